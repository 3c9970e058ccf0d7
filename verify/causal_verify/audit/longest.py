"""This module finds OPTINTER's worst case under a size limit, with rules of its own."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import takewhile

from causal_verify.audit.one_target import OneTargetWorst
from causal_verify.game.parts import Part, State
from causal_verify.game.position import Position
from causal_verify.game.shapes import is_unrestricted, shape_of
from causal_verify.graphs.bits import Vertex, VertexSet, expand, mask_of, restrict
from causal_verify.limits import check_limits
from causal_verify.policies.evaluation import StateEvaluation
from causal_verify.policies.optinter import OptInter
from causal_verify.rules import Rule

#: Smaller shapes recur so often that playing each once is quicker.
FEWEST_VERTICES = 11


class OptInterEvaluation(StateEvaluation):
    def __init__(self, policy: OptInter) -> None:
        assert policy.max_size is not None
        super().__init__(policy)
        self._search_of = cache(OneTargetWorst)
        self._branches: dict[Part, list[VertexSet]] = {}
        self._cover = cache(lambda tree: tree.subgraphs.cover(tree.everything, -1).bit_count())

    def _at_most(self, state: State) -> float:
        if not all(is_unrestricted(part) and part.clique == 2 for part in state):
            return math.inf
        if not Rule.TREE_COVER.applies(sum(len(p.unknown) for p in state) >= FEWEST_VERTICES):
            return math.inf
        return sum(self._cover(shape_of(part)) for part in state)

    def _lasting(self, state: State, rounds: float) -> Iterable[State]:
        """Rule out most branches of a tree by their cover, before their shape is looked up."""
        if len(state) > 1 or self._at_most(state) == math.inf:
            return super()._lasting(state, rounds)
        tree = shape_of(state[0])
        if tree not in self._branches:
            check_limits()
            rests = (tree.everything & ~move for (move,) in self.policy.ties(state))
            found = {branch for rest in rests for branch in tree.subgraphs.parts(rest)}
            self._branches[tree] = sorted(found, key=int.bit_count, reverse=True)
        large = takewhile(lambda branch: branch.bit_count() >= 2 * rounds, self._branches[tree])
        cover = tree.subgraphs.cover
        return ((tree.sub(b).part,) for b in large if cover(b, -1).bit_count() >= rounds)

    def _located(self, part: Part) -> tuple[OneTargetWorst, VertexSet, Sequence[Vertex]] | None:
        """Return a search of the *host*, the shape that the part was cut from, and its place."""
        if self.policy.max_size != 1 or len(part.unknown) < FEWEST_VERTICES:
            return None
        host = shape_of(part).in_host() if is_unrestricted(part) else None
        if host is None or not is_unrestricted(host.part):
            return None
        return self._search_of(shape_of(host.part)), mask_of(host.vertices), host.vertices

    def _longest(self, situation: State) -> float:
        located = self._located(situation[0]) if len(situation) == 1 else None
        return super()._longest(situation) if located is None else located[0].worst(located[1])

    def step(self, position: Position, rounds: float) -> tuple[VertexSet, Position]:
        """Once the worst case is known, any part that is due takes its own worst step."""
        state = position.state
        if self.policy.max_size != 1 or state not in self._worst or not Rule.SUM_OF_FIGURES.on:
            return super().step(position, rounds)
        moves = next(self.policy.ties(state))
        place = next(at for at, move in enumerate(moves) if move)
        if (located := self._located(state[place])) is None:
            alone = Position(position.graph, position.placed[place : place + 1])
            targets, after = super().step(alone, self.worst(alone.state))
            others = [*position.placed[:place], *position.placed[place + 1 :]]
            after = Position(after.graph, [*others, *after.placed])
        else:
            host, mask, vertices = located
            rest = host.worst(mask) - 1
            steps = sorted(host.steps(mask), key=lambda step: -step[1].bit_count())
            target, upstream, _ = next(
                s for s in steps if sum(map(host.worst, [s[1], *s[2]])) == rest
            )
            roots = [restrict(root, vertices) for root in (upstream, 1 << target)]
            targets = expand(roots[1], position.placed[place].vertices)
            after = position.after({place: shape_of(state[place]).outcome_with(roots)})
        self.worst(after.state)
        return targets, after
