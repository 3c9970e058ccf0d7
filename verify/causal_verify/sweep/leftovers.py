"""A compiled test of whether an experiment can leave a given subgraph as a chain component.

The test lists no outcomes. A component that is not complete has its common neighbours as parents,
and whatever else touches it descends from it. Each of those edges needs a vertex on the
experiment's other side to direct it. On the path A - B - C - D, the target A can leave B - C - D:
the outcome B -> A directs nothing more. It cannot leave A - B - C, since it shows the edge A - B.
With the edges A - B - C - D - E, it cannot leave B - C - D either, as nothing then directs D - E.
"""

from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled_inner,
    first_component,
    is_clique,
)


@compiled_inner
def can_be_left(graph: Ints, targets: int, piece: int) -> bool:
    """Say whether some outcome has the component ``piece``, which is connected but no clique."""
    if piece & targets and piece & ~targets:
        return False
    other_side = ~targets if piece & targets else targets
    outside = (1 << len(graph)) - 1 & ~piece
    parents = adjacent_to_all(graph, outside, piece)
    parents_directed = parents == 0 or parents & other_side != 0
    rest = outside & ~parents
    while rest:
        branch, reached = first_component(graph, rest)
        rest, above = rest & ~branch, reached & ~branch
        if not is_clique(graph, above):
            return False
        if above == parents:
            parents_directed |= branch & other_side != 0
        elif not parents & ~above and not adjacent_to_all(graph, branch & other_side, above):
            return False
    return parents_directed
