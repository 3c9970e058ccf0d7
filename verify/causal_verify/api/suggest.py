"""``suggest`` names the experiment that a policy picks."""

from collections.abc import Iterable

from causal_verify.api.documentation import documented
from causal_verify.api.question import Question
from causal_verify.formats.objects import GraphLike
from causal_verify.graphs.findings import Experiment
from causal_verify.limits import limited
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.suggest import first_set
from causal_verify.policies.table import policy_named


@documented
def suggest(
    graph: GraphLike,
    *,
    policy: str | PolicyFunction = "optinter",
    max_size: int | None = None,
    seed: int = 0,
    reading: str | None = None,
    oracle: str = "independence",
    results: Iterable[Experiment] = (),
    time_limit: float | None = None,
) -> list[str]:
    """Ask a policy for the next experiment. It is quick, and need not be optimal.

    Parameters
    ----------
    seed : int
        Decides the ties.
    time_limit : float, optional
        Seconds, after which ``OutOfBudget`` is raised.

    Returns
    -------
    list of str
        The targets; none if one DAG is left.

    Raises
    ------
    InputError
        If the graph cannot be read, no DAG fits it, or an option is not allowed. Also if your own
        policy fails.
    OutOfBudget
        If time runs out.

    References
    ----------
    F. Eberhardt, Almost Optimal Intervention Sets for Causal Discovery, UAI 2008.

    Examples
    --------
    >>> suggest("A -- B; B -- C")
    ['B']
    """
    chosen = policy_named(policy, max_size)
    with limited(time_limit):
        hypotheses = Question(graph, reading, oracle, max_size, results).hypotheses()
        return hypotheses.names(first_set(hypotheses, chosen, seed))
