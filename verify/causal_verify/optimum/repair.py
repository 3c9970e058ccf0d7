"""A repair finds the nearest valid class. The findings of experiments overrule the graph."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import comb

from causal_encodings.repair import VStructure, v_structures
from causal_verify.errors import Contradiction, InputError
from causal_verify.game.evidence import findings_by_pair, measured_pairs, with_results
from causal_verify.graphs.bits import Edge, adjacency_of
from causal_verify.graphs.findings import Experiment
from causal_verify.graphs.graph import (
    ABSENT,
    BACKWARD,
    FORWARD,
    UNDIRECTED,
    KnowledgeGraph,
    as_options,
    edge_text,
    error_in,
    known_arcs,
    origin_of,
    pairs_of,
    quoted,
    with_origin,
    with_pairs,
)
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.obstructions import directed_cycle
from causal_verify.graphs.reading import default_reading, interpret, require_readable
from causal_verify.progress import announce

MOST_TRIPLES = 200_000


@dataclass
class Nearest:
    """This holds what is proved so far. All but ``lower`` is set once the class is found."""

    #: At least so many v-structures must change.
    lower: int = 0
    changed: int | None = None
    changes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    graph: KnowledgeGraph | None = None
    reading: str | None = None


def find_nearest(
    graph: KnowledgeGraph, reading: str | None, results: Sequence[Experiment], found: Nearest
) -> None:
    require_readable(graph, reading)
    findings, both_ways = findings_by_pair(graph, results), origin_of(graph).bidirected
    meant = reading or default_reading(graph)
    try:
        with_results(interpret(graph, reading), results)
        valid = not both_ways
    except InputError:
        valid = False
    dropped = [f"self-loop removed: {loop}" for loop in origin_of(graph).loops]
    if valid:
        origin = replace(origin_of(graph), loops={}, repairs=dropped, guesses=dropped)
        found.graph = with_origin(graph, origin) if dropped else graph
        found.changed, found.changes, found.guesses, found.reading = 0, dropped, dropped, meant
        return
    if meant == "knowledge":
        raise error_in(graph, "only a class can be repaired, and this is read as a knowledge graph")
    from causal_verify.optimum.nearest import ever_nearer

    skeleton, known = _constrained(graph, findings)
    known += _measured_before(graph, findings, known)
    degrees = Counter(vertex for pair in {**skeleton, **pairs_of(graph)} for vertex in pair)
    if sum(comb(degree, 2) for degree in degrees.values()) > MOST_TRIPLES:
        raise error_in(graph, f"repair is limited to {MOST_TRIPLES:,} pairs of edges that meet")
    arrows = {*known_arcs(graph), *both_ways, *(pair[::-1] for pair in both_ways)}
    before = v_structures(arrows, pairs_of(graph))
    for lower, dag in ever_nearer(skeleton, known, arrows, before):
        announce("V-structures to change", lower)
        found.lower = lower
        if dag is not None:
            after = v_structures(dag, skeleton)
            if len(before ^ after) != lower:
                raise Contradiction(f"the repair changes {len(before ^ after)}, not {lower}")
            colliding = [(tail, head) for a, head, b in after for tail in (a, b)]
            result = _class_of(graph, skeleton, known + colliding)
            grounds = _grounds(graph, result, colliding, measured_pairs(graph, results))
            changes = dict.fromkeys(dropped, True)
            changes |= _changes(graph, result, before, after, findings, grounds)
            found.changed, found.changes, found.reading = lower, list(changes), "ome"
            found.guesses = [change for change, is_guess in changes.items() if is_guess]
            origin = replace(origin_of(graph), bidirected={}, other_way=None, grounds=grounds)
            origin = replace(origin, loops={}, repairs=found.changes, guesses=found.guesses)
            found.graph = with_origin(result, origin)


def _measured_before(
    graph: KnowledgeGraph, findings: dict[Edge, int], known: list[Edge]
) -> list[Edge]:
    """Return the arcs that a table of measurements has tested, and no finding is about."""
    grounds = origin_of(graph).grounds or {}
    pairs = {pair for pair, ground in grounds.items() if ground == "measured"} - findings.keys()
    arcs = [arc for arc in known_arcs(graph) if (min(arc), max(arc)) in pairs]
    if arcs and (cycle := directed_cycle(known + arcs)):
        path = " -> ".join(quoted(graph.nodes[vertex]) for vertex in cycle)
        raise error_in(graph, f"the findings and the measured arrows form a directed cycle: {path}")
    return arcs


def _constrained(
    graph: KnowledgeGraph, findings: dict[Edge, int]
) -> tuple[dict[Edge, None], list[Edge]]:
    """Return the graph's skeleton, changed where the findings demand, and the arcs they show."""
    from causal_verify.optimum.nearest import fewest_dropped

    skeleton = dict.fromkeys(pairs_of(graph))
    certain: list[Edge] = []
    doubtful: list[Edge] = []
    for pair, options in findings.items():
        if options == ABSENT:
            skeleton.pop(pair, None)
        elif not options & ABSENT:
            skeleton[pair] = None
        if pair in skeleton and options & UNDIRECTED in (FORWARD, BACKWARD):
            arc = pair if options & FORWARD else pair[::-1]
            (doubtful if options & ABSENT else certain).append(arc)
    dropped = fewest_dropped(certain, doubtful)
    for arc in dropped:
        del skeleton[min(arc), max(arc)]
    return skeleton, certain + [arc for arc in doubtful if arc not in dropped]


def _class_of(graph: KnowledgeGraph, skeleton: Iterable[Edge], arcs: list[Edge]) -> KnowledgeGraph:
    pdag = Pdag(adjacency_of(len(graph.nodes), skeleton), arcs)
    pdag.close()
    return with_pairs(graph, dict.fromkeys(skeleton, UNDIRECTED) | as_options(pdag.arcs()))


def _grounds(
    graph: KnowledgeGraph, result: KnowledgeGraph, colliding: list[Edge], measured: set[Edge]
) -> dict[Edge, str]:
    """Say what each arrow rests on. The repair chose those of the v-structures that are new."""
    earlier, chosen, grounds = origin_of(graph).grounds or {}, as_options(colliding), {}
    for pair, options in as_options(known_arcs(result)).items():
        if pair in measured:
            grounds[pair] = "measured"
        elif pairs_of(graph).get(pair) == options:
            grounds[pair] = earlier.get(pair, "given")
        else:
            grounds[pair] = "repaired" if pair in chosen else "implied"
    return grounds


def _changes(
    graph: KnowledgeGraph,
    result: KnowledgeGraph,
    before: set[VStructure],
    after: set[VStructure],
    findings: dict[Edge, int],
    grounds: dict[Edge, str],
) -> dict[str, bool]:
    """Put each change into words, and say whether it is a guess."""
    names, old, new = list(map(quoted, graph.nodes)), pairs_of(graph), pairs_of(result)
    changes = {}
    for word, triples in (("lost", before - after), ("added", after - before)):
        for a, head, b in sorted(triples):
            arcs, shield = as_options([(a, head), (b, head)]), (min(a, b), max(a, b))
            if word == "added":
                is_guess = "repaired" in map(grounds.get, arcs)
            else:
                fits = all(findings.get(pair, way) & way for pair, way in arcs.items())
                is_guess = fits and bool(findings.get(shield, ABSENT) & ABSENT)
            changes[f"v-structure {word}: {names[a]} -> {names[head]} <- {names[b]}"] = is_guess
    for u, v in {**old, **new}:
        if (u, v) not in old:
            changes[f"edge added: {edge_text(result, (u, v))}"] = False
            continue
        bidirected = (u, v) in origin_of(graph).bidirected
        was = f"{names[u]} <-> {names[v]}" if bidirected else edge_text(graph, (u, v))
        if (u, v) not in new:
            changes[f"edge removed: {was}"] = findings[u, v] != ABSENT
        elif bidirected or old[u, v] != new[u, v]:
            changes[f"{was} becomes {edge_text(result, (u, v))}"] = (
                grounds.get((u, v)) == "repaired"
            )
    return changes
