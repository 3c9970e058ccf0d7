"""This module verifies a mean, or a policy's worst case, by the recursion that defines it.

The file gives a value to each state that play can reach. For each step, the checker lists the
experiments or the ties and their outcomes by itself, and works the value out from those of earlier
steps. So the file can leave out no experiment, tie or outcome, and no state can rest on itself.

With one target an experiment, an edge has the mean 1. Two of the six DAGs of a triangle are settled
by any target, and the others are left with an edge. So its mean is 1 + 4/6 * 1.
"""

from fractions import Fraction
from typing import Any, Generic

from causal_verify.checker.basics import Rejected, field, one_of, require
from causal_verify.checker.choices import RULES
from causal_verify.checker.clock import paced
from causal_verify.checker.games import DagGame, Game, PieceGame, S
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.model import Model
from causal_verify.checker.pieces import Pieces


class Recursion(Generic[S]):
    """A value is the worst case of ``policy``, or with None the least mean of any strategy."""

    def __init__(self, model: Model, game: Game[S], policy: str | None) -> None:
        self.game, self._rule = game, None if policy is None else RULES[policy]
        if self._rule is not None:
            require(not model.forbidden, "a policy knows nothing of forbidden variables")
            require(model.focus is None, "only an optimum can have a focus")
        self._adds_up = model.max_size == 1 or (self._rule is not None and self._rule.single)
        self.proved: dict[S, Fraction] = {}

    def value(self, state: S) -> Fraction:
        if state in self.proved:
            return self.proved[state]
        if self.game.is_settled(state):
            return Fraction(0)
        if self._adds_up and len(parts := self.game.parts(state)) > 1:
            rely_on(Lemma.SUM_OF_MEANS if self._rule is None else Lemma.SUM_OF_FIGURES)
            return sum(map(self.value, paced(parts)), Fraction(0))
        return self.missing(state)

    def missing(self, state: S) -> Fraction:
        raise Rejected("play can reach a state that no earlier step covers")

    def work_out(self, state: S) -> Fraction:
        """Return the value of a state from those of the states that can follow it."""
        game = self.game
        require(not game.is_settled(state), "the state is settled")
        require(not self._adds_up or len(game.parts(state)) == 1, "the state's values add up")
        if self._rule is not None:
            return 1 + max(map(self.value, paced(game.after_policy(state, self._rule))))
        totals = [
            sum(ways * game.count(left) * self.value(left) for left, ways in paced(after.items()))
            for after in game.after_each_experiment(state)
            # An experiment that shows nothing starts no best strategy.
            if state not in after
        ]
        require(totals, "no allowed experiment shows anything")
        return 1 + Fraction(min(totals), game.count(state))


def check_recursion(model: Model, proof: Any, policy: str | None, value: str) -> None:
    """Verify a value. Values are compared as text, so that no file can have a huge one parsed."""
    listed = one_of(proof, "kind", "dags", "pieces") == "dags"
    game: Game[Any] = DagGame(model, proof) if listed else PieceGame(Pieces(model, proof))
    recursion = Recursion(model, game, policy)
    for count, step in enumerate(field(proof, "steps", list), 1):
        try:
            state = game.read(field(step, "state", list))
            found = recursion.work_out(state)
            require(str(found) == field(step, "value", str), f"its value is {found}")
        except Rejected as rejection:
            raise Rejected(f"step {count} of a recursion: {rejection}") from None
        recursion.proved[state] = found
    found = recursion.value(game.start)
    require(str(found) == value, f"the recursion gives {found}")
