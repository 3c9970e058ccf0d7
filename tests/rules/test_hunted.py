"""The guided hunt looks for a graph on which a rule changes a value, led by how often it fires."""

import math
from typing import NamedTuple
from unittest.mock import patch

import pytest

from causal_verify.audit import chordal
from causal_verify.conjecture.terms import Term
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import adjacency_of
from causal_verify.graphs.graph import pairs_of
from causal_verify.hunt.archive import Archive
from causal_verify.hunt.objective import Objective
from causal_verify.hunt.tasks import Breed
from causal_verify.policies import selection
from causal_verify.quantities.record import Call
from causal_verify.rules import Rule, switched_off
from support import EFFORT, slow
from switching import answer_of, limits_met

#: This is the margin of a graph on which the rule is idle, or a search is given up.
_IDLE = 40


class FirstSets(NamedTuple):
    """The chances of a policy's first sets show a fault sooner than its figures do."""

    policy: str

    def searched(self, adjacency):
        state = chordal.SHARED.of(adjacency).position
        return dict(chordal.SHARED.evaluation(self.policy, None).sets(state, merge=False))


class Refutations(NamedTuple):
    """A search seldom needs a target with many outcomes, so this asks about the busiest ones."""

    targets: int

    def searched(self, adjacency):
        return limits_met(adjacency, range(self.targets))


#: Each question has the sizes at which it is hunted, and the rules that it often uses.
QUESTIONS = {
    Call("adaptive", 1): (
        (14, 24, 38),
        "Clique, Convex sets, Core, Cover, Grown core, Learned core, Removal, Tight core, Tree, "
        "Twins, Universal vertex, Worst parents, Shared parents",
    ),
    Refutations(4): ((30, 34, 38), "Closed parents, Shared parents, Worst parents"),
    Call("adaptive", 2): (
        (12, 16),
        "Backlog, Clique weights, One by one, Schedule, Waste, Work",
    ),
    Call("expected", 1): ((12, 18), "Floors, Leaves, Source floor, Sum of means"),
    Call("expected", 2): ((9, 12), "Unused room, Waste of means, Work of means"),
    Call("adaptive", 2, rounds=2): ((10, 14), "Enough rounds, Hopeless batches"),
    Call("fixed", 2): ((14, 30), "Codes"),
    Call("worst", policy="optinter"): ((14, 24, 36), "Independent groups, Largest cliques"),
    FirstSets("optinter-post"): ((12, 18, 26), "Independent groups"),
    Call("mean", policy="optinter"): ((12, 18), "Independent groups, Merged ties, Profiles"),
    Call("worst", 1, policy="optinter"): ((14, 24), "Bridges, Tree cover"),
}


def agreement(question, rule):
    """Return the claim that the rule changes nothing. Its margin falls as the rule fires more."""

    def value(adjacency):
        with chordal.SHARED.afresh():
            return answer_of(lambda: question.searched(adjacency))

    def margin(graph):
        adjacency, before = adjacency_of(len(graph.nodes), pairs_of(graph)), rule.uses
        expected, uses = value(adjacency), rule.uses - before
        with switched_off(rule):
            found = value(adjacency) if uses and expected is not None else None
        return _IDLE if found is None else _IDLE - math.log2(1 + uses) if found == expected else -1

    return margin


def hunted(question, rule, sizes, graphs):
    objective = Objective(Term(agreement(question, rule), condition=True, or_margin=True))
    archive = Archive(objective)
    for seed, size in enumerate(sizes):
        gadgets = [record.graph for record in archive.records.values()]
        task = Breed(objective, seed, math.inf, math.inf, graphs, size, 40, [], gadgets)
        for candidate in task.run().candidates:
            archive.add(candidate)
        if archive.find:
            break
    return archive


@slow
@pytest.mark.parametrize(
    ("question", "rule"),
    [(q, Rule(name)) for q, (_, names) in QUESTIONS.items() for name in names.split(", ")],
    ids=lambda item: getattr(item, "value", None) or repr(item),
)
def test_no_rule_changes_a_value(question, rule):
    archive = hunted(question, rule, QUESTIONS[question][0], 5 * EFFORT)
    assert archive.find is None, graph6.encode(archive.find.graph)
    assert archive.best.rating.score < _IDLE, "the rule never fired"


@slow
def test_the_hunt_finds_a_fault_that_we_once_had():
    def unchosen_links(live, chosen, marked):
        return live & ~marked & ~chosen

    with patch.object(selection, "_links", unchosen_links):
        question = FirstSets("optinter-post")
        assert hunted(question, Rule.INDEPENDENT_GROUPS, [18, 24] * 20, 20).find
