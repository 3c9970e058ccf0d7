"""SAT settles, size by size, whether OPTINTER's first set fails on some graph.

One formula holds an unknown graph and a run on it. It is split into *cubes*, by the number of
maximal cliques and on many workers also by the number of picks, and each cube is one task.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import product

from causal_encodings.first_sets import FirstSetFormula
from causal_verify.audit.chordal import SHARED
from causal_verify.errors import Contradiction
from causal_verify.exhaust.census import Scope
from causal_verify.exhaust.cluster import run_on_cluster
from causal_verify.exhaust.pool import run_locally, usable_cores
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import Adjacency, adjacency_of, clique_number, components
from causal_verify.graphs.chordal import chordal_vertex_cover
from causal_verify.limits import check_limits, limited, seconds_left
from causal_verify.rules import Rule
from causal_verify.solvers.engines import solver_for
from causal_verify.solvers.sat import SatSolver

#: With fewer vertices, or fewer outside a largest clique, a worker would start too late to help.
_FEWEST_NODES_SPLIT, _FEWEST_OUTSIDE_SPLIT = 12, 6
#: The largest cube by cliques has about a third of the work, so more workers need finer cubes.
_MOST_WORKERS_BY_CLIQUES = 3
#: So many cubes with the most cliques take nearly all the time.
_SLOW_CUBES = 3


def formula_for(nodes: int, clique: int) -> FirstSetFormula:
    return FirstSetFormula(nodes, clique, check_limits, sort=Rule.SORTED_RUNS.applies())


def _within(steps: Sequence[int], counts: range) -> list[int]:
    """Return the literals which say that so many of a falling sequence of literals are true."""
    return [steps[counts[0] - 1], *(-literal for literal in steps[counts[-1] : counts[-1] + 1])]


@dataclass(frozen=True)
class Cube:
    """A cube has the graphs of exactly ``nodes`` vertices, with so many cliques and picks."""

    nodes: int
    clique: int
    engine: str
    cliques: range | None = None
    picks: range | None = None
    seconds: float = math.inf

    def run(self) -> list[Adjacency]:
        """Return one such graph on which the first set fails, or none."""
        with limited(self.seconds if self.seconds < math.inf else None):
            formula = formula_for(self.nodes, self.clique)
            for steps, counts in ((formula.used, self.cliques), (formula.picked, self.picks)):
                for literal in _within(steps, counts) if counts else ():
                    formula.add([literal])
            solver = solver_for(formula, self.engine)
            if isinstance(solver, SatSolver):
                solver.expect_no_model()
            model = solver.solve()
        return [] if model is None else [adjacency_of(self.nodes, formula.edges(model))]

    def loss(self) -> str:
        return f"The graphs of {self.nodes} vertices are not settled."


def _cubes(nodes: int, clique: int, engine: str, workers: float) -> Iterator[Cube]:
    """Start with the graphs of few cliques, which are quick, and go on with the slowest."""
    formula = formula_for(nodes, clique)
    most = len(formula.used)
    each = [range(count, count + 1) for count in range(most, max(most - _SLOW_CUBES, 1), -1)]
    picks: list[range | None] = [None]
    if workers > _MOST_WORKERS_BY_CLIQUES:
        picks = [range(count, count + 1) for count in range(len(formula.picked) - 1, 0, -1)]
    for cliques, counts in product([range(1, most + 1 - len(each)), *each], picks):
        # A worker of a cluster is not stopped from here, so it has to keep the limit itself.
        yield Cube(nodes, clique, engine, cliques, counts, seconds_left() + 1)


def _with_clique(nodes: int, clique: int, engine: str, scope: Scope) -> Adjacency | None:
    if nodes < _FEWEST_NODES_SPLIT or nodes - clique < _FEWEST_OUTSIDE_SPLIT:
        return next(iter(Cube(nodes, clique, engine).run()), None)
    workers = math.inf if scope.scheduler else scope.jobs or usable_cores()
    cubes = _cubes(nodes, clique, engine, workers)
    if scope.scheduler is None:
        answers = run_locally(cubes, int(workers))
    else:
        answers = run_on_cluster(cubes, scope.scheduler, ahead=False)
    with closing(answers):
        return next((found[0] for _, found in answers if found), None)


def failing_graph(nodes: int, clique: int | None, engine: str, scope: Scope) -> Adjacency | None:
    """Return a graph of exactly so many vertices on which the first set fails, or None."""
    for size in range(2, nodes + 1):
        is_one_above_h = (size - 1).bit_count() == 1
        if clique not in (None, size) or Rule.LARGEST_CLIQUES.applies(is_one_above_h):
            continue
        if (graph := _with_clique(nodes, size, engine, scope)) is not None:
            return _replayed(graph, size)
    return None


def _replayed(graph: Adjacency, clique: int) -> Adjacency:
    """The audit's own OPTINTER must fail on the graph too."""
    pieces = list(components(graph, (1 << len(graph)) - 1))
    is_wanted = len(pieces) == 1 and clique == clique_number(graph)
    is_wanted = is_wanted and chordal_vertex_cover(graph, -1) is not None
    if not is_wanted or not SHARED.of(graph).can_fail("optinter", None):
        raise Contradiction(
            f"the formula has a model on {graph6.encode(graph)}, and the audit none"
        )
    return graph
