"""This module turns bytes into text, and is the one place that decodes and tidies line ends."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterator
from itertools import chain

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
ZIP, PARQUET, HDF5 = b"PK\x03\x04", b"PAR1\x15", b"\x89HDF\r\n\x1a\n"
_LONGEST_LINE_MB = 100
_BINARY = {
    ZIP: "a zip archive or a spreadsheet",
    PARQUET: "a Parquet file",
    HDF5: "an HDF5 file",
    b"ARROW1\x00\x00": "an Arrow or Feather file",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file",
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
    decoder = _Decoder(data, source, encoding)
    text = decoder.decode(data.removeprefix(byte_order_mark(data)), final=True)
    return text, decoder.encoding or "utf-8"


def decode_blocks(blocks: Iterator[bytes], source: str, encoding: str | None) -> Iterator[str]:
    """Decode a file that need not fit in memory. Each piece is tidy, and ends with a whole line."""
    first, unfinished = next(blocks, b""), ""
    decoder = _Decoder(first, source, encoding)
    for block in chain([first.removeprefix(byte_order_mark(first))], blocks):
        text = unfinished + decoder.decode(block)
        # A carriage return at the very end may be the first half of a line end.
        end = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        unfinished = text[end:]
        if len(unfinished) > _LONGEST_LINE_MB * 2**20:
            raise InputError(f"{source} has a line of more than {_LONGEST_LINE_MB} MB")
        if end:
            yield tidy(text[:end])
    if last := tidy(unfinished + decoder.decode(b"", final=True)):
        yield last


class _Decoder:
    """This decodes one file, in as many blocks as it comes."""

    def __init__(self, start: bytes, source: str, encoding: str | None) -> None:
        for magic, kind in _BINARY.items():
            if start.startswith(magic):
                advice = "unpack it or save it as text or CSV"
                raise InputError(f"{source} is {kind}, not text; {advice}")
        self.encoding = _MARKS.get(byte_order_mark(start)) or encoding or _evident_encoding(start)
        self._source, self._line, self._ascii_so_far = source, 1, True
        try:
            # Unlike a look-up, this also refuses codecs that are not for text, such as hex.
            "".encode(self.encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise InputError(f"{source}: unknown text encoding {self.encoding!r}") from None
        name = codecs.lookup(self.encoding or "utf-8").name
        # These two codecs insist on a byte-order mark, and the file has none.
        name = {"utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(name, name)
        self._codec = codecs.getincrementaldecoder(name)()

    def decode(self, data: bytes, final: bool = False) -> str:
        held = self._codec.getstate()[0]
        try:
            text = self._codec.decode(data, final)
        except UnicodeError as error:
            text = self._in_another_code_page(held + data, getattr(error, "start", 0))
        if "\x00" in text:
            raise InputError(f"{self._source} holds binary data, not text")
        self._line += text.count("\n")
        self._ascii_so_far &= text.isascii()
        return text

    def _in_another_code_page(self, data: bytes, failed_at: int) -> str:
        if self.encoding is None and b"\x00\x00" in data:
            raise InputError(f"{self._source} holds binary data, not text") from None
        if self.encoding is None and self._ascii_so_far and (text := _as_western(data)):
            self.encoding, self._codec = "cp1252", codecs.getincrementaldecoder("cp1252")()
            return text
        line = self._line + data[:failed_at].count(b"\n")
        raise InputError(
            f"{self._source}, line {line}: the text is not {self.encoding or 'UTF-8'}; save it as "
            "UTF-8, or name its code page, as in --encoding cp1251"
        ) from None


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
