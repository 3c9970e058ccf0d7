"""This module turns what R prints on its console into the text that R would have saved."""

import re

from causal_verify.graphs.graph import GraphBuilder
from causal_verify.limits import check_limits

_PCALG = re.compile(r"Adjacency Matrix .amat. \(\d+ x \d+\) of type .(\w+).:")
_SPARSE = re.compile(r"\d+ x \d+ sparse Matrix of class \S+")
_BN = re.compile(r"^[\w/ ]{0,40}Bayesian network[\w -]*\n\s*model: *$", re.MULTILINE)
_ROW, _COLUMN = re.compile(r"\[\d+,\]"), re.compile(r"\[,\d+\]")


def without_prompts(text: str) -> str:
    """Drop a Markdown fence, the command above a print, and knitr's prefix on each line."""
    if re.match(r"\s*```", text):
        text = re.sub(r"^ *```[\w{}]* *$", "", text, flags=re.MULTILINE)
    if re.match(r"\s*(##|#>) ", text) and not re.search(r"^(?!##|#>)[ \t]*\S", text, re.MULTILINE):
        return re.sub(r"^(##|#>) ?", "", text, flags=re.MULTILINE)
    if re.match(r"\s*>(>>)? \w", text):
        return re.sub(r"^>(>>)?( .*)?$", "", text, flags=re.MULTILINE)
    return text


def is_printed(head: str) -> bool:
    labelled = re.search(r"^ ?(\[1,\]|\[,1\])", head, re.MULTILINE)
    return bool(labelled or _PCALG.search(head) or _SPARSE.search(head) or _BN.search(head))


def model_string(text: str, builder: GraphBuilder) -> str | None:
    """Return the model in the print of a bnlearn network, or None if this is no such print."""
    if (start := _BN.search(text)) is None:
        return None
    model, found, rest = text[start.end() :].partition(" nodes:")
    if "directed graph]" in model:
        raise builder.error("bnlearn prints no model for undirected edges; print arcs(network)")
    if not found or rest.split()[:1] != [str(model.count("["))]:
        raise builder.error("the model does not have as many nodes as stated; is it cut off?")
    return "\n" * text.count("\n", 0, start.end()) + model


def pcalg_type(text: str) -> str | None:
    return match[1] if (match := _PCALG.search(text[:1000])) else None


def table(text: str, builder: GraphBuilder) -> str:
    """Drop titles and position labels, and join the blocks in which R prints a wide matrix."""
    lines, dotted = text.split("\n"), _PCALG.search(text) or _SPARSE.search(text)
    cells: list[list[str]] = [[] for _ in lines]
    rows: dict[str, int] = {}
    top = None
    for at, line in enumerate(lines):
        check_limits()
        words = re.findall(r'"[^"]*"|\S+', line)
        if "reached getOption" in line or "reached 'max'" in line or "suppressing" in line:
            raise builder.error("R left part of this table out; save it with write.csv", at + 1)
        if not words or _PCALG.search(line) or _SPARSE.search(line):
            continue
        if line[0] == " " and not _ROW.fullmatch(words[0]):
            top = at if top is None else top
            cells[top] += [word for word in words if not _COLUMN.fullmatch(word)]
            continue
        row = rows.setdefault(words[0], at)
        label = words[:1] if row == at and not _ROW.fullmatch(words[0]) else []
        cells[row] += label + ["0" if dotted and word == "." else word for word in words[1:]]
    return "\n".join(map(" ".join, cells))
