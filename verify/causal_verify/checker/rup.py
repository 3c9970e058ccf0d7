"""This module verifies a DRAT refutation in which each added clause follows by unit propagation.

Such a clause is implied by the formula, whatever was deleted before it. Clauses that are only
RAT are refused: CaDiCaL writes none, and they are sound only if deletions are tracked exactly.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from causal_verify.checker.basics import Rejected, require, typed
from causal_verify.checker.clock import SMALL, tick

#: DIMACS literals have 32 bits. Converting a very long one would take quadratic time.
_LONGEST_LITERAL = len(str(-(2**31)))
#: A line is split and converted with no look at the clock.
_LONGEST_LINE = 10_000_000


class _Propagator:
    """Each clause watches two literals. A deleted one is emptied, and dropped when next met."""

    def __init__(self) -> None:
        self.true: set[int] = set()
        self.refuted = False
        self._watching: dict[int, list[list[int]]] = defaultdict(list)
        self._stored: dict[frozenset[int], list[list[int]]] = defaultdict(list)

    def add(self, literals: Iterable[int]) -> None:
        key = frozenset(literals)
        clause = [literal for literal in key if -literal not in self.true]
        if not self.true.isdisjoint(clause):
            return
        if len(clause) < 2:
            self.true.update(clause)
            self.refuted = self.refuted or not clause or self._conflicts(clause)
            return
        self._stored[key].append(clause)
        self._watching[clause[0]].append(clause)
        self._watching[clause[1]].append(clause)

    def delete(self, literals: Iterable[int]) -> None:
        if copies := self._stored.get(frozenset(literals)):
            copies.pop().clear()

    def implies(self, literals: Sequence[int]) -> bool:
        denied = {-literal for literal in literals}
        if self.refuted or not (self.true.isdisjoint(literals) and denied.isdisjoint(literals)):
            return True
        trail = list(denied - self.true)
        self.true.update(trail)
        conflict = self._conflicts(trail)
        self.true.difference_update(trail)
        return conflict

    def _conflicts(self, trail: list[int]) -> bool:
        """Propagate the literals of ``trail``, which are true, and add to it all that follow."""
        true, watching = self.true, self._watching
        for literal in trail:
            false = -literal
            kept: list[list[int]] = []
            clauses = iter(watching[false])
            watching[false] = kept
            for clause in filter(None, clauses):
                other = clause[0]
                if other == false:
                    other = clause[0] = clause[1]
                    clause[1] = false
                if other in true:
                    kept.append(clause)
                    continue
                for place in range(2, len(clause)):
                    if -clause[place] not in true:
                        clause[1], clause[place] = clause[place], false
                        watching[clause[1]].append(clause)
                        # One propagation can scan a long clause once for each of its literals.
                        if place > SMALL:
                            tick()
                        break
                else:
                    kept.append(clause)
                    if -other in true:
                        kept += clauses
                        return True
                    true.add(other)
                    trail.append(other)
        return False


def require_refutation(clauses: Iterable[Sequence[int]], proof: Any) -> None:
    lines = [
        typed(line, str, "a line of the proof") for line in typed(proof, list, "the DRAT proof")
    ]
    formula = _Propagator()
    for clause in clauses:
        tick()
        formula.add(clause)
    for index, line in enumerate(lines, 1):
        tick()
        if len(line) > _LONGEST_LINE:
            raise Rejected(f"line {index} of the DRAT proof exceeds {_LONGEST_LINE:,} characters")
        words = line.split()
        if max(map(len, words), default=0) > _LONGEST_LITERAL:
            raise Rejected(f"line {index} of the DRAT proof has a literal that is too long")
        deletes = words[:1] == ["d"]
        try:
            *literals, end = map(int, words[deletes:])
        except ValueError:
            raise Rejected(f"line {index} of the DRAT proof is not a clause") from None
        require(end == 0 and all(literals), f"line {index} of the DRAT proof is not a clause")
        if deletes:
            formula.delete(literals)
            continue
        require(
            formula.implies(literals),
            f"line {index} of the DRAT proof does not follow from this claim's formula",
        )
        if not literals:
            return
        formula.add(literals)
    raise Rejected("the DRAT proof ends before the empty clause")
