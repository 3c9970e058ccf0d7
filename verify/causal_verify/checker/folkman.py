"""This module verifies that a graph is a Folkman graph, or that there is none of some size.

Such a graph has no clique of ``clique_free`` vertices, yet every colouring of its vertices gives
some colour i a clique of ``parts[i]`` vertices.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations
from math import comb
from string import ascii_uppercase
from typing import Any

from causal_verify.checker.basics import field, number, one_of, require, typed
from causal_verify.checker.clauses import Clauses
from causal_verify.checker.clock import tick
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.rup import require_refutation
from causal_verify.checker.wording import GivenGraph, require_same_graph

MAX_NODES = 40


def why_not_folkman(
    nodes: int,
    edges: Iterable[Sequence[int]],
    parts: Sequence[int],
    clique_free: int,
    chordal: bool,
) -> str | None:
    around: list[set[int]] = [set() for _ in range(nodes)]
    for u, v in edges:
        around[u].add(v)
        around[v].add(u)

    def has_clique(vertices: set[int], size: int) -> bool:
        tick()
        later = ({u for u in vertices & around[v] if u > v} for v in vertices)
        return size == 0 or (
            len(vertices) >= size and any(has_clique(rest, size - 1) for rest in later)
        )

    def can_colour(classes: list[set[int]], order: list[int]) -> bool:
        return not order or any(
            can_colour([*classes[:i], classes[i] | {order[0]}, *classes[i + 1 :]], order[1:])
            for i, part in enumerate(parts)
            if not has_clique(classes[i] & around[order[0]], part - 1)
        )

    left = set(range(nodes))
    if has_clique(left, clique_free):
        return f"the graph has a clique of {clique_free} vertices"
    while chordal and left:
        simplicial = {
            v for v in left if all(b in around[a] for a, b in combinations(around[v] & left, 2))
        }
        if not simplicial:
            return "the graph is not chordal"
        left -= simplicial
    avoidable = all(can_colour([set() for _ in parts], order) for order in _densest_first(around))
    return "some colouring avoids every clique" if avoidable else None


def _densest_first(around: list[set[int]]) -> list[list[int]]:
    """List each component with its sparse vertices last, so that a colouring fails early."""
    left, orders = set(range(len(around))), list[list[int]]()
    peeled: list[int] = []
    while left:
        peeled.append(min(left, key=lambda v: len(around[v] & left)))
        left.remove(peeled[-1])
    for v in reversed(peeled):
        joined = [order for order in orders if not around[v].isdisjoint(order)]
        orders = [order for order in orders if order not in joined]
        orders.append([*chain(*joined), v])
    return orders


def question_in(claim: Any) -> dict[str, Any]:
    parts = [number(part, "a part", 2, 10**6) for part in field(claim, "parts", list)]
    require(parts, "there are no parts")
    return {
        "nodes": number(claim.get("nodes"), "'nodes'", 1, MAX_NODES),
        "parts": parts,
        "clique_free": number(claim.get("clique_free"), "'clique_free'", 2, 10**6),
        "chordal": field(claim, "chordal", bool),
    }


def folkman_formula(
    nodes: int, parts: Sequence[int], clique_free: int, chordal: bool, colourings: Any
) -> Clauses:
    """Build a formula that any Folkman graph makes satisfiable, by ``check_folkman``'s lemmas."""
    require(max(comb(nodes, k) for k in (clique_free, *parts)) < 10**7, "the formula is too large")
    formula, vertices = Clauses(), range(nodes)
    banned = comb(nodes, clique_free) * comb(clique_free, 2)
    # Each way in which an edge could complete a banned clique takes a gate of eight literals.
    gates = 0 if chordal or clique_free == 2 else banned
    formula.require_room(banned + 8 * gates)
    edge = {
        (u, v): formula.var("edge", min(u, v), max(u, v))
        for u in vertices
        for v in vertices
        if u != v
    }

    def clique(members: Iterable[int]) -> int:
        return formula.both(*(edge[pair] for pair in combinations(sorted(members), 2)))

    for members in combinations(vertices, clique_free):
        formula.add(-edge[pair] for pair in combinations(members, 2))
    for u, v in combinations(vertices, 2):
        rest = [w for w in vertices if w not in (u, v)]
        if chordal:
            for w in range(v + 1, nodes):
                formula.add([-edge[u, v], -edge[u, w], edge[v, w]])
        else:
            shared = combinations(rest, clique_free - 2)
            formula.add(
                [edge[u, v], *(formula.both(clique((u, *s)), clique((v, *s))) for s in shared)]
            )
            formula.no_smaller([edge[w, u] for w in rest], [edge[w, v] for w in rest])
    spare = nodes - 1 - sum(part - 1 for part in parts)
    for u in vertices if chordal else ():
        missing = [-edge[u, v] for v in vertices if v != u]
        alone = formula.both(*missing)
        formula.at_most([formula.both(gap, -alone) for gap in missing], max(0, spare))
        if spare < 0:
            formula.add([])
    for colours in typed(colourings, list, "'colourings'"):
        require(
            len(typed(colours, list, "a colouring")) == nodes, "a colouring has the wrong length"
        )
        classes: list[list[int]] = [[] for _ in parts]
        for vertex, colour in enumerate(colours):
            classes[number(colour, "a colour", 0, len(parts) - 1)].append(vertex)
        formula.add(
            clique(members)
            for coloured, part in zip(classes, parts, strict=True)
            if part <= len(coloured)
            for members in combinations(coloured, part)
        )
    return formula


def _named(nodes: int, edges: list[list[int]], given: GivenGraph) -> GivenGraph:
    """Name the vertices as a hunt prints them: A, B, C and so on, or beyond 26 as V1, V2."""
    names = list(ascii_uppercase[:nodes]) if nodes <= 26 else [f"V{v + 1}" for v in range(nodes)]
    return GivenGraph(names, [(names[u], "--", names[v]) for u, v in edges], given.reading)


def check_folkman(claim: Any, proof: Any, given: GivenGraph | None, said: list[str]) -> None:
    question, status = question_in(claim), one_of(claim, "status", "found", "none")
    nodes = question["nodes"]
    said.append(
        f"There is {'a' if status == 'found' else 'no'} {'chordal ' * question['chordal']}graph on "
        f"{nodes} vertices with no clique of {question['clique_free']}, in which every vertex "
        f"colouring gives some colour its clique of size {', '.join(map(str, question['parts']))}."
    )
    require(field(claim, "value", int) == nodes, "'value' is not the number of vertices")
    if status == "found":
        edges = [
            [number(v, "a vertex", 0, nodes - 1) for v in typed(pair, list, "an edge")]
            for pair in field(claim, "graph", list)
        ]
        require(all(len(pair) == len(set(pair)) == 2 for pair in edges), "an edge lacks two ends")
        if given is not None:
            require_same_graph(_named(nodes, edges, given), given)
        fault = why_not_folkman(edges=edges, **question)
        require(fault is None, str(fault))
        return
    require(given is None, "the claim is about no single graph")
    require(claim.get("graph") is None, "a claim that there is no graph holds one")
    formula = folkman_formula(colourings=field(proof, "colourings", list), **question)
    require_refutation(formula.clauses, proof.get("drat"))
    if question["chordal"]:
        rely_on(Lemma.SMALL_DEGREE)
    else:
        rely_on(Lemma.SATURATION, Lemma.ROW_ORDER)
