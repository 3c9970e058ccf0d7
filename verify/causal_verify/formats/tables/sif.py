"""This module reads Cytoscape's SIF: a cause, a relation, and any number of effects in a row."""

import re

from causal_verify.errors import listing
from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.meanings import BETWEEN
from causal_verify.formats.edges.names import Spellings, check_names
from causal_verify.formats.edges.words import KIND, RELATIONS, plain_word, role_of
from causal_verify.formats.tables.arcs import add_arc_rows
from causal_verify.formats.tables.layout import arrow_column, has_sign
from causal_verify.formats.text.rows import Row, filled, is_blank, number
from causal_verify.limits import check_limits

#: These are lists, phrases, references and the sites of a protein, such as Y319.
_ANNOTATION = re.compile(r"[;:|= ]|^(pmid|pubmed)|^p?([STY]|Ser|Thr|Tyr)-?\d{2,}$", re.IGNORECASE)
_CYTOSCAPE_RELATIONS = ("pp", "pd")


def has_sif_ending(builder: Intake) -> bool:
    return ".sif" in builder.source.lower()


def has_relation(row: Row) -> bool:
    return len(row.cells) > 2 and (plain_word(row.cells[1]) in RELATIONS or has_sign(row.cells))


def _fills_columns(rows: list[Row], names: set[str]) -> bool:
    """Notes stand in every row, and never come back as a cause or a first effect."""
    if not all(any(cells[3:]) and names.isdisjoint(cells[3:]) for _, cells in rows):
        return False
    # Cytoscape's own relations often have several effects, so they need more evidence.
    if all(cells[1] in _CYTOSCAPE_RELATIONS for _, cells in rows):
        return len(rows) > 2 and len(set(map(filled, rows))) == 1
    return len(rows) > 1


def _check_further_cells(rows: list[Row], builder: Intake) -> None:
    """Refuse cells after the first effect that may be notes on the edge, and not more effects."""
    rows = [row for row in rows if any(row.cells[2:3])]
    names = {name for _, cells in rows for name in (cells[0], cells[2])}
    plain_names, is_table = not any(map(_ANNOTATION.search, names)), _fills_columns(rows, names)
    unconfirmed: dict[str, None] = {}
    for line, cells, cell in ((*row, cell) for row in rows for cell in row.cells[3:] if cell):
        check_limits()
        is_usual = cells[1] in _CYTOSCAPE_RELATIONS
        no_name = number(cell) is not None and number(cells[2]) is None
        no_name |= "://" in cell and "://" not in cells[2]
        is_odd = is_blank(cell) or (plain_names and _ANNOTATION.search(cell))
        doubted = is_table or is_odd or not (is_usual or has_sif_ending(builder))
        if no_name or (doubted and not builder.is_named):
            several = "give each its own row" if no_name else "pass --format sif"
            raise builder.error(
                f"{cell[:60]!r} may be a further effect, or a note on the edge. For several "
                f"effects, {several}; to read only the first three columns, pass --columns 1,3,2. "
                "A name with spaces takes quotes",
                line,
            )
        if not (is_usual or builder.is_named or cell in names):
            unconfirmed[cell] = None
    if unconfirmed:
        builder.note(
            f"read as further effects: {listing(list(unconfirmed))}. If they are notes on an "
            "edge, pass --columns 1,3,2"
        )


def _has_header(rows: list[Row], builder: Intake) -> bool:
    if len(rows) < 2 or len(rows[0].cells) < 3 or has_relation(rows[0]):
        return False
    heading = rows[0].cells[1]
    if role_of(heading) == KIND:
        return True
    is_unlike = arrow_column(rows) == 1 or all(has_sign(row.cells) for row in rows[1:])
    return is_unlike and number(heading) is None and not builder.hints.about_edges


def add_sif_rows(rows: list[Row], builder: Intake) -> None:
    if builder.hints.ends or _has_header(rows, builder):
        add_arc_rows(rows, builder)
        return
    _check_further_cells(rows, builder)
    edges, spelled = Collector(builder, "column"), Spellings(builder)
    edges.records.ends, edges.records.roles = ("", ""), {"number 2": BETWEEN}
    edges.records.numbered = {"2": "number 2"}
    for line, (cause, *rest) in rows:
        effects = list(filter(None, rest[1:]))
        if not any(rest):
            builder.node(spelled(cause), line)
        elif not rest[0] or not effects:
            shown = " ".join([cause, *rest])[:80]
            raise builder.error(f"expected a cause, a relation and an effect, not {shown!r}", line)
        for effect in effects:
            edges.record(spelled(cause), spelled(effect), {"number 2": rest[0]}, line=line)
    edges.finish()
    check_names(builder.index, builder, "--columns mark=2")
