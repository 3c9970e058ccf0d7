"""The native format: one edge or bare name a line."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from causal_verify.formats.refusals import bidirected_edges, circle_marks
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph, statements

VERSION = 1
_MARK = r"<-o(?!\S)|<?-+>|<-+|-{2,}|~>|<~|\?\?|\|\||(?<!\S)o-[o>](?!\S)"
_TOKEN = re.compile(
    rf"""(?P<skip>\s+|\#.*)|(?P<end>;)|(?P<mark>{_MARK})|(?P<comma>,)
    |"(?P<quoted>(?:[^"\\]|\\.)*)"|'(?P<single>[^']*)'|\u201c(?P<curly>[^\u201d]*)\u201d
    |(?P<name>(?:(?!{_MARK})[^\s;,\#"\u201c])+)|(?P<stray>.)""",
    re.VERBOSE,
)
_SYNONYMS = {"-->": "->", "<--": "<-", "---": "--"}
_TYPOGRAPHIC = {"\u2192": "->", "\u2190": "<-", "\u2194": "<->", "\u2014": "--", "\u2013": "--"}


class Token(NamedTuple):
    kind: str
    text: str


def require_version(text: str, builder: GraphBuilder, newest: int = VERSION) -> None:
    header = re.match(r"\s*#\s*causal-verify [a-z ]+, version (\d{1,9})", text)
    if header and int(header[1]) > newest:
        raise builder.error(f"format version {header[1]} needs a newer causal-verify", 1)


def tokenised(text: str, builder: GraphBuilder) -> Iterator[tuple[int, list[Token]]]:
    """Each statement, with its line number."""
    for number, line in enumerate(text.split("\n"), 1):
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
                if tokens:
                    yield number, tokens
                tokens = []
            elif kind == "name" and word in _TYPOGRAPHIC:
                tokens.append(Token("mark", _TYPOGRAPHIC[word]))
            elif kind == "mark":
                tokens.append(Token(kind, _SYNONYMS.get(word, word)))
            elif kind == "quoted":
                tokens.append(Token("quoted", re.sub(r'\\(["\\])', r"\1", word)))
            elif kind != "skip":
                tokens.append(Token("quoted" if kind in ("single", "curly") else kind, word))


def chain(tokens: list[Token], builder: GraphBuilder, line: int) -> list[tuple[str, str, str]]:
    """The edges of a statement such as ``A -> B -- C``."""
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


def read(text: str, builder: GraphBuilder) -> None:
    require_version(text, builder)
    for line, tokens in tokenised(text, builder):
        edges = chain(tokens, builder, line)
        for token in tokens:
            # "A-B" alone is more likely a mistyped edge than a variable with no edges.
            suspicious = r"[<>=~?`\u2190-\u21ff\u2013\u2014]" + ("" if edges else "|[-|{}]")
            if token.kind == "name" and re.search(suspicious, token.text):
                raise builder.error(
                    f"'{token.text[:80]}' looks like a mistyped edge; use ->, <-, --, ~> or ??, "
                    "or put quotes around it if it is a name",
                    line,
                )
        builder.node(tokens[0].text, line)
        for a, mark, b in edges:
            if mark[0] + mark[-1] == "<>":
                raise bidirected_edges([(a, b)], builder, line)
            if "o" in mark:
                raise circle_marks(a, b, builder, line)
            builder.edge(a, mark, b, line)


def write(graph: KnowledgeGraph) -> str:
    return "\n".join([f"# causal-verify edge list, version {VERSION}", *statements(graph)]) + "\n"
