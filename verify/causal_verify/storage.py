"""Files are read and written here so that a failure loses nothing and names its cause."""

import io
import os
import shutil
import sys
import uuid
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from pathlib import Path

from causal_verify.errors import InputError
from causal_verify.limits import check_limits

PathLike = str | os.PathLike[str]
_CHUNK = 1 << 16
#: The files that this process has taken as input, each as it was at that time.
_inputs: set[tuple[int, ...]] = set()


class WriteFailed(InputError):
    """The system refused a file in the middle of the work, as it does when a disk is full."""


def read_bytes(path: PathLike, limit_mb: int) -> bytes:
    """Read a file, or standard input for ``-``."""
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


def same_file(first: PathLike, second: PathLike) -> bool:
    """Say whether two paths lead to one file through any kind of link. It need not exist yet."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        first, second = (os.path.normcase(os.path.realpath(path)) for path in (first, second))
        return first == second


def _fingerprint(status: os.stat_result) -> tuple[int, ...]:
    # The size and the time tell a file from a later one that is given the same inode.
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def protect_input(path: PathLike) -> None:
    """Keep every later output of this process from replacing the file, until it is changed."""
    with suppress(OSError, ValueError):
        _inputs.add(_fingerprint(os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)))


def _require_no_input(path: PathLike) -> None:
    """Refuse a file that was read or imported, such as a user's policy and all that it imports."""
    if not os.path.isfile(path):
        return
    status = os.stat(path)
    if _fingerprint(status) in _inputs:
        raise InputError(f"writing {path} would overwrite a file that was read as input")
    for name, module in sys.modules.copy().items():
        with suppress(OSError, TypeError, AttributeError):
            # An ordinary look-up would make a lazily loaded module run.
            if os.path.samestat(status, os.stat(object.__getattribute__(module, "__file__"))):
                raise InputError(f"writing {path} would overwrite the source of the module {name}")


def require_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, so that no long search is wasted."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    needed = [target] if target.exists() else []
    if not _is_stream(target):
        needed.append(Path(os.path.realpath(target)).parent)
    if not all(os.access(place, os.W_OK) for place in needed):
        raise InputError(f"cannot write {path}: permission denied")


def require_replaceable(path: PathLike) -> None:
    """Fail now if ``write_atomically`` would refuse the path later."""
    require_writable(path)
    _require_no_input(path)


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
    """Write UTF-8 so that readers see the old file or the whole new one, never a part.

    A file that is replaced keeps its mode and group. An input of this process is refused.
    """
    _require_no_input(path)
    _write(path, map(str.encode, [text] if isinstance(text, str) else text), keep_links=False)


def update_file(path: PathLike, data: bytes) -> None:
    """Store a new version of a user's own file, which its hard links then show too."""
    _write(path, [data], keep_links=True)
    protect_input(Path(path))


def _is_stream(path: PathLike) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def _write(path: PathLike, chunks: Iterable[bytes], keep_links: bool) -> None:
    try:
        if _is_stream(path):
            # Renaming over a pipe or /dev/stdout would replace it instead of feeding it.
            with open(path, "wb") as file:
                file.writelines(chunks)
        else:
            _replace(Path(os.path.realpath(path)), chunks, keep_links)
    except OSError as error:
        raise WriteFailed(f"cannot write {path}: {error.strerror}") from None


def _replace(target: Path, chunks: Iterable[bytes], keep_links: bool) -> None:
    scratch = target.with_name(f".{uuid.uuid4().hex}.partial")
    old = target.stat() if target.exists() else None
    try:
        # Nobody else may open the new content of a private file before it has that file's mode.
        scratch.touch(0o600 if old else 0o666, exist_ok=False)
        with open(scratch, "wb") as file:
            if old:
                _copy_access(target, scratch)
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if old and (scratch.stat().st_gid != old.st_gid or (keep_links and old.st_nlink > 1)):
            _overwrite(target, scratch.read_bytes())
        else:
            os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def _copy_access(source: Path, copy: Path) -> None:
    """Give ``copy`` the group, owner, mode and access lists of ``source``, as far as we may."""
    if hasattr(os, "chown"):
        status = source.stat()
        with suppress(OSError):
            os.chown(copy, -1, status.st_gid)
            os.chown(copy, status.st_uid, -1)
    # Some file systems, such as FAT, have no modes to set.
    with suppress(OSError):
        shutil.copystat(source, copy)
        os.utime(copy)


def _overwrite(target: Path, data: bytes) -> None:
    """Write into the file itself, for when a renamed copy would lose its links or its group.

    A failure puts the old content back. A crash leaves the new content in the scratch file.
    """

    def fill(content: bytes) -> None:
        with open(target, "r+b") as file:
            file.write(content)
            file.truncate()
            os.fsync(file.fileno())

    before = target.read_bytes()
    try:
        fill(data)
    except BaseException:
        fill(before)
        raise
