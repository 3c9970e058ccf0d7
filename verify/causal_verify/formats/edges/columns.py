"""This module reads the further columns or keys of all edges, one column at a time.

Each is understood, or known to be about looks, or named in a note. One that could change the graph,
and is not understood, stops the reading. With --columns, only the columns that it names count.
"""

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from causal_verify.errors import InputError, listing
from causal_verify.formats.edges.hints import ANY_OTHER, Intake, option
from causal_verify.formats.edges.meanings import (
    BETWEEN,
    DOUBTS,
    LAGGED,
    UNCLEAR,
    ZERO,
    ColumnMeanings,
)
from causal_verify.formats.edges.ranking import Ranking, Threshold, ranking_in, thresholds_in
from causal_verify.formats.edges.words import (
    ABSENT,
    ARC,
    BACK,
    EITHER,
    END_MARKS,
    KIND,
    LOOKS,
    MARKS,
    PRESENCE,
    PRESENT,
    plain_word,
    role_of,
    truth,
)
from causal_verify.formats.text.rows import is_blank, number
from causal_verify.graphs.graph import quoted
from causal_verify.limits import check_limits

#: Columns with these roles are read first, in this order, and outrank a hint in any other.
_SETTLING = (PRESENCE, BETWEEN, KIND, "directed", "undirected", "bidirected")
_MARK = re.compile(r"<--?>|<--?|--?>|---?|o-[o>]")
_NUMBERED = re.compile(r"(?<![^=])number (?=\d+$)")
_VALUES_SHOWN, _MEANINGS = 8, "->, <-, -- or none"
_Roles = dict[str, str | None]


@dataclass(slots=True)
class Record:
    a: str
    b: str
    values: dict[str, str]
    kind: str
    line: int | None
    #: This maps each kind that the edge is said to have to the key that says so.
    said: dict[str, str] = field(default_factory=dict)

    def written_kind(self, key: str, named: bool) -> str | None:
        """Read a value that writes out the edge itself, such as the label "A --- B"."""
        text = self.values.get(key, "")
        for mark in _MARK.finditer(text[:1000]) if "-" in text else ():
            before, after = text[: mark.start()].rstrip(), text[mark.end() :].lstrip()
            kind = MARKS[mark[0]]
            if before.endswith(self.a) and after.startswith(self.b):
                break
            if before.endswith(self.b) and after.startswith(self.a):
                kind = {ARC: BACK, BACK: ARC}.get(kind, kind)
                break
        else:
            return None
        # A plain arc is what a format gives when it knows no better, and so can be overruled.
        agrees = self.kind in (ARC, kind) or (self.kind, kind) == (EITHER, "--")
        return kind if agrees or named else UNCLEAR

    @property
    def arc(self) -> tuple[str, str] | None:
        """This is the cause and the effect, unless the edge is said to be no plain arc."""
        arcs = {ARC: (self.a, self.b), BACK: (self.b, self.a)}
        return arcs.get(next(iter(self.said), self.kind))


class Records:
    def __init__(self, builder: Intake, noun: str) -> None:
        self._builder, self._noun, self._hints = builder, noun, builder.hints
        self.edges: list[Record] = []
        self.unused: dict[str, None] = {}
        #: A reader may say what the two ends are called, and what a column's place tells of it.
        #: A column with no heading is called "number 3", say. Ends that have no name are empty.
        self.ends, self.roles = ("source", "target"), dict[str, str]()
        #: In a table, this maps the number of each column to its key.
        self.numbered: dict[str, str] = {}
        #: These are the columns that were understood, under their parts in --columns.
        self._understood: dict[str, str] = {}
        self._compared: set[str] = set()

    def append(
        self, a: str, b: str, attributes: Mapping[str, object], kind: str, line: int | None
    ) -> None:
        # A nested value, such as the drawing instructions of GML, says nothing about the edge.
        values = {
            str(key): "" if value is None or isinstance(value, list | dict) else str(value).strip()
            for key, value in attributes.items()
        }
        self.edges.append(Record(a, b, values, kind, line))

    def decided(self) -> list[Record]:
        """Return the edges that are present, each with its kind. An absent one raises no doubt."""
        keys = list({key: None for edge in self.edges for key in edge.values})
        roles = self._named_roles(keys) if self._hints.columns else self._evident_roles(keys)
        if self._hints.columns:
            used = {key for name in roles for key in name.split("+")} | self._compared
            others = (key for key in keys if key not in used)
            self.unused = {
                key: None for key in others if role_of(key) != LOOKS and key not in roles
            }
        kept, left_out, doubts = self.edges, Counter[str](), []
        ranks = {role: rank for rank, role in enumerate(_SETTLING)}
        for key in sorted(roles, key=lambda key: ranks.get(roles[key] or "", len(ranks))):
            doubts += [(key, *doubt) for doubt in self._read(key, roles[key], kept).items()]
            left_out.update(f"{key} = {e.values.get(key, '')}" for e in kept if ABSENT in e.said)
            kept = [edge for edge in kept if ABSENT not in edge.said]
        if ranking := self._ranking(roles, kept):
            unclear = [key for key, doubt, _ in doubts if doubt == UNCLEAR]
            raise self._ranking_refusal(ranking, unclear)
        if doubts:
            raise self._refusal(*doubts[0])
        reasons = listing([f"{count} with {reason}" for reason, count in left_out.items()])
        if left_out and not kept and not self._hints.about_edges:
            raise self._builder.error(
                f"every edge would be left out as absent: {reasons}. If the edges do exist, pass "
                f"{self.option(present='')}; if not, pass {self.option()}"
            )
        if left_out:
            self._builder.note(f"edges left out as absent: {reasons}")
        for edge in kept:
            edge.kind = self._kind_of(edge)
        return kept

    def _evident_roles(self, keys: list[str]) -> _Roles:
        roles = {key: self.roles.get(key) or role_of(key) for key in keys}
        for key in (key for key in keys if plain_word(key) == "selected"):
            # Cytoscape writes selected=false on every edge that is not highlighted.
            if "suid" in map(plain_word, keys) or not any(map(truth, self._values(key))):
                del roles[key]
        marked = [key for key in keys if roles.get(key) != LOOKS and self._holds_end_marks(key)]
        if len(marked) < 2:
            return roles
        # Two keys that hold TAIL or ARROW make one mark, if each is named after one end.
        ends = zip(map(plain_word, self.ends), "12", strict=True)
        pair = [k for end, digit in ends for k in marked if end in plain_word(k) or k[-1] == digit]
        if len(pair) != 2 or set(pair) != set(marked):
            raise self._builder.error(
                f"{listing(list(map(repr, marked)))} hold the marks at an edge's two ends. If the "
                f"first is at {self.ends[0]!r}, pass {self.option(mark='+'.join(marked[:2]))}"
            )
        return {key: roles[key] for key in roles if key not in pair} | {self._joined(pair): KIND}

    def _values(self, key: str) -> set[str]:
        check_limits()
        return {edge.values.get(key, "") for edge in self.edges}

    def _holds_end_marks(self, key: str) -> bool:
        return all(edge.values.get(key, "").lower() in END_MARKS for edge in self.edges)

    def _joined(self, keys: Sequence[str]) -> str:
        for edge in self.edges:
            edge.values["+".join(keys)] = "+".join(edge.values.get(key, "") for key in keys)
        return "+".join(keys)

    def _named_roles(self, keys: list[str]) -> _Roles:
        known = self.numbered | {plain_word(key): key for key in keys} | {key: key for key in keys}
        roles: _Roles = {}
        for part in ("present", "mark") if self.edges else ():
            if (name := self._hints.columns.get(part)) is None:
                continue
            thresholds = thresholds_in(name) if part == "present" and name not in known else []
            names = [name] if name in known else [t.key for t in thresholds] or name.split("+")
            found = [known.get(each) or known.get(plain_word(each), "") for each in names]
            if not set(found) <= set(keys):
                others = listing(list(map(repr, keys))) or "none"
                raise self._builder.error(
                    f"--columns: {name!r} is not among the further {self._noun}s: {others}"
                )
            if thresholds:
                self._compare(
                    name, [t._replace(key=k) for t, k in zip(thresholds, found, strict=True)]
                )
                found = [name]
            own = self.roles.get(key := self._joined(found)) or role_of(key)
            roles[key] = PRESENCE if part == "present" else own if own in _SETTLING[1:] else KIND
        return roles

    def _compare(self, name: str, thresholds: list[Threshold]) -> None:
        """Add a column of this name, which says whether an edge passes all the thresholds."""
        self._compared.update(threshold.key for threshold in thresholds)
        for edge in self.edges:
            check_limits()
            edge.values[name] = "true"
            for threshold in thresholds:
                value = edge.values.get(threshold.key, "")
                if (amount := number(value)) is None and not is_blank(value):
                    shown = f"the {self._noun} {threshold.key!r} holds {value[:40]!r}"
                    raise self._builder.error(f"--columns: {shown}, which is no number", edge.line)
                if amount is None or not threshold.admits(amount):
                    edge.values[name] = "false"

    def _ranking(self, roles: _Roles, edges: list[Record]) -> Ranking | None:
        if self._hints.columns or not roles:
            return None
        directed = self._hints.marks.get(ANY_OTHER, ARC) in (ARC, BACK)
        candidates = [(e.arc if directed else None, e.values, e.line) for e in edges]
        # A column that has ruled some edges out leaves no doubt about what the others rank.
        decisive = self._understood.get("present")
        for key in [decisive] if decisive else roles:
            if ranking := ranking_in(key, roles[key], candidates, self._noun == "column"):
                return ranking
        return None

    def _ranking_refusal(self, ranking: Ranking, unclear: list[str]) -> InputError:
        # The advice must not hide another column that is in doubt.
        unclear = [key for key in unclear if key not in (t.key for t in ranking.thresholds)]
        mark = {"mark": unclear[0]} if unclear else {}
        advice = f"If every one is an edge, pass {self.option(**mark)}"
        if passes := "+".join(map(str, ranking.thresholds)):
            example = self.option(present=passes, **mark)
            advice = f"Choose a threshold, as in {example}. {advice}"
        return self._builder.error(
            f"the {self._noun} {ranking.key!r} may rank candidates that are not all edges"
            f"{ranking.evidence}. {advice}",
            ranking.line,
        )

    def _read(self, key: str, role: str | None, edges: list[Record]) -> dict[str, list[Record]]:
        """Enter what one column says into its edges, and return those on which it has a doubt."""
        values, named = {edge.values.get(key, "") for edge in edges}, bool(self._hints.columns)
        column = ColumnMeanings(key, role, named, values, self._hints.marks)
        doubts: dict[str, list[Record]] = {}
        for edge in edges:
            check_limits()
            meaning = edge.written_kind(key, named) or column.meanings[edge.values.get(key, "")]
            if meaning in DOUBTS:
                settled = "present" in self._understood if meaning == ZERO else bool(edge.said)
                if role in _SETTLING or meaning == LAGGED or not settled:
                    doubts.setdefault(meaning, []).append(edge)
            elif meaning != PRESENT:
                edge.said.setdefault(meaning, key)
                self._understood.setdefault("present" if role == PRESENCE else "mark", key)
        if role not in (*_SETTLING, LOOKS) and key not in self._understood.values():
            self.unused[key] = None
        return doubts

    def _kind_of(self, edge: Record) -> str:
        if not self._hints.about_edges and (mark := MARKS.get(edge.values.get("mark", ""))):
            # Our own attribute is exact: two opposite arcs with it contradict each other.
            return {ARC: "->", BACK: "<-"}.get(mark, mark)
        if len(edge.said) > 1:
            keys = list(edge.said.values())
            claims = " and ".join(f"{key} = {edge.values[key]}" for key in keys)
            raise self._builder.error(
                f"the edge between {quoted(edge.a)} and {quoted(edge.b)} has both {claims}; name "
                f"the {self._noun} that counts, as in {self.option(mark=keys[0])}",
                edge.line,
            )
        for_all = self._hints.marks.get(ANY_OTHER) if len(self._hints.marks) == 1 else None
        return next(iter(edge.said), None if for_all in (ABSENT, PRESENT) else for_all) or edge.kind

    def option(self, **changed: str) -> str:
        """Write the --columns that reads what was understood so far, with these changes."""
        parts = self._hints.columns | self._understood | changed
        named = [f"{part}={parts[part]}" for part in ("mark", "present") if parts.get(part)]
        items = [*(self._hints.ends or self.ends), *named]
        items = [_NUMBERED.sub("", item) for item in items if item]
        return option("--columns", items) if items else option("--marks", [f"{ANY_OTHER}=->"])

    def as_understood(self) -> str:
        """Return the --columns that keeps all that can be read, for a refusal on other grounds."""
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            self.decided()
        return self.option()

    def _refusal(self, key: str, doubt: str, edges: list[Record]) -> InputError:
        values = list(dict.fromkeys(edge.values.get(key, "")[:40] for edge in edges))
        shown = f"the {self._noun} {key!r} holds {listing(list(map(repr, values)))}"
        unread = {part: "" for part, named in self._understood.items() if named == key}
        blanks = option("--marks", [f"{value}=?" for value in values[:_VALUES_SHOWN]])
        if doubt == LAGGED:
            advice = (
                "which are time lags. Give a variable its own name at each time, or pass "
                f"{self.option()} to read all links as if they had no lag"
            )
        elif doubt == ZERO:
            advice = (
                f"which may mean that there is no edge. If it does, pass {self.option(present=key)}"
                f"; if not, pass {self.option()}"
            )
        elif self._hints.columns:
            meanings = "yes or none" if key == self._hints.columns.get("present") else _MEANINGS
            advice = f"whose meaning is not known. Add {blanks}, with {meanings} for each ?"
        else:
            advice = (
                "which may say whether an edge exists or which way it points. Pass "
                f"{self.option(mark=key)} {blanks}, with {_MEANINGS} for each ?. To ignore the "
                f"{self._noun}, pass {self.option(**unread)}"
            )
        return self._builder.error(f"{shown}, {advice}", edges[0].line)
