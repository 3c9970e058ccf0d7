"""Bytes to text, in the one place where encodings and line ends are handled."""

import codecs
import re
import unicodedata
import warnings

from causal_verify.errors import InputError
from causal_verify.storage import PathLike

MAX_FILE_MB = 100
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\x1f\x8b": "gzip data",
    b"%PDF": "a PDF",
}


def source_name(path: PathLike) -> str:
    return "standard input" if path == "-" else str(path)


def tidy(text: str) -> str:
    """Plain line ends and spaces, and one spelling for each accented letter."""
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")
    text = re.sub("[\ufeff\u200b]", "", re.sub("[\u00a0\u202f]", " ", text))
    return unicodedata.normalize("NFC", text)


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    for magic, kind in _BINARY.items():
        if data.startswith(magic):
            raise InputError(f"{source} is {kind}, not text; unpack it or save it as text or CSV")
    encoding = encoding or _marked_encoding(data)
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
    if "\x00" in text:
        raise InputError(f"{source} holds binary data, not text")
    return tidy(text)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) // 2 and zeros.count(0) > start.count(0) * 0.9:
            return encoding
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    name = declared[1].decode().lower() if declared else "utf"
    return None if name.startswith("utf") else name


def _as_western(data: bytes) -> str:
    """Windows-1252, if the result reads like Western words; otherwise nothing.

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


class Lines:
    """Line numbers for offsets that are asked for in rising order."""

    def __init__(self, text: str) -> None:
        self._text, self._offset, self._line = text, 0, 1

    def at(self, offset: int) -> int:
        self._line += self._text.count("\n", self._offset, offset)
        self._offset = offset
        return self._line
