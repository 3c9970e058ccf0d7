"""Quick audits of many small chordal graphs, which share what is learned about their parts."""

from causal_verify.audit.profiles import ProfileEvaluation, evaluation_of
from causal_verify.errors import require_ordered
from causal_verify.formats.graph6 import lettered
from causal_verify.game.position import Position
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import Adjacency
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.graphs.meek import Pdag
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.optinter import OptInter
from causal_verify.policies.suggest import policy_named
from causal_verify.rules import Rule

# Forgetting everything now and then caps the memory of a long run.
_MOST_REMEMBERED = 120_000


class BatchAudit:
    def __init__(self, policy: str | PolicyFunction, max_size: int | None) -> None:
        self._policy, self._max_size = policy, max_size
        self._forget()

    def _forget(self) -> None:
        self._catalogue = Catalogue()
        self._search = search_for(self._max_size, one_class=True)
        self._evaluation = evaluation_of(policy_named(self._policy, self._max_size), one_class=True)

    def position(self, adjacency: Adjacency) -> Position:
        if len(self._catalogue) + self._evaluation.remembered // 10 > _MOST_REMEMBERED:
            self._forget()
        graph = lettered(adjacency) if self._evaluation.needs_names else KnowledgeGraph()
        return Position(graph, self._catalogue.split(Pdag(adjacency), -1))

    def optimum(self, position: Position) -> int:
        return self._search.value(position.state)

    def optimum_given(self, position: Position, worst: float) -> int:
        """The policy's own play shows that ``worst`` is enough, which saves finding a strategy."""
        lower, upper = self._search.bounds(position.state)
        require_ordered(optimum=lower, worst=worst)
        value = int(worst) if Rule.POLICY_BOUND.applies(worst < upper) else upper
        while self._search.within(position.state, value - 1):
            value -= 1
        require_ordered(optimum=self._search.bounds(position.state)[0], worst=worst)
        return value

    def worst(self, position: Position) -> float:
        return self._evaluation.worst(self._evaluation.situation(position))

    def can_fail(self, position: Position) -> bool:
        """Whether the first set fails for some tie, without listing OPTINTER's ties."""
        if isinstance(self._evaluation, ProfileEvaluation) and len(position.state) == 1:
            policy = self._evaluation.policy
            if isinstance(policy, OptInter):
                return policy.failing_set(position.state[0]) is not None
        return self.first_set_fails(position)[0]

    def first_set_fails(self, position: Position) -> tuple[bool, bool]:
        """Whether some tie, and every tie, leaves more than h of a clique on one side."""
        if not position.state:
            return False, False
        half = 1 << max(part.level for part in position.state) - 1
        fails = [
            any(
                max((clique & move).bit_count(), (clique & ~move).bit_count()) > half
                for part, move in zip(position.state, position.moves(targets), strict=True)
                for clique in part.cliques
            )
            for targets, _ in self._evaluation.sets(position)
        ]
        return any(fails), all(fails)
