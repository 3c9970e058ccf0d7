"""This runner gives one graph to a kernel for means, for as long as the limits allow."""

from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from causal_verify.graphs.bits import VertexSet, mask_of
from causal_verify.kernels import COUNTS, MAX_VERTICES
from causal_verify.kernels import table as layout
from causal_verify.kernels.forking import finish_before_fork
from causal_verify.kernels.hand import Hand
from causal_verify.kernels.runner import Runner
from causal_verify.limits import check_limits

_POLL_SECONDS = 0.02


class LoneRunner(Runner):
    """Compiled code cannot look at the clock, so it runs in a thread while the caller watches."""

    #: A full table costs a fresh start, while this one's 50 MB are touched only bit by bit.
    _FIRST_ROOM = 1 << 20

    def __init__(self, max_size: int) -> None:
        kernel = "single_mean" if max_size == 1 else "several_mean"
        super().__init__(kernel, min(max_size, MAX_VERTICES))
        self._running: Future[list[int]] | None = None
        self._task: tuple[Hand, int] | None = None

    def least_total(
        self, hand: Hand, ceiling: int | None, go_on: bool = False
    ) -> tuple[int, int, VertexSet | None]:
        """Return the number of DAGs, the least total and a best experiment.

        If the total reaches the ceiling, it may be only a floor, and the experiment is None. With
        ``go_on``, the kernel keeps running after a limit has ended this call, until ``stop``. A
        later call with the same arguments then waits for that run.
        """
        ceiling = min(layout.NEVER - 1, layout.NEVER if ceiling is None else ceiling)
        try:
            while True:
                if self._task != (hand, ceiling):
                    self._start(hand, ceiling)
                total, count, move = self._result()
                stop, room = map(self._table.item, (layout.STOP, layout.ROOM))
                self._task = None
                if not stop:
                    return count, total, move if total < ceiling else None
                assert stop & layout.FULL
                self._allocate(4 * room)
        finally:
            if not go_on:
                self.stop()

    def stop(self) -> None:
        self._table[layout.STOP], self._task = layout.GIVEN_UP, None
        if self._running is not None:
            finish_before_fork(self._running)

    def _start(self, hand: Hand, ceiling: int) -> None:
        if self._running is not None:
            self.stop()
            self._result()
        table, self._task = self._table, (hand, ceiling)
        table[layout.ALLOWED], table[layout.CEILING] = hand.allowed, ceiling
        table[layout.FOLDED] = mask_of(hand.copies)
        for leaf, count in hand.copies.items():
            table[layout.COPIES + leaf] = count
        self._begin(0, layout.NEVER // 2)
        # A thread that was kept would be missing in a forked process.
        self._running = ThreadPoolExecutor(1).submit(self._row, hand)

    def _row(self, hand: Hand) -> list[int]:
        found = np.zeros((1, len(COUNTS)), np.int64)
        self._call(np.array([hand.graph], np.int64), found)
        return list(found[0, :3].tolist())

    def _result(self) -> list[int]:
        assert self._running is not None
        while not self._running.done():
            check_limits()
            wait([self._running], _POLL_SECONDS)
        return self._running.result()
