"""A formula becomes a CP-SAT model, in which size limits and costs stay linear constraints."""

from collections.abc import Callable, Mapping

from ortools.sat.python import cp_model

from causal_encodings.formula import Formula


class CpSatModel:
    """The model follows a formula as it grows. The formula's variable v has the index v - 1."""

    def __init__(self, formula: Formula, on_progress: Callable[[], None] = lambda: None) -> None:
        self.formula = formula
        self.model = cp_model.CpModel()
        self.variables: list[cp_model.IntVar] = []
        self._on_progress = on_progress
        self._clauses = self._limits = 0

    def literal(self, literal: int) -> cp_model.LiteralT:
        variable = self.variables[abs(literal) - 1]
        return variable if literal > 0 else ~variable

    def update(self) -> cp_model.CpModel:
        formula, model = self.formula, self.model
        while len(self.variables) < formula.variables:
            self._on_progress()
            self.variables.append(model.new_bool_var(""))
        for clause in formula.clauses[self._clauses :]:
            self._on_progress()
            model.add_bool_or([self.literal(literal) for literal in clause])
        for literals, bound in formula.limits[self._limits :]:
            model.add(sum(self.literal(literal) for literal in literals) <= bound)
        self._clauses, self._limits = len(formula.clauses), len(formula.limits)
        return model

    def minimise(self, costs: Mapping[int, int]) -> None:
        self.update()
        # Building a linear expression first would take a second for 200,000 costs.
        self.model.clear_objective()  # type: ignore[no-untyped-call]
        charged = sorted(variable for variable, cost in costs.items() if cost)
        objective = self.model.proto.objective
        objective.vars.extend([variable - 1 for variable in charged])
        objective.coeffs.extend([costs[variable] for variable in charged])
        objective.scaling_factor = 1

    def minimise_above(self, costs: Mapping[int, int], unit: int, least: int) -> None:
        """Minimise ``costs``, given the ``least`` sum of their whole units, with small numbers.

        The remainders make up less than one unit each, which bounds the further units.
        """
        variables = [self.variables[variable - 1] for variable in costs]
        units, remainders = zip(*(divmod(cost, unit) for cost in costs.values()), strict=True)
        further = self.model.new_int_var(0, len(costs), "")
        self.model.add(cp_model.LinearExpr.weighted_sum(variables, units) == least + further)
        self.model.minimize(
            cp_model.LinearExpr.weighted_sum(variables, remainders) + unit * further
        )
