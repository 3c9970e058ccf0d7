"""``hunt policy`` finds the smallest OME on which a policy exceeds the optimum."""

from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain

from causal_verify.audit.chordal import SHARED
from causal_verify.conjecture.terms import Term
from causal_verify.errors import InputError, require_ordered
from causal_verify.exhaust.census import Census, Scope
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import Adjacency, adjacency_of, clique_number
from causal_verify.graphs.graph import KnowledgeGraph, pairs_of
from causal_verify.hunt.guided import GuidedHunt
from causal_verify.hunt.moves import smaller_graphs
from causal_verify.hunt.objective import Objective, failing_first_set, is_in_family, with_clique
from causal_verify.hunt.quarry import Quarry, size_text
from causal_verify.limits import check_limits
from causal_verify.rules import Rule
from causal_verify.sweep.job import SweepJob
from causal_verify.sweep.settings import SweepSettings

# These sizes take a minute or so, with the compiled kernel and without it.
_EXHAUSTIVE_UP_TO = {True: 12, False: 9}


def hunt_in_full(quarry: Quarry, asked: SweepSettings, nodes: int, scope: Scope) -> None:
    """Sweep the sizes that are feasible. The status stays unknown if larger ones are left."""
    feasible = _EXHAUSTIVE_UP_TO[asked.is_compiled(2)]
    census = Census(
        SweepJob(asked), replace(scope, nodes=feasible - 1 if nodes > feasible else nodes)
    )
    with closing(census.sizes()) as sizes:
        for size in sizes:
            if failures := census.tallies[size].failures:
                graph = graph6.decode(failures[0].graph6)
                quarry.found(graph, ". The search was exhaustive, so none is smaller.")
                return
            quarry.none_up_to = size
    if nodes <= feasible:
        quarry.none("the search was exhaustive.")


@dataclass(frozen=True)
class _Lead:
    """As a claim for the guided hunt, this is the margin by which a policy stays optimal."""

    asked: SweepSettings

    def __call__(self, graph: KnowledgeGraph) -> float:
        return self.margin(adjacency_of(len(graph.nodes), pairs_of(graph)))

    def margin(self, graph: Adjacency) -> float:
        chordal, policy, size = SHARED.of(graph), self.asked.policy, self.asked.max_size
        # With no size limit a failed first set always costs a round.
        if Rule.FAILED_FIRST_SET.applies(size is None) and chordal.can_fail(policy, size):
            return -1
        if self.asked.first_set and not chordal.can_fail(policy, size):
            return 0
        optimum, worst = chordal.optimum(size), chordal.worst(policy, size)
        require_ordered(optimum=optimum, worst=worst)
        return optimum - worst


def shrink(quarry: Quarry, asked: SweepSettings, start: Adjacency, family: str | None) -> None:
    """Take vertices and edges away for as long as the policy still loses."""

    def loses(graph: Adjacency) -> bool:
        check_limits()
        wanted = asked.clique in (None, clique_number(graph)) and is_in_family(graph, family)
        return wanted and _Lead(asked).margin(graph) < 0

    if asked.clique not in (None, clique_number(start)):
        raise InputError(f"--start: its largest clique has {clique_number(start)} variables")
    if not loses(start):
        raise InputError("--start: the policy does not fail on this graph, so nothing can shrink")
    graph: Adjacency | None = start
    while graph is not None:
        quarry.found(graph, f", shrunk from {size_text(start)}. A smaller one may exist.")
        graph = next(filter(loses, chain(*smaller_graphs(graph))), None)


def beyond_the_sweep(
    asked: SweepSettings, nodes: int, family: str | None, seed: int, tries: int, settled: int
) -> GuidedHunt:
    if asked.first_set and asked.is_compiled(2):
        objective = failing_first_set(asked.clique, family)
    else:
        claim = Term(_Lead(asked), condition=True, or_margin=True)
        objective = Objective(claim, with_clique(asked.clique), family)
    return GuidedHunt(objective, nodes, seed, tries=tries, settled=settled)
