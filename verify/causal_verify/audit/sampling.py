"""A policy that no exact audit can follow is played on seeded, uniformly drawn DAGs."""

import math
import random
import statistics
from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate

from causal_verify.audit.runs import Transition
from causal_verify.game.parts import Outcome, Part
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.limits import check_limits
from causal_verify.policies.base import Policy
from causal_verify.policies.custom import MemoryPolicy
from causal_verify.policies.replay import seeded_globals

_MOST_USELESS_STEPS = 1000


@dataclass(frozen=True)
class Sampled:
    runs: int
    seed: int
    #: These two are taken over the runs that ended, and are None if there are too few of them.
    mean: float | None
    standard_error: float | None
    #: The policy's worst case is at least this.
    longest: int
    #: So many runs were given up after a thousand useless experiments in a row.
    unfinished: int


def _drawn_outcome(part: Part, move: VertexSet, rng: random.Random) -> Outcome:
    """Draw an outcome by its share of the DAGs, which is the same as drawing the DAG first."""
    outcomes = list(part.each_outcome(move))
    sizes = list(accumulate(math.prod(item.part.count for item in o.left) for o in outcomes))
    return outcomes[bisect(sizes, rng.randrange(sizes[-1]))]


def _run(policy: Policy | MemoryPolicy, position: Position, rng: random.Random) -> list[Transition]:
    moves: list[Transition] = []
    useless = 0
    while position.state and useless < _MOST_USELESS_STEPS:
        check_limits()
        if isinstance(policy, MemoryPolicy):
            targets, memory = policy.draw(position.graph, position.memory, rng)
        else:
            targets, memory = position.targets(policy.sample(position.state, rng)), None
        touched = position.active(targets).items()
        following = position.after(
            {i: _drawn_outcome(position.state[i], m, rng) for i, m in touched}
        )
        useless = useless + 1 if following.count == position.count else 0
        moves.append((position, targets, following))
        position = following.remembering(memory)
    return moves


def sample_runs(
    policy: Policy | MemoryPolicy, start: Position, runs: int, seed: int
) -> tuple[Sampled, list[Transition]]:
    """Return the figures of the runs, and the longest run that ended."""
    rng, lengths, longest = random.Random(seed), [], list[Transition]()
    # The two generators must not run in step, or the policy would know the DAG.
    with seeded_globals(rng.getrandbits(64)):
        for _ in range(runs):
            moves = _run(policy, start, rng)
            if not moves or not moves[-1][2].state:
                lengths.append(len(moves))
                longest = max(longest, moves, key=len)
    mean = statistics.fmean(lengths) if lengths else None
    error = statistics.stdev(lengths) / math.sqrt(len(lengths)) if len(lengths) > 1 else None
    return Sampled(runs, seed, mean, error, len(longest), runs - len(lengths)), longest
