"""A situation in the user's own graph: what is known, and which parts are still open."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from causal_verify.budget import check_budget
from causal_verify.graphs.bits import Edge, expand, restrict
from causal_verify.graphs.graph import ABSENT, KnowledgeGraph, mirrored, pairs_of, with_pairs
from causal_verify.graphs.listed import Table
from causal_verify.graphs.listing import stream_dags
from causal_verify.graphs.parts import Moves, Placed, Reply, State, count_of
from causal_verify.graphs.reading import Hypotheses, pdag_of
from causal_verify.graphs.shapes import Catalogue


class Position:
    def __init__(self, graph: KnowledgeGraph, placed: Sequence[Placed]) -> None:
        self.graph = graph
        self.placed = sorted(placed, key=lambda item: item.part.serial)
        self.state: State = tuple(item.part for item in self.placed)

    @cached_property
    def key(self) -> object:
        """Equal for two positions of one game only if their open parts are the same."""
        return frozenset((item.part, tuple(item.vertices)) for item in self.placed)

    @property
    def count(self) -> int:
        return count_of(self.state)

    def moves(self, targets: int) -> Moves:
        return tuple(restrict(targets, item.vertices) for item in self.placed)

    def targets(self, moves: Moves) -> int:
        return sum(
            expand(move, item.vertices) for move, item in zip(moves, self.placed, strict=True)
        )

    def after(self, replies: dict[int, Reply]) -> "Position":
        """The position once the parts with these indices have given these replies."""
        pairs = dict(pairs_of(self.graph))
        placed = [item for index, item in enumerate(self.placed) if index not in replies]
        for index, reply in replies.items():
            at = self.placed[index].vertices
            placed += [item.within(at) for item in reply.left]
            for (u, v), options in reply.pairs.items():
                if at[u] < at[v]:
                    pairs[at[u], at[v]] = options
                else:
                    pairs[at[v], at[u]] = mirrored(options)
        return Position(with_pairs(self.graph, pairs), placed)

    def outcomes(self, targets: int) -> Iterator["Position"]:
        """The position after each outcome of one experiment. There can be very many."""
        moves = self.moves(targets)
        active = [i for i, move in enumerate(moves) if move or not self.state[i].one_class]
        if not active:
            yield self
            return
        chosen: dict[int, Reply] = {}
        running = [self.state[active[0]].replies(moves[active[0]])]
        while running:
            check_budget()
            reply = next(running[-1], None)
            if reply is None:
                running.pop()
                continue
            chosen[active[len(running) - 1]] = reply
            if len(running) == len(active):
                yield self.after(chosen)
            else:
                following = active[len(running)]
                running.append(self.state[following].replies(moves[following]))

    def learned_since(self, earlier: "Position") -> dict[Edge, int]:
        now = pairs_of(self.graph)
        return {
            pair: now.get(pair, ABSENT)
            for pair, options in pairs_of(earlier.graph).items()
            if now.get(pair, ABSENT) != options
        }


def position_of_table(graph: KnowledgeGraph, table: Table, codes: Sequence[int]) -> Position:
    placed = [Placed(part, range(table.size)) for part in table.state(codes)]
    return Position(with_pairs(graph, table.options(codes)), placed)


def opening(hypotheses: Hypotheses, allowed: int = -1) -> Position:
    """The position before any experiment."""
    if hypotheses.one_class:
        return Position(hypotheses.graph, Catalogue().split(pdag_of(hypotheses.graph), allowed))
    dags = stream_dags(hypotheses, lambda arc: arc)
    table = Table(hypotheses.size, dags, hypotheses.oracle, allowed, one_class=False)
    return position_of_table(hypotheses.graph, table, table.codes)
