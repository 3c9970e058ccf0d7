"""``sweep``: shards out, rows back."""

import json
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from causal_verify.budget import budget
from causal_verify.errors import InputError, OutOfBudget
from causal_verify.formats import graph6
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.graphs.reading import require_choice
from causal_verify.optimum.problem import require_count
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.suggest import policy_named
from causal_verify.results import as_json
from causal_verify.storage import PathLike, write_atomically
from causal_verify.sweep.cluster import run_on_cluster
from causal_verify.sweep.folder import FORMAT, VERSION, Folder
from causal_verify.sweep.geng import find_geng
from causal_verify.sweep.pool import require_importable, run_locally, usable_cores
from causal_verify.sweep.tally import Tally
from causal_verify.sweep.tasks import (
    MAX_NODES,
    METHODS,
    Settings,
    Task,
    file_tasks,
    generated_tasks,
    shard_count,
)

GENERATORS = ("auto", "geng", "built-in")


@dataclass(frozen=True)
class FailingGraph:
    graph6: str
    graph: KnowledgeGraph
    edges: int
    kind: str


@dataclass(frozen=True)
class Row:
    nodes: int
    graphs: int
    method: str
    #: False if time ran out first; the counts then cover only ``graphs`` of the graphs.
    complete: bool
    dags: int | None
    bound_violations: int
    first_set_fails_some: int
    first_set_fails_all: int
    losses: int
    optimum_histogram: dict[str, int]
    excess_histogram: dict[str, int] | None
    first_set_fails_by_clique: dict[str, int]
    losses_by_clique: dict[str, int]
    failures: list[FailingGraph]


@dataclass(frozen=True)
class Sweep:
    """The fields are those of ``sweep --json``; docs/sweeps.md describes them."""

    status: str
    reading: str
    policy: str
    max_size: int | None
    generator: str
    rows: list[Row]

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


def sweep_graphs(
    nodes: int | None = None,
    *,
    graphs: PathLike | None = None,
    method: str = "auto",
    max_size: int | None = None,
    policy: str | PolicyFunction = "optinter",
    generator: str = "auto",
    jobs: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Sweep:
    """Check the bound and audit ``policy`` on every connected chordal graph of 2 to ``nodes``
    vertices, or on the graph6 lines of the file ``graphs``."""
    if (nodes is None) == (graphs is None):
        raise InputError("give either --nodes or --graphs")
    require_count("--nodes", nodes, 2)
    if nodes is not None and nodes > MAX_NODES:
        raise InputError(f"--nodes can be at most {MAX_NODES}, not {nodes}")
    require_count("--jobs", jobs, 1)
    require_choice("--method", method, METHODS)
    require_choice("--generator", generator, GENERATORS)
    name = policy_named(policy, max_size).name
    require_importable(policy)
    with budget(time_limit):
        folder = None if out is None else Folder(out)
        source = "file" if nodes is None else _generator(generator, folder)
        if folder is not None:
            folder.claim(
                {"method": method, "max_size": max_size, "policy": name, "generator": source}
            )
        run = _Run(Settings(method, max_size, policy, source), nodes, graphs, folder)
        finished = run.finish(jobs or usable_cores(), scheduler, progress)
    sweep = Sweep(
        "complete" if finished else "unknown", "ome", name, max_size, source, run.rows(finished)
    )
    if folder is not None and finished:
        summary = {"format": FORMAT, "version": VERSION, **sweep.to_dict()}
        write_atomically(folder.path / "summary.json", json.dumps(summary, indent=1) + "\n")
    return sweep


def _generator(asked: str, folder: Folder | None) -> str:
    """The two generators cut their shards differently, so a resumed sweep keeps its own."""
    if asked == "auto" and folder is not None and folder.settings is not None:
        stored = folder.settings.get("generator")
        asked = stored if stored in ("geng", "built-in") else asked
    if asked != "built-in" and find_geng():
        return "geng"
    if asked == "geng":
        raise InputError("this sweep needs geng from nauty 2.8.6 or later on the PATH")
    return "built-in"


class _Run:
    def __init__(
        self, settings: Settings, nodes: int | None, graphs: PathLike | None, folder: Folder | None
    ) -> None:
        self.settings, self.folder = settings, folder
        self.tallies: dict[int, Tally] = {}
        self.shards_left: dict[int, int] = {}
        if nodes is None:
            assert graphs is not None
            self.tasks, self.total = file_tasks(settings, graphs), None
        else:
            self.tasks = generated_tasks(settings, nodes)
            self.total = sum(shard_count(settings, size) for size in range(2, nodes + 1))

    def finish(self, jobs: int, scheduler: str | None, progress: bool) -> bool:
        from tqdm import tqdm

        quick = sys.stderr.isatty()
        bar = tqdm(
            total=self.total,
            unit="shard",
            disable=not progress,
            leave=False,
            mininterval=0.1 if quick else 10,
        )

        def count(task: Task, tally: Tally) -> None:
            self.tallies.setdefault(task.nodes, Tally()).add(tally)
            self.shards_left[task.nodes] = self.shards_left.get(task.nodes, task.shards) - 1
            graphs = sum(total.counts["graphs"] for total in self.tallies.values())
            bar.set_description(f"{task.nodes} vertices, {graphs:,} graphs", refresh=False)
            bar.update()

        def unfinished() -> Iterator[Task]:
            for task in self.tasks:
                stored = self.folder.load(task) if self.folder else None
                if stored is None:
                    yield task
                else:
                    count(task, stored)

        if scheduler is None:
            results = run_locally(unfinished(), jobs)
        else:
            results = run_on_cluster(unfinished(), scheduler)
        try:
            with bar, closing(results):
                for task, tally in results:
                    if self.folder:
                        self.folder.save(task, tally)
                    count(task, tally)
        except OutOfBudget:
            return False
        return True

    def rows(self, finished: bool) -> list[Row]:
        return [
            _row(Task(self.settings, size), tally, finished or self.shards_left[size] == 0)
            for size, tally in sorted(self.tallies.items())
        ]


def _row(task: Task, tally: Tally, complete: bool) -> Row:
    counts = tally.counts
    return Row(
        nodes=task.nodes,
        graphs=counts["graphs"],
        method=task.method,
        complete=complete,
        dags=counts["dags"] if task.method == "definitions" else None,
        bound_violations=counts["bound_violations"],
        first_set_fails_some=counts["first_set_fails_some"],
        first_set_fails_all=counts["first_set_fails_all"],
        losses=counts["losses"],
        optimum_histogram=tally.histogram("optimum"),
        excess_histogram=None if task.compiled else tally.histogram("excess"),
        first_set_fails_by_clique=tally.histogram("first_set_clique"),
        losses_by_clique=tally.histogram("loss_clique"),
        failures=[
            FailingGraph(code, graph6.lettered(graph6.decode(code)), edges, kind)
            for edges, code, kind in tally.failures
        ],
    )
