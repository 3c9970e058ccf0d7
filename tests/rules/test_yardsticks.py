"""The searches without rules are right, and every rule has a proof and a test."""

import math
import re

import brute
import plain
from causal_verify.graphs.bits import adjacency_of, mask_of
from causal_verify.rules import Rule
from support import ROOT, Drawn, seeded


@seeded(40)
def test_the_compiled_searches_follow_the_definitions(rng):
    drawn, max_size = Drawn(rng, rng.randint(3, 5), arcs=0.3), rng.choice([1, 1, 2, None])
    edges = [(u, "->", v) for u, v in drawn.arcs] + [(u, "--", v) for u, v in drawn.edges]
    dags = brute.hypotheses(edges, "ome")
    game = brute.Game(range(drawn.size), dags, max_size, forbid=drawn.forbid)
    listed = plain.Listed(drawn.size, drawn.arcs, drawn.edges, max_size, drawn.forbid)
    assert {frozenset(listed.arcs(dag)) for dag in listed.dags} == dags
    optimum = game.adaptive(dags)
    assert (listed.within(optimum - 1), listed.within(optimum)) == (False, True)
    assert listed.expected() == game.expected(dags)
    if max_size == 1 and not drawn.arcs:
        adjacency = adjacency_of(drawn.size, drawn.edges)
        assert plain.single_target(adjacency, ~mask_of(drawn.forbid)) == optimum
    costs, dag = [rng.randint(0, 5) for _ in range(drawn.size)], rng.choice(listed.dags)
    for code, truth in ((-1, None), (dag, frozenset(listed.arcs(dag)))):
        for length, least in enumerate(listed.cheapest(costs, code)[:3]):
            plans = [plan for n in range(length + 1) for plan in game.plans(n, truth)]
            prices = [sum(costs[v] for chosen in plan for v in chosen) for plan in plans]
            assert min(prices, default=math.inf) == (math.inf if least == plain.NEVER else least)


@seeded(20)
def test_so_does_the_one_for_trees(rng):
    drawn = Drawn(rng, rng.randint(5, 11), largest=[2], parts=0, forbid=0)
    adjacency, max_size = adjacency_of(drawn.size, drawn.edges), rng.choice([1, 2])
    listed = plain.Listed(drawn.size, [], drawn.edges, max_size)
    for rounds in (1, 2, 3):
        assert plain.tree_within(adjacency, max_size, rounds) == listed.within(rounds)


@seeded(25)
def test_so_do_those_for_a_focus_rounds_and_a_budget(rng):
    drawn, max_size = Drawn(rng, rng.randint(4, 5), arcs=0.3), rng.choice([1, 1, 2])
    edges = [(u, "->", v) for u, v in drawn.arcs] + [(u, "--", v) for u, v in drawn.edges]
    dags, focus = brute.hypotheses(edges, "ome"), rng.sample(drawn.edges, len(drawn.edges) // 2 + 1)
    game = brute.Game(range(drawn.size), dags, max_size, forbid=drawn.forbid)
    question = brute.Question(game, set(map(frozenset, focus)))
    listed = plain.Questions(drawn.size, drawn.arcs, drawn.edges, max_size, drawn.forbid, focus)
    for mean in (False, True):
        assert listed.adaptive(mean) == question.adaptive(dags, mean)
        for fixed in (False, True):
            assert listed.left(2, fixed, mean) == question.left(dags, 2, fixed, mean)
    total = int(listed.in_rounds(rounds := rng.choice([1, 2])))
    assert question.in_rounds(dags, rounds, total)
    assert total == 0 or not question.in_rounds(dags, rounds, total - 1)


def test_every_rule_is_proved_and_switched_off_by_a_test():
    def text(folder):
        return "".join(path.read_text() for path in (ROOT / folder).rglob("*.py"))

    pages = [page for page in ROOT.glob("docs/rules/*.md") if page.stem != "foundations"]
    sections = [part for page in pages for part in page.read_text().split("\n## ")[1:]]
    proved = [s.partition("\n")[0] for s in sections if "**Statement" in s and "**Proof" in s]
    assert all(f"[{title}](" in (ROOT / "docs" / "rules.md").read_text() for title in proved)
    switched = re.findall(r"^@switches_off\(.*?\)$", text("tests"), re.MULTILINE | re.DOTALL)
    assert sorted(proved) == sorted(rule.value for rule in Rule)
    assert set(re.findall(r"Rule\.(\w+)", "".join(switched))) == {rule.name for rule in Rule}
