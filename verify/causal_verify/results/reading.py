"""What was read: the format, the variables and the edges, and what had to be assumed."""

from collections import Counter
from dataclasses import dataclass

from causal_verify.graphs.graph import (
    ABSENT,
    UNDIRECTED,
    KnowledgeGraph,
    origin_of,
    pairs_of,
)
from causal_verify.graphs.reading import default_reading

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
    )
