"""Each command: read the files, call a public function, print the result."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import causal_verify as cv
from causal_verify.cli.inputs import (
    all_names,
    game_of,
    given_options,
    graph_of,
    imperfect_graph,
    names_in,
    question_of,
    results_of,
    table_settings,
)
from causal_verify.cli.outputs import (
    Printout,
    load_report_libraries,
    require_safe_outputs,
    write_last_page,
    write_side_files,
)
from causal_verify.errors import InputError
from causal_verify.graphs.graph import KnowledgeGraph, quoted, vertices_named
from causal_verify.graphs.reading import default_reading, interpret
from causal_verify.hunt.stopping import DISRUPTIONS, WITH_RESULT, signals_as_errors
from causal_verify.limits import EXHAUSTED, limited, seconds_left, why_stopped
from causal_verify.progress import erase, shown_on_terminal
from causal_verify.report import text
from causal_verify.results.base import as_json
from causal_verify.results.reading import summarise
from causal_verify.storage import WriteFailed

_WITH_BOUNDS = ("solve", "budget", "repair", "audit")
_GUIDED_HUNTS = {
    "hunt conjecture": ("hunt_conjecture", "claim where"),
    "hunt extreme": ("hunt_extreme", "expression min where"),
    "hunt policy": ("hunt_policy", "policy max_size clique first_set tries engine"),
}
_TABLE_NOTES = {
    "complete": "Table: {}",
    "partial": "The table {} is partial: it holds only the values found so far.",
    "kept": "The table {} is left as it was, because this survey is incomplete.",
}


class Ending(NamedTuple):
    unknown: bool = False
    refuted: bool = False


def _show(options: Namespace, content: dict[str, Any], readable: str) -> None:
    """Print the answer, unless the command has printed one already."""
    if "answered" in options:
        return
    line = json.dumps(content) if vars(options).get("json") else readable
    options.answered = True
    erase()
    # A reader that has gone must not turn a rejection or an unknown into success.
    with suppress(BrokenPipeError):
        print(line)


def _show_with_input(
    options: Namespace, graph: KnowledgeGraph | None, content: dict[str, Any], readable: str
) -> None:
    """Print an answer that does not itself say what was read, and add that."""
    if graph is not None:
        read = summarise(graph, options.reading)
        content["input"], readable = as_json(read), "\n".join([readable, *text.what_was_read(read)])
    _show(options, content, readable)


def _finish(options: Namespace, result: Any, readable: str, refuted: bool = False) -> Ending:
    """Write the files that go with an answer, and print the answer even if one of them fails."""
    answer = Printout(result.to_dict(), [readable], result.status == "unknown")
    try:
        write_side_files(options, result, answer)
    finally:
        _show(options, answer.content, "\n".join(answer.lines))
    return Ending(answer.unknown, refuted and options.strict)


def _dags(options: Namespace) -> Ending:
    from causal_verify.optimum.dags import labelled_dags

    graph = graph_of(options)
    reading = options.reading or default_reading(graph)
    if options.count:
        count = cv.count_dags(graph, reading=reading, engine=options.engine)
        content = {"status": "complete", "count": count, "reading": reading}
        _show_with_input(
            options, graph, content, f"{text.counted(count, 'DAG')} (read as {reading})"
        )
        return Ending()
    names = [(json.dumps if options.json else quoted)(name) for name in graph.nodes]
    arc_text = "[{}, {}]" if options.json else "{} -> {}"
    labels = cache(lambda arc: arc_text.format(names[arc[0]], names[arc[1]]))
    dags = labelled_dags(interpret(graph, reading), options.engine, labels)
    write, listed, complete = sys.stdout.write, 0, True
    write(f'{{"reading": "{reading}", "dags": [' if options.json else "")
    try:
        for listed, dag in enumerate(dags, 1):
            if options.json:
                write(f"{',' if listed > 1 else ''}\n[{', '.join(dag)}]")
            else:
                write(("; ".join(dag) or "; ".join(names)) + "\n")
    except EXHAUSTED:
        complete = False
    ending = {"status": "complete"} if complete else {"status": "unknown", "lower": listed}
    summary = text.counted(listed, "DAG") + ("" if complete else " so far: out of time")
    read = summarise(graph, options.reading)
    if options.json:
        counted = {"count": listed if complete else None, "input": as_json(read)}
        print("], " + json.dumps(ending | counted)[1:])
    else:
        print(f"# {summary} (read as {reading}).", *text.what_was_read(read))
    return Ending(unknown=not complete)


def _solve(options: Namespace) -> Ending:
    from causal_verify.report import questions

    graph = graph_of(options)
    solution = cv.solve(
        graph,
        costs=cv.read_costs(options.costs, options.encoding) if options.costs else None,
        truth=graph_of(options, options.truth) if options.truth else None,
        **question_of(options, graph),
        **given_options(options, "goal max_length engine rounds overhead confirm"),
    )
    return _finish(options, solution, questions.solution(solution))


def _budget(options: Namespace) -> Ending:
    from causal_verify.report import questions

    graph = graph_of(options)
    budget = cv.spend_budget(
        graph, **question_of(options, graph), **given_options(options, "experiments fixed mean")
    )
    return _finish(options, budget, questions.budget(budget))


def _repair(options: Namespace) -> Ending:
    from causal_verify.report import questions

    graph = imperfect_graph(options)
    repair = cv.repair_graph(graph, results=results_of(options), reading=options.reading)
    return _finish(options, repair, questions.repair(repair))


def _learn(options: Namespace) -> Ending:
    from causal_verify.report import questions

    estimate = cv.learn_graph(options.data, **table_settings(options))
    return _finish(options, estimate, questions.estimate(estimate))


def _examples(options: Namespace) -> Ending:
    from causal_verify.cli.examples import copy_examples

    print(copy_examples(options.folder or "examples"))
    return Ending()


def _suggest(options: Namespace) -> Ending:
    graph = graph_of(options)
    targets = cv.suggest(graph, **game_of(options), **given_options(options, "policy seed"))
    policy, reading = options.policy or "optinter", options.reading or default_reading(graph)
    content = {"targets": targets, "policy": policy, "seed": options.seed, "reading": reading}
    _show_with_input(
        options, graph, content, f"{policy} targets {text.name_set(targets)} (read as {reading})"
    )
    return Ending()


def _seconds_to_search(options: Namespace) -> float | None:
    """A search that runs out of time may have a find, whose proof takes time too."""
    if options.time_limit is None:
        return None
    return max(0.01, (0.8 if options.certificate else 1) * seconds_left())


def _audit(options: Namespace) -> Ending:
    graph = graph_of(options)
    targets = [names_in(listing, graph) for listing in options.targets]
    audit = cv.audit_policy(
        graph,
        targets=targets,
        forbid=all_names(options.forbid, graph),
        time_limit=_seconds_to_search(options),
        **game_of(options),
        **given_options(options, "policy worst_only samples seed"),
    )
    return _finish(options, audit, text.audit(audit), refuted=audit.witness is not None)


def _on_every_graph(
    options: Namespace, function: Callable[..., Any], own: str, readable: Callable[[Any], str]
) -> Any:
    """Call the function with its ``own`` options and those of its scope. Nothing found is lost."""
    from causal_verify.api.every_graph import NotSaved

    try:
        scope = "nodes graphs family generator jobs out scheduler"
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        return function(progress=on_terminal, **given_options(options, f"{own} {scope}"))
    except NotSaved as error:
        _show(options, error.result.to_dict(), readable(error.result))
        raise


def _sweep(options: Namespace) -> Ending:
    sweep = _on_every_graph(options, cv.sweep_graphs, "method max_size policy", text.sweep)
    refuted = any(row.bound_violations or row.losses for row in sweep.rows)
    return _finish(options, sweep, text.sweep(sweep), refuted)


def _conjecture(options: Namespace) -> Ending:
    from causal_verify.report.conjectures import conjecture

    result = _on_every_graph(options, cv.check_conjecture, "claim where all", conjecture)
    return _finish(options, result, conjecture(result), refuted=result.status == "fails")


def _survey(options: Namespace) -> Ending:
    from causal_verify.report.conjectures import survey

    result = _on_every_graph(options, cv.survey_graphs, "expressions where table", survey)
    notes = [_TABLE_NOTES[result.table].format(options.table)] if result.table else []
    return _finish(options, result, "\n".join([survey(result), *notes]))


def _folkman(options: Namespace) -> dict[str, Any]:
    try:
        parts = [int(part) for part in options.parts.split(",")]
    except ValueError:
        raise InputError(
            f"--parts takes whole numbers such as 3,3, not {options.parts!r}"
        ) from None
    if options.nodes is None:
        raise InputError("--nodes is required")
    return {"parts": parts, **given_options(options, "clique_free nodes chordal")}


def _hunted(options: Namespace) -> Any:
    if options.command == "hunt folkman":
        return cv.hunt_folkman(**_folkman(options))
    if options.command == "hunt bound":
        return cv.hunt_bound(**given_options(options, "nodes oracle clique"))
    function, own = _GUIDED_HUNTS[options.command]
    return getattr(cv, function)(
        start=options.start and cv.read_graph(options.start),
        time_limit=_seconds_to_search(options),
        **given_options(options, f"{own} family nodes seed jobs scheduler"),
    )


def _hunt(options: Namespace) -> Ending:
    with signals_as_errors():
        try:
            hunt = _hunted(options)
        except WITH_RESULT as error:
            hunt = getattr(error, "result", None)
            # Bad input gets only its message, unless a find came before it.
            if hunt is not None and (hunt.graph is not None or type(error) in DISRUPTIONS):
                _show_stopped(options, hunt)
            raise
        refuted = hunt.status == "found" and hunt.kind != "extreme"
        return _finish(options, hunt, text.hunt(hunt), refuted)


def _show_stopped(options: Namespace, hunt: Any) -> None:
    answer = Printout(hunt.to_dict(), [text.hunt(hunt)], hunt.status == "unknown")
    try:
        write_last_page(options, hunt, answer, hunt.stopped)
    finally:
        _show(options, answer.content, "\n".join(answer.lines))


def _check(options: Namespace) -> Ending:
    graph = graph_of(options) if options.graph else None
    verdict = cv.check_certificate(
        options.file, graph=graph, **given_options(options, "reading time_limit")
    )
    _show_with_input(options, graph, verdict.to_dict(), text.verdict(verdict))
    return Ending(refuted=not verdict.valid)


def _reproduce(options: Namespace) -> Ending:
    from causal_verify.claims.reproduce import as_text

    paper = cv.reproduce(**given_options(options, "out seed quick"))
    refuted = any(claim.verdict == "fails" for claim in paper.claims)
    return _finish(options, paper, as_text(paper), refuted)


def _convert(options: Namespace) -> Ending:
    graph = graph_of(options)
    # Standard output is for the graph alone, and nothing is assumed about it.
    read = replace(summarise(graph, options.reading), assumed=None)
    print(*text.what_was_read(read), sep="\n", file=sys.stderr)
    if options.reading:
        graph = interpret(graph, options.reading).graph
    if options.to == "svg":
        from causal_verify.report.drawing import draw

        marked = [name for listing in options.targets for name in names_in(listing, graph)]
        vertices_named(graph, marked, "--targets")
        print(draw(graph, marked))
    else:
        sys.stdout.write(cv.format_graph(graph, options.to))
    return Ending()


def _export(options: Namespace) -> Ending:
    from causal_verify.api.question import Question
    from causal_verify.certificates import export

    graph = graph_of(options) if "graph" in options else None
    if options.command == "export certificate":
        files = export.from_certificate(options.file, options.prefix)
    else:
        if options.command == "export policy":
            if not options.first_set or options.nodes is None:
                raise cv.InputError("export policy needs --first-set and --nodes")
            source = export.first_set_source(options.nodes, options.clique)
        elif graph is None:
            source = export.folkman_source(**_folkman(options))
        elif options.command == "export dags":
            source = export.dags_source(graph, options.reading)
        else:
            question = Question(graph, forbid=all_names(options.forbid, graph), **game_of(options))
            source = export.plan_source(question.problem(), options.length)
        files = export.write_formula(source, options.prefix, options.engine, options.proof)
    _show_with_input(options, graph, {"files": files}, "\n".join(f"Wrote {file}" for file in files))
    return Ending()


_COMMANDS: dict[str, Callable[[Namespace], Ending]] = {
    "dags": _dags,
    "solve": _solve,
    "budget": _budget,
    "learn": _learn,
    "repair": _repair,
    "suggest": _suggest,
    "audit": _audit,
    "sweep": _sweep,
    "conjecture": _conjecture,
    "survey": _survey,
    "hunt": _hunt,
    "check": _check,
    "reproduce": _reproduce,
    "convert": _convert,
    "examples": _examples,
    "export": _export,
}


def _show_unknown(options: Namespace, reason: str) -> None:
    empty = {"dags": "count", "suggest": "targets", "check": "valid"}.get(options.command, "value")
    _show(options, {"status": "unknown", empty: None, "stopped": reason}, f"Unknown: {reason}.")


def execute(options: Namespace) -> Ending:
    limits = vars(options).get("time_limit"), vars(options).get("memory_limit")
    try:
        with (
            limited(*limits),
            shown_on_terminal(options.command in (*_WITH_BOUNDS, *_GUIDED_HUNTS)),
        ):
            require_safe_outputs(options)
            load_report_libraries(options)
            return _COMMANDS[options.command.split()[0]](options)
    except EXHAUSTED as error:
        _show_unknown(options, why_stopped(error))
        return Ending(unknown=True)
    except WriteFailed as error:
        if vars(options).get("json"):
            _show_unknown(options, str(error))
        raise
