"""Writes league.md: every policy against the true optimum."""

import csv
import tempfile
from fractions import Fraction
from pathlib import Path

import causal_verify as cv
from causal_verify.formats.syntax import graph6
from markdown import HERE, code, table
from networks import NAMES, network

SETS = ["optinter", "optinter-post", "optinter-tree", "colouring", "max-cut"]
SINGLE = ["minimax", "entropy", "shanmugam", "highest-degree", "opt-single", "random"]
QUEUES = ["separator", "choo"]
SECONDS = 4


def columns(policies, k, nodes, family):
    """For each graph: its optima, and the worst case and mean of each policy."""
    figures = [f'{figure}("{policy}", {k})' for policy in policies for figure in ("worst", "mean")]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        survey = cv.survey_graphs(
            [f"adaptive({k})", f"expected({k})", *figures], nodes, family=family, table=path
        )
        assert survey.status == "complete"
        with path.open() as file:
            _, *rows = csv.reader(file)
    graphs = {name: list(map(Fraction, cells)) for name, *cells in rows}
    return dict(sorted(graphs.items(), key=lambda item: size_of(item[0])))


def size_of(name):
    adjacency = graph6.decode(name)
    return len(adjacency), sum(map(int.bit_count, adjacency)) // 2, name


def standings(policies, k, nodes, family=None):
    graphs, rows = columns(policies, k, nodes, family), []
    for place, policy in enumerate(policies, 1):
        excess = {name: cells[2 * place] - cells[0] for name, cells in graphs.items()}
        ratios = {name: cells[2 * place + 1] / cells[1] for name, cells in graphs.items()}
        assert min(excess.values()) >= 0 and min(ratios.values()) >= 1
        losses = [[n for n in excess if excess[n]], [n for n in ratios if ratios[n] > 1]]
        smallest = [
            f"{code(lost[0])} ({size_of(lost[0])[0]})" if lost else "None" for lost in losses
        ]
        average = sum(map(float, ratios.values())) / len(ratios)
        rows.append(
            (
                (len(losses[0]) / len(graphs), average),
                [
                    policy,
                    f"{nodes} ({len(graphs):,})",
                    f"{len(losses[0]):,} ({len(losses[0]) / len(graphs):.1%})",
                    int(max(excess.values())),
                    smallest[0],
                    f"{average:.3f}",
                    f"{float(max(ratios.values())):.3f}",
                    smallest[1],
                ],
            )
        )
    return rows


def league(*groups):
    header = ["Policy", "Vertices (graphs)", "Losses", "Greatest excess", "Smallest loss"]
    header += ["Mean ratio", "Greatest", "Smallest loss on the mean"]
    return table(header, [row for group in groups for _, row in sorted(group)])


def pair(worst, mean):
    return f"{'?' if worst is None else worst} / {'?' if mean is None else f'{float(mean):.2f}'}"


def networks(policies):
    for name in NAMES:
        graph = network(name)
        options = {"max_size": 1, "time_limit": SECONDS}
        optima = [cv.solve(graph, goal=goal, **options).value for goal in ("adaptive", "expected")]
        if optima[0] != 0:
            audits = [cv.audit_policy(graph, policy=policy, **options) for policy in policies]
            yield [name, pair(*optima), *(pair(audit.worst, audit.mean) for audit in audits)]


def main():
    policies = [*SINGLE, *QUEUES, "optinter"]
    (HERE / "league.md").write_text(f"""# Policies against the optimum

Rebuild with `make reports`. Every figure is exact, over all DAGs and all ties, on every connected
chordal graph up to the size given. [Definitions](../docs/definitions.md#policies) describes the
policies.

A *loss* is a graph on which a policy's worst case is above the adaptive optimum, and the *excess*
is by how much. The *ratio* is its mean over the expected optimum; the table gives the average and
the greatest over the graphs. Smallest graphs are graph6, with their number of vertices.

## One target an experiment

With one target, `max-cut` and `colouring` are `highest-degree`, and `optinter-post` and
`optinter-tree` are `optinter`. `central` plays on trees only.

{league(standings(policies, 1, 10), standings(["central"], 1, 16, "tree"))}

## Two targets

With larger sets, every order of a queue is a tie of its own. That keeps `choo` and `separator` to
fewer vertices.

{league(standings(SETS, 2, 9), standings(QUEUES, 2, 6))}

## No size limit

OPTINTER's first losses here have [10 vertices](README.md).

{league(standings(SETS, None, 9), standings(QUEUES, None, 6))}

## Networks, with one target

Each cell is the worst case / the mean, and `?` was not settled in {SECONDS} s. The networks are
from the bnlearn repository (Scutari), each the work of its own authors; those with no undirected
edge are left out.

{table(["Network", "Optimum", *policies], networks(policies))}
""")


if __name__ == "__main__":
    main()
