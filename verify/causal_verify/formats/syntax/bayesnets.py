"""This module reads the arcs of Bayesian networks from model strings and BIF, NET and DSC files.

pgmpy and pyAgrum read these too, but each brings hundreds of megabytes and parses every
probability, while only the parent lists matter here.
"""

import re
from collections.abc import Iterator

from causal_verify.formats.text.decoding import Lines
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.limits import check_limits

_NAME = r'"[^"\n]*"|[^\s,|(){}";]+'
_COMMENT_OR_STRING = re.compile(
    r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)|[%#](?<!\S.)[^\n]*', re.DOTALL
)
_BRACE = re.compile(r'"[^"\n]*"|[{}]')
_DECLARATION = re.compile(r"(?<!\S)(?:variable|node|(decision|utility))\s+(\S.*)$", re.IGNORECASE)
_FAMILY = re.compile(r"\b(?:probability|potential)\s*\(", re.IGNORECASE)


def add_family(
    child: str, parents: list[str], builder: GraphBuilder, line: int | None = None
) -> None:
    for name in (child, *parents):
        if name not in builder.index:
            raise builder.error(f"the variable {quoted(name)} is not declared", line)
    for parent in parents:
        builder.edge(parent, "->", child, line)


def read_model_string(text: str, builder: GraphBuilder) -> None:
    # R prints a string as [1] "...".
    text = re.sub(r'\A(\s*)\[1\] (?=")', r"\1", _without_comments(text))
    lines, families = Lines(text), []
    for match in re.finditer(r"""\[([^\[\]|]*)(?:\|([^\[\]|]*))?\]|([^\s"'])""", text):
        line = lines.at(match.start())
        if match[3]:
            shown = text[match.start() :][:20].strip()
            raise builder.error(f"expected [child|parent:parent], not {shown!r}", line)
        if match[1].strip() in builder.index:
            raise builder.error(f"{quoted(match[1].strip())} is given twice", line)
        builder.node(match[1].strip(), line)
        families.append((match[1].strip(), (match[2] or "").split(":"), line))

    def names(group: str) -> list[str]:
        """bnlearn parts names by colons, and causaldag by commas."""
        listed = [group] if group.strip() in builder.index else group.split(",")
        return [name.strip() for name in listed] if group.strip() else []

    # causaldag prints a PDAG as [child|parents:neighbours]. In a DAG those would form cycles.
    beside = {(c, n) for c, groups, _ in families if len(groups) == 2 for n in names(groups[1])}
    paired = all(len(groups) == 2 or groups == [""] for _, groups, _ in families)
    is_pdag = paired and all((b, a) in beside for a, b in beside)
    for child, groups, line in families:
        parents = [name for group in groups[: 1 if is_pdag else None] for name in names(group)]
        if not is_pdag and len(groups) > 1 and not all(map(str.strip, groups)):
            raise builder.error(f"a parent of {quoted(child)} has no name", line)
        add_family(child, parents, builder, line)
    for a, b in sorted(beside) if is_pdag else ():
        builder.edge(a, "--", b)


def _without_comments(text: str) -> str:
    def kept(match: re.Match[str]) -> str:
        check_limits()
        return match[0] if match[0][0] == '"' else "\n" * match[0].count("\n")

    return _COMMENT_OR_STRING.sub(kept, text)


def _block_headings(text: str, builder: GraphBuilder) -> Iterator[tuple[str, int]]:
    """Yield the text before each outermost brace, with its line number."""
    lines, depth, start = Lines(text), 0, 0
    for match in _BRACE.finditer(text):
        check_limits()
        if match[0] == "{" and depth == 0:
            heading = text[start : match.start()].rstrip()
            yield " ".join(heading.split()), lines.at(start + len(heading))
        depth += {"{": 1, "}": -1}.get(match[0], 0)
        if depth < 0:
            raise builder.error("this brace closes nothing", lines.at(match.start()))
        if match[0] == "}":
            start = match.end()
    if depth or text[start:].strip(" \t\n;"):
        raise builder.error("the file ends inside a block; is it cut off?", lines.at(len(text)))


def read_blocks(text: str, builder: GraphBuilder) -> None:
    families: dict[str, tuple[list[str], int]] = {}
    for heading, line in _block_headings(_without_comments(text), builder):
        # A pattern for the closing bracket would scan the rest again from each opening one.
        if heading.endswith(")") and (family := _FAMILY.search(heading)):
            left, bar, right = heading[family.end() : -1].partition("|")
            child, *parents = [n.strip('"') for n in re.findall(_NAME, left)] or [""]
            if bar:
                # With a bar to mark the end of the child, names may have spaces.
                child = left.strip().strip('"')
                spaced = "," not in right and right.strip() not in builder.index
                listed = re.findall(_NAME, right) if spaced else right.split(",")
                parents = [name.strip().strip('"') for name in listed]
            elif left.strip() in builder.index:
                child, parents = left.strip(), []
            if child in families:
                raise builder.error(f"{quoted(child)} is given parents twice", line)
            families[child] = parents, line
        elif (declared := _DECLARATION.search(heading)) and not declared[1]:
            builder.node(declared[2].strip('"'), line)
        elif declared or not re.search(r"\b(network|net|properties)\b", heading, re.IGNORECASE):
            raise builder.error(f"{heading[:60]!r} is not part of a Bayesian network", line)
    for child, (parents, line) in families.items():
        add_family(child, parents, builder, line)
    if missing := [name for name in builder.index if name not in families]:
        raise builder.error(f"{quoted(missing[0])} has no probability table; is the file cut off?")
