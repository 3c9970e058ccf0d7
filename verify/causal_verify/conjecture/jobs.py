"""One job counts the graphs that violate a claim, and the other the values of expressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from causal_verify.conjecture.exact import from_text, in_order, to_text
from causal_verify.conjecture.second_look import FirstLook
from causal_verify.conjecture.terms import GraphBatch, Known, Term
from causal_verify.exhaust.corrections import Correction
from causal_verify.exhaust.shards import Job
from causal_verify.exhaust.tally import Tally
from causal_verify.formats.syntax import graph6
from causal_verify.quantities.record import Call

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

_VIOLATION = "violation"
_MOST_TIES = 200


@dataclass(frozen=True)
class _TermJob(Job):
    #: Folders hold this name, so it must never change.
    stored_name: ClassVar[str]
    terms: Sequence[Term]
    where: Term | None

    def settings(self) -> dict[str, object]:
        return {
            "job": self.stored_name,
            "expressions": [term.identity() for term in self.terms],
            "where": self.where and self.where.identity(),
        }

    def _all_terms(self) -> list[Term]:
        return [*self.terms, *filter(None, [self.where])]

    def users_functions(self) -> list[str]:
        return sorted({name for term in self._all_terms() for name in term.users_functions()})

    def corrections(self) -> list[Correction]:
        return [found for term in self._all_terms() for found in term.corrections()]

    def is_light(self, size: int) -> bool:
        return all(term.is_light(size) for term in self._all_terms())

    def shard_count(self, size: int) -> int:
        return 1 << max(0, 3 * size - 28 if self.is_light(size) else 2 * size - 12)

    def _selected(self, batch: GraphBatch, tally: Tally) -> "Ints":
        """Return the places of the graphs that meet the condition, and count them."""
        import numpy as np

        places = np.arange(len(batch.graphs))
        if self.where is not None:
            groups = list(self.where.groups(batch, places))
            tally.counts["undecided"] += sum(len(alike) for value, alike in groups if value is None)
            met = [alike for value, alike in groups if value]
            places = np.sort(np.concatenate(met)) if met else places[:0]
        tally.counts["graphs"] += len(places)
        return places


def _sparsest(graphs: "Ints", places: "Ints") -> list[int]:
    import numpy as np

    edges = np.bitwise_count(graphs[places]).sum(axis=1)
    return list(places[edges == edges.min()][:_MOST_TIES].tolist())


class ConjectureJob(_TermJob):
    stored_name = "ConjectureJob"

    def count(self, graphs: "Ints", tally: Tally) -> None:
        batch, (claim,) = GraphBatch(graphs), self.terms
        for value, known, places in claim.traced(batch, self._selected(batch, tally)):
            if value is None:
                tally.counts["unknown"] += len(places)
            elif claim.fails(value):
                tally.counts["violations"] += len(places)
                for place in _sparsest(graphs, places):
                    details = self._details(batch, place, known)
                    tally.offer_example(graphs[place].tolist(), _VIOLATION, details)

    def _details(self, batch: GraphBatch, place: int, known: Known) -> list[list[Any]]:
        """List a violation's quantities, each with its value and whether a kernel gave that."""
        import numpy as np

        if self.where is not None and not self.where.is_function:
            known = known | next(self.where.traced(batch, np.array([place])))[1]
        compiled = batch.by_kernels(known, tuple(batch.graphs[place].tolist()))
        return [[list(call), to_text(value), call in compiled] for call, value in known.items()]

    @staticmethod
    def first_look(tally: Tally) -> FirstLook:
        """Return the sparsest violation. Shards of earlier releases do not have its quantities."""
        details = tally.details.get(_VIOLATION, [])
        return FirstLook(
            graph6.decode(tally.examples[_VIOLATION].graph6),
            False,
            {Call(*call): from_text(value) for call, value, _ in details},
            frozenset(Call(*call) for call, _, compiled in details if compiled),
        )


@dataclass(frozen=True)
class SurveyJob(_TermJob):
    stored_name = "SurveyJob"
    #: If this is true, each graph gets a row of its own.
    table: bool

    def settings(self) -> dict[str, object]:
        return super().settings() | {"table": self.table}

    def count(self, graphs: "Ints", tally: Tally) -> None:
        import numpy as np

        from causal_verify.exhaust.graph6_lines import encode_graph6

        batch = GraphBatch(graphs)
        selected = self._selected(batch, tally)
        cells = np.full((len(self.terms), len(graphs) if self.table else 0), "", object)
        for number, term in enumerate(self.terms):
            # True equals 1, but each has its own entry in the histogram.
            by_value: dict[object, dict[str, list[Ints]]] = {}
            for value, places in term.groups(batch, selected):
                text = "unknown" if value is None else to_text(value)
                key = f"{number} unknown" if value is None else f"{number}:{text}"
                tally.counts[key] += len(places)
                if self.table:
                    cells[number, places] = text
                if value is not None:
                    by_value.setdefault(value, {}).setdefault(key, []).append(places)
            ordered = in_order(by_value)
            for end in ordered[:1] + ordered[1:][-1:]:
                for key, groups in by_value[end].items():
                    for place in _sparsest(graphs, np.concatenate(groups)):
                        tally.offer_example(graphs[place].tolist(), key)
        if self.table and len(selected):
            names = encode_graph6(graphs[selected]).tobytes().decode().split()
            rows = zip(names, *cells[:, selected], strict=True)
            tally.table += "".join(",".join(row) + "\n" for row in rows)
