"""This module reads lists of names, as an option or a small file gives them."""

import csv
import os
import re

from causal_verify.errors import InputError
from causal_verify.formats.text.decoding import read_text
from causal_verify.storage import PathLike


def split_list(text: str) -> list[str]:
    """Split at commas. An item that holds one takes double quotes."""
    try:
        cells = next(csv.reader([re.sub("[\r\n]", " ", text)], skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"cannot read the list {text[:40]!r}: {error}") from None
    return [cell.strip() for cell in cells if cell.strip()]


def split_codes(text: str) -> list[str]:
    """Split a list of values, unless it is one number with a decimal comma, such as -999,0."""
    return [text] if re.fullmatch(r"-?\d+,\d", text) else split_list(text)


def listed_names(given: PathLike, encoding: str | None) -> list[str]:
    """Return the names in the file ``given``, or if there is none, those in that text itself."""
    if isinstance(given, str) and (not os.path.exists(given) or os.path.isdir(given)):
        return split_list(given)
    lines = re.sub("[\t;]", ",", read_text(given, encoding)).splitlines()
    return [name for line in lines if not line.startswith("#") for name in split_list(line)]
