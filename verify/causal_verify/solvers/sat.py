"""The SAT engine uses CaDiCaL for hard questions, and Glucose for many easy ones."""

from collections.abc import Iterator, Mapping, Sequence
from time import monotonic

from pysat.solvers import Cadical195, Glucose4

from causal_encodings.cnf import lower_limits
from causal_encodings.formula import Formula
from causal_verify.limits import check_limits
from causal_verify.solvers.base import Minimum, Model, Solver, supervise

_SLICE_SECONDS = 0.25


class SatSolver(Solver):
    def __init__(self, formula: Formula, easy: bool = False, with_proof: bool = False) -> None:
        super().__init__(formula)
        self._easy = easy
        self._solver = (Glucose4 if easy else Cadical195)(with_proof=with_proof)
        self._sent = 0
        self._conflicts = 1000
        self._contradicted = False

    def expect_no_model(self) -> None:
        """Switch off what CaDiCaL does to find models. Call this before the first question."""
        self._solver.configure({"stabilize": 0, "chrono": 0})

    def _send(self) -> None:
        lower_limits(self.formula)
        for clause in self.formula.clauses[self._sent :]:
            check_limits()
            if clause:
                self._solver.add_clause(clause)
            else:
                self._contradicted = True
        self._sent = len(self.formula.clauses)

    def _decide(self, assumptions: Sequence[int]) -> bool:
        """CaDiCaL cannot be interrupted, so the search runs in slices of bounded conflicts."""
        while not self._contradicted:
            check_limits()
            self._solver.conf_budget(self._conflicts)
            started = monotonic()
            # On the main thread PySAT answers Ctrl-C by jumping out of the solver, which
            # corrupts it. Glucose has a flag against that; CaDiCaL needs another thread.
            if self._easy:
                answer = self._solver.solve_limited(assumptions, expect_interrupt=True)
            else:
                answer = supervise(lambda: self._solver.solve_limited(assumptions), lambda: None)
            if answer is not None:
                return bool(answer)
            slow = monotonic() - started > _SLICE_SECONDS
            self._conflicts = max(50, self._conflicts // 2) if slow else self._conflicts * 5 // 4
        return False

    def solve(self, assumptions: Sequence[int] = ()) -> Model | None:
        self._send()
        if not self._decide(list(assumptions)):
            return None
        return {literal for literal in self._solver.get_model() if literal > 0}

    def models(self, variables: Sequence[int]) -> Iterator[Model]:
        """Search depth first under assumptions, since blocking clauses would pile up."""
        self._send()
        if not self._decide([]):
            return
        path: list[int] = []
        flipped = [False] * len(variables)
        while True:
            values = self._solver.get_model()
            path += [values[v - 1] if v <= len(values) else -v for v in variables[len(path) :]]
            yield {literal for literal in path if literal > 0}
            while True:
                if not path:
                    return
                literal = path.pop()
                flipped[len(path)] = not flipped[len(path)]
                if flipped[len(path)]:
                    if self._decide([*path, -literal]):
                        path.append(-literal)
                        break
                    flipped[len(path)] = False

    def minimise(self, costs: Mapping[int, int]) -> Minimum | None:
        from pysat.examples.rc2 import RC2
        from pysat.formula import WCNF

        if self.solve() is None:
            return None
        problem = WCNF()
        problem.extend(self.formula.clauses)
        for variable, cost in costs.items():
            # PySAT would take a clause of weight 0 for a hard one.
            if cost:
                problem.append([-variable], weight=cost)
        search = RC2(problem, solver="g4", adapt=True)
        values = supervise(lambda: search.compute(expect_interrupt=True), search.interrupt)
        return Minimum({literal for literal in values if literal > 0}, proved=True)

    def proof(self) -> list[str]:
        """Return the DRAT lines of the refutation just found, ending in the empty clause."""
        lines = [] if self._contradicted else self._solver.get_proof()
        return [*lines[: lines.index("0")], "0"] if "0" in lines else [*lines, "0"]
