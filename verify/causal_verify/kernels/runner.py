"""A runner owns the table of one question, and calls its kernel under the limits."""

from importlib import import_module

import numpy as np

from causal_verify.errors import OutOfBudget
from causal_verify.graphs.compiled import Ints
from causal_verify.graphs.switches import switches
from causal_verify.kernels import COUNTS
from causal_verify.kernels import table as layout
from causal_verify.limits import check_limits, memory_left_mb

#: A table for batches grows to about 100 MB, and then starts afresh whenever it is full.
_MOST_ROOM = 1 << 21


class Runner:
    _FIRST_ROOM = 1 << 16

    def __init__(self, kernel: str, setting: int = 0, rounds: int = 0) -> None:
        """The kernel is a module of this package, and the setting its size limit or policy."""
        self._kernel, self._setting = import_module(f"{__package__}.{kernel}").values, setting
        self._rounds = rounds
        self._allocate(self._FIRST_ROOM)

    def _allocate(self, room: int) -> None:
        if 8 * layout.cells(room) > memory_left_mb() * 2**20:
            raise OutOfBudget("out of memory (see --memory-limit)")
        self._table = layout.new_table(room)
        self._table[layout.SETTING], self._table[layout.ALLOWED] = self._setting, -1
        self._table[layout.CEILING], self._table[layout.ROUNDS] = layout.NEVER, self._rounds

    def _begin(self, place: int, steps: int) -> None:
        """Make the next call start at this graph, and give each graph at least so many steps."""
        table = self._table
        table[layout.PLACE], table[layout.STOP] = place - 1, 0
        table[layout.STEPS], table[layout.LAST_STEPS] = 2 * steps, steps

    def _call(self, graphs: Ints, found: Ints) -> None:
        table = self._table
        with switches(table[layout.SWITCHES :][: len(layout.RULES)], layout.RULES):
            self._kernel(table, graphs, found)

    def rows(self, graphs: Ints, steps: int) -> Ints:
        """Return a row of results for each graph, or of -1 if it is given up."""
        found, place, retried = np.zeros((len(graphs), len(COUNTS)), np.int64), 0, -1
        while place < len(graphs):
            check_limits()
            self._begin(place, steps)
            self._call(graphs, found)
            place, stop, room = map(self._table.item, (layout.PLACE, layout.STOP, layout.ROOM))
            if stop & layout.FULL and retried != place:
                retried = place if room >= _MOST_ROOM else -1
                self._allocate(min(4 * room, _MOST_ROOM))
                continue
            if stop:
                found[place] = -1
            place += 1
        return found
