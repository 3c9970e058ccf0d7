"""The lemmas that bound a state from above."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from causal_verify.checker.backlog import Backlogs, backlog_in
from causal_verify.checker.basics import (
    field,
    one_of,
    require,
)
from causal_verify.checker.clock import tick
from causal_verify.checker.derivation import ANY_SIZE, Derivation, State
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.model import Model
from causal_verify.checker.undirected import NOTHING, Names


class UpperBound(Derivation):
    def __init__(self, model: Model, proof: Any) -> None:
        super().__init__(model, proof)
        self._outcomes: dict[tuple[Names, Names], set[State]] = {}
        self._backlogs = Backlogs(self.chains, lambda p: self._cited_single(*self.state([p])))

    def check(self, value: int) -> None:
        barred = self.model.forbidden
        require(not any(self.around[v] & barred for v in barred), "an edge can never be cut")
        self.follow()
        enough = self._at_most(self.state(self.start), self.size) <= value
        require(enough, f"the derivation leaves more than {value} experiments")

    def _single(self, shape: int) -> int:
        """Targeting all vertices but one settles a piece."""
        return self.proved.get((1, (shape,)), len(self.example[shape]) - 1)

    def _cited_single(self, shape: int) -> int:
        """Give the same bound as ``_single``, to a caller whose conclusion rests on it."""
        if (1, (shape,)) not in self.proved:
            rely_on(Lemma.CLIQUE if self.is_complete(self.example[shape]) else Lemma.COVER)
        return self._single(shape)

    def _at_most(self, state: State, size: int) -> float:
        """The hardest pieces are played first."""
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
            (removed,) = self.targets(step.get("targets"), pieces, len(piece))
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
        plan = [self.targets(experiment, pieces, size) for experiment in listed]
        require(len(plan) <= value, f"the plan has more than {value} experiments")
        rely_on(Lemma.PLAN, Lemma.SEPARATION)
        for place, piece in enumerate(pieces):
            uses = defaultdict(list)
            for turn, shares in enumerate(plan):
                for vertex in shares[place]:
                    uses[vertex].append(turn)
            cut = all(uses[a] != uses[b] for a in piece for b in piece & self.around[a])
            require(cut, "the plan leaves an edge uncut")

    def _check_backlog(self, step: Any, pieces: list[Names], size: int, value: int) -> None:
        listed, backlog = field(step, "targets", list), backlog_in(step.get("backlog"))
        deleted = field(step, "removed", list)
        shares = self.targets(listed + deleted, pieces, size)
        if listed or deleted:
            rely_on(Lemma.ONE_BY_ONE)
        if deleted:
            rely_on(Lemma.REMOVAL)
        played: list[tuple[Names, Sequence[str]]] = []
        for place, removed in enumerate(self.targets(deleted, pieces, size)):
            watched = [self.model.nodes[vertex] for at, vertex in listed if at == place]
            played += [(rest, watched) for rest in self.without(pieces[place], removed)]
            played += [(uncut, ()) for uncut in self.without(shares[place], NOTHING)]
        room = size - sum(map(len, shares))
        enough = self._backlogs.are_enough(played, backlog, room, size, value - 1)
        require(enough, f"an outcome may take {value} more experiments")
        self._backlogs.record(pieces, backlog, size, value)

    def _leaves_at_most(
        self, pieces: list[Names], shares: list[Names], size: int, most: int
    ) -> bool:
        def bound(left: list[Names]) -> float:
            return self._at_most(self.state(left), size)

        if size == len(pieces) == 1 and shares[0]:
            target = self.chains.target(pieces[0], *shares[0])
            if pieces[0].isdisjoint(self.model.forbidden):
                return target.leaves_at_most(most, bound)
            return all(bound(left) <= most for left in target.widest())
        states: set[State] = {()}
        for key in zip(pieces, shares, strict=True):
            if key not in self._outcomes:
                self._outcomes[key] = set(map(self.state, self.chains.outcomes(*key)))
            joined: set[State] = set()
            for state in states:
                tick()
                joined.update(tuple(sorted(state + more)) for more in self._outcomes[key])
            states = joined
        return all(self._at_most(state, size) <= most for state in states)
