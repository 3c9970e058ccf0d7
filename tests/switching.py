"""Compares a search with itself, with one rule switched off and all the others on."""

from collections import Counter
from contextlib import contextmanager
from itertools import count
from unittest.mock import patch

import pytest

from causal_verify import limits
from causal_verify.errors import OutOfBudget
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import members
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.rules import switched_off
from firing import FEWEST_FIRINGS, rounds
from support import EFFORT, ONE_IN

CASES = 100
#: A search is given up after so many looks at the clock, which is the same on every machine.
_MOST_LOOKS = 10_000
_LOOKS_A_SECOND = 20_000


@contextmanager
def _counted_clock():
    looks = count()
    with patch.object(limits, "monotonic", lambda: next(looks) / _LOOKS_A_SECOND):
        yield


def finished(result):
    if result.status == "unknown" or result.stopped:
        raise OutOfBudget(result.stopped)
    return result


def limits_met(graph, places):
    """Say if each target can start a run as short as the optimum, and one that is a step longer.

    A target is given by its place among the vertices, from the highest degree down.
    """
    shape = Catalogue().chordal(graph)
    single, mask, _ = search_for(1, one_class=True).locate(shape)
    busiest = sorted(members(mask), key=lambda v: -shape.adjacency[v].bit_count())
    value = single.value(mask)
    return [
        single._refutation(mask, target, limit) is None
        for place, target in enumerate(busiest)
        if place in places
        for limit in (value, value + 1)
    ]


def answer_of(ask):
    """None if the search was given up."""
    try:
        with _counted_clock(), limits.limited(_MOST_LOOKS / _LOOKS_A_SECOND):
            return ask()
    except OutOfBudget:
        return None


def compare(question, rules, cases, one_in=ONE_IN):
    """Returns in how many cases each rule was compared, and the most vertices among those.

    ``question`` draws a case. It returns its number of vertices, a description, and a function
    that answers it with searches of its own. A rule is compared in the cases that used it.
    """
    compared, largest = Counter(), Counter()
    for rng, wanted in rounds(question.__name__, cases, rules, compared, one_in):
        size, case, ask = question(rng)
        before = [rule.uses for rule in wanted]
        expected = answer_of(ask)
        used = [rule for rule, uses in zip(wanted, before, strict=True) if rule.uses > uses]
        for rule in used if expected is not None else ():
            uses = rule.uses
            with switched_off(rule):
                found = answer_of(ask)
            assert rule.uses == uses, f"{rule.value} is used although it is switched off"
            if found is not None:
                assert found == expected, f"{rule.value} changes the answer for {case}"
                compared[rule] += 1
                largest[rule] = max(largest[rule], size)
    return compared, largest


def switches_off(*rules, cases=CASES):
    """Makes a test of a question. It fails if a rule changes an answer, or is hardly ever used."""

    def decorate(question):
        def test(record_property):
            compared, largest = compare(question, rules, cases)
            for rule in rules:
                record_property(rule.value, f"{compared[rule]} cases, {largest[rule]} vertices")
            assert min(compared[rule] for rule in rules) >= FEWEST_FIRINGS * EFFORT, compared

        test.question, test.rules, test.cases = question, rules, cases
        return pytest.mark.seeded(test)

    return decorate
