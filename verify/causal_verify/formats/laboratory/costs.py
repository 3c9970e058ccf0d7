"""This module reads a table of costs, which has a variable and a number on each row."""

import re
from decimal import Decimal, InvalidOperation

from causal_verify.errors import listing
from causal_verify.formats.edges.words import plain_word
from causal_verify.formats.text.decoding import read_text
from causal_verify.formats.text.packed import source_name
from causal_verify.formats.text.rows import Row, delimiter_of, is_blank, read_rows, without_title
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.limits import check_limits
from causal_verify.storage import PathLike

_NAME_HEADERS = ("variable", "name", "node", "target", "gene", "protein")
_CURRENCY = r"(?:US|[ACR])?\$|[\u00a3\u00a5\u20ac\u20b9]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR"
_MONEY = re.compile(rf"({_CURRENCY})?\s*([-+]?[\d.,][\d.,' eE+-]*?)\s*({_CURRENCY})?")
#: The surest headings for the cost come first.
_COST_HEADERS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(cost|price)s?([\W_]*(in )?({_CURRENCY})\W*|\s*[(\[].*)?",
        r"(?!.*(cent(re|er)|code|type|categ|class|unit$|date|note|[\W_]id$)).*(cost|price).*",
    )
]
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def _is_amount(cell: str) -> bool:
    return bool(_MONEY.fullmatch(cell[:100]))


def _cost_column(header: Row, builder: GraphBuilder) -> int | None:
    for pattern in _COST_HEADERS:
        found = [at for at, cell in enumerate(header.cells) if pattern.fullmatch(cell[:100])]
        if len(found) > 1:
            headings = listing([repr(header.cells[at]) for at in found])
            raise builder.error(f"each of {headings} could be the cost; keep one", header.line)
        if found:
            return found[0]
    return None


def _name_column(header: Row, cost: int, below: list[Row], builder: GraphBuilder) -> int:
    words = [plain_word(cell) for cell in header.cells]
    others = [at for at in range(len(words)) if at != cost]
    named = [at for word in _NAME_HEADERS for at in others if words[at] == word]
    named += [at for at in others if words[at].startswith(_NAME_HEADERS)]
    cells = below[0].cells if below else []
    textual = [at for at in others if at < len(cells) and not _is_amount(cells[at])]
    if not others:
        raise builder.error("the table has no column of variables", header.line)
    return (named or textual or others)[0]


def _layout(rows: list[Row], builder: GraphBuilder) -> tuple[list[str], int, int, list[Row]]:
    """Return the header, the columns of the name and the cost, and the rows below."""
    for at, row in enumerate(rows[:10]):
        if any(map(_is_amount, row.cells[1:])):
            continue
        if len(row.cells) > 1 and (cost := _cost_column(row, builder)) is not None:
            if at and any(_is_amount(cell) for cell in rows[at - 1].cells):
                builder.note(f"the rows above the header on line {row.line} are not used")
            below = rows[at + 1 :]
            return row.cells, _name_column(row, cost, below, builder), cost, below
    top = rows[0].cells if len(rows) > 1 else []
    if len(top) == 2 and plain_word(top[0]) in _NAME_HEADERS and not _is_amount(top[1]):
        if re.search("cost|price", top[1], re.IGNORECASE):
            raise builder.error(
                f"the column {top[1]!r} does not look like the cost; name that 'cost'"
            )
        builder.note(f"the column {top[1]!r} is read as the cost")
        return top, 0, 1, rows[1:]
    return [], 0, 1, rows


def _decimal_sign(numbers: list[str]) -> str | None:
    """Return the sign that marks decimals, if the numbers with only one reading agree on it."""
    signs = set()
    for number in numbers:
        marks = re.findall("[.,]", number)
        if marks and not _AMBIGUOUS.fullmatch(number):
            repeated = marks.count(marks[-1]) > 1
            signs.add({".": ",", ",": "."}[marks[-1]] if repeated else marks[-1])
    return signs.pop() if len(signs) == 1 else None


def _amount(number: str, sign: str | None, builder: GraphBuilder, line: int) -> Decimal:
    if sign is None and _AMBIGUOUS.fullmatch(number):
        raise builder.error(
            f"the {'comma' if ',' in number else 'point'} in {number} could mark decimals or "
            f"thousands; write {number[:-4]}{number[-3:]} or {number}0",
            line,
        )
    sign = sign or _decimal_sign([number]) or "."
    whole, _, fraction = number.partition(sign)
    if re.fullmatch(r"[1-9]\d{0,2}([.,' ]\d{3})+", whole):
        whole = re.sub(r"\D", "", whole)
    try:
        amount = Decimal(f"{whole}.{fraction}" if fraction else whole)
        if amount >= 0:
            return amount
    except InvalidOperation:
        pass
    raise builder.error(f"a cost is a number, 0 or more, not {number[:40]!r}", line)


def read_costs(path: PathLike, encoding: str | None = None) -> dict[str, Decimal]:
    """Read a table of variables and their costs."""
    builder, text = GraphBuilder(source_name(path)), read_text(path, encoding)
    header, name, cost, rows = _layout(without_title(read_rows(text, builder)), builder)
    found, unpriced = [], []
    currencies: set[str] = set()
    for line, cells in rows:
        check_limits()
        if cells == header:
            continue
        further = [cell for cell in cells[len(header) or 2 :] if cell]
        if len(cells) <= max(name, cost) or any(header or _is_amount(cell) for cell in further):
            shown = ", ".join(cells)[:80]
            raise builder.error(f"expected a variable and its cost, not {shown!r}", line)
        if is_blank(cells[cost]):
            unpriced.append(quoted(cells[name]))
            continue
        if len(cells[cost]) > 100 or (money := _MONEY.fullmatch(cells[cost])) is None:
            raise builder.error(f"a cost is a number, 0 or more, not {cells[cost][:40]!r}", line)
        currencies.update(filter(None, (money[1], money[3])))
        found.append((line, cells[name], money[2]))
    if len(currencies) > 1:
        raise builder.error(f"the costs are in {listing(sorted(currencies))}; use one currency")
    numbers = [number for _, _, number in found]
    sign = _decimal_sign(numbers) or ("." if currencies & {"$", "USD", "\u00a3", "GBP"} else None)
    doubtful = [number for number in numbers if _AMBIGUOUS.fullmatch(number)] if not sign else []
    # Where points mark thousands, commas mark decimals and so cannot separate the cells.
    if doubtful and "," not in "".join(numbers) and delimiter_of(text) != ";" and not currencies:
        sign = "."
        if delimiter_of(text) != "," or doubtful[0].endswith("0"):
            builder.note(f"the point in {doubtful[0]} is read as a decimal point")
    costs: dict[str, Decimal] = {}
    for line, variable, number in found:
        amount = _amount(number, sign, builder, line)
        if costs.setdefault(variable, amount) != amount:
            raise builder.error(f"{quoted(variable)} has two costs", line)
    if not costs:
        raise builder.error("the table has no costs")
    if unpriced:
        builder.note(f"no cost is given for {listing(unpriced)}")
    if len(header) > 2 or (not header and any(any(row.cells[2:]) for row in rows)):
        taken = [repr(header[at]) if header else f"number {at + 1}" for at in (name, cost)]
        builder.note(f"only the columns {taken[0]} and {taken[1]} are used")
    return costs
