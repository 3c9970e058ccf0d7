"""This module words the answers of ``solve``, ``budget``, ``repair`` and ``learn``."""

from __future__ import annotations

from typing import TYPE_CHECKING

from causal_verify.errors import listing
from causal_verify.graphs.bits import members
from causal_verify.graphs.graph import assessment_of, quoted
from causal_verify.optimum.goals import GOALS
from causal_verify.report.evidence import edge, evidence_table, what_is_left
from causal_verify.report.text import (
    TextTable,
    bounds,
    counted,
    name_set,
    number,
    repair_groups,
    setting,
    table,
    what_was_read,
)
from causal_verify.results.plans import is_settled, next_experiments

if TYPE_CHECKING:
    from fractions import Fraction

    from causal_verify.graphs.assessment import EdgeEvidence
    from causal_verify.graphs.graph import KnowledgeGraph
    from causal_verify.results.plans import Budget, Estimate, Repair, Solution
    from causal_verify.results.reading import Arrows

_EDGES_SHOWN, _VERDICTS_SHOWN = 12, 40
_AIMS = {"unknown": " (meets the upper bound)", "impossible": " (a start on what can be done)"}
GROUNDS_IN_WORDS = {
    "measured": "an experiment showed them",
    "given": "the graph or the observations say so",
    "repaired": "the repair guessed them",
    "implied": "they follow from what else is known",
}


def experiment(targets: list[str]) -> str:
    return name_set(targets) if targets else "observe only"


def _numbered(steps: list[list[str]]) -> list[str]:
    return [f"  {step}. {name_set(targets)}" for step, targets in enumerate(steps, 1)]


def _some(edges: list[str]) -> str:
    more = f" and {number(len(edges) - _EDGES_SHOWN)} more" * (len(edges) > _EDGES_SHOWN)
    return "; ".join(edges[:_EDGES_SHOWN]) + more


def scope(result: Solution | Budget) -> list[str]:
    """Say which variables have no working reagent, and which pairs count if not all do."""
    if unmoved := _unmoved(result):
        reason = "since no experiment has visibly changed them"
        return [f"Not planned as targets, {reason}: {listing(unmoved)}.", *_counted_pairs(result)]
    return _counted_pairs(result)


def _counted_pairs(result: Solution | Budget) -> list[str]:
    if edges := getattr(result, "confirm", None):
        return [f"To confirm, {counted(len(edges), 'untested edge')}: {_some(edges)}"]
    if not result.focus:
        return [] if result.focus is None else ["No pair of the focus is open."]
    return [f"Focus on {counted(len(result.focus), 'open pair')}: {_some(result.focus)}"]


def arrow_lists(arrows: Arrows | None) -> list[tuple[str, str, list[str]]]:
    """List each kind of arrow that occurs, with a heading that explains it, and its arrows."""
    return [
        (ground, f"{number(len(listed))} {ground} ({GROUNDS_IN_WORDS[ground]})", listed)
        for ground, listed in (vars(arrows) if arrows else {}).items()
        if listed
    ]


def what_arrows_rest_on(result: Solution | Budget | Estimate) -> list[str]:
    lines = [f"  {heading}: {_some(listed)}" for _, heading, listed in arrow_lists(result.arrows)]
    lines = ["What the arrows rest on:", *lines] if lines else []
    header, rows = evidence_table(result.evidence or ())
    if not rows:
        return lines
    lines += ["What the experiments show:", *table(header, rows[:_VERDICTS_SHOWN])]
    if len(rows) > _VERDICTS_SHOWN:
        lines.append(f"  and {number(len(rows) - _VERDICTS_SHOWN)} more, which --json lists")
    if never := [edge(each) for each in result.evidence or () if each["verdict"] == "untested"]:
        lines.append(f"  untested: {_some(never)}")
    return lines


def _unmoved(result: Solution | Budget) -> list[str]:
    """Name the variables that are not planned as targets, since no experiment changed them."""
    if result.graph is None or (assessment := assessment_of(result.graph)) is None:
        return []
    return [quoted(result.graph.nodes[vertex]) for vertex in members(assessment.unmoved)]


def _unsupported(result: Solution | Budget) -> list[EdgeEvidence]:
    """List the evidence on the edges of an estimate that are left, and are not measured."""
    if result.graph is None or result.arrows is None or result.evidence is None:
        return []
    evidence = {frozenset((each["from"], each["to"])): each for each in result.evidence}
    return [
        evidence[frozenset((a, b))]
        for a, mark, b in result.graph.edges
        if f"{quoted(a)} {mark} {quoted(b)}" not in result.arrows.measured
        and frozenset((a, b)) in evidence
    ]


def _overruled(result: Solution | Budget) -> list[str]:
    """List the arrows that the rows support, and that findings have reversed or removed."""
    edges = set(result.graph.edges if result.graph else ())
    supported = (each for each in result.evidence or () if each["verdict"] == "supported")
    return [edge(each) for each in supported if (each["from"], "->", each["to"]) not in edges]


def ending(result: Solution | Budget) -> list[str]:
    """Once no experiment is left to plan, say how much of the graph the experiments have shown."""
    if result.arrows is None or result.graph is None or not is_settled(result):
        return []
    total, measured = len(result.graph.edges), len(result.arrows.measured)
    if overruled := _overruled(result):
        return [f"The findings contradict arrows that the rows support: {_some(overruled)}."]
    if total and measured == total:
        doubt = ["The misfits above still cast doubt on them."] if result.misfits else []
        return ["An experiment has tested every arrow.", *doubt]
    if left := _unsupported(result):
        lines = [f"  {line}" for line in what_is_left(left, _unmoved(result))]
        return [f"Experiments support {number(measured)} of its {counted(total, 'edge')}.", *lines]
    if not total or sum(map(len, vars(result.arrows).values())) < total:
        return []
    return [
        f"No experiment has tested {number(total - measured)} of its {counted(total, 'arrow')}. "
        "--confirm plans the fewest experiments that do."
    ]


def solution_verdict(result: Solution) -> str:
    proved, priced = bounds(result.lower, result.upper), result.unit == "cost"
    if result.open_edges:
        fate = "can stay open" if result.confirm is None else "cannot be tested"
        barred = (
            "with the targets that are left"
            if _unmoved(result)
            else "with these variables forbidden"
        )
        return f"Impossible: {barred}, these edges {fate}:"
    if result.status == "impossible":
        return f"Impossible within {result.max_length}: it takes {proved}."
    if result.status == "unknown" and result.lower == result.upper and not priced:
        return (
            f"The fewest experiments are {proved}. Their least cost is unknown ({result.stopped})."
        )
    if result.status == "unknown":
        return f"Unknown ({result.stopped}). Proved: {'a cost of ' * priced}{proved}."
    if is_settled(result):
        if result.confirm is None:
            return "No experiment is needed."
        is_in_doubt = _unsupported(result) or _overruled(result) or result.misfits
        if result.evidence is not None and (is_in_doubt or not result.evidence):
            return "No new experiment is left to plan."
        return "No experiment is needed to confirm the graph."
    within = "Optimal" if result.status == "optimal" else f"Feasible within {result.max_length}"
    manner = GOALS[result.goal].manner
    if result.rounds is not None:
        manner = f"at worst, in at most {counted(result.rounds, 'round')}"
    if priced:
        return f"{within}: experiments that cost {number(result.value)} {manner}."
    return f"{within}: {counted(result.value, 'experiment')} {manner}."


def comparison(result: Solution) -> list[str]:
    """Say how the next experiment compares with the other optimal ones."""
    if result.ties_complete is None:
        return []
    lines = []
    if result.mean_open is not None:
        rank = "the fewest of any optimal choice" if result.ties_complete else "the fewest seen"
        lines.append(f"It leaves {_rounded(result.mean_open)} pairs open on average, {rank}.")
    if not result.ties_complete:
        lines.append("The comparison of the optimal choices was cut short.")
    return lines


def alternatives_table(result: Solution) -> TextTable:
    rows = [
        (experiment(each.targets), _rounded(each.mean_open)) for each in result.alternatives or ()
    ]
    return ["also optimal", "pairs left open on average"], rows


def _rounded(mean: Fraction) -> str:
    return f"{float(mean):,.2f}".removesuffix(".00")


def how_to_go_on(result: Solution | Budget) -> list[str]:
    if result.input is None or result.input.estimate is None or not next_experiments(result):
        return []
    place = f"under {result.input.estimate.target_column!r} (several joined by +)"
    return [f"Add the new rows with their targets {place}, or as a --condition, and ask again."]


def tradeoff_table(result: Solution) -> TextTable:
    return ["experiments", "cost", "plan"], [
        (
            p.length,
            f"{number(p.cost)}{'' if p.cheapest else ' or less'}",
            " ".join(map(name_set, p.plan)),
        )
        for p in result.tradeoff or ()
    ]


def solution(result: Solution) -> str:
    lines = [*what_was_read(result.input), setting(result.reading, result.oracle, result.max_size)]
    lines += [*what_arrows_rest_on(result), *scope(result), solution_verdict(result)]
    lines += [f"  {stuck}" for stuck in result.open_edges]
    aim = _AIMS.get(result.status, "")
    if is_settled(result):
        lines.append(f"{'One DAG is left' if result.bound == 0 else 'Known'}: {result.graph}")
        lines += ending(result)
    if result.plan:
        lines += _numbered(result.plan)
        if result.cost is not None:
            label = "Interventions" if result.tradeoff is None else "Cost"
            proved = "the least possible" if result.cheapest else "the least found, not proved"
            length = counted(len(result.plan), "experiment")
            lines.append(f"{label}: {number(result.cost)} ({proved} with {length}).")
    elif result.next_round:
        lines += [f"Next round{aim}:", *_numbered(result.next_round)]
    elif batch := next_experiments(result):
        lines += [f"Next experiment{aim}: {experiment(batch[0])}", *comparison(result)]
        lines += table(*alternatives_table(result)) if result.alternatives else []
    if result.tradeoff:
        lines += ["Trade-off:", *table(*tradeoff_table(result))]
    return "\n".join(lines + how_to_go_on(result))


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
    lines = [*what_was_read(result.input), setting(result.reading, result.oracle, result.max_size)]
    lines += [*what_arrows_rest_on(result), *scope(result), budget_verdict(result)]
    aim = _AIMS.get(result.status, "")
    if result.plan:
        lines += _numbered(result.plan)
    elif result.next is not None and result.upper != result.curve[0]:
        lines.append(f"Next experiment{aim}: {experiment(result.next)}")
    lines += ["What each further experiment buys:", *table(*curve_table(result))]
    return "\n".join(lines + how_to_go_on(result))


def repair_verdict(result: Repair) -> str:
    if result.graph is None:
        return f"Unknown ({result.stopped}). At least {result.lower} v-structures must change."
    if result.graph is result._given:
        return "The graph is valid and agrees with any findings, so it is unchanged."
    return f"A nearest valid class differs in {counted(result.changed, 'v-structure')}."


def _edge_list(graph: KnowledgeGraph | None, comments: list[str], arcs_are_known: bool) -> str:
    """Write a graph as an edge list, with everything else as comments."""
    from causal_verify.formats.syntax.edgelist import write

    if graph is None:
        return "\n".join(comments)
    if arcs_are_known and graph.edges and all(mark == "->" for _, mark, _ in graph.edges):
        comments = [*comments, "Every arc is known, so read this with --as ome."]
    header, *edges = write(graph).splitlines()
    return "\n".join([header, *(f"# {line}" for line in comments), *edges])


def repair(result: Repair) -> str:
    lines = [*what_was_read(result.input)[:1], repair_verdict(result)]
    for heading, changes in repair_groups(result.changes, result.guesses):
        lines += [heading, *(f"  {change}" for change in changes)]
    return _edge_list(result.graph, lines, bool(result.changes) and result.reading == "ome")


def estimate(result: Estimate) -> str:
    lines = [*what_was_read(result.input), *what_arrows_rest_on(result)]
    return _edge_list(result.graph, lines or [f"Unknown ({result.stopped})."], True)
