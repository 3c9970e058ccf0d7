"""This module reads the graph files of the DIMACS and PACE challenges, such as .col and .gr.

A first line counts the vertices and the edges, as "p edge 4 5", "p tw 4 5" or just "4 5". An edge
is "e 1 2" or just "1 2", an arc is "a 1 2", and a comment starts with c.
"""

import re

from causal_verify.formats.text.decoding import numbered_lines
from causal_verify.graphs.graph import GraphBuilder

START = re.compile(r"^ ?p [a-z]\w* [0-9]+ [0-9]+( [0-9]+)? ?$", re.MULTILINE)
_COUNTS = re.compile(r"(?:p [a-z]\w* )?([0-9]{1,9}) ([0-9]{1,9})( [0-9]+)?")
_EDGE = re.compile(r"(?:([ea]) )?([0-9]{1,9}) ([0-9]{1,9})( [-+.0-9e]+)?")


def read(text: str, builder: GraphBuilder) -> None:
    lines = ((number, " ".join(line.split())) for number, line in numbered_lines(text))
    lines = ((number, line) for number, line in lines if line and line[0] not in "c#%")
    top, first = next(lines, (1, ""))
    if (counts := _COUNTS.fullmatch(first)) is None or (counts[3] and first[0] != "p"):
        raise builder.error("expected the counts, as in 'p edge 4 5' or '4 5'", top)
    size, stated, edges = int(counts[1]), int(counts[2]), []
    builder.require_room(stated // 2, size, top)
    for number, line in lines:
        if (edge := _EDGE.fullmatch(line)) is None:
            raise builder.error(f"expected an edge such as 'e 1 2', not {line[:40]!r}", number)
        edges.append((int(edge[2]), int(edge[3]), edge[1] == "a", number))
        builder.require_room(len(edges) // 2, line=number)
    # Some files list each edge in both directions, and count it once.
    if stated not in (len(edges), len({frozenset(edge[:2]) for edge in edges})):
        raise builder.error(f"{stated} edges are stated, and {len(edges)} follow", top)
    lowest = int(all(u and v for u, v, _, _ in edges))
    for vertex in range(lowest, lowest + size):
        builder.node(str(vertex))
    for u, v, is_arc, number in edges:
        if max(u, v) >= lowest + size:
            raise builder.error(f"there is no vertex {max(u, v)} among {size}", number)
        if is_arc:
            builder.arc(str(u), str(v), number)
        else:
            builder.edge(str(u), "--", str(v), number)
