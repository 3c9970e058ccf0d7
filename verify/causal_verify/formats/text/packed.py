"""This module handles files that are not text: compressed ones, and NumPy's arrays."""

import io
import re
import sys
import warnings
import zlib
from collections.abc import Generator, Iterator
from contextlib import nullcontext
from importlib import import_module
from typing import Any, BinaryIO

from causal_verify.errors import InputError
from causal_verify.limits import check_limits
from causal_verify.storage import PathLike, protect_input, read_bytes

MAX_FILE_MB = 100
_BLOCK = 2**20
ARRAY = b"\x93NUMPY"
_COMPRESSORS = {
    rb"\x1f\x8b": "gzip",
    # Text can start with BZh too, so the level and the mark of a block or of the end must follow.
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\xfd7zXZ\x00": "lzma",
}


class TooLarge(InputError):
    """A file is above the limit for its size."""


def source_name(path: PathLike) -> str:
    return "standard input" if path == "-" else str(path)


def packing_of(data: bytes) -> str | None:
    """Return the name of the standard module that compressed ``data``, if one did."""
    return next((name for magic, name in _COMPRESSORS.items() if re.match(magic, data)), None)


def pack(data: bytes, packing: str | None) -> bytes:
    return data if packing is None else bytes(import_module(packing).compress(data))


def read_unpacked(path: PathLike, limit_mb: int | None = None) -> bytes:
    """Return the content of an input file, which no output may replace from now on."""
    protect_input(path)
    return unpack(read_bytes(path, limit_mb or MAX_FILE_MB), path, limit_mb)


def unpack(data: bytes, path: PathLike, limit_mb: int | None = None) -> bytes:
    """Decompress ``data`` if it is compressed. The size limit holds for the result too."""
    if (packing := packing_of(data)) is None:
        return data
    return b"".join(_blocks(io.BytesIO(data), packing, path, limit_mb or MAX_FILE_MB))


def unpacked_blocks(path: PathLike, limit_mb: float) -> Generator[bytes, None, None]:
    """Yield what ``read_unpacked`` returns, a block at a time."""
    protect_input(path)
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            start = file.read(_BLOCK)
            yield from _blocks(_Rewound(start, file), packing_of(start), path, limit_mb)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


class _Rewound:
    """This puts its start back in front of a file, since a pipe cannot seek."""

    def __init__(self, start: bytes, rest: BinaryIO) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def read(self, size: int) -> bytes:
        data = self._start.read(size)
        return data + self._rest.read(size - len(data))


def _blocks(file: Any, packing: str | None, path: PathLike, limit_mb: float) -> Iterator[bytes]:
    module, size = import_module(packing) if packing else None, 0
    damage = (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError))
    try:
        with module.open(file) if module else nullcontext(file) as unpacked:
            while block := unpacked.read(_BLOCK):
                check_limits()
                if (size := size + len(block)) > limit_mb * 2**20:
                    exceeds = "unpacks to more" if packing else "is larger"
                    raise TooLarge(f"{source_name(path)} {exceeds} than the limit of {limit_mb} MB")
                yield block
    except damage as error:
        if packing is None:
            raise
        raise InputError(f"{source_name(path)} is damaged {packing} data: {error}") from None


def load_array(data: bytes, source: str) -> Any:
    import numpy as np

    try:
        with warnings.catch_warnings(action="ignore"):
            # A pickled array could run code, so it is refused.
            return np.load(io.BytesIO(data), allow_pickle=False)
    # A damaged header raises nearly every kind of error.
    except Exception as error:
        raise InputError(f"{source}: cannot read the NumPy array: {str(error)[:200]}") from None
