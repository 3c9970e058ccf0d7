from functools import partial

import pytest

import causal_verify as cv
from support import PAPER

FUNCTIONS = {
    cv.solve: "results forbid focus focus_edges",
    partial(cv.spend_budget, experiments=1): "results forbid focus focus_edges",
    cv.audit_policy: "results forbid targets",
    cv.repair_graph: "results",
    cv.suggest: "results",
}
CALLS = [(function, name) for function, names in FUNCTIONS.items() for name in names.split()]


@pytest.mark.parametrize(("function", "name"), CALLS)
def test_none_is_an_empty_list_and_a_number_is_refused(function, name):
    given, plain = function(PAPER, **{name: None}), function(PAPER)
    assert given == plain if isinstance(plain, list) else given.to_dict() == plain.to_dict()
    with pytest.raises(cv.InputError, match=f"{name} must be a list, not an object of type int"):
        function(PAPER, **{name: 3})


@pytest.mark.parametrize("function", FUNCTIONS)
def test_results_must_have_been_read(function):
    with pytest.raises(cv.InputError, match="read_results or parse_results"):
        function(PAPER, results="done.txt")
