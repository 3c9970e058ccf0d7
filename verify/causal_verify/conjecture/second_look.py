"""A find is computed a second time, by general searches that know nothing yet."""

from fractions import Fraction
from typing import NamedTuple

from causal_verify.audit.chordal import SHARED
from causal_verify.conjecture.confirmation import Confirmation
from causal_verify.conjecture.exact import Number, to_text
from causal_verify.conjecture.terms import Known, Term
from causal_verify.errors import Contradiction, Unrepeatable
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import Adjacency
from causal_verify.limits import attempt
from causal_verify.optimum.adaptive.expected import FEWEST_EDGES_COMPILED
from causal_verify.quantities.record import Call

#: Two values of a user's function may differ by this share of their size, or of 1 if that is more.
_NOISE = Fraction(1, 10**6)


class FirstLook(NamedTuple):
    graph: Adjacency
    value: Number
    #: These are the quantities behind the value and the condition, as far as they were kept.
    known: Known
    #: A kernel gave these of them.
    compiled: frozenset[Call]


def second_look(
    term: Term, where: Term | None, first: FirstLook, seconds: float
) -> tuple[Confirmation, Known]:
    """Return how a find was confirmed, and its quantities. Raise if the two looks disagree."""
    with SHARED.afresh(), attempt(seconds) as work:
        meets, given = where.values_on(first.graph) if where else (True, {})
        if where and not meets:
            raise _disagreement(where, first.graph, True, meets)
        value, known = term.values_on(first.graph)
    if work.stopped:
        return Confirmation(), first.known
    known |= given
    terms = [term, *filter(None, [where])]
    for quantity in first.known.keys() & known.keys():
        if first.known[quantity] != known[quantity]:
            asker = where if where and quantity in given else term
            raise _disagreement(asker, first.graph, first.known[quantity], known[quantity])
    if not _agree(term, first.value, value):
        raise _disagreement(term, first.graph, first.value, value)
    checked = [q for q in known if q in first.compiled and not _searched_by_kernel(q, first.graph)]
    repeated = [str(q) for q in known if q not in checked]
    repeated += [each.name for each in terms if each.is_function]
    return Confirmation(True, list(map(str, checked)), repeated), known


def _searched_by_kernel(quantity: Call, graph: Adjacency) -> bool:
    """The general search for a mean hands a graph with many edges to the compiled game."""
    edges = sum(map(int.bit_count, graph)) // 2
    return quantity.name == "expected" and edges >= FEWEST_EDGES_COMPILED


def _agree(term: Term, first: Number, second: Number) -> bool:
    if term.is_condition:
        return term.fails(first) == term.fails(second)
    # Only an infinite value is a float here.
    if term.is_function and not isinstance(first, float) and not isinstance(second, float):
        return bool(abs(first - second) <= _NOISE * max(1, abs(first)))
    return bool(first == second)


def _disagreement(term: Term, graph: Adjacency, first: Number, second: Number) -> Exception:
    fault = (
        f"{term.name} has two different values on {graph6.encode(graph)}: {to_text(first)}, and "
        f"then {to_text(second)}"
    )
    if not term.users_functions():
        return Contradiction(fault)
    return Unrepeatable(f"{fault}. If that is rounding noise, round the value or allow a tolerance")
