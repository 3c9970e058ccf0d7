"""This module decides what a column, key or attribute says about an edge or a variable.

Each is understood, or known to be about looks, or named in a note. None is dropped in silence.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache

from causal_verify.errors import listing
from causal_verify.formats.refusals import circle_marks, latent_variables
from causal_verify.formats.rows import is_blank, number
from causal_verify.graphs.graph import GraphBuilder, quoted

Attributes = Mapping[str, object]
#: An edge has one of these kinds, or a mark. ARC and BACK add up to EITHER; marks would clash.
ARC, BACK, EITHER, ABSENT, BOTH, CIRCLE = "arc", "back", "either", "absent", "<->", "circle"


def _meanings(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in words.split()}


#: These values give the kind of an edge under any key.
MARKS = _meanings(
    {
        ARC: "-> --> \u2192 directed",
        BACK: "<- <-- \u2190",
        "--": "-- --- undirected unoriented",
        "~>": "~>",
        "<~": "<~",
        "??": "??",
        BOTH: "<-> <--> \u2194 bidirected",
        CIRCLE: "o-o o-> <-o o-- --o",
    }
)
#: These values do so under a key such as ``type``, and in a SIF file.
RELATIONS = MARKS | _meanings(
    {
        ARC: "arc arrow forward causes causal pd + -| --| activates activation activate inhibits "
        "inhibition inhibit represses repression regulates regulation stimulates promotes induces "
        "phosphorylates increases decreases controlsexpressionof controlsstatechangeof",
        BACK: "back backward reverse reversed",
        "--": "line pp binds binding interacts interactswith incomplexwith",
        BOTH: "both bidirectional confounded",
        ABSENT: "absent noedge",
    }
)
_WORDS = {
    "kind": "mark type edgetype edge edgekind kind interaction interactiontype relation "
    "relationship link linktype direction dir orientation arrow",
    "directed": "directed isdirected oriented",
    "undirected": "undirected isundirected",
    "bidirected": "bidirected isbidirected",
    "presence": "weight edgeweight value coef coefficient effectsize present exists adjacent "
    "connected keep include included selected significant stattest isedge hasedge",
    "looks": "id key name label xlabel labels color colour fillcolor fontcolor fontname fontsize "
    "pos position x y z width height size shape style penwidth arrowsize tooltip url href comment "
    "description note notes graphics labelgraphics lp headlabel taillabel headport tailport minlen "
    "constraint len group fixedsize margin peripheries sides class lhead ltail sign roles",
}
_KEYS = _meanings(_WORDS)
_TRUTH = dict.fromkeys(["true", "yes", "t", "y"], True)
_TRUTH |= dict.fromkeys(["false", "no", "f", "n"], False)


@lru_cache(maxsize=1024)
def plain_word(text: str) -> str:
    """``Edge Type`` and ``edge_type`` are one word. A mark stays as it is."""
    text = text.strip().lower()
    return text if text in MARKS else re.sub(r"[\W_]", "", text) or text


def _truth(value: object) -> bool | None:
    amount = number(value)
    return _TRUTH.get(str(value).strip().lower()) if amount is None else amount != 0


class Collector:
    """A collector adds variables and edges by their attributes. ``finish`` refuses and notes."""

    def __init__(self, builder: GraphBuilder, noun: str = "attribute") -> None:
        self.builder, self._noun = builder, noun
        self._unused: dict[str, None] = {}
        self._doubtful: dict[str, Counter[str]] = {}
        self._left_out: Counter[str] = Counter()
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
        if word in ("latent", "islatent", "unobserved", "hidden", "unmeasured"):
            return value is not None and _truth(value) is not False and not is_blank(value)
        if word in ("observed", "isobserved", "measured"):
            return _truth(value) is False
        if word in ("type", "nodetype", "kind", "role", "status"):
            if (said := plain_word(str(value))) in ("observed", "measured"):
                return False
            if said in ("latent", "unobserved", "hidden", "unmeasured"):
                return True
        if _KEYS.get(word) != "looks":
            self._unused[key] = None
        return False

    def edge(
        self, a: str, b: str, attributes: Attributes, kind: str = ARC, line: int | None = None
    ) -> None:
        """Add an edge of this ``kind``, unless an attribute says otherwise."""
        said = {}
        for key, value in attributes.items():
            given = value == "none" or not is_blank(value)
            if given and (meaning := self._meaning(str(key), value, line)):
                said[meaning] = f"{key} = {value}"
        if ABSENT in said:
            self._left_out[said[ABSENT]] += 1
            self.builder.node(a, line)
            self.builder.node(b, line)
            return
        if "mark" in attributes and (mark := MARKS.get(str(attributes["mark"]))):
            # Our own attribute is exact: two opposite arcs with it contradict each other.
            said = {{ARC: "->", BACK: "<-"}.get(mark, mark): ""}
        if len(said) > 1:
            edge = f"the edge between {quoted(a)} and {quoted(b)}"
            raise self.builder.error(f"{edge} has both {' and '.join(said.values())}", line)
        self.add(a, next(iter(said), kind), b, line)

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

    def _meaning(self, key: str, value: object, line: int | None) -> str | None:
        """Return the kind of edge that an attribute states. Keep an unknown one for a note."""
        role, truth = _KEYS.get(plain_word(key)), _truth(value)
        word = plain_word(value) if isinstance(value, str) else ""
        if word in MARKS and (role != "looks" or not word.isalpha()):
            return MARKS[word]
        if role == "kind":
            if word == "none" and plain_word(key) in ("dir", "direction", "orientation", "arrow"):
                return "--"
            if word in RELATIONS:
                return RELATIONS[word]
            if key == "mark" or (word and not re.search(r"\w", word)):
                raise self.builder.error(
                    f"unknown edge mark {str(value)[:40]!r} under {key!r}; use ->, --, ~> or ??",
                    line,
                )
            if truth is not None and plain_word(key) in ("edge", "link"):
                return None if truth else ABSENT
        elif role in ("directed", "undirected") and truth is not None:
            return ARC if truth == (role == "directed") else "--"
        elif role == "bidirected" and truth is not None:
            return BOTH if truth else None
        elif role == "presence" and truth is not None:
            return None if truth else ABSENT
        elif role == "looks":
            return None
        if role == "kind" or truth is False:
            self._doubtful.setdefault(key, Counter())[str(value)[:40]] += 1
        else:
            self._unused[key] = None
        return None

    def finish(self) -> None:
        builder = self.builder
        if self._latent:
            raise latent_variables(list(self._latent), builder, next(iter(self._latent.values())))
        if self._left_out:
            counts = [f"{count} with {reason}" for reason, count in self._left_out.items()]
            builder.note(f"edges left out as absent: {listing(counts)}")
        for key, values in self._doubtful.items():
            builder.note(
                f"the {self._noun} {key!r} is {listing(list(map(repr, values)))} on "
                f"{values.total()} of the edges. They were kept as written; remove or retype them "
                "if that means absent or undirected"
            )
        if unused := [repr(key) for key in self._unused if key not in self._doubtful]:
            builder.note(f"not used: the {self._noun}{'s' * (len(unused) > 1)} {listing(unused)}")
