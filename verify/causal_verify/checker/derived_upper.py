"""This module verifies the steps that bound a state from above.

The main step names a first experiment. The checker works out the outcomes itself, and each must
already be bounded by one experiment less. Other steps give a plan that cuts every edge, target
some vertices and ignore what they show, or use a ``backlog``. With no step at all, a piece of n
vertices takes at most n - 1 single targets, and several pieces share the room of each experiment.

The path A - B - C - D takes at most 2: the target B leaves at worst the piece CD, which takes 1.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import tee
from typing import Any

from causal_verify.checker.backlog import Backlogs, backlog_in
from causal_verify.checker.basics import field, one_of, require
from causal_verify.checker.clock import paced, tick
from causal_verify.checker.derivation import ANY_SIZE, Derivation
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.model import Model
from causal_verify.checker.pieces import State
from causal_verify.checker.undirected import NOTHING, Names


class UpperBound(Derivation):
    def __init__(self, model: Model, proof: Any) -> None:
        super().__init__(model, proof)
        self._outcomes: dict[tuple[Names, Names], Iterator[State]] = {}
        self._backlogs = Backlogs(self.chains, lambda p: self._cited_single(*self.state([p])))

    def check(self, value: int) -> None:
        barred = self.model.forbidden
        require(not any(self.around[v] & barred for v in barred), "an edge can never be cut")
        self.follow()
        enough = self._at_most(self.state(self.start), self.size) <= value
        require(enough, f"the derivation leaves more than {value} experiments")

    def _single(self, shape: int) -> int:
        """Bound a shape under single targets. Targeting all vertices but one always settles it."""
        most = len(self.example[shape]) - 1
        return min(most, self.proved.get((1, (shape,)), most))

    def _cited_single(self, shape: int) -> int:
        """Give the same bound as ``_single``, to a caller whose conclusion rests on it."""
        if (value := self._single(shape)) != self.proved.get((1, (shape,))):
            rely_on(Lemma.CLIQUE if self.is_complete(self.example[shape]) else Lemma.COVER)
        return value

    def _at_most(self, state: State, size: int) -> float:
        """Return the best bound of a state, from a step or by playing the hardest pieces first."""
        if size == ANY_SIZE and len(state) > 1:
            rely_on(Lemma.SIDE_BY_SIDE)
            return max(self._at_most((shape,), size) for shape in state)
        singles = list(map(self._single, state))
        scheduled = max([-(-sum(singles) // size), *singles])
        if (proved := self.proved.get((size, state), math.inf)) <= scheduled:
            return proved
        if len(state) > 1:
            rely_on(Lemma.SUM if size == 1 else Lemma.SCHEDULE)
        for shape in state:
            self._cited_single(shape)
        return scheduled

    def take(self, step: Any, pieces: list[Names], size: int, value: int) -> None:
        lemma = one_of(step, "lemma", "plan", "experiment", "removal", "backlog", "waiting")
        if lemma == "backlog":
            self._check_backlog(step, pieces, size, value)
            return
        if lemma == "waiting":
            enough = self._backlogs.are_enough([(p, ()) for p in pieces], (), 0, size, value)
            require(enough, "no step covers the large pieces with the rest as their backlog")
        elif lemma == "removal":
            piece = self.only(pieces, size)
            removed = self.targets(step.get("targets"), pieces, len(piece)).get(0, NOTHING)
            rest = self._at_most(self.state(self.without(piece, removed)), 1)
            require(len(removed) + rest <= value, "the rest of the piece may take too long")
            rely_on(Lemma.REMOVAL)
        elif lemma == "plan":
            self._check_plan(field(step, "plan", list), pieces, size, value)
        else:
            shares = self.targets(step.get("targets"), pieces, size)
            enough = self._leaves_at_most(pieces, shares, size, value - 1)
            require(enough, f"an outcome may take {value} more experiments")
        key = size, self.state(pieces)
        self.proved[key] = min(value, self.proved.get(key, value))

    def _check_plan(self, listed: list[Any], pieces: list[Names], size: int, value: int) -> None:
        require(len(listed) <= value, f"the plan has more than {value} experiments")
        uses: dict[tuple[int, str], list[int]] = defaultdict(list)
        for turn, experiment in enumerate(listed):
            for place, share in self.targets(experiment, pieces, size).items():
                for vertex in share:
                    uses[place, vertex].append(turn)
        rely_on(Lemma.PLAN, Lemma.SEPARATION)
        for place, piece in enumerate(paced(pieces)):
            edges = ((a, b) for a in paced(piece) for b in piece & self.around[a])
            cut = all(uses.get((place, a)) != uses.get((place, b)) for a, b in edges)
            require(cut, "the plan leaves an edge uncut")

    def _check_backlog(self, step: Any, pieces: list[Names], size: int, value: int) -> None:
        """Verify that the step's targets win for its large pieces together with its backlog."""
        listed, backlog = field(step, "targets", list), backlog_in(step.get("backlog"))
        deleted = field(step, "removed", list)
        shares = self.targets(listed + deleted, pieces, size)
        if listed or deleted:
            rely_on(Lemma.ONE_BY_ONE)
        if deleted:
            rely_on(Lemma.REMOVAL)
        played: list[tuple[Names, Sequence[str]]] = []
        removed, watched = self.targets(deleted, pieces, size), defaultdict(list)
        for place, vertex in listed:
            watched[place].append(self.model.nodes[vertex])
        for place, piece in enumerate(pieces):
            kept = self.without(piece, removed.get(place, NOTHING))
            played += [(rest, watched[place]) for rest in kept]
            played += [(uncut, ()) for uncut in self.without(shares.get(place, NOTHING), NOTHING)]
        room = size - sum(map(len, shares.values()))
        enough = self._backlogs.are_enough(played, backlog, room, size, value - 1)
        require(enough, f"an outcome may take {value} more experiments")
        self._backlogs.record(pieces, backlog, size, value)

    def _leaves_at_most(
        self, pieces: list[Names], shares: dict[int, Names], size: int, most: int
    ) -> bool:
        def bound(left: list[Names]) -> float:
            return self._at_most(self.state(left), size)

        if size == len(pieces) == 1 and shares:
            target = self.chains.target(pieces[0], *shares[0])
            if pieces[0].isdisjoint(self.model.forbidden):
                return target.leaves_at_most(most, bound)
            return all(bound(left) <= most for left in target.widest())
        return all(self._at_most(state, size) <= most for state in self._after(pieces, shares))

    def _after(self, pieces: list[Names], shares: dict[int, Names]) -> Iterator[State]:
        """Yield each state that an experiment can leave, as soon as it is found.

        There can be too many to list, and the first that is too hard settles a false step.
        """
        played = [(pieces[place], share) for place, share in shares.items()]
        untouched = self.state([p for place, p in enumerate(pieces) if place not in shares])
        # Entry i of this stack gives the states after the first i pieces of ``played``.
        stack: list[Iterator[State]] = [iter([untouched])]
        seen: set[tuple[int, State]] = set()
        while stack:
            tick()
            state, done = next(stack[-1], None), len(stack) - 1
            if state is None:
                stack.pop()
            elif (done, state := tuple(sorted(state))) not in seen:
                seen.add((done, state))
                if done == len(played):
                    yield state
                else:
                    stack.append(map(state.__add__, self._outcomes_of(*played[done])))

    def _outcomes_of(self, piece: Names, share: Names) -> Iterator[State]:
        """Give the different outcomes in one piece. Each is worked out once, when first needed."""
        key = piece, share
        if key not in self._outcomes:
            self._outcomes[key] = _distinct(map(self.state, self.chains.outcomes(*key)))
        self._outcomes[key], outcomes = tee(self._outcomes[key])
        return outcomes


def _distinct(states: Iterator[State]) -> Iterator[State]:
    seen: set[State] = set()
    for state in states:
        if state not in seen:
            seen.add(state)
            yield state
