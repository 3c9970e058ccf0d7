"""This search looks for the DAG with the best interventional BIC (Hauser and Buehlmann, 2012).

Each variable is regressed on its parents, over the rows in which it was not a target. Its *cost* is
half the number of those rows times the logarithm of what stays unexplained, plus ln(rows) for each
parent. Given an order of the variables, each takes parents from those before it, by adding and
removing one at a time. The search moves one variable at a time to its best place in the order, as
BOSS does (Andrews et al., 2023). It then shakes the order a few times, and goes on if that pays.
"""

import math
import random
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_verify.graphs.bits import Vertex, VertexSet, mask_of, members
from causal_verify.learn.samples import Samples
from causal_verify.learn.table import Floats
from causal_verify.limits import check_limits

#: Costs that differ by less than this count as equal, since rounding tells equivalent DAGs apart.
_HAIR = 1e-6
#: A share of the variance below this is rounding error.
_TINY = 1e-12
#: The order is shaken about so many times, divided by the number of variables.
_SHAKES = 300
#: This maps a variable to the rows of each experiment that shifted it, and did not free it.
Shifted = Mapping[Vertex, list[NDArray[np.intp]]]


class _Fit(NamedTuple):
    cost: float
    #: Each of these further parents would lower the cost, the first of them most.
    helpful: list[Vertex]
    any_helpful: VertexSet
    #: Removing this parent would lower the cost most. It is None if no removal does.
    needless: Vertex | None


def _covariances(samples: Samples, shifted: Shifted) -> list[tuple[Floats, int]]:
    """Return for each variable the covariances over the rows in which it is no target, and their
    number. Rows in which it is only shifted count too, about their own means."""
    values, everything, found = samples.values, samples.values.T @ samples.values, []
    sums, shared = values.sum(axis=0), dict[tuple[VertexSet, ...], tuple[Floats, int]]()
    for vertex in range(len(samples.names)):
        check_limits()
        sets = tuple(targets for targets in samples.rows if targets >> vertex & 1)
        if sets not in shared:
            taken = np.concatenate([values[:0], *(values[samples.rows[t]] for t in sets)])
            count = len(values) - len(taken)
            means = (sums - taken.sum(axis=0)) / count
            shared[sets] = (everything - taken.T @ taken) / count - np.outer(means, means), count
        matrix, count = shared[sets]
        for rows in shifted.get(vertex, ()):
            within = np.cov(values[rows].T, bias=True)
            matrix = (matrix * count + within * len(rows)) / (count + len(rows))
            count += len(rows)
        found.append((matrix, count))
    return found


class Regressions:
    def __init__(self, samples: Samples, shifted: Shifted | None = None) -> None:
        self._covariances = _covariances(samples, shifted or {})
        self._penalty = math.log(len(samples.values))
        self.fit = cache(self._fit)

    def _fit(self, vertex: Vertex, parents: VertexSet) -> _Fit:
        check_limits()
        (matrix, rows), chosen = self._covariances[vertex], list(members(parents))
        with_parents = matrix[chosen]
        inverse = np.linalg.inv(with_parents[:, chosen])
        weights = inverse @ with_parents
        variances = matrix.diagonal() - (with_parents * weights).sum(axis=0)
        shared = matrix[vertex] - with_parents[:, vertex] @ weights
        unexplained = max(float(shared[vertex]), _TINY)
        # A parent pays for itself if it explains this share of what is unexplained without it.
        price = -math.expm1(-2 * self._penalty / rows) * unexplained
        gains = shared**2 / np.maximum(variances, _TINY) * (variances > math.sqrt(_TINY))
        gains[vertex] = 0
        helpful = np.flatnonzero(gains > price * (1 + _HAIR))
        ranked = helpful[np.argsort(-gains[helpful], kind="stable")].tolist()
        needless = None
        if chosen:
            losses = weights[:, vertex] ** 2 / inverse.diagonal()
            if losses.min() < math.expm1(2 * self._penalty / rows) * unexplained * (1 - _HAIR):
                needless = chosen[losses.argmin()]
        cost = rows / 2 * math.log(unexplained) + self._penalty * len(chosen)
        return _Fit(cost, ranked, mask_of(ranked), needless)

    def support(self, parent: Vertex, vertex: Vertex, parents: VertexSet) -> float:
        """Return the share of its penalty that one more parent would earn."""
        more = self.fit(vertex, parents | 1 << parent).cost - self.fit(vertex, parents).cost
        return 1 - more / self._penalty

    def parents(self, vertex: Vertex, earlier: VertexSet, start: VertexSet) -> VertexSet:
        """Grow and shrink a variable's parents among the earlier ones, until neither pays."""
        parents, seen = start & earlier, set()
        while parents not in seen:
            seen.add(parents)
            fit = self.fit(vertex, parents)
            if fit.any_helpful & earlier:
                parents |= 1 << next(other for other in fit.helpful if earlier >> other & 1)
            elif fit.needless is not None:
                parents ^= 1 << fit.needless
        return parents


class _Order:
    """An order of the variables, with the parents that each has taken from those before it."""

    def __init__(
        self, regressions: Regressions, order: list[Vertex], start: list[VertexSet]
    ) -> None:
        self._regressions, self.order, self.parents = regressions, order, list(start)
        for place, vertex in enumerate(order):
            self.parents[vertex] = regressions.parents(
                vertex, mask_of(order[:place]), start[vertex]
            )

    @property
    def cost(self) -> float:
        return sum(self._regressions.fit(v, parents).cost for v, parents in enumerate(self.parents))

    def settle(self) -> "_Order":
        while any([self._moved(vertex) for vertex in list(self.order)]):  # noqa: C419
            pass
        return self

    def _moved(self, vertex: Vertex) -> bool:
        """Move a variable to its best place, and say whether that is a new one."""
        check_limits()
        fit, parents_of = self._regressions.fit, self._regressions.parents
        home = self.order.index(vertex)
        best: tuple[float, int, dict[Vertex, VertexSet]] = -_HAIR, home, {}
        for places in (range(home - 1, -1, -1), range(home + 1, len(self.order))):
            earlier, change = mask_of(self.order[:home]), 0.0
            changed = {vertex: self.parents[vertex]}
            for place in places:
                # The variable and its neighbour in the order swap, and only their parents change.
                other = self.order[place]
                earlier ^= 1 << other
                before_other = earlier | 1 << vertex if place < home else earlier ^ 1 << other
                for one, allowed in ((vertex, earlier), (other, before_other)):
                    old = changed.get(one, self.parents[one])
                    if old & ~allowed or fit(one, old).any_helpful & allowed:
                        changed[one] = parents_of(one, allowed, old)
                        change += fit(one, changed[one]).cost - fit(one, old).cost
                if change < best[0]:
                    best = change - _HAIR, place, dict(changed)
        self.order.insert(best[1], self.order.pop(home))
        for one, parents in best[2].items():
            self.parents[one] = parents
        return best[1] != home


def _first_order(samples: Samples) -> list[Vertex]:
    """Start with each variable after those that explain it best, so that neighbours are near."""
    rest, order = samples.values.T @ samples.values, []
    vertex = int((rest**2).sum(axis=0).argmax())
    for _ in samples.names:
        order.append(vertex)
        rest = rest - np.outer(rest[vertex], rest[vertex]) / rest[vertex, vertex]
        unexplained = rest.diagonal().copy()
        unexplained[order] = np.inf
        vertex = int(unexplained.argmin())
    return order


def best_dag(samples: Samples, regressions: Regressions) -> list[VertexSet]:
    """Return each variable's parents in the best DAG that is found. The same data give the same."""
    size, rng = len(samples.names), random.Random(0)
    best = _Order(regressions, _first_order(samples), [0] * size).settle()
    for _ in range(min(_SHAKES // size, 2 * size)):
        order = list(best.order)
        for _ in range(math.ceil(math.log(size))):
            one, other = rng.sample(range(size), 2)
            order[one], order[other] = order[other], order[one]
        shaken = _Order(regressions, order, best.parents).settle()
        best = shaken if shaken.cost < best.cost + _HAIR else best
    return best.parents
