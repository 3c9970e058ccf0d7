"""This module reads and writes graph6, which is nauty's format for undirected graphs."""

import re
from collections.abc import Iterator
from itertools import islice
from math import isqrt
from typing import cast

from causal_verify.graphs.bits import Adjacency, Edge, adjacency_of, members
from causal_verify.graphs.graph import MAX_EDGES, GraphBuilder, letters
from causal_verify.limits import check_limits

HEADER, SPARSE_HEADER = ">>graph6<<", ">>sparse6<<"
#: A prefix of one character can state a size up to this.
SHORT_FORM = 62


def encode(adjacency: Adjacency) -> str:
    size = len(adjacency)
    digits = "".join(str(adjacency[v] >> u & 1) for v in range(size) for u in range(v))
    prefix = [size] if size <= SHORT_FORM else [63, size >> 12, size >> 6 & 63, size & 63]
    body = [int(digits[at : at + 6].ljust(6, "0"), 2) for at in range(0, len(digits), 6)]
    return "".join(chr(63 + value) for value in prefix + body)


def size_of(line: str) -> int | None:
    """Return the number of vertices, or None if ``line`` is not graph6."""
    if not re.fullmatch(r"[?-}][?-~]*|~[?-}][?-~]{2,}", line):
        return None
    values = [ord(character) - 63 for character in line[:4]]
    prefix = 4 if line[0] == "~" else 1
    size = values[0] if prefix == 1 else values[1] << 12 | values[2] << 6 | values[3]
    pairs = size * (size - 1) // 2
    padded_with_zeros = (ord(line[-1]) - 63) % (1 << -pairs % 6) == 0
    return size if len(line) == prefix + (pairs + 5) // 6 and padded_with_zeros else None


def decode(line: str) -> list[int]:
    size = size_of(line)
    assert size is not None
    return adjacency_of(size, _edges(line))


def _edges(line: str) -> Iterator[Edge]:
    """Yield the edges, visiting only the characters that hold one."""
    for match in re.finditer("[^?]", line[4 if line[0] == "~" else 1 :]):
        for bit in reversed(members(ord(match[0]) - 63)):
            place = 6 * match.start() + 5 - bit
            v = (isqrt(8 * place + 1) + 1) // 2
            yield place - v * (v - 1) // 2, v


def from_sparse6(line: str) -> str | None:
    """Turn sparse6 into graph6. Return None for other text, a large graph, a loop or a repeat."""
    if not re.fullmatch(r":[?-}][?-~]*", line):
        return None
    import networkx as nx

    # networkx's type stubs ask for a string, but it needs bytes.
    graph = nx.from_sparse6_bytes(cast(str, line.encode()))
    if graph.is_multigraph() or nx.number_of_selfloops(graph):
        return None
    return encode(adjacency_of(len(graph), graph.edges))


def read(text: str, builder: GraphBuilder) -> None:
    lines = text.strip().removeprefix(HEADER).split()
    if len(lines) > 1:
        raise builder.error(f"the file has {len(lines)} graph6 graphs; sweep --graphs takes many")
    if not lines or (size := size_of(lines[0])) is None:
        raise builder.error("this is not graph6", 1)
    builder.require_room((len(lines[0]) - lines[0].count("?")) - 4, size)
    names = letters(size)
    for name in names:
        builder.node(name)
    edges = []
    for edge in islice(_edges(lines[0]), MAX_EDGES + 1):
        check_limits()
        edges.append(edge)
    builder.require_room(len(edges))
    for u, v in sorted(edges):
        builder.edge(names[u], "--", names[v], 1)
