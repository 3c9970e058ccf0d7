"""This module verifies that OPTINTER's first set fails on no connected chordal graph up to a size.

The formula has one case for each size of the largest clique. A case describes a graph by its
maximal cliques, and a run that picks the vertices 0, 1, 2 and so on until clique 0 is unresolved
and has no candidate. Sorted runs, in docs/rules/, shows that every failing graph gives a model.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise, permutations
from typing import Any

from causal_verify.checker.basics import field, number, one_of, require
from causal_verify.checker.clauses import Clauses
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.rup import require_refutation
from causal_verify.checker.wording import GivenGraph

MOST_NODES = 40


class _Case:
    """Gates only define variables. What is required holds if this case's variable is true."""

    def __init__(self, formula: Clauses, nodes: int, width: int) -> None:
        self.formula, self.nodes, self.width = formula, nodes, width
        self.half = 2 ** ((width - 1).bit_length() - 1)
        self.is_it, self.true = formula.var("largest", width), formula.both()
        self.cliques, self.vertices = range(nodes - width + 1), range(nodes)
        self.holds = [
            [formula.var("holds", width, c, v) for v in self.vertices] for c in self.cliques
        ]
        self.sizes = [self.count(row[::-1], width + 1) for row in self.holds]
        self.picked = [formula.var("picked", width, t) for t in range(nodes - self.half - 1)]
        self.picked += [-self.true] * (self.half + 1)

    def require(self, *literals: int) -> None:
        if self.true not in literals:
            self.formula.add([-self.is_it, *(x for x in literals if x != -self.true)])

    def every(self, *literals: int) -> int:
        rest = [literal for literal in literals if literal != self.true]
        if -self.true in rest:
            return -self.true
        return rest[0] if len(rest) == 1 else self.formula.both(*rest)

    def some(self, literals: Iterable[int]) -> int:
        return -self.every(*(-literal for literal in literals))

    def count(self, literals: Iterable[int], most: int) -> list[int]:
        """Return for each k up to ``most`` a literal which says that k or more are true."""
        reached = [self.true, *[-self.true] * most]
        for literal in literals:
            steps = (
                self.some([more, self.every(fewer, literal)]) for fewer, more in pairwise(reached)
            )
            reached = [self.true, *steps]
        return reached

    def no_less(self, given: Sequence[int], one: Sequence[int], other: Sequence[int]) -> None:
        for mine, theirs in zip(one, other, strict=True):
            self.require(*(-literal for literal in given), mine, -theirs)

    def sorted_if(self, condition: int, first: Sequence[int], second: Sequence[int]) -> None:
        for a, b in zip(first, second, strict=True):
            self.require(-condition, a, -b)
            condition = self.every(condition, -self.every(a, -b))

    def graph(self) -> None:
        """Require a sorted clique tree, in which no clique lies inside its neighbour."""
        holds, width = self.holds, self.width
        self.require(*(size[width] for size in self.sizes))
        for size in self.sizes:
            self.require(-size[width + 1])
        new = [
            [self.every(holds[c][v], *(-row[v] for row in holds[:c])) for v in self.vertices]
            for c in self.cliques
        ]
        before: list[int] = []
        for c in self.cliques[1:]:
            parent, used = (
                [self.formula.var("parent", width, c, p) for p in range(c)],
                self.sizes[c][1],
            )
            self.require(-used, *parent)
            self.require(-used, *new[c])
            self.require(-used, self.sizes[c - 1][1])
            for p, q in combinations(parent, 2):
                self.require(-p, -q)
            for p in range(c):
                self.require(-parent[p], *map(self.every, holds[c], new[p]))
                self.require(
                    -parent[p],
                    *(self.every(a, -b) for a, b in zip(holds[p], holds[c], strict=True)),
                )
                for v in self.vertices:
                    self.require(-parent[p], -holds[c][v], new[c][v], holds[p][v])
            for p, was_parent in enumerate(before):
                self.require(-was_parent, -used, *parent[p:])
            self.sorted_if(self.some(map(self.every, before, parent)), holds[c - 1], holds[c])
            before = parent
        columns = list(zip(*holds, strict=True))
        for v in self.vertices[1:]:
            self.sorted_if(-self.picked[v - 1], columns[v - 1], columns[v])

    def run(self) -> None:
        """Require the steps of OPTINTER, each pick with the clique whose turn it is."""
        holds, half, cliques, picked = self.holds, self.half, self.cliques, self.picked
        turn = counted = [-self.true for _ in cliques]
        for t in range(self.nodes - half):
            full = [
                self.every(self.sizes[c][half + 1], self.count(holds[c][:t], half)[half])
                for c in cliques
            ]
            marked = [
                self.some(map(self.every, full, column)) for column in zip(*holds, strict=True)
            ]
            unresolved = [self.count(row[t:][::-1], half + 1)[half + 1] for row in holds]
            free = [[self.every(row[v], -marked[v]) for v in self.vertices[t:]] for row in holds]
            live = [self.every(unresolved[c], self.some(free[c])) for c in cliques]
            reached = picked[t - 1] if t else self.true
            self.require(-reached, unresolved[0])
            self.require(-reached, -live[0], picked[t])
            self.require(-picked[t], reached)
            self.require(-picked[t], live[0])
            if picked[t] == -self.true:
                return
            lasting = list(map(self.every, turn, live))
            goes_on = self.some(lasting)
            turn = [self.formula.var("turn", self.width, t, c) for c in cliques]
            counted = [self.some([unresolved[c], self.every(goes_on, counted[c])]) for c in cliques]
            self.require(-picked[t], *turn)
            for c in cliques:
                for needed in (picked[t], live[c], free[c][0]):
                    self.require(-turn[c], needed)
                self.require(-picked[t], -lasting[c], turn[c])
            self.ranks(turn, live, marked, goes_on)
            counters = [
                self.count((self.every(counted[c], holds[c][v]) for c in cliques), len(cliques))
                for v in self.vertices[t:]
            ]
            for later in range(1, self.nodes - t):
                is_rival = self.some(self.every(turn[c], free[c][later]) for c in cliques)
                self.no_less([is_rival], counters[0], counters[later])

    def ranks(self, turn: list[int], live: list[int], marked: list[int], goes_on: int) -> None:
        marks = [self.count(map(self.every, row, marked), self.width) for row in self.holds]
        for c, other in permutations(self.cliques, 2):
            self.require(-turn[c], -turn[other])
            rivals = self.every(turn[c], live[other], -goes_on)
            self.no_less([rivals], self.sizes[c], self.sizes[other])
            sizes = zip(self.sizes[c], self.sizes[other], strict=True)
            is_larger = self.some(self.every(mine, -theirs) for mine, theirs in sizes)
            self.no_less([rivals, -is_larger], marks[c], marks[other])


def first_set_formula(nodes: int, clique: int | None) -> Clauses:
    formula, asked = Clauses(), [clique] if clique else range(2, nodes + 1)
    # No first set fails if the largest clique has one vertex more than a power of two.
    widths = [width for width in asked if (width - 1).bit_count() > 1]
    if len(widths) < len(asked):
        rely_on(Lemma.LARGEST_CLIQUES)
    formula.add([formula.var("largest", width) for width in widths])
    for width in widths:
        case = _Case(formula, nodes, width)
        case.graph()
        case.run()
    return formula


def sizes_in(claim: Any) -> tuple[int, int | None]:
    nodes = number(claim.get("nodes"), "'nodes'", 2, MOST_NODES)
    require("clique" in claim, "'clique' is missing")
    return nodes, None if claim["clique"] is None else number(claim["clique"], "'clique'", 2, nodes)


def check_first_set(claim: Any, proof: Any, given: GivenGraph | None, said: list[str]) -> None:
    nodes, clique = sizes_in(claim)
    one_of(claim, "status", "none")
    among = f" and a largest clique of {clique}" if clique else ""
    said.append(
        f"With no size limit, however its ties fall, OPTINTER's first set fails on no connected "
        f"chordal graph with up to {nodes} vertices{among}."
    )
    require(field(claim, "value", int) == nodes, "'value' is not the number of vertices")
    require(given is None, "the claim is about no single graph")
    require_refutation(first_set_formula(nodes, clique).clauses, proof.get("drat"))
    rely_on(Lemma.SORTED_RUNS)
