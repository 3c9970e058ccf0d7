"""This module turns the options of a command into the arguments of its function."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import Any

import causal_verify as cv
from causal_verify.cli.parser import TABLE_OPTIONS
from causal_verify.formats.edges.refusals import Imperfect
from causal_verify.formats.text.lists import listed_names, split_codes, split_list
from causal_verify.graphs.findings import Experiment
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.storage import same_file


def given_options(options: Namespace, names: str) -> dict[str, Any]:
    """Return those of the named options that were set, so that only the library has defaults."""
    return {name: value for name in names.split() if (value := getattr(options, name)) is not None}


def names_in(listing: str, graph: KnowledgeGraph) -> list[str]:
    return [listing] if listing in graph.nodes else split_list(listing)


def all_names(listings: Iterable[str], graph: KnowledgeGraph) -> list[str]:
    return [name for listing in listings for name in names_in(listing, graph)]


def conditions_of(options: Namespace) -> list[tuple[str, str]]:
    """Return the targets and the file of each --condition."""
    conditions = []
    for given in vars(options).get("condition") or ():
        targets, _, path = given.partition("=")
        if not path:
            raise cv.InputError(f"--condition takes TARGETS=FILE, as in A+B=ab.csv, not {given!r}")
        # A shell does not expand a ~ that follows an equals sign.
        conditions.append((targets.strip(), os.path.expanduser(path)))
    return conditions


def table_settings(options: Namespace) -> dict[str, Any]:
    """Return the keywords of ``learn_graph``."""
    settings = given_options(
        options, "target_column unmeasured batch_column decimal genes_as_rows sheet encoding"
    )
    splitters: dict[str, Callable[[str], list[str]]] = {
        "control": split_list,
        "labels": split_list,
        "ignore_columns": split_list,
        "missing": split_codes,
        "variables": lambda given: listed_names(given, options.encoding),
    }
    for name, values in given_options(options, " ".join(splitters)).items():
        settings[name] = [item for value in values for item in splitters[name](value)]
    return settings | {"conditions": conditions_of(options), "adjust": not options.no_adjust}


def _estimated(options: Namespace) -> KnowledgeGraph:
    for name in given_options(options, "format matrix columns marks"):
        raise cv.InputError(f"--{name} is for a graph, and does not go with --data")
    found = cv.learn_graph(options.data, **table_settings(options))
    if found.graph is None:
        raise cv.OutOfBudget(f"{found.stopped} while estimating the graph")
    return found.graph


def _read(options: Namespace, path: str | None = None) -> KnowledgeGraph:
    if path is None and "data" in options:
        if (options.graph is None) == (options.data is None):
            raise cv.InputError("give either GRAPH, or a table of measurements as --data FILE")
        if options.data is not None:
            return _estimated(options)
        for flag in TABLE_OPTIONS.split():
            if getattr(options, flag[2:].replace("-", "_")) not in (None, False):
                raise cv.InputError(f"{flag} goes with --data")
    settings = given_options(options, "matrix encoding" + " format columns marks" * (path is None))
    return cv.read_graph(path or options.graph, **settings)


def imperfect_graph(options: Namespace) -> KnowledgeGraph:
    try:
        return _read(options)
    except Imperfect as refusal:
        return refusal.graph


def graph_of(options: Namespace, path: str | None = None) -> KnowledgeGraph:
    """Read a graph file. With --repair the command's graph is repaired, which sets its reading."""
    if path is not None or not options.repair:
        return _read(options, path)
    from causal_verify.api.question import Question

    question = Question(
        imperfect_graph(options), options.reading, results=results_of(options), repair=True
    )
    graph = question.given
    options.reading, options.done = question.reading, question.done
    return graph


def adds_to_results(options: Namespace) -> bool:
    """Say whether --record names the file of --results."""
    results, record = vars(options).get("results"), vars(options).get("record")
    return bool(results and record and results != "-" and same_file(results, record))


def results_of(options: Namespace) -> list[Experiment]:
    """Read the results only once, as a pipe needs. A file that --record is to start has none."""
    if "done" not in options:
        path = vars(options).get("results")
        unborn = adds_to_results(options) and not os.path.exists(options.results)
        options.done = cv.read_results(path, options.encoding) if path and not unborn else []
    return list(options.done)


def game_of(options: Namespace) -> dict[str, Any]:
    return given_options(options, "reading oracle max_size") | {"results": results_of(options)}


def question_of(options: Namespace, graph: KnowledgeGraph) -> dict[str, Any]:
    if options.focus and not all_names(options.focus, graph):
        raise cv.InputError("--focus names no variable")
    return game_of(options) | {
        "forbid": all_names(options.forbid, graph),
        "focus": all_names(options.focus, graph),
        "focus_edges": [names_in(listing, graph) for listing in options.focus_edge],
    }
