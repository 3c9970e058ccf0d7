"""Compares the rules on small graphs with a plain search, which shares no code with them."""

from collections import Counter

import pytest

from support import EFFORT, ONE_IN, THOROUGH, draws

CASES = 2000
FEWEST_FIRINGS = 5 if THOROUGH else 2


def rounds(name, cases, rules, fired, one_in=ONE_IN):
    """Yield each case's generator, and the rules that it is to test.

    After one in ``one_in`` of the cases, only those rules go on that have seldom ``fired``.
    """
    for done, rng in enumerate(draws(name, cases)):
        is_early = done * one_in < cases * EFFORT
        if not (wanted := [rule for rule in rules if is_early or fired[rule] < FEWEST_FIRINGS]):
            return
        yield rng, wanted


def compares(*rules, cases=CASES):
    """Runs a test of one random case on many seeds, and fails if a rule stayed idle."""

    def decorate(case):
        def test():
            fired = Counter()
            for rng, _ in rounds(case.__name__, cases, rules, fired):
                before = [rule.uses for rule in rules]
                case(rng)
                fired.update(r for r, uses in zip(rules, before, strict=True) if r.uses > uses)
            assert min(fired[rule] for rule in rules) >= FEWEST_FIRINGS, fired

        test.rules = rules
        return pytest.mark.seeded(test)

    return decorate
