"""This repeats the paper's simulation, which plays OPTINTER on sampled DAGs of 12 variables."""

import random
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from causal_verify.game.position import opening
from causal_verify.graphs.bits import ceil_log2
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.graphs.reading import Dag, Hypotheses, interpret
from causal_verify.policies.optinter import OptInter

VARIABLES = 12
PAIRS = list(combinations(range(VARIABLES), 2))


@dataclass(frozen=True)
class SampledRow:
    clique: int
    samples: int
    mean: Fraction
    maximum: int
    bound: int


def class_of(dag: Dag) -> Hypotheses:
    edges = [(str(tail), "->", str(head)) for tail, head in dag]
    return interpret(KnowledgeGraph(edges, map(str, range(VARIABLES))))


def simulate(seed: int, samples: int) -> list[SampledRow]:
    """Run OPTINTER on ``samples`` DAGs of each random kind, and on 20 complete ones. The paper does
    not say how it drew its sparser DAGs; here each arc has probability 1/2."""
    rng = random.Random(seed)
    dags = [[arc for arc in PAIRS if rng.random() < 0.5] for _ in range(samples)]
    dags += [rng.sample(PAIRS, len(PAIRS) - 2) for _ in range(samples)]
    dags += [PAIRS] * 20
    lengths = defaultdict(list)
    for dag in map(tuple, dags):
        hypotheses, policy = class_of(dag), OptInter(None)
        position, length = opening(hypotheses), 0
        while position.state:
            targets = position.targets(policy.sample(position.state, rng))
            position, length = position.outcome_for(targets, dag), length + 1
        lengths[hypotheses.clique].append(length)
    return [
        SampledRow(clique, len(runs), Fraction(sum(runs), len(runs)), max(runs), ceil_log2(clique))
        for clique, runs in sorted(lengths.items())
    ]
