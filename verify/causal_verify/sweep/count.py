"""This module counts a sweep's figures on each graph."""

import numpy as np

from causal_verify.audit.chordal import SHARED
from causal_verify.errors import InputError, require_ordered
from causal_verify.exhaust.tally import Tally
from causal_verify.graphs.bits import ceil_log2
from causal_verify.graphs.compiled import Ints
from causal_verify.rules import Rule
from causal_verify.sweep import kernel
from causal_verify.sweep.definitions import check_by_definitions
from causal_verify.sweep.settings import SweepSettings
from causal_verify.sweep.witness import examine


def count_graphs(asked: SweepSettings, graphs: Ints, tally: Tally) -> None:
    compiled = asked.is_compiled(graphs.shape[1])
    verdicts, cliques = examine(graphs, compiled)
    if (verdicts & kernel.NOT_CHORDAL).any():
        raise InputError("the generator gave a graph with a chordless cycle, which is no OME")
    if asked.clique is not None:
        wanted = cliques == asked.clique
        graphs, verdicts, cliques = graphs[wanted], verdicts[wanted], cliques[wanted]
    tally.counts["graphs"] += len(graphs)
    if compiled:
        _count_verdicts(tally, asked, graphs, verdicts, cliques)
        return
    for graph, verdict, clique in zip(graphs.tolist(), verdicts, cliques.tolist(), strict=True):
        _count_graph(tally, asked, graph, clique, not verdict & kernel.WITNESS_REJECTED)


def _count_verdicts(
    tally: Tally, asked: SweepSettings, graphs: Ints, verdicts: Ints, cliques: Ints
) -> None:
    """Count the graphs by the kernel's verdicts, and audit those that a verdict leaves open."""
    settled = (verdicts == kernel.SOME_SET_WORKS) & Rule.LATER_SETS.applies()
    for clique, count in enumerate(np.bincount(cliques[settled]).tolist()):
        tally.counts[f"optimum:{ceil_log2(clique)}"] += count
    for index in np.flatnonzero(~settled).tolist():
        graph, verdict, clique = graphs[index].tolist(), int(verdicts[index]), int(cliques[index])
        if verdict & kernel.WITNESS_REJECTED:
            _count_graph(tally, asked, graph, clique, witnessed=False)
            continue
        tally.counts[f"optimum:{ceil_log2(clique)}"] += 1
        some, works = bool(verdict & kernel.SOME_SET_FAILS), bool(verdict & kernel.SOME_SET_WORKS)
        # After a failed first set the adversary keeps the large clique, which costs a round.
        loses = Rule.FAILED_FIRST_SET.applies(some)
        loses |= Rule.LATER_SETS.applies(verdict & kernel.LATER_SET_FAILS)
        if not loses:
            worst = SHARED.of(graph).worst(asked.policy, None)
            require_ordered(optimum=ceil_log2(clique), worst=worst)
            loses = worst > ceil_log2(clique)
        _count_policy(tally, asked, graph, clique, some, not works, loses)


def _count_graph(
    tally: Tally, asked: SweepSettings, graph: list[int], clique: int, witnessed: bool
) -> None:
    max_size, bound = asked.max_size, ceil_log2(clique)
    chordal = SHARED.of(graph)
    worst = chordal.worst(asked.policy, max_size)
    if asked.method_for(len(graph)) == "definitions" or not witnessed:
        dags, unlimited, optimum = check_by_definitions(graph, max_size)
        tally.counts["dags"] += dags
    else:
        unlimited = bound
        optimum = bound if max_size is None else chordal.optimum_given(max_size, worst)
    if unlimited != bound:
        tally.counts["bound_violations"] += 1
        tally.list_failure(graph, "bound")
    require_ordered(optimum=optimum, worst=worst)
    tally.counts.update([f"optimum:{optimum}", f"excess:{worst - optimum}"])
    fails = chordal.first_set_failures(asked.policy, max_size)
    _count_policy(tally, asked, graph, clique, any(fails), all(fails), worst > optimum)


def _count_policy(
    tally: Tally,
    asked: SweepSettings,
    graph: list[int],
    clique: int,
    some: bool,
    every: bool,
    loses: bool,
) -> None:
    """Count whether ``some`` or ``every`` first set fails, and whether the policy loses."""
    tally.counts["first_set_fails_some"] += some
    tally.counts["first_set_fails_all"] += every
    tally.counts[f"first_set_clique:{clique}"] += some
    if loses and (some or not asked.first_set):
        tally.counts.update(["losses", f"loss_clique:{clique}"])
        kind = "first set, all ties" if every else "first set, some ties" if some else "later"
        tally.list_failure(graph, kind)
