"""This module catches slips in names, each of which would silently make a new variable."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from string import ascii_letters, digits

from causal_verify.errors import listing
from causal_verify.formats.edges.hints import Intake
from causal_verify.graphs.graph import GraphBuilder

_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2212\ufe63\uff0d", "-"))
_INVISIBLE = re.compile("[\u00ad\u200c-\u200f\u202a-\u202e\u2060-\u2069]")
_OPEN_QUOTE = re.compile(r"['\u2018\u201c].*\w")
#: These Cyrillic and Greek letters look like Latin ones.
_LOOK_ALIKES = str.maketrans(
    "\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0425"
    "\u0430\u0435\u043e\u0440\u0441\u0445\u03bf",
    "ABEKMHOPCTXaeopcxo",
)
#: So do the full-width letters and digits of East Asian keyboards.
_LOOK_ALIKES |= {ord(sign) + 0xFEE0: ord(sign) for sign in ascii_letters + digits}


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


def has_stray_symbol(name: str) -> bool:
    if name.replace("_", "").replace(" ", "").isalnum():
        return False
    unbalanced = any(name.count(left) != name.count(right) for left, right in ("()", "[]", "{}"))
    symbols = [c for c in name.translate(_DASHES) if unicodedata.category(c)[0] in "SPC"]
    return (
        unbalanced
        or any(symbol not in "_.-+/:'()[]&%@$^\u00b0\u2032\u00b7" for symbol in symbols)
        or name[0] in ".-+/:'\u00b7"
        or name[-1] in ".-/:"
    )


def _has_a_plus_twin(name: str, builder: GraphBuilder) -> bool:
    """CD4- is no slip beside CD4+."""
    return name.endswith("-") and name[:-1] + "+" in builder.index


def _twins(names: Iterable[str], key: Callable[[str], object]) -> list[tuple[str, str]]:
    first: dict[object, str] = {}
    return [(twin, name) for name in names if (twin := first.setdefault(key(name), name)) != name]


def _loosely(name: str) -> object:
    plain = unicodedata.normalize("NFKC", name).translate(_LOOK_ALIKES).casefold()
    plain = re.sub(r"[\s_.:*'\"-]", "", _INVISIBLE.sub("", plain).translate(_DASHES))
    # Punctuation between digits matters: x1.2 is not x12.
    return plain, *re.findall(r"\d+", name)


def check_names(typed: Collection[str], builder: Intake, way_out: str) -> None:
    """Refuse a ``typed`` name that is another but for a slip, and note lesser oddities.

    ``way_out`` is the option with which the user vouches for all names.
    """
    odd = [n for n in typed if has_stray_symbol(n) and not _has_a_plus_twin(n, builder)]
    suspects = {*odd, *(name for name in typed if name != name.translate(_LOOK_ALIKES))}

    def bare(name: str) -> str:
        # Looking behind keeps the search from scanning a run of symbols from each of its places.
        stray = r"^\W+|(?<=\w)\W++$|[^\w\s.+/:-]"
        return re.sub(stray, "", name.translate(_LOOK_ALIKES)) or name

    slips = [pair for pair in _twins(builder.index, bare) if not suspects.isdisjoint(pair)]
    if slips and not builder.names_are_exact:
        shown = listing([f"{a!a} and {b!a}" for a, b in slips])
        raise builder.error(
            f"{shown} differ only by a stray symbol or a look-alike letter. Write the same name in "
            f"both places, or pass {way_out} if they are two variables"
        )
    if not builder.names_are_exact and (opened := [n for n in odd if _OPEN_QUOTE.fullmatch(n)]):
        raise builder.error(
            f"the quote in {opened[0]} is not closed; if it is meant, pass {way_out}"
        )
    if odd:
        builder.note(f"the symbols in {listing(list(map(repr, odd)))} are read as part of the name")
    if twins := [f"{a!r} and {b!r}" for a, b in _twins(builder.index, _loosely)]:
        builder.note(f"{listing(twins)} are read as two variables")
