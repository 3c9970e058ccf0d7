"""The public interface as a flat list of facts. Run this file to print them for a release."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import os
import tempfile
from pathlib import Path

import causal_verify as cv
from causal_verify.cli.main import main
from causal_verify.cli.parser import build_parser

LOSING = "A -- B; B -- C; C -- D; D -- E; E -- F"
RUNS = [
    "dags g",
    "dags g --count",
    "solve g --certificate c",
    "solve g --costs costs",
    "solve g --goal expected --max-length 2 --certificate c2",
    "solve g --focus A --rounds 2 --record done",
    "budget g --experiments 1",
    "repair g",
    "suggest g",
    "audit g --max-size 1",
    "check c",
    "sweep --nodes 4 --max-size 1 --method witness --jobs 1",
    "audit g --samples 2",
    "conjecture edges<3 --nodes 3 --jobs 1",
    "survey edges --nodes 3 --jobs 1",
    "hunt folkman --nodes 5",
    "hunt bound --nodes 5",
    "hunt policy --nodes 3 --jobs 1 --max-size 1",
    "reproduce --time-limit 0.01",
    "export dags g --prefix x",
]


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name.startswith("_"):
            continue
        yield f"{name}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name}) is number {place}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}={parameter.default!r})"


def required():
    """A new parameter with no default would break every caller."""
    for name in cv.__all__:
        if inspect.isfunction(function := getattr(cv, name)):
            parameters = inspect.signature(function).parameters.values()
            needed = [
                p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_POSITIONAL
            ]
            yield f"{name} needs {', '.join(needed)}"


def _python():
    for name in cv.__all__:
        item = getattr(cv, name)
        yield name
        if inspect.isfunction(item):
            yield from _parameters(name, item)
        elif inspect.ismodule(item):
            for inner in item.__all__:
                yield from _parameters(f"{name}.{inner}", getattr(item, inner))
        elif issubclass(item, Exception):
            yield from (f"{name} is a {base.__name__}" for base in item.__mro__[1:])
        else:
            fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
            members = [*dir(item), *(field.name for field in fields)]
            yield from (f"{name}.{member}" for member in members if not member.startswith("_"))
    yield from _parameters("KnowledgeGraph", cv.KnowledgeGraph)
    yield from _parameters("Option", cv.Option)


def _flags(parser, command=""):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from _flags(inner, f"{command} {name}".strip())
        for flag in action.option_strings:
            yield f"{command} {flag}"
            yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def _keys(value, path):
    for item in value if isinstance(value, list) else ():
        yield from _keys(item, path)
    for key, item in value.items() if isinstance(value, dict) else ():
        if not key[0].isdigit():
            yield f"{path}.{key}"
            yield from _keys(item, f"{path}.{key}")


def _json():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("g").write_text(LOSING)
        Path("costs").write_text("".join(f"{name},1{os.linesep}" for name in "ABCDEF"))
        for run in RUNS:
            with contextlib.redirect_stdout(io.StringIO()) as out:
                main([*run.split(), "--json"])
            yield from _keys(json.loads(out.getvalue()), f"{run.split()[0]} --json ")


def facts():
    return {*_python(), *required(), *_flags(build_parser()), *_json()}


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
