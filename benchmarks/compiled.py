"""Times the compiled game on one core, beside the plain compiled searches of the tests."""

import random
import time
from itertools import count

import numpy as np

import plain
from causal_verify import quantities
from causal_verify.audit.chordal import SHARED
from causal_verify.conjecture.terms import GraphBatch, Term
from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.graphs.bits import edges_of
from causal_verify.graphs.graph import lettered
from causal_verify.hunt.moves import random_chordal

RANDOM_GRAPHS = 1000
POLICIES = ["random", "highest-degree", "minimax", "entropy", "opt-single", "shanmugam"]


def _adaptive(graph, k):
    game = plain.Listed(len(graph), [], edges_of(graph), k)
    return next(limit for limit in count() if game.within(limit))


#: Each expression has its peer, and the size on all of whose graphs the two are compared.
PEERS = {
    "adaptive(1)": (lambda graph: plain.single_target(graph, -1), 9),
    "adaptive(2)": (lambda graph: _adaptive(graph, 2), 8),
    "adaptive(3)": (lambda graph: _adaptive(graph, 3), 8),
    "fixed(2)": (lambda g: plain.Questions(len(g), [], edges_of(g), 2).in_rounds(1), 6),
    "expected(1)": (lambda graph: plain.Listed(len(graph), [], edges_of(graph), 1).expected(), 7),
    "expected(2)": (lambda graph: plain.Listed(len(graph), [], edges_of(graph), 2).expected(), 7),
}


def _timed(work, warm_up, graphs):
    work(warm_up)
    SHARED.forget()
    started = time.perf_counter()
    return work(graphs), time.perf_counter() - started


def beside_peers():
    rows = []
    for expression, (peer, size) in PEERS.items():

        def ours(graphs, expression=expression):
            groups = Term(expression).groups(GraphBatch(graphs), np.arange(len(graphs)))
            return {place: value for value, alike in groups for place in alike.tolist()}

        def theirs(graphs, peer=peer):
            return dict(enumerate(map(peer, graphs.tolist())))

        small, graphs = (np.concatenate(list(chordal_graphs(n))) for n in (4, size))
        (found, seconds), (expected, slower) = (_timed(f, small, graphs) for f in (ours, theirs))
        assert found == expected
        times = [f"{seconds:.3f}", f"{slower:.2f}", f"{seconds / slower:.2g}"]
        rows.append([f"`{expression}`", f"{len(graphs):,} on {size} vertices", *times])
    return ["Quantity", "Graphs", "Seconds", "Peer seconds", "Time ratio"], rows


def single_calls():
    calls = [("adaptive", (1,), 20), ("adaptive", (2,), 15), ("adaptive", (3,), 15)]
    calls += [("fixed", (2,), 15), ("expected", (1,), 15)]
    calls += [("mean", (policy, 1), 15) for policy in POLICIES]
    rows = []
    for name, arguments, size in calls:
        rng = random.Random(0)
        drawn = [random_chordal(rng, size, rng.randint(3, 5)) for _ in range(2 * RANDOM_GRAPHS)]
        graphs = list(map(lettered, drawn))

        def ask(some, function=getattr(quantities, name), arguments=arguments):  # noqa: B008
            return [function(graph, *arguments) for graph in some]

        seconds = _timed(ask, graphs[:RANDOM_GRAPHS], graphs[RANDOM_GRAPHS:])[1]
        call = f"`{name}(g, {', '.join(map(repr, arguments))})`"
        rows.append([call, str(size), f"{RANDOM_GRAPHS / seconds:,.0f}"])
    return ["Call", "Vertices", "Graphs a second"], rows
