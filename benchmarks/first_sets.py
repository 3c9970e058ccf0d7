"""Writes reports/first-sets.md: for each largest clique, the fewest vertices of a failed first set.

SAT raises the lower end size by size, and the guided hunt lowers the upper end. Long runs add up
in first-sets.json, and each stored graph is audited again whenever the page is written.
"""

import argparse
import json
import random
import time
from itertools import combinations

from pysat.solvers import Cadical195

from causal_verify.audit.chordal import SHARED
from causal_verify.checker.first_sets import first_set_formula
from causal_verify.exhaust.census import Scope
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import adjacency_of, clique_number
from causal_verify.graphs.graph import lettered
from causal_verify.hunt.by_sat import Cube, failing_graph
from causal_verify.hunt.first_sets import first_set_works
from causal_verify.hunt.guided import GuidedHunt
from causal_verify.hunt.objective import failing_first_set
from causal_verify.limits import attempt, check_limits
from markdown import HERE, code, table

RECORDS = HERE / "first-sets.json"
CLIQUES = [4, 6, 7, 8, *range(10, 17)]
COMPARED = [(13, 6), (13, 7), (14, 8)]


def offer(record, graph):
    if record["graph6"] is None or len(graph) < len(graph6.decode(record["graph6"])):
        record["graph6"] = graph6.encode(graph)


def raise_lower_end(record, clique, seconds, most):
    started, seconds_up_to = time.perf_counter(), {}
    with attempt(seconds):
        for nodes in range(clique, most + 1):
            graph = failing_graph(nodes, clique, "sat", Scope(2))
            seconds_up_to[str(nodes)] = round(time.perf_counter() - started, 1)
            print(clique, nodes, graph is not None, seconds_up_to[str(nodes)], flush=True)
            if graph is not None:
                offer(record, graph)
                break
            record["none_up_to"] = max(record["none_up_to"], nodes)
    if len(seconds_up_to) >= len(record["seconds"]):
        record["seconds"] = seconds_up_to


def try_twins(record, clique, smaller, seconds):
    """Give vertices of smaller counterexamples twins, since doubling all of them doubles h too."""
    rng = random.Random(clique)
    with attempt(seconds):
        while not record["graph6"]:
            check_limits()
            graph, chance = rng.choice(smaller), rng.random()
            copies = [v for v in range(len(graph)) for _ in range(1 + (rng.random() < chance))]
            pairs = combinations(enumerate(copies), 2)
            edges = [(a, b) for (a, u), (b, v) in pairs if u == v or graph[u] >> v & 1]
            grown = adjacency_of(len(copies), edges)
            if clique_number(grown) == clique and first_set_works(lettered(grown)) < 0:
                offer(record, grown)


def lower_upper_end(record, clique, seconds, seed):
    start = record["graph6"] and tuple(graph6.decode(record["graph6"]))
    if start and len(start) == record["none_up_to"] + 1:
        return
    hunt = GuidedHunt(
        failing_first_set(clique, None), 62, seed, start, settled=record["none_up_to"]
    )
    with attempt(seconds):
        hunt.run(None)
    if hunt.archive.find:
        offer(record, hunt.archive.find.graph)


def beside_the_peer(nodes, clique):
    started = time.process_time()
    assert not Cube(nodes, clique, "sat").run()
    ours, started = time.process_time() - started, time.process_time()
    assert not Cadical195(bootstrap_with=first_set_formula(nodes, clique).clauses).solve()
    peer = time.process_time() - started
    return [clique, nodes, f"{ours:.1f}", f"{peer:.1f}", f"{ours / peer:.2f}"]


def row_of(clique, record):
    lower, graph = record["none_up_to"] + 1, record["graph6"] and graph6.decode(record["graph6"])
    size = f"{lower} or more"
    if graph:
        assert clique_number(graph) == clique and SHARED.of(graph).can_fail("optinter", None)
        assert len(graph) >= lower
        size = str(lower) if len(graph) == lower else f"{lower} to {len(graph)}"
    times = "; ".join(f"{n}: {seconds:,.0f} s" for n, seconds in [*record["seconds"].items()][-3:])
    return [clique, size, times, code(record["graph6"]) if graph else "None found"]


def write_page(stored):
    rows = [row_of(int(clique), record) for clique, record in stored["cliques"].items()]
    header = ["Largest clique", "Fewest vertices", "SAT has settled up to", "Smallest graph found"]
    compared = ["Largest clique", "Vertices", "Seconds", "Peer's seconds", "Time ratio"]
    (HERE / "first-sets.md").write_text(f"""# Where OPTINTER's first set can fail

With no size limit, this is the fewest vertices of a connected chordal graph on which the first set
can fail, by the size of its largest clique. It never fails if that size is 2, 3, 5 or 9
([Largest cliques](../docs/rules/audits.md#largest-cliques)).

Each lower end is proved by [SAT](../docs/hunts.md#first-sets-by-sat), and rests on the solver
unless [its proof was checked](first-set-proofs.md). Each graph comes from SAT or from the guided
hunt, and is replayed by the audit. The times are from the start of one run on two x86-64 cores.

{table(header, rows)}

`make bench` runs each row for a minute, and keeps what a longer run has shown. For such a run, give
`benchmarks/first_sets.py` a clique, as in `--cliques 6 --seconds 3600`.

## Beside a plainer encoding

These are processor seconds on one core, to show that there is no graph. The peer is the checker's
formula, which compares cliques pair by pair and has no implied clauses, with CaDiCaL's defaults.

{table(compared, stored["compared"])}
""")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cliques", type=int, nargs="*", default=CLIQUES)
    parser.add_argument("--seconds", type=float, default=60, help="for SAT, on each row")
    parser.add_argument("--nodes", type=int, default=40, help="the most vertices for SAT")
    parser.add_argument("--guided", type=float, default=30, help="seconds for the guided hunt")
    parser.add_argument("--seed", type=int, default=0)
    options, stored = parser.parse_args(), json.loads(RECORDS.read_text())
    for clique in options.cliques:
        record = stored["cliques"][str(clique)]
        if options.seconds:
            raise_lower_end(record, clique, options.seconds, options.nodes)
        if options.guided:
            smaller = [graph6.decode(stored["cliques"][size]["graph6"]) for size in "678"]
            try_twins(record, clique, smaller, options.guided)
            lower_upper_end(record, clique, options.guided, options.seed)
        RECORDS.write_text(json.dumps(stored, indent=1) + "\n")
    if options.cliques in (CLIQUES, []):
        stored["compared"] = [beside_the_peer(*case) for case in COMPARED]
        RECORDS.write_text(json.dumps(stored, indent=1) + "\n")
    write_page(stored)


if __name__ == "__main__":
    main()
