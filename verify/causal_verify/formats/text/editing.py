"""This module adds lines to a user's text file, and leaves all else about it as it is."""

import os
import re
import warnings
from contextlib import suppress
from pathlib import Path

from causal_verify.errors import InputError
from causal_verify.formats.text.decoding import byte_order_mark, decode, decode_exactly, tidy
from causal_verify.formats.text.packed import MAX_FILE_MB, pack, packing_of, unpack
from causal_verify.storage import PathLike, read_bytes, update_file

#: DOS ends a text file with this character.
_END_OF_FILE = "\x1a"


class TextFile:
    """A text file keeps its packing, byte-order mark, encoding and line ends. It may be new."""

    def __init__(self, path: PathLike, encoding: str | None) -> None:
        self._path, self._given_encoding = path, encoding
        self.exists = os.path.isfile(path)
        stored = read_bytes(Path(path), MAX_FILE_MB) if self.exists else b""
        self._packing = packing_of(stored)
        try:
            # Some encodings start even an empty text with a byte-order mark.
            data = unpack(stored, path) or "".encode(encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise InputError(f"{path}: unknown text encoding {encoding!r}") from None
        self._mark = byte_order_mark(data)
        self._body = data.removeprefix(self._mark)
        self.text, self._encoding = decode_exactly(data, str(path), encoding)
        line_end = re.search(r"\r*\n|\r", self.text)
        self._line_end = line_end[0] if line_end else "\n"

    def save(self, old_start: str, new_start: str, lines: str) -> None:
        """Replace the start of ``text``, and add ``lines`` at its end.

        The bytes in between are copied, since decoding and encoding need not give them back.
        """
        text = self.text.rstrip(_END_OF_FILE)
        ending = self._encoded(self.text[len(text) :])
        kept = self._body.removeprefix(self._encoded(old_start)).removesuffix(ending)
        lines = "\n" * (text[-1:] not in "\r\n") + lines
        start = self._encoded(new_start.replace("\n", self._line_end))
        end = self._encoded(lines.replace("\n", self._line_end))
        data = self._mark + start + kept + end + ending
        self._require_reads_as(data, tidy(new_start + text[len(old_start) :]) + tidy(lines))
        update_file(self._path, pack(data, self._packing))

    def _encoded(self, text: str) -> bytes:
        try:
            return text.encode(self._encoding).removeprefix("".encode(self._encoding))
        except UnicodeEncodeError as error:
            line = text.splitlines()[len(text[: error.start + 1].splitlines()) - 1]
            raise self._refusal(f"cannot hold {text[error.start]!r} in {line!r}") from None

    def _require_reads_as(self, data: bytes, expected: str) -> None:
        """Refuse bytes that would be misread, as under an ambiguous or a guessed code page."""
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            if decode(data, "", self._given_encoding) == expected:
                return
        raise self._refusal("would not give the new names back as they are")

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"nothing is written to {self._path}: its encoding {self._encoding} {reason}; use a "
            "file that is saved as UTF-8 with a byte-order mark, or name the right --encoding"
        )
