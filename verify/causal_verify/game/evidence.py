"""The findings of finished experiments narrow the hypotheses, and a truth must be among them."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise

from causal_verify.errors import InputError, listing
from causal_verify.graphs.bits import Edge, VertexSet, lowest
from causal_verify.graphs.findings import NO_EDGE, Experiment, Finding
from causal_verify.graphs.graph import (
    ABSENT,
    BACKWARD,
    FORWARD,
    UNDIRECTED,
    KnowledgeGraph,
    as_options,
    edge_text,
    known_arcs,
    origin_of,
    pairs_of,
    quoted,
    unknown_pairs,
    vertices_named,
    with_pairs,
)
from causal_verify.graphs.obstructions import directed_cycle, require_acyclic
from causal_verify.graphs.reading import Dag, Hypotheses, interpret, observe


def _narrowed(hypotheses: Hypotheses, pairs: dict[Edge, int]) -> Hypotheses:
    graph = with_pairs(hypotheses.graph, {**pairs_of(hypotheses.graph), **pairs})
    narrowed = interpret(graph, "ome" if hypotheses.one_class else "knowledge", hypotheses.oracle)
    return replace(narrowed, given=hypotheses.given, reading=hypotheses.reading, narrowed=True)


def _meaning(graph: KnowledgeGraph, finding: Finding, targets: VertexSet) -> tuple[Edge, int]:
    """Return the pair that a finding is about, and the options that it leaves for that pair."""
    a, b = (lowest(vertices_named(graph, [name], finding.place)) for name in (finding.a, finding.b))
    if a == b:
        raise InputError(f"{finding.place}: {finding} names one variable twice")
    u, v = min(a, b), max(a, b)
    removed = (FORWARD if targets >> v & 1 else 0) | (BACKWARD if targets >> u & 1 else 0)
    meanings = {
        "->": as_options([(a, b)])[u, v],
        "--": UNDIRECTED & ~removed,
        "||": ABSENT | removed,
        NO_EDGE: ABSENT,
    }
    return (u, v), meanings[finding.mark]


def findings_by_pair(graph: KnowledgeGraph, experiments: Sequence[Experiment]) -> dict[Edge, int]:
    """Return the options that the findings alone leave, or raise if no DAG agrees with them."""
    found: dict[Edge, int] = {}
    lines: dict[Edge, list[Finding]] = {}
    for experiment in experiments:
        targets = vertices_named(graph, experiment.targets, experiment.place)
        for finding in experiment.undisputed:
            pair, possible = _meaning(graph, finding, targets)
            start = f"{finding.place}: {finding} contradicts"
            if not possible:
                raise InputError(f"{start} the experiment itself: two targets are never adjacent")
            found[pair] = found.get(pair, possible) & possible
            if not found[pair]:
                raise InputError(f"{start} {_cited(lines[pair])}. --repair sets both aside.")
            lines.setdefault(pair, []).append(finding)
    if cycle := directed_cycle(known_arcs(with_pairs(graph, found))):
        around = [f for arc in pairwise(cycle) for f in lines[min(arc), max(arc)]]
        raise InputError(f"these findings form a directed cycle: {_cited(around)}")
    return found


def with_disputes_marked(
    graph: KnowledgeGraph, experiments: Sequence[Experiment]
) -> list[Experiment]:
    """Set aside all findings on a pair on which they disagree, and say so."""
    found: dict[Edge, int] = {}
    lines: dict[Edge, list[Finding]] = {}
    for experiment in experiments:
        targets = vertices_named(graph, experiment.targets, experiment.place)
        for finding in experiment.undisputed:
            pair, possible = _meaning(graph, finding, targets)
            if possible:
                found[pair] = found.get(pair, possible) & possible
                lines.setdefault(pair, []).append(finding)
    disputes = [lines[pair] for pair in found if not found[pair]]
    for findings in disputes:
        message = f"these findings disagree, so the pair counts as untested: {_cited(findings)}"
        warnings.warn(message, stacklevel=2)
    disputed = {finding: replace(finding, disputed=True) for finding in chain(*disputes)}
    return [replace(e, findings=[disputed.get(f, f) for f in e.findings]) for e in experiments]


def measured_pairs(graph: KnowledgeGraph, experiments: Sequence[Experiment]) -> set[Edge]:
    """Return the pairs whose direction a finding states."""
    findings = findings_by_pair(graph, experiments).items()
    return {pair for pair, options in findings if options & UNDIRECTED in (FORWARD, BACKWARD)}


def grounds_of(
    before: Hypotheses, after: Hypotheses, experiments: Sequence[Experiment]
) -> dict[Edge, str]:
    """Say what each arrow rests on, from the hypotheses without the findings and with them."""
    measured, earlier = measured_pairs(after.graph, experiments), origin_of(after.given).grounds
    grounds = {}
    for pair, options in as_options(known_arcs(after.graph)).items():
        given = pairs_of(before.given).get(pair) == pairs_of(before.graph).get(pair) == options
        stated = (earlier or {}).get(pair, "given") if given else "implied"
        grounds[pair] = "measured" if pair in measured else stated
    return grounds


def _cited(findings: Sequence[Finding]) -> str:
    return listing([f"{finding} ({finding.place})" for finding in findings])


def with_results(hypotheses: Hypotheses, experiments: Sequence[Experiment]) -> Hypotheses:
    """Narrow the hypotheses one finding at a time, so that a contradiction names its line."""
    original = hypotheses.graph
    accepted: list[tuple[Finding, dict[Edge, int]]] = []
    for experiment in experiments:
        targets = vertices_named(original, experiment.targets, experiment.place)
        read = [
            (finding, *_meaning(original, finding, targets)) for finding in experiment.undisputed
        ]
        # Directions that merely follow from the cut edges may be listed too, in any order.
        read.sort(key=lambda item: not _is_cut(item[1], targets))
        for finding, pair, possible in read:
            before = pairs_of(hypotheses.graph).get(pair, ABSENT)
            if not before & possible:
                reason = _contradiction(original, finding, pair, possible, accepted)
                findings_by_pair(original, experiments)
                advice = ". With --repair, findings overrule the graph." * hypotheses.one_class
                raise InputError(reason + advice)
            if before & possible == before:
                continue
            if hypotheses.one_class and not _is_cut(pair, targets):
                raise InputError(
                    f"{finding.place}: this experiment cannot show {finding}, since it needs "
                    "exactly one of the two as a target. Put other knowledge in the graph."
                )
            earlier, hypotheses = hypotheses, _narrowed(hypotheses, {pair: before & possible})
            now = pairs_of(hypotheses.graph)
            changed = {p: now.get(p, ABSENT) for p in unknown_pairs(earlier.graph)}
            accepted.append((finding, changed))
    return hypotheses


def _is_cut(pair: Edge, targets: VertexSet) -> bool:
    return bool((targets >> pair[0] ^ targets >> pair[1]) & 1)


def _contradiction(
    graph: KnowledgeGraph,
    finding: Finding,
    pair: Edge,
    possible: int,
    accepted: list[tuple[Finding, dict[Edge, int]]],
) -> str:
    start = f"{finding.place}: {finding} contradicts"
    if pair not in pairs_of(graph):
        return (
            f"{start} the graph, which has no edge between "
            f"{quoted(finding.a)} and {quoted(finding.b)}"
        )
    for earlier, left in accepted:
        if not left.get(pair, possible) & possible and pairs_of(graph)[pair] & possible:
            return f"{start} what the graph and the results up to {earlier} ({earlier.place}) imply"
    return f"{start} the graph, which has or implies {edge_text(graph, pair)}"


def truth_among(hypotheses: Hypotheses, truth: KnowledgeGraph | None) -> Dag:
    """Return the true DAG in the graph's own numbering, or raise if it is not a hypothesis."""
    graph = hypotheses.graph
    if truth is None:
        truth = hypotheses.given
        if unknown_pairs(truth):
            raise InputError(
                "--goal known-truth needs a DAG: give one as the graph, or with --truth"
            )
    if unknown := unknown_pairs(truth):
        raise InputError(f"--truth must be a DAG, but it has {edge_text(truth, unknown[0], True)}")
    require_acyclic(truth)
    vertex = [lowest(vertices_named(graph, [name], "--truth")) for name in truth.nodes]
    dag = tuple((vertex[tail], vertex[head]) for tail, head in known_arcs(truth))
    actual, possible = as_options(dag), pairs_of(graph)
    for u, v in sorted(actual.keys() | possible.keys()):
        if not actual.get((u, v), ABSENT) & possible.get((u, v), ABSENT):
            raise InputError(
                "the truth is not one of the hypotheses: it does not fit what is known about "
                f"{quoted(graph.nodes[u])} and {quoted(graph.nodes[v])}"
            )
    if hypotheses.one_class:
        for a, c, b in observe(dag, 0, "independence").v_structures:
            if UNDIRECTED in (possible[min(a, c), max(a, c)], possible[min(b, c), max(b, c)]):
                names = [quoted(graph.nodes[v]) for v in (a, c, b)]
                raise InputError(
                    "the truth is not one of the hypotheses: it adds the v-structure "
                    "{} -> {} <- {}".format(*names)
                )
    return dag
