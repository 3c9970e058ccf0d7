"""A position is a situation in the user's own graph: what is known, and which parts are open."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from copy import copy
from functools import partial
from math import prod

from causal_verify.game.counting import quick_lower_count
from causal_verify.game.listed import Table, require_listable
from causal_verify.game.listing import stream_dags
from causal_verify.game.parts import (
    STATE_KEYS,
    Embedding,
    Moves,
    Outcome,
    State,
    count_of,
    lazy_product,
    state_of,
)
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import Edge, VertexSet, expand, restrict
from causal_verify.graphs.chordal import arcs_in_search_order
from causal_verify.graphs.graph import (
    ABSENT,
    KnowledgeGraph,
    as_options,
    known_arcs,
    mirrored,
    pairs_of,
    with_pairs,
)
from causal_verify.graphs.reading import Dag, Hypotheses, pdag_of
from causal_verify.limits import check_limits


class Position:
    def __init__(self, graph: KnowledgeGraph, placed: Sequence[Embedding]) -> None:
        self.graph = graph
        #: The policy that is being played keeps its memory here.
        self.memory: Hashable = None
        self.placed = sorted(placed, key=lambda item: item.part.serial)
        self.state: State = tuple(item.part for item in self.placed)

    @property
    def count(self) -> int:
        return count_of(self.state)

    def moves(self, targets: VertexSet) -> Moves:
        return tuple(restrict(targets, item.vertices) for item in self.placed)

    def targets(self, moves: Moves) -> VertexSet:
        return sum(
            expand(move, item.vertices) for move, item in zip(moves, self.placed, strict=True)
        )

    def after(self, shown: dict[int, Outcome]) -> "Position":
        """Return the position once the parts with these indices have shown these outcomes."""
        pairs = dict(pairs_of(self.graph))
        placed = [item for index, item in enumerate(self.placed) if index not in shown]
        for index, outcome in shown.items():
            at = self.placed[index].vertices
            placed += [item.within(at) for item in outcome.left]
            for (u, v), options in outcome.pairs.items():
                if at[u] < at[v]:
                    pairs[at[u], at[v]] = options
                else:
                    pairs[at[v], at[u]] = mirrored(options)
        return Position(with_pairs(self.graph, pairs), placed)

    def outcomes(self, targets: VertexSet) -> Iterator["Position"]:
        """Yield the position after each outcome of one experiment. There can be very many."""
        active = self.active(targets)
        factors = [partial(self.state[index].each_outcome, move) for index, move in active.items()]
        for shown in lazy_product(factors):
            yield self.after(dict(zip(active, shown, strict=True)))

    def distinct_outcomes(self, targets: VertexSet) -> Iterator[tuple["Position", int]]:
        """Yield one position for all outcomes that leave the same parts, with their number."""
        active = self.active(targets)
        factors = []
        for index, move in active.items():
            alike: dict[object, tuple[Outcome, int]] = {}
            for outcome in self.state[index].each_outcome(move):
                key = frozenset((part, tuple(vertices)) for part, vertices in outcome.left)
                first, ways = alike.get(key, (outcome, 0))
                alike[key] = first, ways + 1
            factors.append(alike.values().__iter__)
        for picks in lazy_product(factors):
            shown = {index: outcome for index, (outcome, _) in zip(active, picks, strict=True)}
            yield self.after(shown), prod(ways for _, ways in picks)

    def leaving(self, targets: VertexSet, state: State) -> "Position":
        """Return the position after some outcome that leaves ``state``. There must be one."""
        active = self.active(targets)
        idle = tuple(part for index, part in enumerate(self.state) if index not in active)
        reached: dict[State, dict[int, Callable[[], Outcome]]] = {idle: {}}
        wanted = Counter(state)
        for index, move in active.items():
            check_limits()
            examples = self.state[index].examples(move, STATE_KEYS)
            reached = {
                state_of(earlier + left): shown | {index: example}
                for earlier, shown in reached.items()
                for left, example in examples.items()
                if Counter(earlier + left) <= wanted
            }
        return self.after({index: example() for index, example in reached[state].items()})

    def outcome_for(self, targets: VertexSet, truth: Dag) -> "Position":
        active = self.active(targets)
        home = {v: (i, local) for i in active for local, v in enumerate(self.placed[i].vertices)}
        inside: dict[int, list[Edge]] = {index: [] for index in active}
        for tail, head in truth:
            if tail in home and head in home and home[tail][0] == home[head][0]:
                inside[home[tail][0]].append((home[tail][1], home[head][1]))
        return self.after(
            {i: self.state[i].outcome_of(move, inside[i]) for i, move in active.items()}
        )

    def some_dag(self) -> Dag:
        """Return one of the hypotheses that remain."""
        position = self
        while position.state:
            shown = {}
            for index, part in enumerate(position.state):
                if part.plain:
                    shown[index] = Outcome(as_options(arcs_in_search_order(part.unknown)), [])
                    continue
                moves = [0, *(1 << v for v, row in enumerate(part.unknown) if row)]
                firsts = (next(part.each_outcome(move)) for move in moves[part.one_class :])
                shown[index] = next(r for r in firsts if part not in [p.part for p in r.left])
            position = position.after(shown)
        return tuple(known_arcs(position.graph))

    def remembering(self, memory: Hashable) -> "Position":
        twin = copy(self)
        twin.memory = memory
        return twin

    def active(self, targets: VertexSet) -> dict[int, VertexSet]:
        """Map the index of each part that the experiment can tell something about to its move."""
        moves = enumerate(self.moves(targets))
        return {index: move for index, move in moves if move or not self.state[index].one_class}

    def learned_since(self, earlier: "Position") -> dict[Edge, int]:
        now = pairs_of(self.graph)
        return {
            pair: now.get(pair, ABSENT)
            for pair, options in pairs_of(earlier.graph).items()
            if now.get(pair, ABSENT) != options
        }


def position_of_table(graph: KnowledgeGraph, table: Table, codes: Sequence[int]) -> Position:
    placed = [Embedding(part, range(table.size)) for part in table.state(codes)]
    return Position(with_pairs(graph, table.options(codes)), placed)


def opening(hypotheses: Hypotheses, allowed: VertexSet = -1) -> Position:
    """Return the position before any experiment."""
    if hypotheses.one_class:
        return Position(hypotheses.graph, Catalogue().split(pdag_of(hypotheses.graph), allowed))
    return listed_opening(hypotheses, allowed)


def listed_opening(hypotheses: Hypotheses, allowed: VertexSet) -> Position:
    """Return the position before any experiment, as one part that lists all the hypotheses."""
    require_listable(quick_lower_count(hypotheses))
    dags = stream_dags(hypotheses, lambda arc: arc)
    table = Table(hypotheses.size, dags, hypotheses.oracle, allowed, hypotheses.one_class)
    return position_of_table(hypotheses.graph, table, table.codes)
