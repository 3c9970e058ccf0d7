"""This module finds the best DAG for the rows, after what they themselves call for.

Skew and named batches show without a graph. Batches that nobody named, and targets that did not
change or were only shifted, show against a first DAG. The search then runs again, and allows for
them.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from causal_verify.errors import listing
from causal_verify.graphs.assessment import Misfit
from causal_verify.graphs.bits import VertexSet
from causal_verify.learn import adjustments
from causal_verify.learn.conditions import Conditions
from causal_verify.learn.levels import Levels
from causal_verify.learn.misfits import misfit
from causal_verify.learn.reagents import actions_of
from causal_verify.learn.samples import Samples
from causal_verify.learn.search import Regressions, Shifted, best_dag


class Fitting:
    def __init__(self, samples: Samples, adjust: bool) -> None:
        self.misfits: list[Misfit] = []
        self.adjustments: list[str] = []
        self._adjust, self.samples, self.conditions = adjust, samples, Conditions(samples)
        self._unskew()
        self._remove_named_batches()
        self._search(self.samples, {})
        centred, shifted = self._centred(), defaultdict(list)
        for action in self.actions:
            # Once it is centred, such an experiment would look like the controls.
            if action.only_shifted and not self.levels.shifted[action.place]:
                rows = self.samples.rows[self.conditions.targets[action.place]]
                shifted[action.target].append(rows)
        if centred is not self.samples or shifted or not all(a.changed for a in self.actions):
            self._search(centred._replace(rows=self._rows_by_changed_targets()), shifted)
        #: These are the searched rows under the targets that visibly changed, which direct edges.
        self.working = centred._replace(rows=self._rows_by_changed_targets())

    def _search(self, samples: Samples, shifted: Shifted) -> None:
        self.regressions = Regressions(samples, shifted)
        self.parents = best_dag(samples, self.regressions)
        self.levels = Levels(self.conditions, self.parents)
        self.actions = actions_of(self.conditions, self.levels, self.parents)

    def _adopt(self, samples: Samples, adjustment: str) -> None:
        self.samples, self.conditions = samples, Conditions(samples)
        self.adjustments.append(adjustment)

    def _unskew(self) -> None:
        skewed = adjustments.skewed_variables(self.conditions)
        names = list(map(self.conditions.name, skewed))
        self.misfits += [misfit("skew", f"{name} is skewed") for name in names]
        if skewed and self._adjust:
            done = f"The readings of {listing(names)} were replaced by their normal scores."
            self._adopt(adjustments.unskewed(self.samples, skewed), done)

    def _remove_named_batches(self) -> None:
        if (found := adjustments.batch_shifts(self.samples, self.conditions)) is None:
            return
        self.misfits.append(misfit("batch", "the named batches differ within one condition"))
        if self._adjust:
            done = "Each named batch's shift was taken off its readings."
            shifts, added_variance = found
            self._adopt(self.samples._replace(values=self.samples.values - shifts), done)
            self.conditions.added_variance = added_variance

    def _centred(self) -> Samples:
        """Only the search gets these rows. The evidence allows for the batches in its errors."""
        conditions, shifted = self.conditions, self.levels.shifted
        if not shifted.any():
            return self.samples
        labels = listing([conditions.label(int(place)) for place in np.flatnonzero(shifted)])
        where = "the experiments" if shifted.all() else labels
        off = f"{self.levels.share_off:.0%} of the levels are not what their causes explain"
        self.misfits.append(misfit("batch", f"in {where}, {off}"))
        if not self._adjust:
            return self.samples
        self.adjustments.append(f"To find the graph, the rows of {where} were centred.")
        return adjustments.centred(self.samples, conditions, shifted)

    def _rows_by_changed_targets(self) -> dict[VertexSet, NDArray[np.intp]]:
        changed = dict(zip(self.conditions.targets, self.conditions.targets, strict=True))
        for action in self.actions:
            if not action.changed:
                changed[self.conditions.targets[action.place]] ^= 1 << action.target
        groups: dict[VertexSet, list[NDArray[np.intp]]] = {}
        for targets, rows in self.samples.rows.items():
            groups.setdefault(changed[targets], []).append(rows)
        return {targets: np.concatenate(rows) for targets, rows in groups.items()}
