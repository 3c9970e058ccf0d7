"""A derivation bounds the adaptive optimum step by step over pieces, and lists no DAG.

A *state* is several pieces (see ``chains``) played as separate games, one experiment serving all.
Each step bounds one state under one size limit, by one of a few lemmas (docs/certificates.md), and
may use the steps before it. This module verifies the pieces and the experiments that steps name;
``derived_lower`` and ``derived_upper`` verify the lemmas.

A bound holds for all pieces of one *shape*, which are those shown to be isomorphic. On the path
A - B - C - D, listing [A, B, C] and [B, C, D] shows that, so a step about one serves the other.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, TypeVar

from causal_verify.checker.basics import Rejected, field, number, require, typed
from causal_verify.checker.chains import Chains, chain_components
from causal_verify.checker.clock import paced
from causal_verify.checker.model import Model
from causal_verify.checker.undirected import Names, components, is_clique

T = TypeVar("T")
#: A state is stored as the sorted numbers of its pieces' shapes.
State = tuple[int, ...]
#: This size stands for no size limit.
ANY_SIZE = 10**18


def pick(items: Sequence[T], index: Any, what: str) -> T:
    return items[number(index, what, 0, len(items) - 1)]


class Derivation:
    def __init__(self, model: Model, proof: Any) -> None:
        self.model, self.steps = model, field(proof, "steps", list)
        self.start = chain_components(model, model.hypothesis(proof.get("dag")))
        self.around = model.known.unknown
        self.chains = Chains(self.around)
        self.size = model.max_size or ANY_SIZE
        #: This holds the bound proved so far for each size limit and state.
        self.proved: dict[tuple[int, State], int] = {}
        self.is_complete = cache(partial(is_clique, self.around))
        self._numbers: dict[object, int] = {}
        self._shapes: dict[Names, int] = {}
        self._same: dict[int, int] = {}
        #: This holds one piece of each shape.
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
            self.example[self._shapes[piece]] = piece
        return self._shapes[piece]

    def state(self, pieces: Sequence[Names]) -> State:
        return tuple(sorted(map(self._shape, paced(pieces))))

    def listed(self, indices: Any) -> list[Names]:
        return [pick(self.pieces, i, "a piece's number") for i in typed(indices, list, "a state")]

    def targets(self, listed: Any, pieces: Sequence[Names], size: int) -> dict[int, Names]:
        """Read an experiment, a list of [place in the state, vertex], as each place's share.

        Places with no target are left out, so that the work does not grow with the state.
        """
        shares: dict[int, set[str]] = defaultdict(set)
        require(len(typed(listed, list, "an experiment")) <= size, "a set is above the size limit")
        for target in listed:
            require(len(typed(target, list, "a target")) == 2, "a target does not have two parts")
            vertex = pick(self.model.nodes, target[1], "a vertex")
            require(vertex in pick(pieces, target[0], "a place"), "a target is not in its piece")
            require(vertex not in self.model.forbidden, "a target is forbidden")
            shares[target[0]].add(vertex)
        return {place: frozenset(share) for place, share in shares.items()}

    def only(self, pieces: list[Names], size: int) -> Names:
        require(len(pieces) == size == 1, "this lemma is for one piece and single targets")
        return pieces[0]

    def without(self, piece: Names, removed: Names) -> list[Names]:
        return [rest for rest in components(self.around, piece - removed) if len(rest) > 1]

    def follow(self) -> None:
        for count, step in enumerate(self.steps, 1):
            try:
                limit = typed(step, dict, "a step").get("max_size", 0)
                size = ANY_SIZE if limit is None else number(limit, "'max_size'", 1, ANY_SIZE)
                value = number(step.get("value"), "'value'", 1, 10**6)
                self.take(step, self.listed(step.get("state")), size, value)
            except Rejected as rejection:
                raise Rejected(f"step {count} of a derivation: {rejection}") from None

    def take(self, step: Any, pieces: list[Names], size: int, value: int) -> None:
        """Verify one step by its lemma, and record the bound that it proves."""
        raise NotImplementedError
