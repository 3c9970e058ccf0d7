import math
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

import brute
from causal_verify import InputError, OutOfBudget, as_graph, audit_policy, read_graph, suggest
from causal_verify.audit.optimal import LeastMean
from causal_verify.audit.profiles import ProfileEvaluation
from causal_verify.game.position import opening
from causal_verify.graphs.bits import adjacency_of
from causal_verify.graphs.graph import lettered
from causal_verify.graphs.reading import interpret
from causal_verify.policies.evaluation import StateEvaluation
from causal_verify.policies.table import policy_named
from networks import network
from support import (
    EXAMPLES,
    FAULTS,
    PAPER,
    Case,
    chordal_edges,
    known,
    known_files,
    seeded,
)


def figures(audit):
    return tuple(math.inf if f is None else f for f in (audit.worst, audit.luckiest, audit.mean))


def replay(run, game, policy=None):
    """The run must be legal by the definitions. Returns the hypotheses before each step."""
    truth, dags, before = frozenset((a, b) for a, _, b in run.dag.edges), game.dags, []
    for step in run.steps:
        before.append(dags)
        assert policy is None or frozenset(step.targets) in policy(game, dags)
        dags = next(group for group in game.split(dags, frozenset(step.targets)) if truth in group)
        assert step.dags_left == len(dags)
    assert dags == before[-1] if run.loop else len(dags) == 1
    return before


def regret(game, dags, targets):
    return 1 + max(map(game.adaptive, game.split(dags, frozenset(targets)))) - game.adaptive(dags)


def test_known_figures():
    for row in known("small_omes", "optinter_breaks"):
        audit, figure = audit_policy(row["graph"], max_size=row["max_size"]), row["optinter"]
        assert figures(audit) == (figure["worst"], figure["luckiest"], Fraction(figure["mean"]))
        assert (audit.dags, audit.optimum) == (row["dags"], row["adaptive"])


def test_sachs():
    audit = audit_policy(read_graph(EXAMPLES / "sachs.txt"), max_size=2)
    assert (audit.dags, audit.optimum, *figures(audit)) == (336, 3, 4, 4, Fraction(19, 6))
    assert len(audit.witness.steps) == 4 > len(audit.witness.optimal_steps)


@pytest.mark.parametrize("row", known_files("networks"))
def test_optinter_meets_the_bound_on_the_networks(row):
    audit = audit_policy(network(row["file"]))
    assert audit.worst == audit.optimum == row["adaptive"]


@pytest.mark.parametrize("name", [*brute.POLICIES, "optinter-tree"])
@seeded(50)
def test_against_brute_force(rng, name):
    case = Case(rng)
    game, policy = case.game(), brute.POLICIES.get(name, brute.optinter_tree)
    audit = audit_policy(case.graph, policy=name, **case.settings)
    assert figures(audit) == game.audit(case.dags, policy)
    assert audit.optimum == game.adaptive(case.dags)
    if len(case.dags) == 1:
        return
    chances = policy(game, case.dags)
    assert {frozenset(choice.targets): choice.probability for choice in audit.choices} == chances
    assert all(choice.regret == regret(game, case.dags, choice.targets) for choice in audit.choices)
    assert (
        frozenset(suggest(case.graph, policy=name, seed=rng.randrange(99), **case.settings))
        in chances
    )
    assert (audit.witness is None) == (audit.worst == audit.optimum)
    if audit.witness:
        before = replay(audit.witness, game, policy)
        assert audit.witness.loop or len(before) == audit.worst
        better = audit.witness.better
        assert regret(game, before[better.step - 1], better.targets) == 0


@seeded(30)
def test_a_users_function_is_audited_like_the_built_in_policy(rng):
    def max_cut(graph, max_size):
        unknown = nx.Graph((a, b) for a, mark, b in graph.edges if mark != "->")
        sets = brute.Game(list(unknown), None, max_size).sets
        best = max(nx.cut_size(unknown, s) for s in sets)
        return [s for s in sets if nx.cut_size(unknown, s) == best]

    case = Case(rng)
    audits = [audit_policy(case.graph, policy=p, **case.settings) for p in (max_cut, "max-cut")]
    assert figures(audits[0]) == figures(audits[1])


@seeded(50)
def test_given_sets(rng):
    case = Case(rng)
    game = case.game()
    sets = [rng.choice(game.sets) for _ in range(rng.randint(1, 3))]
    policy = brute.POLICIES["optinter"]

    def leaves(dags, step=0):
        if len(dags) == 1 or step == len(sets):
            return [(step, dags)]
        return [leaf for group in game.split(dags, sets[step]) for leaf in leaves(group, step + 1)]

    ends = leaves(case.dags)
    audit = audit_policy(case.graph, targets=sets, **case.settings)
    assert audit.worst == max(steps + game.adaptive(dags) for steps, dags in ends)
    assert audit.identifies == game.works(sets)
    assert audit.choices[0].regret == regret(game, case.dags, sets[0])
    if audit.witness:
        assert len(replay(audit.witness, game)) == audit.worst
    audit = audit_policy(case.graph, targets=sets, policy="optinter", **case.settings)
    worst, luckiest = (max(n + game.audit(dags, policy)[i] for n, dags in ends) for i in (0, 1))
    total = sum(len(dags) * (n + game.audit(dags, policy)[2]) for n, dags in ends)
    assert figures(audit) == (worst, luckiest, total / Fraction(len(case.dags)))


@pytest.mark.parametrize("name", ["optinter", "colouring", "max-cut"])
@seeded(12)
def test_part_by_part_equals_the_whole_game(rng, name):
    extra = lettered(adjacency_of(8, chordal_edges(rng, 8, 5, connected=False)))
    losing = read_graph(EXAMPLES / "counterexample-10.txt")
    graph = nx.disjoint_union(extra.to_networkx(), losing.to_networkx())
    state = opening(interpret(as_graph(graph))).state
    split, whole = (play(policy_named(name, None)) for play in (ProfileEvaluation, StateEvaluation))
    for figure in ("worst", "luckiest", "mean"):
        assert getattr(split, figure)(state) == getattr(whole, figure)(state)
    audit = audit_policy(graph, policy=name)
    assert audit.worst == (len(audit.witness.steps) if audit.witness else audit.optimum)


def test_symmetric_ties_are_merged():
    audit = audit_policy("; ".join(f"a{i} -- b{i}" for i in range(118)))
    (choice,) = audit.choices
    assert (audit.worst, audit.choices_merged, choice.probability) == (1, True, 1)


def test_a_useless_experiment_is_reported_as_a_loop():
    audit = audit_policy("A ~> B")
    assert (audit.loops, audit.worst, audit.luckiest, audit.mean) == (True, None, 1, 2)
    assert audit.witness.loop
    assert audit.witness.steps[-1].targets == ["B"]


def test_the_colouring_rule_meets_the_bound_where_optinter_does_not():
    for row in known("optinter_breaks"):
        assert audit_policy(row["graph"], policy="colouring").worst == 2


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda graph, size: ["nobody"], "unknown variable nobody"),
        (lambda graph, size: graph.nodes, "more than 2 targets"),
        (lambda graph, size: 1 / 0, "ZeroDivisionError"),
        (lambda graph, size: None, "TypeError"),
        (lambda graph, size, turns=iter("VWXY"): [next(turns)], "two answers"),  # noqa: B008
    ],
)
def test_a_faulty_function_is_named(function, message):
    with pytest.raises(InputError, match=message):
        audit_policy(PAPER, policy=function, max_size=2)


@seeded(60)
def test_forbidden_variables_against_brute_force(rng):
    case, name = Case(rng, ["cpdag", "background"]), rng.choice(list(brute.POLICIES))
    forbid = rng.sample(case.nodes, rng.randint(1, 2))
    options, game = case.settings | {"policy": name, "forbid": forbid}, case.game(forbid)
    if game.adaptive(case.dags) == math.inf:
        with pytest.raises(InputError, match="no policy can finish"):
            audit_policy(case.graph, **options)
        return
    audit = audit_policy(case.graph, **options)
    assert audit.optimum == game.adaptive(case.dags)
    assert figures(audit) == game.audit(case.dags, brute.POLICIES[name])
    other = rng.choice(["colouring", "random", "highest-degree", "minimax", "entropy", "shanmugam"])
    audit = audit_policy(case.graph, **options | {"policy": other})
    assert audit.optimum <= audit.worst
    assert not any(set(forbid) & set(choice.targets) for choice in audit.choices)


def test_no_player_gets_a_forbidden_target():
    def careful(graph, max_size, forbid):
        return [{v} for a, mark, b in graph.edges for v in {a, b} - forbid if mark == "--"]

    assert audit_policy("A -- B; B -- C", policy=careful, forbid=["B"]).worst == 2
    for options in ({"policy": lambda *_: ["B"]}, {"targets": [["B"]]}, {"policy": "separator"}):
        with pytest.raises(InputError, match="forbidden"):
            audit_policy("A -- B; B -- C", forbid=["B"], **options)


def test_the_worst_case_alone(cli):
    run = cli("audit", EXAMPLES / "sachs.txt", "--max-size", 2, "--worst-only", "--json")
    figures = [run.json[key] for key in ("status", "worst", "mean", "luckiest", "choices")]
    assert (run.status, figures) == (0, ["optimal", 4, None, None, []])
    assert len(run.json["witness"]["steps"]) == 4
    assert "mean" not in cli("audit", EXAMPLES / "sachs.txt", "--worst-only").out
    assert cli("audit", EXAMPLES / "sachs.txt", "--worst-only", "--samples", 5).status == 2


@pytest.mark.parametrize(
    ("name", "options"), [("clique-six.txt", []), ("optimum-is-3.txt", ["--max-size", 1])]
)
def test_a_loss_is_shown_and_certified_before_the_worst_case_is_known(
    cli, monkeypatch, name, options
):
    def never(_):
        raise OutOfBudget("out of time")

    monkeypatch.setattr("causal_verify.audit.scoring.Match.worst", never)
    run = cli("audit", FAULTS / name, *options, "--certificate", "loss.json", "--report", "a.html")
    assert run.status == 3
    assert "A losing run, and the optimal one" in Path("a.html").read_text()
    assert "it can take 4 experiments or more where 3 suffice" in run.out
    assert "optinter can take 4 or more" in cli("check", "loss.json", "--graph", FAULTS / name).out


@pytest.mark.parametrize("policy", ["max-cut", "opt-single", "highest-degree", "optinter"])
def test_a_policy_with_no_allowed_target_observes(policy):
    audit = audit_policy("A ~> B", policy=policy, forbid=["A", "B"])
    assert (audit.optimum, audit.worst, audit.choices[0].targets) == (1, 1, [])


def test_a_figure_that_ran_out_of_time_is_not_called_endless(cli, monkeypatch):
    def too_late(*arguments):
        raise OutOfBudget("out of time")

    monkeypatch.setattr(StateEvaluation, "mean", too_late)
    figures = cli("audit", "graph.txt", graph="A ~> B").out
    assert "worst     never ends" in figures and "mean      unknown" in figures


def test_a_mean_after_given_sets_that_is_not_proved_least_says_so(cli, monkeypatch):
    def too_late(*arguments):
        raise OutOfBudget("out of time")

    monkeypatch.setattr(LeastMean, "mean", too_late)
    run = cli("audit", "graph.txt", "--targets", "Z", graph=PAPER)
    assert run.status == 0 and "mean      at most " in run.out
