"""Two different names are never taken for one, by the checker or by the reader of its claim."""

import ast
import json

import pytest

import causal_verify as cv
from causal_verify.checker.check import check_content
from causal_verify.checker.wording import quoted
from support import FAULTS, draws

LOOKALIKE = FAULTS / "lookalike-names.json"


def test_names_that_json_writes_alike_are_different_variables(cli):
    run = cli("check", LOOKALIKE, "--graph", FAULTS / "lookalike-names-graph.txt", "--json")
    assert run.status == 1
    assert run.json["reason"].endswith(r'only it has the variable "\ud83c\udf21"')
    assert r'[A -- "\U0001f321"; A -- B; B -- "\ud83c\udf21"]' in run.json["claim"]


def test_the_comparison_does_not_depend_on_how_names_are_printed(monkeypatch):
    monkeypatch.setattr("causal_verify.checker.wording.quoted", lambda name: "x")
    assert not cv.check_certificate(LOOKALIKE, graph=FAULTS / "lookalike-names-graph.txt").valid


@pytest.mark.parametrize(
    "letter",
    ["\u0410", "\u0391", "\u212a", "\u212b", "\u3164", "\u05f2", "\uff21", "\U0001d400", "\xa0"],
    ids=ascii,
)
def test_letters_that_could_pass_for_something_else_are_escaped(letter):
    assert quoted(f"x {letter}").isascii()


def test_a_printed_name_can_be_read_back():
    alphabet = [
        "\\",
        '"',
        "u",
        "U",
        "0",
        " ",
        "\n",
        "\x7f",
        "\xfc",
        "\ud83c",
        "\udf21",
        "\U0001f321",
    ]
    for rng in draws("names", 500):
        name = "".join(rng.choices(alphabet, k=rng.randint(0, 7)))
        text = quoted(name)
        assert text.isprintable()
        assert (ast.literal_eval(text) if text.startswith('"') else text) == name


def test_a_variable_cannot_be_listed_twice():
    content = json.loads(LOOKALIKE.read_bytes())
    content["claim"]["graph"]["nodes"].append("A")
    assert check_content(content).reason == "a variable is listed twice"


def test_an_export_does_not_label_a_variable_with_another_name(cli, tmp_path):
    text = (FAULTS.parent / "certificates-1" / "fixed.json").read_text()
    last = json.dumps(max(json.loads(text)["claim"]["graph"]["nodes"]))
    path = tmp_path / "proof.json"
    path.write_bytes(text.replace(last, '"\ud83c\udf21"').encode(errors="surrogatepass"))
    assert cli("check", path).status == 0
    run = cli("export", "certificate", path, "--prefix", "x")
    assert run.status == 2
    assert r'the name "\ud83c\udf21"' in run.err
