"""This module declares the commands and options. It imports little, so ``--help`` is quick."""

import argparse
from functools import partial
from typing import Any

from causal_verify import __version__

_POLICIES = (
    "optinter, optinter-post, optinter-tree, colouring, opt-single, max-cut, random, "
    "highest-degree, minimax, entropy, shanmugam, central, choo, separator, or module:function"
)
_FORMATS = (
    "edges, tetrad, tetrad-json, tetrad-xml, matrix, arcs, sif, modelstring, bif, net, dsc, "
    "xmlbif, xdsl, dagitty, dot, graphml, gml, graph6, sparse6, digraph6, dimacs, json, python, r"
)


def _option(text: str, **more: Any) -> dict[str, Any]:
    return {"help": text, **more}


_file = partial(_option, metavar="FILE")
_number = partial(_option, metavar="N", type=int)
_names = partial(_option, metavar="A,B", action="append", default=[])
_repeated = partial(_option, action="append")
_switch = partial(_option, action="store_true")


def _choice(text: str, *choices: str) -> dict[str, Any]:
    return {"choices": choices, "default": choices[0], "help": f"{text} (default {choices[0]})"}


_OPTIONS: dict[str, dict[str, Any]] = {
    "graph": _option("a graph file, or - for standard input", metavar="GRAPH"),
    "data": _option("a table of measurements, or - for standard input", metavar="FILE"),
    "folder": _option("where to put them (default: examples)", metavar="DIR", nargs="?"),
    "--data": _file("estimate the graph from this table of measurements, in place of GRAPH"),
    "--target-column": _option(
        "the table's column of targets (default: targets), or columns of 0 and 1, as in 'I_{}'",
        metavar="NAME",
    ),
    "--control": _repeated("labels that mark an observation, as in 'NT,safe_*'", metavar="WORD"),
    "--labels": _repeated(
        "the targets that labels stand for, as in '1=A,2=A+B' or 'sg{}_*'", metavar="LABEL=TARGETS"
    ),
    "--unmeasured": {
        "choices": ("drop", "observe"),
        "help": "leave out the rows whose target is no variable, or use them without that target",
    },
    "--condition": _repeated(
        "a further table, all of whose rows had these targets (repeat it for more)",
        metavar="TARGETS=FILE",
    ),
    "--batch-column": _option("the column that names each row's batch", metavar="NAME"),
    "--variables": _repeated("the variables to use, or a file of their names", metavar="A,B|FILE"),
    "--ignore-columns": _repeated("columns that are not read", metavar="A,B"),
    "--missing": _repeated("a code for a missing value, such as -999, or none", metavar="CODE"),
    "--decimal": {
        "choices": ("point", "comma"),
        "help": "the decimal mark; the other may mark thousands (default: by content)",
    },
    "--genes-as-rows": _switch("each variable is a row, and each sample a column"),
    "--sheet": _option("the sheet of a workbook that has several", metavar="NAME"),
    "--no-adjust": _switch("never adjust the rows, as by centring each batch"),
    "--confirm": _switch("plan the fewest experiments that test every edge not yet tested"),
    "--overhead": _option("what each experiment costs besides its targets", metavar="COST"),
    "file": _file("a certificate"),
    "claim": _option(
        "such as 'adaptive(1) <= nodes - cliques + 1', or module:function", metavar="CLAIM"
    ),
    "expressions": _option(
        "such as 'adaptive(1)', or module:function", metavar="EXPRESSION", nargs="+"
    ),
    "expression": _option(
        "such as 'adaptive(1) - nodes', or module:function", metavar="EXPRESSION"
    ),
    "--min": _switch("search for the least value, not the greatest"),
    "--family": {
        "choices": ("tree", "block", "split", "interval", "k-tree", "complete"),
        "help": "make only the graphs of this family",
    },
    "--where": _option(
        "only graphs on which this expression or module:function is true", metavar="CONDITION"
    ),
    "--all": _switch("go on past the first size that fails"),
    "--table": _file("write a CSV file with a row for each graph"),
    "--worst-only": _switch("stop after the worst case and a losing run"),
    "--samples": _number("play this many seeded runs instead of all"),
    "--graph": _file("reject the claim unless it is about this graph"),
    "--as": {
        "dest": "reading",
        "choices": ("dag", "ome", "knowledge"),
        "help": "which DAGs the graph stands for (default: by its edges)",
    },
    "--format": _option(f"{_FORMATS} (default: by content)", metavar="NAME"),
    "--columns": _option(
        "the columns or keys of an edge's two ends, of its mark, and of whether it is present; "
        "no other is read. PRESENT can be a threshold, as in present=strength>0.5",
        metavar="FROM,TO[,MARK[,PRESENT]]",
    ),
    "--marks": _option("what each mark means, as in '1=--,2=->,0=none'", metavar="VALUE=MEANING"),
    "--matrix": {
        "choices": ("row-to-column", "column-to-row"),
        "help": "which way a 0/1 matrix points: bnlearn's is row-to-column, "
        "pcalg's amat column-to-row",
    },
    "--encoding": _option("the code page of files that are not Unicode", metavar="NAME"),
    "--oracle": _choice("whether experiments show v-structures too", "independence", "adjacency"),
    "--engine": _choice("who does the work", "auto", "sat", "cpsat"),
    "--goal": {
        "choices": ("adaptive", "fixed", "expected", "known-truth"),
        "help": "what to minimise (default adaptive; fixed with --costs or --confirm)",
    },
    "--max-size": _number("the most targets in one experiment", metavar="K"),
    "--max-length": _number("only decide whether this many experiments are enough", metavar="L"),
    "--forbid": _names("variables that cannot be targets"),
    "--focus": _names("only pairs with an end among these variables count"),
    "--focus-edge": _names("only this pair counts (repeat it for more)"),
    "--rounds": _number("run the experiments in at most this many batches", metavar="R"),
    "--experiments": _number("how many experiments you can afford", metavar="B", required=True),
    "--fixed": _switch("choose them all in advance"),
    "--mean": _switch("count the open pairs on average, not at worst"),
    "--repair": _switch("first find the nearest valid class; findings overrule the graph"),
    "--record": _file("add the next experiment to this results file, to be filled in"),
    "--costs": _file("a table of variable and cost"),
    "--results": _file("the experiments done and what they showed"),
    "--truth": _file("the true DAG for --goal known-truth, if GRAPH is not it"),
    "--policy": _option(f"{_POLICIES} (default optinter)", metavar="NAME"),
    "--targets": _names("a set to score (repeat it for a sequence), or to mark in a picture"),
    "--seed": _number("for random choices (default 0)", default=0),
    "--count": _switch("only count them"),
    "--nodes": _number("the number of vertices"),
    "--graphs": _file(
        "graph6 or sparse6 lines to use instead, perhaps gzipped, or - for standard input"
    ),
    "--method": _choice("how the bound is checked", "auto", "definitions", "witness"),
    "--generator": _choice("what lists the graphs", "auto", "geng", "built-in"),
    "--jobs": _number("worker processes (default: all cores)"),
    "--out": _option("the folder for the results", metavar="DIR"),
    "--scheduler": _option("run the work on this Dask scheduler", metavar="ADDRESS"),
    "--parts": _option(
        "the clique size for each colour (default 3,3)", metavar="A,B", default="3,3"
    ),
    "--clique-free": _number("the clique size that the graph must not have", metavar="Q"),
    "--chordal": _switch("only graphs that can be OME components"),
    "--clique": _number("the size of the largest clique", metavar="W"),
    "--first-set": _switch("only graphs on which the very first set can fail"),
    "--start": _file("a graph to go on from; hunt policy only shrinks it"),
    "--tries": _number("graphs to try beyond the exhaustive sizes"),
    "--to": _choice(
        "the format to write",
        "edges",
        "json",
        "dot",
        "tetrad",
        "matrix",
        "graphml",
        "dagitty",
        "svg",
    ),
    "--length": _number("the number of experiments", metavar="L", required=True),
    "--proof": _switch("also solve the formula, and write a DRAT proof if it has no model"),
    "--prefix": _option("write PATH.cnf and the other files", metavar="PATH", required=True),
    "--certificate": _file("write a proof that 'check' verifies"),
    "--report": _file("write a self-contained HTML page"),
    "--time-limit": _option("then answer unknown, with bounds", metavar="SECONDS", type=float),
    "--memory-limit": _option("the same for memory (default 4096)", metavar="MB", type=float),
    "--quick": _switch("use smaller sizes, and end the files' names in -quick"),
    "--strict": _switch("exit with status 1 if a claim is refuted"),
    "--json": _switch("print one JSON object"),
}

_FILE = "graph --as --format --columns --marks --matrix --encoding"
_GRAPH = f"{_FILE} --repair"
TABLE_OPTIONS = (
    "--target-column --control --labels --unmeasured --condition --batch-column --variables "
    "--ignore-columns --missing --decimal --genes-as-rows --sheet --no-adjust"
)
_GRAPH_OR_DATA = f"{_GRAPH} --data {TABLE_OPTIONS}"
_GAME = f"{_GRAPH_OR_DATA} --oracle --max-size --results"
_PLAN = "--forbid --focus --focus-edge --record --report --memory-limit"
_FOLKMAN = "--parts --clique-free --nodes --chordal"
_EVERY_GRAPH = "--nodes --graphs --family --where --generator --jobs --out --scheduler --report"
_ALWAYS = "--time-limit --json"
_HUNT = f"--certificate --report --strict {_ALWAYS}"
_GUIDED = "--where --family --nodes --seed --start --jobs --scheduler"
_GROUPS = {"hunt": "search for a counterexample", "export": "write a formula for other solvers"}
#: Each command has a summary, and the keys of ``_OPTIONS`` that it takes.
_COMMANDS = {
    "dags": (
        "count or list the DAGs that a graph stands for",
        f"{_GRAPH_OR_DATA} --oracle --count --engine {_ALWAYS}",
    ),
    "solve": (
        "find the fewest experiments, and the next one to run",
        f"{_GAME} --goal --max-length --rounds --engine --costs --overhead --truth "
        f"--confirm --certificate {_PLAN} {_ALWAYS}",
    ),
    "budget": (
        "leave the fewest pairs open with so many experiments",
        f"{_GAME} --experiments --fixed --mean {_PLAN} {_ALWAYS}",
    ),
    "learn": (
        "estimate a graph from a table of measurements",
        f"data {TABLE_OPTIONS} --encoding --report {_ALWAYS}",
    ),
    "repair": (
        "find the valid class that is nearest to an imperfect graph",
        f"{_FILE} --results --report {_ALWAYS}",
    ),
    "suggest": ("show the experiment that a policy picks", f"{_GAME} --policy --seed {_ALWAYS}"),
    "audit": (
        "play a policy against every DAG and tie, beside the optimum",
        f"{_GAME} --policy --forbid --targets --worst-only --samples --seed --memory-limit {_HUNT}",
    ),
    "sweep": (
        "check the bound and a policy on every connected chordal graph of 2 to N vertices",
        "--nodes --graphs --family --method --max-size --policy --generator --jobs "
        f"--out --scheduler --report --strict {_ALWAYS}",
    ),
    "conjecture": (
        "check a claim on every connected chordal graph of 2 to N vertices",
        f"claim {_EVERY_GRAPH} --all --certificate --strict {_ALWAYS}",
    ),
    "survey": (
        "count the values of expressions on every connected chordal graph of 2 to N vertices",
        f"expressions {_EVERY_GRAPH} --table {_ALWAYS}",
    ),
    "hunt conjecture": (
        "a connected chordal graph of up to N vertices (default 40) on which a claim fails; "
        "takes 60 s by default",
        f"claim {_GUIDED} {_HUNT}",
    ),
    "hunt extreme": (
        "the greatest value on connected chordal graphs of each size up to N (default 40); "
        "takes 60 s by default",
        f"expression --min {_GUIDED} --certificate --report {_ALWAYS}",
    ),
    "hunt folkman": ("a Folkman graph on N vertices", f"{_FOLKMAN} {_HUNT}"),
    "hunt bound": (
        "a knowledge graph of up to N vertices that breaks the bound",
        f"--nodes --oracle --clique {_HUNT}",
    ),
    "hunt policy": (
        "a connected chordal graph of up to N vertices on which a policy exceeds the optimum",
        f"--nodes --policy --max-size --oracle --clique --first-set --start --seed --tries "
        f"--engine --family --jobs --scheduler {_HUNT}",
    ),
    "check": (
        "verify a certificate without any search",
        f"file --{_GRAPH} --memory-limit {_ALWAYS}",
    ),
    "reproduce": (
        "check every claim of Eberhardt's paper",
        f"--out --seed --quick --strict {_ALWAYS}",
    ),
    "convert": ("write a graph in another format", f"{_GRAPH_OR_DATA} --to --targets"),
    "examples": ("copy the example files of the manual into a folder", "folder"),
    "export dags": ("its models are the DAGs", f"{_GRAPH} --engine --prefix --proof {_ALWAYS}"),
    "export plan": (
        "its models are the fixed plans",
        f"{_GAME} --forbid --length --engine --prefix --proof {_ALWAYS}",
    ),
    "export folkman": (
        "unsatisfiable if there is no such graph",
        f"{_FOLKMAN} --engine --prefix --proof {_ALWAYS}",
    ),
    "export policy": (
        "unsatisfiable if OPTINTER's first set fails on no graph of up to N vertices",
        f"--nodes --clique --first-set --engine --prefix --proof {_ALWAYS}",
    ),
    "export certificate": (
        "the formula and proof inside a certificate",
        f"file --prefix --memory-limit {_ALWAYS}",
    ),
}
#: A command with more options than this lists them under these headings.
_MOST_UNGROUPED = 15
_HEADINGS = {
    "what is known": "graph data --data --results --repair",
    "what to ask": "--goal --confirm --focus --focus-edge --max-length --truth --experiments "
    "--fixed --mean --policy --targets --worst-only --samples --seed",
    "what the laboratory can do": "--max-size --forbid --rounds --costs --overhead --oracle",
    "what to write": "--record --report --certificate --json --strict",
    "how to read the file": "--as --format --columns --marks --matrix --encoding",
    "how to read a table of measurements": TABLE_OPTIONS,
    "how to search": "--time-limit --memory-limit --engine",
}

_EXAMPLES = {
    "dags": ["graph.txt --count"],
    "solve": [
        "--data cells.csv --max-size 1",
        "graph.txt --max-size 2",
        "graph.txt --focus PKA,Erk --rounds 2 --report plan.html",
        "graph.txt --repair --results done.txt --record done.txt",
    ],
    "budget": ["graph.txt --experiments 3 --max-size 1"],
    "learn": [
        "cells.csv > graph.txt",
        "controls.csv --condition Wnt3=wnt3.csv --condition Lef1=lef1.csv",
        "screen.h5ad --variables genes.txt --target-column guide --labels 'sg{}_*'",
    ],
    "examples": [""],
    "repair": ["pc.txt --results done.txt > valid.txt"],
    "suggest": ["graph.txt --policy colouring"],
    "audit": ["graph.txt --policy optinter --max-size 2 --report audit.html"],
    "sweep": ["--nodes 10"],
    "conjecture": ["'adaptive(1) <= 2 * verification_min(1)' --nodes 10"],
    "survey": ["'fixed(1) - adaptive(1)' --nodes 9 --table gains.csv"],
    "hunt conjecture": ["'fixed(1) <= 3 * adaptive(1)' --time-limit 10"],
    "hunt extreme": ["'adaptive(1) - nodes + cliques' --nodes 20 --report excess.html"],
    "hunt folkman": ["--parts 3,3 --clique-free 5 --nodes 8"],
    "hunt bound": ["--nodes 5"],
    "hunt policy": [
        "--policy optinter --nodes 10",
        "--first-set --clique 8 --nodes 15 --engine sat",
    ],
    "check": ["proof.json --graph graph.txt"],
    "reproduce": ["--out claims", "--quick"],
    "convert": ["graph.bif --to svg > graph.svg"],
    "export dags": ["graph.txt --prefix dags"],
    "export plan": ["graph.txt --length 2 --proof --prefix plan"],
    "export folkman": ["--nodes 7 --clique-free 5 --prefix folkman"],
    "export policy": ["--first-set --nodes 12 --clique 6 --prefix first-set"],
    "export certificate": ["proof.json --prefix proof"],
}
_ABOUT = """Exact, checkable answers about the experiments that identify a causal DAG.

An OME is a Markov equivalence class: the DAGs that observation cannot tell apart.
The bound is Eberhardt's: ceil(log2 w) experiments, w being the largest undirected clique."""
_EXIT = (
    "Exit status: 0 answered, 1 rejected or refuted, 2 bad input, 3 out of time, 4 internal error."
)


def _examples(*commands: str, most: int | None = None) -> str:
    lines = [
        f"  causal-verify {c} {rest}".rstrip() for c in commands for rest in _EXAMPLES[c][:most]
    ]
    return "\n".join(["examples:", *lines])


def _add_options(parser: argparse.ArgumentParser, options: list[str]) -> None:
    homes: dict[str, Any] = {}
    for heading, listed in _HEADINGS.items() if len(options) > _MOST_UNGROUPED else ():
        group = parser.add_argument_group(heading)
        homes |= {option: group for option in listed.split() if option in options}
    for option in [*homes, *(option for option in options if option not in homes)]:
        optional = {"nargs": "?"} if option == "graph" and "--data" in options else {}
        homes.get(option, parser).add_argument(option, **_OPTIONS[option], **optional)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="causal-verify",
        description=_ABOUT,
        epilog=f"{_examples('solve', 'budget', 'audit', 'conjecture', most=1)}\n\n{_EXIT}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"causal-verify {__version__}")
    menus = {"": parser.add_subparsers(metavar="COMMAND", required=True)}
    for command, (summary, options) in _COMMANDS.items():
        group, _, name = command.rpartition(" ")
        if group not in menus:
            parent = menus[""].add_parser(group, help=_GROUPS[group], description=_GROUPS[group])
            menus[group] = parent.add_subparsers(metavar="KIND", required=True)
        # An abbreviation that works today would break when a similar option is added.
        leaf = menus[group].add_parser(
            name,
            help=summary,
            description=summary,
            epilog=_examples(command),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        leaf.set_defaults(command=command)
        _add_options(leaf, options.split())
    return parser
