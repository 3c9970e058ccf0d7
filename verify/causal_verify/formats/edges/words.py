"""This is the vocabulary of headings and values that the readers understand."""

import re
from collections.abc import Sequence
from functools import lru_cache

from causal_verify.formats.text.rows import number

#: An edge has one of these kinds, or a mark. ARC and BACK add up to EITHER; marks would clash.
ARC, BACK, EITHER, ABSENT, BOTH, CIRCLE = "arc", "back", "either", "absent", "<->", "circle"
#: A value with this meaning leaves the edge as the rest of its row has it.
PRESENT = "present"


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
        "phosphorylates increases decreases controlsexpressionof controlsstatechangeof tailarrow",
        BACK: "back backward reverse reversed arrowtail",
        "--": "line pp binds binding interacts interactswith incomplexwith tailtail nondirected",
        BOTH: "both bidirectional confounded arrowarrow",
        CIRCLE: "circlecircle circlearrow arrowcircle circletail tailcircle",
        ABSENT: "absent noedge",
    }
)
END_MARKS = ("tail", "arrow", "circle")
_EFFECTS = "activ|inhib|repress|regul|stimul|promot|induc|suppress|enhanc|modul|excit|phosphoryl"
#: Such a word says how a cause acts, and so changes no edge. "Activated by" is not among them.
EFFECT = re.compile(
    rf"(up|down|de|trans|positive(ly)?|negative(ly)?)?({_EFFECTS}|increas|decreas)(at|it|t)?"
    r"(e|es|s|ion|or|ory|er|ing|ement)|(non)?linear|positive|negative|up|down|strong|weak|direct"
)
#: Under a key that we do not know, these values may say that an edge is no plain arc.
SUSPECT = {word for word, kind in RELATIONS.items() if kind != ARC} - {"line", "back", "both"}
SUSPECT |= {"tail", "circle", "removed", "deleted", "excluded", "rejected"}
SUSPECT_IN_TEXT = re.compile(
    r"\b(un|bi|non)-?(direct(ed|ional)|oriented)\b|^\S+ (---?|<--?>?|o-[o>]) \S+$", re.IGNORECASE
)

KIND, PRESENCE, LOOKS, STATISTIC, LAG = "kind", "presence", "looks", "statistic", "lag"
#: A key with this role only has a word such as "direction" in its name.
AIM = "aim"
_ROLES = _meanings(
    {
        KIND: "mark type edgetype edge edgekind kind interaction interactiontype relation "
        "relationship link linktype dir direction orientation arrow dependency",
        "directed": "directed isdirected oriented",
        "undirected": "undirected isundirected",
        "bidirected": "bidirected isbidirected",
        PRESENCE: "weight edgeweight value coef coefficient effectsize present exists adjacent "
        "connected keep include included selected significant stattest isedge hasedge",
        LOOKS: "id key name label xlabel labels color colour fillcolor fontcolor fontname fontsize "
        "pos position x y z width height size shape style penwidth arrowsize tooltip url href "
        "comment description note notes graphics labelgraphics lp headlabel taillabel headport "
        "tailport minlen constraint len group fixedsize margin peripheries sides class lhead ltail "
        "sign roles suid sharedname",
        # A zero under one of these is a figure about an edge that exists.
        STATISTIC: "p pvalue pval padj adjp pvaladj q qvalue fdr se sd std stderr error dof df "
        "index rank order level layer distance length cost time year",
    }
)
_ABOUT_DIRECTION = re.compile(r"orient|^ort[\W_]|direction|edge.?mark", re.IGNORECASE)
_ABOUT_LAGS = re.compile(r"(?<![a-z])(lags?|lagged|tau|delay)(?![a-z])|timelag", re.IGNORECASE)
_TRUTH = dict.fromkeys(["true", "yes", "t", "y"], True)
_TRUTH |= dict.fromkeys(["false", "no", "f", "n"], False)
CAUSE_AND_EFFECT = [
    ("from", "to"),
    ("source", "target"),
    ("cause", "effect"),
    ("parent", "child"),
    ("tail", "head"),
    ("src", "dst"),
    ("regulator", "target"),
    ("regulatorygene", "targetgene"),
    ("tf", "target"),
    ("fromnode", "tonode"),
    ("sourcenode", "targetnode"),
]
_CYTOSCAPE_NAME = re.compile(r"([^()]+) \(([^()]+)\) ([^()]+)")
_WRITTEN_EDGE = re.compile(
    r"(?:\d+\.\s+)?(\S(?:.{0,499}?\S)??)\s*+(<?--?>|<--?|---?(?=\s)|~>|o-[o>])\s*(\S.*)"
)


@lru_cache(maxsize=1024)
def plain_word(text: str) -> str:
    """``Edge Type`` and ``edge_type`` are one word. A mark stays as it is."""
    text = text.strip().lower()
    return text if text in MARKS else re.sub(r"[\W_]", "", text) or text


@lru_cache(maxsize=1024)
def role_of(key: str) -> str | None:
    """Return what a column or key of this name says about an edge, if we know."""
    if (role := _ROLES.get(plain_word(key))) is not None:
        return role
    if re.search(rf"({_EFFECTS})(at|it)?ion", key.lower()):
        return STATISTIC
    return AIM if _ABOUT_DIRECTION.search(key) else LAG if _ABOUT_LAGS.search(key) else None


def truth(value: object) -> bool | None:
    amount = number(value)
    return _TRUTH.get(str(value).strip().lower()) if amount is None else amount != 0


def ends_among(keys: Sequence[str], named: tuple[str, str] | None = None) -> tuple[int, int] | None:
    """Return the places of the two ``named`` keys, or else of two such as ``from`` and ``to``."""
    for spelled in (str, plain_word):
        words = list(map(spelled, keys))
        for a, b in [tuple(map(spelled, named))] if named else CAUSE_AND_EFFECT:
            if a in words and b in words and a != b:
                return words.index(a), words.index(b)
    return None


def written_edge(text: str) -> tuple[str, str, str] | None:
    """Return the two ends and the kind of an edge such as ``A --> B`` or ``A (pp) B``."""
    named = _CYTOSCAPE_NAME.fullmatch(text.strip()) if "(" in text else None
    if named and (plain_word(named[2]) in RELATIONS or EFFECT.fullmatch(plain_word(named[2]))):
        return named[1], RELATIONS.get(plain_word(named[2]), ARC), named[3]
    match = _WRITTEN_EDGE.fullmatch(text.strip())
    if match is None or _WRITTEN_EDGE.fullmatch(match[3]):
        return None
    return match[1], MARKS[match[2]], match[3]
