"""Brute force from the definitions. It shares no code with the product."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, count, product

import networkx as nx


def acyclic(arcs):
    sorter = TopologicalSorter()
    for a, b in arcs:
        sorter.add(b, a)
    try:
        sorter.prepare()
    except CycleError:
        return False
    return True


def v_structures(arcs, skeleton):
    return frozenset(
        (frozenset((a, b)), c)
        for (a, c), (b, d) in combinations(arcs, 2)
        if c == d and frozenset((a, b)) not in skeleton
    )


def shown(dag, targets, oracle="independence"):
    return _seen(frozenset([arc for arc in dag if arc[1] not in targets]), oracle)


@cache
def _seen(arcs, oracle):
    skeleton = frozenset(map(frozenset, arcs))
    return skeleton, v_structures(arcs, skeleton) if oracle == "independence" else None


def hypotheses(edges, reading):
    skeleton = {frozenset((a, b)) for a, _, b in edges}
    stated = v_structures([(a, b) for a, mark, b in edges if mark == "->"], skeleton)
    options = []
    for a, mark, b in edges:
        mark = "--" if reading == "dag" else mark
        backward = [(b, a)] if mark in ("--", "??") else []
        options.append([(a, b), *backward, *([None] if mark in ("~>", "??") else [])])
    dags = [frozenset(filter(None, arcs)) for arcs in product(*options)]
    if reading != "knowledge":
        dags = [dag for dag in dags if v_structures(dag, skeleton) == stated]
    return frozenset(filter(acyclic, dags))


def unknown_graph(dags):
    varying = frozenset.union(*dags) - frozenset.intersection(*dags)
    return nx.Graph(list(varying))


class Game:
    def __init__(self, nodes, dags, max_size=None, oracle="independence", forbid=()):
        self.dags, self.oracle, self.max_size, self.forbid = dags, oracle, max_size, forbid
        allowed = [node for node in nodes if node not in forbid]
        sizes = range((len(allowed) if max_size is None else max_size) + 1)
        self.sets = [frozenset(chosen) for size in sizes for chosen in combinations(allowed, size)]
        self.split, self.adaptive = cache(self.split), cache(self.adaptive)
        self.expected, self.audit = cache(self.expected), cache(self.audit)

    def split(self, dags, targets):
        groups = defaultdict(set)
        for dag in dags:
            groups[shown(dag, targets, self.oracle)].add(dag)
        return frozenset(map(frozenset, groups.values()))

    def _splits(self, dags):
        return [groups for groups in {self.split(dags, s) for s in self.sets} if len(groups) > 1]

    def adaptive(self, dags):
        if len(dags) == 1:
            return 0
        return 1 + min((max(map(self.adaptive, g)) for g in self._splits(dags)), default=math.inf)

    def expected(self, dags):
        if len(dags) == 1:
            return 0
        return 1 + min(
            sum(Fraction(len(group), len(dags)) * self.expected(group) for group in groups)
            for groups in self._splits(dags)
        )

    def works(self, plan, truth=None):
        records = {d: tuple(shown(d, frozenset(s), self.oracle) for s in plan) for d in self.dags}
        counts = Counter(records.values())
        return len(counts) == len(self.dags) if truth is None else counts[records[truth]] == 1

    def plans(self, length, truth=None):
        return (plan for plan in combinations(self.sets, length) if self.works(plan, truth))

    def fixed(self, truth=None):
        if not self.works(self.sets, truth):
            return math.inf
        return next(n for n in count() if next(self.plans(n, truth), None) is not None)

    def audit(self, dags, policy):
        """Worst, luckiest and mean, for a policy that maps the game and hypotheses to chances."""
        if len(dags) == 1:
            return 0, 0, 0
        worst, luckiest, total, progress = 0, math.inf, Fraction(1), 0
        for targets, chance in policy(self, dags).items():
            groups = list(self.split(dags, targets))
            if len(groups) == 1:
                worst = math.inf
                continue
            worsts, luckiests, means = zip(*(self.audit(g, policy) for g in groups), strict=True)
            worst, luckiest = max(worst, 1 + max(worsts)), min(luckiest, 1 + max(luckiests))
            progress += chance
            for group, mean in zip(groups, means, strict=True):
                total += chance * Fraction(len(group), len(dags)) * mean
        return worst, luckiest, total / progress if progress else math.inf


class Question:
    """The same game if only the pairs in ``focus`` count, with batches and with a budget."""

    def __init__(self, game, focus=None):
        self.game, self.focus = game, focus
        self.in_rounds, self.left = cache(self.in_rounds), cache(self.left)
        self.adaptive, self.cost = cache(self.adaptive), cache(self.cost)

    def open(self, dags):
        pairs = {frozenset(edge) for edge in unknown_graph(dags).edges}
        return len(pairs if self.focus is None else pairs & self.focus)

    def after(self, dags, batch):
        groups = [dags]
        for targets in batch:
            groups = [part for group in groups for part in self.game.split(group, targets)]
        return groups

    def batches(self, longest):
        return (b for n in range(longest + 1) for b in combinations(self.game.sets, n))

    def adaptive(self, dags, mean=False):
        if not self.open(dags):
            return 0
        over = [[(g, self.adaptive(g, mean)) for g in s] for s in self.game._splits(dags)]
        return 1 + min((_over_outcomes(values, mean) for values in over), default=math.inf)

    def cost(self, dags, price, mean=False):
        """The least cost, where ``price`` maps a set of targets to what it costs."""
        if not self.open(dags):
            return 0
        useful = [s for s in self.game.sets if len(self.game.split(dags, s)) > 1]
        return min((self.cost_from(dags, s, price, mean) for s in useful), default=math.inf)

    def cost_from(self, dags, targets, price, mean=False):
        after = [(g, self.cost(g, price, mean)) for g in self.game.split(dags, targets)]
        return price(targets) + _over_outcomes(after, mean)

    def mean_open(self, dags, targets):
        return _over_outcomes([(g, self.open(g)) for g in self.game.split(dags, targets)], True)

    def in_rounds(self, dags, rounds, limit):
        if not self.open(dags) or not rounds:
            return not self.open(dags)
        return any(
            all(self.in_rounds(g, rounds - 1, limit - len(batch)) for g in self.after(dags, batch))
            for batch in self.batches(limit)
        )

    def fixed(self, truth=None):
        def works(plan):
            groups = self.after(self.game.dags, plan)
            return not any(self.open(g) for g in groups if truth is None or truth in g)

        plans = filter(works, self.batches(len(self.game.sets)))
        return len(next(plans)) if works(self.game.sets) else math.inf

    def left(self, dags, budget, fixed=False, mean=False):
        if not budget or not self.open(dags):
            return self.open(dags)
        rest = 0 if fixed else budget - 1
        return min(
            _over_outcomes(
                [(g, self.left(g, rest, fixed, mean)) for g in self.after(dags, b)], mean
            )
            for b in self.batches(budget - rest)
        )


def _over_outcomes(values, mean):
    if not mean or any(value == math.inf for _, value in values):
        return max(value for _, value in values)
    return Fraction(sum(len(g) * value for g, value in values), sum(len(g) for g, _ in values))


def optinter_sets(graph, max_size=None, post=False, forbid=()):
    """Algorithm 3.1 with its flags kept as the paper keeps them, over every tie."""
    cliques = [frozenset(clique) for clique in nx.find_cliques(graph) if len(clique) > 1]
    half = {clique: 2 ** (math.ceil(math.log2(len(clique))) - 1) for clique in cliques}
    h = max(half.values())
    relevant = frozenset(clique for clique in cliques if len(clique) > h)
    chances = Counter()

    def marks(chosen, guarded, resolved, barred):
        resolved = resolved | {c for c in guarded if len(c & chosen) >= len(c) - half[c]}
        return resolved, barred.union(*(c for c in guarded if len(c & chosen) >= half[c]))

    def pick_clique(chosen, guarded, resolved, barred, chance):
        goals = guarded if guarded == relevant else guarded - relevant
        live = [c for c in goals - resolved if c - barred - chosen]
        if live and len(chosen) != max_size:
            best = max((len(c), len(c & barred)) for c in live)
            tied = [c for c in live if (len(c), len(c & barred)) == best]
            for clique in tied:
                counts = {v: sum(v in c for c in goals - resolved) for v in clique}
                pick_vertex(clique, counts, chosen, guarded, resolved, barred, chance / len(tied))
        elif post and len(guarded) < len(cliques):
            every = frozenset(cliques)
            pick_clique(chosen, every, *marks(chosen, every, resolved, barred), chance)
        else:
            chances[chosen] += chance

    def pick_vertex(clique, counts, chosen, guarded, resolved, barred, chance):
        free = clique - barred - chosen
        if len(chosen) == max_size or clique in resolved or not free:
            return pick_clique(chosen, guarded, resolved, barred, chance)
        tied = [v for v in free if counts[v] == max(counts[u] for u in free)]
        for vertex in tied:
            grown = chosen | {vertex}
            flags = marks(grown, guarded, resolved, barred)
            pick_vertex(clique, counts, grown, guarded, *flags, chance / len(tied))

    pick_clique(frozenset(), relevant, frozenset(), frozenset(forbid), Fraction(1))
    return chances


def optinter_tree_sets(graph, max_size=None, forbid=()):
    """Every order of the turns and of the picks, on the whole graph and with nothing merged."""
    cliques = [frozenset(clique) for clique in nx.find_cliques(graph) if len(clique) > 1]
    h = 2 ** (math.ceil(math.log2(max(map(len, cliques)))) - 1)
    chances = Counter()

    def pick_clique(closed_at, chosen, chance):
        ranks = {
            c: (max(closed_at.get(v, -1) for v in c), len(c & closed_at.keys()), len(c))
            for c in cliques
            if c - closed_at.keys()
        }
        if not ranks or len(chosen) == max_size:
            chances[chosen] += chance
            return
        for clique, share in _uniform_over_best(ranks).items():
            free = clique - closed_at.keys() - set(forbid)
            counts = {v: sum(v in c and len(c - chosen) > h for c in cliques) for v in free}
            closed = dict.fromkeys(clique, len(closed_at)) | closed_at
            pick_vertex(clique, counts, closed, chosen, chance * share)

    def pick_vertex(clique, counts, closed_at, chosen, chance):
        free = {v: counts[v] for v in counts if v not in chosen}
        if not free or len(chosen) == max_size or len(clique - chosen) <= h:
            return pick_clique(closed_at, chosen, chance)
        for vertex, share in _uniform_over_best(free).items():
            pick_vertex(clique, counts, closed_at, chosen | {vertex}, chance * share)

    pick_clique({}, frozenset(), Fraction(1))
    return chances


def _uniform_over_best(scores):
    best = [targets for targets, score in scores.items() if score == max(scores.values())]
    return dict.fromkeys(best, Fraction(1, len(best)))


def _max_cut(game, dags):
    graph = unknown_graph(dags)
    return _uniform_over_best({s: nx.cut_size(graph, s) for s in game.sets if s <= set(graph)})


def _opt_single(game, dags):
    singles = [frozenset([vertex]) for vertex in unknown_graph(dags) if vertex not in game.forbid]
    return _uniform_over_best(
        {s: -max(unknown_graph(g).size() for g in game.split(dags, s)) for s in singles}
    )


def _optinter(game, dags, post=False):
    return optinter_sets(unknown_graph(dags), game.max_size, post, game.forbid)


def optinter_tree(game, dags):
    return optinter_tree_sets(unknown_graph(dags), game.max_size, game.forbid)


def greedy_colourings(graph, rank):
    """Each colouring with its chance, if any vertex of the highest rank may come next."""
    chances = {frozenset(): Fraction(1)}
    for _ in graph:
        longer = Counter()
        for pairs, chance in chances.items():
            colours = dict(pairs)
            ranks = {
                v: rank(graph.degree[v], len(colours.keys() & graph[v]))
                for v in graph
                if v not in colours
            }
            for v, share in _uniform_over_best(ranks).items():
                used = {colours.get(other) for other in graph[v]}
                longer[pairs | {(v, next(c for c in count() if c not in used))}] += chance * share
        chances = longer
    return [(dict(pairs), chance) for pairs, chance in chances.items()]


def _colouring(game, dags):
    graph, chances = unknown_graph(dags), Counter()
    if game.max_size == 1:
        allowed = set(graph) - set(game.forbid)
        return _uniform_over_best({frozenset([v]): graph.degree[v] for v in allowed})
    for colours, chance in greedy_colourings(graph, lambda degree, seen: (seen, degree)):
        half = set()
        for piece in nx.connected_components(graph):
            middle = max(map(len, nx.find_cliques(graph.subgraph(piece)))) // 2
            allowed = piece - set(game.forbid)
            half |= {v for v in allowed if colours[v] < middle} or allowed
        sets = combinations(half, min(len(half), game.max_size or len(half)))
        degrees = {frozenset(chosen): sum(graph.degree[v] for v in chosen) for chosen in sets}
        for targets, share in _uniform_over_best(degrees).items():
            chances[targets] += chance * share
    return chances


POLICIES = {
    "colouring": _colouring,
    "optinter": _optinter,
    "optinter-post": lambda game, dags: _optinter(game, dags, post=True),
    "max-cut": _max_cut,
    "opt-single": _opt_single,
}
