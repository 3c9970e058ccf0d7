"""This module catches slips in names, each of which would silently make a new variable."""

import re
import unicodedata
from collections.abc import Iterable

from causal_verify.errors import listing
from causal_verify.graphs.graph import GraphBuilder

_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2212\ufe63\uff0d", "-"))
_INVISIBLE = re.compile("[\u00ad\u200c-\u200f\u202a-\u202e\u2060-\u2069]")
_LOOK_ALIKES = str.maketrans(
    "\u0430\u0432\u0435\u043a\u043c\u043d\u043e\u0440\u0441\u0442\u0445\u03bf", "abekmhopctxo"
)


class Spellings:
    """Names that differ only in the kind of a dash, or in an invisible sign, are one variable."""

    def __init__(self, builder: GraphBuilder) -> None:
        self._builder = builder
        self._first: dict[str, str] = {}
        self._merged: set[str] = set()

    def __call__(self, name: str) -> str:
        plain = name if name.isascii() else _INVISIBLE.sub("", name).translate(_DASHES)
        first = self._first.setdefault(plain, name)
        if first != name and name not in self._merged:
            self._merged.add(name)
            self._builder.note(f"{name!a} and {first!a} look alike, and are read as one variable")
        return first


def note_near_twins(builder: GraphBuilder) -> None:
    first: dict[str, str] = {}
    twins = []
    for name in builder.index:
        plain = unicodedata.normalize("NFKC", name).casefold().translate(_LOOK_ALIKES)
        plain = re.sub(r"[\s_.:*'\"-]", "", _INVISIBLE.sub("", plain).translate(_DASHES))
        # Punctuation between digits matters: x1.2 is not x12.
        plain += str(re.findall(r"\d+", name))
        if first.setdefault(plain, name) != name:
            twins.append(f"{first[plain]!r} and {name!r}")
    if twins:
        builder.note(f"{listing(twins)} are read as two variables")


def _has_stray_symbol(name: str) -> bool:
    if name.replace("_", "").isalnum():
        return False
    unbalanced = any(name.count(left) != name.count(right) for left, right in ("()", "[]", "{}"))
    symbols = [c for c in name.translate(_DASHES) if unicodedata.category(c)[0] in "SPC"]
    return (
        unbalanced
        or any(symbol not in "_.-+/:'()[]&%@$^\u00b0\u2032\u00b7" for symbol in symbols)
        or name[0] in ".-+/:'\u00b7"
        or name[-1] in ".-/:"
    )


def note_stray_symbols(names: Iterable[str], builder: GraphBuilder) -> None:
    if odd := [repr(name) for name in names if _has_stray_symbol(name)]:
        builder.note(f"the symbols in {listing(odd)} are read as part of the name")
