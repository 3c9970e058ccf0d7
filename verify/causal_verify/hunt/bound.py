"""``hunt bound``: the smallest graph of undirected edges whose optimum exceeds the bound."""

from collections.abc import Iterator
from dataclasses import replace

from causal_verify.formats.graph6 import lettered
from causal_verify.game.position import opening
from causal_verify.graphs.bits import ceil_log2, clique_number, induced
from causal_verify.graphs.labelling import standard_order
from causal_verify.graphs.reading import ORACLES, interpret
from causal_verify.hunt.colourings import free_colouring, has_clique
from causal_verify.hunt.result import Hunt, cut_short, found, size_text
from causal_verify.limits import check_limits, last_in_time, limited
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.options import require_choice, require_count
from causal_verify.rules import Rule

MAX_NODES = 10
Graph = tuple[int, ...]


def _standard(graph: Graph) -> Graph:
    return induced(graph, standard_order(graph, [0] * len(graph)))


def extensions(graphs: set[Graph], clique: int | None) -> Iterator[Graph]:
    """Every connected graph with one more vertex, and no clique larger than ``clique``."""
    for graph in graphs:
        new = len(graph)
        for around in range(1, 1 << new):
            check_limits()
            if clique is None or not has_clique(graph, around, clique):
                yield (*(row | (around >> v & 1) << new for v, row in enumerate(graph)), around)


def _may_exceed(graph: Graph, clique: int | None) -> bool:
    """With at most 2^bound colours, a fixed plan of the bound's length cuts every edge."""
    largest = clique_number(graph)
    if clique not in (None, largest):
        return False
    colouring = free_colouring(graph, [2] * 2 ** ceil_log2(largest))
    return not Rule.FEW_COLOURS.applies(colouring is not None)


def _optimum(graph: Graph, oracle: str) -> int:
    return AdaptiveSearch(None).value(
        opening(interpret(lettered(graph), "knowledge", oracle)).state
    )


def exceeds_the_bound(graph: Graph, oracle: str) -> bool:
    if not _may_exceed(graph, None):
        return False
    state = opening(interpret(lettered(graph), "knowledge", oracle)).state
    return not AdaptiveSearch(None).within(state, ceil_log2(clique_number(graph)))


def hunt_bound(
    *,
    nodes: int = 8,
    oracle: str = "independence",
    clique: int | None = None,
    time_limit: float | None = None,
) -> Hunt:
    """Find the smallest graph of undirected edges whose adaptive optimum exceeds the bound.

    Each connected graph is read as a knowledge graph, fewest vertices and then fewest edges first.

    Parameters
    ----------
    nodes : int
        The most vertices, 10 at most.
    oracle : {"independence", "adjacency"}
        Whether an experiment shows v-structures too, or only the skeleton.
    clique : int, optional
        Only graphs whose largest clique has this size.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.

    Returns
    -------
    Hunt
        Its ``status`` is ``found``, ``none`` or ``unknown``.

    Raises
    ------
    InputError
        If an option is not allowed.

    Examples
    --------
    >>> len(hunt_bound(nodes=5).graph.edges)
    5
    """
    require_count("--nodes", nodes, 2, MAX_NODES)
    require_count("--clique", clique, 2)
    require_choice("--oracle", oracle, ORACLES)
    with_clique = f" and a largest clique of {clique}" if clique else ""
    hunt = Hunt(
        kind="bound",
        reading="knowledge",
        search="exhaustive",
        question=f"a knowledge graph with up to {nodes} vertices{with_clique} whose adaptive "
        f"optimum exceeds the bound, under the {oracle} oracle",
        settings={"nodes": nodes, "oracle": oracle, "clique": clique},
        none_up_to=1,
    )
    with limited(time_limit):
        return last_in_time(_search(hunt, nodes, oracle, clique), cut_short)


def _search(hunt: Hunt, nodes: int, oracle: str, clique: int | None) -> Iterator[Hunt]:
    yield hunt
    graphs: set[Graph] = {(0,)}
    for size in range(2, nodes + 1):
        suspects = {_standard(g) for g in extensions(graphs, clique) if _may_exceed(g, clique)}
        for graph in sorted(suspects, key=lambda g: (sum(map(int.bit_count, g)), g)):
            if exceeds_the_bound(graph, oracle):
                bound = ceil_log2(clique_number(graph))
                summary = (
                    f"{size_text(graph)}, where the bound is {bound} and the optimum "
                    f"{_optimum(graph, oracle)}. The search was exhaustive, so none is smaller."
                )
                yield found(hunt, graph, summary)
                return
        yield (hunt := replace(hunt, none_up_to=size))
        if size < nodes:
            graphs = set(map(_standard, extensions(graphs, clique)))
    yield replace(hunt, status="none", summary="the search was exhaustive.")
