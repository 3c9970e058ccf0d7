"""The graphs that a user brings, from a file or from Python, are cut into shards here."""

import io
import os
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from importlib import import_module
from typing import IO, Any

from causal_verify.errors import InputError
from causal_verify.exhaust.shards import Job, Shard
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.syntax import graph6
from causal_verify.formats.text.packed import packing_of
from causal_verify.graphs.bits import adjacency_of
from causal_verify.graphs.graph import UNDIRECTED, pairs_of
from causal_verify.limits import check_limits
from causal_verify.storage import PathLike, protect_input

GraphSource = PathLike | Iterable[GraphLike]
#: The complete graph on 62 vertices needs 2,208 characters in sparse6.
_LONGEST_LINE = 2500


def path_of(graphs: GraphSource | None) -> PathLike | None:
    """Return the path, if the graphs are those of a file."""
    return os.fsdecode(graphs) if isinstance(graphs, str | bytes | os.PathLike) else None


def given_shards(job: Job, graphs: GraphSource) -> Iterator[Shard]:
    waiting: dict[int, dict[int, str]] = {}
    made: dict[int, int] = {}
    path = path_of(graphs)
    unit = "graph" if path is None else "line"

    def shard(size: int) -> Shard:
        lines = waiting.pop(size)
        made[size] = made.get(size, -1) + 1
        text = "".join(f"{line}\n" for line in lines.values()).encode()
        return Shard(job, "file", size, made[size], 0, text, list(lines), unit)

    for number, given in _numbered_graphs(graphs) if path is None else _numbered_lines(path):
        line = graph6.from_sparse6(given) or given
        size = graph6.size_of(line)
        if size is None or not 0 < size <= graph6.SHORT_FORM:
            raise InputError(
                f"{path or 'graphs'}, {unit} {number}: expected a graph6 or sparse6 graph of 1 to "
                f"{graph6.SHORT_FORM} vertices, not {given[:40]!r}"
            )
        waiting.setdefault(size, {})[number] = line
        if len(waiting[size]) % 100 == 0:
            check_limits()
            if len(waiting[size]) == job.lines_a_shard(size):
                yield shard(size)
    if not waiting and not made:
        raise InputError(f"{path or 'graphs'} holds no graphs")
    yield from map(shard, sorted(waiting))


def _numbered_graphs(graphs: Any) -> Iterator[tuple[int, str]]:
    if hasattr(graphs, "edges"):
        raise InputError("graphs must be a path or a list of graphs, and not one graph")
    for number, given in enumerate(graphs, 1):
        try:
            graph = as_graph(given)
        except InputError as error:
            raise InputError(f"graphs, graph {number}: {error}") from None
        if len(graph.nodes) > graph6.SHORT_FORM or set(pairs_of(graph).values()) - {UNDIRECTED}:
            raise InputError(
                f"graphs, graph {number}: expected at most {graph6.SHORT_FORM} vertices, and only "
                "undirected edges"
            )
        yield number, graph6.encode(adjacency_of(len(graph.nodes), pairs_of(graph)))


def _numbered_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    """Stream a file, compressed or not, since a list of graphs can be larger than the memory."""
    protect_input(path)
    damage: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error)
    try:
        with ExitStack() as stack:
            file: IO[bytes] = sys.stdin.buffer
            if path != "-":
                file = stack.enter_context(open(path, "rb"))
            if isinstance(file, io.BufferedReader) and (packing := packing_of(file.peek(10))):
                module = import_module(packing)
                damage += (getattr(module, "LZMAError", OSError),)
                file = stack.enter_context(module.open(file))
            for number, raw in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
                if len(raw) == _LONGEST_LINE:
                    raise InputError(
                        f"{path}, line {number}: the line is too long for a graph6 or sparse6 "
                        f"graph of up to {graph6.SHORT_FORM} vertices"
                    )
                line = raw.decode(errors="replace").strip("\ufeff \t\r\n")
                if line := line.removeprefix(graph6.HEADER).removeprefix(graph6.SPARSE_HEADER):
                    yield number, line
                elif number % 10_000 == 0:
                    check_limits()
    except damage as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from None
