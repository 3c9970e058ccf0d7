"""This module lists the facts that the checker takes on trust, and records which a proof needs.

Code that draws a conclusion by one of them calls ``rely_on`` at that place.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum


class Theorem(StrEnum):
    """A theorem is a result from the literature."""

    MEEK_SOUND = "Meek's (1995) theorem that his four rules find only implied arcs"
    MEEK_COMPLETE = "Meek's (1995) theorem that his four rules find every implied arc"
    CHICKERING = "Chickering's (1995) theorem that covered edge reversals connect a class"


class Lemma(StrEnum):
    """A lemma is named by the title in docs/rules/ under which its proof stands."""

    PARTS = "Parts"
    TELLING_APART = "Telling two DAGs apart"
    TWINS = "Twins"
    EQUAL_PARTS = "Equal parts"
    SHARED_PARENTS = "Shared parents"
    PLAN = "Plan"
    CLIQUE = "Clique"
    SIDE_BY_SIDE = "Side by side"
    SUM = "Sum"
    COVER = "Cover"
    REMOVAL = "Removal"
    UNIVERSAL_VERTEX = "Universal vertex"
    WORST_PARENTS = "Worst parents"
    CLOSED_PARENTS = "Closed parents"
    WORK = "Work"
    CLIQUE_WEIGHTS = "Clique weights"
    SCHEDULE = "Schedule"
    HARDEST_PART = "Hardest part"
    WASTE = "Waste"
    HARD_OUTCOME = "Hard outcome"
    BACKLOG = "Backlog"
    ONE_BY_ONE = "One by one"
    SUM_OF_MEANS = "Sum of means"
    SEPARATION = "Separation"
    COVERED_EDGES = "Covered edges"
    CODES = "Codes"
    FOCUS = "A focus"
    SUM_OF_FIGURES = "Sum of figures"
    PROFILES = "Profiles"
    LARGEST_CLIQUES = "Largest cliques"
    SORTED_RUNS = "Sorted runs"
    SATURATION = "Saturation"
    ROW_ORDER = "Row order"
    SMALL_DEGREE = "Small degree"


_used: ContextVar[set[Theorem | Lemma] | None] = ContextVar("lemmas used", default=None)


def rely_on(*facts: Theorem | Lemma) -> None:
    if (used := _used.get()) is not None:
        used.update(facts)


@contextmanager
def recording() -> Iterator[set[Theorem | Lemma]]:
    """Collect all that the enclosed check relies on."""
    used: set[Theorem | Lemma] = set()
    token = _used.set(used)
    try:
        yield used
    finally:
        _used.reset(token)
