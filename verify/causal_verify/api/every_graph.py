"""``sweep``, ``conjecture`` and ``survey`` each run one job on every graph up to a size."""

import csv
import io
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar, cast

from causal_verify.api.documentation import documented
from causal_verify.api.guards import require_outside_folder, require_spares_policies
from causal_verify.api.rows import conjecture_of, survey_of, sweep_of
from causal_verify.conjecture.jobs import ConjectureJob, SurveyJob
from causal_verify.conjecture.terms import Term, TermLike
from causal_verify.errors import InputError
from causal_verify.exhaust.census import Census, Scope
from causal_verify.exhaust.families import FAMILIES
from causal_verify.exhaust.pool import require_picklable
from causal_verify.exhaust.shards import MAX_NODES, MAX_NODES_OF_A_FAMILY, Job
from causal_verify.exhaust.sources import GraphSource, path_of
from causal_verify.graphs.graph import KnowledgeGraph, lettered
from causal_verify.limits import attempt, limited
from causal_verify.options import require_choice, require_count, require_path
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.table import policy_named
from causal_verify.results.every_graph import Conjecture, Survey, Sweep
from causal_verify.storage import PathLike, WriteFailed, protect_input, write_atomically
from causal_verify.sweep.job import SweepJob
from causal_verify.sweep.settings import METHODS, SweepSettings

R = TypeVar("R", Sweep, Conjecture, Survey)


class NotSaved(WriteFailed):
    """The job has its result, but one of its files could not be written."""

    result: Sweep | Conjecture | Survey


def _run(
    job: Job,
    scope: Scope,
    time_limit: float | None,
    result_of: Callable[[Census, str | None], R],
    until: str | None = None,
    write: Callable[[R, Census], R] = lambda result, census: result,
) -> R:
    """Take the census, up to the first size with a count named ``until``, and store the result."""
    if (path := path_of(scope.graphs)) is not None:
        require_outside_folder("--graphs", path, scope.out)
    with limited(time_limit):
        census = Census(job, scope)
        with attempt() as work:
            census.take(lambda tally: until and tally.counts[until])
        result = result_of(census, work.stopped)
    result = replace(result, family=scope.family, one_numbering=bool(job.users_functions()))
    try:
        result = write(result, census)
        if census.folder is not None and not work.stopped:
            census.folder.save_summary(result.to_dict())
    except WriteFailed as error:
        failure = NotSaved(error)
        failure.result = result
        raise failure from None
    return result


@documented
def sweep_graphs(
    nodes: int | None = None,
    *,
    graphs: GraphSource | None = None,
    family: str | None = None,
    method: str = "auto",
    max_size: int | None = None,
    policy: str | PolicyFunction = "optinter",
    generator: str = "auto",
    jobs: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Sweep:
    """Check the bound ceil(log2 w), and audit a policy, on every connected chordal graph.

    Parameters
    ----------
    method : {"auto", "definitions", "witness"}
        Whether the bound is checked on listed DAGs, or by a colouring and a clique.

    Returns
    -------
    Sweep
        One row for each size.

    Raises
    ------
    InputError
        If an option is not allowed, or ``out`` holds a sweep with other settings.
    RuntimeError
        If a worker is killed.

    Examples
    --------
    >>> [row.graphs for row in sweep_graphs(4, jobs=1).rows]
    [1, 2, 5]
    """
    require_choice("--method", method, METHODS)
    name, asked = policy_named(policy, max_size).name, SweepSettings(method, max_size, policy)
    require_picklable(policy)
    scope = Scope(nodes, graphs, generator, jobs, out, scheduler, progress, family)
    return _run(SweepJob(asked), scope, time_limit, partial(sweep_of, asked, name))


@documented
def check_conjecture(
    claim: TermLike,
    nodes: int | None = None,
    *,
    where: TermLike | None = None,
    all: bool = False,
    graphs: GraphSource | None = None,
    family: str | None = None,
    generator: str = "auto",
    jobs: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Conjecture:
    """Check a claim on every connected chordal graph, and find the smallest on which it fails.

    Parameters
    ----------
    claim : str or function
        An expression of docs/conjectures.md, a function of a graph, or ``module:function``. The
        function returns True or False, or a margin: a number that is below 0 if the claim fails.
    all : bool
        Go on past the first size that fails.

    Returns
    -------
    Conjecture
        Its ``status`` is ``holds``, ``fails`` or ``unknown``.

    Raises
    ------
    InputError
        If an expression is mistyped, or it or your function has no value on some graph.
    RuntimeError
        If a worker is killed.

    Examples
    --------
    >>> result = check_conjecture("adaptive(1) == fixed(1)", 6, jobs=1)
    >>> result.status, len(result.graph.nodes), result.values
    ('fails', 5, {'adaptive(1)': 2, 'fixed(1)': 3})
    """
    condition = None if where is None else Term(where, condition=True)
    job = ConjectureJob([Term(claim, condition=True, or_margin=True)], condition)
    scope = Scope(nodes, graphs, generator, jobs, out, scheduler, progress, family)
    return _run(job, scope, time_limit, partial(conjecture_of, job), None if all else "violations")


@documented
def survey_graphs(
    expressions: TermLike | Iterable[TermLike],
    nodes: int | None = None,
    *,
    where: TermLike | None = None,
    table: PathLike | None = None,
    graphs: GraphSource | None = None,
    family: str | None = None,
    generator: str = "auto",
    jobs: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Survey:
    """Count how many connected chordal graphs of each size give an expression each value.

    Parameters
    ----------
    expressions : str or function, or several of them
        Expressions of docs/conjectures.md, or functions from a graph to a number.
    table : path, optional
        A CSV file to write, with a row for each graph. An incomplete survey never replaces an
        existing table, and the ``table`` of the result says what happened.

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
    job = SurveyJob(
        terms, None if where is None else Term(where, condition=True), table is not None
    )
    scope = Scope(nodes, graphs, generator, jobs, out, scheduler, progress, family)
    if table is None:
        return _run(job, scope, time_limit, partial(survey_of, job))
    require_path("--table", table, "a CSV file")
    if (path := path_of(graphs)) is not None:
        protect_input(path)
    require_spares_policies(table, job.users_functions())
    require_outside_folder("--table", table, out)
    write: Callable[[Survey, Census], Survey] = partial(_with_table, table, terms)
    return _run(job, scope, time_limit, partial(survey_of, job), write=write)


def _with_table(path: PathLike, terms: list[Term], survey: Survey, census: Census) -> Survey:
    """Write the table unless a better one could be lost, and say what became of it."""
    if survey.stopped and os.path.isfile(path) and os.path.getsize(path):
        return replace(survey, table="kept")
    write_atomically(path, chain([_header(terms)], census.table()))
    return replace(survey, table="partial" if survey.stopped else "complete")


def _header(terms: list[Term]) -> str:
    """Write the table's first line. A name that a spreadsheet would run as a formula is quoted."""
    names = ["'" * (term.name.lstrip()[:1] in tuple("=+-@")) + term.name for term in terms]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(["graph6", *names])
    return text.getvalue()


@documented
def list_omes(nodes: int, *, family: str | None = None) -> Iterator[KnowledgeGraph]:
    """List the connected chordal graphs of one size, each once up to isomorphism.

    Parameters
    ----------
    nodes : int
        The number of vertices: 16 at most, or 22 in a family.

    Returns
    -------
    iterator of KnowledgeGraph
        With undirected edges, on the variables A, B, C and so on.

    Examples
    --------
    >>> sorted(len(graph.edges) for graph in list_omes(4))
    [3, 3, 4, 5, 6]
    """
    require_count("nodes", nodes, 1, MAX_NODES_OF_A_FAMILY if family else MAX_NODES)
    if family is not None:
        require_choice("family", family, list(FAMILIES))
    from causal_verify.exhaust.generator import chordal_graphs

    batches = chordal_graphs(nodes, family=family)
    return (lettered(row) for batch in batches for row in batch.tolist())
