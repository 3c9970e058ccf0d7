"""Hints are what the user says about an input, in --matrix, --columns and --marks."""

import csv
import io
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from causal_verify.errors import InputError
from causal_verify.formats.edges.words import ABSENT, MARKS, PRESENT
from causal_verify.formats.text.rows import is_blank, number
from causal_verify.graphs.graph import GraphBuilder

Columns = str | Sequence[str | int] | Mapping[str, str | int]
Marks = str | Mapping[object, str]

#: In --marks, this stands for every other value, and for an edge that has no mark.
ANY_OTHER = "*"
_PARTS = ("from", "to", "mark", "present")
_MEANINGS = MARKS | {"none": ABSENT, "no": ABSENT, "yes": PRESENT}


def token(value: object) -> str:
    """Return a value as --marks knows it. 1, 1.0 and true are one, and so are all blanks."""
    amount = number(value)
    return f"{amount:.15g}" if amount is not None else "" if is_blank(value) else str(value).strip()


def option(flag: str, items: Iterable[str]) -> str:
    """Write an option so that it can be pasted into a shell."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(items)
    return f"{flag} {shlex.quote(line.getvalue())}"


def _items(text: str) -> list[str]:
    return [item.strip() for item in next(csv.reader([" ".join(text.splitlines())]), [])]


def _columns(given: Columns) -> dict[str, str]:
    if isinstance(given, Mapping):
        parts = [(str(part), str(name)) for part, name in given.items()]
    else:
        parts = []
        for place, item in enumerate(_items(given) if isinstance(given, str) else map(str, given)):
            part, named, name = item.partition("=")
            by_place = _PARTS[place] if place < len(_PARTS) else item
            parts.append((part, name) if named and part in _PARTS else (by_place, item))
    columns = {part: name for part, name in parts if name}
    if (
        not columns
        or len(dict(parts)) < len(parts)
        or not columns.keys() <= set(_PARTS)
        or ("from" in columns) != ("to" in columns)
        or columns.get("from", 0) == columns.get("to", 1)
    ):
        raise InputError(
            "--columns names the two ends, and then perhaps the mark and what says whether an "
            "edge is present: FROM,TO,MARK,PRESENT, or for example a,b,present=kept"
        )
    return columns


def _marks(given: Marks) -> dict[str, str]:
    items = _items(given) if isinstance(given, str) else [f"{v}={m}" for v, m in given.items()]
    marks: dict[str, str] = {}
    for item in items:
        value, named, word = item.rpartition("=")
        if not named or (meaning := _MEANINGS.get(word.strip().lower())) is None:
            raise InputError(
                f"--marks: cannot read {item[:60]!r}. Write VALUE=MEANING, where the meaning is "
                "->, <-, --, <->, ~> or ??; none for no edge; or yes for an edge that is present"
            )
        if marks.setdefault(token(value), meaning) != meaning:
            raise InputError(f"--marks gives {value!r} two meanings")
    return marks


@dataclass(frozen=True)
class Hints:
    matrix: str | None = None
    #: This maps some of from, to, mark and present to a heading, a key or a column's number.
    columns: dict[str, str] = field(default_factory=dict)
    #: This maps the token of a value to its meaning.
    marks: dict[str, str] = field(default_factory=dict)

    @property
    def ends(self) -> tuple[str, str] | None:
        return (self.columns["from"], self.columns["to"]) if "from" in self.columns else None

    @property
    def about_edges(self) -> bool:
        return bool(self.columns or self.marks)


def hints_of(matrix: str | None, columns: Columns | None, marks: Marks | None) -> Hints:
    if not isinstance(columns, Iterable | None) or not isinstance(marks, str | Mapping | None):
        raise InputError("columns takes text, a list or a dict, and marks takes text or a dict")
    return Hints(matrix, {} if columns is None else _columns(columns), _marks(marks or ""))


class Intake(GraphBuilder):
    """An intake is a builder that has the user's hints, and keeps self-loops for a repair."""

    def __init__(self, source: str = "", hints: Hints | None = None) -> None:
        super().__init__(source)
        self.hints, self.loops = hints or Hints(), {}
        #: This becomes true once a reader has met edges to which the hints can apply.
        self.has_columns = False
        #: This is true if the user has named the format.
        self.is_named = False
        #: If this is true, the user has vouched for the names, and none is taken for a slip.
        self.names_are_exact = bool(self.hints.columns)
