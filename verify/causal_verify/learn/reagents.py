"""This module finds what each experiment did to each of its targets.

The target's regression on its causes is compared with that in the controls. Its level can have
moved, and its *pattern* can have changed: its spread, or how it goes together with its neighbours.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_verify.graphs.bits import Vertex, VertexSet, members
from causal_verify.learn import chances
from causal_verify.learn.conditions import FEWEST_COMPARED, TINY, Conditions
from causal_verify.learn.levels import Levels

#: A change is visible if noise goes as far with this chance. Each target gets up to six tests.
_VISIBLE = 0.0002
#: Few rows can miss a large change. The first number of rows shows that there was none if no test
#: even hints at one, and the second does so in any case.
_FEWEST_ROWS, _ROWS_TO_BE_SURE, _HINT = 50, 100, 0.02


class Action(NamedTuple):
    """This is what one experiment did to one of its targets."""

    place: int
    target: Vertex
    #: These are the chances that noise alone moved its level so far, and changed its pattern so.
    level: float
    pattern: float
    #: This is the chance that noise alone ties it so closely to its causes within the experiment.
    following: float
    rows: int

    @property
    def moved(self) -> bool:
        return self.level < _VISIBLE

    @property
    def changed(self) -> bool:
        return min(self.level, self.pattern) < _VISIBLE

    @property
    def did_nothing(self) -> bool:
        """This is false if the rows are just too few to tell."""
        needed = _FEWEST_ROWS if min(self.level, self.pattern) > _HINT else _ROWS_TO_BE_SURE
        return self.rows >= needed and not self.changed

    @property
    def only_shifted(self) -> bool:
        return self.moved and self.rows >= _FEWEST_ROWS and self.pattern > _VISIBLE

    @property
    def varied(self) -> bool:
        """Say whether the differences between the experiment's rows are its own doing."""
        return self.pattern < _VISIBLE and self.following > chances.FALSE_ALARM


def _pattern(conditions: Conditions, place: int, target: Vertex, others: Sequence[Vertex]) -> float:
    before = conditions.regression(target, others, conditions.reference(1 << target))
    during = conditions.regression(target, others, [place])
    # A neighbour that is constant in the experiment has no slope to compare.
    known = np.flatnonzero(during.errors.diagonal())
    errors = (during.errors + before.errors)[np.ix_(known, known)]
    freedom = min(during.freedom, before.freedom)
    return min(
        chances.of_vector((during.slopes - before.slopes)[known], errors, freedom),
        chances.of_variances(during.variance, during.freedom, before.variance, before.freedom),
    )


def _level(
    conditions: Conditions, levels: Levels, place: int, target: Vertex, causes: Sequence[Vertex]
) -> float:
    reference, variables = conditions.reference(1 << target), (*causes, target)
    before = conditions.regression(target, causes, reference)
    weights, rows = np.append(-before.slopes, 1), conditions.counts[place]
    moved = (conditions.means[place] - conditions.mean(reference))[list(variables)]
    own = conditions.products(variables)[place] @ weights @ weights / rows
    variance = max(own, before.variance) / rows
    variance += before.variance * conditions.noise_of_reference(place, reference)
    variance += moved[:-1] @ before.errors @ moved[:-1]
    variance += levels.batch_variance(place, variables, weights)
    return float(chances.of_ratio(moved @ weights / np.sqrt(variance), before.freedom))


def _against_each(conditions: Conditions, place: int, target: Vertex) -> float:
    """Return the greatest chance that the target's readings are like those of another condition.

    Without controls, a target can differ from other rows just because those had one of its causes
    as their target. So it has to differ from all of them, and one other experiment is too few.
    """
    others = [
        at for at in conditions.without(1 << target) if conditions.counts[at] >= FEWEST_COMPARED
    ]
    if len(others) < 2 and all(conditions.targets[at] for at in others):
        return 1
    during, found = conditions.regression(target, [], [place]), []
    for at in others:
        before = conditions.regression(target, [], [at])
        variance = max(during.variance, before.variance) / conditions.counts[place]
        variance += before.variance / conditions.counts[at]
        moved = (conditions.means[place, target] - conditions.means[at, target]) / np.sqrt(variance)
        spread = chances.of_variances(
            during.variance, during.freedom, before.variance, before.freedom
        )
        found.append(min(float(chances.of_ratio(moved, before.freedom)), spread))
    return max(found)


def actions_of(
    conditions: Conditions, levels: Levels, parents: Sequence[VertexSet]
) -> list[Action]:
    actions = []
    for place, targets in enumerate(conditions.targets):
        for target in members(targets):
            causes = members(parents[target])
            pattern = _pattern(conditions, place, target, causes)
            effects = [vertex for vertex, row in enumerate(parents) if row >> target & 1]
            level = _level(conditions, levels, place, target, causes)
            # The arrows can be wrong, so any change counts unless a second target can explain it.
            if targets == 1 << target:
                level = min(level, _level(conditions, levels, place, target, []))
                pattern = min(pattern, _pattern(conditions, place, target, [*causes, *effects]))
            during = conditions.regression(target, causes, [place])
            following = 1.0
            if during.variance > 2 * TINY:
                following = chances.of_vector(during.slopes, during.errors, during.freedom)
            rows = int(conditions.counts[place])
            if conditions.lacks_controls and _against_each(conditions, place, target) > _VISIBLE:
                # These rows can show neither a change nor its absence.
                level, pattern, rows = 1, 1, 0
            actions.append(Action(place, target, level, pattern, following, rows))
    return actions
