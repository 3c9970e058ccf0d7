"""An engine is chosen by name, and its library is loaded only when it is first needed."""

from causal_encodings.formula import Formula
from causal_verify.solvers.base import Solver

ENGINES = ("auto", "sat", "cpsat")


def solver_for(formula: Formula, engine: str, *, easy: bool = False) -> Solver:
    """``easy`` announces many small queries, for which start-up matters more than strength."""
    if engine == "cpsat":
        from causal_verify.solvers.cpsat import CpSatSolver

        return CpSatSolver(formula, easy)
    from causal_verify.solvers.sat import SatSolver

    return SatSolver(formula, easy)
