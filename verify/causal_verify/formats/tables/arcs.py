"""This module reads tables with an edge in each row. Two opposite arcs make an undirected edge."""

from collections.abc import Iterator

from causal_verify.errors import listing
from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.meanings import BETWEEN
from causal_verify.formats.edges.names import Spellings, check_names
from causal_verify.formats.edges.words import (
    ARC,
    KIND,
    LOOKS,
    PRESENCE,
    RELATIONS,
    ends_among,
    plain_word,
    role_of,
    written_edge,
)
from causal_verify.formats.tables.layout import Layout, arrow_column, layout_of
from causal_verify.formats.tables.missing import check_missing_ends, lone_names
from causal_verify.formats.text.rows import Row, filled, number
from causal_verify.limits import check_limits


def _keys(layout: Layout) -> list[str]:
    """A column goes by its heading, or by its number if it has no heading of its own."""
    headings = layout.header or [""] * max((len(row.cells) for row in layout.rows), default=0)
    headings = headings + [""] * (max(layout.ends) + 1 - len(headings))
    first = {heading: at for at, heading in reversed(list(enumerate(headings))) if heading}
    return [h if first.get(h) == at else f"number {at + 1}" for at, h in enumerate(headings)]


def _roles_by_place(layout: Layout, keys: list[str]) -> dict[str, str]:
    """Return the roles of the columns whose headings do not tell, but whose places do."""
    (left, right), roles = sorted(layout.ends), {}
    # A column of arrows that tells where the ends are must be understood in full.
    arrows = None if ends_among(keys) else arrow_column([Row(0, keys), *layout.rows])
    for at, key in enumerate(keys):
        check_limits()
        cells = [row.cells[at] for row in layout.rows if at < len(row.cells)]
        counts_rows = any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))
        if at == arrows and not left < at < right and role_of(key) in (None, LOOKS):
            roles[key] = KIND
        elif at < left and (counts_rows or key == "number 1"):
            roles[key] = LOOKS
        elif left + 1 == at == right - 1 and (
            role_of(key) == KIND or not layout.header or at == arrows
        ):
            roles[key] = BETWEEN
        elif not layout.header and at == right + 1 == 2:
            if not all(number(cell) is not None for cell in cells):
                roles[key] = LOOKS if set(cells) <= {"+", "-"} else KIND
            elif len(keys) == 3:
                roles[key] = PRESENCE
    return roles


def _further_effects(layout: Layout) -> Iterator[tuple[str, int]]:
    """With no header, a row may list several effects of one cause."""
    rows, last = layout.rows, max(layout.ends)
    names = {row.cells[at] for row in rows for at in layout.ends}
    narrowest = min((len(row.cells) for row in rows), default=0)
    for line, cells in rows:
        check_limits()
        more = [cell for cell in cells[last + 1 :] if cell in names and number(cell) is None]
        more += [cell for cell in cells[narrowest:] if cell and plain_word(cell) not in RELATIONS]
        yield from ((cell, line) for cell in more)


def _doubts(layout: Layout) -> Iterator[tuple[str, int | None]]:
    """Yield each reason not to take the rows as they stand, up to the option that does so."""
    if layout.condition:
        yield f"it is not clear which column has the cause. If {layout.condition}, pass", None
    whole = layout._replace(rows=[row for row in layout.rows if filled(row) > 1])
    for cell, line in () if layout.header else _further_effects(whole):
        advice = "Give each edge its own row; or to read only the two ends, pass"
        yield f"{cell[:40]!r} may be a further effect. {advice}", line


def add_arc_rows(rows: list[Row], builder: Intake) -> None:
    layout, edges = layout_of(rows, builder), Collector(builder, "column")
    (start, end), keys, spelled = layout.ends, _keys(layout), Spellings(builder)
    further = [(at, key) for at, key in enumerate(keys) if at not in layout.ends]
    edges.records.ends = keys[start], keys[end]
    edges.records.roles = _roles_by_place(layout, keys)
    edges.records.numbered = {str(at + 1): key for at, key in further}
    lone = lone_names(layout, builder)
    for row in layout.rows:
        line, cells = row
        if cells == layout.header:
            continue
        if line in lone:
            builder.node(spelled(lone[line]), line)
            continue
        if end == start + 2 and filled(row) == 1 and any(cells[start : start + 1]):
            # As in SIF, a name alone in its row is a variable with no edge.
            builder.node(spelled(cells[start]), line)
            continue
        whole = len(cells) > max(start, end) and cells[start] and cells[end]
        edge = None if not whole or any(cells[len(keys) :]) else (cells[start], ARC, cells[end])
        if (edge := written_edge(edge[0]) if edge and start == end else edge) is None:
            wanted = "an edge such as A --> B" if start == end else "a cause and an effect"
            is_half = sum(any(cells[at : at + 1]) for at in layout.ends) == 1
            advice = ". If such a row holds no edge, add --marks NA=none" if is_half else ""
            raise builder.error(f"expected {wanted}, not {', '.join(cells)[:80]!r}{advice}", line)
        more = {key: cells[at] for at, key in further if at < len(cells)}
        edges.record(spelled(edge[0]), spelled(edge[2]), more, edge[1], line)
    if lone:
        builder.note(f"rows with one end missing hold no edge: {listing(list(lone.values()))}")
        layout = layout._replace(rows=[row for row in layout.rows if row.line not in lone])
    check_missing_ends(layout, builder)
    for doubt, at_line in () if builder.hints.ends else _doubts(layout):
        raise builder.error(f"{doubt} {edges.records.as_understood()}", at_line)
    edges.finish()
    check_names(builder.index, builder, edges.records.option())
