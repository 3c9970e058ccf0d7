"""This module finds numbers such as 1,024 and 1.024, whose mark could be one of thousands."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from causal_verify.graphs.graph import GraphBuilder

_WORDS = {",": "comma", ".": "point"}
_THOUSANDS = r"[1-9]\d{0,2}[%s]\d{3}\ *$"
_SIGN = r"(?m)^[-+\u2212]?"
_DOUBTFUL = {mark: re.compile(_SIGN + _THOUSANDS % mark) for mark in _WORDS}
_DECIMAL = {
    mark: re.compile(rf"{_SIGN}(?!{_THOUSANDS % mark})\d*[{mark}]\d+([eE][-+]?\d+)? *$")
    for mark in _WORDS
}
_BELOW_A_THOUSAND = re.compile(_SIGN + r"[1-9]\d{1,2} *$")


@dataclass
class NumberStyle:
    """This records how the numbers of one column are written."""

    #: These marks are decimal in some cell, beyond doubt.
    decimal: set[str] = field(default_factory=set)
    #: Each mark has the first cell, and its line, in which it could be either.
    doubtful: dict[str, tuple[str, int]] = field(default_factory=dict)
    #: Whole numbers such as 882 suggest that 1.024 beside them is one too.
    whole: set[str] = field(default_factory=set)

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        text = "\n".join(cells)
        for mark in _WORDS.keys() - self.decimal:
            if mark not in text:
                continue
            if _DECIMAL[mark].search(text):
                self.decimal.add(mark)
            elif mark not in self.doubtful and (found := _DOUBTFUL[mark].search(text)):
                row = min(text.count("\n", 0, found.start()), len(lines) - 1)
                self.doubtful[mark] = found[0].strip(), lines[row]
        if not self.decimal and len(self.whole) < 2:
            self.whole.update(_BELOW_A_THOUSAND.findall(text))


def require_clear_marks(
    styles: Sequence[NumberStyle], delimiter: str, builder: GraphBuilder
) -> None:
    decimal = {mark for style in styles for mark in style.decimal}
    used = decimal | {mark for style in styles for mark in style.doubtful}
    for style in styles:
        for mark, (cell, line) in style.doubtful.items():
            if mark in decimal or (mark == "." and delimiter == ","):
                continue
            if len(used) > 1 or len(style.whole) > 1 or (mark == "," and delimiter != ";"):
                raise builder.error(
                    f"the {_WORDS[mark]} in {cell} could mark decimals or thousands; say which "
                    "mark is the decimal one, with --decimal comma or --decimal point",
                    line,
                )
