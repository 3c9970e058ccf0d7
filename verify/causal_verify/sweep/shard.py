"""One unit of a sweep, as a worker runs it."""

import threading
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from causal_verify.audit.judge import Judge
from causal_verify.budget import budget
from causal_verify.errors import InputError, require_ordered
from causal_verify.graphs.bits import ceil_log2
from causal_verify.policies.custom import PolicyFunction
from causal_verify.sweep import kernel
from causal_verify.sweep.compiled import Ints, decode_graph6
from causal_verify.sweep.definitions import check_by_definitions
from causal_verify.sweep.generator import chordal_graphs
from causal_verify.sweep.geng import geng_batches
from causal_verify.sweep.tally import Tally
from causal_verify.sweep.tasks import Task
from causal_verify.sweep.witness import examine


@lru_cache(maxsize=64)
def _judge_of(thread: int, policy: str | PolicyFunction, max_size: int | None) -> Judge:
    return Judge(policy, max_size)


def _judge(task: Task) -> Judge:
    """A judge serves shard after shard. Dask's threads must not share one."""
    return _judge_of(threading.get_ident(), task.settings.policy, task.settings.max_size)


def _batches(task: Task) -> Iterator[Ints]:
    size = task.nodes
    if task.settings.generator == "built-in":
        yield from chordal_graphs(size, task.index, task.shards)
        return
    length = 2 + (size * (size - 1) // 2 + 5) // 6
    batches = [task.lines] if task.lines else geng_batches(size, task.index, task.shards, length)
    for batch in batches:
        yield decode_graph6(np.frombuffer(batch, np.uint8).reshape(-1, length), size)


def run_shard(task: Task) -> Tally:
    tally = Tally()
    with budget(None):
        for graphs in _batches(task):
            verdicts, cliques = examine(graphs, task.compiled)
            if len(misfits := np.flatnonzero(verdicts & kernel.NOT_CHORDAL)):
                place = (
                    f"line {task.line_numbers[misfits[0]]}" if task.lines else "a generated graph"
                )
                raise InputError(
                    f"--graphs, {place}: the graph has a chordless cycle, so it is not an OME; "
                    "audit it with --as knowledge"
                )
            if task.settings.clique is not None:
                wanted = cliques == task.settings.clique
                graphs, verdicts, cliques = graphs[wanted], verdicts[wanted], cliques[wanted]
            tally.counts["graphs"] += len(graphs)
            if task.compiled:
                _count_verdicts(tally, task, graphs, verdicts, cliques)
            else:
                for graph, verdict, clique in zip(
                    graphs.tolist(), verdicts, cliques.tolist(), strict=True
                ):
                    _count_graph(tally, task, graph, clique, not verdict & kernel.WITNESS_REJECTED)
    return tally


def _count_verdicts(tally: Tally, task: Task, graphs: Ints, verdicts: Ints, cliques: Ints) -> None:
    settled = verdicts == kernel.SOME_SET_WORKS
    for clique, count in enumerate(np.bincount(cliques[settled]).tolist()):
        tally.counts[f"optimum:{ceil_log2(clique)}"] += count
    judge = _judge(task)
    for index in np.flatnonzero(~settled).tolist():
        graph, verdict, clique = graphs[index].tolist(), int(verdicts[index]), int(cliques[index])
        if verdict & kernel.WITNESS_REJECTED:
            _count_graph(tally, task, graph, clique, witnessed=False)
            continue
        tally.counts[f"optimum:{ceil_log2(clique)}"] += 1
        some, works = bool(verdict & kernel.SOME_SET_FAILS), bool(verdict & kernel.SOME_SET_WORKS)
        # After a failed first set the adversary keeps the large clique, which costs a round.
        loses = some or bool(verdict & kernel.LATER_SET_FAILS)
        if not loses:
            worst = judge.worst(judge.position(graph))
            require_ordered(optimum=ceil_log2(clique), worst=worst)
            loses = worst > ceil_log2(clique)
        _count_policy(tally, task, graph, clique, some, not works, loses)


def _count_graph(tally: Tally, task: Task, graph: list[int], clique: int, witnessed: bool) -> None:
    max_size, bound = task.settings.max_size, ceil_log2(clique)
    judge = _judge(task)
    position = judge.position(graph)
    worst = judge.worst(position)
    if task.method == "definitions" or not witnessed:
        dags, unlimited, optimum = check_by_definitions(graph, max_size)
        tally.counts["dags"] += dags
    else:
        unlimited, optimum = (
            bound,
            bound if max_size is None else judge.optimum_given(position, worst),
        )
    if unlimited != bound:
        tally.counts["bound_violations"] += 1
        tally.list_failure(graph, "bound")
    require_ordered(optimum=optimum, worst=worst)
    excess = worst - optimum
    tally.counts.update([f"optimum:{optimum}", f"excess:{excess}"])
    some, every = judge.first_set_fails(position)
    _count_policy(tally, task, graph, clique, some, every, excess > 0)


def _count_policy(
    tally: Tally, task: Task, graph: list[int], clique: int, some: bool, every: bool, loses: bool
) -> None:
    tally.counts["first_set_fails_some"] += some
    tally.counts["first_set_fails_all"] += every
    tally.counts[f"first_set_clique:{clique}"] += some
    if loses and (some or not task.settings.first_set):
        tally.counts.update(["losses", f"loss_clique:{clique}"])
        kind = "first set, all ties" if every else "first set, some ties" if some else "later"
        tally.list_failure(graph, kind)
