"""Writes extremes.md: how far the optimum and each policy go on graphs too large to list."""

import causal_verify as cv
from causal_verify.report.plots import line_plot
from markdown import HERE, code, command, table

NODES, SECONDS = 30, 15
EXCESS = "adaptive(1) - (nodes - cliques)"
SINGLE = ["optinter", "opt-single", "minimax", "entropy", "shanmugam", "highest-degree", "random"]
SINGLE += ["separator", "choo"]


def records(expression, seconds=SECONDS):
    """Return the rows that are greater than all before them."""
    rising = []
    for row in cv.hunt_extreme(expression, nodes=NODES, time_limit=seconds).rows:
        if not rising or row.value > rising[-1].value:
            rising.append(row)
    return rising


def plot(name, label, curves):
    """Draw the greatest value on up to so many vertices."""
    series = {
        title: [
            (size, float(max(row.value for row in rows if row.nodes <= size)))
            for size in range(rows[0].nodes, NODES + 1)
        ]
        for title, rows in curves.items()
    }
    (HERE / f"{name}.svg").write_text(line_plot(series, "at most so many vertices", label))
    return f"![{label}, by size]({name}.svg)"


def by_policy(name, label, expression):
    curves = {policy: records(expression.replace("POLICY", policy)) for policy in SINGLE}
    ends = [
        [policy, rows[-1].value, rows[-1].nodes, code(rows[-1].graph6)]
        for policy, rows in curves.items()
    ]
    return f"""{command("hunt", "extreme", expression, "--nodes", NODES, "--time-limit", SECONDS)}

{plot(name, label, curves)}

{table(["Policy", "Greatest seen", "Vertices", "Graph"], ends)}"""


def main():
    excess = records(EXCESS, 4 * SECONDS)
    steps = [
        [row.value, row.nodes, "Yes" if row.exact else "No", code(row.graph6)] for row in excess
    ]
    (HERE / "extremes.md").write_text(f"""# Extremes on up to {NODES} vertices

Rebuild with `make reports`. Each experiment has one target. Every value is exact for its graph, but
the graphs come from a [hunt](../docs/hunts.md#extremes), so each is only a lower bound on the
greatest value. A slower quantity gets fewer graphs, so the curves do not rank the policies; the
[league table](league.md) does. Commands follow `causal-verify`.

## The optimum above n - r

A graph has n vertices and r maximal cliques.

{command("hunt", "extreme", EXCESS, "--nodes", NODES, "--time-limit", 4 * SECONDS)}

{plot("excess", "greatest excess seen", {"optimum above n - r": excess})}

{table(["Excess", "Fewest vertices seen", "That size searched in full", "Graph"], steps)}

## A policy's worst case above the optimum

{by_policy("policy-excess", "greatest excess seen", 'worst("POLICY", 1) - adaptive(1)')}

## A policy's run over the verification number of its DAG

{by_policy("policy-ratio", "greatest ratio seen", 'ratio("POLICY", 1)')}
""")


if __name__ == "__main__":
    main()
