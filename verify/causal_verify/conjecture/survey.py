"""``survey``: the values of expressions over every OME, size by size."""

import csv
import io
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from typing import Any, cast

from causal_verify.conjecture.exact import from_text
from causal_verify.conjecture.jobs import SurveyJob
from causal_verify.conjecture.terms import Term, TermLike
from causal_verify.errors import InputError
from causal_verify.exhaust.outputs import (
    policies_in,
    require_outside_folder,
    require_spares_policies,
)
from causal_verify.exhaust.run import Run
from causal_verify.exhaust.tally import Tally
from causal_verify.limits import EXHAUSTED, limited, why_stopped
from causal_verify.notebook import Drawn
from causal_verify.options import require_path
from causal_verify.plain_json import as_json, printable
from causal_verify.storage import PathLike, WriteFailed, protect_input, write_atomically


@dataclass(frozen=True)
class SurveyRow:
    nodes: int
    expression: str
    #: Those that meet the condition.
    graphs: int
    histogram: dict[str, int]
    #: Text only for infinity and for an irrational number.
    min: int | Fraction | str | None
    max: int | Fraction | str | None
    min_graph6: str | None
    max_graph6: str | None
    #: Graphs on which a limit stopped the expression or the condition.
    unknown: int
    complete: bool

    def __post_init__(self) -> None:
        printable(*(end for end in (self.min, self.max) if not isinstance(end, str)))


@dataclass(frozen=True)
class Survey(Drawn):
    """The fields are those of ``survey --json``; docs/conjectures.md describes them."""

    status: str
    where: str | None
    rows: list[SurveyRow]
    stopped: str | None
    #: What became of the table: it is ``complete`` or ``partial``, or an older file was ``kept``.
    table: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


class SurveyNotSaved(WriteFailed):
    """A survey has its answer, but one of its files could not be written."""

    survey: Survey


def survey_graphs(
    expressions: TermLike | Iterable[TermLike],
    nodes: int | None = None,
    *,
    where: TermLike | None = None,
    table: PathLike | None = None,
    graphs: PathLike | None = None,
    generator: str = "auto",
    jobs: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Survey:
    """Count how many OMEs of each size give an expression each value.

    Parameters
    ----------
    expressions : str or function, or several of them
        Expressions of docs/conjectures.md, or functions from a graph to a number.
    nodes : int, optional
        Take all connected chordal graphs of 2 to this many vertices, 16 at most.
    where : str or function, optional
        Only graphs on which this is true.
    table : path, optional
        A CSV file to write, with a row for each graph. An incomplete survey never replaces an
        existing table, and the ``table`` of the result says what happened.
    graphs : path, optional
        A file of graph6 lines to use instead of ``nodes``.
    generator : {"auto", "geng", "built-in"}
        What lists the graphs.
    jobs : int, optional
        Worker processes. By default, one for each core.
    out : path, optional
        A folder that keeps each finished shard, so that the same call resumes.
    scheduler : str, optional
        The address of a Dask scheduler to run the shards on.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.
    progress : bool
        Whether to show a bar on standard error.

    Returns
    -------
    Survey
        One row for each size and expression.

    Raises
    ------
    InputError
        If an expression is mistyped, or it or your function has no value on some graph, or
        the table would overwrite an input.
    RuntimeError
        If a worker is killed.

    Examples
    --------
    >>> survey_graphs("adaptive(1)", 4, jobs=1).rows[-1].histogram
    {'1': 1, '2': 3, '3': 1}
    """
    several = isinstance(expressions, Iterable) and not isinstance(expressions, str)
    terms = list(map(Term, cast(Iterable[TermLike], expressions if several else [expressions])))
    if not terms:
        raise InputError("give at least one expression")
    condition, stopped = None if where is None else Term(where, condition=True), None
    require_path("--graphs", graphs, "a file of graph6 lines")
    require_path("--out", out, "a folder")
    require_path("--table", table, "a CSV file")
    if graphs is not None:
        protect_input(graphs)
        require_outside_folder("--graphs", graphs, out)
    if table is not None:
        require_spares_policies(table, policies_in([where, *(term.name for term in terms)]))
        require_outside_folder("--table", table, out)
    with limited(time_limit):
        run = Run(
            SurveyJob(terms, condition, table is not None),
            nodes,
            graphs=graphs,
            generator=generator,
            jobs=jobs,
            out=out,
            scheduler=scheduler,
            progress=progress,
        )
        try:
            run.finish()
        except EXHAUSTED as error:
            stopped = why_stopped(error)
    rows = [
        _row(size, number, term.name, run.tallies[size], run.is_complete(size))
        for size in sorted(run.tallies)
        for number, term in enumerate(terms)
    ]
    if not stopped and any(row.unknown for row in rows):
        stopped = "some graphs ran out of time or memory"
    survey = Survey(
        "unknown" if stopped else "complete", condition.name if condition else None, rows, stopped
    )
    try:
        if table is not None:
            survey = replace(survey, table=_write_table(table, terms, run, complete=not stopped))
        if run.folder is not None and run.finished:
            run.folder.save_summary(survey.to_dict())
    except WriteFailed as error:
        failure = SurveyNotSaved(error)
        failure.survey = survey
        raise failure from None
    return survey


def _write_table(path: PathLike, terms: list[Term], run: Run, complete: bool) -> str:
    """Write the table unless a better one could be lost, and say what became of it."""
    if not complete and os.path.isfile(path) and os.path.getsize(path):
        return "kept"
    write_atomically(path, chain([_header(terms)], run.table()))
    return "complete" if complete else "partial"


def _header(terms: list[Term]) -> str:
    """A spreadsheet would run a cell that starts like a formula, so such a one gets a quote."""
    names = ["'" * (term.name.lstrip()[:1] in tuple("=+-@")) + term.name for term in terms]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(["graph6", *names])
    return text.getvalue()


def _row(size: int, number: int, name: str, tally: Tally, complete: bool) -> SurveyRow:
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
