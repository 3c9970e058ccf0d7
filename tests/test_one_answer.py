"""One question has one answer, however it is put. The cases come from the records.

The same graph is renamed and reordered, given limits that cannot bind, and asked about through
each of the functions that can answer.
"""

import math
from fractions import Fraction
from itertools import product

import pytest

import causal_verify as cv
from causal_verify.audit.chordal import SHARED
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import induced
from causal_verify.graphs.graph import lettered
from causal_verify.optimum.goals import GOALS
from causal_verify.policies.table import POLICIES
from causal_verify.quantities.record import CATALOGUE, Call
from structured import structured
from support import FAULTS, Case, Drawn, chordal_adjacency, dag_graph, seeded, some_dag

FIGURES = [name for name, record in CATALOGUE.items() if "policy" in record.parameters]
#: These have a tie for each order of a queue, which keeps them to smaller graphs.
QUEUES = ("choo", "separator")


class Rewritten:
    """The same graph with other names, and with its variables, edges and ends in other orders."""

    def __init__(self, rng, graph):
        fresh = rng.sample(range(100), len(graph.nodes))
        self.names = {old: f"v{new}" for old, new in zip(graph.nodes, fresh, strict=True)}
        self._rng = rng
        self.graph = self.of(graph)

    def of(self, graph):
        edges = [(self.names[a], mark, self.names[b]) for a, mark, b in graph.edges]
        edges = [e[::-1] if e[1] in ("--", "??") and self._rng.random() < 0.5 else e for e in edges]
        nodes = self._rng.sample(list(self.names.values()), len(self.names))
        return cv.KnowledgeGraph(self._rng.sample(edges, len(edges)), nodes)

    def options(self, options):
        translate = {
            "forbid": self.set,
            "focus": self.set,
            "targets": lambda sets: list(map(self.set, sets)),
            "costs": lambda costs: {self.names[name]: cost for name, cost in costs.items()},
            "truth": self.of,
        }
        return {key: translate.get(key, lambda v: v)(value) for key, value in options.items()}

    def set(self, names):
        return [self.names[name] for name in names]


def loosened(options, graph):
    """Add limits that cannot bind."""
    size = options.get("max_size") or len(graph.nodes)
    return options | {"max_size": size, "time_limit": 1e6, "memory_limit": 1e5}


def small_graph(rng, policy=None, most=8):
    if policy == "central":
        return chordal_adjacency(rng, rng.randint(4, most), 2)
    return structured(rng, rng.randint(4, 5 if policy in QUEUES else most), rng.randint(3, 4))


def calls_of(rng, name, policy=None):
    values = {"policy": [policy], "k": [1, 2, None], "rounds": [None, rng.randint(1, 2)]}
    parameters = CATALOGUE[name].parameters
    for arguments in product(*map(values.get, parameters)):
        yield Call(name, **dict(zip(parameters, arguments, strict=True)))


def afresh(call, graph):
    with SHARED.afresh():
        return call.searched(graph)


def check_quantity(rng, call, graph):
    value, size = afresh(call, graph), len(graph)
    other = induced(graph, rng.sample(range(size), size))
    assert afresh(call, other) == value, (call, graph6.encode(graph), graph6.encode(other))
    if "k" in CATALOGUE[call.name].parameters and call.k is None:
        assert afresh(call._replace(k=size + rng.randint(0, 2)), graph) == value, (call, graph)
    if "rounds" in CATALOGUE[call.name].parameters and call.rounds is None:
        assert afresh(call._replace(rounds=size), graph) == value, (call, graph)
    arguments = [getattr(call, parameter) for parameter in CATALOGUE[call.name].parameters]
    assert getattr(cv.quantities, call.name)(lettered(other), *arguments) == value, (call, graph)


@pytest.mark.parametrize("name", [name for name in CATALOGUE if name not in FIGURES])
@seeded(5)
def test_a_quantity(rng, name):
    graph = small_graph(rng, most=7)
    for call in calls_of(rng, name):
        check_quantity(rng, call, graph)


@pytest.mark.parametrize("policy", POLICIES)
@seeded(5)
def test_the_figures_of_a_policy(rng, policy):
    for name in FIGURES:
        graph = small_graph(rng, policy, most=5 if name == "ratio" else 7)
        check_quantity(rng, rng.choice(list(calls_of(rng, name, policy))), graph)


def asked(rng, policy=None):
    """Draw a graph of any reading that the policy plays, and options that go with it."""
    if policy == "central":
        drawn = Drawn(rng, rng.randint(3, 8), largest=[2])
    elif policy in QUEUES:
        drawn = Drawn(rng, rng.randint(3, 5), forbid=0, arcs=0.3 if policy == "separator" else 0)
    elif rng.random() < 0.25:
        case = Case(rng)
        return case.graph, case.settings
    else:
        drawn = Drawn(rng, rng.randint(3, 7), arcs=0.2)
    size = rng.choice([1, 2, None, None])
    return drawn.graph, {"reading": "ome", "max_size": size, "forbid": drawn.barred}


def audited(graph, options, names=None):
    audit = cv.audit_policy(graph, **options)
    back = {new: old for old, new in (names or {}).items()}
    choices = {
        (frozenset(back.get(name, name) for name in c.targets), c.probability, c.regret)
        for c in audit.choices
    }
    figures = audit.dags, audit.bound, audit.optimum, audit.worst, audit.luckiest, audit.mean
    return audit.status, figures, audit.loops, audit.identifies, audit.mean_is_least, choices


@pytest.mark.parametrize("policy", [*POLICIES, None])
@seeded(25)
def test_an_audit(rng, policy):
    graph, options = asked(rng, policy)
    options["policy"] = policy
    if policy is None or rng.random() < 0.2:
        options["targets"] = [[rng.choice(sorted({*graph.nodes} - {*options.get("forbid", ())}))]]
    expected, other = audited(graph, options), Rewritten(rng, graph)
    assert expected[0] == "optimal"
    assert audited(other.graph, other.options(options), other.names) == expected, (graph, options)
    assert audited(graph, loosened(options, graph)) == expected, (graph, options)


def solved(graph, options):
    found = cv.solve(graph, **options)
    best = (found.mean_open, len(found.next)) if found.ties_complete else None
    tradeoff = [(plan.length, plan.cost) for plan in found.tradeoff or ()]
    return found.status, found.value, found.cost, tradeoff, best, len(found.open_edges)


@pytest.mark.parametrize("goal", GOALS.values(), ids=GOALS)
@seeded(60)
def test_a_goal(rng, goal):
    graph, options = asked(rng)
    options["goal"] = goal.name
    if "truth" in goal.options:
        dags = cv.list_dags(graph, reading=options["reading"])
        options["truth"] = dag_graph(some_dag(rng, dags), graph.nodes)
    if rng.random() < 0.3:
        options["focus"] = rng.sample(graph.nodes, 2)
    if goal.takes_costs and rng.random() < 0.4:
        options["costs"] = {name: rng.choice([0, 1, 2, 5]) for name in graph.nodes}
    elif "rounds" in goal.options and rng.random() < 0.2:
        options["rounds"] = 2
    expected, other = solved(graph, options), Rewritten(rng, graph)
    assert solved(other.graph, other.options(options)) == expected, (graph, options)
    assert solved(graph, loosened(options, graph)) == expected, (graph, options)


@seeded(40)
def test_a_budget(rng):
    graph, options = asked(rng)
    options |= {"experiments": 2, "fixed": rng.random() < 0.5, "mean": rng.random() < 0.5}
    expected, other = cv.spend_budget(graph, **options).curve, Rewritten(rng, graph)
    assert cv.spend_budget(other.graph, **other.options(options)).curve == expected, graph
    assert cv.spend_budget(graph, **loosened(options, graph)).curve == expected, graph


def by_one_graph(call, graph):
    """Ask ``solve`` or ``audit`` for what a quantity names, or return None if neither has it."""
    if call.name in GOALS:
        return cv.solve(graph, goal=call.name, max_size=call.k, rounds=call.rounds).value
    if call.name.startswith("verification_"):
        truths = (dag_graph(dag, graph.nodes) for dag in cv.list_dags(graph))
        values = [cv.solve(truth, goal="known-truth", max_size=call.k).value for truth in truths]
        return {"min": min, "max": max}[call.name[-3:]](values)
    return getattr(cv.audit_policy(graph, policy=call.policy, max_size=call.k), call.name, None)


@pytest.mark.parametrize("policy", [None, *POLICIES])
@seeded(1)
def test_every_way_of_asking(rng, policy):
    graph = small_graph(rng, policy, most=6)
    names = FIGURES if policy else [name for name in CATALOGUE if name not in FIGURES]
    calls = [call for name in names for call in calls_of(rng, name, policy)]
    survey = cv.survey_graphs(list(map(str, calls)), graphs=[lettered(graph)], jobs=1)
    surveyed = {row.expression: row.min for row in survey.rows}
    for call in calls:
        value = call.value(graph)
        assert surveyed[str(call)] == value, (call, graph)
        assert by_one_graph(call, lettered(graph)) in (value, None), (call, graph)


@pytest.mark.parametrize(
    "call", [Call("mean", None, None, "colouring"), Call("mean", 1, None, "shanmugam")], ids=str
)
def test_a_graph_whose_two_numberings_colour_refinement_does_not_match(call):
    one, other = map(graph6.decode, (FAULTS / "one-graph-twice.g6").read_text().split())
    assert afresh(call, one) == afresh(call, other) < math.inf


def test_the_mean_after_given_sets_is_the_least_that_they_allow():
    graph = "A -- B; B -- C; C -- D; D -- E; C -- E; E -- F; F -- G"
    best = cv.solve(graph, goal="expected", max_size=1)
    audit = cv.audit_policy(graph, targets=[best.next], max_size=1)
    assert (audit.mean, audit.mean_is_least) == (best.value, True)
    assert isinstance(audit.mean, Fraction)
