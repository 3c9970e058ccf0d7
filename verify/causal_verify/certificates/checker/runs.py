"""A policy's run: on the given DAG, each set is one that the policy may choose."""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import Any

from causal_verify.budget import check_budget
from causal_verify.certificates.checker.basics import field, require
from causal_verify.certificates.checker.model import Dag, Model, Targets

Edges = set[frozenset[str]]


def unknown_edges(dags: list[Dag]) -> Edges:
    return set(map(frozenset, frozenset().union(*dags) - dags[0].intersection(*dags)))


def maximal_cliques(edges: Edges) -> set[Targets]:
    vertices, found, level = frozenset[str]().union(*edges), set(), edges
    while level:
        check_budget()
        larger = {c | {v} for c in level for v in vertices - c if all({u, v} in edges for u in c)}
        found |= level - {clique - {v} for clique in larger for v in clique}
        level = larger
    return found


def _optinter_allows(model: Model, dags: list[Dag], targets: Targets, post: bool = False) -> bool:
    half = {c: 1 << (len(c) - 1).bit_length() - 1 for c in maximal_cliques(unknown_edges(dags))}
    relevant = {clique for clique in half if half[clique] == max(half.values())}
    phases = [(relevant, relevant), (half.keys() - relevant, set(half))][: 1 + post]

    def unresolved(phase: int, chosen: Targets) -> list[Targets]:
        return [clique for clique in phases[phase][0] if len(clique - chosen) > half[clique]]

    def barred(phase: int, chosen: Targets) -> Targets:
        return frozenset[str]().union(*(c for c in phases[phase][1] if len(c & chosen) >= half[c]))

    @cache
    def pick_clique(phase: int, chosen: Targets) -> bool:
        if phase == len(phases) or len(chosen) == model.max_size:
            return chosen == targets
        marked, still_open = barred(phase, chosen), unresolved(phase, chosen)
        rank = {c: (len(c), len(c & marked)) for c in still_open if c - marked - chosen}
        tied = [clique for clique in rank if rank[clique] == max(rank.values())]
        if not tied:
            return pick_clique(phase + 1, chosen)
        return any(pick_vertex(phase, clique, chosen, chosen) for clique in tied)

    @cache
    def pick_vertex(phase: int, clique: Targets, start: Targets, chosen: Targets) -> bool:
        check_budget()
        free = clique - barred(phase, chosen) - chosen
        if not free or len(chosen) == model.max_size or clique not in unresolved(phase, chosen):
            return pick_clique(phase, chosen)
        counter = {v: sum(v in other for other in unresolved(phase, start)) for v in free}
        tied = [v for v in free & targets if counter[v] == max(counter.values())]
        return any(pick_vertex(phase, clique, start, chosen | {v}) for v in tied)

    return pick_clique(0, frozenset())


def _max_cut_allows(model: Model, dags: list[Dag], targets: Targets) -> bool:
    edges = unknown_edges(dags)
    vertices = frozenset[str]().union(*edges)

    def cut(chosen: Any) -> int:
        check_budget()
        return sum(len(edge.intersection(chosen)) == 1 for edge in edges)

    sizes = range(min(model.max_size or len(vertices), len(vertices)) + 1)
    return cut(targets) == max(cut(s) for size in sizes for s in combinations(vertices, size))


def _opt_single_allows(model: Model, dags: list[Dag], targets: Targets) -> bool:
    singles = [frozenset([v]) for v in frozenset[str]().union(*unknown_edges(dags))]
    left = {s: max(len(unknown_edges(g)) for g in model.split(dags, s).values()) for s in singles}
    return left.get(targets) == min(left.values())


POLICIES: dict[str, Callable[[Model, list[Dag], Targets], bool]] = {
    "optinter": _optinter_allows,
    "optinter-post": lambda model, dags, targets: _optinter_allows(model, dags, targets, True),
    "max-cut": _max_cut_allows,
    "opt-single": _opt_single_allows,
}


def check_run(model: Model, proof: Any, policy: str, value: int) -> None:
    truth, dags = model.hypothesis(field(proof, "dag", str)), model.dags
    sets = [model.experiment(targets) for targets in field(proof, "sets", list)]
    require(len(sets) == value, f"the run does not have {value} experiments")
    for step, targets in enumerate(sets, 1):
        require(len(dags) > 1, f"the DAG is already known before step {step}")
        require(POLICIES[policy](model, dags, targets), f"{policy} cannot choose step {step}")
        dags = model.split(dags, targets)[model.shown(truth, targets)]
