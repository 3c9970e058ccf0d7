"""Exact, checkable answers about the experiments that identify a causal DAG.

The names that are imported below are the public interface. The modules behind them may change.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

if TYPE_CHECKING:
    from causal_verify import quantities as quantities
    from causal_verify.api import KnowledgeGraph as KnowledgeGraph
    from causal_verify.api.audit import audit_policy as audit_policy
    from causal_verify.api.budget import spend_budget as spend_budget
    from causal_verify.api.certify import write_certificate as write_certificate
    from causal_verify.api.check import check_certificate as check_certificate
    from causal_verify.api.dags import count_dags as count_dags
    from causal_verify.api.dags import list_dags as list_dags
    from causal_verify.api.every_graph import check_conjecture as check_conjecture
    from causal_verify.api.every_graph import list_omes as list_omes
    from causal_verify.api.every_graph import survey_graphs as survey_graphs
    from causal_verify.api.every_graph import sweep_graphs as sweep_graphs
    from causal_verify.api.guided import hunt_conjecture as hunt_conjecture
    from causal_verify.api.guided import hunt_extreme as hunt_extreme
    from causal_verify.api.hunts import hunt_bound as hunt_bound
    from causal_verify.api.hunts import hunt_folkman as hunt_folkman
    from causal_verify.api.hunts import hunt_policy as hunt_policy
    from causal_verify.api.learn import learn_graph as learn_graph
    from causal_verify.api.per_dag import covered_forests as covered_forests
    from causal_verify.api.per_dag import mean_left as mean_left
    from causal_verify.api.reading import as_graph as as_graph
    from causal_verify.api.reading import format_graph as format_graph
    from causal_verify.api.reading import parse_results as parse_results
    from causal_verify.api.reading import read_costs as read_costs
    from causal_verify.api.reading import read_graph as read_graph
    from causal_verify.api.reading import read_results as read_results
    from causal_verify.api.repair import repair_graph as repair_graph
    from causal_verify.api.solve import solve as solve
    from causal_verify.api.suggest import suggest as suggest
    from causal_verify.api.writing import record_next as record_next
    from causal_verify.api.writing import write_report as write_report
    from causal_verify.checker.check import Verdict as Verdict
    from causal_verify.claims.reproduce import reproduce as reproduce
    from causal_verify.errors import InputError as InputError
    from causal_verify.errors import OutOfBudget as OutOfBudget
    from causal_verify.policies.custom import Option as Option
    from causal_verify.results.audit import Audit as Audit
    from causal_verify.results.every_graph import Conjecture as Conjecture
    from causal_verify.results.every_graph import Hunt as Hunt
    from causal_verify.results.every_graph import Survey as Survey
    from causal_verify.results.every_graph import Sweep as Sweep
    from causal_verify.results.plans import Budget as Budget
    from causal_verify.results.plans import Estimate as Estimate
    from causal_verify.results.plans import Repair as Repair
    from causal_verify.results.plans import Solution as Solution
    from causal_verify.results.strategy import Strategy as Strategy

else:

    @cache
    def _homes() -> dict[str, str]:
        """Read the module of each public name from the imports above."""
        import ast

        block = next(
            s for s in ast.parse(__loader__.get_source(__name__)).body if type(s) is ast.If
        )
        return {alias.name: line.module for line in block.body for alias in line.names}

    def __getattr__(name: str) -> object:
        """Load a name on first use, so that --help is quick and the checker loads no search."""
        if name == "__all__":
            return sorted(_homes())
        if name not in _homes():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if _homes()[name] == __name__:
            return import_module(f"{__name__}.{name}")
        return getattr(import_module(_homes()[name]), name)

    def __dir__() -> list[str]:
        return sorted(_homes())
