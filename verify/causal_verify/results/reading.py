"""These records say what was read, what had to be assumed, and what each arrow rests on."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from causal_verify.graphs.assessment import EdgeEvidence, Misfit
from causal_verify.graphs.bits import Edge
from causal_verify.graphs.graph import (
    ABSENT,
    GROUNDS,
    UNDIRECTED,
    KnowledgeGraph,
    Study,
    edge_text,
    origin_of,
    pairs_of,
)
from causal_verify.graphs.reading import default_reading
from causal_verify.results.base import Result

_KINDS = {UNDIRECTED: "undirected", UNDIRECTED | ABSENT: "unknown"}


@dataclass(frozen=True)
class Input:
    format: str
    variables: int
    names: list[str]
    #: How many are ``directed``, ``undirected``, ``semidirected`` and ``unknown``.
    edges: dict[str, int]
    assumed: str | None
    notes: list[str]
    #: What a repair changed, if the graph is the result of one.
    repairs: list[str] | None
    #: Those of the changes that no finding demands.
    guesses: list[str] | None
    #: The table from which the graph is estimated, if it is.
    estimate: Study | None


@dataclass(frozen=True)
class Arrows:
    """The arrows of a graph, by what they rest on; docs/laboratory.md defines the four kinds."""

    measured: list[str]
    given: list[str]
    repaired: list[str]
    implied: list[str]


@dataclass(frozen=True, kw_only=True)
class Assessed(Result):
    """These fields are None unless the graph is estimated from measurements."""

    evidence: list[EdgeEvidence] | None = field(default=None, repr=False)
    misfits: list[Misfit] | None = field(default=None, repr=False)
    adjustments: list[str] | None = field(default=None, repr=False)


def assessed(read: Input | None) -> dict[str, Any]:
    """Return the fields of ``Assessed``."""
    if read is None or read.estimate is None:
        return {}
    found = read.estimate._assessment
    evidence = list(found.evidence.values())
    return {"evidence": evidence, "misfits": found.misfits, "adjustments": found.adjustments}


def arrows_of(graph: KnowledgeGraph, grounds: Mapping[Edge, str]) -> Arrows:
    arrows: dict[str, list[str]] = {ground: [] for ground in GROUNDS}
    for pair in filter(grounds.__contains__, pairs_of(graph)):
        arrows[grounds[pair]].append(edge_text(graph, pair))
    return Arrows(**arrows)


def summarise(graph: KnowledgeGraph, reading: str | None) -> Input:
    """Describe a graph as it was read. ``reading`` is the one that the user asked for, if any."""
    edges = dict.fromkeys(["directed", "undirected", "semidirected", "unknown"], 0)
    for options, count in Counter(pairs_of(graph).values()).items():
        edges[_KINDS.get(options, "semidirected" if options & ABSENT else "directed")] += count
    if both_ways := len(origin_of(graph).bidirected):
        edges |= {"undirected": edges["undirected"] - both_ways, "bidirected": both_ways}
    assumed = None
    if reading is None and edges["directed"] and default_reading(graph) == "dag":
        assumed = (
            "Every edge is an arc, so the graph stands for its whole equivalence class. If the "
            "arcs are known, from experiments or from GIES, pass --as ome."
        )
    origin = origin_of(graph)
    return Input(
        origin.format,
        len(graph.nodes),
        list(graph.nodes),
        edges,
        assumed,
        origin.notes,
        origin.repairs,
        origin.guesses,
        origin.study,
    )
