from fractions import Fraction

import pytest

from causal_verify import InputError
from causal_verify.conjecture.exact import to_text
from causal_verify.conjecture.expression import Expression, Needed
from causal_verify.quantities.record import Call
from support import seeded

KNOWN = {Call("nodes"): 6, Call("clique"): 3, Call("adaptive", 3): 2}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1 + 0.2 == 0.3", True),
        ("nodes / 4", Fraction(3, 2)),
        ("2 ** -2 + 7 // 2 - 7 % 4", Fraction(1, 4)),
        ("log2(nodes) == 1 + log2(clique)", True),
        ("log2(9) / log2(clique)", 2),
        ("log2(2 ** 200 + 1) > 200", True),
        ("ceil(log2(2 ** 200 + 1)) - floor(log2(2 ** 200 - 1))", 2),
        ("floor(-log2(3))", -2),
        ("(nodes ** 0.5) ** 2 == nodes", True),
        ("2 ** log2(clique) == 3", True),
        ("1 < log2(log2(nodes)) < 2", True),
        ("max(1, log2(clique), 1.5) == log2(3)", True),
        ("abs(min(-1, 2))", 1),
        ("adaptive(clique) if nodes > 2 else 1 / 0", 2),
        ("nodes < 2 and edges > 1", False),
        ("not clique \u2264 2 or dags > 1", True),
        ("adaptive(k=3) + (nodes > 1)", 3),
    ],
)
def test_arithmetic_is_exact_and_lazy(text, value):
    found = Expression(text).value(KNOWN)
    assert (found, type(found)) == (value, type(value))


def test_an_irrational_value_is_marked():
    assert to_text(Expression("log2(clique)").value(KNOWN)) == "~1.58496250072116"


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        ("adaptive", "adaptive()"),
        ("adaptive(None, rounds=2)", "adaptive(rounds=2)"),
        ("mean('random', nodes - 5)", 'mean("random", 1)'),
    ],
)
def test_what_is_needed(text, quantity):
    with pytest.raises(Needed) as needed:
        Expression(text).value(KNOWN)
    assert str(needed.value.quantity) == quantity


@pytest.mark.parametrize(
    ("text", "reason", "marked"),
    [
        ("1 + adaptiv(1) < 3", "did you mean adaptive", "adaptiv"),
        ("nodes = 3", "equality is ==", "="),
        ("nodes ^ 2 < 3", "a power is", "nodes ^ 2"),
        ("nodes(1) < 3", "no brackets", "nodes(1)"),
        ("fixed(0) < 3", "at least 1", "0"),
        ("fixed(nodes / 4) < 3", "not 3/2", "nodes / 4"),
        ("fixed(1, rounds=2) < 3", "cannot take", "rounds=2"),
        ("worst(optinter) < 3", "in quotes", "worst(optinter)"),
        ("worst('\u00e9', 1) < x", "the policies are", "'\u00e9'"),
        ("min(nodes) < 3", "two or more", "min(nodes)"),
        ("nodes + 1", "compare it", "nodes + 1"),
        ("1 < 1 / (nodes - 6)", "division by zero", "1 / (nodes - 6)"),
        ("log2(nodes - 6) < 1", "no value", "log2(nodes - 6)"),
        ("9 ** 9 ** 9 > 1", "too large", "9 ** 9 ** 9"),
        ("(-1) ** 0.5 > 1", "no real number", "(-1) ** 0.5"),
        ("__import__('os').system('true') == 0", "unknown name", "__import__('os').system"),
        ("[nodes][0] == 6", "cannot hold", "[nodes][0]"),
    ],
)
def test_a_mistake_is_pointed_at(text, reason, marked):
    with pytest.raises(InputError, match=reason) as error:
        Expression(text, condition=True).value(KNOWN)
    _, line, carets = str(error.value).split("\n")
    assert line[carets.index("^") : len(carets)] == marked


WORDS = [
    *"()()+-*/<,%01239",
    "**",
    "==",
    "nodes",
    "clique",
    "log2(",
    "ceil(",
    "max(",
    " and ",
    "0.5",
]


@seeded(2)
def test_random_text_has_a_value_or_an_input_error(rng):
    values = 0
    for _ in range(3000):
        try:
            to_text(Expression("".join(rng.choices(WORDS, k=rng.randint(0, 7)))).value(KNOWN))
            values += 1
        except InputError:
            pass
    assert values > 100
