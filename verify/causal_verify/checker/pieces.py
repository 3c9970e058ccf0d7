"""This module reads the pieces that a proof lists, and finds which of them have one shape.

A *state* is several pieces (see ``chains``) played as separate games, one experiment serving all.
What is proved of a piece holds for all of its *shape*, which are those shown to be isomorphic. On
the path A - B - C - D, listing [A, B, C] and [B, C, D] shows that.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from causal_verify.checker.basics import field, pick, require, typed
from causal_verify.checker.chains import Chains, chain_components
from causal_verify.checker.clock import paced
from causal_verify.checker.model import Model
from causal_verify.checker.undirected import Names, components, is_clique

#: A state is stored as the sorted numbers of its pieces' shapes.
State = tuple[int, ...]


class Pieces:
    def __init__(self, model: Model, proof: Any) -> None:
        self.model = model
        self.start = chain_components(model, model.hypothesis(proof.get("dag")))
        self.around = model.known.unknown
        self.chains = Chains(self.around)
        self.is_complete = cache(partial(is_clique, self.around))
        self._numbers: dict[object, int] = {}
        self._shapes: dict[Names, int] = {}
        self._same: dict[int, int] = {}
        #: This holds the first piece of each shape that was asked about.
        self.example: dict[int, Names] = {}
        self.pieces = [self._piece(listed) for listed in field(proof, "pieces", list)]

    def _piece(self, listed: Any) -> Names:
        """Read a piece, and give it the shape of any that looks the same in its listed order."""
        order = [pick(self.model.nodes, v, "a vertex") for v in typed(listed, list, "a piece")]
        piece, place = frozenset(order), {vertex: at for at, vertex in enumerate(order)}
        require(len(piece) == len(order) > 1, "a piece does not list two or more vertices, once")
        require(len(components(self.around, piece)) == 1, "a piece is not connected")
        form = tuple(
            (v in self.model.forbidden, *sorted(place[u] for u in piece & self.around[v]))
            for v in order
        )
        ours, theirs = self._root(self._key(piece)), self._root(form)
        if ours != theirs:
            self._same[max(ours, theirs)] = min(ours, theirs)
        return piece

    def _key(self, piece: Names) -> object:
        complete = self.is_complete(piece)
        return (len(piece), len(piece & self.model.forbidden)) if complete else piece

    def _root(self, key: object) -> int:
        """Return the number of a key's shape, following the merges that ``_same`` records."""
        shape = self._numbers.setdefault(key, len(self._numbers))
        while shape in self._same:
            shape = self._same[shape]
        return shape

    def _shape(self, piece: Names) -> int:
        if piece not in self._shapes:
            self._shapes[piece] = self._root(self._key(piece))
            self.example.setdefault(self._shapes[piece], piece)
        return self._shapes[piece]

    def state(self, pieces: Sequence[Names]) -> State:
        return tuple(sorted(map(self._shape, paced(pieces))))

    def listed(self, indices: Any) -> list[Names]:
        return [pick(self.pieces, i, "a piece's number") for i in typed(indices, list, "a state")]
