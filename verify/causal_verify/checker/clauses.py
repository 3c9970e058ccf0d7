"""The checker builds the formula that a DRAT proof must refute from these kinds of clause."""

from collections.abc import Iterable, Sequence
from typing import Any

from causal_verify.checker.basics import Rejected
from causal_verify.checker.clock import tick

MAX_LITERALS = 20_000_000


class Clauses:
    def __init__(self) -> None:
        self.names: dict[tuple[Any, ...], int] = {}
        self.clauses: list[list[int]] = []
        self._literals = 0

    def var(self, *name: Any) -> int:
        tick()
        return self.names.setdefault(name, len(self.names) + 1)

    def add(self, literals: Iterable[int]) -> None:
        tick()
        self.clauses.append(list(dict.fromkeys(literals)))
        self._literals += len(self.clauses[-1])
        self.require_room(0)

    def require_room(self, literals: int) -> None:
        """Refuse a formula that is sure to get so many more literals, before they are made."""
        if self._literals + literals > MAX_LITERALS:
            raise Rejected(f"the formula exceeds {MAX_LITERALS:,} literals")

    def both(self, *literals: int) -> int:
        """Return a variable that is true exactly when all the literals are."""
        known = ("and", *literals) in self.names
        gate = self.var("and", *literals)
        if not known:
            for literal in literals:
                self.add([-gate, literal])
            self.add([gate, *(-literal for literal in literals)])
        return gate

    def at_most(self, literals: Sequence[int], bound: int) -> None:
        """Allow at most ``bound`` true literals. Any j true ones so far force ``reached[j]``."""
        reached = [self.both()]
        for literal in literals:
            now = [reached[0]]
            for count in range(1, min(len(reached), bound) + 1):
                now.append(self.var("count", len(self.names)))
                self.add([-literal, -reached[count - 1], now[count]])
                if count < len(reached):
                    self.add([-reached[count], now[count]])
            if len(reached) > bound:
                self.add([-literal, -reached[bound]])
            reached = now

    def no_smaller(self, left: Sequence[int], right: Sequence[int]) -> None:
        """Require ``left`` to be lexicographically at least ``right``."""
        equal = self.both()
        for a, b in zip(left, right, strict=True):
            still = self.var("equal", len(self.names))
            for clause in ([a, -b], [a, still], [-b, still]):
                self.add([-equal, *clause])
            equal = still
