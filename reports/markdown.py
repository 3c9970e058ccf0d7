"""What the scripts that write these pages share."""

import shlex
from pathlib import Path

from causal_verify.report.text import number

HERE = Path(__file__).parent


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(number(cell).replace("|", "\\|") for cell in line) + " |"
        for line in lines
    )


def code(text):
    """graph6 can hold a backtick."""
    return f"`` {text} ``" if "`" in text else f"`{text}`"


def command(*words):
    return code(shlex.join(map(str, words)))
