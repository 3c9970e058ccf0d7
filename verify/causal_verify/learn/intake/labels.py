"""This module says which variables a label, such as A+B, ctrl or sgA_1, names as targets."""

import re
from collections import Counter
from collections.abc import Iterable
from fnmatch import fnmatchcase

from causal_verify.formats.text.rows import is_blank, number
from causal_verify.learn.intake.options import NAME, TableOptions
from causal_verify.limits import check_limits

#: A variable of such a name could not be told from a control.
PLAIN_CONTROLS = ("control", "ctrl", "non-targeting")
#: A variable of such a name is that variable.
_CONTROL = re.compile(
    r"(?i)((neg|negative)[ _.-]?)?(controls?|ctrl|ctl)"
    r"|non?[ _.-]?target(ing|ed)?([ _-]control)?"
    r"|ntc?|wt|wild[ _.-]?type|un(treated|perturbed)|scrambled?|mock|vehicle|dmso"
    r"|obs(erved|ervation(al)?)?|baseline|reference|(safe|aavs1)[ _-]?(harbou?r|targeting)"
)
_AFFIX = r"(?i:sg|sh|si|g|ko|kd|oe|do|crispr[ai]?|\u0394)"
#: A label that is longer is a remark, and is not searched for names.
_LONGEST_LABEL = 200


def _fits(text: str, pattern: str) -> bool:
    """Only ``*`` is special in a pattern."""
    return fnmatchcase(text, re.sub(r"[\[?]", r"[\g<0>]", pattern))


def names_in(cell: str, known: set[str], joint: str = "+") -> list[str]:
    """Split a cell at each joint, unless that is part of a variable's name, as in Ca2+."""
    pieces, names, start = cell.split(joint), [], 0
    while start < len(pieces):
        check_limits()
        ends = range(min(len(pieces), start + 10), start, -1)
        end = next((e for e in ends if joint.join(pieces[start:e]).strip() in known), start + 1)
        names.append(joint.join(pieces[start:end]).strip())
        start = end
    return [name for name in names if name]


def has_control_word(label: str) -> bool:
    """Say whether a label is a word for a control, perhaps with a number, as in ctrl_1."""
    return _CONTROL.fullmatch(re.sub(r"^s[ghi]_?(?=[A-Z])|[\W_]*\d+$", "", label[:50])) is not None


class Mentions:
    """This finds the name of a variable inside a label, as in sgWnt3_1 or WNT3-KO."""

    def __init__(self, names: Iterable[str]) -> None:
        names = [name for name in names if name and number(name) is None]
        # In any case, a short name would be found in ordinary words.
        spellings = [
            re.escape(name) if len(name) < 3 else f"(?i:{re.escape(name)})"
            for name in sorted(names, key=len, reverse=True)
        ]
        self._names = {name.casefold(): name for name in names}
        any_name = "|".join(spellings) or "(?!)"
        self._pattern = re.compile(
            rf"(?<![^\W_]){_AFFIX}??({any_name})(?=$|[\W_]|{_AFFIX}\d*(?![^\W_]))"
        )

    def find(self, label: str) -> tuple[str, str] | None:
        """Return the variable, and a pattern for ``--labels`` that would yield it."""
        check_limits()
        # A pattern applies to each of the targets that a label joins.
        label = label[:_LONGEST_LABEL]
        matches = (
            self._pattern.search(part.strip()) for part in [*re.split("[+,;|&]", label), label]
        )
        if not (found := next(filter(None, matches), None)):
            return None
        label = found.string
        name = self._names.get(found[1].casefold(), found[1])
        around = (label[: found.start(1)], label[found.end(1) :])
        return name, NAME.join(re.sub(r"\d+", "*", part) for part in around)


class Vocabulary:
    """This reads labels, given the names of all columns of the table, used or not."""

    def __init__(self, known: Iterable[str], options: TableOptions) -> None:
        self._known, self._options = set(known) - {""}, options
        cases = Counter(name.casefold() for name in self._known)
        self._any_case = {n.casefold(): n for n in self._known if cases[n.casefold()] == 1}
        self._patterns = [label for label in options.labels if NAME in label or "*" in label]
        #: The user wrote these names out, or they are columns, so they are no misreading.
        self.trusted = set(self._known)
        self._plain: Vocabulary | None = None
        #: These words were taken for controls, although the user did not say so.
        self.assumed_controls: dict[str, None] = {}

    def targets(self, label: str) -> list[str]:
        """Return the names in a label. Any part that is not understood is among them."""
        if (whole := self._meaning(label)) is not None:
            return whole
        for joint in "+,;|&":
            if len(parts := names_in(label, self._known, joint)) > 1 or parts != [label]:
                return [name for part in parts for name in self.targets(part)]
        # These also occur within one name, so they join only what is known.
        for joint in "_ /":
            parts = names_in(label, self._known, joint)
            if len(parts) > 1 and all(p in self._known or _CONTROL.fullmatch(p) for p in parts):
                return [name for part in parts for name in self.targets(part)]
        return [label]

    def _meaning(self, label: str) -> list[str] | None:
        check_limits()
        options, value = self._options, number(label)
        # A data frame turns the label 1 into 1.0 if another cell is blank.
        spellings = [label] if value is None or value % 1 else [label, str(int(value))]
        for spelling in spellings:
            if spelling in options.labels:
                return self._stated(options.labels[spelling])
            if any(_fits(spelling.casefold(), word.casefold()) for word in options.control):
                return []
        if label in self._known:
            return [label]
        if is_blank(label) or label.lower() in PLAIN_CONTROLS:
            return []
        if not any(joint in label for joint in "+,;|&") or any("+" in p for p in self._patterns):
            for pattern in self._patterns:
                if (name := self._name_in(label, pattern)) is not None:
                    return self._stated(options.labels[pattern], name)
        if _CONTROL.fullmatch(label):
            self.assumed_controls[label] = None
            return []
        return next(([s] for s in spellings if s in self._known), None)

    def _stated(self, targets: str, name: str = "") -> list[str]:
        """Read targets as the user gave them, to which no further rule of theirs applies."""
        if self._plain is None:
            self._plain = Vocabulary(self._known, TableOptions(control=self._options.control))
        names = self._plain.targets(targets.replace(NAME, name))
        if NAME not in targets:
            self.trusted.update(names)
        return names

    def _name_in(self, label: str, pattern: str) -> str | None:
        """Return what stands for the name, preferring a known one, or None if nothing fits."""
        before, slot, after = pattern.partition(NAME)
        if not slot or len(label) > _LONGEST_LABEL:
            return "" if _fits(label, pattern) else None
        places = range(len(label) + 1)
        starts = [at for at in places if _fits(label[:at], before)]
        ends = [at for at in places if _fits(label[at:], after)]
        names = [label[start:end] for start in starts for end in ends if start < end]
        names = [self._any_case.get(name.casefold(), name) for name in names]
        return max(names, key=lambda name: (name in self._known, len(name)), default=None)
