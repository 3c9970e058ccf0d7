"""These functions serve claims about single DAGs or given plans, which no one quantity states."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from causal_verify.api.documentation import documented
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.game.focus import Focus, after_batch, open_pairs
from causal_verify.game.position import Position, opening
from causal_verify.graphs.bits import edges_of
from causal_verify.graphs.graph import KnowledgeGraph, vertices_named
from causal_verify.graphs.reading import interpret
from causal_verify.limits import limited
from causal_verify.optimum import forests
from causal_verify.options import as_list, require_count
from causal_verify.quantities.record import chordal_adjacency


@dataclass(frozen=True)
class CoveredForest:
    """The covered edges of a DAG form a forest, and a plan verifies the DAG if it cuts them all."""

    #: These are the arcs of one DAG that has this forest, as ``(cause, effect)``.
    dag: tuple[tuple[str, str], ...]
    #: The forest is given as pairs of parent and child, numbered from 0 with parents first.
    edges: tuple[tuple[int, int], ...]
    _forest: forests.Forest = field(repr=False)

    def verification(self, k: int | None = None) -> int:
        """Return the DAG's verification number, with at most ``k`` targets in one experiment."""
        require_count("k", k, 1)
        return forests.verification_number(self._forest, k)


@documented
def covered_forests(graph: GraphLike) -> list[CoveredForest]:
    """List the forests that the covered edges of a chordal graph's DAGs can form.

    An arc x -> y is covered if y's other parents are just those of x. The verification numbers of
    a DAG depend only on its forest, and there are far fewer forests than DAGs.

    Parameters
    ----------

    Returns
    -------
    list of forests
        Each has its ``edges``, one ``dag`` that has it, and ``verification(k)``.

    Examples
    --------
    >>> sorted(forest.edges for forest in covered_forests("A -- B; B -- C"))
    [((0, 1),), ((0, 1), (0, 2))]
    """
    given = as_graph(graph)
    names = given.nodes
    with limited(None):
        found = forests.covered_forests(chordal_adjacency(given))
    return [
        CoveredForest(
            tuple((names[u], names[v]) for u, v in sorted(arcs)),
            tuple(edges_of(forests.graph_of(forest))),
            forest,
        )
        for forest, arcs in found.items()
    ]


@lru_cache(maxsize=1)
def _opening(graph: KnowledgeGraph, order: tuple[str, ...], reading: str | None) -> Position:
    """Many plans are scored on one graph in a row, and their outcomes are worked out once.

    Equal graphs can list their variables in different orders, so the order is part of the key.
    """
    return Focus().view(opening(interpret(graph, reading)))


@documented
def mean_left(
    graph: GraphLike, plan: Iterable[Iterable[str]], *, reading: str | None = None
) -> Fraction:
    """Count the pairs that a fixed plan leaves open, on average over equally likely hypotheses.

    Parameters
    ----------
    plan : iterable of iterables of str
        The targets of each experiment.

    Returns
    -------
    Fraction
        The exact mean.

    Examples
    --------
    >>> mean_left("A -- B; B -- C", [["A"]])
    Fraction(2, 3)
    """
    given = as_graph(graph)
    sets = [vertices_named(given, targets, "plan") for targets in as_list("plan", plan)]
    with limited(None):
        start = _opening(given, tuple(given.nodes), reading)
        left = after_batch(start.state, list(map(start.moves, sets)))
        return Fraction(sum(dags * open_pairs(state) for state, dags in left.items()), start.count)
