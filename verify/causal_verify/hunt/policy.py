"""``hunt policy``: the smallest OME on which a policy exceeds the optimum."""

import random
from contextlib import closing

from causal_verify.audit.chordal import Searches
from causal_verify.errors import InputError, require_ordered
from causal_verify.exhaust.census import Census, Scope
from causal_verify.formats import graph6
from causal_verify.graphs.bits import Adjacency, clique_number, components
from causal_verify.graphs.graph import known_arcs
from causal_verify.graphs.reading import Hypotheses
from causal_verify.hunt.quarry import Quarry, size_text
from causal_verify.hunt.seeded import Test, random_chordal, shrink_steps
from causal_verify.rules import Rule
from causal_verify.sweep.job import SweepJob
from causal_verify.sweep.settings import SweepSettings

# These sizes take a minute or so, with the compiled kernel and without it.
_EXHAUSTIVE_UP_TO = {True: 12, False: 9}
_SHRUNK_AT_MOST = 10


def hunt_in_full(quarry: Quarry, asked: SweepSettings, nodes: int, jobs: int | None) -> None:
    """Sweep the sizes that are feasible. The status stays unknown if larger ones are left."""
    feasible = _EXHAUSTIVE_UP_TO[asked.is_compiled(2)]
    scope = Scope(nodes if nodes <= feasible else feasible - 1, generator="built-in", jobs=jobs)
    census = Census(SweepJob(asked), scope)
    with closing(census.sizes()) as sizes:
        for size in sizes:
            if failures := census.tallies[size].failures:
                graph = graph6.decode(failures[0].graph6)
                quarry.found(graph, ". The search was exhaustive, so none is smaller.")
                return
            quarry.none_up_to = size
    if nodes <= feasible:
        quarry.none("the search was exhaustive.")


def _failure(searches: Searches, asked: SweepSettings, graph: Adjacency) -> Test | None:
    """Return the quickest test that the graph fails, if it does."""

    def first_fails(graph: Adjacency) -> bool:
        return searches.of(graph).can_fail(asked.policy, asked.max_size)

    def loses(graph: Adjacency) -> bool:
        if asked.first_set and not first_fails(graph):
            return False
        chordal = searches.of(graph)
        optimum = chordal.optimum(asked.max_size)
        worst = chordal.worst(asked.policy, asked.max_size)
        require_ordered(optimum=optimum, worst=worst)
        return worst > optimum

    # With no size limit a failed first set always costs a round.
    if Rule.FAILED_FIRST_SET.applies(asked.max_size is None) and first_fails(graph):
        return first_fails
    return loses if loses(graph) else None


def shrink(quarry: Quarry, asked: SweepSettings, start: Hypotheses) -> None:
    graph = start.unknown
    if len(list(components(graph, (1 << len(graph)) - 1))) != 1 or len(graph) < 2:
        raise InputError("--start: the undirected edges must connect all variables")
    if any(known_arcs(start.graph)):
        raise InputError("--start: the graph must have no arc")
    if asked.clique not in (None, clique_number(graph)):
        raise InputError(f"--start: its largest clique has {clique_number(graph)} variables")
    fails = _failure(Searches(), asked, graph)
    if fails is None:
        raise InputError("--start: the policy does not fail on this graph, so nothing can shrink")
    for smaller in shrink_steps(graph, asked.clique, fails):
        quarry.found(smaller, f", shrunk from {size_text(graph)}. A smaller one may exist.")


def hunt_seeded(quarry: Quarry, asked: SweepSettings, nodes: int, seed: int, tries: int) -> None:
    """Draw graphs above the sizes that were swept, and shrink the first few that fail."""
    none_up_to, rng, searches = quarry.none_up_to or 1, random.Random(seed), Searches()
    smallest, shrunk, quarry.search = (nodes + 1, 0), 0, "seeded"
    remark = ", from a seeded search and shrunk. A smaller one may exist, but not with up to"
    for _ in range(tries):
        clique = asked.clique or rng.randint(2, min(8, nodes))
        graph = random_chordal(rng, rng.randint(max(none_up_to + 1, clique), nodes), clique)
        if (fails := _failure(searches, asked, graph)) is not None:
            for smaller in shrink_steps(graph, asked.clique, fails):
                if (size := (len(smaller), sum(map(int.bit_count, smaller)))) < smallest:
                    smallest = size
                    quarry.found(smaller, f"{remark} {none_up_to} vertices.")
            if (shrunk := shrunk + 1) == _SHRUNK_AT_MOST:
                break
    quarry.cut_short(f"{tries} seeded graphs held none")
