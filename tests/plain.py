"""Searches with no pruning rule, compiled so that thousands of cases take seconds.

They share no code with the product, and tests/rules/test_yardsticks.py holds them to
tests/brute.py. A DAG is a bit for each edge (u, v): set if it points from u to v.
"""

from fractions import Fraction
from itertools import combinations

import numba
import numpy as np
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros as lowest
from numba.typed import Dict

NEVER = 10**15
njit = numba.njit(no_cfunc_wrapper=True)


@njit
def _component(adjacency, vertices):
    reached = frontier = vertices & -vertices
    while frontier:
        fresh = adjacency[lowest(frontier)] & vertices & ~reached
        reached, frontier = reached | fresh, frontier & frontier - 1 | fresh
    return reached


@njit
def _single(adjacency, allowed, vertices, above, known):
    """The value of ``vertices``, which come after ``above``. Those adjacent to all go first."""
    total = 0
    while vertices & (vertices - 1):
        piece = cell = _component(adjacency, vertices)
        vertices ^= piece
        earlier = above
        while earlier:
            cell &= adjacency[lowest(earlier)] if adjacency[lowest(earlier)] & piece else -1
            earlier &= earlier - 1
        if cell & (cell - 1) and not known[cell]:
            best, targets = 100, cell & allowed
            while targets:
                target, targets = lowest(targets), targets & targets - 1
                around, worst, parents = adjacency[target] & cell, 0, 0
                while True:
                    family = parents | 1 << target
                    upstream, rest = parents, cell & ~family
                    while rest:
                        branch = _component(adjacency, rest)
                        upstream, rest = (
                            upstream | (0 if branch & around else branch),
                            rest ^ branch,
                        )
                    value = _single(adjacency, allowed, upstream, np.int64(0), known)
                    below = cell & ~upstream & ~family
                    worst = max(worst, value + _single(adjacency, allowed, below, family, known))
                    parents = _next_clique(adjacency, around, parents)
                    if not parents or worst + 1 >= best:
                        break
                best = min(best, 1 + worst)
            known[cell] = best
        total += known[cell]
        total += _single(adjacency, allowed, piece ^ cell, above | cell, known)
    return total


@njit
def _next_clique(adjacency, vertices, clique):
    """The next larger number whose bits are a clique among ``vertices``, or 0."""
    while vertices:
        vertex, vertices = lowest(vertices), vertices & vertices - 1
        if not clique >> vertex & 1 and not clique & vertices & ~adjacency[vertex]:
            return clique & vertices | 1 << vertex
    return 0


def single_target(adjacency, allowed):
    """Every target against every clique of parents, on a chordal graph of about 20 vertices."""
    known = np.zeros(1 << len(adjacency), np.int8)
    return _single(np.array(adjacency), allowed, len(known) - 1, 0, known)


@njit
def _on_tree(adjacency, tree, targets, room, rounds, known):
    """Whether the experiment ``targets``, with up to ``room`` later vertices, starts a strategy.

    An outcome leaves the source's component on its own side.
    """
    works = targets != 0
    for side in (tree & targets, tree & ~targets):
        while works and side:
            piece = _component(adjacency, side)
            side ^= piece
            if piece & (piece - 1):
                if rounds > 1 and (piece, rounds) not in known:
                    size = known[0, 0]
                    found = _on_tree(adjacency, piece, piece & 0, size, rounds - 1, known)
                    known[piece, rounds] = found
                works = rounds > 1 and known[piece, rounds] == 1
    later = tree if room else 0
    while later and not works:
        vertex, later = later & -later, later & later - 1
        works = vertex > targets and _on_tree(
            adjacency, tree, targets | vertex, room - 1, rounds, known
        )
    return works


def tree_within(adjacency, max_size, rounds):
    known = Dict.empty(types.UniTuple(types.int64, 2), types.int64)
    known[0, 0] = max_size
    everything = (1 << len(adjacency)) - 1
    return rounds > 0 and _on_tree(np.array(adjacency), everything, 0, max_size, rounds, known)


@njit
def _orientations(size, edges, directed):
    """No cycle, and no v-structure but those between ``directed`` edges."""
    adjacent = np.zeros(size, np.int64)
    for u, v in edges:
        adjacent[u] |= 1 << v
        adjacent[v] |= 1 << u
    found = []
    pending = [(0, 0, np.zeros(size, np.int64), np.zeros(size, np.int64))]
    while pending:
        index, dag, parents, ancestors = pending.pop()
        if index == len(edges):
            found.append(dag)
            continue
        for forward in range(1 if index < directed else 0, 2):
            tail, head = edges[index, 1 - forward], edges[index, forward]
            if ancestors[tail] >> head & 1 or (
                index >= directed and parents[head] & ~adjacent[tail]
            ):
                continue
            more, further = parents.copy(), ancestors.copy()
            more[head] |= 1 << tail
            for v in range(size):
                if v == head or ancestors[v] >> head & 1:
                    further[v] |= ancestors[tail] | 1 << tail
            pending.append((index + 1, dag | forward << index, more, further))
    return np.array(found)


@njit
def _split(dags, cut):
    ordered = dags[np.argsort(dags & cut)]
    groups, start = [], 0
    for end in range(1, len(dags) + 1):
        if end == len(dags) or (ordered[end] ^ ordered[start]) & cut:
            groups.append(ordered[start:end])
            start = end
    return groups


@njit
def _game(dags, cuts, limit, known):
    """With a limit, 0 if that many experiments suffice. With -1, the least total over the DAGs."""
    differing = 0
    for dag in dags:
        differing |= dag ^ dags[0]
    if not differing or not limit:
        return NEVER if differing else 0
    key = differing, dags[0] & ~differing, limit
    if key not in known:
        best = NEVER
        for cut in cuts:
            if cut & differing and best:
                total = len(dags) if limit < 0 else 0
                for group in _split(dags, cut):
                    if total < NEVER:
                        total += _game(group, cuts, limit - (limit > 0), known)
                best = min(best, total)
        known[key] = best
    return known[key]


@njit
def _cheapest(dags, truth, edges, cuts, prices, longest):
    """For each length, the least price of a plan that singles out ``truth``, or every DAG."""
    works = np.ones(1 << edges, np.bool_)
    for first in dags:
        for second in dags:
            if first != second and truth in (-1, first):
                works[(1 << edges) - 1 ^ first ^ second] = False
    for edge in range(edges):
        for cut in range(1 << edges):
            works[cut] &= works[cut | 1 << edge]
    price, least = np.full(1 << edges, NEVER), np.full(longest + 1, NEVER)
    price[0] = 0
    for length in range(longest + 1):
        before = price.copy()
        for done in range(1 << edges):
            if before[done] < NEVER:
                least[length] = min(least[length], before[done] if works[done] else NEVER)
                for index in range(len(cuts)):
                    more = done | cuts[index]
                    price[more] = min(price[more], before[done] + prices[index])
    return least


class Listed:
    """The game on the listed DAGs of one class, with every experiment tried in every state."""

    def __init__(self, size, arcs, edges, max_size=None, forbid=()):
        self.edges = [*arcs, *edges]
        self.dags = _orientations(size, np.array(self.edges), len(arcs))
        allowed = [v for v in range(size) if v not in forbid]
        sizes = range(1, (max_size or size) + 1)
        self.sets = [chosen for count in sizes for chosen in combinations(allowed, count)]
        ends = [sum(1 << i for i, edge in enumerate(self.edges) if v in edge) for v in range(size)]
        self.cuts = np.zeros(len(self.sets), np.int64)
        for index, chosen in enumerate(self.sets):
            for vertex in chosen:
                self.cuts[index] ^= ends[vertex]
        self._known = Dict.empty(types.UniTuple(types.int64, 3), types.int64)

    def within(self, limit):
        return limit >= 0 and _game(self.dags, self.cuts, limit, self._known) == 0

    def expected(self):
        return Fraction(_game(self.dags, self.cuts, -1, self._known), len(self.dags))

    def cheapest(self, costs, truth=-1):
        prices = np.array([sum(costs[v] for v in chosen) for chosen in self.sets], np.int64)
        return _cheapest(self.dags, truth, len(self.edges), self.cuts, prices, len(costs)).tolist()

    def arcs(self, dag):
        return [edge if dag >> i & 1 else edge[::-1] for i, edge in enumerate(self.edges)]


@njit
def _open(dags, focus):
    differing, count = 0, 0
    for dag in dags:
        differing |= (dag ^ dags[0]) & focus
    while differing:
        differing, count = differing & differing - 1, count + 1
    return count


@njit
def _play(dags, cuts, prices, turns, focus, goal, known):
    """In ``turns`` turns: the worst price of settling the focus (goal 0), or its total over the
    DAGs (1); the most pairs left open (2), or their total (3)."""
    left = _open(dags, focus)
    if not left or not turns:
        return NEVER if left and goal < 2 else left * (len(dags) if goal == 3 else 1)
    differing = 0
    for dag in dags:
        differing |= dag ^ dags[0]
    key = differing, dags[0] & ~differing, turns
    if key not in known:
        best = NEVER if goal < 2 else left * (len(dags) if goal == 3 else 1)
        for index in range(len(cuts)):
            if cuts[index] & differing and (goal or prices[index] < best):
                total = 0
                for group in _split(dags, cuts[index]):
                    more = _play(group, cuts, prices, turns - (turns > 0), focus, goal, known)
                    total = total + more if goal & 1 else max(total, more)
                best = min(best, total + prices[index] * (1, len(dags), 0, 0)[goal])
        known[key] = best
    return known[key]


class Questions(Listed):
    """Only the pairs in ``focus`` count. Any number of turns is -1."""

    def __init__(self, size, arcs, edges, max_size=None, forbid=(), focus=None):
        super().__init__(size, arcs, edges, max_size, forbid)
        wanted = [i for i, edge in enumerate(self.edges) if focus is None or edge in focus]
        self.focus = sum(1 << i for i in wanted)

    def _value(self, batches, turns, goal):
        known = Dict.empty(types.UniTuple(types.int64, 3), types.int64)
        cuts, prices = (np.array(list(column), np.int64) for column in (batches, batches.values()))
        value = int(_play(self.dags, cuts, prices, turns, self.focus, goal, known))
        return None if value >= NEVER else Fraction(value, len(self.dags) if goal & 1 else 1)

    def _batches(self, longest):
        """What a batch can cut, with the fewest experiments that do."""
        fewest, cuts = {0: 0}, set(self.cuts.tolist())
        for length in range(1, longest + 1):
            newest = [done for done, count in fewest.items() if count == length - 1]
            fewest = dict.fromkeys((done | cut for done in newest for cut in cuts), length) | fewest
        return dict(sorted(fewest.items(), key=lambda item: item[1]))

    def adaptive(self, mean=False):
        return self._value(self._batches(1), -1, int(mean))

    def least_cost(self, costs, overhead, mean):
        cheapest = {}
        for cut, chosen in zip(self.cuts.tolist(), self.sets, strict=True):
            cheapest[cut] = min(cheapest.get(cut, NEVER), overhead + sum(costs[v] for v in chosen))
        return self._value(cheapest, -1, int(mean))

    def in_rounds(self, rounds):
        return self._value(self._batches(len(self.edges)), rounds, 0)

    def left(self, budget, fixed=False, mean=False):
        batches, turns = (self._batches(budget), 1) if fixed else (self._batches(1), budget)
        return self._value(batches, turns, 2 + mean)
