"""This module writes the next experiment into a results file, with its edges left to fill in."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress

from causal_verify.errors import InputError
from causal_verify.formats.editing import TextFile
from causal_verify.formats.results import HEADER, parse_results
from causal_verify.formats.text import tidy
from causal_verify.graphs.findings import Experiment
from causal_verify.graphs.graph import KnowledgeGraph, quoted
from causal_verify.storage import PathLike

_IN_ONE_CLASS = (
    "# Replace each ?? by -> if the second variable responded to the first, and by <- if the two\n"
    "# became independent. If you find that an edge does not exist, write: no edge A, B"
)
_ON_KNOWLEDGE = (
    "# Replace each ?? by -- if the two were adjacent during this experiment, and by || if not.\n"
    "# Write a v-structure as its two arcs."
)


def _heading(targets: Sequence[str]) -> str:
    return f"experiment {', '.join(map(quoted, targets))}".rstrip()


def _written(experiments: Sequence[Experiment]) -> list[str]:
    return [line for e in experiments for line in (_heading(e.targets), *map(str, e.findings))]


def blanks(graph: KnowledgeGraph, targets: Sequence[str], one_class: bool) -> Iterator[str]:
    yield _heading(targets)
    yield _IN_ONE_CLASS if one_class else _ON_KNOWLEDGE
    chosen = set(targets)
    for a, mark, b in graph.edges:
        ends = (a in chosen) + (b in chosen)
        if mark != "->" and (ends == 1 or (ends == 0 and not one_class)):
            yield "{} ?? {}".format(*map(quoted, (b, a) if b in chosen else (a, b)))


def record(path: PathLike, encoding: str | None, done: Sequence[Experiment], added: str) -> None:
    """Add lines to the file that holds just the experiments ``done``, or start such a file."""
    if encoding is None and done and os.path.isfile(path):
        encoding = done[0]._encoding
    file = TextFile(path, encoding)
    if not file.exists:
        added = "\n".join([*_written(done), added])
    elif tidy(file.text).rstrip().endswith(added):
        return
    elif not _holds_only(file.text, done):
        raise InputError(
            f"{path} exists, and is not the results file that this answer is for; pass it as "
            "--results too, or name a new file"
        )
    header = re.match(r"\s*#\s*causal-verify results, version \d+", file.text)
    file.save(header[0] if header else "", HEADER if header else HEADER + "\n", added + "\n")


def _holds_only(text: str, results: Sequence[Experiment]) -> bool:
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        return _written(parse_results(text)) == _written(results)
    return False
