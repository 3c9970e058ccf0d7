"""Both engines agree with a truth table, and stop when a limit says so."""

import threading
from itertools import combinations, product

import pytest

from causal_encodings.formula import Formula
from causal_verify.errors import OutOfBudget
from causal_verify.limits import limited
from causal_verify.solvers.base import supervise
from causal_verify.solvers.engines import solver_for
from causal_verify.solvers.sat import SatSolver
from support import seeded

VARIABLES = range(1, 8)
engines = pytest.mark.parametrize("engine", ["sat", "cpsat"])
either_effort = pytest.mark.parametrize("easy", [False, True])


def literals(rng, count):
    return [rng.choice([v, -v]) for v in rng.sample(VARIABLES, count)]


def holding(model, literals):
    return sum((abs(literal) in model) == (literal > 0) for literal in literals)


class Table:
    """A random formula, and its models by trying every assignment."""

    def __init__(self, rng, clauses):
        self.rng, self.formula = rng, Formula()
        self.formula.variables = len(VARIABLES)
        counted, bound = literals(rng, 5), rng.randint(1, 4)
        self.formula.at_most(counted, bound)
        every = (set(s) for size in range(8) for s in combinations(VARIABLES, size))
        self.models = [model for model in every if holding(model, counted) <= bound]
        self.grow(clauses)

    def grow(self, clauses):
        for _ in range(clauses):
            clause = literals(self.rng, self.rng.randint(2, 3))
            self.formula.add(clause)
            self.models = [model for model in self.models if holding(model, clause)]


def pigeons(holes):
    """Return the unsatisfiable formula that puts one pigeon too many into the holes."""
    formula, birds = Formula(), range(holes + 1)
    for bird in birds:
        formula.add([formula.var(bird, hole) for hole in range(holes)])
    for hole, (a, b) in product(range(holes), combinations(birds, 2)):
        formula.add([-formula.var(a, hole), -formula.var(b, hole)])
    return formula


@engines
@either_effort
@seeded(4)
def test_solving_under_assumptions_as_the_formula_grows(rng, engine, easy):
    table = Table(rng, 0)
    solver = solver_for(table.formula, engine, easy=easy)
    while table.models:
        table.grow(4)
        for assumed in (literals(rng, 2), []):
            fitting = [model for model in table.models if holding(model, assumed) == len(assumed)]
            found = solver.solve(assumed)
            assert not fitting if found is None else found & set(VARIABLES) in fitting


@engines
@either_effort
@seeded(5)
def test_every_model_comes_once(rng, engine, easy):
    table = Table(rng, rng.choice([3, 8, 30]))
    found = solver_for(table.formula, engine, easy=easy).models(VARIABLES)
    assert sorted(map(sorted, found)) == sorted(map(sorted, table.models))


@engines
@pytest.mark.parametrize("base", [0, 2**58], ids=["small", "beyond a double"])
@seeded(8)
def test_minimising(rng, engine, base):
    table = Table(rng, rng.choice([6, 10, 14]))
    costs = {v: base * rng.randint(1, 2) + rng.randint(0, 5) for v in VARIABLES}
    found = solver_for(table.formula, engine).minimise(costs)
    assert (found is None) == (not table.models)
    if found is not None:
        model = found.model & set(VARIABLES)
        assert found.proved and model in table.models
        assert sum(map(costs.get, model)) == min(sum(map(costs.get, m)) for m in table.models)


@engines
def test_a_variable_that_costs_nothing_may_be_true(engine):
    formula = Formula()
    formula.add([formula.fresh(), formula.fresh()])
    assert solver_for(formula, engine).minimise({1: 0, 2: 5}) == ({1}, True)


@engines
def test_an_empty_clause(engine):
    formula = Formula()
    formula.add([formula.fresh()])
    formula.add([])
    solver = solver_for(formula, engine)
    assert (solver.solve(), list(solver.models([1])), solver.minimise({1: 1})) == (None, [], None)


@engines
def test_questions_leave_nothing_behind_for_the_next(engine):
    formula = Formula()
    formula.add([formula.fresh(), formula.fresh()])
    solver = solver_for(formula, engine)
    assert solver.solve([1, 2]) == {1, 2}
    assert solver.minimise({1: 1, 2: 2}).model == {1}
    assert solver.solve([-1, -2]) is None
    assert sorted(map(sorted, solver.models([1, 2]))) == [[1], [1, 2], [2]]


def propagates_to_a_conflict(clauses, true):
    while True:
        left = [{x for x in c if -x not in true} for c in clauses if true.isdisjoint(c)]
        if not all(left):
            return True
        if (unit := next((c for c in left if len(c) == 1), None)) is None:
            return False
        true = true | unit


@either_effort
def test_each_line_of_a_proof_follows_by_unit_propagation(easy):
    formula = pigeons(4)
    solver = SatSolver(formula, easy, with_proof=True)
    assert solver.solve() is None
    clauses = list(formula.clauses)
    for line in solver.proof():
        if not line.startswith("d"):
            lemma = list(map(int, line.split()[:-1]))
            assert propagates_to_a_conflict(clauses, {-literal for literal in lemma})
            clauses.append(lemma)
    assert clauses[-1] == []


@engines
@pytest.mark.parametrize("question", ["solve", "models", "minimise"])
def test_running_out_of_time_is_no_answer(engine, question):
    solver = solver_for(pigeons(13), engine, easy=True)
    with pytest.raises(OutOfBudget), limited(0.05):
        if question == "models":
            next(solver.models(range(1, solver.formula.variables + 1)))
        elif question == "minimise":
            solver.minimise({1: 1})
        else:
            solver.solve()


def test_a_limit_stops_the_work_even_if_the_first_request_is_lost():
    stopped, requests = threading.Event(), []

    def stop():
        requests.append("stop")
        if len(requests) > 1:
            stopped.set()

    with pytest.raises(OutOfBudget), limited(0.01):
        supervise(lambda: stopped.wait(30), stop)
    assert stopped.is_set()
