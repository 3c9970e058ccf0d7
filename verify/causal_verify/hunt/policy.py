"""``hunt policy``: the smallest OME on which a policy exceeds the optimum."""

import random
from collections import Counter
from contextlib import closing
from typing import Any

from causal_verify.audit.judge import Judge
from causal_verify.budget import EXHAUSTED, budget, why_stopped
from causal_verify.errors import InputError, require_ordered
from causal_verify.formats import graph6
from causal_verify.graphs.bits import Adjacency
from causal_verify.hunt.result import Hunt, found, size_text
from causal_verify.hunt.seeded import random_chordal, shrink_steps
from causal_verify.optimum.problem import require_count
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.suggest import policy_named
from causal_verify.sweep.pool import require_importable, run_locally, usable_cores
from causal_verify.sweep.tally import Tally
from causal_verify.sweep.tasks import Settings, Task, generated_tasks, shard_count

MAX_NODES = 100
# The sizes that take a minute or so, with the compiled kernel and without it.
_EXHAUSTIVE_UP_TO = {True: 12, False: 9}
_SHRUNK_AT_MOST = 10


def hunt_policy(
    *,
    nodes: int = 12,
    policy: str | PolicyFunction = "optinter",
    max_size: int | None = None,
    clique: int | None = None,
    first_set: bool = False,
    seed: int = 0,
    tries: int = 20_000,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Hunt:
    """Exhaustive on small sizes, and then ``tries`` seeded graphs of up to ``nodes`` vertices.

    With ``first_set``, only graphs count on which the very first set can fail.
    """
    require_count("--nodes", nodes, 2)
    require_count("--clique", clique, 2)
    require_count("--tries", tries, 0)
    require_count("--jobs", jobs, 1)
    if nodes > MAX_NODES:
        raise InputError(f"--nodes can be at most {MAX_NODES}, not {nodes}")
    if clique is not None and clique > nodes:
        raise InputError(f"--clique {clique} does not fit into --nodes {nodes}")
    name = policy_named(policy, max_size).name
    require_importable(policy)
    settings = Settings("witness", max_size, policy, "built-in", clique, first_set)
    feasible = _EXHAUSTIVE_UP_TO[Task(settings, 2).compiled]
    report: dict[str, Any] = {"status": "unknown", "search": "exhaustive", "none_up_to": 1}
    stopped = f"{tries} seeded graphs held none"
    try:
        with budget(time_limit):
            _exhaustive(report, settings, nodes if nodes <= feasible else feasible - 1, jobs)
            if report["status"] != "found" and nodes <= feasible:
                report.update(status="none", summary="the search was exhaustive.")
            elif report["status"] != "found":
                _seeded(report, settings, nodes, random.Random(seed), tries)
    except EXHAUSTED as error:
        stopped = why_stopped(error)
    report.setdefault("summary", f"{stopped}; there is none up to {report['none_up_to']} vertices.")
    limits = [f" and a largest clique of {clique}"] if clique else []
    limits += [f", with sets of at most {max_size},"] if max_size else []
    return Hunt(
        kind="policy",
        reading="ome",
        question=f"an OME with up to {nodes} vertices{''.join(limits)} on which {name} can exceed "
        f"the optimum{' by its first set' if first_set else ''}",
        settings={"nodes": nodes, "policy": name, "max_size": max_size, "clique": clique}
        | {"first_set": first_set, "seed": seed, "tries": tries},
        _policy=policy,
        **report,
    )


def _exhaustive(report: dict[str, Any], settings: Settings, nodes: int, jobs: int | None) -> None:
    tallies = {size: Tally() for size in range(2, nodes + 1)}
    finished: Counter[int] = Counter()
    with closing(run_locally(generated_tasks(settings, nodes), jobs or usable_cores())) as results:
        for task, tally in results:
            tallies[task.nodes].add(tally)
            finished[task.nodes] += 1
            while finished[size := report["none_up_to"] + 1] == shard_count(settings, size):
                if tallies[size].failures:
                    graph = graph6.decode(tallies[size].failures[0].graph6)
                    summary = f"{size_text(graph)}. The search was exhaustive, so none is smaller."
                    report.update(found(graph), summary=summary)
                    return
                report["none_up_to"] = size


def _seeded(
    report: dict[str, Any], settings: Settings, nodes: int, rng: random.Random, tries: int
) -> None:
    judge = Judge(settings.policy, settings.max_size)

    def first_fails(graph: Adjacency) -> bool:
        return judge.first_set_fails(judge.position(graph))[0]

    def loses(graph: Adjacency) -> bool:
        position = judge.position(graph)
        if settings.first_set and not first_fails(graph):
            return False
        optimum, worst = judge.optimum(position), judge.worst(position)
        require_ordered(optimum=optimum, worst=worst)
        return worst > optimum

    report["search"] = "seeded"
    smallest, shrunk = (nodes + 1, 0), 0
    for _ in range(tries):
        clique = settings.clique or rng.randint(2, min(8, nodes))
        graph = random_chordal(
            rng, rng.randint(max(report["none_up_to"] + 1, clique), nodes), clique
        )
        # With no size limit a failed first set always costs a round, and is far quicker to test.
        fails = first_fails if settings.max_size is None and first_fails(graph) else loses
        if fails(graph):
            for smaller in shrink_steps(graph, settings.clique, fails):
                if (size := (len(smaller), sum(map(int.bit_count, smaller)))) < smallest:
                    smallest = size
                    summary = (
                        f"{size_text(smaller)}, from a seeded search and shrunk. A smaller one "
                        f"may exist, but not with up to {report['none_up_to']} vertices."
                    )
                    report.update(found(smaller), summary=summary)
            shrunk += 1
            if shrunk == _SHRUNK_AT_MOST:
                return
