"""Which subgraphs an experiment can leave as a chain component, compiled."""

from causal_verify.graphs.compiled import Ints, compiled_inner, first_component


@compiled_inner
def _adjacent_to_all(graph: Ints, vertices: int) -> int:
    common = (1 << len(graph)) - 1
    for v in range(len(graph)):
        if vertices >> v & 1:
            common &= graph[v] | 1 << v
    return common


@compiled_inner
def can_be_left(graph: Ints, targets: int, piece: int) -> bool:
    """Whether some outcome has the component ``piece``, which is connected and not complete.

    Its parents are its common neighbours, and whatever else touches it descends from it. Each
    of those edges needs a vertex on the experiment's other side to direct it.
    """
    if piece & targets and piece & ~targets:
        return False
    other_side = ~targets if piece & targets else targets
    parents = _adjacent_to_all(graph, piece) & ~piece
    parents_directed = parents == 0 or parents & other_side != 0
    rest = (1 << len(graph)) - 1 & ~piece & ~parents
    while rest:
        branch, reached = first_component(graph, rest)
        rest, above = rest & ~branch, reached & ~branch
        complete = _adjacent_to_all(graph, above)
        if above & ~complete:
            return False
        if above == parents:
            parents_directed |= branch & other_side != 0
        elif not parents & ~above and not branch & complete & other_side:
            return False
    return parents_directed
