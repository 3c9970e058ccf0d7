"""Each rule of the compiled game against the same kernel without it."""

from causal_verify.graphs.bits import adjacency_of, mask_of
from causal_verify.kernels.hand import hand_of
from causal_verify.kernels.lone import LoneRunner
from causal_verify.quantities.record import Call
from causal_verify.rules import Rule
from compiling import afresh
from structured import Structured
from switching import switches_off


def asked(rng, call, fewest, most, largest=(2, 3, 3, 4, 5, 6)):
    size = rng.randint(fewest, most)
    drawn = Structured(rng, size, rng.choice(largest), parts=rng.choice([1, 1, 1, 2, 3]))
    return size, (drawn, call), lambda: afresh(call, adjacency_of(size, drawn.edges))


@switches_off(Rule.CLIQUE, Rule.ONE_APART, Rule.TWINS)
def test_one_target(rng):
    return asked(rng, Call("adaptive", 1), 12, 40)


@switches_off(Rule.HARD_OUTCOME, cases=300)
def test_a_hard_outcome(rng):
    return asked(rng, Call("adaptive", rng.choice([2, 2, 3, 4])), 12, 40, (2, 2, 3, 3, 4, 5))


@switches_off(Rule.SCHEDULE, Rule.TWINS, Rule.WASTE, Rule.WORK)
def test_several_targets(rng):
    return asked(rng, Call("adaptive", rng.choice([2, 2, 3, 4])), 12, 26)


@switches_off(Rule.CODES)
def test_plans(rng):
    return asked(rng, Call("fixed", rng.choice([2, 3, 5])), 12, 16, (2, 3, 3, 4))


@switches_off(Rule.ENOUGH_ROUNDS, Rule.HOPELESS_BATCHES, Rule.TWINS)
def test_rounds(rng):
    return asked(
        rng, Call("adaptive", rng.choice([1, 2]), rng.choice([2, 2, 3])), 12, 20, (2, 3, 4)
    )


@switches_off(Rule.FLOORS, Rule.LEAVES, Rule.SOURCE_FLOOR, Rule.TWINS)
def test_the_mean_with_one_target(rng):
    drawn = Structured(rng, rng.randint(12, 20), rng.randint(2, 5), forbid=0.2)
    graph = adjacency_of(drawn.size, drawn.edges), (1 << drawn.size) - 1 & ~mask_of(drawn.forbid)
    return drawn.size, drawn, lambda: LoneRunner(1).least_total(hand_of([graph], True), None)[:2]


@switches_off(Rule.EQUAL_PARTS, Rule.FLOORS, Rule.TWINS, Rule.WASTE_OF_MEANS, Rule.WORK_OF_MEANS)
def test_the_mean_with_several_targets(rng):
    return asked(rng, Call("expected", rng.choice([2, 2, 3])), 10, 18, (2, 3, 3, 4))


@switches_off(Rule.SMALLER_SIDE)
def test_the_mean_with_no_size_limit(rng):
    return asked(rng, Call("expected"), 6, 12, (2, 3, 3, 4))


@switches_off(Rule.TWINS)
def test_a_policy(rng):
    policy = rng.choice(["random", "minimax", "entropy", "opt-single", "optinter", "choo"])
    return asked(rng, Call(rng.choice(["worst", "luckiest", "mean"]), 1, None, policy), 12, 30)
