"""Writes ledger.md: each published claim, checked as far as the sizes here say."""

import json
import math
from functools import partial
from itertools import combinations

import networkx as nx

import causal_verify as cv
import per_dag
from causal_verify.report.text import number
from markdown import HERE, code, command, table

#: The optima with one target are checked up to the second size, and most others up to the first.
USUAL, LIGHT = 10, 11
HUNT_SECONDS = 60
THESIS = "as restated in Choo's thesis"
ABSTRACT = "as restated from its abstract"


def scope(nodes, family=None):
    """Return the same graphs as keywords and as flags."""
    return {"nodes": nodes, "family": family}, [
        "--nodes",
        nodes,
        *["--family", family] * bool(family),
    ]


def counterexample(result):
    values = ", ".join(f"{name} = {number(value)}" for name, value in result.values.items())
    size = f"{len(result.graph.nodes)} vertices and {len(result.graph.edges)} edges"
    return f"{size}: {code(result.graph6)}" + f", with {values}" * bool(values)


def after_a_hunt(checked, claim, family=None):
    """Return the verdict on a claim that holds on the graphs that were ``checked``."""
    hunt = cv.hunt_conjecture(claim, family=family, time_limit=HUNT_SECONDS)
    if hunt.status == "found":
        return f"**Fails** on {counterexample(hunt)}, found by a hunt. It holds on {checked}"
    return f"**Holds** on {checked}. A hunt found nothing in {hunt.tried - hunt.skipped:,} tries"


def verdict(result, claim):
    if result.status == "holds":
        graphs = sum(row.graphs for row in result.rows)
        checked = f"all {graphs:,} graphs of up to {result.rows[-1].nodes} vertices"
        return after_a_hunt(checked, claim, result.family)
    assert result.status == "fails" and result.smallest
    return f"**Fails**, first on {counterexample(result)}"


def surveyed(expression, **graphs):
    survey = cv.survey_graphs(expression, **graphs)
    assert survey.status == "complete"
    return [row for row in survey.rows if row.graphs]


def extreme(rows, end):
    """The value, and the first size that reaches it."""
    pick = {"min": min, "max": max}[end]
    row = pick(rows, key=lambda row: getattr(row, end))
    where = f"first on {row.nodes} vertices, {code(getattr(row, end + '_graph6'))}"
    return f"{number(getattr(row, end))}, {where}"


def inequality(small, large, **graphs):
    keywords, flags = scope(**graphs)
    claim = f"{small} <= {large}"
    result = cv.check_conjecture(claim, **keywords)
    tight = ""
    if result.status == "holds":
        (*_, last) = rows = surveyed(f"({large}) - ({small})", **keywords)
        met = f"{last.histogram.get('0', 0):,} of the {last.graphs:,} on {last.nodes} vertices"
        tight = f"Met exactly on {met}; the least margin is {number(min(r.min for r in rows))}"
    return [command("conjecture", claim, *flags), verdict(result, claim), tight]


def forests(nodes):
    """Yield every forest on so many vertices, with repeats. Each is a tree less one vertex."""
    for tree in nx.nonisomorphic_trees(nodes + 1):
        yield from (tree.subgraph(set(tree) - {vertex}) for vertex in tree)


def rounding(k, nodes=9, forest_nodes=12):
    def excess(graph):
        found = per_dag.excesses(graph, k)
        return max(found) if min(found) >= 0 else min(found)

    def margin(graph):
        found = per_dag.excesses(graph, k)
        return min(min(found), 1 - max(found))

    rows = surveyed(excess, nodes=nodes)
    on_forests = surveyed(f"fixed({k}) - ceil(fixed(1) / {k})", graphs=forests(forest_nodes))
    holds = all(0 <= row.min <= row.max <= 1 for row in rows + on_forests)
    graphs = f"every forest of covered edges, and so every DAG, of up to {forest_nodes} vertices"
    return [
        f"`survey_graphs` of `excesses(graph, {k})`, and of `fixed({k})` on all forests",
        after_a_hunt(graphs, margin) if holds else "**Fails**",
        f"The largest excess is {extreme(rows, 'max')}",
    ]


def construction(k, nodes, where=None):
    def claim(graph):
        return not per_dag.beaten(graph, k)

    result = cv.check_conjecture(claim, nodes, where=where)
    tight = ""
    if result.graph is not None:
        arcs, length, optimum = min(per_dag.beaten(result.graph, k))
        dag = cv.as_graph(list(arcs))
        solution = cv.solve(dag, goal="known-truth", max_size=k)
        assert solution.value == optimum
        proof = f"certificates/construction-{k}.json"
        cv.write_certificate(solution, HERE / proof)
        plan = " then ".join("{" + ", ".join(targets) + "}" for targets in solution.plan)
        tight = f"On `{dag}` it takes {length}, and {plan} takes {optimum} ([certificate]({proof}))"
    return [f"`check_conjecture` of `not beaten(graph, {k})`", verdict(result, claim), tight]


def separator(k, nodes):
    ratios = [f'worst("choo", {k}) / verification_{end}({k})' for end in ("max", "min")]
    rows = surveyed(ratios, nodes=nodes)
    low, high = ([row.max for row in rows if row.expression == ratio] for ratio in ratios)
    ranges = "; ".join(
        f"{size}: {float(a):.3g}" + (f" to {float(b):.3g}" if a != b else "")
        for size, (a, b) in enumerate(zip(low, high, strict=True), 2)
    )
    return [
        command("survey", *ratios, "--nodes", nodes),
        "No finite check decides an asymptotic claim",
        f"The greatest ratio over DAGs and ties, by vertices: {ranges}",
    ]


def nothing_known(sizes=range(3, 7)):
    graphs = {n: "; ".join(f"v{u} ?? v{v}" for u, v in combinations(range(n), 2)) for n in sizes}
    fixed = {n: cv.solve(graph, goal="fixed", max_size=1).value for n, graph in graphs.items()}
    adaptive = {n: cv.solve(graphs[n], max_size=1).value for n in sizes[:2]}
    holds = all(value == n - 1 for n, value in fixed.items())
    return [
        "`solve --goal fixed --max-size 1` on N variables joined by `??`",
        f"**{'Holds' if holds else 'Fails'}** for fixed plans, N = {sizes[0]} to {sizes[-1]}",
        "The adaptive optimum is " + " and ".join(f"{v} for N = {n}" for n, v in adaptive.items()),
    ]


def central():
    keywords, flags = scope(16, "tree")
    ratio = 'mean("central", 1) / expected(1)'
    result = cv.check_conjecture(f"{ratio} <= 2", **keywords)
    tight = f"The greatest ratio is {extreme(surveyed(ratio, **keywords), 'max')}"
    return [command("conjecture", f"{ratio} <= 2", *flags), verdict(result, f"{ratio} <= 2"), tight]


def greedy(budget, nodes=USUAL - 1):
    share, promised = partial(per_dag.greedy_share, budget=budget), 1 - 1 / math.e
    rows = surveyed(share, nodes=nodes)
    holds = min(row.min for row in rows) >= promised
    graphs = f"all {sum(row.graphs for row in rows):,} graphs of up to {nodes} vertices"
    return [
        f"`survey_graphs` of `greedy_share(graph, {budget})`",
        after_a_hunt(graphs, lambda graph: share(graph) - promised) if holds else "**Fails**",
        f"The least share is {extreme(rows, 'min')}",
    ]


def claims():
    least, most, gap = "verification_min(1)", "verification_max(1)", "nodes - cliques"
    yield (
        "Squires et al. 2020, supplement",
        "v_1 >= floor(w / 2)",
        *inequality("clique // 2", least, nodes=LIGHT),
    )
    source = f"Porwal, Srivastava and Sinha 2022, {THESIS}"
    yield (
        source,
        "v_1 >= ceil((n - r) / 2)",
        *inequality(f"ceil(({gap}) / 2)", least, nodes=LIGHT),
    )
    yield "The same", "v_1 <= n - r", *inequality(most, gap, nodes=LIGHT)
    source = f"Choo, Gouleakis and Bhattacharyya 2023, {THESIS}, Theorem 11.1"
    text = "In one class, the greatest v_1 is at most twice the least"
    yield source, text, *inequality(most, f"2 * {least}", nodes=LIGHT)
    source = f"Choo, Shiragur and Bhattacharyya 2022, {THESIS}, Theorem"
    yield f"{source} 6.26", "v_k is ceil(v_1 / k) or one more; k = 2", *rounding(2)
    yield "The same", "k = 3", *rounding(3)
    text = (
        "That theorem's construction is optimal: split a smallest cover of the covered edges by a "
        "two-colouring of their forest, and pack each side into sets of k; k = 3"
    )
    yield "Choo's thesis, Conjecture 6.54", text, *construction(3, USUAL)
    yield "The same", "k = 2", *construction(2, 10, where=f"{most} >= 4")
    yield (
        f"{source} 6.13",
        "Their separator policy, `choo`, takes O(log n) times v_1",
        *separator(1, USUAL),
    )
    yield "The same, Theorem 6.28", "And O(log n log k) times v_k; k = 2", *separator(2, 6)
    for k, source in ((2, f"Shanmugam et al. 2015, {ABSTRACT}"), (3, "The same")):
        text = "On a complete graph, adaptivity gains nothing; " * (k == 2) + f"k = {k}"
        yield (
            source,
            text,
            *inequality(f"fixed({k})", f"adaptive({k})", nodes=14, family="complete"),
        )
    text = "Some clique of at most w - 1 vertices leaves no component above n / 2"
    source = f"Gilbert, Rose and Edenbrandt 1984, {THESIS}, Theorem 2.43"
    yield source, text, *inequality("halving_clique", "clique - 1", nodes=USUAL)
    text = "With nothing known, N - 1 single targets suffice and are needed, for N > 2"
    yield f"Eberhardt, Glymour and Scheines 2006, {ABSTRACT}", text, *nothing_known()
    text = "On a tree, the central vertex is within twice the optimal mean"
    yield f"Greenewald et al. 2019, {ABSTRACT}", text, *central()
    text = "A greedy fixed plan of single targets orients 1 - 1/e of the best mean; 2 targets"
    yield f"Ghassami et al. 2018, {ABSTRACT}", text, *greedy(2)
    yield "The same", "3 targets", *greedy(3)


def by_size(expressions, nodes):
    """For each size, the greatest value and how many graphs have more than 0."""
    rows = surveyed(expressions, nodes=nodes)
    for expression in expressions:
        cells = [
            f"{row.max} ({row.graphs - row.histogram.get('0', 0):,})"
            for row in rows
            if row.expression == expression and row.nodes >= 5
        ]
        yield [code(expression), *cells, *[""] * (LIGHT - nodes)]


def main():
    stored = json.loads((HERE / "survey-12.json").read_text())["rows"]
    excess = [
        [
            row["nodes"],
            *(f"{row['histogram'].get(str(n), 0):,}" for n in range(5)),
            code(row["max_graph6"]),
        ]
        for row in stored
        if "cliques" in row["expression"]
    ]
    assert all(
        0 <= row["min"] <= row["max"] < 5 for row in stored if "cliques" in row["expression"]
    )
    gains = [
        *by_size(["fixed(1) - adaptive(1)"], LIGHT),
        *by_size(["adaptive(1, rounds=2) - adaptive(1)"], LIGHT),
        *by_size(["fixed(2) - adaptive(2)", "adaptive(2, rounds=2) - adaptive(2)"], USUAL),
    ]
    sizes = [
        [k, *inequality(f"adaptive({k})", f"ceil(adaptive(1) / {k}) + 1", nodes=USUAL)]
        for k in (2, 3, 4)
    ]
    (HERE / "ledger.md").write_text(f"""# Published claims

Rebuild with `make reports`. Each claim is in our words, from the text named beside it; where that
is a restatement or an abstract, the verdict is on the statement as given here. [Eberhardt's
claims](claims.md) have their own page. A graph is connected and chordal, with n vertices, r maximal
cliques and a largest clique of w. v_k is a DAG's verification number with sets of at most k.

Commands follow `causal-verify`. The functions that are named in place of a command are in
[per_dag.py](per_dag.py). A claim that holds on the listed graphs is then
[hunted](../docs/hunts.md#any-claim) for {HUNT_SECONDS} s on up to 40 vertices, with the same
`--family`. A hunt that finds nothing proves nothing.

{table(["Source", "Statement", "Command", "Verdict", "How tight"], claims())}

A DAG's covered edges form a forest, and v_k is the shortest fixed plan for that forest
([Covered edges](../docs/rules/fixed-plans.md#covered-edges)).
The largest excess is that on up to 9 vertices.

The construction is given its best cover and colouring. For k = 2, only graphs with some v_1 of 4 or
more are tried. An odd v_1 splits into sides that waste one place, which any plan does. A cover of
two that cannot be put on one side is an edge, and then needs two experiments. The certificates
prove the shorter plans optimal; the construction's length is computed by `packed`.

## Our own questions

### How far above n - r can the single-target optimum be?

Graphs by their excess, from [the survey of 12 vertices](README.md).
[Hunts](extremes.md) go on to 30.

{table(["Vertices", "0", "1", "2", "3", "4", "A graph of the greatest excess"], excess)}

### What does adaptivity gain, and how much of that do two rounds give?

Each cell is the greatest difference at that size, and in brackets the graphs on which it is not 0.

{table(["`survey` of", *map(str, range(5, LIGHT + 1))], gains)}

### Do k targets take at most one more than a k-th of the single-target optimum?

{table(["k", "Command", "Verdict", "How tight"], sizes)}

### Which policy is closest to optimal?

See the [league table](league.md).
""")


if __name__ == "__main__":
    main()
