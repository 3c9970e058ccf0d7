"""This module decides what the values of one column or key say about their edges.

It looks at the whole column: "-" is an inhibition beside "+", and an undirected edge beside "->". A
value that could change the graph, and has no single sensible meaning, raises a doubt.
"""

from collections.abc import Collection, Mapping

from causal_verify.formats.edges.hints import ANY_OTHER, token
from causal_verify.formats.edges.words import (
    ABSENT,
    AIM,
    ARC,
    BOTH,
    EFFECT,
    KIND,
    LAG,
    LOOKS,
    MARKS,
    PRESENCE,
    PRESENT,
    RELATIONS,
    SUSPECT,
    SUSPECT_IN_TEXT,
    plain_word,
    truth,
)
from causal_verify.formats.text.rows import is_blank, number
from causal_verify.limits import check_limits

#: A column with this role stands between the two ends, and so holds marks.
BETWEEN = "between"
#: A value with one of these meanings stops the reading.
UNCLEAR, ZERO, LAGGED = "unclear", "zero", "lagged"
DOUBTS = (UNCLEAR, ZERO, LAGGED)
_NONE_IS_UNDIRECTED = ("dir", "direction", "orientation", "arrow")
_FLAGS = {"directed": ("--", ARC), "undirected": (ARC, "--"), "bidirected": (PRESENT, BOTH)}
_FLAGS[PRESENCE] = ABSENT, PRESENT


class ColumnMeanings:
    """``named`` is true if --columns names this column, whose every value must then be known."""

    def __init__(
        self,
        key: str,
        role: str | None,
        named: bool,
        values: Collection[str],
        marks: Mapping[str, str],
    ) -> None:
        self._key, self._named, self._marks = plain_word(key), named, marks
        words = {plain_word(value) for value in values if not is_blank(value)}
        self._signed, self._marked = "+" in words, not words.isdisjoint(MARKS)
        self._only_relations = words <= {*RELATIONS, "-"}
        signs = {token(value) for value in values} <= {"1", "-1"}
        is_sif = role == BETWEEN and key == "number 2"
        self._is_sign = signs and (is_sif or self._key in ("interaction", "relation"))
        if role is None and words <= RELATIONS.keys() and words & SUSPECT:
            role = KIND
        self._role = role
        #: Each value has a kind of edge or one of the DOUBTS, or is PRESENT if it changes nothing.
        self.meanings: dict[str, str] = {}
        for value in values:
            check_limits()
            meaning = self._meaning(value)
            says_kind = role == PRESENCE and named and meaning not in (ABSENT, UNCLEAR)
            self.meanings[value] = PRESENT if says_kind else meaning

    def _meaning(self, value: str) -> str:
        role, word, is_true = self._role, plain_word(value), truth(value)
        holds_marks = role in (KIND, BETWEEN, AIM)
        if role == PRESENCE and is_true is not None:
            return PRESENT if is_true else ABSENT
        if self._marks and (self._named or holds_marks) and token(value) in self._marks:
            return self._marks[token(value)]
        if word == "none" and holds_marks:
            return "--" if self._key in _NONE_IS_UNDIRECTED else self._other
        if is_blank(value):
            return self._other if self._named and role == PRESENCE else PRESENT
        if word in MARKS:
            # Among values of another sort, dashes may be a sign, or stand for no value.
            is_filler = not holds_marks and not word.strip("-") and not self._only_relations
            return UNCLEAR if is_filler else MARKS[word]
        if word == "-" and (self._signed or self._marked or role == BETWEEN):
            if self._signed and self._marked:
                return self._other
            return PRESENT if self._signed else "--"
        if holds_marks:
            return self._of_a_kind(word, is_true)
        if role in _FLAGS and is_true is not None:
            return _FLAGS[role][is_true]
        if self._named or (role in _FLAGS and role != PRESENCE):
            return self._other
        if SUSPECT_IN_TEXT.search(value) or (role != LOOKS and word in SUSPECT):
            return UNCLEAR
        if role == LAG and (amount := number(value)) and amount.is_integer():
            return LAGGED
        return ZERO if role is None and is_true is False else PRESENT

    def _of_a_kind(self, word: str, is_true: bool | None) -> str:
        if word in RELATIONS:
            return RELATIONS[word]
        if is_true is not None and self._key in ("edge", "link"):
            return PRESENT if is_true else ABSENT
        acts = self._is_sign or (EFFECT.fullmatch(word) and self._key != "mark")
        return PRESENT if acts else self._other

    @property
    def _other(self) -> str:
        return self._marks.get(ANY_OTHER, UNCLEAR)
