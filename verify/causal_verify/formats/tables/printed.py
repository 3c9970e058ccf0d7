"""This module turns what R prints on its console into the text that R would have saved."""

import re
from itertools import pairwise

from causal_verify.graphs.graph import GraphBuilder
from causal_verify.limits import check_limits

_PCALG = re.compile(r"Adjacency Matrix .amat. \(\d+ x \d+\) of type .(\w+).:")
#: A search would otherwise scan a long number again from each of its digits.
_SPARSE = re.compile(r"(?<!\d)\d+ x \d+ sparse Matrix of class \S+")
_BN = re.compile(r"^[\w/ ]{0,40}Bayesian network[\w -]*\n\s*model: *$", re.MULTILINE)
_TYPES = re.compile(r"^( *<[\w ]+>)+ *$", re.MULTILINE)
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
    return bool(labelled) or any(sign.search(head) for sign in (_PCALG, _SPARSE, _BN, _TYPES))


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


def _tibble(text: str, builder: GraphBuilder) -> str:
    """Cut a tibble into cells. Names may hold spaces, so only a gap in every line parts two."""
    lines = text.split("\n")
    shown = [line for line in lines if line.strip() and not line.startswith("#")]
    stated = re.search(r"A tibble: ([\d,]+) \S+ (\d+)", text)
    types = list(re.finditer("<[^>]+>", next(filter(_TYPES.match, lines))))
    whole = not stated or (stated[1].replace(",", ""), stated[2]) == (
        str(len(shown) - 2),
        str(len(types)),
    )
    if not whole or re.search(r"^ *---|^#.* more |^(?!#).*(\u2026|\w~( |$))", text, re.MULTILINE):
        raise builder.error("R left part of this table out; save it with write.csv")
    starts = []
    for start in (column.start() for column in types):
        # A column of numbers is aligned to the right, and so can start before its type does.
        while start and any(line[start - 1 : start].strip() for line in shown):
            check_limits()
            start -= 1
        starts.append(start)
    bounds = list(pairwise([*starts, None]))
    return "\n".join(
        ""
        if line.startswith("#") or _TYPES.match(line)
        else "\t".join(line[a:b] for a, b in bounds)
        for line in lines
    )


def table(text: str, builder: GraphBuilder) -> str:
    """Drop titles and position labels, and join the blocks in which R prints a wide matrix."""
    if _TYPES.search(text):
        return _tibble(text, builder)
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
