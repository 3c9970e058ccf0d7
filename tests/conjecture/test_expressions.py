import math
from fractions import Fraction

import numpy as np
import pytest

from causal_verify import InputError, quantities
from causal_verify.conjecture.exact import to_text
from causal_verify.conjecture.expression import Expression, Needed
from causal_verify.conjecture.jobs import SurveyJob
from causal_verify.conjecture.terms import GraphBatch, Term
from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.exhaust.tally import Tally
from causal_verify.graphs.graph import lettered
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
        ("6 / (0 or 2)", 3),
        ("adaptive(nodes and clique)", 2),
        ("log2(clique) and 0 and edges", 0),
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


NAMES = ["nodes", "edges", "clique"]
SIGNS = ["+", "-", "*", "/", "//", "%", "<", "<=", "==", "!=", "and", "or", "and", "or"]
FORMS = [
    *(f"({{}} {sign} {{}})" for sign in SIGNS),
    "({} or {} or {})",
    "({} and {} or {})",
    "({} < {} <= {})",
    "({} if {} else {})",
    "(not {})",
    "(-{})",
    "abs({})",
    "floor({})",
    "min({}, {})",
    "max({}, {})",
]


def random_expression(rng, depth):
    """Return our text, and Python's. There each step gives a Fraction, so that / is exact."""
    if not depth or rng.random() < 0.15:
        leaf = rng.choice([*NAMES, "(edges - 4)", "0", "0", "1", "2"])
        return leaf, f"Fraction({leaf})"
    form = rng.choice(FORMS)
    ours, pythons = zip(*(random_expression(rng, depth - 1) for _ in range(3)), strict=True)
    return form.format(*ours), f"Fraction({form.format(*pythons)})"


@seeded(5)
def test_values_verdicts_and_margins_are_those_of_python(rng):
    graphs = np.concatenate(list(chordal_graphs(4)))
    scopes = [
        {name: getattr(quantities, name)(lettered(graph)) for name in NAMES}
        for graph in graphs.tolist()
    ]
    batch, places, compared = GraphBatch(graphs), np.arange(len(graphs)), 0
    for _ in range(100):
        text, code = random_expression(rng, 3)
        term, claim = Term(text), Term(f"{text} or False", condition=True)
        try:
            right = [eval(code, {"Fraction": Fraction, "floor": math.floor} | s) for s in scopes]
        except ZeroDivisionError:
            with pytest.raises(InputError, match="division by zero"):
                list(term.groups(batch, places))
            continue
        for value, alike in term.groups(batch, places):
            assert {right[place] for place in alike} == {value}, text
        for holds, known, alike in claim.traced(batch, places):
            assert all(holds is bool(right[place]) for place in alike), text
            assert (claim.margin(holds, known) >= 0) == holds, text
            assert (claim.margin(holds, known, False) >= 0) != holds, text
        compared += 1
    assert compared > 50


def test_true_and_one_each_get_an_example():
    tally = Tally()
    for graphs in chordal_graphs(3):
        SurveyJob([Term("edges - 2 or nodes > 1")], None, False).count(graphs, tally)
    assert {kind: example.edges for kind, example in tally.examples.items()} == {
        "0:True": 2,
        "0:1": 3,
    }


def test_only_a_choice_between_numbers_retires_stored_shards():
    assert [fault.revision for fault in Term("nodes / (edges or 1)").corrections()] == [2]
    assert not Term("nodes < 3 or not edges and clique > 2").corrections()
