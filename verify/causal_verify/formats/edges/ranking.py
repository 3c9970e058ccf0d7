"""This module tells when edges may be ranked candidates, and keeps those that pass a threshold."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from causal_verify.formats.edges.words import PRESENCE, plain_word
from causal_verify.formats.text.rows import number
from causal_verify.graphs.graph import quoted
from causal_verify.limits import check_limits

_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}
_THRESHOLD = re.compile(r"([^<>]+)([<>]=?)([^<>]+)")
_PROBABILITY = re.compile(r"prob(?!e|lem)|posterior")
_SCORE = re.compile(r"score|weight|importan|strength|confidence|freq|stability|support|votes")
_P_VALUE = re.compile(r"(adj)?[pq](val(ue)?)?(adj)?|fdr")
_LEVEL = 0.05

_NamedArc = tuple[str, str]
#: This is the arc that an edge gives, if it is a plain one, with the edge's values and line.
_Row = tuple[_NamedArc | None, Mapping[str, str], int | None]


class Threshold(NamedTuple):
    key: str
    comparison: str
    bound: float
    #: If this is true, the size of a value counts, and its sign does not.
    unsigned: bool = False

    def __str__(self) -> str:
        # A plus sign would be taken for the one that joins two thresholds.
        bound = repr(self.bound).removesuffix(".0").replace("+", "")
        name = re.sub(r"^number (?=\d+$)", "", self.key)
        return (
            f"|{name}|{self.comparison}{bound}"
            if self.unsigned
            else f"{name}{self.comparison}{bound}"
        )

    def admits(self, amount: float) -> bool:
        return _COMPARISONS[self.comparison](abs(amount) if self.unsigned else amount, self.bound)


class Ranking(NamedTuple):
    key: str
    evidence: str
    #: These are examples. There are none if all candidates rank alike.
    thresholds: list[Threshold]
    line: int | None


def thresholds_in(text: str) -> list[Threshold]:
    """Read text such as ``strength>0.8+direction>=0.5``. Any other text has no thresholds."""
    thresholds = []
    for part in re.split(r"(?<=[\d ])\+", text):
        match = _THRESHOLD.fullmatch(part)
        if match is None or (bound := number(match[3])) is None:
            return []
        key = match[1].strip()
        thresholds.append(Threshold(key.strip("|"), match[2], bound, key.startswith("|")))
    return thresholds


def _by_heading(key: str, amounts: Sequence[float]) -> Threshold | None:
    """Return an example of a threshold, if a column of this name and these values ranks rows."""
    word, varied = plain_word(key), sorted(set(amounts))
    if word == "strength" or ("importance" in word and len(varied) > 1):
        return Threshold(key, ">=", varied[len(varied) // 2])
    half = 0.5 if varied[-1] <= 1 else 50.0
    return Threshold(key, ">=", half) if _PROBABILITY.search(word) and varied[0] < half else None


def _weaker_reverse(
    key: str, role: str | None, amounts: Mapping[_NamedArc, float]
) -> tuple[_NamedArc, Threshold] | None:
    """Return an arc that ranks below its reverse, and a threshold that drops all such arcs."""
    word = plain_word(key)
    is_p_value = bool(_P_VALUE.fullmatch(word))
    ascends = is_p_value or word == "rank"
    is_named = ascends or role == PRESENCE or _SCORE.search(word) or _PROBABILITY.search(word)
    # Whole numbers under a heading that we do not know are more often identifiers than scores.
    is_measured = role is None and not all(amount.is_integer() for amount in amounts.values())
    if not (is_named or is_measured) or set(amounts.values()) <= {-1, 0, 1}:
        return None
    weaker = {}
    for (a, b), own in amounts.items():
        check_limits()
        other = amounts.get((b, a), own)
        if ascends:
            is_weaker = own > other and (own > _LEVEL or not is_p_value)
        else:
            # Effects of opposite sign and like size describe a feedback, and rank nothing.
            is_weaker = abs(own) * (2 if own * other < 0 else 1) < abs(other)
        if is_weaker:
            weaker[a, b] = own if ascends else abs(own)
    if not weaker:
        return None
    arc = (min if ascends else max)(weaker, key=weaker.__getitem__)
    is_signed = not ascends and min(amounts.values()) < 0
    return arc, Threshold(key, "<" if ascends else ">", weaker[arc], is_signed)


def _shares_of_directions(candidates: Sequence[_Row]) -> list[Threshold]:
    """bnlearn's boot.strength has one strength for both directions, and the share of each."""
    key = next((key for key in candidates[0][1] if plain_word(key) == "direction"), "")
    shares = [number(values.get(key)) for _, values, _ in candidates]
    are_shares = all(share is not None and 0 <= share <= 1 for share in shares)
    return [Threshold(key, ">=", 0.5)] if are_shares else []


def ranking_in(
    key: str, role: str | None, candidates: Sequence[_Row], in_table: bool
) -> Ranking | None:
    """Tell whether a column may rank the edges. Only in a table is its heading enough."""
    amounts, arcs, lines = [], dict[_NamedArc, float](), dict[_NamedArc, int | None]()
    for arc, values, line in candidates:
        check_limits()
        if (amount := number(values.get(key))) is not None:
            amounts.append(amount)
            if arc is not None:
                arcs[arc], lines[arc] = amount, line
    if not amounts:
        return None
    shares = _shares_of_directions(candidates) if plain_word(key) == "strength" else []
    if shares:
        return Ranking(key, "", [Threshold(key, ">", 0.5), *shares], candidates[0][2])
    if found := _weaker_reverse(key, role, arcs):
        (a, b), threshold = found
        evidence = (
            f": {quoted(a)} -> {quoted(b)} has {arcs[a, b]:g}, and its reverse {arcs[b, a]:g}"
        )
        return Ranking(key, evidence, [threshold], lines[a, b])
    if in_table and (example := _by_heading(key, amounts)):
        return Ranking(key, "", [example] if len(set(amounts)) > 1 else [], candidates[0][2])
    return None
