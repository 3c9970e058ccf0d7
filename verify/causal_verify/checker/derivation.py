"""Bounds on the adaptive optimum, derived step by step over pieces. No DAG is listed.

A *state* is several pieces played as separate games, one experiment serving all. Each step
bounds one state under one size limit, by one of six lemmas (docs/certificates.md).
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from causal_verify.checker.basics import (
    Rejected,
    field,
    number,
    one_of,
    require,
    typed,
)
from causal_verify.checker.chains import Chains, chain_components
from causal_verify.checker.clock import tick
from causal_verify.checker.model import Model
from causal_verify.checker.undirected import Names, components, is_clique

T = TypeVar("T")
#: The shapes of some pieces, sorted. Pieces have one shape if they are shown to be isomorphic.
State = tuple[int, ...]
#: Stands for no size limit.
_ANY_SIZE = 10**18


def _pick(items: Sequence[T], index: Any, what: str) -> T:
    return items[number(index, what, 0, len(items) - 1)]


class Derivation:
    def __init__(self, model: Model, proof: Any) -> None:
        self.model, self.steps = model, field(proof, "steps", list)
        self.start = chain_components(model, model.hypothesis(proof.get("dag")))
        self.around = model.known.unknown
        self.chains = Chains(self.around)
        self.size = model.max_size or _ANY_SIZE
        #: The bound proved so far for a size limit and a state.
        self.proved: dict[tuple[int, State], int] = {}
        self._numbers: dict[object, int] = {}
        self._shapes: dict[Names, int] = {}
        self._same: dict[int, int] = {}
        #: One piece of each shape.
        self.example: dict[int, Names] = {}
        self.pieces = [self._piece(listed) for listed in field(proof, "pieces", list)]

    def _piece(self, listed: Any) -> Names:
        """Pieces are isomorphic if they look the same in the order in which they are listed."""
        order = [_pick(self.model.nodes, v, "a vertex") for v in typed(listed, list, "a piece")]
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
        complete = is_clique(self.around, piece)
        return (len(piece), len(piece & self.model.forbidden)) if complete else piece

    def _root(self, key: object) -> int:
        shape = self._numbers.setdefault(key, len(self._numbers))
        while shape in self._same:
            shape = self._same[shape]
        return shape

    def _shape(self, piece: Names) -> int:
        if piece not in self._shapes:
            self._shapes[piece] = self._root(self._key(piece))
            self.example[self._shapes[piece]] = piece
        return self._shapes[piece]

    def state(self, pieces: Iterable[Names]) -> State:
        return tuple(sorted(map(self._shape, pieces)))

    def listed(self, indices: Any) -> list[Names]:
        return [_pick(self.pieces, i, "a piece's number") for i in typed(indices, list, "a state")]

    def targets(self, listed: Any, pieces: Sequence[Names], size: int) -> list[Names]:
        """An experiment is a list of [place in the state, vertex]. Returns each piece's share."""
        shares: list[set[str]] = [set() for _ in pieces]
        require(len(typed(listed, list, "an experiment")) <= size, "a set is above the size limit")
        for target in listed:
            require(len(typed(target, list, "a target")) == 2, "a target does not have two parts")
            vertex = _pick(self.model.nodes, target[1], "a vertex")
            require(vertex in _pick(pieces, target[0], "a place"), "a target is not in its piece")
            require(vertex not in self.model.forbidden, "a target is forbidden")
            shares[target[0]].add(vertex)
        return list(map(frozenset, shares))

    def only(self, pieces: list[Names], size: int) -> Names:
        require(len(pieces) == size == 1, "this lemma is for one piece and single targets")
        return pieces[0]

    def without(self, piece: Names, removed: Names) -> list[Names]:
        return [rest for rest in components(self.around, piece - removed) if len(rest) > 1]

    def follow(self) -> None:
        for count, step in enumerate(self.steps, 1):
            tick()
            try:
                limit = typed(step, dict, "a step").get("max_size", 0)
                size = _ANY_SIZE if limit is None else number(limit, "'max_size'", 1, _ANY_SIZE)
                value = number(step.get("value"), "'value'", 1, 10**6)
                self.take(step, self.listed(step.get("state")), size, value)
            except Rejected as rejection:
                raise Rejected(f"step {count} of a derivation: {rejection}") from None

    def take(self, step: Any, pieces: list[Names], size: int, value: int) -> None:
        raise NotImplementedError


class UpperBound(Derivation):
    def check(self, value: int) -> None:
        barred = self.model.forbidden
        require(not any(self.around[v] & barred for v in barred), "an edge can never be cut")
        self._outcomes: dict[tuple[Names, Names, bool], set[State]] = {}
        self.follow()
        enough = self._at_most(self.state(self.start), self.size) <= value
        require(enough, f"the derivation leaves more than {value} experiments")

    def _at_most(self, state: State, size: int) -> float:
        """Targeting all vertices but one settles a piece. The hardest pieces are played first."""
        proved = self.proved
        singles = [proved.get((1, (shape,)), len(self.example[shape]) - 1) for shape in state]
        if size == _ANY_SIZE:
            alone = [proved.get((size, (shape,)), math.inf) for shape in state]
            return max(map(min, singles, alone), default=0)
        scheduled = max([-(-sum(singles) // size), *singles])
        return min(scheduled, proved.get((size, state), math.inf))

    def take(self, step: Any, pieces: list[Names], size: int, value: int) -> None:
        lemma = one_of(step, "lemma", "plan", "experiment", "removal")
        if lemma == "removal":
            piece = self.only(pieces, size)
            (removed,) = self.targets(step.get("targets"), pieces, len(piece))
            rest = self._at_most(self.state(self.without(piece, removed)), 1)
            require(len(removed) + rest <= value, "the rest of the piece may take too long")
        elif lemma == "plan":
            plan = [self.targets(listed, pieces, size) for listed in field(step, "plan", list)]
            require(len(plan) <= value, f"the plan has more than {value} experiments")
            for place, piece in enumerate(pieces):
                uses = defaultdict(list)
                for turn, shares in enumerate(plan):
                    for vertex in shares[place]:
                        uses[vertex].append(turn)
                cut = all(uses[a] != uses[b] for a in piece for b in piece & self.around[a])
                require(cut, "the plan leaves an edge uncut")
        else:
            outcomes: set[State] = {()}
            for piece, share in zip(
                pieces, self.targets(step.get("targets"), pieces, size), strict=True
            ):
                outcomes = self._joined(outcomes, piece, share, size)
            worst = max(self._at_most(outcome, size) for outcome in outcomes)
            require(worst < value, f"an outcome may take {value} more experiments")
        key = size, self.state(pieces)
        self.proved[key] = min(value, self.proved.get(key, value))

    def _joined(self, states: set[State], piece: Names, targets: Names, size: int) -> set[State]:
        hardest = size == len(targets) == 1 and piece.isdisjoint(self.model.forbidden)
        if (key := (piece, targets, hardest)) not in self._outcomes:
            outcomes = (
                self.chains.hardest_outcomes(piece, *targets)
                if hardest
                else self.chains.outcomes(piece, targets)
            )
            self._outcomes[key] = set(map(self.state, outcomes))
        joined: set[State] = set()
        for state in states:
            tick()
            joined.update(tuple(sorted(state + more)) for more in self._outcomes[key])
        return joined


def _clique_weight(vertices: int, rounds: int) -> float:
    """The fewest interventions that put so many vertices into different sets of experiments."""
    total = 0
    for uses in range(rounds + 1):
        count = min(vertices, math.comb(rounds, uses))
        total, vertices = total + count * uses, vertices - count
        if not vertices:
            return total
    return math.inf


class LowerBound(Derivation):
    def check(self, value: int) -> None:
        self.follow()
        forced = self._outlasts(self.start, self.size, value - 1)
        require(forced, f"the derivation does not force {value} experiments")

    def _singles(self, piece: Names) -> int:
        """The experiments that a piece needs at least, with one target each."""
        least = len(piece) - 1 if is_clique(self.around, piece) else 1
        return max(least, self.proved.get((1, self.state([piece])), 0))

    def _outlasts(self, pieces: Sequence[Names], size: int, rounds: int) -> bool:
        """Whether so many experiments are too few."""
        work = sum(
            _clique_weight(len(piece), rounds)
            if is_clique(self.around, piece)
            else self._singles(piece)
            for piece in pieces
        )
        return work > size * rounds or self.proved.get((size, self.state(pieces)), 0) > rounds

    def _left(self, listed: Any, pieces: Sequence[Names]) -> list[list[Names]]:
        """What the adversary leaves open of each piece."""
        left = [self.listed(inside) for inside in typed(listed, list, "a restriction")]
        require(len(left) == len(pieces), "a restriction does not have an entry for each piece")
        free = all(map(self.chains.can_be_left, pieces, left))
        require(free, "no DAG leaves the pieces of a restriction free")
        return left

    def take(self, step: Any, pieces: list[Names], size: int, value: int) -> None:
        lemma = one_of(step, "lemma", "restriction", "replies", "universal")
        if lemma == "universal":
            piece = self.only(pieces, size)
            universal = frozenset(v for v in piece if len(piece - self.around[v]) == 1)
            require(universal < piece, "the piece is a clique")
            require(piece.isdisjoint(self.model.forbidden), "the piece has a forbidden vertex")
            least = len(universal) + sum(map(self._singles, self.without(piece, universal)))
            require(least >= value, "the piece is too easy without its universal vertices")
        elif lemma == "restriction":
            left = [piece for inside in self._left(step.get("left"), pieces) for piece in inside]
            require(self._outlasts(left, size, value - 1), "the restriction is too easy")
        else:
            require(value > 1, "replies prove a value of 2 or more")
            self._check_replies(step, pieces, size, value - 2)
        key = size, self.state(pieces)
        self.proved[key] = max(value, self.proved.get(key, 0))

    def _check_replies(self, step: Any, pieces: list[Names], size: int, rounds: int) -> None:
        """Each experiment cuts no edge of some reply, and so shows nothing about it.

        The reply to a set also serves each larger set that adds no vertex of that reply.
        """
        twins = [self.chains.twins(piece, self.model.forbidden) for piece in pieces]
        replies = []
        for listed in field(step, "replies", list):
            left = self._left(listed, pieces)
            every = [piece for inside in left for piece in inside]
            require(self._outlasts(every, size, rounds), "a reply is too easy")
            replies.append((left, sum(map(self._singles, every)) - size * rounds))

        def kind(targets: Iterable[tuple[int, str]]) -> object:
            """The same for two sets that swapping twins or equal pieces turns into each other."""
            shares = defaultdict(list)
            for place, vertex in targets:
                shares[place].append(twins[place][vertex])
            return tuple(sorted((step["state"][p], *sorted(s)) for p, s in shares.items()))

        answered, asked = set(), {kind([])}
        for answer in field(step, "answers", list):
            tick()
            require(len(typed(answer, list, "an answer")) == 2, "an answer lacks two parts")
            shares = self.targets(answer[0], pieces, size)
            left, surplus = _pick(replies, answer[1], "a reply's number")
            met = [(p, piece) for p, inside in enumerate(left) for piece in inside]
            uncut = all(piece <= shares[p] or piece.isdisjoint(shares[p]) for p, piece in met)
            require(uncut, "an experiment cuts an edge of its reply")
            targets = [(place, vertex) for place, share in enumerate(shares) for vertex in share]
            answered.add(kind(targets))
            # A further target takes at most one from the single-target values.
            if len(targets) < size and surplus <= size - len(targets):
                free = ((p, v) for p, piece in met for v in piece - shares[p] if v in twins[p])
                asked.update(kind([*targets, target]) for target in free)
        require(asked <= answered, "an experiment has no reply")
