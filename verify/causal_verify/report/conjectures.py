"""This module words the results of ``conjecture`` and ``survey``."""

import shlex

from causal_verify.report.long_values import abridged
from causal_verify.report.text import (
    TextTable,
    counted,
    found_graph,
    graphs_checked,
    in_family,
    number,
    table,
    values,
)
from causal_verify.results.every_graph import Conjecture, Survey

_MOST_VALUES = 12


def verdict(result: Conjecture) -> str:
    graphs = sum(row.graphs for row in result.rows)
    sizes = [row.nodes for row in result.rows]
    span = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else "".join(map(str, sizes))
    where = in_family(result.family) + (f" where {result.where}" if result.where else "")
    scope = "of the file" if result._from_file else f"with {span} vertices"
    if result.status == "holds" and not graphs:
        return f"No graph {scope} meets the condition, so it holds for want of a case."
    if result.status == "holds":
        return f"It holds on all {graphs:,} graphs {scope}{where}."
    if result.graph is None:
        checked = sum(row.graphs for row in result.rows if row.complete)
        return (
            f"Unknown ({result.stopped}). No counterexample was found, and it holds on the "
            f"{checked:,} graphs of the sizes that are complete."
        )
    size = f"{len(result.graph.nodes)} vertices and {counted(len(result.graph.edges), 'edge')}"
    if result.smallest:
        return f"It fails. The smallest counterexample{where} has {size}."
    if result._from_file and not result.stopped:
        return (
            f"It fails on a graph with {size}. No smaller graph of the file{where} fails, but one "
            "outside the file may."
        )
    return f"It fails on a graph with {size}. A smaller one may exist ({result.stopped})."


def further_hunt(result: Conjecture) -> list[str]:
    """Give the command that looks for a larger counterexample, if the claim has held so far."""
    if result.graph is not None:
        return []
    options = [("--where", result.where), ("--family", result.family)]
    words = [result.claim, *(word for option in options if option[1] for word in option)]
    return [
        "To search larger graphs:",
        f"  causal-verify hunt conjecture {shlex.join(map(str, words))}",
    ]


def conjecture_table(result: Conjecture) -> TextTable:
    rows = [(row.nodes, graphs_checked(row), row.violations) for row in result.rows]
    return ["nodes", "graphs", "violations"], rows


def conjecture(result: Conjecture) -> str:
    lines = [f"Claim: {result.claim}", *table(*conjecture_table(result)), verdict(result)]
    if result.graph is not None:
        lines += [*values(result.values), *found_graph(result.graph, result.graph6)]
    return "\n".join(lines + further_hunt(result))


def survey_tables(result: Survey) -> dict[str, TextTable]:
    header = ["nodes", "graphs", "min", "at", "max", "at", "value:graphs"]
    rows: dict[str, list[list[object]]] = {}
    for row in result.rows:
        counts = [f"{value}:{count}" for value, count in row.histogram.items()]
        shown = " ".join(counts) if len(counts) <= _MOST_VALUES else f"{len(counts):,} values"
        ends = (row.min, row.min_graph6, row.max, row.max_graph6)
        cells = ["" if end is None else number(end) for end in ends]
        rows.setdefault(row.expression, []).append([row.nodes, graphs_checked(row), *cells, shown])
    return {expression: (header, its_rows) for expression, its_rows in rows.items()}


def survey(result: Survey) -> str:
    lines, where = [], f", where {result.where}" if result.where else ""
    for expression, content in survey_tables(abridged(result)).items():
        lines += [expression + in_family(result.family) + where, *table(*content)]
    lines.append(
        "Each 'at' is a graph with that value, as graph6, which 'solve' and 'convert' read."
    )
    return "\n".join([*lines, *([f"Unknown: {result.stopped}."] if result.stopped else [])])
