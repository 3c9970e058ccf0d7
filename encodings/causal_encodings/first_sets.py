"""A model of this formula is a connected chordal graph on which OPTINTER's first set fails.

The graph is a table of its maximal cliques by its vertices, and a parent for each clique makes
them a clique tree. Clique 0, the *root*, is the one that fails. Vertex t is the t-th pick, so the
targets at *time* t are the vertices below t, and the run stops once the root is unresolved and has
no candidate. docs/optinter.md has the algorithm and its words, and Sorted runs in
docs/rules/sweeps.md proves that the formula loses no graph.

For example, the triangle AEG of examples/counterexample-11.txt is the root, and H, I, J and K are
the vertices 0 to 3. At time 4 they have made A, E and G inadmissible.
"""

from collections.abc import Callable, Collection, Sequence
from itertools import combinations, pairwise

from causal_encodings.circuit import Circuit, Unary


class FirstSetFormula(Circuit):
    """The graph has exactly ``nodes`` vertices, and a largest clique of ``clique``.

    The variable ("holds", c, v) says that clique c holds vertex v, ("parent", c, p) that p is the
    parent of c, ("picked", t) that vertex t is picked, and ("turn", t, c) that this is in the turn
    of clique c.
    """

    def __init__(
        self,
        nodes: int,
        clique: int,
        on_progress: Callable[[], None] = lambda: None,
        sort: bool = True,
    ) -> None:
        """Without ``sort``, a graph has a model for every way of listing it."""
        super().__init__(on_progress)
        self.nodes, self._widest = nodes, clique
        self._half = 1 << (clique - 1).bit_length() - 1
        # In a clique tree that starts at a largest clique, each other one adds a vertex.
        self._slots = range(nodes - clique + 1)
        self.holds = [[self.var("holds", c, v) for v in range(nodes)] for c in self._slots]
        #: For each clique and time, this counts its vertices that are no targets yet.
        self._left = [self.counts(row[::-1], self._widest + 1)[::-1] for row in self.holds]
        self._sizes = [counts[0] for counts in self._left]
        self.used = [size[1] for size in self._sizes]
        self.clause(*(size[clique] for size in self._sizes))
        for size in self._sizes:
            self.clause(-size[clique + 1])
        self._parents: list[list[int]] = [[]]
        self._new = [self.holds[0]]
        self._clique_tree()
        self.picked = self._run()
        if sort:
            self._sort_cliques()
            self._sort_vertices()

    def edges(self, true: Collection[int]) -> list[tuple[int, int]]:
        cliques = [[v for v, literal in enumerate(row) if literal in true] for row in self.holds]
        return sorted({pair for clique in cliques for pair in combinations(clique, 2)})

    def _clique_tree(self) -> None:
        """Make the rows the maximal cliques of a connected chordal graph.

        What a clique shares with earlier ones lies in its parent, which is the running intersection
        property. It shares some vertex, adds a new one, and lacks one of its parent's.
        """
        seen = self.holds[0]
        for c in self._slots[1:]:
            row, parents = self.holds[c], [self.var("parent", c, p) for p in range(c)]
            shared = [self.both(held, known) for held, known in zip(row, seen, strict=True)]
            new = [self.both(held, -known) for held, known in zip(row, seen, strict=True)]
            lacked = [self.fresh() for _ in row]
            self.clause(-self.used[c], self.used[c - 1])
            for some in (shared, new, lacked):
                self.clause(-self.used[c], *some)
            self._one_if(self.used[c], parents)
            for v, held in enumerate(row):
                self.clause(-lacked[v], -held)
                for p, is_parent in enumerate(parents):
                    self.clause(-is_parent, -shared[v], self.holds[p][v])
                    self.clause(-is_parent, -lacked[v], self.holds[p][v])
            self._parents.append(parents)
            self._new.append(new)
            seen = [self.either(pair) for pair in zip(seen, row, strict=True)]
        for is_in_graph in seen:
            self.clause(is_in_graph)

    def _one_if(self, condition: int, literals: Sequence[int]) -> None:
        """Require exactly one of the literals if the condition holds, and none otherwise."""
        self.clause(-condition, *literals)
        for literal in literals:
            self.clause(-literal, condition)
        for one, other in combinations(literals, 2):
            self.clause(-one, -other)

    def _run(self) -> list[int]:
        """Follow OPTINTER until the root fails, and return for each time whether it has a pick."""
        # More than h vertices of the root are never picked.
        half, last = self._half, self.nodes - self._half - 1
        picked = [*(self.var("picked", t) for t in range(last)), self.false]
        relevant = [size[half + 1] for size in self._sizes]
        targets = [self.counts(row[:last], half) for row in self.holds]
        turn, marked = [self.false for _ in self._slots], [self.false] * self.nodes
        counted = live = relevant
        self.clause(picked[0])
        for t in range(last + 1):
            full = [self.both(relevant[c], targets[c][t][half]) for c in self._slots]
            marked = self._marks(full, marked)
            unresolved = [left[t][half + 1] for left in self._left]
            candidates = [
                {v: self.both(row[v], -marked[v]) for v in range(t, self.nodes)}
                for row in self.holds
            ]
            was_live = live
            live = [
                self.both(unresolved[c], self.either(candidates[c].values())) for c in self._slots
            ]
            # No clique comes back to life. That is implied, but it helps the solver.
            for earlier, now in zip(was_live, live, strict=True):
                self.clause(earlier, -now)
            # The root stays unresolved, and the picks go on exactly as long as it is live.
            self.clause(-picked[t], live[0])
            if t:
                self.clause(-picked[t], picked[t - 1])
                self.clause(-picked[t - 1], unresolved[0])
                self.clause(-picked[t - 1], picked[t], -live[0])
            if t == last:
                break
            # A turn goes on while its clique is live. Each pick is a candidate of that clique.
            lasting = [self.both(turn[c], live[c]) for c in self._slots]
            goes_on, turn = self.either(lasting), [self.var("turn", t, c) for c in self._slots]
            self._one_if(picked[t], turn)
            self.clause(-picked[t], -marked[t])
            for c in self._slots:
                self.clause(-turn[c], live[c])
                self.clause(-turn[c], self.holds[c][t])
                self.clause(-picked[t], -lasting[c], turn[c])
            self._highest_rank(self.both(picked[t], -goes_on), turn, live, marked)
            counted = self._counted(goes_on, counted, unresolved)
            self._highest_counter(t, turn, candidates, counted)
        return picked

    def _marks(self, full: Sequence[int], before: Sequence[int]) -> list[int]:
        """A vertex is inadmissible if a full clique holds it. That it stays so helps the solver."""
        marked = [
            self.either(self.both(full[c], self.holds[c][v]) for c in self._slots)
            for v in range(self.nodes)
        ]
        for earlier, now in zip(before, marked, strict=True):
            self.clause(-earlier, now)
        return marked

    def _highest_rank(
        self, starts: int, turn: Sequence[int], live: Sequence[int], marked: Sequence[int]
    ) -> None:
        """As a turn starts, no live clique is larger than its own, or as large with more marks."""
        top_size = [self.true, *(self.fresh() for _ in range(self._widest)), self.false]
        # A live clique has a candidate, so not all of its vertices are marked.
        top_marks = [self.true, *(self.fresh() for _ in range(self._widest - 1))]
        for c, size in enumerate(self._sizes):
            inside = [
                self.both(held, mark) for held, mark in zip(self.holds[c], marked, strict=True)
            ]
            marks = self.counts(inside, self._widest - 1)[-1]
            self.no_less([turn[c]], marks, top_marks)
            for k in range(self._half + 1, self._widest + 1):
                self.clause(-turn[c], -top_size[k], size[k])
                self.clause(-turn[c], top_size[k], -size[k])
                self.clause(-starts, -live[c], -size[k], top_size[k])
                self.no_less([starts, live[c], size[k], -top_size[k + 1]], top_marks, marks)

    def _counted(self, goes_on: int, before: Sequence[int], unresolved: Sequence[int]) -> list[int]:
        """Say for each clique whether it was unresolved when the present turn began."""
        if goes_on == self.false:
            return list(unresolved)
        counted = [self.fresh() for _ in self._slots]
        for then, now, is_counted in zip(before, unresolved, counted, strict=True):
            self.clause(-goes_on, -then, is_counted)
            self.clause(goes_on, now, -is_counted)
            self.clause(-now, is_counted)
            self.clause(-is_counted, then)
        return counted

    def _highest_counter(
        self,
        t: int,
        turn: Sequence[int],
        candidates: Sequence[dict[int, int]],
        counted: Sequence[int],
    ) -> None:
        """No candidate of the turn's clique lies in more counted cliques than the pick."""

        def counter(v: int) -> Unary:
            inside = [self.both(counted[c], self.holds[c][v]) for c in self._slots]
            return self.counts(inside, len(inside))[-1]

        own = counter(t)
        for v in range(t + 1, self.nodes):
            is_rival = self.fresh()
            for c in self._slots:
                self.clause(-turn[c], -candidates[c][v], is_rival)
            self.no_less([is_rival], own, counter(v))

    def _sort_cliques(self) -> None:
        """List the tree breadth first, each clique as near to the root as it can hang."""
        for c in self._slots[1:]:
            for p in range(1, c):
                needs_it = map(self.both, self.holds[c], self._new[p])
                self.clause(-self._parents[c][p], *needs_it)
        for before, c in pairwise(self._slots[1:]):
            for p, is_parent in enumerate(self._parents[before]):
                self.clause(-is_parent, -self.used[c], *self._parents[c][p:])
            siblings = self.either(map(self.both, self._parents[before], self._parents[c]))
            self.no_smaller(self.holds[before], self.holds[c], siblings)

    def _sort_vertices(self) -> None:
        """The vertices that are never picked come in falling order of their columns."""
        columns = list(zip(*self.holds, strict=True))
        for v, (column, following) in enumerate(pairwise(columns)):
            self.no_smaller(column, following, -self.picked[min(v, len(self.picked) - 1)])
