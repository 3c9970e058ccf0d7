"""Adjacency matrices: 0/1 in either direction, and causal-learn's endpoint marks."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from causal_verify.formats.refusals import bidirected_edges, circle_marks
from causal_verify.formats.rows import number
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.graphs.reading import require_choice

R = TypeVar("R")
DIRECTIONS = ("row-to-column", "column-to-row")
_TAIL, _ARROW, _CIRCLE = -1, 1, 2
_ZEROS = {0, "0", "0.0"}


def in_column_order(rows: Sequence[R], labels: Sequence[str], names: Sequence[str]) -> list[R]:
    by_label = dict(zip(labels, rows, strict=True))
    return [by_label[name] for name in names]


def add_matrix(
    rows: Sequence[Sequence[object]],
    names: Sequence[str] | None,
    builder: GraphBuilder,
    direction: str | None = None,
    lines: Sequence[int] | None = None,
    endpoints: bool = False,
) -> None:
    """Without ``names``, the variables are X1, X2 and so on, as in causal-learn."""
    if direction is not None:
        require_choice("--matrix", direction, DIRECTIONS)
    names = [f"X{i + 1}" for i in range(len(rows))] if names is None else names
    line_of: Sequence[int | None] = lines or [None] * len(rows)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise builder.error(f"two columns of the matrix are named {quoted(repeated[0])}")
    for name in names:
        builder.node(name)
    entries = {}
    for i, row in enumerate(rows):
        if len(row) != len(rows) or len(row) != len(names):
            shape = f"it has {len(rows)} rows, and this row has {len(row)} entries"
            raise builder.error(f"the matrix is not square: {shape}", line_of[i])
        for j, cell in enumerate(row):
            if cell not in _ZEROS and (value := number(cell)) != 0:
                if value not in (_TAIL, _ARROW, _CIRCLE):
                    raise builder.error(
                        f"the entry for {quoted(names[i])} and {quoted(names[j])} is {cell!r}; "
                        "a matrix holds 0 and 1, or causal-learn's -1, 0 and 1, and no weights",
                        line_of[i],
                    )
                entries[i, j] = int(value)
    if endpoints or set(entries.values()) - {1}:
        _add_endpoints(entries, names, builder, line_of)
        return
    if direction is None and any((j, i) not in entries for i, j in entries):
        raise builder.error(
            "a 0/1 matrix does not say which way it points: pass --matrix row-to-column (bnlearn, "
            "causaldag, pcalg's graphNEL) or --matrix column-to-row (pcalg's amat.cpdag, Tetrad)"
        )
    for i, j in entries:
        cause, effect = (j, i) if direction == "column-to-row" else (i, j)
        builder.arc(names[cause], names[effect], line_of[i])


def _add_endpoints(
    entries: dict[tuple[int, int], int],
    names: Sequence[str],
    builder: GraphBuilder,
    line_of: Sequence[int | None],
) -> None:
    """Entry (i, j) is the mark at i's end of the edge."""
    bidirected = []
    for (i, j), here in entries.items():
        there = entries.get((j, i))
        if there is None:
            raise builder.error(
                f"the entry for {quoted(names[i])} and {quoted(names[j])} is {here}, but its "
                "mirror image is 0; a matrix holds only 0 and 1, or marks both ends of an edge",
                line_of[i],
            )
        if _CIRCLE in (here, there):
            raise circle_marks(names[i], names[j], builder, line_of[i])
        if here == _TAIL:
            builder.edge(names[i], "--" if there == _TAIL else "->", names[j], line_of[i])
        elif there == _ARROW and i <= j:
            bidirected.append((i, j))
    if bidirected:
        pairs = [(names[i], names[j]) for i, j in bidirected]
        raise bidirected_edges(pairs, builder, line_of[bidirected[0][0]])
