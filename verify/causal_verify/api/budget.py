"""``budget`` finds the best use of so many experiments, and what each further one buys."""

from collections.abc import Iterable, Sequence

from causal_verify.api.documentation import documented
from causal_verify.api.question import Question
from causal_verify.formats.objects import GraphLike
from causal_verify.graphs.findings import Experiment
from causal_verify.limits import attempt
from causal_verify.optimum.budget.curve import Spending, spend
from causal_verify.options import require_count
from causal_verify.results.plans import Budget
from causal_verify.results.strategy import Strategy

MOST_EXPERIMENTS = 1000


@documented
def spend_budget(
    graph: GraphLike,
    experiments: int,
    *,
    fixed: bool = False,
    mean: bool = False,
    reading: str | None = None,
    oracle: str = "independence",
    max_size: int | None = None,
    forbid: Iterable[str] = (),
    focus: Iterable[str] = (),
    focus_edges: Iterable[Sequence[str]] = (),
    results: Iterable[Experiment] = (),
    repair: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Budget:
    """Leave the fewest pairs open with a given number of experiments.

    Parameters
    ----------
    experiments : int
        The budget, 1000 at most.
    fixed : bool
        Choose all experiments in advance, and not each after the last.
    mean : bool
        Count what is left on average over equally likely hypotheses, and not at worst.

    Returns
    -------
    Budget
        Its ``status`` is ``optimal``, or ``unknown`` with proved bounds.

    Examples
    --------
    >>> spend_budget("A -- B; B -- C; C -- D; D -- E", 2, max_size=1).curve
    [4, 1, 0]
    """
    require_count("--experiments", experiments, 0, MOST_EXPERIMENTS)
    question = Question(
        graph, reading, oracle, max_size, results, forbid, focus, focus_edges, repair
    )
    found, problem = Spending(experiments, fixed, mean, [None] * (experiments + 1)), None
    with attempt(time_limit, memory_limit) as work:
        spend(problem := question.problem(working_reagents=True), found)
    fields = question.echo_for_plans(problem)
    if problem is not None and found.first is not None:
        names = problem.hypotheses.names
        fields["next"] = names(found.first)
        fields["plan"] = found.plan and list(map(names, found.plan))
        fields["strategy"] = found.play and Strategy(lambda: problem.position, found.play)
    # The whole budget can be settled while a smaller one on the curve is not.
    left = found.upper if found.lower == found.upper else None
    return Budget(
        status="unknown" if left is None else "optimal",
        left=left,
        lower=found.lower,
        upper=found.upper,
        curve=[*found.curve[:-1], left],
        experiments=experiments,
        fixed=fixed,
        mean=mean,
        stopped=work.stopped,
        **fields,
    )
