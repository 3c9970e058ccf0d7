"""Exact, checkable answers about the experiments that identify a causal DAG.

The names in ``__all__`` are the public interface. The modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from causal_verify import quantities
    from causal_verify.audit.audit import Audit, audit_policy
    from causal_verify.certificates.check import check_certificate
    from causal_verify.certificates.write import write_certificate
    from causal_verify.checker.check import Verdict
    from causal_verify.claims.reproduce import reproduce
    from causal_verify.conjecture.check import Conjecture, check_conjecture
    from causal_verify.conjecture.omes import list_omes
    from causal_verify.conjecture.survey import Survey, survey_graphs
    from causal_verify.errors import InputError, OutOfBudget
    from causal_verify.formats.costs import read_costs
    from causal_verify.formats.files import format_graph, read_graph
    from causal_verify.formats.objects import as_graph
    from causal_verify.formats.results import parse_results, read_results
    from causal_verify.graphs.graph import KnowledgeGraph
    from causal_verify.hunt.bound import hunt_bound
    from causal_verify.hunt.folkman import hunt_folkman
    from causal_verify.hunt.policy import hunt_policy
    from causal_verify.hunt.result import Hunt
    from causal_verify.optimum.budget.spend import Budget, spend_budget
    from causal_verify.optimum.dags import count_dags, list_dags
    from causal_verify.optimum.record import record_next
    from causal_verify.optimum.repair import Repair, repair_graph
    from causal_verify.optimum.solve import Solution, solve
    from causal_verify.optimum.strategy import Strategy
    from causal_verify.policies.custom import Option
    from causal_verify.policies.suggest import suggest
    from causal_verify.report.pages import write_report
    from causal_verify.sweep.sweep import Sweep, sweep_graphs

__version__ = "0.1.0"

# Names load on first use: --help stays quick, and the checker never loads a search.
_MODULES = {
    "audit.audit": ["Audit", "audit_policy"],
    "checker.check": ["Verdict"],
    "certificates.check": ["check_certificate"],
    "certificates.write": ["write_certificate"],
    "claims.reproduce": ["reproduce"],
    "conjecture.check": ["Conjecture", "check_conjecture"],
    "conjecture.omes": ["list_omes"],
    "conjecture.survey": ["Survey", "survey_graphs"],
    "policies.custom": ["Option"],
    "errors": ["InputError", "OutOfBudget"],
    "formats.costs": ["read_costs"],
    "formats.files": ["format_graph", "read_graph"],
    "formats.objects": ["as_graph"],
    "formats.results": ["parse_results", "read_results"],
    "graphs.graph": ["KnowledgeGraph"],
    "hunt.bound": ["hunt_bound"],
    "hunt.folkman": ["hunt_folkman"],
    "hunt.policy": ["hunt_policy"],
    "hunt.result": ["Hunt"],
    "optimum.dags": ["count_dags", "list_dags"],
    "optimum.budget.spend": ["Budget", "spend_budget"],
    "optimum.record": ["record_next"],
    "optimum.repair": ["Repair", "repair_graph"],
    "optimum.solve": ["Solution", "solve"],
    "optimum.strategy": ["Strategy"],
    "policies.suggest": ["suggest"],
    "report.pages": ["write_report"],
    "sweep.sweep": ["Sweep", "sweep_graphs"],
}

__all__ = [
    "Audit",
    "Budget",
    "Conjecture",
    "Hunt",
    "InputError",
    "KnowledgeGraph",
    "Option",
    "OutOfBudget",
    "Repair",
    "Solution",
    "Strategy",
    "Survey",
    "Sweep",
    "Verdict",
    "as_graph",
    "audit_policy",
    "check_certificate",
    "check_conjecture",
    "count_dags",
    "format_graph",
    "hunt_bound",
    "hunt_folkman",
    "hunt_policy",
    "list_dags",
    "list_omes",
    "parse_results",
    "quantities",
    "read_costs",
    "read_graph",
    "read_results",
    "record_next",
    "repair_graph",
    "reproduce",
    "solve",
    "spend_budget",
    "suggest",
    "survey_graphs",
    "sweep_graphs",
    "write_certificate",
    "write_report",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "quantities":
            return import_module(f"{__name__}.{name}")
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
