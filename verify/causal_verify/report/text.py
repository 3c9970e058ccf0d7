"""This module words results for the terminal."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import filterfalse
from typing import TYPE_CHECKING

from causal_verify.checker.lemmas import Lemma
from causal_verify.graphs.graph import quoted
from causal_verify.hunt.quarry import IN_ONE_NUMBERING
from causal_verify.report.evidence import misfit_lines

if TYPE_CHECKING:
    from causal_verify.audit.runs import Run
    from causal_verify.checker.check import Verdict
    from causal_verify.conjecture.confirmation import Confirmation
    from causal_verify.graphs.graph import KnowledgeGraph
    from causal_verify.results.audit import Audit
    from causal_verify.results.every_graph import (
        Conjecture,
        ConjectureRow,
        ExtremeRow,
        Hunt,
        Survey,
        SurveyRow,
        Sweep,
        SweepRow,
    )
    from causal_verify.results.reading import Input

#: A table is its header and its rows.
TextTable = tuple[Sequence[str], Sequence[Sequence[object]]]
_MOST_SHOWN, _NAMES_SHOWN, _FIRST_SEPARATED = 20, 8, 10_000
OME = "An OME is a Markov equivalence class: the DAGs that observation alone cannot tell apart."
COMPONENTS = (
    "Its undirected components are connected chordal graphs, taken here with no background "
    "knowledge."
)
REGRET = "Regret is the number of experiments that a set can waste."
_READINGS: dict[str | None, str] = {
    "dag": "Only what observation could tell about this DAG is taken as known.",
    "ome": "The graph's edges and arrows are taken as true.",
    "knowledge": "Every DAG that fits the graph counts.",
}
_SHOWN = {"independence": "adjacencies and v-structures", "adjacency": "adjacencies only"}
MEANINGS = {
    "DAGs": "that fit what is known",
    "bound": "Eberhardt's ceil(log2 of the largest undirected clique), for unlimited sets",
    "optimum": "experiments that the best strategy needs at worst",
    "worst": "the most that the policy can take",
    "luckiest": "its worst case if every tie falls well",
    "mean": "over all DAGs and ties",
    "longest": "the most that the policy was seen to take",
}


def counted(amount: object, noun: str) -> str:
    return f"{number(amount)} {noun}{'' if amount == 1 else 's'}"


def separated(value: object) -> str:
    whole = int(value) if isinstance(value, int | Fraction) and value % 1 == 0 else 0
    return f"{whole:,}" if abs(whole) >= _FIRST_SEPARATED else str(value)


def number(value: object) -> str:
    """Write a value. A fraction comes with its decimals, as nobody can size up 7925/3276."""
    if not isinstance(value, Fraction) or value.denominator == 1:
        return separated(value)
    if abs(value) > sys.float_info.max:
        return f"about {Decimal(round(value)):.6e}"
    return f"{float(value):.3f} ({value})" if len(str(value)) < 30 else f"about {float(value):.6f}"


def name_set(names: Iterable[str]) -> str:
    return "{" + ", ".join(map(quoted, names)) + "}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    cells = [list(header), *(list(map(separated, row)) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def what_was_read(read: Input | None) -> list[str]:
    if read is None:
        return []
    names = ", ".join(map(quoted, read.names[:_NAMES_SHOWN]))
    names += ", ..." if read.variables > _NAMES_SHOWN else ""
    edges = ", ".join(f"{count} {kind}" for kind, count in read.edges.items() if count)
    total = counted(sum(read.edges.values()), "edge") + (f" ({edges})" if edges else "")
    line = f"Format {read.format}: {counted(read.variables, 'variable')} ({names}) and {total}."
    lines = [line, *filter(None, [read.assumed, estimated(read)])]
    if misfits := contradictions(read):
        lines += ["The rows contradict assumptions of the estimate:", *(f"  {m}" for m in misfits)]
    for heading, changes in repair_groups(read.repairs or [], read.guesses or []):
        lines += [f"Repaired first. {heading}", *(f"  {change}" for change in changes)]
    return lines


def estimated(read: Input | None) -> str | None:
    if read is None or (study := read.estimate) is None:
        return None
    rows = counted(study.rows - study.observations, "row")
    others = f"{rows} of {counted(study.experiments, 'experiment')}"
    return (
        f"The graph is an estimate from {counted(study.observations, 'observation')}"
        f"{f' and {others}' * bool(study.experiments)}. It can have wrong edges and arrows, and so "
        "can all that rests on it."
    )


def contradictions(read: Input | None) -> list[str]:
    """List the misfits of an estimate by kind, and then what was done about them."""
    if read is None or read.estimate is None:
        return []
    found = read.estimate._assessment
    done = [f"Adjusted: {each} --no-adjust switches that off." for each in found.adjustments]
    return misfit_lines(found.misfits) + done


def repair_groups(changes: list[str], guesses: list[str]) -> list[tuple[str, list[str]]]:
    """Put a repair's guesses apart from its other changes, each under a heading."""
    others = list(filterfalse(set(guesses).__contains__, changes))
    cause = "those guesses" if guesses else "the other arrows"
    groups = [
        ("These changes are guesses, which no experiment has shown:", guesses),
        (f"These changes follow from your findings, or from {cause}:", others),
    ]
    return [(heading, group) for heading, group in groups if group]


def setting(reading: str | None, oracle: str, max_size: int | None) -> str:
    """Say in sentences what an experiment may be, and which DAGs are meant."""
    size = "any number of targets" if max_size is None else f"at most {counted(max_size, 'target')}"
    shows = f", and shows {_SHOWN[oracle]}" * (reading == "knowledge")
    return f"An experiment may have {size}{shows}. {_READINGS.get(reading, '')}".rstrip()


def in_family(family: str | None) -> str:
    return f" in the family {family}" if family else ""


def bounds(lower: object, upper: object) -> str:
    if lower == upper:
        return f"exactly {number(lower)}"
    return f"at least {number(lower)}" + ("" if upper is None else f" and at most {number(upper)}")


def player(result: Audit) -> str:
    if result.targets is None:
        return result.policy
    return f"{' then '.join(map(name_set, result.targets))}, then {result.policy} play"


def figures(result: Audit) -> list[tuple[str, object]]:
    def shown(name: str) -> object:
        figure = getattr(result, name)
        infinite = result.loops and (result.status != "unknown" or name == "worst")
        if name == "mean" and result.mean_is_least is False:
            return f"at most {number(figure)}"
        return number(figure) if figure is not None else "never ends" if infinite else "unknown"

    optimum = bounds(result.lower, result.upper) if result.optimum is None else result.optimum
    rows: list[tuple[str, object]] = [
        ("DAGs", "unknown" if result.dags is None else number(result.dags)),
        ("bound", "unknown" if result.bound is None else result.bound),
        ("optimum", optimum),
    ]
    if sampled := result.sampled:
        error = "" if sampled.standard_error is None else f" \u00b1 {sampled.standard_error:.3f}"
        mean = "none ended" if sampled.mean is None else f"{sampled.mean:.3f}{error}"
        return [*rows, ("longest", f"{sampled.longest} (sampled)"), ("mean", f"{mean} (sampled)")]
    rows.append(("worst", shown("worst")))
    if not result.worst_only:
        rows += [("luckiest", shown("luckiest")), ("mean", shown("mean"))]
    return rows


def audit_verdict(result: Audit) -> str:
    def loses(how: str) -> str:
        return f"It is not optimal: {how} where {result.optimum} suffice."

    if sampled := result.sampled:
        runs = f"{counted(sampled.runs, 'sampled run')} with seed {sampled.seed}"
        runs += f", of which {sampled.unfinished} never ended" * bool(sampled.unfinished)
        if result.witness:
            return loses(f"in {runs}, it took {sampled.longest}")
        return f"No loss was seen in {runs}, which proves nothing."
    if result.loops:
        return "It can repeat a useless experiment for ever."
    if result.worst is None and result.witness:
        length = f"{len(result.witness.steps)} experiments or more"
        return loses(f"it can take {'for ever' if result.witness.loop else length}")
    if result.worst is None or result.optimum is None:
        return "Whether it is optimal is unknown."
    if result.worst == result.optimum:
        return "It is optimal here, however the ties fall."
    return loses(f"it can take {result.worst} experiments")


def _run(run: Run) -> list[str]:
    lines = ["", "A losing run. The true DAG:", f"  {run.dag}"]
    for number, step in enumerate(run.steps, 1):
        shown = "; ".join(step.learned) or "no new edge"
        left = counted(step.dags_left, "DAG")
        lines.append(f"  {number}. {name_set(step.targets)} shows {shown} ({left} left)")
    if run.loop:
        lines.append(f"  Step {len(run.steps)} changes nothing, so it can repeat for ever.")
    if run.better:
        lines.append(f"A better set at step {run.better.step}: {name_set(run.better.targets)}")
    return lines


def audit(result: Audit) -> str:
    lines = [
        *what_was_read(result.input),
        f"Audit of {player(result)}. {setting(result.reading, result.oracle, result.max_size)}",
    ]
    lines += [f"  {name:9} {figure!s:15} {MEANINGS[name]}" for name, figure in figures(result)]
    lines.append(audit_verdict(result))
    if result.identifies is not None:
        negation = "" if result.identifies else "do not "
        lines.append(f"The given sets alone {negation}always identify the DAG.")
    if result.choices:
        merged = " (one for each class of symmetric sets)" if result.choices_merged else ""
        rows = [(c.regret, c.probability, name_set(c.targets)) for c in result.choices]
        lines += ["", f"First choices{merged}. {REGRET}"]
        lines += table(["regret", "probability", "targets"], rows[:_MOST_SHOWN])
        if len(result.choices) > _MOST_SHOWN:
            lines.append(f"  and more; --json lists {len(result.choices)}")
        if not result.choices_complete:
            lines.append("  There are further choices, which were not scored.")
    if result.witness:
        lines += _run(result.witness)
    if result.stopped:
        lines.append(f"Stopped: {result.stopped}.")
    return "\n".join(lines)


def _histogram(counts: dict[str, int] | None) -> str:
    return " ".join(f"{value}:{number(count)}" for value, count in (counts or {}).items())


def graphs_checked(row: SweepRow | ConjectureRow | SurveyRow) -> str:
    return f"{number(row.graphs)}{'' if row.complete else ' so far'}"


def sweep_table(result: Sweep) -> TextTable:
    header = ["nodes", "graphs", "method", "violations"]
    header += ["first fails", "for all ties", "losses", "optimum:graphs"]
    rows: list[list[object]] = [
        [
            row.nodes,
            graphs_checked(row),
            row.method,
            row.bound_violations,
            row.first_set_fails_some,
            row.first_set_fails_all,
            row.losses,
            _histogram(row.optimum_histogram),
        ]
        for row in result.rows
    ]
    if any(row.losses for row in result.rows) and all(row.excess_histogram for row in result.rows):
        header.append("excess:graphs")
        for cells, row in zip(rows, result.rows, strict=True):
            cells.append(_histogram(row.excess_histogram))
    return header, rows


def caveat(result: Sweep | Conjecture) -> str:
    return IN_ONE_NUMBERING if result.one_numbering else ""


def _how_confirmed(confirmation: Confirmation) -> str:
    if not confirmation.twice:
        return "Computed only once: there was no time to compute it again."
    ways = [
        ("two methods agree on", confirmation.two_methods),
        ("there was no second method for", confirmation.one_method),
    ]
    how = "; ".join(f"{words} {', '.join(names)}" for words, names in ways if names)
    return f"Computed twice: {how}." if how else "Computed twice."


def reservations(result: Sweep | Conjecture | Survey | Hunt) -> list[str]:
    """Say how well a find was checked, and what a user's own code leaves open."""
    confirmation = getattr(result, "confirmation", None)
    notes = [_how_confirmed(confirmation)] if confirmation else []
    if result.one_numbering:
        notes.append(
            "Your own code saw one numbering of each graph, and a graph is shown in that one. If "
            "the code reads names or the order of vertices or edges, another may give other values."
        )
    return notes


def sweep_verdict(result: Sweep) -> list[str]:
    graphs = sum(row.graphs for row in result.rows)
    violations = sum(row.bound_violations for row in result.rows)
    losses = sum(row.losses for row in result.rows)
    if not graphs:
        return [f"No graph was checked: {result.stopped}."]
    return [
        "Eberhardt conjectured, and Hauser and B\u00fchlmann proved, that ceil(log2 w) unlimited "
        "experiments suffice, w being the largest undirected clique. That bound has "
        f"{counted(violations or 'no', 'violation')} here.",
        f"In short: on {counted(graphs, 'graph')}{in_family(result.family)} the bound "
        f"{'fails' if violations else 'holds'}, and {result.policy} can exceed the optimum on "
        f"{number(losses or 'none')} of them{caveat(result)}.",
        *([f"The sweep is incomplete: {result.stopped}."] if result.stopped else []),
    ]


def _none_is_smaller(result: Sweep, nodes: int) -> bool:
    """Say whether the failures that are listed up to this size are all that there are."""
    if result.stopped is None:
        return not result.one_numbering
    complete = {row.nodes for row in result.rows if row.complete}
    return not result.one_numbering and complete >= set(range(2, nodes + 1))


def _among(result: Sweep) -> str:
    return " of the file" if result.generator == "file" else in_family(result.family)


def failures_heading(result: Sweep, nodes: int) -> str:
    """Return the heading for failing graphs of up to so many vertices."""
    seen = "" if _none_is_smaller(result, nodes) else " that were seen"
    return f"The smallest failing graphs{_among(result)}{seen}"


def sweep(result: Sweep) -> str:
    lines = [f"Sweep of {result.policy}. {setting(None, 'independence', result.max_size)}"]
    lines += [OME] if result.generator == "file" else [OME, COMPONENTS]
    lines += [*table(*sweep_table(result)), "", *sweep_verdict(result)]
    for row in [row for row in result.rows if row.failures][:1]:
        first = row.failures[0]
        which = "A smallest such graph" if _none_is_smaller(result, row.nodes) else "One such graph"
        lines.append(f"{which}{_among(result)} has {row.nodes} vertices and {first.edges} edges:")
        lines += found_graph(first.graph, first.graph6)
        lines.append("--report FILE draws more of them, and --json lists up to 500 of each size.")
    return "\n".join(lines + reservations(result))


def found_graph(graph: KnowledgeGraph, graph6: str | None) -> list[str]:
    # networkx takes longer to load than most answers take.
    from causal_verify.report.sketch import shown

    return shown(graph, graph6)


def values(quantities: Mapping[str, object] | None) -> list[str]:
    return [f"  {name} = {number(value)}" for name, value in (quantities or {}).items()]


def extreme_table(result: Hunt) -> TextTable:
    def status(row: ExtremeRow) -> str:
        if row.exact:
            return "exact"
        return "one numbering" if row.nodes <= (result.listed_up_to or 1) else "best seen"

    def computed(confirmation: Confirmation) -> str:
        if confirmation.two_methods:
            return "partly by two methods" if confirmation.one_method else "by two methods"
        return "twice by one method" if confirmation.twice else "once"

    cells = [
        (row.nodes, number(row.value), status(row), computed(row.confirmation), row.graph6)
        for row in result.rows or []
    ]
    return ["nodes", "value", "status", "computed", "graph6"], cells


def hunt_notes(result: Hunt) -> list[str]:
    notes = reservations(result)
    # With no find the summary has the reason, and a hunt that is out of time has ended as usual.
    if result.graph is not None and result.stopped not in (None, "out of time"):
        notes.append(f"The hunt ended early: {result.stopped}.")
    if result.skipped:
        notes.append(f"{counted(result.skipped, 'graph')} took too long, and had to be skipped.")
    if near := result.closest:
        notes.append(
            f"Of the graphs tried, it comes closest to failing on {near.graph6}, with a margin of "
            f"{near.margin:.6g}."
        )
    return notes


def hunt(result: Hunt) -> str:
    lines = [
        f"Hunt: {result.question}.",
        *(table(*extreme_table(result)) if result.rows else []),
    ]
    lines += [f"{result.status.capitalize()}: {result.summary}", *values(result.values)]
    if result.graph is not None:
        lines += found_graph(result.graph, result.graph6)
    lines += hunt_notes(result)
    return "\n".join(lines + (values(result.closest.values) if result.closest else []))


def verdict(result: Verdict) -> str:
    lines = [f"Claim: {result.claim}"] if result.claim else []
    lines.append("Valid." if result.valid else f"Rejected: {result.reason}.")
    titles = set(Lemma)
    lines += [f"Trusted: {item}." for item in result.trusted if item not in titles]
    if lemmas := [item for item in result.trusted if item in titles]:
        lines.append(f"Trusted: from docs/rules.md, {'; '.join(lemmas)}.")
    return "\n".join(lines)
