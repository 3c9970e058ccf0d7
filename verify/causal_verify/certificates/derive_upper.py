"""This module writes the search's strategy as a derivation of an upper bound.

Each state gets the search's first experiment, after the steps for all that it can leave. The
descent ends where a fixed plan is short enough, or where the checker needs no step. Pieces of
one shape share steps, so a derivation can be far smaller than the strategy's tree.

With single targets the path from A to G takes 2, in two steps. A plan settles ABC by the target B,
which serves EFG too. The target D then leaves at most one of those two pieces.
"""

from typing import Any

from causal_verify.certificates.derive import Derivation, confirm
from causal_verify.game.outcomes import target_outcomes
from causal_verify.game.parts import Part, Semiring, State, outcomes_of
from causal_verify.game.position import Position
from causal_verify.game.shapes import shape_of
from causal_verify.graphs.bits import Vertex, VertexSet, ceil_div, components, is_tree, members
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.backlog import Backlog
from causal_verify.optimum.adaptive.greedy import GreedySearch
from causal_verify.optimum.adaptive.relaxed import Pieces, in_order
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.adaptive.several import LimitedSearch
from causal_verify.optimum.adaptive.single import SingleTargetSearch
from causal_verify.optimum.fixed.codes import colouring_plan

_VISIT: Semiring[object] = Semiring(None, lambda part: None, lambda *_: None, lambda *_: None)


def derive_upper(start: Position, search: AdaptiveSearch, value: int) -> dict[str, Any]:
    derivation = _Upper(start, search)
    derivation.state(start.state, value)
    return derivation.content()


class _Upper(Derivation):
    def __init__(self, start: Position, search: AdaptiveSearch) -> None:
        super().__init__(start, search)
        self._visited: set[object] = set()

    def _single(self, search: SingleTargetSearch, mask: VertexSet, most: int) -> None:
        """Derive that ``most`` experiments of one target each are enough for this set."""
        if mask.bit_count() - 1 <= most:
            return
        piece, key = self.piece(search, mask)
        if self.is_settled(piece, key, lambda proved: proved <= most):
            return
        confirm(search.within(mask, most))
        entry, vertices = search.entry(mask), self.vertices[search]
        value, target = entry.upper, entry.target
        cover = search.subgraphs.cover(mask, search.allowed)
        if cover.bit_count() <= most:
            value = cover.bit_count()
            plan = [[[0, vertices[vertex]]] for vertex in members(cover)]
            self.add("plan", 1, [piece], value, plan=plan)
        elif universal := search.universal(mask):
            for rest, _ in components(search.adjacency, mask & ~universal):
                self._single(search, rest, search.value(rest))
            targets = [[0, vertices[vertex]] for vertex in members(universal)]
            self.add("removal", 1, [piece], value, targets=targets)
        else:
            self._after_target(search, mask, target, value - 1)
            self.add("experiment", 1, [piece], value, targets=[[0, vertices[target]]])
        self.proved[key] = value

    def _after_target(
        self, search: SingleTargetSearch, mask: VertexSet, target: Vertex, most: int
    ) -> None:
        if is_tree(search.adjacency, mask):
            # Nothing stays open below a target in a tree, and finding that out takes long.
            for branch, _ in components(search.adjacency, mask & ~(1 << target)):
                self._single(search, branch, most)
            return
        for parents, limit in search.worst_outcomes(mask, target, most + 1):
            for upstream, below in target_outcomes(search.graph, mask, target, parents):
                values = [search.value(piece) for piece in below]
                confirm(sum(values) < limit)
                for piece, value in zip(below, values, strict=True):
                    self._single(search, piece, value)
                self._single(search, upstream, limit - 1 - sum(values))

    def state(self, state: State, most: int) -> None:
        check_limits()
        if not state or self.proved.get(state, most + 1) <= most:
            return
        confirm(self.search.within(state, most))
        if self.max_size is None:
            self._side_by_side(state, most)
        elif self.max_size == 1:
            for part in state:
                search, mask = self.locate(part)
                self._single(search, mask, search.entry(mask).upper)
        else:
            values = [self.singles.part_value(part) for part in state]
            if max(ceil_div(sum(values), self.max_size), *values) <= most:
                for part, value in zip(state, values, strict=True):
                    self._single(*self.locate(part), value)
            elif not self._with_backlog(state):
                self._experiment(state, most)
        self.proved[state] = most

    def _with_backlog(self, state: State) -> bool:
        """Derive the state's bound from the relaxed game, or return False if that is not won."""
        search = self.search
        assert isinstance(search, LimitedSearch)
        rounds = search.bounds(state)[1]
        relaxed = search.relaxed(state, rounds)
        assert relaxed is not None
        large, backlog = relaxed
        pieces = in_order(list(large.values()))
        if search.greedy.won(pieces, backlog, rounds) is None:
            return False
        for place, part in enumerate(state):
            located = self.locate(part)
            if place not in large:
                self._single(*located, self.singles.part_value(part))
        self._relaxed(search.greedy, pieces, backlog, rounds)
        self.add("waiting", self.max_size, map(self.home, state), rounds)
        return True

    def _relaxed(self, greedy: GreedySearch, pieces: Pieces, backlog: Backlog, rounds: int) -> None:
        """Derive the greedy search's win for these large pieces with this backlog beside them."""
        win = greedy.won(pieces, backlog, rounds)
        if win is None or (pieces, win[0], rounds) in self._visited:
            confirm(win is not None or not pieces)
            return
        backlog, moves = win
        self._visited.add((pieces, backlog, rounds))
        watched: list[list[int]] = []
        removed: list[list[int]] = []
        for place, (piece, move) in enumerate(zip(pieces, moves, strict=True)):
            vertices = self.vertices[piece.search]
            watched += [[place, vertices[vertex]] for vertex in move.watched]
            removed += [[place, vertices[vertex]] for vertex in members(move.removed)]
            for part, targets in piece.played(move):
                for search, mask in greedy.game.waiting(part, targets, rounds - 1, self._visited):
                    self._single(search, mask, search.value(mask))
        for left, rest in greedy.game.outcomes(pieces, moves, backlog, rounds - 1).items():
            self._relaxed(greedy, left, rest, rounds - 1)
        state = [self.piece(*piece)[0] for piece in pieces]
        fields = {"backlog": list(backlog), "targets": watched, "removed": removed}
        self.add("backlog", self.max_size, state, rounds, **fields)

    def _side_by_side(self, state: State, most: int) -> None:
        if len(state) > 1:
            for part in state:
                self.state((part,), most)
        elif len(plan := colouring_plan(state[0].unknown, state[0].allowed)) <= most:
            steps = [self.targets(state, [move]) for move in plan]
            self.add("plan", None, map(self.home, state), len(plan), plan=steps)
        else:
            self._experiment(state, most)

    def _experiment(self, state: State, most: int) -> None:
        moves = self.search.first_moves(state, most)
        for part, move in zip(state, moves, strict=True):
            self._list_pieces(part, move)
        for outcome in outcomes_of(state, moves):
            self.state(outcome, most - 1)
        targets = self.targets(state, moves)
        self.add("experiment", self.max_size, map(self.home, state), most, targets=targets)

    def _list_pieces(self, part: Part, move: VertexSet) -> None:
        """List each piece that the move can leave, as the checker must be shown its shape."""
        if (part, move) not in self._visited:
            self._visited.add((part, move))
            shape = shape_of(part)
            shape.fold_pieces(move, lambda mask: self.inside(shape, mask), _VISIT)
