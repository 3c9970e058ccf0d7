"""This module estimates each arrow's effect from what experiments did to its cause, and judges it.

An experiment gives up to two *contrasts* that owe nothing to the cause's own causes: its mean
against that of the controls, and its rows with a high target against those with a low one. Along a
contrast the cause moves by some amount, and so do the effect and its other causes. What is left of
the effect's move once theirs are taken off, over the move of the cause, is the estimate. This is
the method of instrumental variables.

Taking the other causes off needs their slopes, and each source of those can mislead. So an arrow is
supported only if it shows with all three.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np

from causal_verify.graphs.assessment import EdgeVerdict
from causal_verify.graphs.bits import Vertex, VertexSet, mask_of, members
from causal_verify.learn import chances
from causal_verify.learn.conditions import FEWEST_COMPARED, TINY, Conditions, Regression
from causal_verify.learn.levels import Levels
from causal_verify.learn.reagents import Action

#: An effect shows if noise goes as far with the first chance, that of three standard errors. There
#: is a hint of it at the second, that of two.
_SHOWS, _HINT = 0.0027, 0.05


class _Source(Enum):
    #: All rows give the most precise slopes.
    ALL_ROWS = auto()
    #: The experiment's own rows give the right ones where an effect follows a curve.
    OWN_ROWS = auto()
    #: Experiments on the other causes give the right ones where a hidden cause acts too.
    EXPERIMENTS = auto()


class Effect(NamedTuple):
    size: float
    error: float
    freedom: int

    @property
    def chance(self) -> float:
        return float(chances.of_ratio(self.size / self.error, self.freedom))


class Ruling(NamedTuple):
    verdict: EdgeVerdict
    effect: Effect | None = None
    #: This says why a verdict is unclear and what would help, or what casts doubt on an effect.
    reason: str | None = None


def _pooled(effects: Sequence[Effect]) -> Effect | None:
    if not effects:
        return None
    weights = np.array([effect.error**-2 for effect in effects])
    size = weights @ [effect.size for effect in effects] / weights.sum()
    return Effect(float(size), float(weights.sum() ** -0.5), effects[int(weights.argmax())].freedom)


class ArrowTests:
    """This judges arrows. Its ``variables`` are the other causes, the cause and the effect."""

    def __init__(self, conditions: Conditions, levels: Levels, actions: Sequence[Action]) -> None:
        self._conditions, self._levels = conditions, levels
        self._actions: dict[Vertex, list[Action]] = {}
        for action in actions:
            self._actions.setdefault(action.target, []).append(action)
        self._effect = cache(self._estimate)

    def _tests_of(self, cause: Vertex, effect: Vertex) -> list[Action]:
        """List the experiments that had the cause as a target, and not the effect."""
        targets = self._conditions.targets
        return [a for a in self._actions.get(cause, ()) if not targets[a.place] >> effect & 1]

    def _by_level(self, place: int, variables: list[Vertex], others: Regression) -> Effect | None:
        conditions, (cause, effect) = self._conditions, variables[-2:]
        reference = conditions.reference(1 << cause | 1 << effect)
        if conditions.counts[reference].sum() < FEWEST_COMPARED:
            return None
        moved = (conditions.means[place] - conditions.mean(reference))[variables]
        if abs(moved[-2]) < TINY:
            return None
        size = (moved[-1] - others.slopes @ moved[:-2]) / moved[-2]
        weights = np.array([*-others.slopes, -size, 1])
        squares = conditions.products(tuple(variables)) @ weights @ weights
        rows, controls = conditions.counts[place], conditions.counts[reference].sum()
        before = max(squares[reference].sum() / controls, TINY)
        variance = max(before, squares[place] / rows) / rows
        variance += before * conditions.noise_of_reference(place, reference)
        variance += moved[:-2] @ others.errors @ moved[:-2]
        variance += self._levels.batch_variance(place, variables, weights)
        return Effect(size, math.sqrt(variance) / abs(moved[-2]), int(controls) - 1)

    def _by_spread(self, place: int, variables: list[Vertex], others: Regression) -> Effect | None:
        rows = self._conditions.rows(variables, [place])
        cause, left = rows[-2], rows[-1] - others.slopes @ rows[:-2]
        spread, freedom = cause @ cause, len(cause) - 2
        if spread < TINY * len(cause) or freedom < 1:
            return None
        size, moved = cause @ left / spread, rows[:-2] @ cause
        squares = (left - size * cause) ** 2 * len(cause) / freedom
        # The second form holds also where the noise grows with the cause.
        variance = max(squares.mean() * spread, squares @ cause**2, TINY)
        variance += moved @ others.errors @ moved
        return Effect(size, math.sqrt(variance) / spread, freedom)

    def _other_slopes(self, variables: list[Vertex], source: _Source, place: int) -> Regression:
        conditions, (*causes, effect) = self._conditions, variables
        places = [place] if source is _Source.OWN_ROWS else conditions.without(1 << effect)
        fit = conditions.regression(effect, causes, places)
        slopes, errors = fit.slopes[:-1].copy(), fit.errors[:-1, :-1].copy()
        if source is _Source.EXPERIMENTS:
            for at, other in enumerate(causes[:-1]):
                rest = mask_of(causes) ^ 1 << other
                if found := self._effect(other, effect, rest, _Source.ALL_ROWS):
                    slopes[at], errors[at], errors[:, at] = found.size, 0, 0
                    errors[at, at] = found.error**2
        return fit._replace(slopes=slopes, errors=errors)

    def _estimate(
        self, cause: Vertex, effect: Vertex, others: VertexSet, source: _Source
    ) -> Effect | None:
        found, variables = [], [*members(others), cause, effect]
        # A cause that is held constant in an experiment has no slope in its own rows.
        for_level = _Source.ALL_ROWS if source is _Source.OWN_ROWS else source
        for action in self._tests_of(cause, effect):
            if action.moved:
                slopes = self._other_slopes(variables, for_level, action.place)
                found.append(self._by_level(action.place, variables, slopes))
            if action.varied:
                slopes = self._other_slopes(variables, source, action.place)
                found.append(self._by_spread(action.place, variables, slopes))
        return _pooled([each for each in found if each])

    def moves(self, cause: Vertex, effect: Vertex, others: VertexSet = 0) -> bool | None:
        """Say whether experiments hint at an effect, or return None if none could."""
        found = self._effect(cause, effect, others, _Source.ALL_ROWS)
        return None if found is None else found.chance < _HINT

    def judge(self, cause: Vertex, effect: Vertex, others: VertexSet) -> Ruling:
        if not (tests := self._tests_of(cause, effect)):
            return Ruling("untested")
        name = self._conditions.name(cause)
        more_rows = f"more rows of an experiment on {name} are needed"
        if self._conditions.lacks_controls:
            more_rows = "more controls are needed"
        if (found := self._effect(cause, effect, others, _Source.ALL_ROWS)) is None:
            if all(action.did_nothing for action in tests):
                return Ruling("unclear", None, f"no experiment changed {name}; try another reagent")
            if any(action.changed for action in tests):
                return Ruling("unclear", None, f"{name} needs a stronger change of its level")
            return Ruling("unclear", None, f"no change of {name} shows yet; {more_rows}")
        each = [self._effect(cause, effect, others, source) or found for source in _Source]
        if all(one.chance < _SHOWS and one.size * found.size > 0 for one in each):
            within = self._slope(cause, effect, others, 1 << effect)
            if within.chance < _SHOWS and within.size * found.size > 0:
                return Ruling("supported", found)
            reason = f"only the means differ, as they also do between batches; {more_rows}"
            return Ruling("unclear", found, reason)
        fitted = self._slope(cause, effect, others, 1 << cause | 1 << effect)
        gap = Effect(fitted.size - found.size, math.hypot(fitted.error, found.error), found.freedom)
        if found.chance > _HINT and gap.chance < _SHOWS and abs(fitted.size) > abs(found.size):
            return Ruling("refuted", found)
        return Ruling("unclear", found, f"the rows do not decide; {more_rows}")

    def _slope(self, cause: Vertex, effect: Vertex, others: VertexSet, spared: VertexSet) -> Effect:
        """Fit the slope within the conditions that have no target among ``spared``."""
        places = self._conditions.without(spared)
        fit = self._conditions.regression(effect, [*members(others), cause], places)
        return Effect(fit.slopes[-1], math.sqrt(fit.errors[-1, -1]) or math.inf, fit.freedom)

    def reviewed(
        self, cause: Vertex, effect: Vertex, found: Effect, others: VertexSet, doubtful: VertexSet
    ) -> Ruling:
        """Withdraw the support of an arrow that shows only beside ``doubtful`` arrows.

        If the cause moves such a variable, and that is really an effect of both ends, allowing for
        it makes the two look linked.
        """
        moved = [other for other in members(doubtful) if self.moves(cause, other)]
        alone = self._effect(cause, effect, others ^ mask_of(moved), _Source.ALL_ROWS) or found
        beside = f"the unsupported arrow from {', '.join(map(self._conditions.name, moved))}"
        if alone.chance >= _SHOWS:
            return Ruling("unclear", found, f"it shows only beside {beside}")
        if alone.size * found.size < 0:
            return Ruling("supported", found, f"its sign rests on {beside}")
        return Ruling("supported", found)
