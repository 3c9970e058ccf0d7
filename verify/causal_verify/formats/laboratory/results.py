"""This module reads a results file, which lists the experiments done and what each showed."""

import re
from dataclasses import replace

from causal_verify.errors import listing
from causal_verify.formats.syntax.edgelist import Token, chain, require_version, tokenised
from causal_verify.formats.text.decoding import read_text, tidy
from causal_verify.formats.text.packed import source_name
from causal_verify.graphs.findings import NO_EDGE, Experiment, Finding
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.storage import PathLike

VERSION = 2
HEADER = f"# causal-verify results, version {VERSION}"
_MARKS = ("->", "<-", "--", "||", "??", NO_EDGE)
#: An experiment may also start with "Experiment 2:", or with a line that ``solve`` prints.
_HEADING = re.compile(
    r"""^[ \t]*(?:(?:\d+[.)][ \t]*)?(?:next[ \t]+)?experiment[ \t]*
    (?:\#?\d+[ \t]*(?::|[.)](?!\S)|(?=\{))|\((?:meets|the\ best)[^)\n]*\):
    |:|(?=\{)|(?<=[ \t])(?=\w))
    |\d+[.)][ \t]*(?=\{))(?![^\n;#]*(?:->|<-|--|\|\|))(?:[ \t]*observe\ only)?""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)


def _targets(tokens: list[Token]) -> list[str]:
    """Return the names in a heading, without the braces that ``solve`` prints around a set."""
    names = [token.text for token in tokens]
    unquoted = tokens and tokens[0].kind == tokens[-1].kind == "name"
    if unquoted and names[0][0] + names[-1][-1] == "{}":
        names[0] = names[0][1:]
        names[-1] = names[-1][:-1]
    return [n for n, token in zip(names, tokens, strict=True) if n and token.kind != "comma"]


def parse_results(text: str, source: str = "results") -> list[Experiment]:
    """Read the experiments of a results file from its text. Messages call it ``source``."""
    builder = GraphBuilder(source)
    require_version(text, builder, VERSION)
    experiments: list[Experiment] = []
    blanks: list[str] = []
    for line, tokens in tokenised(_HEADING.sub("experiment ", tidy(text)), builder):
        place = f"{source}, line {line}"
        heading = tokens[0].kind == "name" and tokens[0].text.lower().rstrip(":") == "experiment"
        if heading and all(token.kind != "mark" for token in tokens):
            experiments.append(Experiment(_targets(tokens[1:]), place))
            continue
        edges = _no_edge(tokens) or chain(tokens, builder, line)
        if not experiments:
            raise builder.error("start with a line such as 'experiment A, B' for the targets", line)
        if not edges or any(mark not in _MARKS for _, mark, _ in edges):
            raise builder.error("a finding is A -> B, A <- B, A -- B, A || B or no edge A, B", line)
        for a, mark, b in edges:
            if mark == "??":
                blanks.append(str(line))
                continue
            finding = Finding(b, "->", a, place) if mark == "<-" else Finding(a, mark, b, place)
            experiments[-1].findings.append(finding)
    if blanks:
        builder.note(
            f"?? is not filled in, and says nothing: line {listing(list(dict.fromkeys(blanks)))}"
        )
    return experiments


def _no_edge(tokens: list[Token]) -> list[tuple[str, str, str]]:
    words = [token for token in tokens if token.kind != "comma"]
    start = " ".join(token.text for token in words[:2]).lower().rstrip(":")
    named = len(words) == 4 and all(token.kind != "mark" for token in words)
    return [(words[2].text, NO_EDGE, words[3].text)] if named and start == NO_EDGE else []


def read_results(path: PathLike, encoding: str | None = None) -> list[Experiment]:
    """Read a results file. Each experiment remembers the code page, for adding to the file."""
    experiments = parse_results(read_text(path, encoding), source_name(path))
    return [replace(experiment, _encoding=encoding) for experiment in experiments]
