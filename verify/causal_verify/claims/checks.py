"""Each claim has one function here, which returns a verdict and the result that it rests on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

from causal_verify.api.audit import audit_policy
from causal_verify.api.dags import count_dags
from causal_verify.api.every_graph import sweep_graphs
from causal_verify.api.hunts import hunt_bound, hunt_folkman, hunt_policy
from causal_verify.api.solve import solve
from causal_verify.audit.chordal import SHARED
from causal_verify.claims.simulation import PAIRS, SampledRow, class_of, simulate
from causal_verify.errors import InputError, OutOfBudget
from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.formats.objects import as_graph
from causal_verify.game.position import opening
from causal_verify.graphs.bits import edges_of, maximal_cliques
from causal_verify.graphs.graph import KnowledgeGraph, lettered, vertices_named
from causal_verify.graphs.reading import ORACLES, interpret
from causal_verify.results.audit import Audit
from causal_verify.results.every_graph import Hunt, Sweep
from causal_verify.results.plans import Solution

HOLDS, FAILS, DEPENDS = "holds", "fails", "depends on the reading"
_EXAMPLE = "V -- W; V -- X; W -- X; W -- Y; X -- Y; Y -- Z"
_FIVE_CYCLE = "A -- B; B -- C; C -- D; D -- E; E -- A"

#: A judgement is a verdict, and the result that it rests on.
Judgement = tuple[str, str]
R = TypeVar("R", Audit, Hunt, Solution, Sweep)


@dataclass(frozen=True)
class ClaimSizes:
    """These sizes say how far the checks go. All are numbers of vertices, except ``samples``."""

    adaptive: int
    fixed: int
    swept: int
    listed: int
    chains: int
    samples: int


FULL = ClaimSizes(adaptive=5, fixed=12, swept=10, listed=8, chains=32, samples=1200)
#: With a smaller sweep or list, a counterexample would be missed and its verdict would change.
QUICK = ClaimSizes(adaptive=4, fixed=5, swept=10, listed=7, chains=12, samples=100)


def _verdict(*true_under: bool) -> str:
    """Return the verdict, given whether the claim is true under each way of reading it."""
    return HOLDS if all(true_under) else DEPENDS if any(true_under) else FAILS


def _settled(result: R) -> R:
    if result.status == "unknown":
        raise OutOfBudget("out of time")
    return result


def _optimum(graph: KnowledgeGraph | str, **options: Any) -> int:
    return int(_settled(solve(graph, **options)).value or 0)


def _joined(values: Iterable[object]) -> str:
    return ", ".join(map(str, values))


def _complete(size: int, mark: str) -> KnowledgeGraph:
    return KnowledgeGraph((str(u), mark, str(v)) for u, v in combinations(range(size), 2))


def _small_omes(largest: int) -> Iterable[list[int]]:
    for size in range(2, largest + 1):
        graphs = [graph for batch in chordal_graphs(size) for graph in batch.tolist()]
        yield from sorted(graphs, key=lambda graph: len(edges_of(graph)))


@dataclass
class Evidence:
    """Evidence holds a run's settings, and computes once what several claims need."""

    seed: int
    sizes: ClaimSizes

    @cached_property
    def sweep(self) -> Sweep:
        return _settled(sweep_graphs(self.sizes.swept, generator="built-in", jobs=1))

    @cached_property
    def simulation(self) -> list[SampledRow]:
        return simulate(self.seed, self.sizes.samples)


class Check(NamedTuple):
    source: str
    claim: str
    compute: Callable[[Evidence], Judgement]


CHECKS: list[Check] = []


def _claim(source: str, claim: str) -> Callable[[Callable[[Evidence], Judgement]], None]:
    return lambda compute: CHECKS.append(Check(source, claim, compute))


def _unknown_graphs(goal: str, largest: int) -> Judgement:
    sizes = range(2, largest + 1)
    optima = [_optimum(_complete(size, "??"), goal=goal) for size in sizes]
    holds = optima == [size.bit_length() for size in sizes]
    return _verdict(holds), f"The {goal} optima for N = 2 to {largest} are {_joined(optima)}."


@_claim("Theorem 1.1", "With nothing known, the worst case takes floor(log2 N) + 1 experiments")
def _theorem(evidence: Evidence) -> Judgement:
    return _unknown_graphs("adaptive", evidence.sizes.adaptive)


@_claim("Theorem 1.1", "The same number serves when the experiments are fixed in advance")
def _theorem_for_plans(evidence: Evidence) -> Judgement:
    return _unknown_graphs("fixed", evidence.sizes.fixed)


@_claim("Section 1.3", "The example stands for 12 of the 29,281 DAGs on five variables")
def _example_size(_: Evidence) -> Judgement:
    counts = count_dags(_EXAMPLE), count_dags(_complete(5, "??"))
    return _verdict(counts == (12, 29281)), "Counted: {} of {:,}.".format(*counts)


@_claim("Section 1.3", "X singles out two DAGs; V, W and Y single out some, and Z none")
def _example_targets(_: Evidence) -> Judgement:
    graph = as_graph(_EXAMPLE)
    start = opening(interpret(graph))
    alone = {
        name: sum(left.count == 1 for left in start.outcomes(vertices_named(graph, [name], "")))
        for name in graph.nodes
    }
    holds = alone["X"] == 2 and alone["Z"] == 0 and all(alone[name] for name in "VWY")
    return _verdict(holds), f"DAGs singled out: {_joined(f'{k} {n}' for k, n in alone.items())}."


@_claim("Section 1.3", "No single experiment is enough; OPTINTER picks W or X and needs two")
def _example_optimum(_: Evidence) -> Judgement:
    audit = _settled(audit_policy(_EXAMPLE))
    firsts = sorted("".join(choice.targets) for choice in audit.choices)
    return _verdict(audit.optimum == audit.worst == 2 and firsts == ["W", "X"]), (
        f"The optimum is {audit.optimum}. OPTINTER starts with {' or '.join(firsts)}, and takes "
        f"{audit.worst} at worst and {audit.mean} on average."
    )


@_claim("Conjecture 2.1", "On an OME, ceil(log2 w) experiments are sufficient and necessary")
def _conjecture(evidence: Evidence) -> Judgement:
    rows = evidence.sweep.rows
    violations = sum(row.bound_violations for row in rows)
    return _verdict(violations == 0), (
        f"{violations} violations on all {sum(row.graphs for row in rows):,} connected chordal "
        "graphs with "
        f"up to {rows[-1].nodes} vertices. Hauser and B\u00fchlmann (2014) proved it for all sizes."
    )


@_claim("Section 2", "The five-cycle breaks the bound, but is no OME")
def _five_cycle(_: Evidence) -> Judgement:
    optima = [_optimum(_FIVE_CYCLE, reading="knowledge", oracle=oracle) for oracle in ORACLES]
    try:
        in_class = count_dags(_FIVE_CYCLE, reading="ome")
    except InputError:
        in_class = 0
    return _verdict(*(optimum > 1 and not in_class for optimum in optima)), (
        f"The bound is 1. The optimum is {optima[0]} under the independence oracle and "
        f"{optima[1]} under the adjacency oracle. {in_class} orientations avoid a v-structure."
    )


@_claim("Theorem 2.2", "Some graph with largest clique 3 keeps a triangle on one side of any set")
def _folkman_graph(_: Evidence) -> Judgement:
    hunt = _settled(hunt_folkman(parts=(3, 3), clique_free=4, nodes=14))
    return _verdict(hunt.status == "found"), f"The hunt on 14 vertices ends with: {hunt.status}."


@_claim("Section 2", "If every set leaves too much on one side, the graph breaks the bound")
def _folkman_argument(_: Evidence) -> Judgement:
    graph = _settled(hunt_bound(nodes=7, oracle="adjacency", clique=4)).graph
    assert graph is not None
    independence, adjacency = (_optimum(graph, reading="knowledge", oracle=o) for o in ORACLES)
    return _verdict(independence > 2, adjacency > 2), (
        f"On {graph}, the bound is 2 and every set leaves an odd cycle on one side. The optimum "
        f"is {adjacency} under the adjacency oracle, and {independence} once v-structures show."
    )


@_claim("Section 2", "Folkman graphs are not OMEs (stated as a hope)")
def _no_chordal_folkman(_: Evidence) -> Judgement:
    hunts = [
        _settled(hunt_folkman(parts=(size, size), clique_free=size + 1, nodes=16, chordal=True))
        for size in (3, 4)
    ]
    return _verdict(all(hunt.status == "none" for hunt in hunts)), (
        "Complete searches over chordal graphs with up to 16 vertices, for cliques of 3 and of "
        f"4, end with: {_joined(hunt.status for hunt in hunts)}."
    )


@_claim("Sections 3 and 6", "OPTINTER's experiments meet the bound")
def _optinter(evidence: Evidence) -> Judgement:
    losing = [row for row in evidence.sweep.rows if row.losses]
    if not losing:
        return HOLDS, f"It meets the bound on every OME with up to {evidence.sizes.swept} vertices."
    return FAILS, (
        f"It can exceed the bound on {losing[0].losses} OMEs with {losing[0].nodes} vertices, and "
        f"on no smaller one. One with the fewest edges: {losing[0].failures[0].graph}."
    )


@_claim("Section 4", "On sampled DAGs with 12 variables, OPTINTER stays within the bound")
def _simulation(evidence: Evidence) -> Judgement:
    rows = evidence.simulation
    return _verdict(all(row.maximum <= row.bound for row in rows)), (
        f"Sampled, with seed {evidence.seed}: over {sum(row.samples for row in rows):,} DAGs the "
        f"maximum exceeds the bound at {sum(row.maximum > row.bound for row in rows)} and equals "
        f"it at {sum(row.maximum == row.bound for row in rows)} of {len(rows)} clique sizes."
    )


@_claim("Section 4", "Twelve variables have 55 possible edges")
def _pairs(_: Evidence) -> Judgement:
    return _verdict(len(PAIRS) == 55), f"They have {len(PAIRS)}."


@_claim("Section 4", "With two edges deleted from a complete DAG, the OME has no clique of 11")
def _no_clique_of_eleven(_: Evidence) -> Judgement:
    cliques = [class_of(dag).clique for dag in combinations(PAIRS, len(PAIRS) - 2)]
    count = cliques.count(11)
    return _verdict(count == 0), f"{count} of the {len(cliques):,} ways to delete them leave one."


@_claim(
    "Section 5", "On a chain, single targets need log2 N experiments, and OPTINTER may take N/2"
)
def _chains(evidence: Evidence) -> Judgement:
    longest, audits = evidence.sizes.chains, {}
    for size in range(2, longest + 1):
        chain = KnowledgeGraph((str(v), "--", str(v + 1)) for v in range(size - 1))
        audits[size] = _settled(audit_policy(chain, max_size=1))
    agree = sum((a.optimum, a.worst) == (n.bit_length() - 1, n // 2) for n, a in audits.items())
    return _verdict(agree == len(audits)), (
        f"The optimum is floor(log2 N) and OPTINTER's worst case floor(N/2) on {agree} of the "
        f"{len(audits)} chains up to N = {longest}, where they are {audits[longest].optimum} and "
        f"{audits[longest].worst}."
    )


def _best_sum(cliques: Sequence[int], shared: int) -> int:
    """Return the largest sum of |C| - 1 over cliques that pairwise share at most ``shared``."""
    if not cliques:
        return 0
    first, *rest = cliques
    apart = [clique for clique in rest if (clique & first).bit_count() <= shared]
    return max(_best_sum(rest, shared), first.bit_count() - 1 + _best_sum(apart, shared))


@_claim(
    "Section 5", "With single targets, the sum of |C| - 1 over non-overlapping cliques suffices"
)
def _clique_sum(evidence: Evidence) -> Judgement:
    optima = [(g, SHARED.of(g).optimum(1)) for g in _small_omes(evidence.sizes.listed)]
    sentences, holds = [], []
    for shared, meaning in enumerate(("vertex-disjoint", "edge-disjoint")):
        over = [
            f"; {lettered(g)} needs {need} and has {total}"
            for g, need in optima
            if need > (total := _best_sum(maximal_cliques(g, (1 << len(g)) - 1), shared))
        ]
        holds.append(not over)
        sentences.append(
            f"For {meaning} maximal cliques, even the largest sum is too small on {len(over)} of "
            f"{len(optima):,} OMEs with up to {evidence.sizes.listed} vertices{''.join(over[:1])}."
        )
    return _verdict(*holds), " ".join(sentences)


@_claim("Section 5", "OPTINTER's sets are not the smallest possible")
def _not_smallest(evidence: Evidence) -> Judgement:
    for graph in map(lettered, _small_omes(evidence.sizes.listed)):
        audit = _settled(audit_policy(graph))
        size = min(len(choice.targets) for choice in audit.choices)
        if size > 1 and _optimum(graph, max_size=size - 1) == audit.optimum:
            return HOLDS, (
                f"On {graph}, OPTINTER starts with at least {size} targets, while sets of at most "
                f"{size - 1} also reach the optimum of {audit.optimum}."
            )
    return FAILS, f"No OME with up to {evidence.sizes.listed} vertices shows it."


@_claim("Section 5", "A maximum cut in place of OPTINTER might not meet the bound")
def _max_cut(evidence: Evidence) -> Judgement:
    graph = _settled(hunt_policy(nodes=evidence.sizes.listed, policy="max-cut", jobs=1)).graph
    if graph is None:
        return (
            FAILS,
            f"It meets the bound on every OME with up to {evidence.sizes.listed} vertices.",
        )
    audit = _settled(audit_policy(graph, policy="max-cut"))
    return HOLDS, (
        f"Even an exact maximum cut can take {audit.worst} where the bound is {audit.bound}. The "
        f"smallest such OME: {graph}."
    )
