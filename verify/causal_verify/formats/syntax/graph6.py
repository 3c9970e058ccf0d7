"""This module reads nauty's graph6, sparse6 and digraph6, and writes graph6."""

import re
from collections.abc import Iterator
from itertools import islice
from math import isqrt

from causal_verify.formats.edges.hints import Intake
from causal_verify.graphs.bits import Adjacency, Edge, adjacency_of, ceil_log2, members
from causal_verify.graphs.graph import MAX_EDGES, letters
from causal_verify.limits import check_limits

HEADER, SPARSE_HEADER = ">>graph6<<", ">>sparse6<<"
_ANY_HEADER = re.compile(">>(?:graph|sparse|digraph)6<<")
_SIZE = re.compile(r"[:&]?(?:([?-}])|~([?-}][?-~]{2}))")
#: A prefix of one character can state a size up to this.
SHORT_FORM = 62


def encode(adjacency: Adjacency) -> str:
    size = len(adjacency)
    digits = "".join(str(adjacency[v] >> u & 1) for v in range(size) for u in range(v))
    prefix = [size] if size <= SHORT_FORM else [63, size >> 12, size >> 6 & 63, size & 63]
    body = [int(digits[at : at + 6].ljust(6, "0"), 2) for at in range(0, len(digits), 6)]
    return "".join(chr(63 + value) for value in prefix + body)


def _parts(line: str) -> tuple[int, str] | None:
    """Return the number of vertices that a line states, and the characters after it."""
    if (start := _SIZE.match(line)) is None or re.search("[^?-~]", line[start.end() :]):
        return None
    size = sum(ord(digit) - 63 << 6 * at for at, digit in enumerate((start[1] or start[2])[::-1]))
    return size, line[start.end() :]


def _fills(body: str, bits: int) -> bool:
    return len(body) == (bits + 5) // 6 and (ord(body[-1:] or "?") - 63) % (1 << -bits % 6) == 0


def format_of(line: str) -> str | None:
    if (parts := _parts(line)) is None:
        return None
    size, body = parts
    if line[0] == ":":
        return "sparse6"
    if line[0] == "&":
        return "digraph6" if _fills(body, size * size) else None
    return "graph6" if _fills(body, size * (size - 1) // 2) else None


def size_of(line: str) -> int | None:
    """Return the number of vertices, or None if ``line`` is not graph6."""
    return parts[0] if format_of(line) == "graph6" and (parts := _parts(line)) else None


def lines_of(text: str, most: int = -1) -> list[str]:
    return _ANY_HEADER.sub("", text.strip(), count=1).split(maxsplit=most)


def decode(line: str) -> list[int]:
    size = size_of(line)
    assert size is not None
    return adjacency_of(size, _edges(line))


def _set_bits(line: str) -> Iterator[int]:
    """Yield the places of the bits that are 1, visiting only the characters that hold one."""
    for match in re.finditer("[^?]", (_parts(line) or (0, ""))[1]):
        yield from (6 * match.start() + 5 - bit for bit in reversed(members(ord(match[0]) - 63)))


def _edges(line: str) -> Iterator[Edge]:
    for place in _set_bits(line):
        v = (isqrt(8 * place + 1) + 1) // 2
        yield place - v * (v - 1) // 2, v


def _sparse_edges(line: str) -> Iterator[Edge]:
    """Yield the edges of sparse6, with loops and repeats. networkx's reader cannot be interrupted.

    Each step is one bit, which moves on to the next vertex, and then a number. A number above the
    present vertex moves there, and any other is a neighbour of it.
    """
    size, body = _parts(line) or (0, "")
    width = max(1, ceil_log2(size))
    vertex = bits = unread = 0
    for character in body:
        check_limits()
        bits, unread = bits << 6 | ord(character) - 63, unread + 6
        while unread > width:
            unread -= width + 1
            step, bits = divmod(bits, 1 << unread)
            onward, other = divmod(step, 1 << width)
            vertex += onward
            # The bits that fill the last character lead past the last vertex.
            if max(vertex, other) >= size:
                return
            if other > vertex:
                vertex = other
            else:
                yield other, vertex


def from_sparse6(line: str) -> str | None:
    """Turn sparse6 into graph6. Return None for other text, a large graph, a loop or a repeat."""
    if not re.fullmatch(r":[?-}][?-~]*", line):
        return None
    edges: set[Edge] = set()
    for u, v in _sparse_edges(line):
        if u == v or (u, v) in edges:
            return None
        edges.add((u, v))
    return encode(adjacency_of(ord(line[1]) - 63, edges))


def read(text: str, builder: Intake) -> None:
    lines = lines_of(text)
    if len(lines) > 1:
        many = f"{len(lines)} {builder.format} graphs"
        raise builder.error(f"the file has {many}; sweep --graphs takes many")
    if not lines or (format := format_of(lines[0])) is None or not (parts := _parts(lines[0])):
        raise builder.error(f"this is not {builder.format}", 1)
    (size, body), builder.format, edges = parts, format, []
    # In sparse6, an edge takes at most six characters. In digraph6, it may take two.
    builder.require_room(
        len(body) // 6 if format == "sparse6" else len(body.replace("?", "")) // 2, size
    )
    names = letters(size)
    for name in names:
        builder.node(name)
    found = _sparse_edges(lines[0]) if format == "sparse6" else _edges(lines[0])
    if format == "digraph6":
        found = (divmod(place, size) for place in _set_bits(lines[0]))
    for edge in islice(found, 2 * MAX_EDGES + 1):
        check_limits()
        edges.append(edge)
    builder.require_room(len(edges) if format == "graph6" else (len(edges) + 1) // 2)
    for u, v in sorted(edges):
        if format == "digraph6":
            builder.arc(names[u], names[v], 1)
        else:
            builder.edge(names[u], "--", names[v], 1)
