"""Times the product beside its peers in one run, and writes the table."""

import argparse
import json
import os
import platform
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

import networkx as nx

import causal_verify as cv
import compiled
import reach
import reading
from causal_verify.exhaust.geng import find_geng
from causal_verify.graphs.graph import lettered
from causal_verify.hunt.moves import random_chordal
from markdown import table
from measuring import GRAPHS, OURS, ROOT, answer, measure
from networks import NAMES, network

PEER = [sys.executable, str(ROOT / "benchmarks" / "peers.py")]
PEER_SECONDS = 10


def self_timed(command):
    run = measure(command)
    return run._replace(seconds=float(run.output))


def row(work, result, ours, peer_name="", peer=None):
    cells = [work, result, f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}", peer_name, "", "", ""]
    if peer is not None:
        more, less = ("", "") if peer.finished else ("> ", "< ")
        ratio = f"{less}{ours.seconds / peer.seconds:.3g}"
        cells[5:] = f"{more}{peer.seconds:.2f}", f"{peer.megabytes:.0f}", ratio
    print(*cells, sep=" | ", file=sys.stderr)
    return cells


def sweeps():
    measure([*OURS, "sweep", "--nodes", 10, "--generator", "built-in"])
    geng = find_geng()
    cases = [
        ("--nodes 12", "`geng -cTu 12`, one core", lambda: geng and measure([geng, "-cTu", 12])),
        ("--nodes 10 --generator built-in", "", lambda: None),
        ("--nodes 8 --method definitions", "", lambda: None),
        ("--nodes 9 --max-size 1", "", lambda: None),
        ("--nodes 8 --max-size 2", "", lambda: None),
    ]
    for options, name, peer in cases:
        run = measure([*OURS, "sweep", *options.split(), "--json"])
        graphs = sum(line["graphs"] for line in json.loads(run.output)["rows"])
        yield row(f"`sweep {options}`", f"{graphs:,} graphs", run, name, peer())


def surveys():
    expressions = ["adaptive(1)", "adaptive(2)", "adaptive(3)", "fixed(2)", "expected(1)"]
    expressions += ['worst("minimax", 1)', *(f'mean("{p}", 1)' for p in compiled.POLICIES)]
    measure([*OURS, "survey", *expressions, "--nodes", 5])
    for expression, nodes in [("adaptive(1)", 11), *((text, 10) for text in expressions)]:
        run = measure([*OURS, "survey", expression, "--nodes", nodes, "--json"])
        graphs = sum(line["graphs"] for line in json.loads(run.output)["rows"])
        yield row(f"`survey '{expression}' --nodes {nodes}`", f"{graphs:,} graphs", run)


def require_same(result, peer):
    """A ratio means nothing unless both found the same answer."""
    ours = next(result[key] for key in ("worst", "changed", "value") if key in result)
    assert not peer.finished or ours in (None, int(peer.output)), (result, peer)


def slowest(work, paths, options, peer_name, peer_arguments, limit=10):
    """One row for many graphs: the slowest that needs an experiment, and the peer on that."""
    runs = {path: answer(path, *options, "--time-limit", limit) for path in paths}
    settled = sum(result["status"] == "optimal" for _, result in runs.values())
    path = max(runs, key=lambda path: (runs[path][1]["lower"] > 0, runs[path][0].seconds))
    peer = measure([*PEER, peer_arguments[0], path, peer_arguments[1]], PEER_SECONDS)
    require_same(runs[path][1], peer)
    result = f"{settled} of {len(runs)} settled; slowest {path.stem}"
    if len(runs) == 1:
        work, result = f"{work}: {path.stem}", str(runs[path][1]["value"])
    return row(work, result, runs[path][0], peer_name, peer)


def optima(networks, chordal):
    size = {path: len(cv.read_graph(path).nodes) for path in chordal}
    single = ["solve", "--max-size", 1]
    # Most networks take no longer than starting Python does, so the peer gets the hardest.
    hardest = sorted(networks, key=lambda path: -cv.solve(path, max_size=1).value)
    for path in hardest[:3]:
        yield slowest("adaptive, size 1", [path], single, "plain recursion", ["recursion", 1])
    small = [path for path in chordal if size[path] <= 30]
    yield slowest(
        "adaptive, size 1: up to 30 vertices", small, single, "plain recursion", ["recursion", 1]
    )
    for k in (2, 3):
        options = ["solve", "--max-size", k]
        paths = networks + [path for path in chordal if size[path] <= 20]
        yield slowest(
            f"adaptive, size {k}: networks, and up to 20 vertices",
            paths,
            options,
            "brute force",
            ["brute", k],
            60,
        )
    for k in (1, 2, 3, 0):
        options = ["solve", "--goal", "fixed", *(["--max-size", k] if k else [])]
        yield slowest(
            f"fixed, size {k or 'unlimited'}: all graphs",
            networks + chordal,
            options,
            "direct CP-SAT",
            ["cpsat", k],
        )
    yield slowest(
        "audit, unlimited: networks", networks, ["audit"], "brute force", ["brute-audit", 0]
    )


def _busiest(path):
    """The three variables with the most undirected edges."""
    graph = cv.solve(path).graph
    degree = Counter(name for a, mark, b in graph.edges if mark == "--" for name in (a, b))
    return ",".join(sorted(graph.nodes, key=lambda name: -degree[name])[:3])


def questions(networks):
    """A budget of 3 also answers those of 1 and 2. The peer is the unrestricted question."""
    focus = {path: _busiest(path) for path in networks}
    for k in (1, 2):
        for work, options in [
            (
                "focus on the three busiest variables",
                lambda path: ["solve", "--focus", focus[path]],
            ),
            ("two rounds", lambda path: ["solve", "--rounds", 2]),
            ("worst-case budget of 1 to 3", lambda path: ["budget", "--experiments", 3]),
        ]:
            limits = ["--max-size", k, "--time-limit", 10]
            runs = {path: answer(path, *options(path), *limits) for path in networks}
            settled = sum(result["status"] == "optimal" for _, result in runs.values())
            path = max(runs, key=lambda path, runs=runs: runs[path][0].seconds)
            result = f"{settled} of {len(runs)} settled; slowest {path.stem}"
            peer = answer(path, "solve", *limits)[0]
            yield row(f"{work}, size {k}: networks", result, runs[path][0], "`solve` alone", peer)
    for path in sorted(GRAPHS.glob("pc-*.txt")):
        run, result = answer(path, "repair", "--time-limit", 10)
        peer = measure([*PEER, "repair", path], PEER_SECONDS)
        require_same(result, peer)
        changed = f"{result['changed']} v-structures"
        yield row(f"`repair`: {path.stem}", changed, run, "CP-SAT with ranks", peer)


def certificates(networks, chordal, scratch):
    """Writing includes the search and one check, so the peer is the search alone."""
    path, proof = scratch / "path-10000.txt", scratch / "proof.json"
    path.write_text(cv.format_graph(cv.as_graph(nx.path_graph(10_000))))
    small = [graph for graph in chordal if len(cv.read_graph(graph).nodes) <= 30]
    for k, name, paths in [
        (1, "all graphs", networks + chordal),
        (1, "a path of 10,000", [path]),
        (2, "networks, and up to 30 vertices", networks + small),
        (3, "networks, and up to 30 vertices", networks + small),
    ]:
        writes, checks, options = {}, {}, ["solve", "--max-size", k]
        for graph in paths:
            writes[graph], result = answer(graph, *options, "--certificate", proof)
            checks[graph], verdict = answer(proof, "check", "--graph", graph)
            assert result["certificate"] and verdict["valid"]
        for work, runs in (("write", writes), ("check", checks)):
            graph = max(runs, key=lambda graph, runs=runs: runs[graph].seconds)
            yield row(
                f"{work} a certificate, size {k}: {name}",
                f"{len(runs)} valid; slowest {graph.stem}",
                runs[graph],
                "`solve` alone",
                answer(graph, *options)[0],
            )


def others(chordal, scratch):
    for path in [path for path in chordal if 10**5 <= cv.count_dags(path) <= 10**6]:
        ours, peer = (self_timed([*PEER, "listing", who, path]) for who in ("ours", "peer"))
        yield row(
            f"`list_dags`: {path.stem}",
            f"{cv.count_dags(path):,} DAGs",
            ours,
            "`mec_list_dags`",
            peer,
        )
    yield row(
        "`--help`",
        "",
        measure([*OURS, "--help"]),
        "`python -c pass`",
        measure([sys.executable, "-c", "pass"]),
    )
    sachs = ROOT / "examples" / "sachs.txt"
    run, result = answer(sachs, "audit", "--max-size", 2)
    require_same(result, peer := measure([*PEER, "brute-audit", sachs, 2], PEER_SECONDS))
    yield row("audit Sachs, size 2", f"worst {result['worst']}", run, "brute force", peer)
    for size in (5000, 10_000):
        path = scratch / "path.txt"
        path.write_text(cv.format_graph(cv.as_graph(nx.path_graph(size))))
        run, result = answer(path, "suggest")
        yield row(f"`suggest`: a path of {size:,}", f"{len(result['targets']):,} targets", run)
    rng = random.Random(0)
    for variables in (1000, 10_000):
        parts = [lettered(random_chordal(rng, 5, rng.randint(2, 4))) for _ in range(variables // 5)]
        path = scratch / f"{variables}.txt"
        path.write_text(
            cv.format_graph(cv.as_graph(nx.disjoint_union_all(p.to_networkx() for p in parts)))
        )
        for options in (["solve", "--max-size", "2"], ["audit"]):
            run, result = answer(path, *options, "--time-limit", 60)
            yield row(f"`{' '.join(options)}`: {variables:,} variables", result["status"], run)
    for nodes in (11, 12, 13, 14):
        run = measure([*OURS, "hunt", "folkman", "--clique-free", 4, "--nodes", nodes, "--json"])
        yield row(f"`hunt folkman`: (3,3;4) on {nodes}", json.loads(run.output)["status"], run)


def written_networks(scratch):
    """As edge lists, so that no time goes into reading their probabilities."""
    paths = [scratch / f"{name}.txt" for name in NAMES]
    for path in paths:
        path.write_text(cv.format_graph(network(path.stem)))
    return paths


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    out = parser.parse_args().out
    with tempfile.TemporaryDirectory() as scratch:
        networks, chordal = written_networks(Path(scratch)), sorted(GRAPHS.glob("chordal/*.txt"))
        rows = [
            *optima(networks, chordal),
            *questions(networks),
            *certificates(networks, chordal, Path(scratch)),
            *others(chordal, Path(scratch)),
            *sweeps(),
            *surveys(),
        ]
        benchmarks, families = reach.benchmarks(chordal), reach.families()
        hardest_mean = reach.hardest_mean(networks)
        largest = max(networks, key=lambda path: len(cv.read_graph(path).edges))
        formats = list(reading.table(largest, Path(scratch)))
    header = ["Work", "Result", "Seconds", "MB", "Peer", "Peer seconds", "Peer MB", "Time ratio"]
    scaling = table(["Format", "Seconds", "MB", "Time ratio", "Memory ratio"], formats)
    out.write_text(f"""# Benchmarks

Rebuild with `make bench`. One run on {os.cpu_count()} cores ({platform.machine()}), Python \
{platform.python_version()}, with a warm compile cache.
The inputs are {len(networks)} networks of the bnlearn repository (Scutari), as pgmpy ships them,
and our own graphs in `benchmarks/graphs`. In a graph's name, n is its number of vertices and w its
largest clique. Those named er, gnp_tree and tree follow the [recipes](families.md) that papers on
adaptive design benchmark on; the first two kinds are dense.

Seconds are wall time for the whole command, except for listings, which time building the list. MB
is the peak resident memory of a command and its children together, polled. The ratio is ours over
the peer's, so below 1 is faster. The peers are in `benchmarks/peers.py`, and one that takes more
than {PEER_SECONDS} s on a graph is stopped. They use one core, except CP-SAT, and each that
finishes must give our answer. A fixed plan of ours also has the fewest interventions for its
length, which the direct model does not look for. An adaptive or expected optimum also takes up to
1.5 s to compare its optimal first sets, which no peer does.

{table(header, rows)}

## The compiled game

The first table has all graphs of one size, on one core, with an empty table and without the time
for loading. Its peers are the compiled searches of `tests/plain.py`, which have no pruning rule.

{table(*compiled.beside_peers())}

The second has the functions of `causal_verify.quantities`, called for one graph at a time on
{compiled.RANDOM_GRAPHS:,} random graphs with cliques of 3 to 5. A policy's three figures are found
together.

{table(*compiled.single_calls())}

## Reach

Each cell is the answer, or its proved bounds after {reach.SECONDS} s, and the command's seconds.
The columns with a number k are the adaptive optimum with k targets. `worst` is OPTINTER's, from
`audit --worst-only`. MB is the most in the row. An empty cell was not run.

{table(*benchmarks)}

{hardest_mean}

{table(*families)}

## Reading

Ten copies of {largest.stem} in one file, and the ratios to one copy, so 10 is linear. Seconds are
the best of three calls of `read_graph`, and MB the peak that Python allocates during one.

{scaling}
""")


if __name__ == "__main__":
    main()
