"""This module reads tables with an edge in each row. Two opposite arcs make an undirected edge."""

from collections.abc import Iterator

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
    plain_word,
    role_of,
    written_edge,
)
from causal_verify.formats.tables.layout import Layout, layout_of
from causal_verify.formats.text.rows import Row, filled, is_blank, number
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
    for at, key in enumerate(keys):
        check_limits()
        cells = [row.cells[at] for row in layout.rows if at < len(row.cells)]
        counts_rows = any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))
        if at < left and (counts_rows or key == "number 1"):
            roles[key] = LOOKS
        elif left + 1 == at == right - 1 and (role_of(key) == KIND or not layout.header):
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
    if "strength" in map(plain_word, layout.header):
        advice = "Keep only those that do, as bnlearn's averaged.network does, and pass"
        yield f"the column 'strength' may rank arcs that do not hold. {advice}", None
    whole = layout._replace(rows=[row for row in layout.rows if filled(row) > 1])
    for cell, line in () if layout.header else _further_effects(whole):
        advice = "Give each edge its own row; or to read only the two ends, pass"
        yield f"{cell[:40]!r} may be a further effect. {advice}", line
    for line, cells in whole.rows:
        for name in (cells[at] for at in layout.ends if is_blank(cells[at]) and cells[at] != "Na"):
            yield f"{name!r} may be a missing value. Delete the row; or if it is a name, pass", line


def add_arc_rows(rows: list[Row], builder: Intake) -> None:
    layout, edges = layout_of(rows, builder), Collector(builder, "column")
    (start, end), keys, spelled = layout.ends, _keys(layout), Spellings(builder)
    further = [(at, key) for at, key in enumerate(keys) if at not in layout.ends]
    edges.records.ends = keys[start], keys[end]
    edges.records.roles = _roles_by_place(layout, keys)
    edges.records.numbered = {str(at + 1): key for at, key in further}
    for row in layout.rows:
        line, cells = row
        if cells == layout.header:
            continue
        if end == start + 2 and filled(row) == 1 and any(cells[start : start + 1]):
            # As in SIF, a name alone in its row is a variable with no edge.
            builder.node(spelled(cells[start]), line)
            continue
        whole = len(cells) > max(start, end) and cells[start] and cells[end]
        edge = None if not whole or any(cells[len(keys) :]) else (cells[start], ARC, cells[end])
        if (edge := written_edge(edge[0]) if edge and start == end else edge) is None:
            wanted = "an edge such as A --> B" if start == end else "a cause and an effect"
            raise builder.error(f"expected {wanted}, not {', '.join(cells)[:80]!r}", line)
        more = {key: cells[at] for at, key in further if at < len(cells)}
        edges.record(spelled(edge[0]), spelled(edge[2]), more, edge[1], line)
    for doubt, at_line in () if builder.hints.ends else _doubts(layout):
        raise builder.error(f"{doubt} {edges.records.as_understood()}", at_line)
    edges.finish()
    check_names(builder.index, builder, edges.records.option())


def has_relation(row: Row) -> bool:
    return len(row.cells) > 2 and plain_word(row.cells[1]) in RELATIONS


def add_sif_rows(rows: list[Row], builder: Intake) -> None:
    """Add rows in Cytoscape's SIF: a cause, a relation, and any number of effects."""
    headed = len(rows) > 1 and len(rows[0].cells) > 2 and role_of(rows[0].cells[1]) == KIND
    if builder.hints.ends or (headed and not has_relation(rows[0])):
        add_arc_rows(rows, builder)
        return
    edges, spelled = Collector(builder, "column"), Spellings(builder)
    edges.records.ends, edges.records.roles = ("", ""), {"number 2": BETWEEN}
    edges.records.numbered = {"2": "number 2"}
    is_named = builder.is_named or ".sif" in builder.source.lower()
    for line, (cause, *rest) in rows:
        effects = list(filter(None, rest[1:]))
        if not any(rest):
            builder.node(spelled(cause), line)
        elif not rest[0] or not effects:
            shown = " ".join([cause, *rest])[:80]
            raise builder.error(f"expected a cause, a relation and an effect, not {shown!r}", line)
        elif len(effects) > 1 and number(effects[-1]) is not None and number(effects[0]) is None:
            raise builder.error(
                f"{effects[-1]} could be a name or a weight; pass --format arcs for a weight", line
            )
        elif len(effects) > 1 and not (is_named or rest[0] in ("pp", "pd")):
            raise builder.error(
                f"{' '.join(effects)[:80]!r} may be several effects, one name or further columns. "
                "Pass --format sif for several effects, or put quotes around a name",
                line,
            )
        for effect in effects:
            edges.record(spelled(cause), spelled(effect), {"number 2": rest[0]}, line=line)
    edges.finish()
    check_names(builder.index, builder, "--columns mark=2")
