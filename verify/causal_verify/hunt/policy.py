"""``hunt policy``: the smallest OME on which a policy exceeds the optimum."""

import random
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from causal_verify.audit.batch import BatchAudit
from causal_verify.errors import InputError, require_ordered
from causal_verify.exhaust.pool import require_picklable
from causal_verify.exhaust.run import Run
from causal_verify.formats import graph6
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.graphs.bits import Adjacency, clique_number, components
from causal_verify.graphs.graph import known_arcs
from causal_verify.graphs.reading import interpret
from causal_verify.hunt.result import Hunt, cut_short, found, size_text
from causal_verify.hunt.seeded import Test, random_chordal, shrink_steps
from causal_verify.limits import last_in_time, limited
from causal_verify.options import require_count
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.suggest import policy_named
from causal_verify.rules import Rule
from causal_verify.sweep.job import SweepJob
from causal_verify.sweep.settings import SweepSettings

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
    start: GraphLike | None = None,
    seed: int = 0,
    tries: int = 20_000,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Hunt:
    """Find the smallest connected chordal graph on which a policy can exceed the optimum.

    Small sizes are searched in full, and larger ones by seeded graphs, which are then shrunk.

    Parameters
    ----------
    nodes : int
        The most vertices, 100 at most.
    policy : str or function
        A built-in policy, ``module:function``, or a function of the graph and the size limit.
    max_size : int, optional
        The most targets in one experiment. By default there is no limit.
    clique : int, optional
        Only graphs whose largest clique has this size.
    first_set : bool
        Only graphs on which the very first set can fail.
    start : graph, optional
        Shrink this connected chordal graph, on which the policy fails, instead of searching.
    seed : int
        Decides the seeded graphs.
    tries : int
        How many seeded graphs to draw.
    jobs : int, optional
        Worker processes. By default, one for each core.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.

    Returns
    -------
    Hunt
        Its ``status`` is ``found``, ``none`` after a full search, or ``unknown``.

    Raises
    ------
    InputError
        If an option is not allowed, or the workers cannot be sent your policy.

    Examples
    --------
    >>> hunt_policy(nodes=5, policy="max-cut", jobs=1).summary
    '5 vertices and 9 edges. The search was exhaustive, so none is smaller.'
    """
    require_count("--nodes", nodes, 2, MAX_NODES)
    require_count("--clique", clique, 2)
    require_count("--tries", tries, 0)
    require_count("--jobs", jobs, 1)
    if clique is not None and clique > nodes and start is None:
        raise InputError(f"--clique {clique} does not fit into --nodes {nodes}")
    name = policy_named(policy, max_size).name
    require_picklable(policy)
    limits = [f" and a largest clique of {clique}"] if clique else []
    limits += [f", with sets of at most {max_size},"] if max_size else []
    where = f"with up to {nodes} vertices" if start is None else "with few vertices"
    hunt = Hunt(
        kind="policy",
        reading="ome",
        question=f"an OME {where}{''.join(limits)} on which {name} can exceed "
        f"the optimum{' by its first set' if first_set else ''}",
        settings={"nodes": nodes, "policy": name, "max_size": max_size, "clique": clique}
        | {"first_set": first_set, "seed": seed, "tries": tries},
        _policy=policy,
        search="exhaustive" if start is None else "shrunk",
        none_up_to=1,
    )
    asked = SweepSettings("witness", max_size, policy, clique, first_set)

    def stages(hunt: Hunt) -> Iterator[Hunt]:
        yield hunt
        if start is not None:
            yield from _shrunk(hunt, asked, start)
            return
        feasible = _EXHAUSTIVE_UP_TO[asked.is_compiled(2)]
        run = Run(
            SweepJob(asked),
            nodes if nodes <= feasible else feasible - 1,
            generator="built-in",
            jobs=jobs,
        )
        with closing(run.sizes()) as sizes:
            for size in sizes:
                if failures := run.tallies[size].failures:
                    graph = graph6.decode(failures[0].graph6)
                    summary = f"{size_text(graph)}. The search was exhaustive, so none is smaller."
                    yield found(hunt, graph, summary)
                    return
                yield (hunt := replace(hunt, none_up_to=size))
        if nodes <= feasible:
            yield replace(hunt, status="none", summary="the search was exhaustive.")
            return
        yield (
            hunt := cut_short(replace(hunt, search="seeded"), f"{tries} seeded graphs held none")
        )
        yield from _seeded(hunt, asked, nodes, random.Random(seed), tries)

    with limited(time_limit):
        return last_in_time(stages(hunt), cut_short)


def _failure(batch: BatchAudit, settings: SweepSettings, graph: Adjacency) -> Test | None:
    """The quickest test that the graph fails, if it does."""

    def first_fails(graph: Adjacency) -> bool:
        return batch.can_fail(batch.position(graph))

    def loses(graph: Adjacency) -> bool:
        position = batch.position(graph)
        if settings.first_set and not first_fails(graph):
            return False
        optimum, worst = batch.optimum(position), batch.worst(position)
        require_ordered(optimum=optimum, worst=worst)
        return worst > optimum

    # With no size limit a failed first set always costs a round.
    quickly = Rule.FAILED_FIRST_SET.applies(settings.max_size is None)
    tests = [first_fails, loses] if quickly else [loses]
    return next((test for test in tests if test(graph)), None)


def _shrunk(hunt: Hunt, settings: SweepSettings, start: GraphLike) -> Iterator[Hunt]:
    hypotheses = interpret(as_graph(start), "ome")
    graph = hypotheses.unknown
    if len(list(components(graph, (1 << len(graph)) - 1))) != 1 or len(graph) < 2:
        raise InputError("--start: the undirected edges must connect all variables")
    if any(known_arcs(hypotheses.graph)):
        raise InputError("--start: the graph must have no arc")
    if settings.clique not in (None, clique_number(graph)):
        raise InputError(f"--start: its largest clique has {clique_number(graph)} variables")
    fails = _failure(BatchAudit(settings.policy, settings.max_size), settings, graph)
    if fails is None:
        raise InputError("--start: the policy does not fail on this graph, so nothing can shrink")
    for smaller in shrink_steps(graph, settings.clique, fails):
        summary = f"{size_text(smaller)}, shrunk from {size_text(graph)}. A smaller one may exist."
        yield found(hunt, smaller, summary)


def _seeded(
    hunt: Hunt, settings: SweepSettings, nodes: int, rng: random.Random, tries: int
) -> Iterator[Hunt]:
    """Ever smaller graphs that fail."""
    none_up_to = hunt.none_up_to or 1
    batch = BatchAudit(settings.policy, settings.max_size)
    smallest, shrunk = (nodes + 1, 0), 0
    for _ in range(tries):
        clique = settings.clique or rng.randint(2, min(8, nodes))
        graph = random_chordal(rng, rng.randint(max(none_up_to + 1, clique), nodes), clique)
        if (fails := _failure(batch, settings, graph)) is not None:
            for smaller in shrink_steps(graph, settings.clique, fails):
                if (size := (len(smaller), sum(map(int.bit_count, smaller)))) < smallest:
                    smallest = size
                    summary = (
                        f"{size_text(smaller)}, from a seeded search and shrunk. A smaller one "
                        f"may exist, but not with up to {none_up_to} vertices."
                    )
                    yield found(hunt, smaller, summary)
            shrunk += 1
            if shrunk == _SHRUNK_AT_MOST:
                return
