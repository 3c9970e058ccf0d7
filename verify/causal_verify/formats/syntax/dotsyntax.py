"""This module parses Graphviz's DOT language in one pass.

pydot takes time exponential in the depth of nesting, and cannot be interrupted.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from causal_verify.errors import InputError
from causal_verify.formats.text.decoding import Lines
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.limits import check_limits

DotAttributes = dict[str, str]
_TOKEN = re.compile(
    r"""(?:\s++|//[^\n]*+|\#[^\n]*+|/\*.*?\*/)*
    (?:(?P<sign>->|--|[{}\[\];,=:+])|"(?P<text>(?:[^"\\]|\\.)*)"|(?P<html><)
    |(?P<word>-?[\w.\x80-\U0010ffff]++)|(?P<end>\Z)|(?P<stray>.))""",
    re.VERBOSE | re.DOTALL,
)
_ANGLE = re.compile("[<>]")
_DEEPEST = 100


class DotEdge(NamedTuple):
    tail: str
    head: str
    attributes: DotAttributes
    line: int


class _Scope:
    """A graph or subgraph keeps its ``node [...]`` and ``edge [...]``, also if it is reopened."""

    def __init__(self) -> None:
        self.own: dict[str, DotAttributes] = {"node": {}, "edge": {}}
        #: These add what the scopes around it have set.
        self.defaults = dict(self.own)
        self.members: dict[str, None] = {}
        self.named: dict[str, _Scope] = {}


class DotGraph:
    def __init__(self, text: str, start: int, builder: GraphBuilder) -> None:
        self.nodes: dict[str, DotAttributes] = {}
        self.edges: list[DotEdge] = []
        self._builder, self._tokens = builder, self._tokenised(text, start)
        self._kind, self._word, self._line = next(self._tokens)
        self._keyword("strict")
        self.directed = self._keyword("digraph")
        if not self.directed and not self._keyword("graph"):
            raise self._unexpected()
        if self._kind != "sign":
            self._identifier()
        self._block(_Scope(), 0)
        self._sign(";")
        if self._word.lower() in ("strict", "graph", "digraph"):
            raise builder.error("the file has several graphs; keep one", self._line)
        if self._kind != "end":
            raise self._unexpected()

    def _tokenised(self, text: str, at: int) -> Iterator[tuple[str, str, int]]:
        lines = Lines(text)
        while match := _TOKEN.match(text, at):
            check_limits()
            kind, at = match.lastgroup or "", match.end()
            word, line = match[kind], lines.at(match.start(kind))
            if kind == "html":
                depth = 1
                while depth and (angle := _ANGLE.search(text, at)):
                    depth, at = depth + (1 if angle[0] == "<" else -1), angle.end()
                kind, word = "stray" if depth else "text", text[match.end() : at - 1]
            elif kind == "text" and "\\" in word:
                word = re.sub(r'\\(["\\])', r"\1", word.replace("\\\n", ""))
            yield kind, word, line

    def _unexpected(self) -> InputError:
        shown = "the end of the file" if self._kind == "end" else repr(self._word[:60])
        return self._builder.error(f"cannot read DOT at {shown}", self._line)

    def _take(self) -> str:
        word = self._word
        self._kind, self._word, self._line = next(self._tokens)
        return word

    def _sign(self, sign: str) -> bool:
        return self._kind == "sign" and self._word == sign and bool(self._take())

    def _keyword(self, keyword: str) -> bool:
        return self._kind == "word" and self._word.lower() == keyword and bool(self._take())

    def _identifier(self) -> str:
        parts: list[str] = []
        while not parts or self._sign("+"):
            if self._kind not in ("word", "text"):
                raise self._unexpected()
            parts.append(self._take())
        return "".join(parts)

    def _attributes(self) -> DotAttributes:
        attributes = {}
        while self._sign("["):
            while not self._sign("]"):
                key = self._identifier().lower()
                attributes[key] = self._identifier() if self._sign("=") else "true"
                _ = self._sign(",") or self._sign(";")
        return attributes

    def _block(self, scope: _Scope, depth: int) -> None:
        if depth > _DEEPEST:
            raise self._builder.error(f"braces are nested more than {_DEEPEST} deep", self._line)
        if not self._sign("{"):
            raise self._unexpected()
        while not self._sign("}"):
            if kind := next(filter(self._keyword, scope.own), None):
                attributes = self._attributes()
                scope.own[kind] = scope.own[kind] | attributes
                scope.defaults[kind] = scope.defaults[kind] | attributes
            elif self._keyword("graph"):
                self._attributes()
            elif not self._sign(";"):
                self._statement(scope, depth)

    def _operand(self, scope: _Scope, depth: int) -> list[str]:
        if self._keyword("subgraph") or (self._kind, self._word) == ("sign", "{"):
            named = self._kind != "sign"
            inner = scope.named.setdefault(self._identifier(), _Scope()) if named else _Scope()
            inner.defaults = {kind: scope.defaults[kind] | own for kind, own in inner.own.items()}
            self._block(inner, depth + 1)
            return list(inner.members)
        names: list[str] = []
        while not names or self._sign(","):
            names.append(self._identifier())
            if self._sign("="):
                self._identifier()
                return []
            while self._sign(":"):
                self._identifier()
            self.nodes.setdefault(names[-1], scope.defaults["node"])
            self._builder.require_room(0, len(self.nodes), self._line)
        return names

    def _statement(self, scope: _Scope, depth: int) -> None:
        line, operands = self._line, [self._operand(scope, depth)]
        while self._kind == "sign" and self._word in ("->", "--"):
            if (self._take() == "->") != self.directed:
                fix = "A -> B [dir=none]" if self.directed else "a digraph"
                raise self._builder.error(f"DOT does not mix -> and --; use {fix}", self._line)
            operands.append(self._operand(scope, depth))
        attributes = self._attributes()
        for nodes in operands:
            scope.members.update(dict.fromkeys(nodes))
        if len(operands) == 1 and attributes:
            self.nodes.update({node: self.nodes[node] | attributes for node in operands[0]})
        defaults = scope.defaults["edge"]
        attributes = defaults | attributes if attributes else defaults
        for tails, heads in pairwise(operands):
            # An undirected edge may come as two arcs.
            self._builder.require_room((len(self.edges) + len(tails) * len(heads)) // 2, line=line)
            for tail in tails:
                check_limits()
                self.edges += [DotEdge(tail, head, attributes, line) for head in heads]
