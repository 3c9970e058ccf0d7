"""This module turns a census's counts into the result of a sweep, conjecture or survey."""

from dataclasses import replace
from fractions import Fraction

from causal_verify.conjecture.confirmation import MOST_SECONDS
from causal_verify.conjecture.exact import Number, from_text, to_text
from causal_verify.conjecture.jobs import ConjectureJob, SurveyJob
from causal_verify.conjecture.second_look import second_look
from causal_verify.conjecture.terms import Known
from causal_verify.exhaust.census import Census
from causal_verify.exhaust.tally import Tally
from causal_verify.formats.syntax import graph6
from causal_verify.policies.custom import is_users_policy
from causal_verify.results.every_graph import (
    Conjecture,
    ConjectureRow,
    FailingGraph,
    Survey,
    SurveyRow,
    Sweep,
    SweepRow,
    shown_graph,
)
from causal_verify.sweep.settings import SweepSettings


def shown_value(value: Number) -> int | Fraction | str:
    """Keep a rational number, and turn an infinite or irrational one into text."""
    return value if isinstance(value, int | Fraction) else to_text(value)


def shown_values(known: Known) -> dict[str, int | Fraction | str]:
    return {str(quantity): shown_value(value) for quantity, value in known.items()}


def _why_unknown(census: Census, stopped: str | None) -> str | None:
    skipped = any(tally.has_unknown() for tally in census.tallies.values())
    return stopped or ("some graphs ran out of time or memory" if skipped else None)


def sweep_of(asked: SweepSettings, policy: str, census: Census, stopped: str | None) -> Sweep:
    sizes, status = sorted(census.tallies), "unknown" if stopped else "complete"
    rows = [
        _sweep_row(asked, size, census.tallies[size], census.is_complete(size)) for size in sizes
    ]
    return Sweep(status, "ome", policy, asked.max_size, census.generator, rows, stopped=stopped)


def _sweep_row(asked: SweepSettings, size: int, tally: Tally, complete: bool) -> SweepRow:
    counts, method = tally.counts, asked.method_for(size)
    one_numbering = is_users_policy(asked.policy)
    return SweepRow(
        nodes=size,
        graphs=counts["graphs"],
        method=method,
        complete=complete,
        dags=counts["dags"] if method == "definitions" else None,
        bound_violations=counts["bound_violations"],
        first_set_fails_some=counts["first_set_fails_some"],
        first_set_fails_all=counts["first_set_fails_all"],
        losses=counts["losses"],
        optimum_histogram=tally.histogram("optimum"),
        excess_histogram=None if asked.is_compiled(size) else tally.histogram("excess"),
        first_set_fails_by_clique=tally.histogram("first_set_clique"),
        losses_by_clique=tally.histogram("loss_clique"),
        failures=[
            FailingGraph(code, shown_graph(graph6.decode(code), one_numbering), edges, kind)
            for edges, code, kind in tally.failures
        ],
    )


def conjecture_of(job: ConjectureJob, census: Census, stopped: str | None) -> Conjecture:
    rows, stopped = [], _why_unknown(census, stopped)
    for size, tally in sorted(census.tallies.items()):
        counts, unknown = tally.counts, tally.counts["unknown"] + tally.counts["undecided"]
        complete = census.is_complete(size) and not unknown
        rows.append(ConjectureRow(size, counts["graphs"], counts["violations"], unknown, complete))
    result = Conjecture(
        status="unknown" if stopped else "holds",
        claim=job.terms[0].name,
        where=job.where.name if job.where else None,
        rows=rows,
        stopped=stopped,
        _from_file=census.generator == "file",
    )
    failing = next((row.nodes for row in rows if row.violations), None)
    if failing is None:
        return result
    first, one_numbering = job.first_look(census.tallies[failing]), bool(job.users_functions())
    confirmation, known = second_look(job.terms[0], job.where, first, MOST_SECONDS)
    checked = not result._from_file and all(map(census.is_complete, range(2, failing + 1)))
    checked = checked and all(row.complete for row in rows if row.nodes <= failing)
    return replace(
        result,
        status="fails",
        graph6=graph6.encode(first.graph),
        graph=shown_graph(first.graph, one_numbering),
        values=shown_values(known),
        smallest=checked and not any(t.users_policies() for t in (job.terms[0], job.where) if t),
        confirmation=confirmation,
        _known=known,
    )


def survey_of(job: SurveyJob, census: Census, stopped: str | None) -> Survey:
    rows = [
        _survey_row(size, number, term.name, tally, census.is_complete(size))
        for size, tally in sorted(census.tallies.items())
        for number, term in enumerate(job.terms)
    ]
    stopped = _why_unknown(census, stopped)
    return Survey(
        "unknown" if stopped else "complete", job.where.name if job.where else None, rows, stopped
    )


def _survey_row(size: int, number: int, name: str, tally: Tally, complete: bool) -> SurveyRow:
    histogram = tally.histogram(str(number), from_text)
    ends = [*histogram][:1] + [*histogram][-1:]
    values = [text if text[0] == "~" or "inf" in text else from_text(text) for text in ends]
    # Two irrational values can agree in all the digits shown.
    examples = [tally.examples.get(f"{number}:{text}") for text in ends]
    low, high = [example and example.graph6 for example in examples] or [None, None]
    unknown = tally.counts[f"{number} unknown"] + tally.counts["undecided"]
    return SurveyRow(
        nodes=size,
        expression=name,
        graphs=tally.counts["graphs"],
        histogram=histogram,
        min=values[0] if values else None,
        max=values[1] if values else None,
        min_graph6=low,
        max_graph6=high,
        unknown=unknown,
        complete=complete and not unknown,
    )
