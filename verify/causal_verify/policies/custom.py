"""A user's own function as a policy."""

import importlib
import os
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from fractions import Fraction

from causal_verify.errors import InputError, OutOfBudget
from causal_verify.graphs.bits import VertexSet
from causal_verify.graphs.graph import KnowledgeGraph, vertices_named

#: Takes the graph and the size limit. Returns a set of names, or a list of equally likely sets.
PolicyFunction = Callable[[KnowledgeGraph, int | None], Iterable[str] | Iterable[Iterable[str]]]


def _describe(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    ours = frame.filename == __file__ or "importlib" in frame.filename
    return f"{type(error).__name__}: {error}" + (
        "" if ours else f" ({frame.filename}, line {frame.lineno})"
    )


def load_function(spec: str) -> PolicyFunction:
    """``module:function``, looked up in the working folder too."""
    module, _, attribute = spec.rpartition(":")
    folder, module = os.path.split(module.removesuffix(".py"))
    if (folder := os.path.abspath(folder)) not in sys.path:
        sys.path.insert(0, folder)
    try:
        with redirect_stdout(sys.stderr):
            function: PolicyFunction = getattr(importlib.import_module(module), attribute)
    except (Exception, SystemExit) as error:
        raise InputError(f"--policy {spec}: {_describe(error)}") from error
    return function


class CustomPolicy:
    def __init__(self, function: PolicyFunction, name: str, max_size: int | None) -> None:
        self.function, self.name, self.max_size = function, name, max_size

    def sets(self, graph: KnowledgeGraph) -> dict[VertexSet, Fraction]:
        try:
            with redirect_stdout(sys.stderr):
                returned = self.function(graph, self.max_size)
                items = [returned] if isinstance(returned, str) else list(returned)
                one_set = all(isinstance(item, str) for item in items)
                tied = [items] if one_set else [list(item) for item in items]
        except OutOfBudget:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(
                f"the policy {self.name} failed on {graph}: {_describe(error)}"
            ) from error
        counts = Counter(
            vertices_named(graph, map(str, names), f"the policy {self.name}") for names in tied
        )
        if self.max_size is not None and max(map(int.bit_count, counts)) > self.max_size:
            raise InputError(
                f"the policy {self.name} chose more than {self.max_size} targets on {graph}"
            )
        return {targets: Fraction(count, len(tied)) for targets, count in counts.items()}

    def all_sets(self, graph: KnowledgeGraph) -> dict[VertexSet, Fraction]:
        """An audit is exact only if it sees every tie, so hidden randomness is refused."""
        chances = self.sets(graph)
        if self.sets(graph) != chances:
            raise InputError(
                f"the policy {self.name} gave two answers for {graph}; to be audited it must "
                "return the list of all tied sets instead of drawing one"
            )
        return chances
