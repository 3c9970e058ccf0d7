"""Random questions with their brute-force games, and strategies played on those."""

from itertools import combinations

import brute
from support import Case


def asked(rng):
    case = Case(rng)
    while len(case.dags) > 60 or len(case.nodes) > 5 or len(case.dags) < 2:
        case = Case(rng)
    forbid = rng.sample(case.nodes, rng.choice([0, 0, 1, 2]))
    ends, edge = rng.sample(case.nodes, rng.randint(0, 1)), rng.choice(case.edges)[::2]
    pairs = {
        frozenset(p)
        for p in combinations(case.nodes, 2)
        if set(p) & set(ends) or set(p) == set(edge)
    }
    options = case.settings | {"forbid": forbid}
    if rng.random() < 0.25:
        return case, brute.Question(case.game(forbid)), options
    return (
        case,
        brute.Question(case.game(forbid), pairs),
        options | {"focus": ends, "focus_edges": [edge]},
    )


def ends_of(strategy, question, dags):
    """Yields each final group of DAGs with its depth."""
    steps = steps_of(strategy, question, dags)
    return [(group, depth) for step, group, depth in steps if step.targets is None]


def steps_of(strategy, question, dags, depth=0):
    """Plays the strategy on the listed DAGs, and yields each step with its DAGs and its depth."""
    assert strategy.dags == len(dags)
    yield strategy, dags, depth
    if strategy.targets is None:
        return
    assert frozenset(strategy.targets) in question.game.sets
    steps = list(strategy.outcomes())
    for group in question.game.split(dags, frozenset(strategy.targets)):
        arcs, somewhere = frozenset.intersection(*group), frozenset.union(*group)
        fitting = [s for s in steps if s.dags == len(group) and _arcs(s) == (arcs, somewhere)]
        yield from steps_of(fitting[0], question, group, depth + 1)


def _arcs(step):
    edges = step.graph.edges
    back = {(b, a) for a, mark, b in edges if mark in ("--", "??")}
    return {(a, b) for a, mark, b in edges if mark == "->"}, {(a, b) for a, _, b in edges} | back
