"""What a careful user would write without this project. Each is run in a process of its own.

python benchmarks/peers.py NAME [ARGUMENT ...]
"""

import sys
from functools import cache
from itertools import combinations, count
from pathlib import Path

import networkx as nx

import causal_verify as cv

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))


def undirected_part(path):
    edges = cv.solve(path, max_length=0).graph.edges
    return nx.Graph((a, b) for a, mark, b in edges if mark == "--")


def plain_recursion(graph):
    """Memoised minimax over chain components, with one target an experiment."""

    def pieces(rest, before):
        for part in nx.connected_components(graph.subgraph(rest)):
            above = {u for u in before if not part.isdisjoint(graph[u])}
            cell = frozenset(v for v in part if above <= graph[v].keys())
            yield cell
            yield from pieces(part - cell, above | cell)

    def outcomes(piece, target):
        around = graph.subgraph(piece & graph[target].keys())
        for parents in [[], *nx.enumerate_all_cliques(around)]:
            family, side = {target, *parents}, set(parents)
            for part in nx.connected_components(graph.subgraph(piece - family)):
                side |= part if part.isdisjoint(around) else set()
            yield [frozenset(side), *pieces(piece - side - family, side | family)]

    @cache
    def value(piece):
        if len(piece) < 2:
            return 0
        return 1 + min(max(sum(map(value, left)) for left in outcomes(piece, v)) for v in piece)

    return sum(value(frozenset(part)) for part in nx.connected_components(graph))


def brute_force(graph, max_size, policy=False):
    import brute

    graph = nx.relabel_nodes(graph, str)
    game = brute.Game(list(graph), frozenset(map(frozenset, cv.list_dags(graph))), max_size)
    if policy:
        return game.audit(game.dags, brute.POLICIES["optinter"])[0]
    return game.adaptive(game.dags)


def direct_cpsat(graph, max_size):
    """One separation model for each length in turn."""
    from ortools.sat.python import cp_model

    for length in count():
        model = cp_model.CpModel()
        rows = [{v: model.new_bool_var("") for v in graph} for _ in range(length)]
        for row in rows:
            model.add(sum(row.values()) <= (max_size or len(graph)))
        for u, v in graph.edges:
            cuts = [model.new_bool_var("") for _ in rows]
            model.add_bool_or(cuts)
            for cut, row in zip(cuts, rows, strict=True):
                model.add(row[u] + row[v] == 1).only_enforce_if(cut)
        if cp_model.CpSolver().solve(model) == cp_model.OPTIMAL:
            return length


def listing(who, path):
    """Prints the seconds spent on building the list."""
    import time

    from cliquepicking import mec_list_dags

    graph = nx.convert_node_labels_to_integers(undirected_part(path), first_label=1)
    started = time.perf_counter()
    if who == "ours":
        listed = len(list(cv.list_dags(graph)))
    else:
        listed = len(mec_list_dags(list(graph.to_directed().edges)))
    seconds = time.perf_counter() - started
    assert listed == cv.count_dags(graph)
    return seconds


def direct_repair(path):
    """The fewest changed v-structures, with an integer rank for each variable against cycles."""
    from ortools.sat.python import cp_model

    edges = [
        words for line in Path(path).read_text().splitlines() if len(words := line.split()) > 1
    ]
    graph, model, arc = nx.Graph((a, b) for a, _, b in edges), cp_model.CpModel(), {}
    heads = {(a, b) for a, m, b in edges if ">" in m} | {(b, a) for a, m, b in edges if "<" in m}
    rank = {v: model.new_int_var(0, len(graph), "") for v in graph}
    for a, b in graph.edges:
        arc[a, b] = model.new_bool_var("")
        arc[b, a] = ~arc[a, b]
    for (a, b), present in arc.items():
        model.add(rank[a] < rank[b]).only_enforce_if(present)
    changes = []
    for head in graph:
        for a, b in combinations(graph[head], 2):
            if not graph.has_edge(a, b):
                changes.append(kept := model.new_bool_var(""))
                if {(a, head), (b, head)} <= heads:
                    model.add_bool_and(arc[a, head], arc[b, head]).only_enforce_if(kept)
                else:
                    model.add_bool_or(~arc[a, head], ~arc[b, head]).only_enforce_if(kept)
    model.maximize(sum(changes))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 8
    assert solver.solve(model) == cp_model.OPTIMAL
    return len(changes) - round(solver.objective_value)


PEERS = {
    "repair": direct_repair,
    "recursion": lambda path, _: plain_recursion(undirected_part(path)),
    "brute": lambda path, size: brute_force(undirected_part(path), int(size)),
    "brute-audit": lambda path, size: brute_force(undirected_part(path), int(size) or None, True),
    "cpsat": lambda path, size: direct_cpsat(undirected_part(path), int(size)),
    "listing": listing,
}

if __name__ == "__main__":
    print(PEERS[sys.argv[1]](*sys.argv[2:]))
