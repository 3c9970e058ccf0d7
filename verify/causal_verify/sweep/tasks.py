"""How a sweep is cut into shards. The cut depends on the settings alone, so runs can resume."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

from causal_verify.budget import check_budget
from causal_verify.errors import InputError
from causal_verify.formats import graph6
from causal_verify.policies.custom import PolicyFunction
from causal_verify.storage import PathLike

METHODS = ("auto", "definitions", "witness")
#: The built-in generator's canonical codes hold the pairs of this many vertices.
MAX_NODES = 16
_DEFINITIONS_UP_TO = 6
_LINES_A_SHARD = {True: 50_000, False: 100}
_LONGEST_LINE = 400


@dataclass(frozen=True)
class Settings:
    method: str
    max_size: int | None
    policy: str | PolicyFunction
    #: "geng", "built-in" or "file".
    generator: str
    #: A hunt may look at one clique number only, or at losses by the first set only.
    clique: int | None = None
    first_set: bool = False


@dataclass(frozen=True)
class Task:
    settings: Settings
    nodes: int
    index: int = 0
    shards: int = 1
    #: The graphs themselves, if they come from a file.
    lines: bytes = b""
    line_numbers: Sequence[int] = ()

    @property
    def method(self) -> str:
        settings = self.settings
        if settings.method != "auto":
            return settings.method
        small = self.nodes <= _DEFINITIONS_UP_TO
        return "definitions" if small else "witness"

    @property
    def compiled(self) -> bool:
        """Whether the kernel plays the policy too, and not only checks the bound."""
        plain = self.settings.policy == "optinter" and self.settings.max_size is None
        return plain and self.method == "witness" and self.nodes <= MAX_NODES


def shard_count(settings: Settings, size: int) -> int:
    """Each shard takes a few seconds. The number of graphs grows about tenfold a size."""
    return 1 << max(0, 3 * (size - 10) if Task(settings, size).compiled else 2 * (size - 6))


def generated_tasks(settings: Settings, nodes: int) -> Iterator[Task]:
    for size in range(2, nodes + 1):
        shards = shard_count(settings, size)
        yield from (Task(settings, size, index, shards) for index in range(shards))


def file_tasks(settings: Settings, path: PathLike) -> Iterator[Task]:
    waiting: dict[int, dict[int, str]] = {}
    made: dict[int, int] = {}

    def task(size: int) -> Task:
        lines = waiting.pop(size)
        made[size] = made.get(size, -1) + 1
        text = "".join(f"{line}\n" for line in lines.values())
        return Task(settings, size, made[size], 0, text.encode(), list(lines))

    for number, line in _numbered_lines(path):
        size = graph6.size_of(line)
        if size is None or not 0 < size <= graph6.SHORT_FORM:
            raise InputError(
                f"{path}, line {number}: expected a graph6 graph of 1 to {graph6.SHORT_FORM} "
                f"vertices, not {line[:40]!r}"
            )
        waiting.setdefault(size, {})[number] = line
        if len(waiting[size]) % 100 == 0:
            check_budget()
            if len(waiting[size]) == _LINES_A_SHARD[Task(settings, size).compiled]:
                yield task(size)
    if not waiting and not made:
        raise InputError(f"{path} holds no graphs")
    yield from map(task, sorted(waiting))


def _numbered_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            for number, raw in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
                line = raw.decode(errors="replace").strip("\ufeff \t\r\n")
                if line := line.removeprefix(graph6.HEADER):
                    yield number, line
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
