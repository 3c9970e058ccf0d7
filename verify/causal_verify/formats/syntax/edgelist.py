"""This module reads and writes the native format, which has one edge or bare name a line."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.names import Spellings, check_names, has_stray_symbol
from causal_verify.formats.edges.refusals import circle_marks
from causal_verify.formats.text.decoding import numbered_lines
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph, statements
from causal_verify.limits import check_limits

VERSION = 1
HEADER = re.compile(r"\s*# causal-verify edge list")
#: Word processors and keyboards turn a mark into these arrows.
_TYPOGRAPHIC = {
    **dict.fromkeys(
        "\u2192\u21d2\u27f6\u27f9\u2794\u279c\u279d\u279e\u27a1\u2b62\uf0e0\u22a3", "->"
    ),
    **dict.fromkeys("\u2190\u21d0\u27f5\u27f8\u2b05\u2b60\uf0df", "<-"),
    **dict.fromkeys("\u2194\u21d4\u27f7", "<->"),
}
ARROWS = "".join(_TYPOGRAPHIC)
#: A single dash is a mark only between spaces, as names have dashes too.
LONE_DASH = r"(?<=\s)[-\u2010-\u2015\u2212](?=\s)"
_MARK = (
    r"<-o(?!\S)|<?-++>|--?\|(?!\|)|<-+|-{2,}|~>|<~|\?\?|\|\||(?<!\S)o-[o>](?!\S)"
    rf"|[{ARROWS}]\ufe0f?|[\u2013\u2014]>|<[\u2013\u2014]|{LONE_DASH}"
)
_TOKEN = re.compile(
    rf"""(?P<skip>\s+|\#.*)|(?P<end>;)|(?P<mark>{_MARK})|(?P<comma>,)
    |"(?P<quoted>(?:[^"\\]|\\.)*)"|'(?P<single>[^']*)'|\u201c(?P<curly>[^\u201d]*)\u201d
    |\u2018(?P<low>[^\u2019]*)\u2019
    |(?P<name>(?:(?!{_MARK})[^\s;,\#"\u201c])+)|(?P<stray>.)""",
    re.VERBOSE,
)
_SYNONYMS = {"-->": "->", "<--": "<-", "---": "--", "-": "--", "-|": "->", "--|": "->"}
_MISTYPED = re.compile(r"[<>=~?`\u2190-\u21ff\u2013\u2014\u2794-\u27bf\u27f0-\u27ff\u2900-\u297f]")
_BEFORE = re.compile(r"""[^\w\s"')\]+%.\u00b0\u2019\u201d\u2032]""")
_AFTER = re.compile(r"""[^\w\s"'(\[$#;\u2018\u201c]""")
_QUOTED_EDGE = re.compile(
    r"""^ *["'\u2018\u201c]([^"'\n]+ (?:<?--?>|<--?|---?) [^"'\n]+)["'\u2019\u201d],? *$""", re.M
)
_AS_WRITTEN = "--format edges"


class Token(NamedTuple):
    kind: str
    text: str
    #: A mark has this symbol, if one touches it that may be meant as part of it.
    glued: str = ""


def require_version(text: str, builder: GraphBuilder, newest: int = VERSION) -> None:
    header = re.match(r"\s*#\s*causal-verify [a-z ]+, version (\d{1,9})", text)
    if header and int(header[1]) > newest:
        raise builder.error(f"format version {header[1]} needs a newer causal-verify", 1)


def tokenised(text: str, builder: GraphBuilder) -> Iterator[tuple[int, list[Token]]]:
    """Yield the line number and the tokens of each statement."""
    for number, line in numbered_lines(text):
        tokens: list[Token] = []
        for match in _TOKEN.finditer(line + "\n;" if "#" in line else line + ";"):
            kind = match.lastgroup or ""
            word = match[kind]
            if kind == "stray":
                raise builder.error(f"a quote is not closed: {line.strip()[:80]}", number)
            glued = word[0:1] == "#" and tokens and not line[match.start() - 1].isspace()
            if kind == "skip" and glued and tokens[-1].kind == "name" and word[1:2].strip():
                raise builder.error(
                    "put a space before a comment, or quotes around a name with #", number
                )
            if kind == "end":
                check_limits()
                if tokens:
                    yield number, tokens
                tokens = []
            elif kind == "mark":
                check_limits()
                if not word.isascii():
                    word = _TYPOGRAPHIC.get(word[0]) or re.sub(r"[^<>]", "-", word)
                glued = _BEFORE.match(line, max(match.start() - 1, 0), match.start())
                glued = glued or _AFTER.match(line, match.end())
                tokens.append(Token(kind, _SYNONYMS.get(word, word), glued[0] if glued else ""))
            elif kind == "quoted":
                tokens.append(Token("quoted", re.sub(r'\\(["\\])', r"\1", word)))
            elif kind != "skip":
                tokens.append(Token("quoted" if kind in ("single", "curly", "low") else kind, word))


def chain(tokens: list[Token], builder: GraphBuilder, line: int) -> list[tuple[str, str, str]]:
    """Return the edges of a statement such as ``A -> B -- C``."""
    names, marks = tokens[::2], tokens[1::2]
    if (
        len(names) == len(marks)
        or any(token.kind not in ("name", "quoted") for token in names)
        or any(token.kind != "mark" for token in marks)
    ):
        shown = " ".join(token.text for token in tokens)[:80]
        raise builder.error(
            f"cannot read '{shown}': expected NAME, or NAME MARK NAME with a mark from "
            "->, <-, --, ~> and ??. Put quotes around a name that has spaces or commas.",
            line,
        )
    return [(a.text, m.text, b.text) for a, m, b in zip(names, marks, names[1:], strict=False)]


def _refuse_slips(tokens: list[Token], builder: Intake, line: int) -> None:
    """Refuse a statement in which an edge, or part of its mark, would pass for a name."""
    lone, doubts = len(tokens) == 1, []
    for kind, word, _ in tokens[::2]:
        # "A-B" alone is more likely a mistyped edge than a variable with no edges.
        alone = lone and re.search("[-|{}\u2010-\u2012\u2212]", word)
        if kind == "name" and (alone or (word not in builder.index and _MISTYPED.search(word))):
            raise builder.error(
                f"'{word[:80]}' looks like a mistyped edge; use ->, <-, --, ~> or ??, "
                "or put quotes around it if it is a name",
                line,
            )
        if lone and re.search(r"\S ?(->|<-|--)[->]? ?\S", word):
            doubts.append(f"the quotes make {word[:80]!r} one name, and not an edge; remove them")
        elif lone and kind == "name" and has_stray_symbol(word.strip(".:") or "x"):
            doubts.append(f"{word[:80]!r} may be an edge; write its mark as ->, <-, --, ~> or ??")
    doubts += [
        f"{mark.glued!r} may be part of the mark or of a name; remove it"
        for mark in tokens[1::2]
        if mark.glued
    ]
    if doubts and not builder.names_are_exact:
        raise builder.error(f"{doubts[0]}, or pass {_AS_WRITTEN} to keep the name", line)


def has_only_quoted_edges(text: str) -> bool:
    """Tell whether each line is a whole edge in quotes, as Python prints a text."""
    return not re.sub("#.*", "", _QUOTED_EDGE.sub("", text)).strip()


def read(text: str, builder: Intake) -> None:
    require_version(text, builder)
    builder.names_are_exact |= bool(HEADER.match(text))
    if not builder.names_are_exact and has_only_quoted_edges(text):
        text = _QUOTED_EDGE.sub(r"\1", text)
    spelled = Spellings(builder)
    unquoted: dict[str, str] = {}
    for line, tokens in tokenised(text, builder):
        for at, (kind, word, _) in enumerate(tokens):
            if kind == "name":
                unquoted[word] = unquoted.get(word) or spelled(word)
                tokens[at] = Token(kind, unquoted[word])
        edges = chain(tokens, builder, line)
        _refuse_slips(tokens, builder, line)
        builder.node(tokens[0].text, line)
        for a, mark, b in edges:
            if mark[0] + mark[-1] == "<>":
                builder.both_ways(a, b, line)
            elif "o" in mark:
                raise circle_marks(a, b, builder, line)
            else:
                builder.edge(a, mark, b, line)
    check_names(dict.fromkeys(unquoted.values()), builder, _AS_WRITTEN)


def write(graph: KnowledgeGraph) -> str:
    return "\n".join([f"# causal-verify edge list, version {VERSION}", *statements(graph)]) + "\n"
