"""The library cliquepicking counts the DAGs of a chain component, where it is installed.

It cannot be interrupted, and a deep clique tree overflows its stack. So a large graph is counted
in a process of its own, with a large stack, which is killed when time or memory runs out.
"""

import sys
import threading
from importlib.util import find_spec

from causal_verify.errors import OutOfBudget
from causal_verify.graphs.bits import Edge, adjacency_of
from causal_verify.graphs.counting import count_by_cliques
from causal_verify.limits import check_limits, memory_left_mb

_HAS_LIBRARY = find_spec("cliquepicking") is not None
_MOST_EDGES_IN_PROCESS = 1500
#: Windows allows only the second size.
_STACK_BYTES, _SMALLER_STACK_BYTES = 512 << 20, 255 << 20
_POLL_SECONDS = 0.05


def _count(edges: list[Edge]) -> int:
    from cliquepicking import mec_size

    return int(mec_size(edges + [(v, u) for u, v in edges]))


def count_orientations(edges: list[Edge]) -> int:
    if not _HAS_LIBRARY:
        return count_by_cliques(adjacency_of(max(map(max, edges)) + 1, edges))
    if len(edges) <= _MOST_EDGES_IN_PROCESS:
        return _count(edges)
    from concurrent.futures import wait

    from causal_verify.processes import Helper

    helper, room = Helper(__name__), memory_left_mb()
    try:
        answer = helper.ask(edges)
        while not wait([answer], _POLL_SECONDS).done:
            check_limits()
            if helper.resident_mb() > room:
                raise OutOfBudget("out of memory (see --memory-limit)")
        count = answer.result()
        if not isinstance(count, int):
            raise OutOfBudget(f"the process that counts the DAGs {helper.fate()}")
        return count
    finally:
        helper.stop()


def serve() -> None:
    """Answer the parent's questions. This is what the helper process runs."""
    from causal_verify.processes import answer_questions, die_with_parent

    die_with_parent()
    # The library hands the count over as decimal digits.
    sys.set_int_max_str_digits(0)
    try:
        threading.stack_size(_STACK_BYTES)
    except ValueError:
        threading.stack_size(_SMALLER_STACK_BYTES)
    threading.Thread(target=answer_questions, args=(_count,)).start()
