"""This module hears the evidence on each arrow of a DAG, and drops those that are refuted."""

from collections.abc import Collection, Iterator, Sequence

from causal_verify.graphs.assessment import EdgeEvidence, Misfit
from causal_verify.graphs.bits import Edge, Vertex, VertexSet, mask_of, members
from causal_verify.learn.fitting import Fitting
from causal_verify.learn.misfits import misfit
from causal_verify.learn.verdicts import ArrowTests, Ruling
from causal_verify.limits import check_limits


class Hearing:
    def __init__(self, fitting: Fitting, parents: Sequence[VertexSet]) -> None:
        self._conditions, self._units = fitting.conditions, fitting.samples.units
        self._tests = ArrowTests(fitting.conditions, fitting.levels, fitting.actions)
        #: These are the parents that are left.
        self.parents = list(parents)
        self._judged: dict[Edge, Ruling] = {}
        for effect in range(len(parents)):
            self._drop_refuted(effect)
            self._review_supported(effect)

    def with_verdict(self, verdict: str) -> list[Edge]:
        return [arc for arc, ruling in self._judged.items() if ruling.verdict == verdict]

    def _drop_refuted(self, effect: Vertex) -> None:
        """Drop one cause at a time, the most clearly refuted, since a false one misleads."""
        while True:
            refuted = []
            for cause in members(parents := self.parents[effect]):
                check_limits()
                found = self._tests.judge(cause, effect, parents ^ 1 << cause)
                self._judged[cause, effect] = found
                if found.effect and found.verdict == "refuted":
                    refuted.append((found.effect.chance, cause))
            if not refuted:
                return
            self.parents[effect] ^= 1 << max(refuted)[1]

    def _review_supported(self, effect: Vertex) -> None:
        parents = self.parents[effect]
        sure = [v for v in members(parents) if self._judged[v, effect].verdict == "supported"]
        for cause in sure:
            found, others = self._judged[cause, effect].effect, parents ^ 1 << cause
            assert found is not None
            doubtful = parents ^ mask_of(sure)
            self._judged[cause, effect] = self._tests.reviewed(
                cause, effect, found, others, doubtful
            )

    def hidden_causes(self) -> Iterator[Misfit]:
        """Name each pair that went together although its arrow is refuted."""
        for cause, effect in self.with_verdict("refuted"):
            one, other = map(self._conditions.name, (cause, effect))
            back = self._tests.moves(effect, cause, self.parents[cause] & ~(1 << effect))
            if back is False:
                yield misfit(
                    "hidden", f"{one} and {other} go together, but neither moves the other"
                )
            else:
                yield misfit(
                    "refuted", f"{one} and {other} go together, but {one} does not move {other}"
                )

    def evidence(self, directed: Collection[Edge]) -> dict[Edge, EdgeEvidence]:
        """Word the rulings. An edge with no direction is unclear if an end was a target."""
        found = {}
        for (cause, effect), ruling in self._judged.items():
            pair = min(cause, effect), max(cause, effect)
            is_directed = (cause, effect) in directed or ruling.verdict == "refuted"
            if not is_directed:
                either = [(arc, self._tests.judge(*arc, 0)) for arc in (pair, pair[::-1])]
                (cause, effect), ruling = min(
                    either, key=lambda item: item[1].verdict == "untested"
                )
            units = [1.0] * len(self.parents) if self._units is None else self._units.tolist()
            scale = units[effect] / units[cause]
            # Units that lie some 300 powers of ten apart leave no number to show.
            estimate = ruling.effect if 1e-290 < scale < 1e290 else None
            found[pair] = EdgeEvidence(
                {
                    "from": self._conditions.names[cause],
                    "to": self._conditions.names[effect],
                    "directed": is_directed,
                    "verdict": ruling.verdict,
                    "effect": estimate and estimate.size * scale,
                    "error": estimate and estimate.error * scale,
                    "reason": ruling.reason,
                }
            )
        return dict(sorted(found.items()))
