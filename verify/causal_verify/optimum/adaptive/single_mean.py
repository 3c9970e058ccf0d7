"""This module runs mean_kernel.py under the limits on time and memory, and owns its table."""

from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from causal_verify.errors import OutOfBudget, require_ordered
from causal_verify.game.shapes import Shape
from causal_verify.graphs.bits import Vertex
from causal_verify.graphs.switches import switches
from causal_verify.limits import check_limits, memory_left_mb
from causal_verify.optimum.adaptive import mean_kernel as kernel

_FIRST_ROOM = 1 << 18
_POLL_SECONDS = 0.02


def suits(shape: Shape) -> bool:
    size = len(shape.adjacency)
    return size <= kernel.MAX_VERTICES and shape.count * size * size < kernel.NEVER


class CompiledMeans:
    def __init__(self) -> None:
        self._allocate(_FIRST_ROOM)
        self._running: Future[int] | None = None
        self._thread = ThreadPoolExecutor(1)

    def _allocate(self, room: int) -> None:
        cells = kernel.HEADER + (kernel.STACK + 1) * room
        if 8 * cells > memory_left_mb() * 2**20:
            raise OutOfBudget("out of memory (see --memory-limit)")
        self._table = np.zeros(cells, np.int64)
        self._table[kernel.ROOM] = room
        self._table[kernel.FREE] = kernel.HEADER + kernel.RECORDS * room

    def solve(self, shape: Shape, ceiling: int | None = None) -> tuple[int, Vertex | None]:
        """Return the least total and a best target, or a floor >= ``ceiling`` and None."""
        assert shape.plain and suits(shape)
        self._wait()
        while not (record := self._run(shape, kernel.NEVER if ceiling is None else ceiling)):
            # Starting afresh costs a third more in all, and the kernel need not move its records.
            self._allocate(4 * int(self._table[kernel.ROOM]))
        count, total, place = map(int, self._table[record : record + kernel.TARGET + 1])
        require_ordered(counted=shape.count, by_sources=count, counted_again=shape.count)
        if place < 0:
            return total, None
        kernel.put_in_order(self._table, shape.everything)
        return total, int(self._table[kernel.ORDER + place])

    def _run(self, shape: Shape, ceiling: int) -> int:
        """Return the shape's record, or 0 if the table is too small."""
        table = self._table
        table[: len(shape.adjacency)], table[kernel.ALLOWED] = shape.adjacency, shape.allowed
        table[[kernel.STOP, kernel.SETS]] = 0
        table[kernel.GRAPH] += 1
        table[kernel.TOP] = kernel.HEADER + kernel.STACK * table[kernel.ROOM]
        # Compiled code cannot look at the clock, so this thread does and sets a flag.
        with switches(table[kernel.SWITCHES :][: len(kernel.RULES)], kernel.RULES):
            self._running = self._thread.submit(kernel.search, table, shape.everything, ceiling)
            try:
                self._wait()
            except BaseException:
                table[kernel.STOP] = kernel.CANCELLED
                raise
        return 0 if table[kernel.STOP] else self._running.result()

    def _wait(self) -> None:
        while self._running is not None and not self._running.done():
            check_limits()
            wait([self._running], _POLL_SECONDS)
