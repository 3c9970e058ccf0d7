"""A circuit is a formula whose gates fold constants away, and which can count in unary."""

from collections.abc import Callable, Iterable, Sequence

from causal_encodings.formula import Formula

#: In a number written in unary, the literal at place k says that it is at least k.
Unary = list[int]


class Circuit(Formula):
    def __init__(self, on_progress: Callable[[], None] = lambda: None) -> None:
        super().__init__(on_progress)
        self.true = self.fresh()
        self.false = -self.true
        self.add([self.true])

    def clause(self, *literals: int) -> None:
        if self.true not in literals:
            self.add(literal for literal in literals if literal != self.false)

    def both(self, *literals: int) -> int:
        if self.false in literals:
            return self.false
        rest = [literal for literal in literals if literal != self.true]
        return self.all_of(rest) if rest else self.true

    def either(self, literals: Iterable[int]) -> int:
        return -self.both(*(-literal for literal in literals))

    def counts(self, literals: Sequence[int], most: int) -> list[Unary]:
        """Count the true literals of each prefix, the empty one first, as far as ``most``."""
        rows = [[self.true] + [self.false] * most]
        for literal in literals:
            before, row = rows[-1], [self.true]
            for k in range(1, most + 1):
                if before[k - 1] == self.false:
                    row.append(self.false)
                    continue
                row.append(now := self.fresh())
                self.clause(-before[k], now)
                self.clause(-before[k - 1], -literal, now)
                self.clause(-now, before[k], literal)
                self.clause(-now, before[k - 1])
            rows.append(row)
        return rows

    def no_less(self, conditions: Sequence[int], left: Unary, right: Unary) -> None:
        """Require that ``left`` is at least ``right`` if all the conditions hold."""
        for a, b in zip(left[1:], right[1:], strict=True):
            self.clause(*(-condition for condition in conditions), a, -b)
