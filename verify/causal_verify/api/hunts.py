"""These hunts look for a Folkman graph, or for a counterexample to the bound or to a policy."""

from collections.abc import Callable, Sequence
from typing import Any

from causal_verify.api.documentation import documented
from causal_verify.errors import InputError
from causal_verify.formats.objects import GraphLike
from causal_verify.graphs.reading import ORACLES
from causal_verify.hunt.quarry import Quarry
from causal_verify.hunt.stopping import result_however_it_ends
from causal_verify.options import require_choice, require_count
from causal_verify.policies.custom import PolicyFunction, is_users_policy
from causal_verify.results.every_graph import Hunt, hunt_of
from causal_verify.solvers.engines import ENGINES

_MOST_NODES_FOR_THE_BOUND, _MOST_NODES_FOR_A_POLICY = 10, 100


def _hunted(
    quarry: Quarry, search: Callable[[], None], time_limit: float | None, **asked: Any
) -> Hunt:
    def result(stopped: str | None) -> Hunt:
        if stopped:
            quarry.cut_short(stopped)
        return hunt_of(quarry, stopped, **asked)

    return result_however_it_ends(search, result, time_limit)


@documented
def hunt_folkman(
    *,
    parts: Sequence[int] = (3, 3),
    clique_free: int | None = None,
    nodes: int,
    chordal: bool = False,
    time_limit: float | None = None,
) -> Hunt:
    """Find a graph with no large clique in which every vertex colouring gives a colour its clique.

    Parameters
    ----------
    parts : sequence of int
        For each colour, the size of its clique.
    clique_free : int, optional
        The size of the clique that the graph may not have; by default one more than the largest
        part.
    nodes : int
        The number of vertices, 40 at most.
    chordal : bool
        Only graphs that can be components of an equivalence class.

    Returns
    -------
    Hunt
        Its ``status`` is ``found``, ``none`` or ``unknown``.

    Raises
    ------
    InputError
        If an option is not allowed, or the formula would be too large.

    Examples
    --------
    >>> hunt_folkman(parts=[2, 2], clique_free=3, nodes=5).status
    'found'
    """
    from causal_verify.hunt.folkman import Search, hunt_for_folkman, question_of

    question, quarry = question_of(parts, clique_free, nodes, chordal), Quarry()
    complete = Search(question)
    return _hunted(
        quarry,
        lambda: hunt_for_folkman(quarry, complete),
        time_limit,
        kind="folkman",
        reading="ome" if chordal else "knowledge",
        question=f"a {'chordal ' if chordal else ''}graph on {nodes} vertices with no "
        f"K{question.clique_free}, in which every colouring gives some colour its clique of size "
        + ", ".join(map(str, parts)),
        settings=vars(question).copy(),
        _colourings=complete.colourings,
    )


@documented
def hunt_bound(
    *,
    nodes: int = 8,
    oracle: str = "independence",
    clique: int | None = None,
    time_limit: float | None = None,
) -> Hunt:
    """Find the smallest graph of undirected edges whose adaptive optimum exceeds the bound.

    Each connected graph is read as a knowledge graph, fewest vertices and then fewest edges first.

    Parameters
    ----------
    nodes : int
        The most vertices, 10 at most.
    clique : int, optional
        Only graphs whose largest clique has this size.

    Returns
    -------
    Hunt
        Its ``status`` is ``found``, ``none`` or ``unknown``.

    Examples
    --------
    >>> len(hunt_bound(nodes=5).graph.edges)
    5
    """
    from causal_verify.hunt.bound import hunt_for_excess

    require_count("--nodes", nodes, 2, _MOST_NODES_FOR_THE_BOUND)
    require_count("--clique", clique, 2)
    require_choice("--oracle", oracle, ORACLES)
    quarry = Quarry("exhaustive", 1)
    with_clique = f" and a largest clique of {clique}" if clique else ""
    return _hunted(
        quarry,
        lambda: hunt_for_excess(quarry, nodes, oracle, clique),
        time_limit,
        kind="bound",
        reading="knowledge",
        question=f"a connected knowledge graph of undirected edges with up to {nodes} vertices"
        f"{with_clique} whose adaptive optimum exceeds the bound, under the {oracle} oracle",
        settings={"nodes": nodes, "oracle": oracle, "clique": clique},
    )


@documented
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
    engine: str = "auto",
    family: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Hunt:
    """Find the smallest connected chordal graph on which a policy can exceed the optimum.

    Small sizes are searched in full, and larger ones as ``hunt_conjecture`` does.

    Parameters
    ----------
    nodes : int
        The most vertices, 100 at most.
    clique : int, optional
        Only graphs whose largest clique has this size.
    first_set : bool
        Only graphs on which the very first set can fail.
    start : graph, optional
        Shrink this connected chordal graph, on which the policy fails, instead of searching.
    seed : int
        Starts the random choices.
    tries : int
        About how many graphs to try beyond the sizes that are searched in full.
    engine : {"auto", "sat", "cpsat"}
        With ``first_set``, OPTINTER and no size limit, a named engine searches every size in full.
        By default SAT takes turns with the seeded search.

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
    # The other hunts need none of these, and should start at once.
    from causal_verify.api.guided import starting_graph
    from causal_verify.exhaust.census import Scope
    from causal_verify.exhaust.pool import require_picklable
    from causal_verify.hunt import policy as hunts
    from causal_verify.policies.table import policy_named
    from causal_verify.sweep.settings import SweepSettings

    require_count("--nodes", nodes, 2, _MOST_NODES_FOR_A_POLICY)
    require_count("--clique", clique, 2)
    require_count("--tries", tries, 0)
    if clique is not None and clique > nodes and start is None:
        raise InputError(f"--clique {clique} does not fit into --nodes {nodes}")
    name = policy_named(policy, max_size).name
    require_picklable(policy)
    asked = SweepSettings("witness", max_size, policy, clique, first_set)
    scope = Scope(2, generator="built-in", jobs=jobs, scheduler=scheduler, family=family)
    require_choice("--engine", engine, ENGINES)
    has_formula = first_set and policy == "optinter" and not (max_size or family) and start is None
    if engine != "auto" and not has_formula:
        raise InputError(
            f"--engine {engine} needs --first-set and the policy optinter, with no --max-size, "
            "--family or --start"
        )
    is_own = is_users_policy(policy)
    quarry = Quarry("exhaustive" if start is None else "shrunk", 1, is_own, is_own)

    def search() -> None:
        if start is not None:
            hunts.shrink(quarry, asked, starting_graph(start, family), family)
        elif engine != "auto":
            hunts.hunt_by_sat(quarry, asked, nodes, engine, scope)
        elif has_formula:
            hunts.hunt_in_turns(quarry, asked, nodes, scope, seed, tries)
        else:
            hunts.hunt_in_full(quarry, asked, nodes, scope)
            if quarry.status == "unknown":
                hunts.hunt_beyond_the_sweep(quarry, asked, nodes, scope, seed, tries)

    where = f"with up to {nodes} vertices" if start is None else "with few vertices"
    where += f" in the family {family}" * bool(family)
    where += f" and a largest clique of {clique}" * bool(clique)
    where += f", with sets of at most {max_size}," * bool(max_size)
    return _hunted(
        quarry,
        search,
        time_limit,
        kind="policy",
        reading="ome",
        question=f"a connected chordal graph {where} on which {name} can exceed the optimum"
        + " by its first set" * first_set,
        settings={"nodes": nodes, "policy": name, "max_size": max_size, "clique": clique}
        | {"first_set": first_set, "seed": seed, "tries": tries, "family": family}
        | {"engine": engine},
        _policy=policy,
        _has_formula=has_formula,
    )
