"""This module reads adjacency matrices of 0 and 1, or of the end marks of causal-learn or pcalg."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from causal_verify.formats.edges.refusals import circle_marks
from causal_verify.formats.text.rows import is_blank, number
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.graphs.reading import is_valid, transposed
from causal_verify.limits import check_limits
from causal_verify.options import require_choice

R = TypeVar("R")
DIRECTIONS = ("row-to-column", "column-to-row")
#: Each library has its own numbers for a tail, an arrowhead and a circle, in this order.
_CAUSAL_LEARN, _PCALG = (-1, 1, 2), (3, 2, 1)
_ZEROS = (0, "0", "0.0", "0.")
_Entries = dict[tuple[int, int], int]
_Cells = Iterable[tuple[int, int, object]]


def in_column_order(rows: Sequence[R], labels: Sequence[str], names: Sequence[str]) -> list[R]:
    by_label = dict(zip(labels, rows, strict=True))
    return [by_label[name] for name in names]


def add_matrix(
    rows: Sequence[Sequence[object]],
    names: Sequence[str] | None,
    builder: GraphBuilder,
    direction: str | None = None,
    lines: Sequence[int] | None = None,
) -> None:
    """Add a matrix. Without ``names``, the variables are X1, X2 and so on, as in causal-learn."""
    matrix = _Matrix(len(rows), names, builder, lines)

    def cells() -> _Cells:
        for i, row in enumerate(rows):
            check_limits()
            if len(row) != len(rows) or len(row) != len(matrix.names):
                shape = f"it has {len(rows)} rows, and this row has {len(row)} entries"
                raise builder.error(f"the matrix is not square: {shape}", matrix.lines[i])
            yield from ((i, j, cell) for j, cell in enumerate(row) if cell not in _ZEROS)

    matrix.add(cells(), direction)


def add_array(
    array: Any,
    builder: GraphBuilder,
    direction: str | None = None,
    names: Sequence[str] | None = None,
    endpoints: bool = False,
) -> None:
    """Add a square NumPy array or SciPy sparse matrix, visiting only its nonzero entries."""
    import numpy as np

    matrix = _Matrix(array.shape[0], names, builder, None)

    def cells() -> _Cells:
        if hasattr(array, "tocoo"):
            sparse = array.tocsr().tocoo()
            rows, columns = sparse.row.tolist(), sparse.col.tolist()
            yield from zip(rows, columns, sparse.data.tolist(), strict=True)
            return
        dense = array.astype(float).filled(np.nan) if np.ma.is_masked(array) else array
        for i, row in enumerate(np.asarray(dense)):
            check_limits()
            yield from ((i, j, row[j].item()) for j in np.flatnonzero(row).tolist())

    matrix.add(cells(), direction, endpoints)


class _Matrix:
    def __init__(
        self,
        size: int,
        names: Sequence[str] | None,
        builder: GraphBuilder,
        lines: Sequence[int] | None,
    ) -> None:
        builder.require_room(0, size)
        self.names = [f"X{i + 1}" for i in range(size)] if names is None else names
        self.builder = builder
        self.lines: Sequence[int | None] = lines or [None] * size
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise builder.error(f"two columns of the matrix are named {quoted(repeated[0])}")
        for name in self.names:
            builder.node(name)

    def _entry(self, i: int, j: int) -> str:
        return f"the entry for {quoted(self.names[i])} and {quoted(self.names[j])}"

    def _entries(self, cells: _Cells) -> _Entries:
        entries, blanks, builder = {}, 0, self.builder
        for i, j, cell in cells:
            check_limits()
            value = number(cell)
            if value is None and is_blank(cell):
                blanks += i != j
            elif value not in (-1, 0, 1, 2, 3):
                raise builder.error(
                    f"{self._entry(i, j)} is {str(cell)[:40]!r}; a matrix holds 0 and 1, or the "
                    "end marks of causal-learn or pcalg, and no weights",
                    self.lines[i],
                )
            elif value:
                entries[i, j] = int(value)
                builder.require_room(len(entries) // 2)
        if blanks:
            builder.note(
                f"blank or missing cells are read as 0; there are {blanks} off the diagonal"
            )
        return entries

    def add(self, cells: _Cells, direction: str | None, endpoints: bool = False) -> None:
        if direction is not None:
            require_choice("--matrix", direction, DIRECTIONS)
        builder, entries = self.builder, self._entries(cells)
        values = set(entries.values())
        if values <= {1} and not endpoints:
            self._add_arcs(entries, direction)
            return
        mirrored = all((j, i) in entries for i, j in entries)
        conflicts = [
            (i, j) for i, j in entries if i < j and entries[i, j] == entries.get((j, i)) == 2
        ]
        if conflicts and values <= {1, 2} and not endpoints and not mirrored:
            # pcalg's solve.confl writes an edge on which the tests disagree as 2 in both places.
            for i, j in conflicts:
                builder.both_ways(self.names[i], self.names[j], self.lines[i])
                del entries[i, j], entries[j, i]
            if 2 in entries.values() or direction == "row-to-column":
                raise builder.error(
                    "2 in both places is a bidirected edge of pcalg's amat.cpdag, which is "
                    "column-to-row, and has no other 2"
                )
            self._add_arcs(entries, "column-to-row")
            return
        from_pcalg = 3 in values or (values == {2} and not endpoints)
        builder.format = f"matrix ({'pcalg' if from_pcalg else 'causal-learn'} end marks)"
        self._add_ends(entries, from_pcalg)
        if direction is not None:
            example = "M[i,j] = 2 and M[j,i] = 3" if from_pcalg else "M[i,j] = -1 and M[j,i] = 1"
            builder.note(
                f"--matrix {direction} is not used: this is no 0/1 matrix, but one of end marks, "
                f"in which {example} mean that i causes j"
            )

    def _add_arcs(self, entries: _Entries, direction: str | None) -> None:
        builder = self.builder
        for i, j in entries:
            cause, effect = (j, i) if direction == "column-to-row" else (i, j)
            builder.arc(self.names[cause], self.names[effect], self.lines[i])
        builder.format = "matrix"
        if all((j, i) in entries for i, j in entries):
            return
        if direction is None:
            graph = builder.build()
            valid = [is_valid(graph), is_valid(transposed(graph))]
            only = f". Only {DIRECTIONS[valid[1]]} gives a valid graph" * (valid[0] != valid[1])
            raise builder.error(
                "a 0/1 matrix does not say which way it points: pass --matrix row-to-column "
                "(bnlearn, causaldag, pcalg's graphNEL) or --matrix column-to-row (pcalg's "
                f"amat.cpdag, Tetrad){only}"
            )
        builder.format = f"matrix ({direction})"
        builder.other_way = DIRECTIONS[direction == DIRECTIONS[0]]

    def _add_ends(self, entries: _Entries, from_pcalg: bool) -> None:
        """causal-learn's entry (i, j) is the mark at i's end of the edge, and pcalg's at j's."""
        tail, arrow, circle = marks = _PCALG if from_pcalg else _CAUSAL_LEARN
        builder = self.builder
        for (i, j), value in entries.items():
            mirror = entries.get((j, i), 0)
            if value not in marks or mirror not in marks:
                raise builder.error(
                    f"{self._entry(i, j)} is {value}, but its mirror image is {mirror}; a matrix "
                    "holds only 0 and 1, or marks both ends of an edge, and has no weights",
                    self.lines[i],
                )
            here, there = (mirror, value) if from_pcalg else (value, mirror)
            a, b = self.names[i], self.names[j]
            if circle in (here, there):
                raise circle_marks(a, b, builder, self.lines[i])
            if here == tail:
                builder.edge(a, "--" if there == tail else "->", b, self.lines[i])
            elif there == arrow and i <= j:
                builder.both_ways(a, b, self.lines[i])
