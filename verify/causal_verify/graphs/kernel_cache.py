"""This module guards numba's cache on disk against stale, damaged and unwritable files.

numba notices a change only in a kernel's own file, yet it compiles the kernels that it calls and
the constants that it reads into the same machine code. So stored code is sealed with a digest of
all of those, and code whose seal does not match is compiled again.
"""

import hashlib
import pickle
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any

from numba.extending import is_jitted

_LIBRARIES = ("numpy", "numba", "math")


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)


def _ingredients(value: Any, names: list[str], seen: set[int]) -> Iterator[object]:
    """Yield all that numba can compile in for a value. The code that reads it uses ``names``."""
    if is_jitted(value):
        yield value.py_func.__module__, value.py_func.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            yield from _kernel_ingredients(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            yield from _named_ingredients(vars(value), names, seen)
    else:
        yield pickle.dumps(value)


def _named_ingredients(scope: dict[str, Any], names: list[str], seen: set[int]) -> Iterator[object]:
    for name in filter(scope.__contains__, names):
        yield name
        # Leaving the name out ends the walk through modules that import each other.
        yield from _ingredients(scope[name], [other for other in names if other != name], seen)


def _kernel_ingredients(kernel: Any, seen: set[int]) -> Iterator[object]:
    function = kernel.py_func
    yield sorted(kernel.targetoptions.items()), function.__defaults__
    for code in _with_inner_code(function.__code__):
        constants = [None if isinstance(c, CodeType) else c for c in code.co_consts]
        yield code.co_code, code.co_names, code.co_varnames, constants
        yield from _named_ingredients(function.__globals__, list(code.co_names), seen)
    for cell in function.__closure__ or ():
        yield from _ingredients(cell.cell_contents, list(function.__code__.co_names), seen)


class _SealedFiles:
    """This stands in for the cache files of one kernel, and checks their seals."""

    def __init__(self, kernel: Any, files: Any) -> None:
        self._kernel, self._files = kernel, files

    def _seal(self, key: object, data: bytes) -> bytes:
        # The key names the types of the arguments. Racing processes can mix up numba's files.
        made_from = repr([key, *_ingredients(self._kernel, [], set())])
        return hashlib.sha256(made_from.encode() + data).digest()

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()

    def load(self, key: object) -> Any:
        try:
            if (stored := self._files.load(key)) is None:
                return None
            seal, data = stored
            if seal == self._seal(key, data):
                return pickle.loads(data)
        # Unpickling a damaged file raises nearly every kind of error.
        except Exception:
            self.flush()
        return None

    def save(self, key: object, code: object) -> None:
        data = self._files._dump(code)
        with suppress(Exception):
            self._files.save(key, (self._seal(key, data), data))


def guard_cache(kernel: Any) -> None:
    """Make a kernel with ``cache=True`` compile again whatever it cannot trust or cannot keep."""
    cache = kernel._cache
    cache._cache_file = _SealedFiles(kernel, cache._cache_file)
    # numba looks for its folder again before each save, and by then it may be gone or full.
    save = cache.save_overload

    def save_if_possible(signature: object, code: object) -> None:
        with suppress(OSError):
            save(signature, code)

    cache.save_overload = save_if_possible
