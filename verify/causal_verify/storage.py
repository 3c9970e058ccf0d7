"""Reading and writing files so that a failure loses nothing and names its cause."""

import io
import os
import sys
import uuid
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path

from causal_verify.errors import InputError
from causal_verify.limits import check_limits

PathLike = str | os.PathLike[str]
_CHUNK = 1 << 16


def read_bytes(path: PathLike, limit_mb: int) -> bytes:
    """The content of a file, or of standard input for ``-``."""
    limit, data = limit_mb * 2**20, io.BytesIO()
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            # One large read would reserve the whole limit, however small the file.
            while data.tell() <= limit and data.write(file.read(_CHUNK)):
                check_limits()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if data.tell() > limit:
        raise InputError(f"{path} is larger than the limit of {limit_mb} MB")
    return data.getvalue()


def require_writable(path: PathLike) -> None:
    """Fail before a long search, not after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {path}: {error.strerror}") from None
    return Path(path)


def remove_file(path: PathLike) -> None:
    try:
        if Path(path).is_file():
            Path(path).unlink()
    except OSError as error:
        raise InputError(f"cannot remove {path}: {error.strerror}") from None


def write_atomically(path: PathLike, text: str | Iterable[str]) -> None:
    """Readers see the old file or the whole new one, never a part."""
    chunks = [text] if isinstance(text, str) else text
    try:
        if Path(path).exists() and not Path(path).is_file():
            # Renaming over a pipe or /dev/stdout would replace it instead of feeding it.
            with open(path, "w", encoding="utf-8") as file:
                file.writelines(chunks)
        else:
            _replace(Path(path).resolve(), chunks)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _replace(target: Path, chunks: Iterable[str]) -> None:
    scratch = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with open(scratch, "w", encoding="utf-8", newline="\n") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)
