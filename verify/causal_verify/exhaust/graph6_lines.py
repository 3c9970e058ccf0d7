"""These kernels read and write graph6 lines: the size, then six pairs a byte, each plus 63."""

import numpy as np
from numpy.typing import NDArray

from causal_verify.graphs.compiled import Ints, compiled


@compiled
def decode_graph6(lines: NDArray[np.uint8], size: int) -> Ints:
    graphs = np.zeros((len(lines), size), np.int64)
    for index in range(len(lines)):
        column, bit = 1, 5
        for v in range(1, size):
            for u in range(v):
                present = (np.int64(lines[index, column]) - 63) >> bit & 1
                graphs[index, u] |= present << v
                graphs[index, v] |= present << u
                bit -= 1
                if bit < 0:
                    column, bit = column + 1, 5
    return graphs


@compiled
def encode_graph6(graphs: Ints) -> NDArray[np.uint8]:
    """Return a row of bytes for each graph: its line, with the line end."""
    size = graphs.shape[1]
    lines = np.full((len(graphs), 2 + (size * (size - 1) // 2 + 5) // 6), 63, np.uint8)
    for index in range(len(graphs)):
        lines[index, 0], lines[index, -1], place = 63 + size, 10, 0
        for v in range(1, size):
            for u in range(v):
                lines[index, 1 + place // 6] += (graphs[index, v] >> u & 1) << 5 - place % 6
                place += 1
    return lines
