"""This module reads dagitty's model code, with its chains, groups and attributes."""

import re
from typing import NamedTuple

from causal_verify.errors import listing
from causal_verify.formats.edges.refusals import circle_marks, latent_variables
from causal_verify.formats.text.decoding import Lines
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph, error_in, require_marks
from causal_verify.limits import check_limits

#: The graph may have a name, as in ``dag G{``.
START = re.compile(
    r"""(?<![ \t])[ \t]*+(?:dagitty\s*\(\s*['"]\s*)?(?:strict\s++)?(dag|pdag|mag|pag)"""
    r"""(?:[ \t]++[\w.]++|[ \t]*+"(?:[^"\\\n]|\\.)*+")?\s*+(?=\{)""",
    re.IGNORECASE,
)
_TOKEN = re.compile(
    r"""(?P<skip>[\s;,]+|\#[^\n]*|//[^\n]*)|(?P<mark><->|@-[@>-]?|[<-]-@|->|<-|--)
    |(?P<attributes>\[(?:"[^"]*"|[^\[\]"])*\])|"(?P<quoted>(?:[^"\\]|\\.)*)"
    |(?P<name>[\w.]+)|(?P<sign>[{}=])|(?P<stray>.)""",
    re.VERBOSE,
)
_DEEPEST = 50
#: dagitty refuses these as names of variables, even in quotes.
_RESERVED = ("graph", "node")
_HARMLESS = ("pos", "label", "exposure", "outcome", "adjusted", "e", "o", "a", "beta")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


class _Parser:
    def __init__(self, text: str, start: int, builder: GraphBuilder) -> None:
        lines = Lines(text)
        found = []
        for match in _TOKEN.finditer(text, start):
            check_limits()
            if (kind := match.lastgroup or "") != "skip":
                found.append(_Token(kind, match[kind], lines.at(match.start())))
        self.tokens = [_Token("end", "the end of the file", lines.at(len(text))), *reversed(found)]
        self.builder = builder
        self.latent: dict[str, int] = {}
        self.unused: dict[str, None] = {}

    def _next_is(self, sign: str) -> bool:
        return self.tokens[-1][:2] == ("sign", sign)

    def operand(self, depth: int) -> list[str]:
        check_limits()
        token = self.tokens.pop()
        if token.kind in ("name", "quoted"):
            name = token.text.replace('\\"', '"')
            self.builder.node(name, token.line)
            return [name]
        if token[:2] != ("sign", "{") or depth > _DEEPEST:
            raise self.builder.error(f"expected a name, not {token.text[:40]!r}", token.line)
        names: list[str] = []
        while not self._next_is("}"):
            names += self._statement(depth + 1)
        self.tokens.pop()
        return list(dict.fromkeys(names))

    def _statement(self, depth: int) -> list[str]:
        if len(self.tokens) > 3 and self.tokens[-2][:2] == ("sign", "="):
            del self.tokens[-3:]
            return []
        if self.tokens[-1][:2] == ("name", "graph") and self.tokens[-2].kind == "attributes":
            del self.tokens[-2:]
            return []
        left = self.operand(depth)
        names, has_edge = list(left), False
        while self.tokens[-1].kind in ("mark", "attributes"):
            kind, text, line = self.tokens.pop()
            if kind == "attributes":
                words = re.findall(r"\w+", re.sub(r'"[^"]*"', "", text.lower()))
                if not has_edge and {"latent", "unobserved", "l", "u"} & set(words):
                    self.latent.update(dict.fromkeys(left, line))
                self.unused |= dict.fromkeys(w for w in words if w not in _HARMLESS and w.isalpha())
                continue
            right, has_edge = self.operand(depth), True
            for a in left:
                for b in right:
                    self._edge(a, text, b, line)
            names += right
            left = right
        return names

    def _edge(self, a: str, mark: str, b: str, line: int) -> None:
        if "@" in mark:
            raise circle_marks(a, b, self.builder, line)
        if mark == "<->":
            self.builder.both_ways(a, b, line)
        else:
            self.builder.edge(a, mark, b, line)


def read(text: str, builder: GraphBuilder) -> None:
    start = START.search(text)
    if start is None:
        raise builder.error("expected 'dag {' or 'pdag {'", 1)
    if start[1].lower() in ("mag", "pag"):
        kind = start[1].upper()
        raise builder.error(f"this is a {kind}, and latent confounders are outside the model")
    parser = _Parser(text, start.end(), builder)
    parser.operand(0)
    if extra := [token for token in parser.tokens[1:] if token.text not in "'\")"]:
        raise builder.error(f"{extra[-1].text[:40]!r} follows the end of the graph", extra[-1].line)
    if parser.latent:
        raise latent_variables(list(parser.latent), builder, min(parser.latent.values()))
    if parser.unused:
        builder.note(f"not used: the attributes {listing(list(map(repr, parser.unused)))}")


def write(graph: KnowledgeGraph) -> str:
    require_marks(graph, "dagitty's format")
    if odd := [name for name in graph.nodes if "\\" in name or name in _RESERVED]:
        raise error_in(graph, f"dagitty's format cannot hold the name {odd[0]!r}")
    ids = {name: '"' + name.replace('"', '\\"') + '"' for name in graph.nodes}
    edges = [f"{ids[a]} {mark} {ids[b]}" for a, mark, b in graph.edges]
    kind = "dag" if all(mark == "->" for _, mark, _ in graph.edges) else "pdag"
    return "\n".join([f"{kind} {{", *ids.values(), *edges, "}"]) + "\n"
