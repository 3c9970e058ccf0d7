"""A policy that is written as a loop gets the figures of the same policy written step by step."""

import random
import sys

import cloudpickle
import pytest

import causal_verify as cv
from support import FIVE_CYCLE, PAPER, Drawn, seeded


def open_names(graph):
    return sorted({name for a, mark, b in graph.edges if mark != "->" for name in (a, b)})


def loop(graph, max_size, intervene):
    """It takes the first open variables and the last ones in turn."""
    turn = 0
    while names := open_names(graph):
        graph, turn = intervene(names[:: -1 if turn % 2 else 1][:max_size]), turn + 1


def steps(graph, max_size, memory):
    names = open_names(graph)
    return cv.Option(names[:: -1 if memory else 1][:max_size], memory=not memory)


def figures(audit):
    return audit.worst, audit.luckiest, audit.mean, audit.choices


@seeded(30)
def test_a_loop_and_its_steps_agree(rng):
    graph = Drawn(rng, rng.randint(3, 7), forbid=0).graph
    looped, stepped = (cv.audit_policy(graph, policy=p, max_size=1) for p in (loop, steps))
    assert figures(looped) == figures(stepped) and looped.status == "optimal"


def test_a_loop_on_a_knowledge_graph():
    looped, stepped = (
        cv.audit_policy(FIVE_CYCLE, reading="knowledge", policy=p, max_size=1)
        for p in (loop, steps)
    )
    assert figures(looped) == figures(stepped)


def test_a_loop_goes_wherever_a_policy_goes():
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    assert cv.suggest(PAPER, policy=loop, max_size=1) == ["V"]
    rows = [cv.sweep_graphs(5, policy=p, max_size=1, jobs=1).rows for p in (loop, steps)]
    assert rows[0] == rows[1]


def test_its_parameters_are_found_by_name_and_its_handlers_do_no_harm():
    def careful(intervene, known, *, forbid):
        for name in known.nodes:
            try:
                known = intervene(name) if name not in forbid else known
            except Exception:
                return

    assert cv.audit_policy("A -- B; B -- C", policy=careful).worst == 2
    assert cv.audit_policy("A -- B; B -- C", policy=careful, forbid=["A"]).worst == 1


def drawing(graph, intervene, rng):
    for name in rng.sample(graph.nodes, len(graph.nodes)):
        intervene([name])


def drawing_globally(graph, intervene):
    drawing(graph, intervene, random)


@pytest.mark.parametrize("policy", [drawing, drawing_globally])
def test_a_loop_that_draws_is_sampled(policy):
    with pytest.raises(cv.InputError, match="--samples"):
        cv.audit_policy(PAPER, policy=policy)
    # Only if A or C comes first, and is not the source, is a second experiment needed.
    sampled = cv.audit_policy("A -- B; B -- C", policy=policy, samples=300).sampled
    assert abs(sampled.mean - 13 / 9) < 4 * sampled.standard_error and sampled.longest == 2


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda graph, intervene: intervene(["V"]), "it returned, but"),
        (lambda graph, intervene: intervene(["Q"]), "unknown variable Q"),
        (lambda graph, intervene: intervene(["V", "W"]), "more than 1 targets"),
        (lambda graph, intervene: intervene(3), "not iterable"),
    ],
)
def test_a_faulty_loop_is_named(policy, message):
    with pytest.raises(cv.InputError, match=message):
        cv.audit_policy(PAPER, policy=policy, max_size=1)
