"""A hunt is made of short tasks. Each rates some graphs in a worker, and returns the best."""

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

from causal_verify.conjecture.confirmation import Confirmation
from causal_verify.conjecture.second_look import FirstLook, second_look
from causal_verify.conjecture.terms import GraphBatch
from causal_verify.graphs.bits import clique_number
from causal_verify.hunt import moves
from causal_verify.hunt.archive import Archive
from causal_verify.hunt.named import named_graph
from causal_verify.hunt.objective import Candidate, Objective, Rows

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

#: Kernels are quicker on many graphs at once, while a search should use each result at once.
_CHILDREN_AT_ONCE = {True: 96, False: 8}
#: A parent is drawn from the sizes around the one that is aimed at, by these offsets.
OFFSETS = (-3, -2, -2, -1, -1, -1, -1, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1)
_LISTED_AT_ONCE = {True: 100_000, False: 64}
_SHARE_GLUED, _MOST_GLUINGS = 0.1, 1000
#: Sparse graphs are far quicker to rate, but some claims fail only on dense ones.
_THRIFTS = (1, 2)
#: A graph that is drawn afresh gets one of these as its largest clique.
_FRESH_CLIQUES = (2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8)


class Haul(NamedTuple):
    candidates: list[Candidate]
    tried: int
    #: So many of those graphs took too long.
    skipped: int
    seconds: float
    #: So many more graphs were drawn, but are not in the family.
    outside: int
    confirmation: Confirmation


class _Trial:
    """A trial rates the graphs of one task, and keeps the good ones."""

    def __init__(self, task: "HuntTask") -> None:
        self._task, self.started = task, monotonic()
        self.archive = Archive(task.objective)
        self.tried = self.skipped = self.outside = 0
        self.confirmation = Confirmation()
        self._seen: set[Rows] = set()

    @property
    def seconds(self) -> float:
        return monotonic() - self.started

    def goes_on(self) -> bool:
        return self.seconds < self._task.seconds and self.tried < self._task.most_graphs

    def rate_array(self, graphs: "Ints") -> None:
        import numpy as np

        batch, size = GraphBatch(graphs, self._task.patience), graphs.shape[1]
        degrees = np.bitwise_count(graphs).sum(axis=1, dtype=np.int64)
        self.tried += len(graphs)
        for rating, places in self._task.objective.rate(batch, np.arange(len(graphs))):
            if rating is None:
                self.skipped += len(places)
                continue
            # The archive keeps one graph for each average degree, and the sparsest as a record.
            last = dict(zip((degrees[places] // size).tolist(), places.tolist(), strict=True))
            for place in (places[degrees[places].argmin()], *last.values()):
                graph = tuple(graphs[place].tolist())
                self.archive.add(Candidate(graph, rating, batch.by_kernels(rating.known, graph)))

    def rate(self, graphs: Sequence[Rows]) -> None:
        """Rate those of the graphs that are new, and in the family."""
        import numpy as np

        from causal_verify.exhaust.membership import belong

        fresh = [graph for graph in dict.fromkeys(graphs) if graph not in self._seen]
        self._seen.update(fresh)
        family = self._task.objective.family
        for size in sorted(set(map(len, fresh))):
            array = np.array([graph for graph in fresh if len(graph) == size], np.int64)
            members = array if family is None else array[belong(array, family)]
            self.outside += len(array) - len(members)
            self.rate_array(members)


@dataclass(frozen=True)
class HuntTask(ABC):
    objective: Objective
    seed: int
    #: The task should take about this long, and a graph is skipped after ``patience`` seconds.
    seconds: float
    patience: float
    most_graphs: float

    @abstractmethod
    def explore(self, trial: _Trial, rng: random.Random) -> None: ...

    def run(self) -> Haul:
        # The first graph loads the kernels, which must not count as the cost of a size.
        _Trial(self).rate([(2, 1)])
        trial = _Trial(self)
        self.explore(trial, random.Random(self.seed))
        good, seconds = trial.archive.everything(), trial.seconds
        return Haul(good, trial.tried, trial.skipped, seconds, trial.outside, trial.confirmation)

    def loss(self) -> str:
        return "The hunt cannot go on. Try fewer --jobs, or fewer --nodes."


@dataclass(frozen=True)
class Confirm(HuntTask):
    """This task computes an answer again. It comes after the answer, and so cannot hold that up."""

    answer: Candidate

    def explore(self, trial: _Trial, rng: random.Random) -> None:
        graph, rating, compiled = self.answer
        first = FirstLook(graph, rating.value, rating.known, compiled)
        term, where = self.objective.term, self.objective.where
        trial.confirmation, _ = second_look(term, where, first, self.patience)


@dataclass(frozen=True)
class ListAll(HuntTask):
    """This task rates one shard of all the graphs of a size, and gives up at the first skip."""

    size: int
    shard: int
    shards: int

    def explore(self, trial: _Trial, rng: random.Random) -> None:
        from causal_verify.exhaust.generator import chordal_graphs

        batches = chordal_graphs(self.size, self.shard, self.shards, self.objective.family)
        # So far only the generator's kernels and its seeds were loaded, which happens once.
        trial.started = monotonic()
        step = _LISTED_AT_ONCE[self.objective.term.is_light(self.size)]
        for graphs in batches:
            for start in range(0, len(graphs), step):
                trial.rate_array(graphs[start : start + step])
                if trial.skipped:
                    return


@dataclass(frozen=True)
class TryNamed(HuntTask):
    """This task rates the graphs of one recipe, size by size, until one fails or is too slow."""

    recipe: int
    most_nodes: int

    def explore(self, trial: _Trial, rng: random.Random) -> None:
        for size in range(2, self.most_nodes + 1):
            if trial.goes_on() and not trial.skipped and not trial.archive.find:
                trial.rate([named_graph(self.recipe, size)])


@dataclass(frozen=True)
class Shrink(HuntTask):
    """This task rates a graph, and takes vertices and edges away for as long as the claim fails."""

    graph: Rows

    def explore(self, trial: _Trial, rng: random.Random) -> None:
        trial.rate([self.graph])
        waiting: list[Rows] = []
        shrunk = None
        while trial.goes_on() and (find := trial.archive.find):
            if find is not shrunk:
                kinds, shrunk = moves.smaller_graphs(find.graph), find
                waiting = [graph for kind in kinds[::-1] for graph in rng.sample(kind, len(kind))]
            if not waiting:
                return
            trial.rate([waiting.pop()])


@dataclass(frozen=True)
class Glue(HuntTask):
    """This task rates two gadgets that are glued together, and keeps both of them whole."""

    gadgets: Sequence[Rows]
    most_nodes: int

    def explore(self, trial: _Trial, rng: random.Random) -> None:
        for _ in range(_MOST_GLUINGS):
            graph = moves.glued(rng, rng.choice(self.gadgets), rng.choice(self.gadgets))
            if trial.goes_on() and len(graph) <= self.most_nodes:
                trial.rate([graph])


@dataclass(frozen=True)
class Breed(HuntTask):
    """This task changes good graphs of about one size at random, and goes on from the best."""

    size: int
    most_nodes: int
    parents: Sequence[Candidate]
    #: These smaller graphs are good for their size. They are glued on, or grown into parents.
    gadgets: Sequence[Rows]

    def explore(self, trial: _Trial, rng: random.Random) -> None:
        for parent in self.parents:
            trial.archive.add(parent)
        light = self.objective.term.is_light(self.size + 1)
        thrift = rng.choice(_THRIFTS)
        while trial.goes_on():
            ranked = {
                offset: self._ranked(trial.archive.stock(self.size + offset), thrift, rng)
                for offset in sorted(set(OFFSETS))
            }
            litter = range(_CHILDREN_AT_ONCE[light])
            trial.rate([self._child(ranked[rng.choice(OFFSETS)], rng) for _ in litter])

    @staticmethod
    def _ranked(stock: list[Candidate], thrift: float, rng: random.Random) -> list[Candidate]:
        """Sort by score. Among equals, sparse graphs tend to come first if the thrift is high."""
        return sorted(
            stock, key=lambda c: (c.rating.score, rng.random() * thrift ** (c.edges / len(c.graph)))
        )

    def _child(self, ranked: list[Candidate], rng: random.Random) -> Rows:
        fewest, most = max(2, self.size + OFFSETS[0]), min(self.size + OFFSETS[-1], self.most_nodes)
        if ranked and rng.random() > _SHARE_GLUED:
            graph = moves.mutated(rng, ranked[int(len(ranked) * rng.random() ** 4)].graph)
        elif self.gadgets and (ranked or rng.random() < 0.7):
            graph, gadget = rng.choice(self.gadgets), rng.choice(self.gadgets)
            # A branch that does a graph good often does so twice.
            for _ in range(rng.choice([0, 3])):
                graph = moves.copy_branch(rng, graph) if len(graph) < fewest else graph
            while len(graph) + len(gadget) // 2 < self.size and rng.random() < 0.9:
                graph = moves.glued(rng, graph, gadget)
        else:
            # The gadgets meet the hunt's condition, which may well ask for their clique number.
            copied = self.gadgets and rng.random() < 0.3
            clique = (
                clique_number(rng.choice(self.gadgets)) if copied else rng.choice(_FRESH_CLIQUES)
            )
            graph = tuple(moves.random_chordal(rng, self.size, min(clique, self.size)))
        return moves.resized(rng, graph, fewest, most)
