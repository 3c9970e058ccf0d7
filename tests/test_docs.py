"""Runs the examples of the README, the manual and the docstrings.

In a console block, the lines after a command must occur in its output in order; ``...`` stands
for any text.
"""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import causal_verify as cv
from support import EXAMPLES, ROOT, slow

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("reports/*.md")])


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, id=p.name, marks=[slow] * (p.name == "hunts.md"))
        for p in PAGES
        if blocks(p, "console")
    ],
)
def test_commands(page, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, *expected = example.splitlines()
        run = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
        )
        assert run.returncode == (2 if "error:" in example else 0), run.stderr
        lines = iter((run.stdout + run.stderr).splitlines())
        for line in expected:
            pattern = ".*".join(map(re.escape, line.split("...")))
            assert any(re.fullmatch(pattern, found) for found in lines), (
                line,
                run.stdout,
                run.stderr,
            )


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_python(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.syspath_prepend(ROOT)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(examples) == (0, len(examples.examples))


FUNCTIONS = [name for name in cv.__all__ if inspect.isfunction(getattr(cv, name))]


@pytest.mark.parametrize("name", [*FUNCTIONS, "KnowledgeGraph"])
def test_a_public_function_is_documented_and_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(cv, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    assert re.findall(r"^(\w+) : ", text, re.MULTILINE) == list(signature.parameters)
    assert "\nRaises\n---" in text
    assert ("\nReturns\n---" in text) == (signature.return_annotation is not None)
    scope = dict(vars(inspect.getmodule(function)))
    examples = doctest.DocTestParser().get_doctest(text, scope, name, None, 0)
    assert examples.examples
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("name", ["quantities", "Option"])
def test_other_examples(name):
    text, scope = inspect.getdoc(getattr(cv, name)), {"Option": cv.Option}
    examples = doctest.DocTestParser().get_doctest(text, scope, name, None, 0)
    assert doctest.DocTestRunner().run(examples) == (0, len(examples.examples))


def test_links():
    for page in PAGES:
        text = re.sub(r"``.*?``|`.*?`", "", page.read_text())
        for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert not anchor or anchor in anchors, (page.name, file, anchor)


def test_the_changelog_starts_with_this_version():
    assert re.search(r"^## (\d.*)", (ROOT / "CHANGELOG.md").read_text(), re.M)[1] == cv.__version__
