"""This engine answers with the CP-SAT solver of OR-Tools."""

import atexit
import math
import queue
import threading
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from ortools.sat.python import cp_model

from causal_encodings.cpsat import CpSatModel
from causal_encodings.formula import Formula
from causal_verify.errors import OutOfBudget
from causal_verify.limits import check_limits, seconds_left
from causal_verify.solvers.base import POLL_SECONDS, Minimum, Model, Solver, halt, start, supervise

_MODELS_BUFFERED = 256
# CP-SAT runs its complementary strategies only when it has this many workers, cores or not.
_PORTFOLIO_WORKERS = 8
_EXACT_IN_A_DOUBLE = 2**52
_DIGIT = 2**25


class _Feed(cp_model.CpSolverSolutionCallback):
    """A feed hands models to the reader, and waits while the reader is behind."""

    def __init__(self, variables: Mapping[int, cp_model.IntVar]) -> None:
        super().__init__()
        self.variables = variables
        self.models: queue.Queue[Model | None] = queue.Queue(_MODELS_BUFFERED)
        self.abandoned = threading.Event()

    def put(self, model: Model | None) -> None:
        while not self.abandoned.is_set():
            try:
                return self.models.put(model, timeout=POLL_SECONDS)
            except queue.Full:
                continue
        self.stop_search()

    def on_solution_callback(self) -> None:
        self.put({number for number, v in self.variables.items() if self.boolean_value(v)})


class CpSatSolver(Solver):
    def __init__(self, formula: Formula, easy: bool = False) -> None:
        super().__init__(formula)
        self._easy = easy
        #: Only ``solve`` uses this model, so that no assumption or cost reaches another question.
        self._model = CpSatModel(formula, check_limits)

    def _solver(self, workers: int) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = workers
        solver.parameters.catch_sigint_signal = False
        if self._easy:
            solver.parameters.cp_model_presolve = False
            solver.parameters.cp_model_probing_level = 0
            solver.parameters.linearization_level = 0
            solver.parameters.symmetry_level = 0
        return solver

    def _run(self, solver: cp_model.CpSolver, model: cp_model.CpModel) -> Minimum | None:
        status = supervise(lambda: solver.solve(model), solver.stop_search)
        if status == cp_model.INFEASIBLE:
            return None
        if status == cp_model.UNKNOWN:
            raise OutOfBudget("out of time")
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {model.validate()[:200]}")
        values = islice(solver.response_proto.solution, self.formula.variables)
        true = {index for index, value in enumerate(values, 1) if value}
        return Minimum(true, proved=status == cp_model.OPTIMAL)

    def solve(self, assumptions: Sequence[int] = ()) -> Model | None:
        model = self._model.update()
        model.clear_assumptions()
        model.add_assumptions([self._model.literal(literal) for literal in assumptions])
        found = self._run(self._solver(workers=1), model)
        return None if found is None else found.model

    def models(self, variables: Sequence[int]) -> Iterator[Model]:
        own = CpSatModel(self.formula, check_limits)
        model, solver = own.update(), self._solver(workers=1)
        solver.parameters.enumerate_all_solutions = True
        feed = _Feed({number: own.variables[number - 1] for number in variables})

        def enumerate_all() -> bool:
            try:
                return solver.solve(model, feed) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
            finally:
                feed.put(None)

        def abandon() -> None:
            feed.abandoned.set()
            halt(search, solver.stop_search)

        search = start(enumerate_all)
        # A reader that is still suspended when the program ends never says so.
        atexit.register(abandon)
        try:
            while True:
                check_limits()
                try:
                    found = feed.models.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    if feed.abandoned.is_set():
                        break
                    continue
                if found is None:
                    break
                yield found
        finally:
            atexit.unregister(abandon)
            abandon()
        if not search.result():
            raise OutOfBudget("CP-SAT stopped before it had listed every model")

    def minimise(self, costs: Mapping[int, int]) -> Minimum | None:
        """CP-SAT compares objectives as doubles, so huge costs are minimised in two stages."""
        own = CpSatModel(self.formula, check_limits)
        divisor = math.gcd(*costs.values()) or 1
        costs = {variable: cost // divisor for variable, cost in costs.items()}
        if sum(costs.values()) < _EXACT_IN_A_DOUBLE:
            own.minimise(costs)
            return self._optimise(own.model)
        leading = {variable: cost // _DIGIT for variable, cost in costs.items()}
        own.minimise(leading)
        rough = self._optimise(own.model)
        if rough is None or not rough.proved:
            return rough
        own.minimise_above(costs, _DIGIT, sum(leading.get(v, 0) for v in rough.model))
        return self._optimise(own.model)

    def _optimise(self, model: cp_model.CpModel) -> Minimum | None:
        small = self.formula.variables < 200
        solver = self._solver(workers=1 if small else _PORTFOLIO_WORKERS)
        solver.parameters.linearization_level = 2
        # Ending just before the deadline keeps the best model found so far.
        solver.parameters.max_time_in_seconds = min(max(seconds_left() - 0.2, 0.01), 1e9)
        return self._run(solver, model)
