"""A model of this formula is a candidate for a vertex Folkman graph.

The variable ("edge", u, v) says that u and v are adjacent, and helper variables say that a set is a
clique. The clauses say:

- Each set of ``clique_free`` vertices lacks an edge.
- With ``chordal``, any two later neighbours of a vertex are adjacent.
- In each colouring given to ``defeat``, some colour i holds a clique of ``parts[i]`` vertices.
- ``saturate``, ``sort_rows`` and ``isolate_small_degrees`` add optional clauses that prune.
"""

from collections.abc import Callable, Collection, Sequence
from itertools import combinations

from causal_encodings.formula import Formula


class FolkmanFormula(Formula):
    """With an ``automorphism``, edges that it maps to each other share a variable.

    Unsatisfiability then proves nothing. Otherwise no graph is lost (docs/rules/sweeps.md).
    """

    def __init__(
        self,
        size: int,
        parts: Sequence[int],
        clique_free: int,
        chordal: bool = False,
        automorphism: Sequence[int] | None = None,
        on_progress: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(on_progress)
        self.size, self.parts = size, parts
        self._cliques: dict[frozenset[int], int] = {}
        self.edge: dict[tuple[int, int], int] = {}
        for u, v in combinations(range(size), 2):
            variable = self.edge.get((u, v)) or self.var("edge", u, v)
            while (u, v) not in self.edge:
                self.edge[u, v] = self.edge[v, u] = variable
                u, v = (automorphism[u], automorphism[v]) if automorphism else (u, v)
        for vertices in combinations(range(size), clique_free):
            self.add({-self.edge[pair] for pair in combinations(vertices, 2)})
        if chordal:
            for u, v, w in combinations(range(size), 3):
                self.add([-self.edge[u, v], -self.edge[u, w], self.edge[v, w]])

    def _clique(self, vertices: Sequence[int]) -> int:
        self.on_progress()
        edges = frozenset(self.edge[pair] for pair in combinations(vertices, 2))
        if edges not in self._cliques:
            self._cliques[edges] = self.all_of(sorted(edges))
        return self._cliques[edges]

    def _others(self, *vertices: int) -> list[int]:
        return [vertex for vertex in range(self.size) if vertex not in vertices]

    def saturate(self, clique_free: int) -> None:
        """More edges never hurt, so each missing edge may be taken to complete a banned clique."""
        for u, v in combinations(range(self.size), 2):
            reasons = [
                self.all_of([self._clique((u, *rest)), self._clique((v, *rest))])
                for rest in combinations(self._others(u, v), clique_free - 2)
            ]
            self.add([self.edge[u, v], *reasons])

    def sort_rows(self) -> None:
        """Swapping two vertices must not raise the matrix (Codish et al., 2019)."""
        for u, v in combinations(range(self.size), 2):
            rest = self._others(u, v)
            self.no_smaller([self.edge[w, u] for w in rest], [self.edge[w, v] for w in rest])

    def isolate_small_degrees(self) -> None:
        """A vertex of small degree can always be coloured last, so it may as well have no edge."""
        needed = sum(part - 1 for part in self.parts)
        for u in range(self.size):
            edges = [self.edge[u, v] for v in self._others(u)]
            alone = self.all_of([-edge for edge in edges])
            self.at_least([self.any_of([edge, alone]) for edge in edges], needed)

    def defeat(self, colours: Sequence[int]) -> None:
        cliques: set[int] = set()
        for colour, part in enumerate(self.parts):
            coloured = [v for v, c in enumerate(colours) if c == colour]
            cliques.update(map(self._clique, combinations(coloured, part)))
        self.add(cliques)

    def edges(self, true: Collection[int]) -> list[tuple[int, int]]:
        return [(u, v) for (u, v), variable in self.edge.items() if u < v and variable in true]
