"""A policy can be written as a loop that calls ``intervene`` and gets back what is then known.

An audit has to follow every outcome, and a running function cannot be copied. So for each choice
the function is run again from its start, on the outcomes so far, until it asks for one more.
"""

import inspect
import random
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property

from causal_verify.graphs.graph import KnowledgeGraph, unknown_pairs
from causal_verify.policies.custom import Option, PolicyFunction, UnusedGenerator

_NAMED = ("intervene", "rng", "forbid")


def is_loop(function: PolicyFunction) -> bool:
    with suppress(TypeError, ValueError):
        return "intervene" in inspect.signature(function).parameters
    return False


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed the shared generators that a policy may draw from, and put them back afterwards."""
    import numpy as np

    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])


@dataclass(frozen=True)
class _History:
    #: Each step is what was known, and the targets that the loop then chose.
    steps: tuple[tuple[KnowledgeGraph, frozenset[str]], ...]
    #: In a sampled run, each replay draws the same numbers from this seed.
    seed: int | None

    @cached_property
    def _hash(self) -> int:
        return hash((self.steps, self.seed))

    def __hash__(self) -> int:
        return self._hash


class _Pause(BaseException):
    """This ends a replay. It is no ``Exception``, so that the loop's own handlers let it pass."""


class Replay:
    """A replay turns a loop into a policy of one step, whose memory is the history."""

    def __init__(self, loop: PolicyFunction) -> None:
        self._loop, self._parameters = loop, inspect.signature(loop).parameters

    def _run(self, graph: KnowledgeGraph, max_size: int | None, **named: object) -> None:
        """Call the loop. Its first two other parameters, if any, get the graph and size limit."""
        others = [
            p
            for p in self._parameters.values()
            if p.name not in _NAMED and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        ]
        given = {name: value for name, value in named.items() if name in self._parameters}
        for parameter, value in zip(others, (graph, max_size), strict=False):
            if value is not None or parameter.default is parameter.empty:
                given[parameter.name] = value
        self._loop(**given)

    def __call__(
        self,
        graph: KnowledgeGraph,
        max_size: int | None,
        memory: Hashable,
        rng: random.Random,
        forbid: Collection[str],
    ) -> Option:
        exact = isinstance(rng, UnusedGenerator)
        history = memory or _History((), None if exact else rng.getrandbits(64))
        assert isinstance(history, _History)
        known = [*(before for before, _ in history.steps), graph]
        asked: list[frozenset[str]] = []

        def intervene(targets: Iterable[str]) -> KnowledgeGraph:
            if len(asked) < len(known):
                asked.append(
                    frozenset(map(str, [targets] if isinstance(targets, str) else targets))
                )
            if len(asked) == len(known):
                raise _Pause
            return known[len(asked)]

        seed = history.seed
        with suppress(_Pause), nullcontext() if seed is None else seeded_globals(seed):
            draws = rng if seed is None else random.Random(seed + 1)
            self._run(known[0], max_size, intervene=intervene, rng=draws, forbid=forbid)
        if any(now != then for now, (_, then) in zip(asked, history.steps, strict=False)):
            raise ValueError(
                "it chose other targets when it was run again on the same outcomes; keep no state "
                "between its runs, and audit a policy that draws at random with --samples"
            )
        if len(asked) < len(known):
            raise ValueError(f"it returned, but {len(unknown_pairs(graph))} of the pairs are open")
        return Option(
            sorted(asked[-1]), memory=_History((*history.steps, (graph, asked[-1])), seed)
        )
