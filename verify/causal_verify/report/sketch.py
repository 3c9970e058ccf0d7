"""This module shows a graph that a search has found, as briefly as a terminal allows."""

from itertools import islice

import networkx as nx

from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.report.layout import layout

_MOST_SKETCHED, _MOST_LISTED = 12, 20
#: A character has this size in the layout's units.
_WIDTH, _HEIGHT = 5.5, 13.0


def _stroke(across: float, down: float) -> str:
    if abs(down) < 0.35 * abs(across):
        return "-"
    return "|" if abs(across) < 0.35 * abs(down) else "."


def _sketch(graph: KnowledgeGraph) -> list[str]:
    """Return the lines of a drawing. The graph must be undirected, with names of one letter."""
    skeleton: nx.Graph[str] = nx.Graph((a, b) for a, _, b in graph.edges)
    at = layout(skeleton, dict.fromkeys(skeleton, (26.0, 26.0)))
    cells: dict[tuple[int, int], str] = {}
    spot = {name: (round(x / _WIDTH), round(y / _HEIGHT)) for name, (x, y) in at.items()}
    for a, b in skeleton.edges:
        (x, y), (across, down) = spot[a], (spot[b][0] - spot[a][0], spot[b][1] - spot[a][1])
        stroke = _stroke(across * _WIDTH, down * _HEIGHT)
        # Characters are twice as high as wide, so a slope needs one in every column.
        steps = abs(down) if stroke == "|" else abs(across)
        for step in range(1, steps):
            cells[round(x + across * step / steps), round(y + down * step / steps)] = stroke
    cells.update({place: name for name, place in spot.items()})
    columns, rows = (range(min(axis), max(axis) + 1) for axis in zip(*cells, strict=True))
    return ["  " + "".join(cells.get((x, y), " ") for x in columns).rstrip() for y in rows]


def shown(graph: KnowledgeGraph, graph6: str | None) -> list[str]:
    """List an undirected graph's edges, and draw it if it is sparse or name its cliques if not."""
    skeleton: nx.Graph[str] = nx.Graph((a, b) for a, _, b in graph.edges)
    lines, size, edges = [f"  graph6: {graph6}"], len(graph.nodes), len(graph.edges)
    if edges <= _MOST_LISTED:
        lines.append(f"  {graph}")
    else:
        lines.append("  Every command reads that line as a graph, and 'convert' lists its edges.")
    if 0 < edges <= size + 2 and size <= _MOST_SKETCHED:
        return [*lines, "", *_sketch(graph)]
    cliques = sorted(map(sorted, islice(nx.find_cliques(skeleton), _MOST_LISTED + 1)))
    if 0 < len(cliques) <= _MOST_LISTED and len(cliques) < edges:
        lines.append("  Its maximal cliques: " + " ".join(f"{{{', '.join(c)}}}" for c in cliques))
    return lines
