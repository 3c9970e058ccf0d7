"""One job counts the graphs that violate a claim, and the other the values of expressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from causal_verify.conjecture.exact import in_order, to_text
from causal_verify.conjecture.terms import GraphBatch, Term
from causal_verify.exhaust.corrections import Correction
from causal_verify.exhaust.shards import Job
from causal_verify.exhaust.tally import Tally

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

VIOLATION = "violation"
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


def _show_sparsest(graphs: "Ints", kind: str, tally: Tally) -> None:
    import numpy as np

    edges = np.bitwise_count(graphs).sum(axis=1)
    for graph in graphs[edges == edges.min()][:_MOST_TIES].tolist():
        tally.offer_example(graph, kind)


class ConjectureJob(_TermJob):
    stored_name = "ConjectureJob"

    def count(self, graphs: "Ints", tally: Tally) -> None:
        batch = GraphBatch(graphs)
        for value, places in self.terms[0].groups(batch, self._selected(batch, tally)):
            if value is None:
                tally.counts["unknown"] += len(places)
            elif not value:
                tally.counts["violations"] += len(places)
                _show_sparsest(graphs[places], VIOLATION, tally)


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
            by_value: dict[object, list[Ints]] = {}
            for value, places in term.groups(batch, selected):
                text = "unknown" if value is None else to_text(value)
                key = f"{number} unknown" if value is None else f"{number}:{text}"
                tally.counts[key] += len(places)
                if self.table:
                    cells[number, places] = text
                if value is not None:
                    by_value.setdefault(value, []).append(places)
            ordered = in_order(by_value)
            for end in ordered[:1] + ordered[1:][-1:]:
                extreme = graphs[np.concatenate(by_value[end])]
                _show_sparsest(extreme, f"{number}:{to_text(end)}", tally)
        if self.table and len(selected):
            names = encode_graph6(graphs[selected]).tobytes().decode().split()
            rows = zip(names, *cells[:, selected], strict=True)
            tally.table += "".join(",".join(row) + "\n" for row in rows)
