"""``hunt policy`` finds the smallest graph on which a policy exceeds the optimum."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from time import monotonic

from causal_verify.audit.chordal import SHARED
from causal_verify.conjecture.confirmation import MOST_SECONDS, Confirmation
from causal_verify.conjecture.terms import Term
from causal_verify.errors import Contradiction, InputError, Unrepeatable, require_ordered
from causal_verify.exhaust.census import Census, Scope
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import Adjacency, adjacency_of, clique_number
from causal_verify.graphs.graph import KnowledgeGraph, pairs_of
from causal_verify.hunt.by_sat import failing_graph
from causal_verify.hunt.guided import GuidedHunt
from causal_verify.hunt.moves import smaller_graphs
from causal_verify.hunt.objective import Objective, failing_first_set, is_in_family, with_clique
from causal_verify.hunt.quarry import Quarry, size_text
from causal_verify.limits import Turns, attempt, check_limits, seconds_left
from causal_verify.progress import announce
from causal_verify.rules import Rule
from causal_verify.sweep.job import SweepJob
from causal_verify.sweep.settings import SweepSettings

# These sizes take a minute or so, with the compiled kernel and without it.
_EXHAUSTIVE_UP_TO = {True: 12, False: 9}
_LOSS = "the loss"
#: The guided search needs a turn of so many seconds to get going.
_SHORTEST_TURN = 3
#: Each size takes about five times as long as the last. So with no time limit, SAT stops after one
#: of so many seconds, once the guided search has used its tries.
_LONGEST_SIZE = 30


def hunt_in_full(quarry: Quarry, asked: SweepSettings, nodes: int, scope: Scope) -> None:
    """Sweep the sizes that are feasible. The status stays unknown if larger ones are left."""
    feasible = _EXHAUSTIVE_UP_TO[asked.is_compiled(2)]
    census = Census(
        SweepJob(asked), replace(scope, nodes=feasible - 1 if nodes > feasible else nodes)
    )
    try:
        census.take(lambda tally: tally.failures)
    finally:
        # A size that was cut short can hold a find too.
        _report_sweep(quarry, census)
    if quarry.graph is not None:
        _confirm(quarry, asked, by_kernel=asked.is_compiled(len(quarry.graph)))
    elif nodes <= feasible:
        quarry.none()


def _report_sweep(quarry: Quarry, census: Census) -> None:
    listed = 1
    for size, tally in sorted(census.tallies.items()):
        if size == listed + 1 and census.is_complete(size):
            listed, quarry.listed_up_to = size, max(size, quarry.listed_up_to or 1)
        if not tally.failures:
            continue
        graph = graph6.decode(tally.failures[0].graph6)
        if listed == size:
            quarry.found_smallest(graph)
        elif listed == size - 1:
            quarry.found_with_fewest_vertices(graph)
        else:
            quarry.search = "partial"
            quarry.found(graph, ". A smaller one may exist.")
        return


def _confirm(quarry: Quarry, asked: SweepSettings, by_kernel: bool) -> None:
    """Audit the find again, with searches that know nothing yet."""
    assert quarry.graph is not None
    with SHARED.afresh(), attempt(MOST_SECONDS):
        if _Lead(asked).margin(quarry.graph) >= 0:
            fault = f"the policy loses on {graph6.encode(quarry.graph)} once, and then does not"
            raise Unrepeatable(fault) if quarry.one_numbering else Contradiction(fault)
        quarry.confirmation = _confirmed_loss(by_kernel)


def _confirmed_loss(by_kernel: bool) -> Confirmation:
    return Confirmation(True, [_LOSS], []) if by_kernel else Confirmation(True, [], [_LOSS])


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
    _confirm(quarry, asked, by_kernel=False)


def hunt_beyond_the_sweep(
    quarry: Quarry, asked: SweepSettings, nodes: int, scope: Scope, seed: int, tries: int
) -> None:
    hunt = _guided_hunt(quarry, asked, nodes, scope, seed, tries)
    _run(hunt, quarry, asked, nodes, scope)
    quarry.cut_short(f"{hunt.tried - hunt.skipped:,} seeded graphs held none")


def _by_kernel(asked: SweepSettings) -> bool:
    return asked.first_set and asked.is_compiled(2)


def _guided_hunt(
    quarry: Quarry, asked: SweepSettings, nodes: int, scope: Scope, seed: int, tries: int
) -> GuidedHunt:
    if _by_kernel(asked):
        objective = failing_first_set(asked.clique, scope.family)
    else:
        claim = Term(_Lead(asked), condition=True, or_margin=True)
        objective = Objective(claim, with_clique(asked.clique), scope.family)
    start = None if quarry.graph is None else tuple(quarry.graph)
    return GuidedHunt(objective, nodes, seed, start, tries, settled=quarry.listed_up_to)


def _run(hunt: GuidedHunt, quarry: Quarry, asked: SweepSettings, nodes: int, scope: Scope) -> None:
    try:
        hunt.run(scope.jobs, scope.scheduler)
    finally:
        hunt.report(quarry, nodes)
        # That kernel's objective has each failure audited at once.
        if quarry.confirmation and (_by_kernel(asked) or quarry.confirmation.twice):
            quarry.confirmation = _confirmed_loss(_by_kernel(asked))


def _settle_next_size(quarry: Quarry, asked: SweepSettings, engine: str, scope: Scope) -> bool:
    """Ask SAT about one more size, and say whether that ends the hunt with a smallest graph."""
    size = (quarry.listed_up_to or 1) + 1
    announce(f"SAT: none up to {size - 1} vertices")
    if (graph := failing_graph(size, asked.clique, engine, scope)) is None:
        quarry.listed_up_to = size
        if (graph := quarry.graph) is None:
            return False
    if len(graph) > (quarry.listed_up_to or 1) + 1:
        quarry.found_by_seeds(graph)
    else:
        quarry.search = "exhaustive"
        quarry.found_with_fewest_vertices(graph)
    quarry.confirmation = _confirmed_loss(True)
    return quarry.search == "exhaustive"


def hunt_by_sat(
    quarry: Quarry, asked: SweepSettings, nodes: int, engine: str, scope: Scope
) -> None:
    while (quarry.listed_up_to or 1) < nodes:
        if _settle_next_size(quarry, asked, engine, scope):
            return
    quarry.none()


def hunt_in_turns(
    quarry: Quarry, asked: SweepSettings, nodes: int, scope: Scope, seed: int, tries: int
) -> None:
    """Let SAT raise the lower end, and after each size give the guided search as much time."""
    tried = 0
    while (quarry.listed_up_to or 1) < nodes:
        started = monotonic()
        if _settle_next_size(quarry, asked, "sat", scope):
            if quarry.graph is not None and len(quarry.graph) < _EXHAUSTIVE_UP_TO[True]:
                # The sweep finds the one with the fewest edges.
                hunt_in_full(quarry, asked, len(quarry.graph), scope)
            return
        seconds = monotonic() - started
        if quarry.listed_up_to != nodes and seconds > _SHORTEST_TURN and tried < tries:
            hunt = _guided_hunt(quarry, asked, nodes, scope, seed + tried, tries - tried)
            Turns(seconds).take(partial(_run, hunt, quarry, asked, nodes, scope))
            tried += hunt.tried
            if quarry.graph is not None and quarry.search == "exhaustive":
                return
        is_slow = seconds > _LONGEST_SIZE and seconds_left() == math.inf
        if is_slow and tried >= tries and quarry.listed_up_to != nodes:
            quarry.cut_short(f"{tried:,} seeded graphs held none, and SAT needs a --time-limit")
            return
    quarry.search = "exhaustive"
    quarry.none()
