"""A derivation bounds the adaptive optimum step by step over ``pieces``, and lists no DAG.

Each step bounds one state under one size limit, by one of a few lemmas (docs/certificates.md), and
may use the steps before it. This module verifies the experiments that steps name;
``derived_lower`` and ``derived_upper`` verify the lemmas.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from causal_verify.checker.basics import Rejected, field, number, pick, require, typed
from causal_verify.checker.model import Model
from causal_verify.checker.pieces import Pieces, State
from causal_verify.checker.undirected import Names, components

#: This size stands for no size limit.
ANY_SIZE = 10**18


class Derivation(Pieces):
    def __init__(self, model: Model, proof: Any) -> None:
        self.steps = field(proof, "steps", list)
        super().__init__(model, proof)
        self.size = model.max_size or ANY_SIZE
        #: This holds the bound proved so far for each size limit and state.
        self.proved: dict[tuple[int, State], int] = {}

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
