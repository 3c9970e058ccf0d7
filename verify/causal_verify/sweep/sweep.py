"""``sweep``: shards out, rows back."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from causal_verify.exhaust.pool import require_picklable
from causal_verify.exhaust.run import Run
from causal_verify.exhaust.tally import Tally
from causal_verify.formats import graph6
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.limits import EXHAUSTED, limited
from causal_verify.notebook import Drawn
from causal_verify.options import require_choice
from causal_verify.plain_json import as_json
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.suggest import policy_named
from causal_verify.storage import PathLike
from causal_verify.sweep.job import SweepJob
from causal_verify.sweep.settings import METHODS, SweepSettings


@dataclass(frozen=True)
class FailingGraph:
    graph6: str
    graph: KnowledgeGraph
    edges: int
    kind: str


@dataclass(frozen=True)
class Row:
    nodes: int
    graphs: int
    method: str
    #: False if time ran out first; the counts then cover only ``graphs`` of the graphs.
    complete: bool
    dags: int | None
    bound_violations: int
    first_set_fails_some: int
    first_set_fails_all: int
    losses: int
    optimum_histogram: dict[str, int]
    excess_histogram: dict[str, int] | None
    first_set_fails_by_clique: dict[str, int]
    losses_by_clique: dict[str, int]
    failures: list[FailingGraph]


@dataclass(frozen=True)
class Sweep(Drawn):
    """The fields are those of ``sweep --json``; docs/sweeps.md describes them."""

    status: str
    reading: str
    policy: str
    max_size: int | None
    generator: str
    rows: list[Row]

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


def sweep_graphs(
    nodes: int | None = None,
    *,
    graphs: PathLike | None = None,
    method: str = "auto",
    max_size: int | None = None,
    policy: str | PolicyFunction = "optinter",
    generator: str = "auto",
    jobs: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Sweep:
    """Check the bound ceil(log2 w), and audit a policy, on every connected chordal graph.

    Parameters
    ----------
    nodes : int, optional
        Take all graphs of 2 to this many vertices, 16 at most.
    graphs : path, optional
        A file of graph6 lines to use instead of ``nodes``.
    method : {"auto", "definitions", "witness"}
        Whether the bound is checked on listed DAGs, or by a colouring and a clique.
    max_size : int, optional
        The most targets in one experiment. By default there is no limit.
    policy : str or function
        A built-in policy, ``module:function``, or a function of the graph and the size limit.
    generator : {"auto", "geng", "built-in"}
        What lists the graphs.
    jobs : int, optional
        Worker processes. By default, one for each core.
    out : path, optional
        A folder that keeps each finished shard, so that the same call resumes. With a policy of
        your own, every shard is computed again.
    scheduler : str, optional
        The address of a Dask scheduler to run the shards on.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.
    progress : bool
        Whether to show a bar on standard error.

    Returns
    -------
    Sweep
        One row for each size.

    Raises
    ------
    InputError
        If an option is not allowed, or ``out`` holds a sweep with other settings.
    RuntimeError
        If a worker is killed.

    Examples
    --------
    >>> [row.graphs for row in sweep_graphs(4, jobs=1).rows]
    [1, 2, 5]
    """
    require_choice("--method", method, METHODS)
    name, asked = policy_named(policy, max_size).name, SweepSettings(method, max_size, policy)
    require_picklable(policy)
    with limited(time_limit):
        run = Run(
            SweepJob(asked),
            nodes,
            graphs=graphs,
            generator=generator,
            jobs=jobs,
            out=out,
            scheduler=scheduler,
            progress=progress,
        )
        with suppress(*EXHAUSTED):
            run.finish()
    rows = [
        _row(asked, size, run.tallies[size], run.is_complete(size)) for size in sorted(run.tallies)
    ]
    status = "complete" if run.finished else "unknown"
    sweep = Sweep(status, "ome", name, max_size, run.generator, rows)
    if run.folder is not None and run.finished:
        run.folder.save_summary(sweep.to_dict())
    return sweep


def _row(asked: SweepSettings, size: int, tally: Tally, complete: bool) -> Row:
    counts, method = tally.counts, asked.method_for(size)
    return Row(
        nodes=size,
        graphs=counts["graphs"],
        method=method,
        complete=complete,
        dags=counts["dags"] if method == "definitions" else None,
        bound_violations=counts["bound_violations"],
        first_set_fails_some=counts["first_set_fails_some"],
        first_set_fails_all=counts["first_set_fails_all"],
        losses=counts["losses"],
        optimum_histogram=tally.histogram("optimum"),
        excess_histogram=None if asked.is_compiled(size) else tally.histogram("excess"),
        first_set_fails_by_clique=tally.histogram("first_set_clique"),
        losses_by_clique=tally.histogram("loss_clique"),
        failures=[
            FailingGraph(code, graph6.lettered(graph6.decode(code)), edges, kind)
            for edges, code, kind in tally.failures
        ],
    )
