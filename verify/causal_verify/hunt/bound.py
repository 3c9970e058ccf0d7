"""``hunt bound`` finds the smallest undirected graph whose optimum exceeds the bound."""

from collections.abc import Iterator

from causal_verify.conjecture.confirmation import MOST_SECONDS, Confirmation
from causal_verify.errors import require_ordered
from causal_verify.game.parts import State
from causal_verify.game.position import opening
from causal_verify.graphs.bits import ceil_log2, clique_number, induced
from causal_verify.graphs.graph import lettered
from causal_verify.graphs.labelling import standard_order
from causal_verify.graphs.reading import interpret
from causal_verify.hunt.colourings import free_colouring, has_clique
from causal_verify.hunt.quarry import Quarry
from causal_verify.limits import attempt, check_limits
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.rules import Rule

Graph = tuple[int, ...]


def _standard(graph: Graph) -> Graph:
    return induced(graph, standard_order(graph, [0] * len(graph)))


def extensions(graphs: set[Graph], clique: int | None) -> Iterator[Graph]:
    """Yield the connected graphs with one more vertex, and no clique larger than ``clique``."""
    for graph in graphs:
        new = len(graph)
        for around in range(1, 1 << new):
            check_limits()
            if clique is None or not has_clique(graph, around, clique):
                yield (*(row | (around >> v & 1) << new for v, row in enumerate(graph)), around)


def _may_exceed(graph: Graph, clique: int | None) -> bool:
    """Rule out graphs with another ``clique``, or with 2^bound colours, which give a plan."""
    largest = clique_number(graph)
    if clique not in (None, largest):
        return False
    colouring = free_colouring(graph, [2] * 2 ** ceil_log2(largest))
    return not Rule.FEW_COLOURS.applies(colouring is not None)


def _state(graph: Graph, oracle: str) -> State:
    return opening(interpret(lettered(graph), "knowledge", oracle)).state


def exceeds_the_bound(graph: Graph, oracle: str) -> bool:
    search, bound = AdaptiveSearch(None), ceil_log2(clique_number(graph))
    return _may_exceed(graph, None) and not search.within(_state(graph, oracle), bound)


def _keep(quarry: Quarry, graph: Graph, oracle: str) -> None:
    """Record a find, and only then confirm it with a new search for its optimum."""
    bound = ceil_log2(clique_number(graph))
    remark = f", where the bound is {bound} and the optimum"
    quarry.found_smallest(graph, f"{remark} at least {bound + 1}")
    with attempt(MOST_SECONDS):
        optimum = AdaptiveSearch(None).value(_state(graph, oracle))
        require_ordered(above_the_bound=bound + 1, optimum=optimum)
        quarry.found_smallest(graph, f"{remark} {optimum}")
        quarry.confirmation = Confirmation(True, one_method=["the excess over the bound"])


def hunt_for_excess(quarry: Quarry, nodes: int, oracle: str, clique: int | None) -> None:
    """Try every connected graph, with the fewest vertices and then the fewest edges first."""
    graphs: set[Graph] = {(0,)}
    for size in range(2, nodes + 1):
        suspects = {_standard(g) for g in extensions(graphs, clique) if _may_exceed(g, clique)}
        for graph in sorted(suspects, key=lambda g: (sum(map(int.bit_count, g)), g)):
            if exceeds_the_bound(graph, oracle):
                _keep(quarry, graph, oracle)
                return
        quarry.listed_up_to = size
        if size < nodes:
            graphs = set(map(_standard, extensions(graphs, clique)))
    quarry.none()
