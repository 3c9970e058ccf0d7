"""Both engines start from a formula: clauses and size limits over named variables."""

from collections.abc import Callable, Iterable, Sequence

Name = tuple[str | int, ...]


class Formula:
    def __init__(self, on_progress: Callable[[], None] = lambda: None) -> None:
        """``on_progress`` is called as the formula grows, and may raise to stop it."""
        self.on_progress = on_progress
        self.variables = 0
        self.names: dict[Name, int] = {}
        self.clauses: list[list[int]] = []
        #: Each entry says that at most so many of its literals are true.
        self.limits: list[tuple[list[int], int]] = []

    def fresh(self) -> int:
        self.on_progress()
        self.variables += 1
        return self.variables

    def var(self, *name: str | int) -> int:
        if name not in self.names:
            self.names[name] = self.fresh()
        return self.names[name]

    def add(self, clause: Iterable[int]) -> None:
        self.on_progress()
        self.clauses.append(list(clause))

    def at_most(self, literals: Sequence[int], bound: int) -> None:
        if bound < 0:
            self.add([])
        elif bound < len(literals):
            self.limits.append((list(literals), bound))

    def at_least(self, literals: Sequence[int], bound: int) -> None:
        self.at_most([-literal for literal in literals], len(literals) - bound)

    def all_of(self, literals: Sequence[int]) -> int:
        """Return a literal that is equivalent to the conjunction, so that it adds no models."""
        if len(literals) == 1:
            return literals[0]
        gate = self.fresh()
        self.clauses += [[-gate, literal] for literal in literals]
        self.add([gate, *(-literal for literal in literals)])
        return gate

    def any_of(self, literals: Sequence[int]) -> int:
        return -self.all_of([-literal for literal in literals])

    def no_smaller(self, left: Sequence[int], right: Sequence[int], *conditions: int) -> None:
        """Require that ``left`` is lexicographically at least ``right``, if the conditions hold.

        While all earlier places are equal, a must be at least b, and a = b carries that on.
        """
        differs_earlier = [-condition for condition in conditions]
        for a, b in zip(left, right, strict=True):
            equal_so_far = self.fresh()
            self.add([*differs_earlier, a, -b])
            self.add([*differs_earlier, a, equal_so_far])
            self.add([*differs_earlier, -b, equal_so_far])
            differs_earlier = [-equal_so_far]
