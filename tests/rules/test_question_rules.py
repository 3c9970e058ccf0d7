"""The rules for rounds, against trying every batch on the listed DAGs."""

import plain
from causal_verify import quantities
from causal_verify.rules import Rule
from firing import compares
from support import Drawn


@compares(Rule.ENOUGH_ROUNDS, Rule.HOPELESS_BATCHES, Rule.SETTLED_PARTS, Rule.SUM_OF_ROUNDS)
def test_rounds(rng):
    drawn = Drawn(rng, rng.randint(6, 8), largest=(2, 3, 3), forbid=0)
    max_size, rounds = rng.choice([1, 1, 2]), rng.choice([1, 2, 2, 3])
    game = plain.Questions(drawn.size, [], drawn.edges, max_size)
    assert quantities.adaptive(drawn.graph, max_size, rounds) == game.in_rounds(rounds), drawn
