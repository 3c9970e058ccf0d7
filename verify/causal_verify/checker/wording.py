"""This module words a claim so that no name can disguise it, and verifies whose graph it is."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from causal_verify.checker.basics import Rejected, T, require
from causal_verify.checker.clock import paced, tick
from causal_verify.checker.model import Dag, Model

_EDGES_SHOWN = 60
#: Only printable ASCII and the letters of Latin-1 go unescaped, except quotes and backslashes.
_ESCAPED = re.compile(r'["\\]|[^ -~\xc0-\xd6\xd8-\xf6\xf8-\xff]')


class GivenGraph(NamedTuple):
    nodes: Sequence[str]
    edges: Sequence[Sequence[str]]
    reading: str | None


def _escape(match: re.Match[str]) -> str:
    tick()
    if match[0] in '"\\':
        return "\\" + match[0]
    # JSON's escapes would write a character above U+FFFF just like two lone surrogates.
    code = ord(match[0])
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def quoted(name: str) -> str:
    """Write a name so that it can be mistaken neither for another name nor for the text around it.

    Letters of other scripts are escaped too, since some look like Latin letters or like quotes,
    some are blank, and some reverse the direction of the line.
    """
    if re.fullmatch(r"\w++(?:\.\w++)*+", name, re.ASCII):
        return name
    return '"' + _ESCAPED.sub(_escape, name) + '"'


def edge_text(edge: Sequence[str]) -> str:
    return f"{quoted(edge[0])} {edge[1]} {quoted(edge[2])}"


def arcs_text(dag: Dag) -> str:
    """Write the arcs of a DAG in full, since ``--graph`` confirms only the graph."""
    return "; ".join(edge_text((tail, "->", head)) for tail, head in paced(sorted(dag)))


def setting(claim: Any, model: Model, confirmed: bool) -> str:
    edges = claim["graph"]["edges"]
    shown = "; ".join(map(edge_text, edges[:_EDGES_SHOWN]))
    more = ""
    if len(edges) > _EDGES_SHOWN:
        more = f" and {len(edges) - _EDGES_SHOWN} more"
        more += "" if confirmed else " (check --graph FILE compares them all)"
    size = "any number of" if model.max_size is None else f"at most {model.max_size}"
    forbidden = f", never {', '.join(map(quoted, claim['forbid']))}" if claim["forbid"] else ""
    return (
        f"Take the {'given ' * confirmed}graph on {len(model.variables)} variables with the edges "
        f"[{shown}]{more}, read as {model.reading}, the {model.oracle} oracle, and {size} targets "
        f"per experiment{forbidden}."
    )


def _edge_set(edges: Iterable[Sequence[str]]) -> set[tuple[str, str, str]]:
    return {
        (b, mark, a) if mark in ("--", "??") and b < a else (a, mark, b) for a, mark, b in edges
    }


def _require_equal(what: str, claimed: set[T], given: set[T], text: Callable[[T], str]) -> None:
    for fault, extra in (("only it has", claimed - given), ("it lacks", given - claimed)):
        if extra:
            first = min(map(text, extra))
            raise Rejected(f"the claim is about another graph: {fault} the {what} {first}")


def require_same_graph(claimed: GivenGraph, given: GivenGraph) -> None:
    """Compare the names and edges themselves, in any order, and never their printed forms."""
    _require_equal("variable", set(claimed.nodes), set(given.nodes), quoted)
    _require_equal("edge", _edge_set(claimed.edges), _edge_set(given.edges), edge_text)
    require(given.reading in (None, claimed.reading), f"the claim reads it as {claimed.reading}")
