"""This module turns bytes into text, and is the one place that decodes and tidies line ends."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterator

from causal_verify.errors import InputError
from causal_verify.formats.text.packed import read_unpacked, source_name
from causal_verify.limits import check_limits
from causal_verify.storage import PathLike

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_BINARY = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\x93NUMPY": "a NumPy array",
    b"\x80\x04\x95": "a Python pickle",
    b"X\n\x00\x00\x00": "an R object",
    b"RDX3\n": "an R workspace",
    b"%PDF": "a PDF",
}


def read_text(path: PathLike, encoding: str | None = None) -> str:
    return decode(read_unpacked(path), source_name(path), encoding)


def tidy(text: str) -> str:
    """Return the text with plain line ends and spaces, and one spelling of each accented letter."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a")
    if text.isascii():
        return text
    for odd, plain in (("\ufeff", ""), ("\u200b", ""), ("\u00a0", " "), ("\u202f", " ")):
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text)


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    return tidy(decode_exactly(data, source, encoding)[0])


def byte_order_mark(data: bytes) -> bytes:
    return next((mark for mark in _MARKS if data.startswith(mark)), b"")


def decode_exactly(data: bytes, source: str, encoding: str | None) -> tuple[str, str]:
    """Return the untidied text and its encoding. A byte-order mark overrides ``encoding``."""
    for magic, kind in _BINARY.items():
        if data.startswith(magic):
            raise InputError(f"{source} is {kind}, not text; unpack it or save it as text or CSV")
    mark = byte_order_mark(data)
    data = data.removeprefix(mark)
    encoding = _MARKS.get(mark) or encoding or _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{source}: unknown text encoding {encoding!r}") from None
    except UnicodeError as error:
        text = _as_western(data) if encoding is None else ""
        if not text:
            line = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(
                f"{source}, line {line}: the text is not {encoding or 'UTF-8'}; save it as UTF-8, "
                "or name its code page, as in --encoding cp1251"
            ) from None
        encoding = "cp1252"
    if "\x00" in text:
        raise InputError(f"{source} holds binary data, not text")
    return text, encoding or "utf-8"


def _evident_encoding(data: bytes) -> str | None:
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) // 2 and zeros.count(0) > start.count(0) * 0.9:
            return encoding
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    name = declared[1].decode().lower() if declared else "utf"
    return None if name.startswith("utf") else name


def _as_western(data: bytes) -> str:
    """Decode as Windows-1252 if the result reads like Western words, and else return nothing.

    Other code pages turn into runs of accented letters or into odd symbols, and guessing
    would change the names.
    """
    try:
        text = data.decode("cp1252")
    except UnicodeError:
        return ""
    odd = r"[\xc0-\xff]{3}|[^\x00-\x7f\xc0-\xd6\xd8-\xf6\xf8-\xff\xa0\xb0\xb5\u2013-\u201d\u20ac]"
    if re.search(odd, text):
        return ""
    warnings.warn(
        "the file is not UTF-8 and was read as Windows-1252; see --encoding", stacklevel=2
    )
    return text


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, match in enumerate(re.finditer(r"^.*", text, re.MULTILINE), 1):
        check_limits()
        yield number, match[0]


class Lines:
    """This gives the line numbers of offsets, which must be asked for in rising order."""

    def __init__(self, text: str) -> None:
        self._text, self._offset, self._line = text, 0, 1

    def at(self, offset: int) -> int:
        self._line += self._text.count("\n", self._offset, offset)
        self._offset = offset
        return self._line
