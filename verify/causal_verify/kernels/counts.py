"""This kernel finds what one maximum cardinality search shows of a chordal graph.

A maximal clique ends wherever the number of earlier neighbours does not grow. The vertices that are
still free when taken last to first leave a smallest vertex cover (Gavril, 1972).
"""

from causal_verify.graphs.compiled import Ints, compiled_inner, is_clique, most_attached, size_of
from causal_verify.kernels import COUNTS
from causal_verify.kernels.table import NODES, PLACE, TOP, ZERO, next_graph

_NODES, _EDGES, _CLIQUE, _CLIQUES, _BOUND, _COVER = map(
    COUNTS.index, ("nodes", "edges", "clique", "cliques", "bound", "cover")
)
_INDEPENDENCE, _SIMPLICIAL, _MIN_DEGREE, _MAX_DEGREE = map(
    COUNTS.index, ("independence", "simplicial", "min_degree", "max_degree")
)


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    while next_graph(table, graphs):
        size, row, order = table[NODES], found[table[PLACE]], table[table[TOP] :]
        seen, before, cover, row[_NODES], row[_MIN_DEGREE] = ZERO, size, 0, size, size
        for place in range(size):
            order[place] = vertex = most_attached(table, (1 << size) - 1, seen)
            earlier, degree = size_of(table[vertex] & seen), size_of(table[vertex])
            row[_EDGES] += earlier
            row[_CLIQUES] += earlier <= before
            row[_SIMPLICIAL] += is_clique(table, table[vertex])
            row[_CLIQUE] = max(row[_CLIQUE], earlier + 1)
            row[_MIN_DEGREE] = min(row[_MIN_DEGREE], degree)
            row[_MAX_DEGREE] = max(row[_MAX_DEGREE], degree)
            seen, before = seen | 1 << vertex, earlier
        for place in range(size - 1, -1, -1):
            cover |= 0 if cover >> order[place] & 1 else table[order[place]]
        row[_COVER], row[_INDEPENDENCE] = size_of(cover), size - size_of(cover)
        while 1 << row[_BOUND] < row[_CLIQUE]:
            row[_BOUND] += 1
