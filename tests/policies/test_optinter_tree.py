"""The mended OPTINTER against its definition, and against the bound without its proof."""

import random
from collections import Counter

import networkx as nx
import pytest

import brute
import causal_verify as cv
from causal_verify.api.question import Question
from causal_verify.audit.profiles import evaluation_of
from causal_verify.policies.base import symmetric_images
from causal_verify.policies.table import policy_named
from support import EXAMPLES, FAULTS, Drawn, known, seeded, slow

NAME = "optinter-tree"


def check_ties(rng, graph, unknown, reading, forbid=()):
    size = rng.choice([1, 2, 3, 4, None, None])
    chances = brute.optinter_tree_sets(unknown, size, forbid)
    problem = Question(graph, reading, "independence", size, forbid=forbid).problem()
    start, policy = problem.position, policy_named(NAME, size)

    def named(moves):
        return frozenset(problem.hypotheses.names(start.targets(moves)))

    assert {named(m): chance for m, chance in policy.choices(start.state, False)} == chances, graph
    merged = dict(policy.choices(start.state))
    assert sum(merged.values()) == 1
    assert len(merged) <= len(chances) <= sum(symmetric_images(start.state, m) for m in merged)
    drawn = Counter(named(policy.sample(start.state, rng)) for _ in range(300))
    assert drawn.keys() <= chances.keys(), graph
    assert all(abs(drawn[chosen] / 300 - chances[chosen]) < 0.15 for chosen in chances), graph


@seeded(150)
def test_the_ties_against_every_order(rng):
    drawn = Drawn(rng, 4, copies=2) if rng.random() < 0.3 else Drawn(rng, rng.randint(7, 10))
    check_ties(rng, drawn.graph, nx.relabel_nodes(nx.Graph(drawn.edges), str), "ome", drawn.barred)


@seeded(50)
def test_the_ties_where_the_unknown_edges_are_not_chordal(rng):
    unknown = nx.cycle_graph("ABCD")
    unknown.add_edges_from((rng.choice("ABCD"), rng.choice("EFG")) for _ in range(4))
    graph = cv.KnowledgeGraph([(u, "--", v) for u, v in unknown.edges])
    check_ties(rng, graph, unknown, "knowledge", rng.sample("ABCD", rng.randint(0, 2)))


@seeded(40)
def test_the_figures_of_several_parts_against_the_whole_game(rng):
    drawn = Drawn(rng, 4, copies=2) if rng.random() < 0.3 else Drawn(rng, 7, parts=1, arcs=0.3)
    size, dags = rng.choice([1, None]), cv.list_dags(drawn.graph, reading="ome")
    dags = frozenset(map(frozenset, dags))
    game = brute.Game(drawn.graph.nodes, dags, size, forbid=drawn.barred)
    audit = cv.audit_policy(
        drawn.graph, policy=NAME, reading="ome", max_size=size, forbid=drawn.barred
    )
    assert (audit.worst, audit.luckiest, audit.mean) == game.audit(dags, brute.optinter_tree), drawn


@pytest.mark.parametrize("largest", [7, pytest.param(9, marks=slow)])
def test_it_meets_the_bound_on_every_small_graph(largest):
    assert cv.check_conjecture(f'worst("{NAME}") == bound', largest, jobs=1).status == "holds"


@pytest.mark.parametrize(
    "graph",
    [
        *(row["graph"] for row in known("optinter_breaks")),
        "O~~~~bp{[[Ppbb_[@po?\\",
        "N~~~~z|}fs{KpWpWZB?",
        EXAMPLES / "clique-six-25.txt",
        EXAMPLES / "loss-by-two-26.txt",
        pytest.param(FAULTS / "clique-six.txt", marks=slow),
    ],
    ids=lambda graph: getattr(graph, "name", None),
)
def test_it_meets_the_bound_where_optinter_loses(graph):
    problem = Question(graph, "ome", "independence", None).problem()
    state = problem.position.state
    worst = evaluation_of(policy_named(NAME, None), one_class=True).worst(state)
    assert worst == max(part.level for part in state)


def test_equal_parts_are_merged_under_a_size_limit():
    graph = "; ".join(f"a{i} -- b{i}" for i in range(60))
    audit = cv.audit_policy(graph, policy=NAME, max_size=10)
    assert (audit.worst, len(audit.choices)) == (6, 1)


def test_a_forbidden_variable_can_make_a_set_fail():
    audit = cv.audit_policy("A -- B; B -- C; C -- D", policy=NAME, forbid=["D"])
    assert (audit.optimum, audit.worst) == (1, 2)


def test_a_suggestion_for_thousands_of_variables_does_not_fail():
    rng, graph, cliques = random.Random(0), nx.Graph(), [["0"]]
    for vertex in map(str, range(1, 2000)):
        earlier = rng.choice(cliques)
        cliques.append([*rng.sample(earlier, min(len(earlier), rng.randint(3, 7))), vertex])
        graph.add_edges_from((other, vertex) for other in cliques[-1][:-1])
    targets = set(cv.suggest(graph, policy=NAME))
    assert 4 < max(map(len, cliques)) <= 8
    assert all(len(clique) - 4 <= len(targets.intersection(clique)) <= 4 for clique in cliques)
