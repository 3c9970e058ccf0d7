"""This module verifies upper bounds in which small pieces are known only by their values.

A piece's *value* is its proved bound with one target an experiment. Entry j of a *backlog* bounds
the sum of (value - j) over the small pieces whose value exceeds j. An experiment's spare targets go
to the hardest of them, one each, and lower their values by one. So pieces of values 3 and 1
make the backlog (4, 2, 1), and one spare target leaves (3, 1), as for the values 2 and 1.
docs/rules/several-targets.md proves this under Backlog and One by one.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, starmap, zip_longest
from operator import add
from typing import Any

from causal_verify.checker.basics import number, require, typed
from causal_verify.checker.chains import Chains
from causal_verify.checker.clock import tick
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.undirected import Names

Backlog = tuple[int, ...]
#: The large pieces are played in full. Each is paired with its number of copies.
Large = frozenset[tuple[Names, int]]
Outcomes = dict[Large, Backlog]
_NONE: Large = frozenset()


def backlog_in(listed: Any) -> Backlog:
    entries = typed(listed, list, "'backlog'")
    backlog = tuple(number(n, "a backlog's entry", 1, 10**9) for n in entries)
    require(all(a > b for a, b in pairwise(backlog)), "a backlog does not fall")
    return backlog


def _each(combine: Callable[[int, int], int], first: Backlog, second: Backlog) -> Backlog:
    tick()
    return tuple(starmap(combine, zip_longest(first, second, fillvalue=0)))


def _large(pieces: Iterable[Names]) -> Large:
    return frozenset(Counter(pieces).items())


def _together(first: Outcomes, second: Outcomes) -> Outcomes:
    """Combine the outcomes of two games, keeping the worst backlog beside each large state."""
    joined: Outcomes = {}
    for large, backlog in first.items():
        for more, other in second.items():
            key = large or more
            if large and more:
                key = frozenset((Counter(dict(large)) + Counter(dict(more))).items())
            joined[key] = _each(max, joined.get(key, ()), _each(add, backlog, other))
    return joined


class Backlogs:
    def __init__(self, chains: Chains, single: Callable[[Names], int]) -> None:
        """The function ``single`` gives a piece's proved bound with one target an experiment."""
        self._chains, self._single = chains, single
        self._tables: dict[tuple[Names, tuple[str, ...], int], Outcomes] = {}
        self._won: dict[tuple[int, int, Large], list[Backlog]] = {}

    def record(self, pieces: Sequence[Names], backlog: Backlog, size: int, rounds: int) -> None:
        self._won.setdefault((size, rounds, _large(pieces)), []).append(backlog)

    def are_enough(
        self,
        played: Iterable[tuple[Names, Sequence[str]]],
        backlog: Backlog,
        room: int,
        size: int,
        rounds: int,
    ) -> bool:
        """Tell whether ``rounds`` more suffice after these targets and ``room`` spare ones."""
        rely_on(Lemma.BACKLOG)
        served = _each(lambda now, later: max(now - room, later), backlog, backlog[1:])
        outcomes = {_NONE: tuple(work for work in served if work)}
        for piece, watched in played:
            outcomes = _together(outcomes, self._table(piece, watched, rounds))
        return all(self._is_won(large, rest, size, rounds) for large, rest in outcomes.items())

    def _is_won(self, large: Large, backlog: Backlog, size: int, rounds: int) -> bool:
        if not large:
            rely_on(Lemma.SCHEDULE)
            return len(backlog) <= rounds and sum(backlog[:1]) <= size * rounds
        wins = self._won.get((size, rounds, large), ())
        return any(_each(max, won, backlog) == won for won in wins)

    def _table(self, piece: Names, watched: Sequence[str], rounds: int) -> Outcomes:
        """Return what a piece can leave when its ``watched`` targets are taken one by one."""
        inside = tuple(vertex for vertex in watched if vertex in piece)
        if not inside:
            value = self._single(piece)
            return {_NONE: tuple(range(value, 0, -1))} if value <= rounds else {_large([piece]): ()}
        if (piece, inside, rounds) not in self._tables:
            found: Outcomes = {}
            for left in self._chains.target(piece, inside[0]).widest():
                table: Outcomes = {_NONE: ()}
                for later in left:
                    table = _together(table, self._table(later, inside[1:], rounds))
                for large, backlog in table.items():
                    found[large] = _each(max, found.get(large, ()), backlog)
            self._tables[piece, inside, rounds] = found
        return self._tables[piece, inside, rounds]
