"""A census runs one job on every graph: it hands out the shards left, and adds them up."""

import os
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass

from causal_verify.errors import InputError, OutOfBudget
from causal_verify.exhaust.cluster import run_on_cluster
from causal_verify.exhaust.families import FAMILIES
from causal_verify.exhaust.folder import Folder
from causal_verify.exhaust.geng import find_geng
from causal_verify.exhaust.parcel import refuse_endless_workers
from causal_verify.exhaust.pool import run_locally, usable_cores
from causal_verify.exhaust.shards import MAX_NODES, MAX_NODES_OF_A_FAMILY, Job, Shard
from causal_verify.exhaust.sources import GraphSource, given_shards, path_of
from causal_verify.exhaust.tally import Tally
from causal_verify.options import require_choice, require_count, require_path
from causal_verify.storage import PathLike

GENERATORS = ("auto", "geng", "built-in")


@dataclass(frozen=True)
class Scope:
    """A scope says which graphs a job runs on, and where. The public functions describe it."""

    nodes: int | None
    graphs: GraphSource | None = None
    generator: str = "auto"
    jobs: int | None = None
    out: PathLike | None = None
    scheduler: str | None = None
    progress: bool = False
    family: str | None = None

    def __post_init__(self) -> None:
        refuse_endless_workers()
        if path_of(self.graphs) is not None or not isinstance(self.graphs, Iterable):
            require_path("--graphs", self.graphs, "a file of graph6 lines")
        require_path("--out", self.out, "a folder")
        if (self.nodes is None) == (self.graphs is None):
            raise InputError("give either --nodes or --graphs")
        if self.family is not None:
            require_choice("--family", self.family, list(FAMILIES))
            if self.graphs is not None or self.generator == "geng":
                raise InputError("--family makes its own graphs, without --graphs and without geng")
        require_count("--nodes", self.nodes, 2, MAX_NODES_OF_A_FAMILY if self.family else MAX_NODES)
        require_count("--jobs", self.jobs, 1)
        require_choice("--generator", self.generator, GENERATORS)


class Census:
    """A census runs one job on every graph of a scope, and keeps the counts that come back."""

    def __init__(self, job: Job, scope: Scope) -> None:
        self._scope = scope
        self.folder = None if scope.out is None else Folder(os.fsdecode(scope.out))
        self.generator = "file" if scope.nodes is None else self._chosen(scope)
        if self.folder is not None:
            self.folder.claim(
                job.settings() | {"generator": self.generator, "family": scope.family}
            )
        #: These are the counts so far, for each number of vertices.
        self.tallies: dict[int, Tally] = {}
        self._finished = False
        self._table: dict[tuple[int, int], bytes] = {}
        sizes = range(2, (scope.nodes or 1) + 1)
        self._shards_left = {size: job.shards_of(size, scope.family) for size in sizes}
        if scope.graphs is None:
            self._shards: Iterator[Shard] = (
                Shard(job, self.generator, size, index, count, family=scope.family)
                for size, count in list(self._shards_left.items())
                for index in range(count)
            )
        else:
            self._shards = given_shards(job, scope.graphs)

    def take(self, until: Callable[[Tally], object] = lambda tally: False) -> None:
        """Count size after size, and stop after the first whose counts meet ``until``."""
        with closing(self.sizes()) as sizes:
            for size in sizes:
                if until(self.tallies[size]):
                    self.tallies = {s: tally for s, tally in self.tallies.items() if s <= size}
                    return

    def _chosen(self, scope: Scope) -> str:
        """Pick the generator. The two cut shards differently, so a resumed run keeps its own."""
        asked = "built-in" if scope.family else scope.generator
        if asked == "auto" and self.folder is not None and self.folder.settings is not None:
            stored = self.folder.settings.get("generator")
            asked = stored if stored in ("geng", "built-in") else asked
        if asked != "built-in" and find_geng():
            return "geng"
        if asked == "geng":
            raise InputError("this run needs geng from nauty 2.8.6 or later on the PATH")
        return "built-in"

    def is_complete(self, size: int) -> bool:
        return self._finished or self._shards_left.get(size) == 0

    def sizes(self) -> Generator[int, None, None]:
        """Yield each size once it and all smaller ones are complete. Closing ends the work."""
        from tqdm import tqdm

        waiting = list(self._shards_left)
        bar = tqdm(
            total=sum(self._shards_left.values()) or None,
            desc="Starting; a first run compiles for up to half a minute",
            bar_format="{desc} [{elapsed}]",
            unit="shard",
            disable=not self._scope.progress,
            leave=False,
        )
        with bar, closing(self._results()) as results:
            for shard, tally in results:
                self.tallies.setdefault(shard.nodes, Tally()).add(tally)
                if tally.table:
                    self._table[shard.nodes, shard.index] = zlib.compress(tally.table.encode(), 1)
                if shard.nodes in self._shards_left:
                    self._shards_left[shard.nodes] -= 1
                graphs = sum(total.counts["graphs"] for total in self.tallies.values())
                bar.bar_format = None
                bar.set_description(f"{shard.nodes} vertices, {graphs:,} graphs", refresh=False)
                bar.update()
                while waiting and self.is_complete(waiting[0]):
                    yield waiting.pop(0)
        self._finished = True
        # A file does not say when a size is over.
        yield from () if self._shards_left else sorted(self.tallies)

    def table(self) -> Iterator[str]:
        """Yield the rows of the shards, in an order that does not depend on which ended first."""
        return (zlib.decompress(self._table[shard]).decode() for shard in sorted(self._table))

    def _results(self) -> Generator[tuple[Shard, Tally], None, None]:
        loaded: list[tuple[Shard, Tally]] = []

        def missing() -> Iterator[Shard]:
            for shard in self._shards:
                if stored := self.folder and self.folder.load(shard):
                    loaded.append((shard, stored))
                else:
                    yield shard

        if self._scope.scheduler is None:
            results = run_locally(missing(), self._scope.jobs or usable_cores())
        else:
            results = run_on_cluster(missing(), self._scope.scheduler)
        try:
            with closing(results):
                for shard, tally in results:
                    # A graph that ran out of memory gets another chance on the next run.
                    if self.folder and not tally.has_unknown():
                        self.folder.save(shard, tally)
                    loaded.append((shard, tally))
                    while loaded:
                        yield loaded.pop(0)
        except OutOfBudget:
            # What was stored still counts when time runs out.
            yield from loaded
            raise
        yield from loaded
