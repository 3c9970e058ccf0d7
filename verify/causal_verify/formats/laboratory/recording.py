"""This module writes the next experiment into a results file, with its edges left to fill in."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain

from causal_verify.errors import InputError
from causal_verify.formats.laboratory.results import HEADER, parse_results
from causal_verify.formats.text.decoding import tidy
from causal_verify.formats.text.editing import TextFile
from causal_verify.graphs.bits import Edge
from causal_verify.graphs.findings import Experiment
from causal_verify.graphs.graph import KnowledgeGraph, quoted
from causal_verify.storage import PathLike

_IN_ONE_CLASS = """\
# Vary each target, independently of any other, and measure: {}.
# Each line below has a target first. Replace ?? by -> if, within this experiment, the second
# variable depends on that target, and by <- if it does not. A mere difference from the controls
# may come from another target. An arrow means a direct cause: if the dependence vanishes once
# other variables are held fixed, write instead: no edge A, B"""
_ON_KNOWLEDGE = """\
# Vary each target, independently of any other, and measure all variables. Replace each ?? by
# -- if the two are dependent whatever else is held fixed, and by || if not. Write a
# v-structure as its two arcs. An arrow means a direct cause."""


def _heading(targets: Sequence[str]) -> str:
    return f"experiment {', '.join(map(quoted, targets))}".rstrip()


def _written(experiments: Sequence[Experiment]) -> list[str]:
    return [line for e in experiments for line in (_heading(e.targets), *map(str, e.findings))]


def blanks(
    graph: KnowledgeGraph, targets: Sequence[str], one_class: bool, asked: Iterable[Edge]
) -> list[str]:
    """Write an experiment, with a line for each of the ``asked`` pairs that it can show."""
    chosen, lines = set(targets), []
    for u, v in asked:
        a, b = graph.nodes[u], graph.nodes[v]
        ends = (a in chosen) + (b in chosen)
        if ends == 1 or (ends == 0 and not one_class):
            lines.append(tuple(map(quoted, (b, a) if b in chosen else (a, b))))
    measured = ", ".join(dict.fromkeys([*map(quoted, targets), *chain(*lines)]))
    advice = _IN_ONE_CLASS.format(measured) if one_class else _ON_KNOWLEDGE
    return [_heading(targets), advice, *(f"{a} ?? {b}" for a, b in lines)]


def _without_comments(text: str) -> str:
    return re.sub(r"(?m)^#.*\n", "", text)


def record(path: PathLike, encoding: str | None, done: Sequence[Experiment], added: str) -> None:
    """Add lines to the file that holds just the experiments ``done``, or start such a file."""
    if encoding is None and done and os.path.isfile(path):
        encoding = done[0]._encoding
    file = TextFile(path, encoding)
    if not file.exists:
        added = "\n".join([*_written(done), added])
    elif _without_comments(tidy(file.text)).rstrip().endswith(_without_comments(added)):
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
