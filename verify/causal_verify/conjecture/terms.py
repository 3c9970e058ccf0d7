"""A *term* is a claim, condition or quantity, given as text or as a user's function."""

import hashlib
import inspect
import numbers
import re
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING, Any

from causal_verify.audit.chordal import SHARED
from causal_verify.conjecture.exact import Number, simplest
from causal_verify.conjecture.expression import Expression, Needed
from causal_verify.conjecture.margin import HAIR, as_float, margin_of
from causal_verify.errors import Contradiction, InputError, Terminated
from causal_verify.exhaust.corrections import Correction, corrections_of_audit
from causal_verify.exhaust.pool import require_picklable
from causal_verify.graphs.bits import Adjacency
from causal_verify.graphs.graph import KnowledgeGraph, lettered
from causal_verify.kernels import COUNTS
from causal_verify.limits import (
    EXHAUSTED,
    check_limits,
    interrupted_at_deadline,
    limited,
    memory_left_mb,
)
from causal_verify.policies.custom import describe_error, is_users_policy, load_function
from causal_verify.policies.printing import prints_to_stderr
from causal_verify.quantities.compiled import Kernel
from causal_verify.quantities.record import Call

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

TermLike = str | Callable[[KnowledgeGraph], Any]
#: A group is a value, or None if a limit stopped it, and the places of the graphs that have it.
Group = tuple[Number | None, "Ints"]
Known = dict[Call, Number]
#: These take microseconds on up to 20 vertices, and so come in large shards. Stored folders depend
#: on how the graphs are cut into shards, so this list must not change.
_LIGHT = {
    *map(Call, ("nodes", "edges", "dags", "bound", "clique", "cliques")),
    *(Call(name, 1) for name in ("adaptive", "fixed", "verification_min", "verification_max")),
}


def names_a_function(text: str) -> bool:
    """Tell ``module:function`` from an expression, which has a colon only inside quotes."""
    return re.fullmatch(r"""[^"'<>=]+:\w+""", text) is not None


@dataclass(frozen=True)
class _Imported:
    """This stands for a ``module:function``, so that each worker imports that for itself."""

    spec: str

    def load(self) -> Callable[[KnowledgeGraph], Any]:
        return load_function(self.spec, "the function")

    def __call__(self, graph: KnowledgeGraph) -> Any:
        return self.load()(graph)


class Term:
    def __init__(self, given: TermLike, condition: bool = False, or_margin: bool = False) -> None:
        """A ``condition`` is true or false, but with ``or_margin`` a function may give a margin."""
        self.is_condition, self._or_margin = condition, or_margin
        self.name = given if isinstance(given, str) else getattr(given, "__name__", "function")
        self._given: Expression | Callable[[KnowledgeGraph], Any]
        if isinstance(given, str) and names_a_function(given):
            self._given = _Imported(given)
            self._given.load()
        elif isinstance(given, str):
            self._given = Expression(given, condition)
        elif callable(given):
            require_picklable(given)
            self._given = given
        else:
            raise InputError(f"expected an expression or a function, not {given!r}")

    @property
    def is_function(self) -> bool:
        return not isinstance(self._given, Expression)

    @staticmethod
    def fails(value: Number) -> bool:
        """Say whether a claim with this verdict or margin fails."""
        return value is False or bool(value < 0)

    def identity(self) -> str:
        """Return the term as a folder's settings hold it. Equal text need not be equal code."""
        if not isinstance(self._given, Expression):
            with suppress(OSError, TypeError):
                source = inspect.getsource(self._given).encode()
                return f"{self.name} {hashlib.sha256(source).hexdigest()[:12]}"
        return self.name

    def audits(self) -> list[tuple[str, bool]]:
        """List the policies that the text names, each with whether it has a size limit there."""
        return sorted(self._given.audits) if isinstance(self._given, Expression) else []

    def users_functions(self) -> list[str]:
        if not isinstance(self._given, Expression):
            return [self.name]
        return self.users_policies()

    def users_policies(self) -> list[str]:
        return [policy for policy, _ in self.audits() if is_users_policy(policy)]

    def corrections(self) -> list[Correction]:
        faults = [found for audit in self.audits() for found in corrections_of_audit(*audit)]
        if isinstance(self._given, Expression) and self._given.chooses_numbers:
            faults.append(Correction(2, 1, "'and' and 'or' between numbers"))
        return faults

    def is_light(self, size: int) -> bool:
        return isinstance(self._given, Expression) and self._given.uses <= _LIGHT and size <= 20

    def margin(self, value: Number, known: Known, truth: bool = True) -> float:
        """Return the margin by which a condition of this value has the given truth value."""
        if isinstance(self._given, Expression):
            return margin_of(self._given, known, truth)
        if isinstance(value, bool):
            return 0 if value == truth else -1
        return as_float(value) if value >= 0 else min(as_float(value), -HAIR)

    def groups(self, batch: "GraphBatch", places: "Ints") -> Iterator[Group]:
        return ((value, alike) for value, _, alike in self.traced(batch, places))

    def traced(
        self, batch: "GraphBatch", places: "Ints"
    ) -> Iterator[tuple[Number | None, Known, "Ints"]]:
        """Group the graphs by the quantities that the value needs, and evaluate each group once."""
        given = self._given
        if not isinstance(given, Expression):
            for value, alike in batch.split(places, lambda graph: self._called(given, graph)):
                yield value, {}, alike
            return
        pending: list[tuple[Known, Ints]] = [({}, places)] if len(places) else []
        while pending:
            known, here = pending.pop()
            try:
                yield given.value(known), known, here
            except Needed as needed:
                for value, alike in batch.by(needed.quantity, here):
                    if value is None:
                        yield None, known, alike
                    else:
                        pending.append((known | {needed.quantity: value}, alike))
            except InputError as error:
                graph = lettered(batch.graphs[here[0]].tolist())
                raise InputError(f"on the graph {graph}: {error}") from None

    def _called(self, function: Callable[[KnowledgeGraph], Any], adjacency: Adjacency) -> Number:
        graph = lettered(adjacency)
        try:
            with prints_to_stderr(), interrupted_at_deadline(SHARED.forget):
                value = function(graph)
        except (*EXHAUSTED, Contradiction, Terminated):
            raise
        except (Exception, SystemExit) as error:
            check_limits()
            raise InputError(f"{self.name} failed on {graph}: {describe_error(error)}") from None
        # Past the deadline our searches answer "unknown", and the function may have built on that.
        check_limits()
        value = value.item() if hasattr(value, "item") else value
        truth = self.is_condition and not self._or_margin
        if not isinstance(value, bool if truth else numbers.Real) or value != value:
            wanted = "True or False" if truth else "True, False or " * self._or_margin + "a number"
            raise InputError(f"{self.name} must return {wanted}, not {value!r} on {graph}")
        finite = isinstance(value, float) and abs(value) < inf
        return simplest(Fraction(str(value))) if finite else simplest(value)

    def values_on(self, adjacency: Adjacency) -> tuple[Number, Known]:
        """Return the value on one graph and the quantities behind it, by the general searches."""
        known: Known = {}
        if not isinstance(self._given, Expression):
            return self._called(self._given, adjacency), known
        while True:
            try:
                return self._given.value(known), known
            except Needed as needed:
                known[needed.quantity] = needed.quantity.searched(adjacency)


class GraphBatch:
    """A batch holds graphs of one size, and the quantities that have been asked of them."""

    def __init__(self, graphs: "Ints", patience: float | None = None) -> None:
        """A quantity of one graph is given up after ``patience`` seconds, if that is set."""
        self.graphs, self._patience = graphs, patience
        #: Each kernel's rows of results are kept, with a mark for the graphs that it has seen.
        self._rows: dict[object, tuple[Ints, Ints]] = {}
        self._searched: dict[tuple[Call, tuple[int, ...]], Number] = {}

    def by(self, quantity: Call, places: "Ints") -> Iterator[Group]:
        """Group the graphs by a quantity. What its kernel gives up goes to the general search."""
        kernel = quantity.kernel(self.graphs.shape[1])
        for value, alike in self._compiled(kernel, places) if kernel else [(None, places)]:
            if value is None:
                yield from self.split(alike, lambda graph: self._search(quantity, graph))
            else:
                yield value, alike

    def by_kernels(self, known: Known, graph: tuple[int, ...]) -> frozenset[Call]:
        """Return those of a graph's known quantities that no general search was needed for."""
        return frozenset(quantity for quantity in known if (quantity, graph) not in self._searched)

    def _compiled(self, kernel: Kernel, places: "Ints") -> Iterator[Group]:
        import numpy as np

        if kernel.question not in self._rows:
            shape = len(self.graphs), len(COUNTS)
            self._rows[kernel.question] = np.zeros(shape, np.int64), np.zeros(shape[0], np.int64)
        rows, seen = self._rows[kernel.question]
        if len(fresh := places[seen[places] == 0]):
            rows[fresh], seen[fresh] = kernel.rows(self.graphs[fresh], self._patience or inf), 1
        values = rows[places, kernel.column : kernel.column + 1 + kernel.is_fraction]
        order = np.lexsort(values.T)
        ends = np.flatnonzero(np.diff(values[order], axis=0).any(axis=1)) + 1
        for alike in np.split(places[order], ends):
            yield kernel.value(rows[alike[0]].tolist()), alike

    def _search(self, quantity: Call, graph: Adjacency) -> Number:
        if (key := (quantity, tuple(graph))) not in self._searched:
            try:
                self._searched[key] = quantity.searched(graph)
            except InputError as error:
                raise InputError(f"{quantity} of {lettered(graph)}: {error}") from None
        return self._searched[key]

    def split(self, places: "Ints", value_of: Callable[[Adjacency], Number]) -> Iterator[Group]:
        import numpy as np

        # False equals 0, but the verdict False refutes a claim and the margin 0 does not.
        groups: dict[tuple[Number | None, bool], list[int]] = {}
        for place, graph in zip(places.tolist(), self.graphs[places].tolist(), strict=True):
            try:
                with limited(self._patience) if self._patience else nullcontext():
                    value = value_of(graph)
            except EXHAUSTED:
                if not self._patience or memory_left_mb() < 0:
                    SHARED.forget()
                check_limits()
                value = None
            groups.setdefault((value, isinstance(value, bool)), []).append(place)
        return ((value, np.array(alike)) for (value, _), alike in groups.items())
