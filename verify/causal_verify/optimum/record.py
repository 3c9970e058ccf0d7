"""Writing the next experiment into a results file, with its edges left to fill in."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence

from causal_verify.errors import InputError
from causal_verify.formats.editing import TextFile
from causal_verify.formats.results import HEADER, Experiment, parse_results
from causal_verify.formats.text import tidy
from causal_verify.graphs.graph import KnowledgeGraph, quoted
from causal_verify.optimum.budget.spend import Budget
from causal_verify.optimum.solve import Solution
from causal_verify.storage import PathLike

_IN_ONE_CLASS = (
    "# Replace each ?? by -> if the second variable responded to the first, and by <- if the two\n"
    "# became independent. If you find that an edge does not exist, write: no edge A, B"
)
_ON_KNOWLEDGE = (
    "# Replace each ?? by -- if the two were adjacent during this experiment, and by || if not.\n"
    "# Write a v-structure as its two arcs."
)


def next_experiments(result: Solution | Budget) -> list[list[str]]:
    """All that is run before the next outcome is looked at."""
    batch = result.next_round if isinstance(result, Solution) else None
    if batch is not None or result.plan is not None:
        return batch or result.plan or []
    # Asking the strategy instead could start a search, for which there may be no time left.
    helps = result.upper if isinstance(result, Solution) else result.upper != result.curve[0]
    return [result.next] if result.next is not None and helps else []


def _heading(targets: Sequence[str]) -> str:
    return f"experiment {', '.join(map(quoted, targets))}".rstrip()


def _written(experiments: Sequence[Experiment]) -> list[str]:
    return [line for e in experiments for line in (_heading(e.targets), *map(str, e.findings))]


def _blanks(graph: KnowledgeGraph, targets: Sequence[str], one_class: bool) -> Iterator[str]:
    yield _heading(targets)
    yield _IN_ONE_CLASS if one_class else _ON_KNOWLEDGE
    chosen = set(targets)
    for a, mark, b in graph.edges:
        ends = (a in chosen) + (b in chosen)
        if mark != "->" and (ends == 1 or (ends == 0 and not one_class)):
            yield "{} ?? {}".format(*map(quoted, (b, a) if b in chosen else (a, b)))


def record_next(result: Solution | Budget, path: PathLike, *, encoding: str | None = None) -> int:
    r"""Write the results file for the next experiment, or for the whole next batch or plan.

    The file holds the results so far, and then each edge to look at with ``??`` for its mark.

    Parameters
    ----------
    result : Solution or Budget
        Whose next experiments to write.
    path : path
        A new file, or the one whose results went into ``result``. It keeps its text,
        encoding, line ends, packing, permissions and links.
    encoding : str, optional
        The code page of a file that is not Unicode. By default, a file that exists has the one
        that ``read_results`` was given, and a new file is UTF-8.

    Returns
    -------
    int
        How many experiments are to be filled in. With none, nothing is written.

    Raises
    ------
    InputError
        If the file holds anything else, its encoding cannot hold a name, or it cannot be written.

    Examples
    --------
    >>> import causal_verify as cv, pathlib
    >>> record_next(cv.solve("A -- B; B -- C", max_size=1), "done.txt")
    1
    >>> pathlib.Path("done.txt").read_text().splitlines()[-2:]
    ['B ?? A', 'B ?? C']
    """
    batch = next_experiments(result)
    if not batch or result.graph is None:
        return 0
    one_class = result.reading != "knowledge"
    added = "\n".join(line for step in batch for line in _blanks(result.graph, step, one_class))
    if encoding is None and result._results and os.path.isfile(path):
        encoding = result._results[0]._encoding
    file = TextFile(path, encoding)
    if not file.exists:
        added = "\n".join([*_written(result._results), added])
    elif tidy(file.text).rstrip().endswith(added):
        return len(batch)
    elif not _holds_only(file.text, result._results):
        raise InputError(
            f"{path} exists, and is not the results file that this answer is for; pass it as "
            "--results too, or name a new file"
        )
    header = re.match(r"\s*#\s*causal-verify results, version \d+", file.text)
    file.save(header[0] if header else "", HEADER if header else HEADER + "\n", added + "\n")
    return len(batch)


def _holds_only(text: str, results: Sequence[Experiment]) -> bool:
    with warnings.catch_warnings(action="ignore"):
        try:
            return _written(parse_results(text)) == _written(results)
        except InputError:
            return False
