"""This module handles files that are not text: compressed ones, and NumPy's arrays."""

import io
import re
import warnings
import zlib
from importlib import import_module
from typing import Any

from causal_verify.errors import InputError
from causal_verify.limits import check_limits
from causal_verify.storage import PathLike, protect_input, read_bytes

MAX_FILE_MB = 100
ARRAY = b"\x93NUMPY"
_COMPRESSORS = {
    rb"\x1f\x8b": "gzip",
    # Text can start with BZh too, so the level and the mark of a block or of the end must follow.
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\xfd7zXZ\x00": "lzma",
}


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
    name, limit_mb = packing_of(data), limit_mb or MAX_FILE_MB
    if name is None:
        return data
    module, unpacked = import_module(name), io.BytesIO()
    try:
        with module.open(io.BytesIO(data)) as file:
            while unpacked.write(file.read(2**20)):
                check_limits()
                if unpacked.tell() > limit_mb * 2**20:
                    raise InputError(
                        f"{source_name(path)} unpacks to more than the limit of {limit_mb} MB"
                    )
    except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
        raise InputError(f"{source_name(path)} is damaged {name} data: {error}") from None
    return unpacked.getvalue()


def load_array(data: bytes, source: str) -> Any:
    import numpy as np

    try:
        with warnings.catch_warnings(action="ignore"):
            # A pickled array could run code, so it is refused.
            return np.load(io.BytesIO(data), allow_pickle=False)
    # A damaged header raises nearly every kind of error.
    except Exception as error:
        raise InputError(f"{source}: cannot read the NumPy array: {str(error)[:200]}") from None
