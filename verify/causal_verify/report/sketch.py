"""This module draws a small graph in characters, for a terminal."""

import networkx as nx

from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.report.layout import layout

MOST_SKETCHED = 12
#: A character has this size in the layout's units.
_WIDTH, _HEIGHT = 5.5, 13.0


def _stroke(across: float, down: float) -> str:
    if abs(down) < 0.35 * abs(across):
        return "-"
    return "|" if abs(across) < 0.35 * abs(down) else "."


def sketch(graph: KnowledgeGraph) -> list[str]:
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
