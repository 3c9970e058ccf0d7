"""Whatever the checker accepts is true by brute force, however the file was made."""

import copy
import json
import math
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import combinations, product

import networkx as nx
import pytest

import brute
import causal_verify as cv
import plain
from causal_verify.api.certify import content_of
from causal_verify.checker.basics import Rejected
from causal_verify.checker.chains import Chains
from causal_verify.checker.check import check_content
from causal_verify.checker.derived_lower import LowerBound
from causal_verify.checker.derived_upper import UpperBound
from causal_verify.checker.model import Model
from causal_verify.checker.rup import require_refutation
from causal_verify.checker.undirected import around_of
from causal_verify.graphs.bits import edges_of, induced
from support import FAULTS, PAPER, Case, Drawn, dense_adjacency, draws, seeded


@pytest.mark.parametrize("name", ["false-fixed", "false-folkman"])
def test_proofs_that_delete_a_reason_are_rejected(cli, name):
    run = cli("check", FAULTS / f"{name}.json")
    assert run.status == 1
    assert "does not follow" in run.out


def refutes(clauses, lines):
    try:
        require_refutation(clauses, lines)
    except Rejected as rejection:
        return str(rejection)
    return True


@pytest.mark.seeded
def test_no_additions_and_deletions_refute_a_satisfiable_formula():
    """A proof is grown line by line, and keeps each line that the checker takes."""
    seen = Counter()
    for rng in draws("drat", 600):

        def clause(variables, lengths, rng=rng):
            return [rng.choice([v, -v]) for v in rng.choices(variables, k=rng.choice(lengths))]

        formula = [clause(range(1, 5), [1, 2, 2, 3, 3, 3]) for _ in range(rng.randint(2, 16))]
        models = [set(model) for model in product(*([v, -v] for v in range(1, 5)))]
        models = [model for model in models if all(model.intersection(c) for c in formula)]
        present, lines = list(formula), []
        for _ in range(25):
            deletes = rng.random() < 0.3
            chosen = rng.choice(present) if deletes else clause(range(1, 7), [1, 1, 2, 2, 3])
            line = " ".join(["d"] * deletes + [*map(str, chosen), "0"])
            if "ends before" in refutes(formula, [*lines, line]):
                lines.append(line)
                present.append(chosen)
                tautology = any(-literal in chosen for literal in chosen)
                assert deletes or tautology or all(model.intersection(chosen) for model in models)
        refuted = refutes(formula, [*lines, "0"]) is True
        assert not (refuted and models)
        seen[refuted, bool(models)] += 1
    assert min(seen[True, False], seen[False, True]) > 50


@seeded(40)
def test_the_checker_lists_the_hypotheses_and_what_they_share(rng):
    case = Case(rng)
    graph = {"nodes": case.nodes, "edges": list(map(list, case.edges))}
    model = Model({"graph": graph, "forbid": [], **case.settings})
    assert len(model.dags) == len(case.dags) and set(model.dags) == case.dags
    if case.reading != "knowledge":
        shared = {(a, b) for b, parents in model.known.parents.items() for a in parents}
        assert shared == frozenset.intersection(*case.dags)


@seeded(40)
def test_an_experiment_splits_the_dags_as_the_definition_does(rng):
    case = Case(rng)
    graph = {"nodes": case.nodes, "edges": list(map(list, case.edges))}
    model = Model({"graph": graph, "forbid": [], **case.settings})
    game = brute.Game(case.nodes, case.dags, oracle=model.oracle)
    for targets in model.experiments():
        groups = model.split(case.dags, targets).values()
        assert set(map(frozenset, groups)) == set(map(frozenset, game.split(case.dags, targets)))


@seeded(60)
def test_outcomes_and_restrictions_follow_the_definitions(rng):
    drawn = Drawn(rng, rng.randint(4, 7), parts=0)
    edges = [(str(u), str(v)) for u, v in drawn.edges]
    whole = frozenset(map(str, range(drawn.size)))
    listed = plain.Listed(drawn.size, [], drawn.edges, 1)
    dags = frozenset(frozenset((str(u), str(v)) for u, v in listed.arcs(d)) for d in listed.dags)
    chains, game = Chains(around_of(whole, edges)), brute.Game((), dags)
    for size in (1, 2, 3):
        targets = frozenset(rng.sample(sorted(whole), size))
        left = [nx.connected_components(brute.unknown_graph(g)) for g in game.split(dags, targets)]
        expected = Counter(frozenset(map(frozenset, pieces)) for pieces in left)
        assert Counter(map(frozenset, chains.outcomes(whole, targets))) == expected
    for _ in range(30):
        pieces = [frozenset(rng.choice(edges)) for _ in range(rng.randint(1, 2))]
        pieces[0] = pieces[0].union(
            *[e for e in edges if pieces[0] & set(e) and rng.random() < 0.2]
        )
        free = sum(map(len, pieces)) == len(frozenset().union(*pieces)) and any(
            all(len({frozenset(a for a, b in d if b == v) - p for v in p}) == 1 for p in pieces)
            for d in dags
        )
        assert chains.can_be_left(whole, pieces) == free


@seeded(60)
def test_the_hardest_outcomes_of_a_target_are_not_missed(rng):
    adjacency = dense_adjacency(rng, rng.randint(9, 12))
    edges = [(str(u), str(v)) for u, v in edges_of(adjacency)]
    whole = frozenset(map(str, range(len(adjacency))))
    chains = Chains(around_of(whole, edges))

    @cache
    def value(piece):
        return plain.single_target(induced(adjacency, list(map(int, piece))), -1)

    def total(pieces):
        return sum(map(value, pieces))

    for name in sorted(whole)[:5]:
        target, worst = chains.target(whole, name), max(map(total, chains.outcomes(whole, {name})))
        assert max(map(total, target.widest())) == worst
        assert [target.leaves_at_most(most, total) for most in (worst - 1, worst)] == [False, True]


def guessed_steps(rng, drawn, size, value):
    """A relaxed strategy or disjoint replies, made up without regard to the truth."""
    vertices = rng.sample(range(drawn.size), size)
    split = rng.randint(0, size)
    watched, removed = ([[0, v] for v in chosen] for chosen in (vertices[split:], vertices[:split]))
    common = {"max_size": size, "state": [0], "value": value}
    backlog = {"lemma": "backlog", "backlog": [], "targets": watched, "removed": removed}
    replies = [[[rng.randint(1, len(drawn.edges))]] for _ in range(size + rng.randint(0, 1))]
    return {
        UpperBound: [common | backlog, common | {"lemma": "waiting"}],
        LowerBound: [common | {"lemma": "apart", "replies": replies}],
    }


@pytest.mark.seeded
def test_guessed_steps_pass_only_if_they_are_true():
    passed = Counter()
    for rng in draws("guesses", 150):
        drawn, size = Drawn(rng, rng.randint(5, 8), parts=0, forbid=0), rng.choice([2, 2, 3])
        edges = [[str(u), "--", str(v)] for u, v in drawn.edges]
        graph = {"nodes": list(map(str, range(drawn.size))), "edges": edges}
        model = Model(
            {
                "graph": graph,
                "reading": "ome",
                "oracle": "independence",
                "max_size": size,
                "forbid": [],
            }
        )
        pieces = [list(range(drawn.size)), *map(list, drawn.edges)]
        game = plain.Listed(drawn.size, [], drawn.edges, size)
        for value in [1, 2, 2, 3, 4] * 4:
            for bound, steps in guessed_steps(rng, drawn, size, value).items():
                derivation = bound(
                    model, {"dag": ">" * len(edges), "pieces": pieces, "steps": steps}
                )
                with suppress(Rejected):
                    derivation.follow()
                    upper = bound is UpperBound
                    assert game.within(value - (not upper)) == upper, (drawn, steps)
                    passed[bound] += 1
    assert min(passed[UpperBound], passed[LowerBound]) > 5


def places(value):
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


JUNK = [None, True, -1, 0, 10**30, 0.5, "", "0", "\ud800", [], [[]], {}, ["A"]]
WORDS = [
    ["->", "--", "~>", "??"],
    ["dag", "ome", "knowledge"],
    ["independence", "adjacency"],
    ["adaptive", "fixed", "known-truth"],
    ["optimal", "feasible", "impossible"],
    ["found", "none"],
    ["experiments", "policy", "bound", "folkman"],
    [*brute.POLICIES],
    ["plan", "cuts", "experiment", "restriction", "replies", "removal", "universal"],
]


def mutate(rng, part):
    """Mostly a change that leaves the file well formed, so that the logic has to catch it."""
    everywhere = list(places(part))
    if not everywhere:
        return
    record, key = rng.choice(everywhere)
    value, draw = record[key], rng.random()
    if draw < 0.1:
        record[key] = copy.deepcopy(rng.choice(JUNK))
    elif draw < 0.3:
        del record[key]
    elif isinstance(value, bool):
        record[key] = not value
    elif value is None or isinstance(value, int):
        record[key] = (value or 1) + rng.choice([-1, 1, 1, 2])
    elif isinstance(value, str) and value and set(value) <= set("<>."):
        at = rng.randrange(len(value))
        record[key] = value[:at] + rng.choice("<>.") + value[at + 1 :]
    elif synonyms := [words for words in WORDS if value in words]:
        record[key] = rng.choice(synonyms[0])
    else:
        alike = [other[k] for other, k in everywhere if type(other[k]) is type(value)]
        record[key] = copy.deepcopy(rng.choice(alike))


def folkman_holds(claim):
    def qualifies(graph):
        cliques = [set(clique) for clique in nx.enumerate_all_cliques(graph)]
        wanted = [
            (i, c) for i, part in enumerate(claim["parts"]) for c in cliques if len(c) == part
        ]
        return (
            max(map(len, cliques)) < claim["clique_free"]
            and nx.is_chordal(graph) >= claim["chordal"]
            and all(
                any(all(colours[v] == i for v in clique) for i, clique in wanted)
                for colours in product(range(len(claim["parts"])), repeat=len(graph))
            )
        )

    if claim["status"] == "none":
        return not any(qualifies(g) for g in nx.graph_atlas_g() if len(g) == claim["nodes"])
    return qualifies(nx.compose(nx.empty_graph(claim["nodes"]), nx.Graph(claim["graph"])))


@cache
def is_true(text):
    claim = json.loads(text)
    if claim["kind"] == "folkman":
        return folkman_holds(claim)
    if claim["kind"] == "several":
        return all(is_true(json.dumps(inner)) for inner in claim["claims"])
    edges, value = [tuple(edge) for edge in claim["graph"]["edges"]], claim["value"]
    dags, truth = brute.hypotheses(edges, claim["reading"]), None
    nodes = sorted(set(claim["graph"]["nodes"]))
    game = brute.Game(nodes, dags, claim["max_size"], claim["oracle"], claim["forbid"])
    if claim["goal"] == "known-truth":
        signs = zip(edges, claim["truth"], strict=True)
        truth = frozenset((a, b) if s == ">" else (b, a) for (a, _, b), s in signs if s != ".")
    optimum = game.adaptive(dags) if claim["goal"] == "adaptive" else game.fixed(truth)
    if claim.get("focus") is not None:
        question = brute.Question(game, set(map(frozenset, claim["focus"])))
        optimum = question.adaptive(dags) if claim["goal"] == "adaptive" else question.fixed(truth)
    if value is None:
        return optimum == math.inf
    if claim["kind"] == "policy":
        worst = game.audit(dags, brute.POLICIES[claim["policy"]])[0]
        return optimum == claim["optimum"] < value <= worst
    if claim["kind"] == "bound":
        largest = max(map(len, nx.find_cliques(brute.unknown_graph(dags))))
        return optimum == value > math.ceil(math.log2(largest))
    verdicts = {"optimal": optimum == value, "feasible": optimum <= value}
    return verdicts.get(claim["status"], optimum > value)


PATH = "A -- B; B -- C; C -- D; D -- E; E -- F"
RESULTS = {
    "derivation": lambda: cv.solve(PAPER, max_size=1),
    "derivation, two targets": lambda: cv.solve(PAPER + "; V -- Y; V -- U", max_size=2),
    "strategy and adversary": lambda: cv.solve("A ?? B; B -- C; C ~> A", max_size=1),
    "clique": lambda: cv.solve("A -> B; A -- C; B -- C; D -- E; E -- F; D -- F"),
    "plan and drat": lambda: cv.solve("A ?? B; B -- C; C ~> A", goal="fixed", max_size=1),
    "cuts and drat": lambda: cv.solve(PAPER, goal="fixed", max_size=2, forbid=["Y"]),
    "known truth": lambda: cv.solve("A -> B; A -> C; B -> C; C -> D", goal="known-truth"),
    "pair": lambda: cv.solve(PAPER, forbid=["W", "X"]),
    "feasible": lambda: cv.solve(PATH, max_size=1, max_length=2),
    "impossible": lambda: cv.solve(PATH, max_size=1, max_length=1),
    "focus": lambda: cv.solve(PATH, max_size=1, focus=["B", "D", "E"]),
    "focus, fixed": lambda: cv.solve(PAPER, goal="fixed", max_size=1, focus=["V"]),
    "focus, knowledge": lambda: cv.solve("A ?? B; B -- C; C ~> A", goal="fixed", focus=["A"]),
    "focus, pair": lambda: cv.solve(PAPER, forbid=["W", "X"], focus=["W"]),
    "several": lambda: cv.solve("A -- B; B -- C; A -- C; D -- E", max_size=1, rounds=2),
    "optinter": lambda: cv.audit_policy(PATH, max_size=1),
    "max-cut": lambda: cv.audit_policy(PATH, max_size=1, policy="max-cut"),
    "loop": lambda: cv.audit_policy("A ~> B; B -- C", policy="optinter-post"),
    "bound": lambda: cv.hunt_bound(nodes=5),
    "folkman found": lambda: cv.hunt_folkman(parts=[2, 2], clique_free=3, nodes=5),
    "folkman none": lambda: cv.hunt_folkman(parts=[2, 2], clique_free=3, nodes=4),
    "folkman chordal": lambda: cv.hunt_folkman(parts=[2, 2], clique_free=3, nodes=5, chordal=True),
}


@pytest.mark.seeded
@pytest.mark.parametrize("name", RESULTS)
def test_a_mutated_certificate_never_proves_a_falsehood(name):
    original, outcomes = json.dumps(content_of(RESULTS[name]())), Counter()
    for rng in draws(name, 400):
        content = json.loads(original)
        for part in rng.choice([["claim"], ["claim"] * 2, ["claim", "proof"], ["proof"]]):
            mutate(rng, content[part])
        verdict = check_content(content)
        assert verdict.valid != bool(verdict.reason)
        assert not verdict.valid or is_true(json.dumps(content["claim"])), content
        outcomes[verdict.valid] += 1
    assert min(outcomes[True], outcomes[False]) > 0


@cache
def enough(edges, forbidden, max_size, limit):
    names = sorted({v for edge in edges for v in edge})
    numbered = [(names.index(a), names.index(b)) for a, b in edges]
    barred = [names.index(v) for v in forbidden if v in names]
    return plain.Listed(len(names), [], numbered, max_size, barred).within(limit)


@pytest.mark.seeded
def test_each_step_that_passes_is_true():
    """A false step need not reach the claim, so each is held to the game on its own pieces."""
    passed = Counter()
    for rng in draws("steps", 150):
        drawn = Drawn(rng, rng.randint(7, 9), largest=(2, 3, 3, 4))
        solution = cv.solve(drawn.graph, max_size=rng.choice([1, 2]), forbid=drawn.barred)
        original = json.loads(json.dumps(content_of(solution)))
        for side, bound in [("upper", UpperBound), ("lower", LowerBound)] * 12:
            claim, proof = original["claim"], copy.deepcopy(original["proof"][side])
            if not proof.get("steps"):
                continue
            step = rng.choice(proof["steps"])
            step["value"] += rng.choice([0, 1]) * (1 if side == "lower" else -1)
            for _ in range(rng.randint(0, 2)):
                mutate(rng, rng.choice([step, step, proof["pieces"]]))
            with suppress(Rejected):
                derivation = bound(Model(claim), proof)
                with suppress(Rejected):
                    derivation.check(claim["value"])
                for (size, state), value in derivation.proved.items():
                    pieces = [derivation.example[shape] for shape in state]
                    edges = tuple(
                        ((at, a), (at, b))
                        for at, piece in enumerate(pieces)
                        for a, b in combinations(sorted(piece), 2)
                        if b in derivation.around[a]
                    )
                    barred = tuple(product(range(len(pieces)), claim["forbid"]))
                    if edges:
                        limit = value - (side == "lower")
                        assert enough(edges, barred, min(size, 9), limit) == (side == "upper")
                        passed[side] += 1
    assert min(passed["upper"], passed["lower"]) > 100
