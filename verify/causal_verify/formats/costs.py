"""The table of costs: a variable and a number on each row."""

import re
from decimal import Decimal, InvalidOperation

from causal_verify.formats.rows import read_rows, without_title
from causal_verify.formats.text import MAX_FILE_MB, decode, source_name
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.storage import PathLike, read_bytes

_NAME_HEADERS = ("variable", "name", "node", "target")
_COST_HEADERS = ("cost", "price")


def _column(cells: list[str], headers: tuple[str, ...]) -> int | None:
    return next((i for i, cell in enumerate(cells) if cell.lower().startswith(headers)), None)


def _amount(cell: str, builder: GraphBuilder, line: int) -> Decimal:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise builder.error(
            f"the comma in {cell} could mark decimals or thousands; write {cell.replace(',', '')} "
            f"or {cell.replace(',', '.')}",
            line,
        )
    try:
        amount = Decimal(cell.replace(",", "."))
        if amount.is_finite() and amount >= 0:
            return amount
    except InvalidOperation:
        pass
    raise builder.error(f"a cost is a plain number, 0 or more, not {cell[:40]!r}", line)


def read_costs(path: PathLike, encoding: str | None = None) -> dict[str, Decimal]:
    """A header is needed only if the table has further columns."""
    builder = GraphBuilder(source_name(path))
    text = decode(read_bytes(path, MAX_FILE_MB), builder.source, encoding)
    rows = without_title(read_rows(text, builder))
    name, cost, width, header = 0, 1, 2, None
    for index, (_, cells) in enumerate(rows[:10]):
        named, priced = _column(cells, _NAME_HEADERS), _column(cells, _COST_HEADERS)
        if any(re.match(r"[-+.]?\d", cell) for cell in cells[1:]):
            continue
        if priced is not None and (named is not None or len(cells) == 2):
            name, cost, width = 1 - priced if named is None else named, priced, len(cells)
            header, rows = cells, rows[index + 1 :]
            break
    costs: dict[str, Decimal] = {}
    for line, cells in rows:
        if cells == header:
            continue
        if any(cells[width:]) or len(cells) <= max(name, cost):
            raise builder.error(
                f"expected a variable and its cost, not {', '.join(cells)[:80]!r}", line
            )
        amount = _amount(cells[cost], builder, line)
        if costs.setdefault(cells[name], amount) != amount:
            raise builder.error(f"{quoted(cells[name])} has two costs", line)
    if not costs:
        raise builder.error("the table has no costs")
    return costs
