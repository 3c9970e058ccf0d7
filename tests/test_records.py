"""Each quantity, goal and policy is declared once, and all else follows from that record."""

import ast
import re
from collections import Counter

import pytest

import causal_verify as cv
import tables
from causal_verify.cli import parser
from causal_verify.exhaust.families import FAMILIES
from causal_verify.optimum.goals import GOALS, Goal
from causal_verify.policies.table import POLICIES
from causal_verify.quantities.record import CATALOGUE, quantity
from causal_verify.report import questions
from support import PAPER, ROOT


@pytest.mark.parametrize("page", tables.TABLES)
def test_the_tables_of_the_manual(page):
    assert (ROOT / "docs" / page).read_text() == tables.up_to_date(page), "run tests/tables.py"


def test_the_parser_knows_every_goal_family_and_policy():
    """It repeats their names, since loading the searches would slow down --help."""
    assert list(parser._OPTIONS["--goal"]["choices"]) == list(GOALS)
    assert list(parser._OPTIONS["--family"]["choices"]) == list(FAMILIES)
    assert parser._POLICIES.split(", ") == [*POLICIES, "or module:function"]


def test_the_manual_describes_every_policy():
    table = (ROOT / "docs" / "definitions.md").read_text().partition("| `--policy` |")[2]
    cells = re.findall(r"^\| (`.*?`) \|", table.partition("\n\n")[0], re.MULTILINE)
    assert re.findall(r"`(.+?)`", "".join(cells)) == [*POLICIES, "module:function"]


@pytest.mark.parametrize("name", CATALOGUE)
def test_an_expression_and_the_function_agree(name, tmp_path):
    arguments = [{"policy": "random", "k": 1, "rounds": 2}[p] for p in CATALOGUE[name].parameters]
    written = [f"rounds={a}" if a == 2 else repr(a) for a in arguments]
    (tmp_path / "graphs").write_text("ETno\n")
    expression = f"{name}({', '.join(written)})" if written else name
    (row,) = cv.survey_graphs(expression, graphs=tmp_path / "graphs", jobs=1).rows
    assert row.min == getattr(cv.quantities, name)("ETno", *arguments)


def test_a_new_goal_needs_only_its_record(monkeypatch, tmp_path):
    def search(problem, limit, found):
        found.lower = found.upper = problem.open_count

    monkeypatch.setitem(GOALS, "edges", Goal("edges", "", "with one for each edge", search))
    solution = cv.solve(PAPER, goal="edges")
    assert "Optimal: 6 experiments with one for each edge." in questions.solution(solution)
    with pytest.raises(cv.InputError, match="no certificate"):
        cv.write_certificate(solution, tmp_path / "proof.json")
    with pytest.raises(cv.InputError, match="--rounds goes with --goal adaptive"):
        cv.solve(PAPER, goal="edges", rounds=2)
    with pytest.raises(cv.InputError, match="--costs does not go with --goal edges"):
        cv.solve(PAPER, goal="edges", costs=dict.fromkeys("VWXYZ", 1))


def test_a_new_quantity_needs_no_kernel(monkeypatch):
    monkeypatch.setitem(CATALOGUE, "leaves", None)

    @quantity()
    def leaves(graph):
        return sum(row.bit_count() == 1 for row in graph.adjacency)

    assert leaves(PAPER) == leaves(graph=PAPER) == 1


def test_no_two_types_share_a_name():
    """The checker is left out, since it must stand alone."""
    names = Counter()
    for path in [*ROOT.glob("verify/**/*.py"), *ROOT.glob("encodings/**/*.py")]:
        for node in ast.parse(path.read_text()).body if "checker" not in path.parts else ():
            target = node.targets[0] if isinstance(node, ast.Assign) else node
            name = getattr(target, "id", None) or getattr(target, "name", "")
            names[name] += bool(re.fullmatch(r"[A-Z][a-z]\w*", name))
    assert [name for name, count in names.items() if count > 1] == []
