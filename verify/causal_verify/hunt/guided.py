"""The guided hunt decides which task each free worker gets, and collects what comes back.

Three kinds of work share the time. The small sizes are listed in full, one after another, for as
long as the next is likely to be finished. The named graphs are tried kind by kind. All other time
goes into breeding, at sizes near those where the score last improved. A counterexample is shrunk
at once, and from then on all the work is on smaller graphs. Each answer is confirmed by a task of
its own, within a share of the time.

Some claims have a flat margin that is also slow to compute. Their objective may name *precursors*,
easier hunts that run inside this one, and whose finds are then glued together.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from time import monotonic
from typing import Any

from causal_verify.conjecture.confirmation import MOST_SECONDS, Confirmation
from causal_verify.exhaust.cluster import run_on_cluster
from causal_verify.exhaust.pool import run_locally, usable_cores
from causal_verify.exhaust.shards import MAX_NODES, MAX_NODES_OF_A_FAMILY
from causal_verify.hunt.archive import Archive
from causal_verify.hunt.named import RECIPES
from causal_verify.hunt.objective import Candidate, Objective, Rows
from causal_verify.hunt.quarry import Quarry
from causal_verify.hunt.tasks import (
    OFFSETS,
    Breed,
    Confirm,
    Glue,
    Haul,
    HuntTask,
    ListAll,
    Shrink,
    TryNamed,
)
from causal_verify.kernels import MAX_VERTICES
from causal_verify.limits import seconds_left
from causal_verify.progress import announce

MOST_NODES = MAX_VERTICES
_SECONDS_A_TASK = 0.25
#: Each kind of work gets this share of the time, as long as there is any of it to do.
_SHARES: dict[type, float] = {ListAll: 1, TryNamed: 2, Breed: 4, Glue: 2}
#: The precursors get this share of the tasks, until each has tried so many graphs.
_SHARE_OF_PRECURSORS, _TRIES_OF_A_PRECURSOR = 0.6, 20_000
#: A graph is skipped after this share of the time so far, but no sooner than after a task's time.
_PATIENCE = 0.01
_PATIENCE_IN_A_LISTING = 10.0
#: So many tasks start afresh, so that no size stays stuck with the first family of good graphs.
_SHARE_AFRESH = 0.2
#: The named graphs get a quick turn, and then a longer one with a smaller share of the time.
_SECONDS_A_RECIPE = (0.08, 1.0)
#: While the search goes on, a confirmation begins only if they have taken less than this share.
_SHARE_OF_CONFIRMING = 0.2
#: One confirmation gets this share of the time limit, but at least a second.
_SHARE_OF_ONE_CONFIRMATION = 0.05


class _Listing:
    """The listing knows which sizes are searched in full, and estimates the next one's cost."""

    def __init__(self, done: int, last: int) -> None:
        #: Every graph of up to ``done`` vertices has been rated.
        self.done, self._last = done, last
        self._counts, self._seconds = [1, 1], 0.0
        self._shards = self._sent = 0
        self._hauls: list[Haul] = []

    @property
    def expected_seconds(self) -> float:
        """Estimate the next size from the last two. Its graphs are more, and each takes longer."""
        if self.done >= self._last:
            return math.inf
        return 1.5 * self._seconds * self._counts[-1] / self._counts[-2]

    def has_shard(self, seconds: float) -> bool:
        """Say whether a shard is waiting. A new size is begun only if it fits into ``seconds``."""
        if self._shards or self.done >= self._last:
            return self._sent < self._shards
        return self.expected_seconds <= seconds

    def take_shard(self) -> tuple[int, int, int]:
        self._shards = self._shards or int(self.expected_seconds / _SECONDS_A_TASK) + 1
        self._sent += 1
        return self.done + 1, self._sent - 1, self._shards

    def add(self, haul: Haul) -> None:
        self._hauls.append(haul)
        if haul.skipped:
            self._last, self._sent = self.done, self._shards
        elif len(self._hauls) == self._shards and self.done < self._last:
            self._counts.append(sum(haul.tried for haul in self._hauls))
            self._seconds = sum(haul.seconds for haul in self._hauls)
            self.done, self._shards, self._sent, self._hauls = self.done + 1, 0, 0, []


class GuidedHunt:
    def __init__(
        self,
        objective: Objective,
        nodes: int,
        seed: int,
        start: Rows | None = None,
        tries: float = math.inf,
        settled: int | None = None,
    ) -> None:
        """A caller that has ``settled`` the small sizes itself says so, and nothing is listed."""
        self.objective, self._nodes = objective, min(nodes, MOST_NODES)
        self.archive, self._rng, self._tries = Archive(objective), random.Random(seed), tries
        self.tried = self.skipped = 0
        listable = MAX_NODES_OF_A_FAMILY if objective.family else MAX_NODES
        self._listing = _Listing(settled or 1, settled or min(nodes, listable))
        self._named = 0
        self._start, self._start_sizes = start, [len(start)] if start else []
        self._to_shrink: Rows | None = None
        self._shrunk: Rows | None = None
        self._started, self._spent = monotonic(), defaultdict[type, float](float)
        self._running = Counter[type]()
        self._has_searched, self._seconds_to_confirm = False, MOST_SECONDS
        #: These graphs have been handed out for confirming, which is tried only once.
        self._confirmations: dict[Rows, Confirmation] = {}
        self._precursors = [
            GuidedHunt(easier, nodes, seed, tries=_TRIES_OF_A_PRECURSOR, settled=1)
            for easier in objective.precursors()
        ]

    @property
    def listed(self) -> int:
        """Every graph with this many vertices or fewer has been rated."""
        return self._listing.done

    @property
    def _largest_wanted(self) -> int:
        return self._nodes if (find := self.archive.find) is None else len(find.graph) - 1

    def run(self, jobs: int | None, scheduler: str | None = None) -> None:
        """Hunt until nothing better can be found, or the tries are used up, or a limit ends it."""
        share = _SHARE_OF_ONE_CONFIRMATION * seconds_left()
        self._seconds_to_confirm = min(max(1, share), MOST_SECONDS)
        if scheduler is None:
            hauls = run_locally(self._tasks(), jobs or usable_cores())
        else:
            hauls = run_on_cluster(self._tasks(), scheduler, ahead=False)
        announce("Starting; a first run compiles for up to half a minute")
        with closing(hauls):
            for task, haul in hauls:
                if isinstance(task, Confirm) or not self._has_searched:
                    self._take_in(task, haul)
                    announce(self._news())
                self._has_searched = self._has_searched or self._is_over()
                if self._has_searched and not self._unconfirmed() and not self._running[Confirm]:
                    return

    def confirmation_of(self, answer: Candidate) -> Confirmation:
        return self._confirmations.get(answer.graph, Confirmation())

    def report(self, quarry: Quarry, nodes: int) -> None:
        """Write down the smallest counterexample, or how far there is none."""
        find, quarry.listed_up_to = self.archive.find, self.listed
        is_listed = self.listed >= (nodes if find is None else len(find.graph) - 1)
        quarry.search = "exhaustive" if is_listed else "seeded"
        if find is None:
            if is_listed:
                quarry.none()
            return
        if self.listed >= len(find.graph):
            quarry.found_smallest(find.graph)
        elif is_listed:
            quarry.found_with_fewest_vertices(find.graph)
        else:
            quarry.found_by_seeds(find.graph)
        quarry.confirmation = self.confirmation_of(find)

    def _take_in(self, task: HuntTask, haul: Haul) -> None:
        for precursor in self._precursors:
            if task.objective is precursor.objective:
                precursor._take_in(task, haul)
                return
        for candidate in haul.candidates:
            self.archive.add(candidate)
        self.tried, self.skipped = self.tried + haul.tried, self.skipped + haul.skipped
        # Without this, a hunt in a thin family would take hours to use up its tries.
        self._tries -= haul.outside
        self._running[type(task)] -= 1
        self._spent[type(task)] += haul.seconds - _SECONDS_A_TASK
        if isinstance(task, ListAll):
            self._listing.add(haul)
        if isinstance(task, Confirm):
            self._confirmations[task.answer.graph] = haul.confirmation
        if (find := self.archive.find) and find.graph != self._shrunk:
            self._to_shrink = self._shrunk = find.graph

    def _is_over(self) -> bool:
        if self.listed < self._largest_wanted and self.tried < self._tries:
            return False
        if self.archive.find is None or self.listed > self._largest_wanted:
            return True
        # No graph has fewer vertices, but a moment more may give one with fewer edges.
        soon = self._listing.expected_seconds < 10 * _SECONDS_A_TASK
        return not (soon or self._to_shrink or self._running[Shrink])

    def _news(self) -> str:
        news = f"{self.tried:,} graphs, listed up to {self.listed} vertices"
        if find := self.archive.find:
            return f"{news}; it fails on {len(find.graph)}"
        if best := self.archive.best:
            score = -best.rating.score if self.objective.aim == "max" else best.rating.score
            name = "margin" if self.objective.aim == "refute" else "value"
            news += f"; {name} {score:.4g} on {len(best.graph)}"
        return news

    def _unconfirmed(self) -> Candidate | None:
        return next((c for c in self.archive.answers() if c.graph not in self._confirmations), None)

    def _may_confirm(self) -> bool:
        """A find that is being shrunk will soon be replaced, so its confirmation would be idle."""
        if self._to_shrink or self._running[Shrink] or self._running[Confirm]:
            return False
        return self._spent[Confirm] <= _SHARE_OF_CONFIRMING * sum(self._spent.values())

    def _tasks(self) -> Iterator[HuntTask]:
        while (answer := self._unconfirmed()) or not self._has_searched:
            hunt = self
            if answer and (self._has_searched or self._may_confirm()):
                self._confirmations[answer.graph] = Confirmation()
                task: HuntTask = Confirm(self.objective, 0, 0, self._seconds_to_confirm, 0, answer)
            else:
                hunt = self._whose_turn()
                task = hunt._next_task()
            hunt._running[type(task)] += 1
            hunt._spent[type(task)] += _SECONDS_A_TASK
            yield task

    def _whose_turn(self) -> "GuidedHunt":
        waiting = [hunt for hunt in self._precursors if not hunt._is_over()]
        # A given graph, a find, or a last size to list comes before the precursors.
        hurried = self._start or self.archive.find or self.listed + 1 >= self._largest_wanted
        turn = waiting and not hurried and self._rng.random() < _SHARE_OF_PRECURSORS
        return self._rng.choice(waiting) if turn else self

    def _gadgets(self) -> list[Rows]:
        return [hunt.archive.find.graph for hunt in self._precursors if hunt.archive.find]

    def _next_task(self) -> HuntTask:
        patience = max(_SECONDS_A_TASK, _PATIENCE * (monotonic() - self._started))
        common: dict[str, Any] = {
            "objective": self.objective,
            "seed": self._rng.getrandbits(64),
            "seconds": patience,
            "patience": patience,
            "most_graphs": self._tries - self.tried,
        }
        if self._start:
            # The user's own graph is worth waiting for. The other half is left for the search.
            graph, self._start = self._start, None
            common.update(seconds=0, patience=max(patience, seconds_left() / 2))
            return Shrink(**common, graph=graph)
        if self._to_shrink and not self._running[Shrink]:
            graph, self._to_shrink = self._to_shrink, None
            common.update(seconds=8 * patience, patience=4 * patience, most_graphs=math.inf)
            return Shrink(**common, graph=graph)
        kind = min(self._shares().items(), key=lambda item: self._spent[item[0]] / item[1])[0]
        if kind is ListAll:
            size, shard, shards = self._listing.take_shard()
            common["patience"] = _PATIENCE_IN_A_LISTING
            return ListAll(**common, size=size, shard=shard, shards=shards)
        if kind is TryNamed:
            (turn, recipe), self._named = divmod(self._named, RECIPES), self._named + 1
            common["seconds"] = common["patience"] = _SECONDS_A_RECIPE[turn]
            return TryNamed(**common, recipe=recipe, most_nodes=self._largest_wanted)
        if kind is Glue:
            common["patience"] *= 4
            return Glue(**common, gadgets=self._gadgets(), most_nodes=self._largest_wanted)
        return self._breeding(common)

    def _shares(self) -> dict[type, float]:
        """A listing that would end the hunt gets nearly all the time, and may take most of it."""
        shares = dict(_SHARES)
        worker_seconds = seconds_left() * (self._running.total() + 1)
        if decisive := self.listed + 1 >= self._largest_wanted:
            shares[ListAll] *= 100
        if not self._listing.has_shard(worker_seconds * (0.8 if decisive else 0.1)):
            del shares[ListAll]
        if not self._gadgets():
            del shares[Glue]
        if self._named >= RECIPES * len(_SECONDS_A_RECIPE):
            del shares[TryNamed]
        elif self._named >= RECIPES:
            shares[TryNamed] /= 8
        return shares

    def _breeding(self, common: dict[str, Any]) -> Breed:
        archive, size = self.archive, self._size_to_breed()
        parents = [c for offset in sorted(set(OFFSETS)) for c in archive.stock(size + offset)]
        smaller = [record.graph for n, record in archive.records.items() if n < size]
        front = [record.graph for record in archive.front() if len(record.graph) < size]
        return Breed(
            **common,
            size=size,
            most_nodes=self._nodes,
            parents=[] if self._rng.random() < _SHARE_AFRESH else parents,
            gadgets=smaller + front * (len(smaller) // max(1, len(front))),
        )

    def _size_to_breed(self) -> int:
        rng, most = self._rng, max(2, self._largest_wanted)
        fewest = min(self.listed + 1, most)
        if self.objective.aim != "refute":
            return rng.randint(fewest, most)
        if self.archive.find is not None:
            size = most - int(rng.expovariate(1))
        elif rng.random() < 0.3:
            size = round(fewest * (most / fewest) ** rng.random())
        else:
            steps = [len(record.graph) for record in self.archive.front()[-2:]] + self._start_sizes
            size = max(fewest, rng.choice(steps or [fewest])) + int(rng.expovariate(1 / 4))
        return max(fewest, min(size, most))
