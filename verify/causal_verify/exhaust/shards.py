"""A *shard* is a share of the graphs of one size, which one worker counts. The cut into shards
depends on the job alone, so runs can resume."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING

from causal_verify.errors import InputError
from causal_verify.exhaust.corrections import Correction
from causal_verify.exhaust.tally import Tally
from causal_verify.formats import graph6
from causal_verify.limits import check_limits
from causal_verify.storage import PathLike, protect_input

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

#: The built-in generator's canonical codes hold the pairs of this many vertices.
MAX_NODES = 16
_LONGEST_LINE = 400


class Job(ABC):
    """A job says what is done to each graph. It travels to the workers as a pickle."""

    @abstractmethod
    def settings(self) -> dict[str, object]:
        """Return what a folder must have been made with, for its shards to serve this job."""

    @abstractmethod
    def users_functions(self) -> list[str]:
        """Name the user's functions that the job can call. With any, no stored shard is reused."""

    @abstractmethod
    def corrections(self) -> list[Correction]:
        """List the faults of earlier releases that can have changed this job's counts."""

    @abstractmethod
    def shard_count(self, size: int) -> int:
        """Return how many shards this size is cut into. Each should take a few seconds."""

    @abstractmethod
    def lines_a_shard(self, size: int) -> int:
        """Return how many graphs of a file make one shard. It must be a multiple of 100."""

    @abstractmethod
    def count(self, graphs: "Ints", tally: Tally) -> None:
        """Add chordal graphs of one size to the tally, and their number to its ``graphs``."""


@dataclass(frozen=True)
class Shard:
    job: Job
    #: The generator is "geng", "built-in" or "file".
    generator: str
    nodes: int
    index: int
    shards: int
    #: A shard of a file carries its graphs, as graph6 lines.
    lines: bytes = b""
    line_numbers: Sequence[int] = ()


def file_shards(job: Job, path: PathLike) -> Iterator[Shard]:
    waiting: dict[int, dict[int, str]] = {}
    made: dict[int, int] = {}

    def shard(size: int) -> Shard:
        lines = waiting.pop(size)
        made[size] = made.get(size, -1) + 1
        text = "".join(f"{line}\n" for line in lines.values())
        return Shard(job, "file", size, made[size], 0, text.encode(), list(lines))

    for number, line in _numbered_lines(path):
        size = graph6.size_of(line)
        if size is None or not 0 < size <= graph6.SHORT_FORM:
            raise InputError(
                f"{path}, line {number}: expected a graph6 graph of 1 to {graph6.SHORT_FORM} "
                f"vertices, not {line[:40]!r}"
            )
        waiting.setdefault(size, {})[number] = line
        if len(waiting[size]) % 100 == 0:
            check_limits()
            if len(waiting[size]) == job.lines_a_shard(size):
                yield shard(size)
    if not waiting and not made:
        raise InputError(f"{path} holds no graphs")
    yield from map(shard, sorted(waiting))


def _numbered_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    protect_input(path)
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            for number, raw in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
                line = raw.decode(errors="replace").strip("\ufeff \t\r\n")
                if line := line.removeprefix(graph6.HEADER):
                    yield number, line
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
