"""Writes mended.md: an exact audit of optinter-tree, and the sizes of its first sets."""

import json
from collections import Counter
from fractions import Fraction
from functools import cache

from ortools.sat.python import cp_model

import causal_verify as cv
from causal_verify.audit.profiles import evaluation_of
from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.formats.syntax import graph6
from causal_verify.game.position import opening
from causal_verify.graphs.bits import members
from causal_verify.graphs.graph import lettered
from causal_verify.graphs.reading import interpret
from causal_verify.limits import attempt
from causal_verify.policies.table import policy_named
from markdown import HERE, code, table
from networks import NAMES, network

MENDED = "optinter-tree"
COMPARED = [MENDED, "optinter", "colouring"]
LARGEST, SECONDS = 9, 15
ROOT = HERE.parent
FILES = [
    *sorted(ROOT.glob("examples/counterexample-*.txt")),
    ROOT / "examples/clique-six-25.txt",
    ROOT / "examples/loss-by-two-26.txt",
    ROOT / "tests/data/faults/clique-six.txt",
]
#: A first set of OPTINTER fails on these. The first two are those of docs/hunts.md.
HUNTED = [
    "Oy@Yw~OT~@I}V~sN{DN@V",
    "N~ZqTj~~nzhEdY`?qlW",
    "I}udIoEEO",
    "O~~~~bp{[[Ppbb_[@po?\\",
    "N~~~~z|}fs{KpWpWZB?",
]


@cache
def evaluation(policy):
    return evaluation_of(policy_named(policy, None), one_class=True)


def fewest_targets(part, half):
    """The size of a smallest set that leaves at most ``half`` of each clique on either side."""
    model = cp_model.CpModel()
    chosen = [model.new_bool_var("") for _ in part.unknown]
    for clique in part.cliques:
        targets = sum(chosen[vertex] for vertex in members(clique))
        model.add_linear_constraint(targets, clique.bit_count() - half, half)
    model.minimize(sum(chosen))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


def first_sets(policy, state, level):
    """The mean size of a first set over all ties, and whether one fails. None if out of time."""
    size, fails = Fraction(0), False
    with attempt(SECONDS):
        for part in state:
            for move, chance in evaluation(policy).policy.part_choices(part, level, True).items():
                size += chance * move.bit_count()
                sides = (c & side for c in part.cliques for side in (move, ~move))
                fails |= max(map(int.bit_count, sides)) > 2 ** (level - 1)
        return size, fails
    return None, None


class Measured:
    def __init__(self, graph):
        state = opening(interpret(graph)).state
        self.vertices, self.bound = len(graph.nodes), max(part.level for part in state)
        self.worst = None
        with attempt(SECONDS):
            self.worst = evaluation(MENDED).worst(state)
        self.fewest = sum(fewest_targets(part, 2 ** (self.bound - 1)) for part in state)
        self.size, self.fails = {}, {}
        for policy in COMPARED:
            self.size[policy], self.fails[policy] = first_sets(policy, state, self.bound)


def decimals(value):
    return "?" if value is None else f"{float(value):.2f}"


def single_graphs(named):
    rows = []
    for name, graph in named:
        found = Measured(graph)
        fails = {True: "Yes", False: "No", None: "?"}[found.fails[MENDED]]
        audit = [found.bound, "?" if found.worst is None else found.worst, fails]
        sizes = [decimals(found.size[policy]) for policy in COMPARED]
        rows.append([name, found.vertices, *audit, found.fewest, *sizes])
    header = ["Graph", "Vertices", "Bound", "Worst", "A set fails", "Fewest", *COMPARED]
    return table(header, rows)


def groups_of_graphs(groups):
    rows = []
    for vertices, adjacencies in groups:
        found = [Measured(lettered(adjacency)) for adjacency in adjacencies]
        losses = sum(one.worst > one.bound for one in found)
        audit = [losses, sum(one.fails[MENDED] for one in found)]
        totals = [sum(one.fewest for one in found)]
        totals += [sum(one.size[policy] for one in found) for policy in COMPARED]
        more = Counter(
            one.size[MENDED] > one.size["optinter"]
            for one in found
            if one.size[MENDED] != one.size["optinter"]
        )
        means = [f"{float(total / len(found)):.3f}" for total in totals]
        rows.append([vertices, len(found), *audit, *means, more[False], more[True]])
    header = ["Vertices", "Graphs", "Above the bound", "A set fails", "Fewest", *COMPARED]
    return table([*header, "Smaller", "Larger"], rows)


def every_graph():
    for size in range(2, LARGEST + 1):
        yield size, [row for batch in chordal_graphs(size) for row in batch.tolist()]


def sweep_failures():
    for row in json.loads((HERE / "sweep-13.json").read_text())["rows"]:
        if row["failures"]:
            yield row["nodes"], [graph6.decode(failure["graph6"]) for failure in row["failures"]]


def counterexamples():
    for path in FILES:
        yield code(path.name), cv.read_graph(path)
    lines = (ROOT / "tests/data/optinter_breaks.jsonl").read_text().splitlines()
    for number, line in enumerate(lines, 1):
        yield f"`optinter_breaks.jsonl`, line {number}", cv.as_graph(json.loads(line)["graph"])
    for text in HUNTED:
        yield code(text), lettered(graph6.decode(text))


def networks():
    for name in NAMES:
        if any(interpret(network(name)).unknown):
            yield name, network(name)


def main():
    (HERE / "mended.md").write_text(f"""# OPTINTER, mended

Rebuild with `make reports`. [`{MENDED}`](../docs/optinter.md#the-mended-algorithm)
is proved to meet the bound. This page audits it without that proof, against every DAG and tie, and
counts its targets. There is no size limit, and nothing is forbidden.

| Column | Meaning |
|---|---|
| Worst, Above the bound | The most experiments that `{MENDED}` can take; the graphs on which \
that exceeds the bound |
| A set fails | Some first set of `{MENDED}` [fails](../docs/optinter.md#the-aim) |
| Fewest | The size of a smallest first set that does not fail, proved by CP-SAT |
| A policy | The exact mean size of its first set over its ties. A set of `optinter` that fails \
counts too, so it can be below Fewest |
| Smaller, Larger | The graphs on which that mean is smaller or larger for `{MENDED}` than for \
`optinter` |

For a group of graphs, the sizes are averages over the graphs. `?` was not settled in {SECONDS} s.

## Every connected chordal graph

{groups_of_graphs(every_graph())}

## The failures that the sweep lists

These are the graphs of [sweep-13.json](sweep-13.json) on which `optinter` loses. It lists at most
500 of each size.

{groups_of_graphs(sweep_failures())}

## The other stored counterexamples

{single_graphs(counterexamples())}

## Networks

The networks are from the bnlearn repository (Scutari), each the work of its own authors; those
with no undirected edge are left out. `colouring` also plays the components whose cliques are too
small to be relevant.

{single_graphs(networks())}
""")


if __name__ == "__main__":
    main()
