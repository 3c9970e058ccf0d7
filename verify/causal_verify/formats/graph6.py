"""graph6, nauty's format for undirected graphs."""

import re
from string import ascii_uppercase

from causal_verify.graphs.bits import Adjacency, adjacency_of, edges_of
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph

HEADER = ">>graph6<<"
#: The largest size that the one-character prefix can state.
SHORT_FORM = 62


def encode(adjacency: Adjacency) -> str:
    size = len(adjacency)
    digits = "".join(str(adjacency[v] >> u & 1) for v in range(size) for u in range(v))
    prefix = [size] if size <= SHORT_FORM else [63, size >> 12, size >> 6 & 63, size & 63]
    body = [int(digits[at : at + 6].ljust(6, "0"), 2) for at in range(0, len(digits), 6)]
    return "".join(chr(63 + value) for value in prefix + body)


def size_of(line: str) -> int | None:
    """The number of vertices, or None if ``line`` is not graph6."""
    if not re.fullmatch(r"[?-}][?-~]*|~[?-}][?-~]{2,}", line):
        return None
    values = [ord(character) - 63 for character in line[:4]]
    size, prefix = (
        (values[0], 1) if line[0] != "~" else (values[1] << 12 | values[2] << 6 | values[3], 4)
    )
    pairs = size * (size - 1) // 2
    padded_with_zeros = (ord(line[-1]) - 63) % (1 << -pairs % 6) == 0
    return size if len(line) == prefix + (pairs + 5) // 6 and padded_with_zeros else None


def decode(line: str) -> list[int]:
    size = size_of(line)
    assert size is not None
    digits = "".join(f"{ord(c) - 63:06b}" for c in line[4 if line[0] == "~" else 1 :])
    pairs = ((u, v) for v in range(size) for u in range(v))
    return adjacency_of(
        size, (pair for pair, bit in zip(pairs, digits, strict=False) if bit == "1")
    )


def lettered(adjacency: Adjacency) -> KnowledgeGraph:
    """The graph with undirected edges, on A, B, C and so on."""
    size = len(adjacency)
    names = ascii_uppercase[:size] if size <= 26 else [f"V{v + 1}" for v in range(size)]
    edges = [(names[u], "--", names[v]) for u, v in sorted(edges_of(adjacency))]
    return KnowledgeGraph(edges, names)


def read(text: str, builder: GraphBuilder) -> None:
    lines = text.strip().removeprefix(HEADER).split()
    if len(lines) > 1:
        raise builder.error(f"the file has {len(lines)} graph6 graphs; sweep --graphs takes many")
    if not lines or size_of(lines[0]) is None:
        raise builder.error("this is not graph6", 1)
    graph = lettered(decode(lines[0]))
    for name in graph.nodes:
        builder.node(name)
    for a, mark, b in graph.edges:
        builder.edge(a, mark, b, 1)
