"""A derivation writes down the search's reasons for an adaptive optimum, as steps over pieces.

docs/certificates.md describes the steps. A search that is wrong cannot supply them, which ends
in a Contradiction here or in a rejection by the checker.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from causal_verify.errors import Contradiction
from causal_verify.game.parts import Part
from causal_verify.game.position import Position
from causal_verify.game.shapes import Shape, shape_of
from causal_verify.graphs.bits import Vertex, VertexSet, is_clique, is_tree, members
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.adaptive.several import LimitedSearch
from causal_verify.optimum.adaptive.single import SingleTargetSearch
from causal_verify.optimum.adaptive.summing import SummingSearch

#: A listed piece holds the graph's own vertices, in the order that the certificate gives them.
ListedPiece = tuple[Vertex, ...]


def confirm(holds: bool) -> None:
    if not holds:
        raise Contradiction("the search cannot give reasons for its own answer")


class Derivation:
    """The writers of both bounds share this table of pieces and list of steps."""

    def __init__(self, start: Position, search: AdaptiveSearch) -> None:
        assert all(part.plain for part in start.state)
        self.start, self.search, self.max_size = start, search, search.max_size
        self.singles = SummingSearch()
        if isinstance(search, SummingSearch):
            self.singles = search
        elif isinstance(search, LimitedSearch):
            self.singles = search.singles
        self.steps: list[dict[str, Any]] = []
        #: This holds the bound that the steps prove, for a state or for the key of a piece.
        self.proved: dict[object, int] = {}
        self._numbers: dict[ListedPiece, int] = {}
        self._placements = dict(reversed(start.placed))
        self._homes: dict[Part, ListedPiece] = {}
        #: This gives, for each search, the graph's vertex behind each of its own.
        self.vertices: dict[SingleTargetSearch, Sequence[int]] = {}
        for part, vertices in start.placed:
            self.number(tuple(vertices))
            self.home(part)

    def content(self) -> dict[str, Any]:
        return {"kind": "derivation", "pieces": list(self._numbers), "steps": self.steps}

    def number(self, piece: ListedPiece) -> int:
        return self._numbers.setdefault(piece, len(self._numbers))

    def add(
        self, lemma: str, size: int | None, state: Iterable[ListedPiece], value: int, **more: Any
    ) -> None:
        step = {"lemma": lemma, "max_size": size, "state": list(map(self.number, state))}
        self.steps.append({**step, "value": value, **more})

    def locate(self, part: Part) -> tuple[SingleTargetSearch, int]:
        """Return the single-target search that solves a part, and the part's vertex set in it."""
        self.home(part)
        located = self.singles.locate(part)
        assert located is not None
        return located[:2]

    def home(self, part: Part) -> ListedPiece:
        """Return a shape's *home*: the copy that steps name, whose single-target value is known."""
        if part not in self._homes:
            located = self.singles.locate(part)
            assert located is not None
            search, _, (host, vertices) = located
            outer = self.vertices[search] = self._placements[host]
            self._homes[part] = tuple(outer[vertex] for vertex in vertices)
            self.number(self._homes[part])
        return self._homes[part]

    def piece(self, search: SingleTargetSearch, mask: VertexSet) -> tuple[ListedPiece, object]:
        """List a search's vertex set, with a key that it shares with the sets that one step serves.

        Trees are listed outwards from a leaf, in which order all paths of a length look alike.
        """
        order, vertices = list(members(mask)), self.vertices[search]
        key: object = search, mask
        if ranked(search, mask):
            adjacency = search.adjacency
            order = [next(v for v in order if (adjacency[v] & mask).bit_count() == 1)]
            seen, counts = 1 << order[0], []
            for vertex in order:
                children = adjacency[vertex] & mask & ~seen
                seen |= children
                order += members(children)
                counts.append(children.bit_count())
            key = tuple(counts)
        return tuple(vertices[vertex] for vertex in order), key

    def is_settled(self, piece: ListedPiece, key: object, enough: Callable[[int], bool]) -> bool:
        """Tell whether an earlier step's bound for this key is ``enough``, and if so list it."""
        if key in self.proved and enough(self.proved[key]):
            self.number(piece)
            return True
        return False

    def inside(self, shape: Shape, mask: VertexSet) -> tuple[Part, ListedPiece]:
        """Return the shape of a set in a shape's home, and the set in an order that shows it."""
        part, vertices = shape.sub(mask)
        piece = tuple(map(self.home(shape).__getitem__, vertices))
        # The checker knows a clique's shape and single-target value without being told.
        if not is_clique(part.unknown, shape_of(part).everything):
            self.number(piece)
            self.home(part)
        return part, piece

    def targets(self, state: Sequence[Part], moves: Sequence[VertexSet]) -> list[list[int]]:
        return [
            [place, self.home(part)[vertex]]
            for place, (part, move) in enumerate(zip(state, moves, strict=True))
            for vertex in members(move)
        ]


def ranked(search: SingleTargetSearch, mask: VertexSet) -> bool:
    """Tell whether this set is a tree that the search solved by ranking, which keeps no proof."""
    return not mask & ~search.allowed and is_tree(search.adjacency, mask)
