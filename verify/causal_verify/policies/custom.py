"""These policies see the variables' names and keep a memory, as a user's own function may."""

import importlib
import inspect
import math
import os
import random
import sys
import traceback
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from causal_verify.errors import InputError, OutOfBudget, Terminated
from causal_verify.graphs.bits import VertexSet
from causal_verify.graphs.graph import KnowledgeGraph, quoted, vertices_named
from causal_verify.policies.base import draw
from causal_verify.policies.printing import prints_to_stderr

#: A policy takes the graph, the size limit and, if it names them, memory, rng and forbid.
#: It returns a set of names, or a list of sets or of Options.
PolicyFunction = Callable[..., Any]
#: This maps each set, together with the memory after it, to its chance.
ChancesWithMemory = dict[tuple[VertexSet, Hashable], Fraction]


@dataclass(frozen=True)
class Option:
    """An option is one choice of your own policy.

    Parameters
    ----------
    targets : iterable of str
        The experiment.
    weight : int, Fraction or float
        Its chance is its share of the weights of all the options returned.
    memory : hashable
        What the policy gets as ``memory`` on its next turn.

    Examples
    --------
    >>> import causal_verify as cv
    >>> def in_turn(graph, max_size, memory):
    ...     turn = memory or 0
    ...     return Option([graph.nodes[turn]], memory=turn + 1)
    >>> cv.audit_policy("A -- B; B -- C", policy=in_turn).worst
    2
    """

    targets: Iterable[str]
    weight: int | Fraction | float = 1
    memory: Hashable = None


def describe_error(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    ours = "causal_verify" in frame.filename or "importlib" in frame.filename
    return f"{type(error).__name__}: {error}" + (
        "" if ours else f" ({frame.filename}, line {frame.lineno})"
    )


def is_users_policy(policy: str | PolicyFunction) -> bool:
    """Tell a function, or a ``module:function``, from the name of a built-in policy."""
    return not isinstance(policy, str) or ":" in policy


def load_function(spec: str, role: str = "--policy") -> PolicyFunction:
    """Import the function that ``module:function`` names, from the working folder too."""
    module, _, attribute = spec.rpartition(":")
    folder, module = os.path.split(module.removesuffix(".py"))
    if (folder := os.path.abspath(folder)) not in sys.path:
        sys.path.insert(0, folder)
    try:
        with prints_to_stderr():
            function: PolicyFunction = getattr(importlib.import_module(module), attribute)
    except Terminated:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{role} {spec}: {describe_error(error)}") from error
    if not callable(function):
        raise InputError(f"{role} {spec}: {attribute} is not a function")
    return function


class MemoryPolicy(ABC):
    """Such a policy chooses from the named graph and its own memory, which is None at first."""

    name: str

    def __init__(self, max_size: int | None) -> None:
        self.max_size = max_size

    def avoid(self, forbid: Collection[str]) -> None:
        if forbid:
            raise InputError(f"the policy {self.name} has no rule for forbidden variables")

    @abstractmethod
    def choices(self, graph: KnowledgeGraph, memory: Hashable) -> ChancesWithMemory:
        """Return every choice that the policy may make here, with its chance."""

    def draw(
        self, graph: KnowledgeGraph, memory: Hashable, rng: random.Random
    ) -> tuple[VertexSet, Hashable]:
        return draw(self.choices(graph, memory), rng)


def _options(returned: Any) -> list[Option]:
    items: list[Any] = [returned] if isinstance(returned, str | Option) else list(returned)
    if all(isinstance(item, str) for item in items):
        return [Option(items)]
    options = [item if isinstance(item, Option) else Option(item) for item in items]
    for option in options:
        hash(option.memory)
        if not 0 <= option.weight < math.inf:
            raise ValueError(f"the weight {option.weight} is not a number of 0 or more")
    if not any(option.weight for option in options):
        raise ValueError("every weight is 0")
    return [
        Option([o.targets] if isinstance(o.targets, str) else list(o.targets), o.weight, o.memory)
        for o in options
        if o.weight
    ]


class CustomPolicy(MemoryPolicy):
    def __init__(self, function: PolicyFunction, name: str, max_size: int | None) -> None:
        super().__init__(max_size)
        self.function, self.name = function, name
        self._extras: list[str] = []
        self._forbid: frozenset[str] = frozenset()
        with suppress(TypeError, ValueError):
            # A parameter with a default of its own is left alone, unless that is None.
            parameters = list(inspect.signature(function).parameters.values())[2:]
            self._extras = [p.name for p in parameters if p.default is None or p.default is p.empty]

    def avoid(self, forbid: Collection[str]) -> None:
        self._forbid = frozenset(forbid)

    def _called(
        self, graph: KnowledgeGraph, memory: Hashable, rng: random.Random
    ) -> ChancesWithMemory:
        offered = {"memory": memory, "rng": rng, "forbid": self._forbid}
        extras = {name: value for name, value in offered.items() if name in self._extras}
        try:
            with prints_to_stderr():
                options = _options(self.function(graph, self.max_size, **extras))
        except (OutOfBudget, Terminated):
            raise
        except (Exception, SystemExit) as error:
            raise InputError(
                f"the policy {self.name} failed on {graph}: {describe_error(error)}"
            ) from error
        weights: ChancesWithMemory = defaultdict(Fraction)
        for option in options:
            targets = vertices_named(graph, map(str, option.targets), f"the policy {self.name}")
            if self.max_size is not None and targets.bit_count() > self.max_size:
                raise InputError(
                    f"the policy {self.name} chose more than {self.max_size} targets on {graph}"
                )
            if barred := self._forbid.intersection(map(str, option.targets)):
                raise InputError(
                    f"the policy {self.name} chose {quoted(min(barred))}, which is forbidden; a "
                    "parameter named forbid gets those variables"
                )
            weights[targets, option.memory] += Fraction(str(option.weight))
        total = sum(weights.values())
        return {choice: weight / total for choice, weight in weights.items()}

    def choices(self, graph: KnowledgeGraph, memory: Hashable) -> ChancesWithMemory:
        """An audit is exact only if it sees every tie, so hidden randomness is refused."""
        rng = UnusedGenerator()
        chances = self._called(graph, memory, rng)
        if rng.used or self._called(graph, memory, rng) != chances:
            raise InputError(
                f"the policy {self.name} draws at random, or gave two answers for {graph}; return "
                "the list of all tied sets instead of drawing one, or audit it with --samples"
            )
        return chances

    def draw(
        self, graph: KnowledgeGraph, memory: Hashable, rng: random.Random
    ) -> tuple[VertexSet, Hashable]:
        return draw(self._called(graph, memory, rng), rng)


class UnusedGenerator(random.Random):
    """This generator notices any draw, since all its other methods draw through these two."""

    used = False

    def random(self) -> float:
        self.used = True
        return super().random()

    def getrandbits(self, k: int, /) -> int:
        self.used = True
        return super().getrandbits(k)
