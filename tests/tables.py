"""The tables of the manual that come from the records. Run this file to write them again."""

import re

from causal_verify import quantities
from causal_verify.exhaust.families import FAMILIES
from causal_verify.optimum.goals import GOALS
from causal_verify.quantities.record import CATALOGUE, Call
from support import ROOT

_WRITTEN = {"policy": '"policy"', "k": "k", "rounds": "rounds=R"}


def _quantity_rows():
    assert quantities.__all__ == sorted(CATALOGUE)
    for name, quantity in CATALOGUE.items():
        arguments = ", ".join(map(_WRITTEN.get, quantity.parameters))
        written = f"{name}({arguments})" if arguments else name
        yield f"| `{written}` | {quantity.meaning.rstrip('.')} | {_compiled(name)} |"


def _compiled(name):
    with_limits = [bool(Call(name, k, None, "optinter").kernel(9)) for k in (1, 2, None)]
    return ["No", "With k = 1", "With a k", "Yes"][sum(with_limits)]


#: For each page, how the heading of its table starts, and the rows.
TABLES = {
    "conjectures.md": ("| Quantity |", list(_quantity_rows())),
    "sweeps.md": ("| `--family` |", [f"| `{n}` | {f.meaning} |" for n, f in FAMILIES.items()]),
    "definitions.md": ("| `--goal` |", [f"| `{g.name}` | {g.meaning} |" for g in GOALS.values()]),
}


def up_to_date(page):
    heading, rows = TABLES[page]
    pattern = rf"({re.escape(heading)}.*\n.*\n)(?:\|.*\n)+"
    text = (ROOT / "docs" / page).read_text()
    text, found = re.subn(pattern, lambda table: table[1] + "\n".join(rows) + "\n", text)
    assert found == 1
    return text


if __name__ == "__main__":
    for name in TABLES:
        (ROOT / "docs" / name).write_text(up_to_date(name))
