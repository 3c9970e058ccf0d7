"""A *shard* is a share of the graphs of one size, which one worker counts. The cut into shards
depends on the job alone, so runs can resume."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from causal_verify.exhaust.corrections import Correction
from causal_verify.exhaust.families import FAMILIES
from causal_verify.exhaust.tally import Tally

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

#: All graphs can be listed up to the first size, and those of a family up to the second.
MAX_NODES, MAX_NODES_OF_A_FAMILY = 16, 22
#: A shard of a family has about 2 to this power of graphs, for a light job and for others.
_LOG_SHARE_OF_A_FAMILY, _LOG_MOST_SHARDS = {True: 13, False: 7}, 20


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
    def is_light(self, size: int) -> bool:
        """Say whether a graph of this size takes only microseconds."""

    def lines_a_shard(self, size: int) -> int:
        """Return how many graphs of a file make one shard. Stored folders depend on it."""
        return 50_000 if size <= MAX_NODES and self.is_light(size) else 100

    def shards_of(self, size: int, family: str | None) -> int:
        if family is None:
            return self.shard_count(size)
        log_share = _LOG_SHARE_OF_A_FAMILY[self.is_light(size)]
        return 1 << min(max(0, FAMILIES[family].log_count(size) - log_share), _LOG_MOST_SHARDS)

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
    #: Errors name each of these graphs by its number, as a "line" or as a "graph".
    numbers: Sequence[int] = ()
    unit: str = "line"
    family: str | None = None

    def run(self) -> Tally:
        """Make the graphs and count them, as a worker does."""
        from causal_verify.exhaust import graphs

        if self.generator == "file":
            batches = graphs.given(self.nodes, self.lines, self.numbers, self.unit)
        else:
            batches = graphs.generated(
                self.generator, self.nodes, self.index, self.shards, self.family
            )
        tally = Tally(keeps_numbering=bool(self.job.users_functions()))
        for batch in batches:
            self.job.count(batch, tally)
        return tally

    def loss(self) -> str:
        return (
            f"Its shard {self.index} of size {self.nodes} was not counted. Try fewer --jobs; with "
            "--out, the same command resumes."
        )
