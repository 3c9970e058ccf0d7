"""This module finds the header of a table of edges, and the columns of the two ends."""

import re
from typing import NamedTuple

from causal_verify.errors import InputError, listing
from causal_verify.formats.edges.hints import Intake, option
from causal_verify.formats.edges.words import (
    CAUSE_AND_EFFECT,
    KIND,
    MARKS,
    RELATIONS,
    ends_among,
    plain_word,
    role_of,
    written_edge,
)
from causal_verify.formats.text.rows import Row, filled, is_blank, number, without_title

_STEMS = "gene|node|var|variable|protein|vertex|name|col|column|id|feature"
#: These words head a column of names far more often than they name a variable.
_HEADING = re.compile(
    rf"({_STEMS}|v|x)?[012ab]|({_STEMS})[ij]|[uvxy]|start|end|origin|destination|dest|left|right"
    r"|upstream|downstream|input|output"
)
_PART_OF_A_HEADING = re.compile(rf"{_STEMS}|source|target|cause|effect|parent|child|regulator")
_NUMBERS_ROWS = ("", "id", "no", "index", "row", "unnamed0")
_ROWS_SEARCHED, _ROWS_SAMPLED = 12, 50


class Layout(NamedTuple):
    #: This is empty if the table has no header.
    header: list[str]
    rows: list[Row]
    #: These are the columns of the two ends. They are one if it holds text such as A --> B.
    ends: tuple[int, int]
    #: If the ends are in doubt, this is what would make them right.
    condition: str = ""


def holds_relations(rows: list[Row], column: int) -> bool:
    """Tell whether a column has only marks or words such as "activates", below the first row."""
    cells = [row.cells[column : column + 1] for row in rows[len(rows) > 1 : _ROWS_SAMPLED]]
    return all(cell and (plain_word(cell[0]) in RELATIONS or cell == ["-"]) for cell in cells)


def has_sign(cells: list[str]) -> bool:
    """Tell whether the cells start with 1 or -1 between two names, as in a signed SIF file."""
    names = [c for c in cells[:3:2] if number(c) is None and not is_blank(c)]
    return (
        len(names) == 2
        and number(cells[1]) in (1, -1)
        and not cells[1].isalpha()
        and plain_word(names[1]) not in RELATIONS
    )


def _sample(rows: list[Row], column: int) -> list[str]:
    below = rows[len(rows) > 1 : _ROWS_SAMPLED]
    return [cell for row in below for cell in row.cells[column : column + 1] if not is_blank(cell)]


def arrow_column(rows: list[Row]) -> int | None:
    """Return the only column that has marks such as ``->``, and few other words."""
    found = []
    for at in range(min(len(rows[0].cells), _ROWS_SAMPLED) if rows else 0):
        cells = _sample(rows, at)
        arrows = sum(cell.lower() in MARKS for cell in cells)
        unknown = sum(plain_word(c) not in RELATIONS and bool(re.search(r"\w", c)) for c in cells)
        if arrows and arrows >= unknown:
            found.append(at)
    return found[0] if len(found) == 1 else None


def unjoined_arrows(column: int, first: Row, builder: Intake) -> InputError:
    return builder.error(
        f"column {column + 1} holds arrows, but it is not clear which columns they join. Pass "
        f"--columns FROM,TO,{column + 1} with the headings or numbers of the two ends",
        first.line,
    )


def _ends_beside_arrows(rows: list[Row]) -> tuple[int, int] | None:
    """Return the only two columns that can hold the ends of a column of arrows."""
    if (arrows := arrow_column(rows)) is None:
        return None
    ends = [at for at in range(_first_two(rows)[0], len(rows[0].cells)) if at != arrows]
    if len(ends) > 2:
        names = {at: {c for c in _sample(rows, at) if number(c) is None} for at in ends}
        worded = [at for at in ends if names[at]]
        # Notes are words too, and ends may be numbers. Only two ends have a name in common.
        linked = [at for at in worded[1:] if names[at] & names[worded[0]]]
        ends = worded if worded == ends[:2] else worded[:1] + linked
    if len(ends) != 2:
        return None
    left, right = (rows[0].cells[at] for at in ends)
    # A heading such as "target" on the left leaves it open where the arrows start.
    turned = any(plain_word(left) == b or plain_word(right) == a for a, b in CAUSE_AND_EFFECT)
    return None if turned else (ends[0], ends[1])


def written_column(rows: list[Row]) -> int | None:
    """Return the one column with text such as ``A --> B`` in the rows below the first, if any."""
    found = {
        tuple(at for at, cell in enumerate(row.cells) if written_edge(cell))
        for row in rows[len(rows) > 1 : _ROWS_SAMPLED]
    }
    columns = found.pop() if len(found) == 1 else ()
    # Cytoscape has each edge's name twice.
    texts = {rows[-1].cells[at] for at in columns if at < len(rows[-1].cells)}
    return columns[0] if len(texts) == 1 else None


def counts_line(rows: list[Row]) -> bool:
    """Tell whether the first row fits the numbers of vertices and edges of the rows below."""
    first, below = rows[0].cells if rows else [], rows[1:]
    if len(first) not in (2, 3) or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in first):
        return False
    names = {cell for row in below for cell in row.cells[:2]}
    highest = max([len(names), *(int(n) for n in names if re.fullmatch("[0-9]{1,9}", n))])
    return int(first[0]) >= highest > 1 and len(below) in (int(first[-1]), 2 * int(first[-1]))


def _under(header: Row, rows: list[Row], builder: Intake) -> tuple[list[str], list[Row]]:
    place = rows.index(header)
    if any(filled(row) > 1 for row in rows[:place]):
        builder.note(f"the rows above the header on line {header.line} are not used")
    below = rows[place + 1 :]
    # R's write.table and pandas' print have no heading above the numbers of the rows.
    short = all(
        len(r.cells) == len(header.cells) + 1 and r.cells[0].rstrip(":").isdigit() for r in below
    )
    return [""] * (short and bool(below)) + header.cells, below


def _first_two(rows: list[Row]) -> tuple[int, int]:
    start = int(len(rows[0].cells) > 2 and plain_word(rows[0].cells[0]) in _NUMBERS_ROWS)
    return start, start + 1


def evident_ends(rows: list[Row]) -> tuple[int, int] | None:
    """Return the columns headed Node1 and Node2 or the like, or those that a relation joins."""
    words = list(map(plain_word, rows[0].cells))
    for place, word in enumerate(words):
        stem = re.fullmatch(rf"({_STEMS})[1ai]", word)
        if stem and (twin := word[:-1] + chr(ord(word[-1]) + 1)) in words:
            return place, words.index(twin)
    start, second = _first_two(rows)
    is_between = len(words) > second + 1 and holds_relations(rows, second)
    if is_between and len(words) > start + 3:
        # A column of numbers beside one of names is more likely a position than the other end.
        sides = [_sample(rows, at) for at in (start, second + 1)]
        is_between = len({all(number(cell) is not None for cell in side) for side in sides}) == 1
    is_between |= any(has_sign(row.cells[start:]) for row in rows[:2]) and all(
        number(cell) in (-1, 0, 1) for cell in _sample(rows, second)
    )
    return (start, second + 1) if is_between else _ends_beside_arrows(rows)


def _could_be_a_heading(cell: str) -> bool:
    return bool(re.search(r"[^\W\d]", cell)) and not (
        is_blank(cell) or plain_word(cell) in RELATIONS or number(cell) is not None
    )


def _is_header(rows: list[Row], ends: tuple[int, int], builder: Intake) -> bool:
    """Decide whether a first row that names no cause and effect is a header, and say so."""
    first, *rest = rows
    if len(first.cells) > 2 and not first.cells[0]:
        return True
    arrows = arrow_column(rows)
    above_arrows = "" if arrows is None else first.cells[arrows]
    # A heading such as "edge" settles it, even if the variables are called as the columns are.
    is_headed = role_of(above_arrows) == KIND and _could_be_a_heading(above_arrows)
    names = [first.cells[at] for at in ends if at < len(first.cells)]
    later = {row.cells[at] for row in rest for at in ends if at < len(row.cells)}
    if not rest or (later.intersection(names) and not is_headed):
        return False
    stems = {re.sub(r"\d+", "0", name) for name in later}
    unlike = not any(re.sub(r"\d+", "0", name) in stems for name in names)
    known = unlike and all(_HEADING.fullmatch(plain_word(name)) for name in names)
    known &= not all(len(name) == 1 and name.isalpha() for name in (*later, *names))
    others = [at for at in range(min(len(first.cells), len(rest[0].cells))) if at not in ends]
    headings = [at for at in others if _could_be_a_heading(first.cells[at])]
    if headings == others:
        known |= any(
            role_of(first.cells[at]) or number(rest[0].cells[at]) is not None for at in others
        )
    known |= is_headed or (arrows in headings and not builder.hints.marks)
    if known:
        builder.note(f"line {first.line} is read as a header, with the ends {listing(names)}")
        return True
    worded = [bool(_PART_OF_A_HEADING.search(name.lower())) for name in (*names, *later)]
    marks = [at for at in others if headings == others and holds_relations(rows, at)]
    if (marks or (all(worded[:2]) and not any(worded[2:]))) and not builder.hints.ends:
        by_name = [first.cells[at] for at in (*ends, *marks[:1]) if at < len(first.cells)]
        by_number = [str(at + 1) for at in (*ends, *marks[:1])]
        raise builder.error(
            f"this row may be a header or an edge. Pass {option('--columns', by_name)} if it is a "
            f"header, and {option('--columns', by_number)} if it is an edge",
            first.line,
        )
    builder.note(f"line {first.line} is read as an edge; if it is a header, name it in --columns")
    return False


def layout_of(rows: list[Row], builder: Intake) -> Layout:
    named = builder.hints.ends
    by_number = named is not None and all(re.fullmatch("[1-9][0-9]{0,3}", n) for n in named)
    headings = None if by_number else named
    chosen = (int(named[0]) - 1, int(named[1]) - 1) if named and by_number else None
    if top := next((row for row in rows[:_ROWS_SEARCHED] if ends_among(row.cells, headings)), None):
        header, below = _under(top, rows, builder)
        ends = chosen or ends_among(header, headings) or (0, 1)
        # Beside a regulator, a source may be the database that an edge comes from.
        rival = None if named else ends_among([*header[: ends[0]], "", *header[ends[0] + 1 :]])
        if rival and rival[1] == ends[1]:
            return Layout(header, below, rival, f"the cause is not {header[ends[0]]!r}")
        return Layout(header, below, ends)
    if not named and (column := written_column(rows)) is not None:
        headed = not any(map(written_edge, rows[0].cells[column : column + 1]))
        return Layout(rows[0].cells if headed else [], rows[headed:], (column, column))
    if not (rows := without_title(rows)):
        return Layout([], [], (0, 1))
    if named and not by_number:
        raise builder.error(
            f"--columns: no row has the headings {named[0]!r} and {named[1]!r}; the first has "
            f"{listing(list(map(repr, rows[0].cells)))}. Columns can be given by number too"
        )
    if not named and counts_line(rows):
        raise builder.error(
            "this row may count the vertices and edges. If it does, delete it, or pass --format "
            "dimacs for undirected edges; if it is an edge, pass --columns 1,2",
            rows[0].line,
        )
    ends = chosen or evident_ends(rows) or _first_two(rows)
    if not named and (arrows := arrow_column(rows)) is not None and arrows in ends:
        raise unjoined_arrows(arrows, rows[0], builder)
    if not _is_header(rows, ends, builder):
        return Layout([], rows, ends)
    header, below = _under(rows[0], rows, builder)
    shift = 0 if chosen else len(header) - len(rows[0].cells)
    ends = ends[0] + shift, ends[1] + shift
    if not named and ends[0] > ends[1]:
        return Layout(header, below, ends[::-1], f"arrows do not start at {header[ends[0]]!r}")
    return Layout(header, below, ends)
