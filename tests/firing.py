"""Compares the rules on small graphs with a plain search, which shares no code with them."""

from collections import Counter

import pytest

from support import draws

CASES = 2000
_FEWEST_FIRINGS = 5


def compares(*rules, cases=CASES):
    """Runs a test of one random case on thousands of seeds, and fails if a rule stayed idle."""

    def decorate(case):
        def test():
            fired = Counter()
            for rng in draws(case.__name__, cases):
                before = [rule.uses for rule in rules]
                case(rng)
                fired.update(r for r, uses in zip(rules, before, strict=True) if r.uses > uses)
            assert min(fired[rule] for rule in rules) >= _FEWEST_FIRINGS, fired

        test.rules = rules
        return pytest.mark.seeded(test)

    return decorate
