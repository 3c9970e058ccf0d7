"""This module words the results of ``conjecture`` and ``survey``."""

import shlex

from causal_verify.report.long_values import abridged
from causal_verify.report.text import (
    TextTable,
    caveat,
    counted,
    found_graph,
    graphs_checked,
    in_family,
    number,
    reservations,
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
        return (
            f"No graph {scope}{in_family(result.family)} meets the condition{caveat(result)}, so "
            "it holds for want of a case."
        )
    if result.status == "holds":
        kind = "graph" if result._from_file else "connected chordal graph"
        which = f"all {graphs:,} {kind}s" if graphs > 1 else f"the one {kind}"
        return f"It holds on {which} {scope}{where}{caveat(result)}."
    if result.graph is None:
        checked = sum(row.graphs for row in result.rows if row.complete)
        held = f", and it holds on the {checked:,} graphs of the sizes that are complete"
        return (
            f"Unknown: {result.stopped}. No counterexample was found"
            f"{held + caveat(result) if checked else ''}."
        )
    size = f"{len(result.graph.nodes)} vertices and {counted(len(result.graph.edges), 'edge')}"
    if result.smallest and not result.one_numbering:
        return f"It fails. The smallest counterexample{where} has {size}."
    if result.stopped:
        return f"It fails on a graph with {size}. A smaller one may exist: {result.stopped}."
    if result._from_file:
        return (
            f"It fails on a graph with {size}. No smaller graph of the file{where} fails"
            f"{caveat(result)}, but one outside the file may."
        )
    return f"It fails on a graph with {size}. No smaller graph{where} fails{caveat(result)}."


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
    return "\n".join(lines + reservations(result) + further_hunt(result))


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


def survey_notes(result: Survey) -> list[str]:
    notes = reservations(result)
    if result.where and result.rows and not any(row.graphs for row in result.rows):
        notes.append("No graph that was checked meets the condition.")
    return notes


def survey(result: Survey) -> str:
    lines, where = [], f", where {result.where}" if result.where else ""
    for expression, content in survey_tables(abridged(result)).items():
        lines += [expression + in_family(result.family) + where, *table(*content)]
    if any(row.histogram for row in result.rows):
        lines.append(
            "Each 'at' is a graph with that value, as graph6, which 'solve' and 'convert' read."
        )
    lines += survey_notes(result)
    return "\n".join([*lines, *([f"Unknown: {result.stopped}."] if result.stopped else [])])
