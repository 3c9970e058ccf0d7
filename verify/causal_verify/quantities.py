"""The quantities of an OME as functions, under the names that expressions give them.

Each takes a chordal graph of undirected edges, as anything that ``as_graph`` takes, and raises
``InputError`` for any other graph. ``k`` is the most targets in one experiment; without it there
is no limit. Results are exact. Calls share what they learn, so a loop over ``list_omes`` is quick.

>>> from causal_verify import quantities
>>> path = "A -- B; B -- C; C -- D; D -- E"
>>> quantities.adaptive(path, 1), quantities.verification_min(path, 1)
(2, 1)
>>> quantities.mean(path, "optinter")
1
"""

from fractions import Fraction
from typing import Any

from causal_verify.conjecture.calculator import calculator
from causal_verify.conjecture.expression import Quantity
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.graphs.bits import adjacency_of
from causal_verify.graphs.chordal import chordal_vertex_cover
from causal_verify.graphs.graph import UNDIRECTED, error_in, pairs_of
from causal_verify.limits import limited
from causal_verify.options import require_count

__all__ = [
    "adaptive",
    "bound",
    "clique",
    "cliques",
    "dags",
    "edges",
    "expected",
    "fixed",
    "luckiest",
    "mean",
    "nodes",
    "verification_max",
    "verification_min",
    "worst",
]


def _value(graph: GraphLike, quantity: Quantity) -> Any:
    require_count("k", quantity.size, 1)
    require_count("rounds", quantity.rounds, 1)
    with limited(None):
        given = as_graph(graph)
        adjacency = adjacency_of(len(given.nodes), pairs_of(given))
        undirected = set(pairs_of(given).values()) <= {UNDIRECTED}
        if not undirected or chordal_vertex_cover(adjacency, -1) is None:
            raise error_in(
                given, "quantities are of chordal graphs of -- edges; use solve for others"
            )
        return calculator().value(quantity, adjacency)


def nodes(graph: GraphLike) -> int:
    """The number of vertices."""
    return int(_value(graph, Quantity("nodes")))


def edges(graph: GraphLike) -> int:
    """The number of edges."""
    return int(_value(graph, Quantity("edges")))


def dags(graph: GraphLike) -> int:
    """The number of DAGs."""
    return int(_value(graph, Quantity("dags")))


def bound(graph: GraphLike) -> int:
    """ceil(log2 w), w being the size of the largest clique."""
    return int(_value(graph, Quantity("bound")))


def clique(graph: GraphLike) -> int:
    """The size of the largest clique."""
    return int(_value(graph, Quantity("clique")))


def cliques(graph: GraphLike) -> int:
    """The number of maximal cliques."""
    return int(_value(graph, Quantity("cliques")))


def adaptive(graph: GraphLike, k: int | None = None, rounds: int | None = None) -> int:
    """The fewest experiments at worst, each chosen after the last, or in so many batches."""
    return int(_value(graph, Quantity("adaptive", k, rounds)))


def fixed(graph: GraphLike, k: int | None = None) -> int:
    """The fewest experiments that are chosen in advance."""
    return int(_value(graph, Quantity("fixed", k)))


def expected(graph: GraphLike, k: int | None = None) -> int | Fraction:
    """The fewest experiments on average."""
    value: int | Fraction = _value(graph, Quantity("expected", k))
    return value


def verification_min(graph: GraphLike, k: int | None = None) -> int:
    """The fewest experiments that single out the easiest DAG, if it is known to be true."""
    return int(_value(graph, Quantity("verification_min", k)))


def verification_max(graph: GraphLike, k: int | None = None) -> int:
    """The same for the hardest DAG."""
    return int(_value(graph, Quantity("verification_max", k)))


def worst(graph: GraphLike, policy: str, k: int | None = None) -> int | float:
    """The most experiments that a policy can take; infinite if it may never end."""
    value: int | float = _value(graph, Quantity("worst", k, None, policy))
    return value


def luckiest(graph: GraphLike, policy: str, k: int | None = None) -> int | float:
    """A policy's worst case if every tie falls as well as it can."""
    value: int | float = _value(graph, Quantity("luckiest", k, None, policy))
    return value


def mean(graph: GraphLike, policy: str, k: int | None = None) -> int | Fraction | float:
    """A policy's mean over the DAGs and its ties."""
    value: int | Fraction | float = _value(graph, Quantity("mean", k, None, policy))
    return value
