"""A compiled kernel cannot see ``Rule``, so it asks an array whether a rule applies.

The kernel gets one cell of an integer array for each of its rules. The cell is -1 if the rule is
switched off, and otherwise counts the rule's uses.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from causal_verify.graphs.compiled import Ints, compiled_inner
from causal_verify.rules import Rule


@contextmanager
def switches(cells: Ints, rules: Sequence[Rule]) -> Iterator[None]:
    """Set a cell for each rule before the kernel runs, and pass on what it counted afterwards."""
    cells[:] = [0 if rule.on else -1 for rule in rules]
    yield
    for rule, uses in zip(rules, cells.tolist(), strict=True):
        rule.uses += max(0, uses)


@compiled_inner
def applies(cells: Ints, rule: int) -> bool:
    """Tell whether the rule of that cell is on. If so, this counts as one use."""
    if cells[rule] < 0:
        return False
    cells[rule] += 1
    return True
