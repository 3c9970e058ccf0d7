"""This module words the answers of ``solve``, ``budget`` and ``repair``."""

from __future__ import annotations

from typing import TYPE_CHECKING

from causal_verify.optimum.goals import GOALS
from causal_verify.report.text import (
    TextTable,
    bounds,
    counted,
    name_set,
    number,
    setting,
    table,
    what_was_read,
)

if TYPE_CHECKING:
    from causal_verify.results.plans import Budget, Repair, Solution

_FOCUS_SHOWN = 12


def experiment(targets: list[str]) -> str:
    return name_set(targets) if targets else "observe only"


def _numbered(steps: list[list[str]]) -> list[str]:
    return [f"  {step}. {name_set(targets)}" for step, targets in enumerate(steps, 1)]


def focus(pairs: list[str] | None) -> list[str]:
    if not pairs:
        return [] if pairs is None else ["No pair of the focus is open."]
    more = f" and {len(pairs) - _FOCUS_SHOWN} more" * (len(pairs) > _FOCUS_SHOWN)
    return [f"Focus on {counted(len(pairs), 'open pair')}: {'; '.join(pairs[:_FOCUS_SHOWN])}{more}"]


def solution_verdict(result: Solution) -> str:
    proved = bounds(result.lower, result.upper)
    if result.open_edges:
        return "Impossible: with these variables forbidden, these edges can stay open:"
    if result.status == "impossible":
        return f"Impossible within {result.max_length}: it takes {proved}."
    if result.status == "unknown" and result.lower == result.upper:
        return (
            f"The fewest experiments are {proved}. Their least cost is unknown ({result.stopped})."
        )
    if result.status == "unknown":
        return f"Unknown ({result.stopped}). Proved: {proved}."
    within = "Optimal" if result.status == "optimal" else f"Feasible within {result.max_length}"
    manner = GOALS[result.goal].manner
    if result.rounds is not None:
        manner = f"at worst, in at most {counted(result.rounds, 'round')}"
    return f"{within}: {counted(result.value, 'experiment')} {manner}."


def tradeoff_table(result: Solution) -> TextTable:
    return ["experiments", "cost", "plan"], [
        (p.length, f"{p.cost}{'' if p.cheapest else ' or less'}", " ".join(map(name_set, p.plan)))
        for p in result.tradeoff or ()
    ]


def solution(result: Solution) -> str:
    lines = what_was_read(result.input)
    lines.append(f"Goal {result.goal}; {setting(result.reading, result.oracle, result.max_size)}.")
    lines += [*focus(result.focus), solution_verdict(result)]
    lines += [f"  {edge}" for edge in result.open_edges]
    aim = " (meets the upper bound)" if result.status == "unknown" else ""
    if result.value == 0:
        lines.append(f"{'One DAG is left' if result.bound == 0 else 'Known'}: {result.graph}")
    if result.plan:
        lines += _numbered(result.plan)
        if result.cost is not None:
            label = "Interventions" if result.tradeoff is None else "Cost"
            proved = "the least possible" if result.cheapest else "the least found, not proved"
            length = counted(len(result.plan), "experiment")
            lines.append(f"{label}: {result.cost} ({proved} with {length}).")
    elif result.next_round:
        lines += [f"Next round{aim}:", *_numbered(result.next_round)]
    elif result.next is not None and result.upper:
        lines.append(f"Next experiment{aim}: {experiment(result.next)}")
    if result.tradeoff:
        lines += ["Trade-off:", *table(*tradeoff_table(result))]
    return "\n".join(lines)


def budget_verdict(result: Budget) -> str:
    chosen = "chosen in advance" if result.fixed else "each chosen after the last"
    spent = f"{counted(result.experiments, 'experiment')}, {chosen}"
    measure = "on average" if result.mean else "at worst"
    if result.left is None:
        proved = bounds(result.lower, result.upper)
        return f"Unknown ({result.stopped}). Proved for {spent}: {proved} open {measure}."
    return f"Optimal: {counted(result.left, 'pair')} left open {measure} within {spent}."


def curve_table(result: Budget) -> TextTable:
    """Tabulate the open pairs after each number of experiments, until none is open."""
    rows: list[tuple[object, ...]] = []
    for spent, (before, left) in enumerate(zip([None, *result.curve], result.curve, strict=False)):
        if before != 0:
            gain = "" if before is None or left is None else number(before - left)
            rows.append((spent, "unknown" if left is None else number(left), gain))
    return ["experiments", "open pairs", "gain"], rows


def budget(result: Budget) -> str:
    lines = what_was_read(result.input)
    lines.append(f"Budget; {setting(result.reading, result.oracle, result.max_size)}.")
    lines += [*focus(result.focus), budget_verdict(result)]
    aim = " (meets the upper bound)" if result.status == "unknown" else ""
    if result.plan:
        lines += _numbered(result.plan)
    elif result.next is not None and result.upper != result.curve[0]:
        lines.append(f"Next experiment{aim}: {experiment(result.next)}")
    return "\n".join([*lines, "What each further experiment buys:", *table(*curve_table(result))])


def repair_verdict(result: Repair) -> str:
    if result.graph is None:
        return f"Unknown ({result.stopped}). At least {result.lower} v-structures must change."
    if result.graph is result._given:
        return "The graph is valid and agrees with any findings, so it is unchanged."
    return f"The nearest valid class differs in {counted(result.changed, 'v-structure')}."


def repair(result: Repair) -> str:
    """Write the repaired graph as an edge list, with everything else as comments."""
    from causal_verify.formats.edgelist import write

    lines = [*what_was_read(result.input)[:1], repair_verdict(result)]
    lines += [f"  {change}" for change in result.changes]
    if result.graph is None:
        return "\n".join(lines)
    if result.changes and all(mark == "->" for _, mark, _ in result.graph.edges):
        lines.append("Every arc is known, so read this with --as ome.")
    header, *edges = write(result.graph).splitlines()
    return "\n".join([header, *(f"# {line}" for line in lines), *edges])
