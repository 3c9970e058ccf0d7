"""A collector takes the variables and edges that a reader finds, and hands them to the builder."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from causal_verify.errors import listing
from causal_verify.formats.edges.columns import Records
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.refusals import circle_marks, latent_variables
from causal_verify.formats.edges.words import (
    ARC,
    BACK,
    BOTH,
    CIRCLE,
    EITHER,
    LOOKS,
    plain_word,
    role_of,
    truth,
)
from causal_verify.formats.text.rows import is_blank

Attributes = Mapping[str, object]

_HIDDEN = ("latent", "islatent", "unobserved", "hidden", "unmeasured")


class Collector:
    """Edges with further columns or keys wait for ``finish``, since those are read as a whole."""

    def __init__(self, builder: Intake, noun: str = "attribute") -> None:
        self.builder, self._noun, self.records = builder, noun, Records(builder, noun)
        self._unused: dict[str, None] = {}
        self._latent: dict[str, int | None] = {}

    def unused(self, keys: Iterable[str]) -> None:
        self._unused.update(dict.fromkeys(keys))

    def latent(self, name: str, line: int | None = None) -> None:
        self._latent.setdefault(name, line)

    def nodes(self, nodes: Mapping[str, Attributes], labelled: bool) -> dict[str, str]:
        """Add the nodes and return their names. With ``labelled``, numbered ones go by labels."""
        names = {node: node for node in nodes}
        if labelled and all(re.fullmatch(r"n?\d+", node) for node in nodes):
            for node, attributes in nodes.items():
                labels = [str(attributes.get(key, "")) for key in ("label", "name")]
                names[node] = next((label for label in labels if label not in ("", "\\N")), node)
        if repeated := [name for name, count in Counter(names.values()).items() if count > 1]:
            raise self.builder.error(f"two nodes have the name or label {repeated[0]!r}")
        for node, attributes in nodes.items():
            self.builder.node(names[node])
            for key, value in attributes.items():
                if self._hides(str(key), value):
                    self.latent(names[node])
        return names

    def _hides(self, key: str, value: object) -> bool:
        word = plain_word(key)
        if word in _HIDDEN:
            return truth(value) is not False and not is_blank(value)
        if word in ("observed", "isobserved", "measured"):
            return truth(value) is False
        if word in ("type", "nodetype", "kind", "role", "status"):
            if (said := plain_word(str(value))) in ("observed", "measured"):
                return False
            if said in _HIDDEN:
                return True
        if role_of(key) != LOOKS and word != "selected":
            self._unused[key] = None
        return False

    def edge(
        self, a: str, b: str, attributes: Attributes, kind: str = ARC, line: int | None = None
    ) -> None:
        """Take an edge whose ends the syntax fixes. --columns may only swap them."""
        ends, own = self.builder.hints.ends, self.records.ends
        if ends not in (None, own, own[::-1]):
            raise self.builder.error(f"--columns: the ends here are named {own[0]} and {own[1]}")
        a, b = (b, a) if ends == own[::-1] else (a, b)
        self.record(a, b, attributes, kind, line)

    def record(
        self, a: str, b: str, attributes: Attributes, kind: str = ARC, line: int | None = None
    ) -> None:
        """Take an edge of this ``kind``, unless its other columns or keys say otherwise."""
        self.builder.has_columns = True
        if attributes or self.records.edges or self.builder.hints.about_edges:
            self.builder.node(a, line)
            self.builder.node(b, line)
            self.records.append(a, b, attributes, kind, line)
        else:
            self.add(a, kind, b, line)

    def add(self, a: str, kind: str, b: str, line: int | None = None) -> None:
        if kind == CIRCLE:
            raise circle_marks(a, b, self.builder, line)
        if kind == BOTH:
            self.builder.both_ways(a, b, line)
        elif kind in (ARC, BACK, EITHER):
            if kind != BACK:
                self.builder.arc(a, b, line)
            if kind != ARC:
                self.builder.arc(b, a, line)
        else:
            self.builder.edge(a, kind, b, line)

    def finish(self) -> None:
        builder = self.builder
        if self._latent:
            raise latent_variables(list(self._latent), builder, next(iter(self._latent.values())))
        for edge in self.records.decided():
            self.add(edge.a, edge.kind, edge.b, edge.line)
        if unused := list(map(repr, self._unused | self.records.unused)):
            builder.note(f"not used: the {self._noun}{'s' * (len(unused) > 1)} {listing(unused)}")
