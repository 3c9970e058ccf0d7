"""A record describes one quantity, and a decorator declares it."""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar, cast

from causal_verify.audit.chordal import SHARED, Chordal
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.graphs.bits import Adjacency, adjacency_of
from causal_verify.graphs.chordal import chordal_vertex_cover
from causal_verify.graphs.graph import UNDIRECTED, error_in, pairs_of
from causal_verify.graphs.reading import Dag
from causal_verify.kernels import MAX_VERTICES
from causal_verify.limits import limited
from causal_verify.options import require_count
from causal_verify.quantities.compiled import Kernel, KernelChoice, quickest

P = ParamSpec("P")
R = TypeVar("R")


class Provable(NamedTuple):
    """The question whose certificate proves a value: a goal of ``solve``, or a policy's audit."""

    goal: str | None = None
    truth: Dag | None = None
    policy: str | None = None


class Quantity(NamedTuple):
    name: str
    meaning: str
    #: Those of "policy", "k" and "rounds" that it takes after the graph, in their order.
    parameters: tuple[str, ...]
    #: Both functions take a ``Chordal`` and those parameters.
    search: Callable[..., Any]
    proof: Callable[..., Provable | None] | None
    kernel: KernelChoice | None


CATALOGUE: dict[str, Quantity] = {}


class Call(NamedTuple):
    """A quantity with its arguments, as an expression asks for it."""

    name: str
    k: int | None = None
    rounds: int | None = None
    policy: str | None = None

    def __str__(self) -> str:
        arguments = [f'"{self.policy}"'] if self.policy else []
        arguments += [str(self.k)] if self.k else []
        arguments += [f"rounds={self.rounds}"] if self.rounds else []
        return f"{self.name}({', '.join(arguments)})" if self._arguments() else self.name

    def _arguments(self) -> list[Any]:
        return [getattr(self, name) for name in CATALOGUE[self.name].parameters]

    def searched(self, adjacency: Adjacency) -> Any:
        """Return the value on one graph, from the general search."""
        return CATALOGUE[self.name].search(SHARED.of(adjacency), *self._arguments())

    def provable(self, adjacency: Adjacency) -> Provable | None:
        proof = CATALOGUE[self.name].proof
        return proof(SHARED.of(adjacency), *self._arguments()) if proof else None

    def kernel(self, size: int) -> Kernel | None:
        """Return the kernel that finds this value on graphs of that size, if there is one."""
        choose = CATALOGUE[self.name].kernel
        return choose(size, *self._arguments()) if choose and 2 <= size <= MAX_VERTICES else None

    def value(self, adjacency: Adjacency) -> Any:
        kernel, search = self.kernel(len(adjacency)), partial(self.searched, adjacency)
        return search() if kernel is None else quickest(kernel, adjacency, search)


def quantity(
    kernel: KernelChoice | None = None, proof: Callable[..., Provable | None] | None = None
) -> Callable[[Callable[Concatenate[Chordal, P], R]], Callable[Concatenate[GraphLike, P], R]]:
    """Enter a search into the catalogue, and return the public function of any graph.

    The search gives the quantity its name and parameters, and its docstring the meaning.
    """

    def declare(search: Callable[Concatenate[Chordal, P], R]) -> Callable[..., R]:
        name, signature = search.__name__, inspect.signature(search)
        graph, *others = signature.parameters.values()
        meaning = " ".join((search.__doc__ or "").split())
        CATALOGUE[name] = Quantity(
            name, meaning, tuple(p.name for p in others), search, proof, kernel
        )

        @wraps(search)
        def public(graph: GraphLike, *arguments: Any, **keywords: Any) -> R:
            given = signature.bind(graph, *arguments, **keywords).arguments
            require_count("k", given.get("k"), 1)
            require_count("rounds", given.get("rounds"), 1)
            call = Call(name, given.get("k"), given.get("rounds"), given.get("policy"))
            with limited(None):
                return cast(R, call.value(chordal_adjacency(graph)))

        shown = signature.replace(parameters=[graph.replace(annotation=GraphLike), *others])
        vars(public)["__signature__"] = shown
        return public

    return declare


def chordal_adjacency(graph: GraphLike) -> Adjacency:
    given = as_graph(graph)
    adjacency = adjacency_of(len(given.nodes), pairs_of(given))
    undirected = set(pairs_of(given).values()) <= {UNDIRECTED}
    if not undirected or chordal_vertex_cover(adjacency, -1) is None:
        raise error_in(given, "quantities are of chordal graphs of -- edges; use solve for others")
    return adjacency
