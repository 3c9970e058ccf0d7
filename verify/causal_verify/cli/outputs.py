"""This module checks and writes the files that a command leaves beside its answer."""

import os
from argparse import Namespace
from contextvars import Context
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import causal_verify as cv
from causal_verify.cli.inputs import adds_to_results, conditions_of
from causal_verify.errors import InputError, Terminated
from causal_verify.limits import EXHAUSTED, limited, seconds_left, why_stopped
from causal_verify.storage import protect_input, require_writable, same_file

_INPUTS = ("file", "graph", "data", "graphs", "costs", "results", "truth", "start")
_OUTPUTS = ("certificate", "report", "table", "record")
_WITH_PLOTS = ("budget", "sweep", "conjecture", "survey", "hunt extreme")
#: A page may take this long past the time limit, so that a time-out still gets its pictures.
_EXTRA_SECONDS_FOR_PAGE = 0.5
#: Whoever has stopped a command waits no longer than this for its page.
_SECONDS_FOR_LAST_PAGE = 5


def _outputs(options: Namespace) -> list[tuple[str, str]]:
    """List each file that the command may write or remove, with the option that names it."""
    given = vars(options)
    if "prefix" in given:
        formula = "pb.txt" if given.get("engine") == "cpsat" else "cnf"
        return [("prefix", f"{options.prefix}.{end}") for end in (formula, "drat", "map.json")]
    return [(name, given[name]) for name in _OUTPUTS if given.get(name)]


def require_safe_outputs(options: Namespace) -> None:
    """Refuse an output that cannot be written, or that is an input or another output."""
    given = vars(options)
    taken = [(name, given[name]) for name in _INPUTS if given.get(name)]
    taken += [("condition", path) for _, path in conditions_of(options)]
    taken += [("variables", v) for v in given.get("variables") or () if os.path.isfile(v)]
    piped = [item for item in taken if item[1] == "-"]
    if len(piped) > 1:
        raise InputError("only one file can come from standard input")
    if piped:
        taken.remove(piped[0])
        protect_input("-")
    if not (outputs := _outputs(options)) and not given.get("out"):
        return
    from causal_verify.api.guards import (
        policies_in,
        require_outside_folder,
        require_spares_policies,
    )

    expressions = [*map(given.get, ("claim", "expression", "where")), *given.get("expressions", ())]
    policies = [given.get("policy") or "", *policies_in(expressions)]
    for name, path in outputs:
        # The results file is the one input that may be added to.
        added_to = name == "record" and adds_to_results(options)
        others = [other for role, other in taken if not (added_to and role == "results")]
        if any(same_file(path, other) for other in others):
            raise InputError(f"--{name} {path} would overwrite another file of this command")
        if name == "record":
            require_writable(path)
        else:
            require_spares_policies(path, policies)
        taken.append((name, path))
    for name, path in taken:
        require_outside_folder(f"--{name}", path, given.get("out"))


def load_report_libraries(options: Namespace) -> None:
    """Import what draws a page now, so that the second it takes falls within the time limit."""
    if vars(options).get("report") and options.time_limit:
        import_module("causal_verify.report.pages")
        if options.command in _WITH_PLOTS:
            import_module("causal_verify.report.plots")


@dataclass
class Printout:
    """What a command will print, to which each file adds what became of it."""

    content: dict[str, Any]
    lines: list[str]
    unknown: bool


def write_side_files(options: Namespace, result: Any, answer: Printout) -> None:
    """Write the files that the options ask for. The search may have used up its limits."""
    given = vars(options)
    if given.get("certificate"):
        try:
            _certify(options, result, answer)
        except (KeyboardInterrupt, Terminated):
            write_last_page(options, result, answer, "interrupted")
            raise
    # An empty context has no limits.
    if given.get("record"):
        Context().run(_record, options, result, answer)
    if given.get("report"):
        Context().run(_report, options, result, answer, seconds_left() + _EXTRA_SECONDS_FOR_PAGE)


def write_last_page(options: Namespace, result: Any, answer: Printout, reason: str) -> None:
    """Write the report of a command that has been stopped. A proof could take minutes."""
    if vars(options).get("certificate"):
        _without_certificate(answer, reason)
    if vars(options).get("report"):
        Context().run(_report, options, result, answer, _SECONDS_FOR_LAST_PAGE)


def _without_certificate(answer: Printout, reason: str) -> None:
    answer.content.update(certificate=None, no_certificate=reason, proves=[])
    answer.lines.append(f"No certificate: {reason}.")


def _certify(options: Namespace, result: Any, answer: Printout) -> None:
    from causal_verify.certificates.proofs import NoCertificate

    try:
        claim = cv.write_certificate(result, options.certificate)
    except (NoCertificate, *EXHAUSTED) as error:
        reason = str(error) if isinstance(error, NoCertificate) else why_stopped(error)
        answer.unknown |= not isinstance(error, NoCertificate)
        _without_certificate(answer, reason)
    else:
        answer.content.update(certificate=options.certificate, certified=claim, proves=claim.proves)
        answer.lines.append(f"Certificate {options.certificate} proves this, and no more: {claim}")


def _record(options: Namespace, result: Any, answer: Printout) -> None:
    answer.content["record"] = None
    if cv.record_next(result, options.record, encoding=options.encoding):
        answer.content["record"] = options.record
        answer.lines.append(f"Fill in {options.record}.")
    else:
        answer.lines.append("There is nothing to record.")


def _report(options: Namespace, result: Any, answer: Printout, seconds: float) -> None:
    try:
        with limited(seconds, vars(options).get("memory_limit")):
            cv.write_report(result, options.report)
        line = f"Report: {options.report}"
    except EXHAUSTED as error:
        answer.unknown, answer.content["no_report"] = True, why_stopped(error)
        line = f"No report: {why_stopped(error)}."
    # What repair and learn print has to stay an edge list.
    answer.lines.append("# " * (options.command in ("repair", "learn")) + line)
