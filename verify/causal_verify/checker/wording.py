"""A claim's graph in words that no name can disguise, and its comparison with a given graph."""

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from causal_verify.checker.basics import require
from causal_verify.checker.model import Model

_EDGES_SHOWN = 60


class GivenGraph(NamedTuple):
    nodes: Sequence[str]
    edges: Sequence[Sequence[str]]
    reading: str | None


def quoted(name: str) -> str:
    """Apart from letters and digits, only ASCII is shown: a symbol could pass for a quote."""
    if re.fullmatch(r"\w+(?:\.\w+)*", name, re.ASCII):
        return name
    shown = (
        c if unicodedata.category(c) in ("Lu", "Ll", "Lo", "Nd") else json.dumps(c)[1:-1]
        for c in name
    )
    return '"' + "".join(shown) + '"'


def edge_text(edge: Sequence[str]) -> str:
    return f"{quoted(edge[0])} {edge[1]} {quoted(edge[2])}"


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


def _texts(edges: Iterable[Sequence[str]]) -> set[str]:
    return {
        edge_text((b, mark, a) if mark in ("--", "??") and b < a else (a, mark, b))
        for a, mark, b in edges
    }


def require_same_graph(claimed: GivenGraph, given: GivenGraph) -> None:
    """The order of variables and edges does not matter."""
    start = "the claim is about another graph"
    for what, ours, theirs in (
        ("variable", set(map(quoted, claimed.nodes)), set(map(quoted, given.nodes))),
        ("edge", _texts(claimed.edges), _texts(given.edges)),
    ):
        require(ours <= theirs, f"{start}: only it has the {what} {min(ours - theirs, default='')}")
        require(theirs <= ours, f"{start}: it lacks the {what} {min(theirs - ours, default='')}")
    require(given.reading in (None, claimed.reading), f"the claim reads it as {claimed.reading}")
