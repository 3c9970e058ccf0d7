"""A knowledge graph says what is known about each pair of variables."""

import difflib
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from string import ascii_uppercase
from typing import TYPE_CHECKING

from causal_verify.errors import InputError
from causal_verify.graphs.assessment import Assessment
from causal_verify.graphs.bits import Adjacency, Edge, VertexSet, edges_of
from causal_verify.limits import check_limits

if TYPE_CHECKING:
    import networkx as nx

MAX_VARIABLES = 30_000
MAX_EDGES = 500_000
_MOST_NOTES = 20

# The *options* of a pair (u, v) with u < v are the bits of what it can still be. FORWARD is u -> v.
FORWARD, BACKWARD, ABSENT = 1, 2, 4
UNDIRECTED = FORWARD | BACKWARD
OPTIONS = {
    "->": FORWARD,
    "<-": BACKWARD,
    "--": UNDIRECTED,
    "~>": FORWARD | ABSENT,
    "<~": BACKWARD | ABSENT,
    "??": UNDIRECTED | ABSENT,
}
_MARKS = {options: mark for mark, options in OPTIONS.items()}
_PLAIN_NAME = re.compile(r"\w+(?:[.+/]\w+)*")


def mirrored(options: int) -> int:
    return options & ABSENT | (options & FORWARD) << 1 | (options & BACKWARD) >> 1


def quoted(name: str) -> str:
    """Return ``name`` as the edge-list format writes it."""
    if _PLAIN_NAME.fullmatch(name):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


#: An arrow rests on an experiment, on the input, on a repair's guess, or on the other arrows.
GROUNDS = ("measured", "given", "repaired", "implied")


@dataclass(frozen=True)
class Study:
    """A study sums up the table of measurements from which a graph is estimated."""

    rows: int
    #: So many of the rows have no target, and the others have so many different sets of targets.
    observations: int
    experiments: int
    target_column: str
    _assessment: Assessment = field(default_factory=Assessment, repr=False, compare=False)


@dataclass
class Origin:
    """An origin says where a graph came from, for messages about it."""

    source: str = ""
    format: str = "KnowledgeGraph"
    lines: dict[Edge, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: For a 0/1 matrix, this is the direction that it was not read in.
    other_way: str | None = None
    #: Only a graph on its way to be repaired has these. They are stored as undirected.
    bidirected: dict[Edge, None] = field(default_factory=dict)
    #: The same holds for these self-loops, each with its line. They are not among the edges.
    loops: dict[str, int | None] = field(default_factory=dict)
    #: This lists what a repair changed, and those of the changes that no finding demands.
    repairs: list[str] | None = None
    guesses: list[str] | None = None
    #: A repair or an estimate gives each arc one of the GROUNDS. The arcs are then known, even if
    #: no edge is undirected.
    grounds: dict[Edge, str] | None = None
    study: Study | None = None


class KnowledgeGraph:
    """A graph says what is known about each pair of variables. Graphs that say the same are equal.

    Parameters
    ----------
    edges : iterable of (str, str, str)
        Each is ``(a, mark, b)``, with a mark from ``->``, ``<-``, ``--``, ``~>``, ``<~`` and
        ``??``.
    nodes : iterable of str
        Variables that come first, or that have no edge.

    Raises
    ------
    InputError
        For a self-loop, an unknown mark, contradictory edges or a size above the limits.

    Examples
    --------
    >>> print(KnowledgeGraph([("A", "--", "B"), ("C", "<-", "B")], nodes=["D"]))
    D; A -- B; B -> C
    """

    _names: tuple[str, ...]
    _pairs: dict[Edge, int]
    _origin: Origin

    def __init__(
        self, edges: Iterable[tuple[str, str, str]] = (), nodes: Iterable[str] = ()
    ) -> None:
        builder = GraphBuilder()
        for name in nodes:
            builder.node(name)
        for a, mark, b in edges:
            builder.edge(a, mark, b)
        self._names, self._pairs = tuple(builder.index), builder.pairs
        self._origin = Origin()

    @property
    def nodes(self) -> tuple[str, ...]:
        return self._names

    @property
    def edges(self) -> list[tuple[str, str, str]]:
        return [self._edge(pair) for pair in self._pairs]

    def to_networkx(self) -> "nx.DiGraph[str]":
        """Return a DiGraph with an arc for each possible direction, which carries its ``mark``."""
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self._names)
        for a, mark, b in self.edges:
            graph.add_edge(a, b, mark=mark)
            if mark in ("--", "??"):
                graph.add_edge(b, a, mark=mark)
        return graph

    def __str__(self) -> str:
        return "; ".join(statements(self))

    def __repr__(self) -> str:
        return f"<KnowledgeGraph {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, KnowledgeGraph) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[frozenset[str], frozenset[tuple[str, str, str]]]:
        edges = [(b, m, a) if m in ("--", "??") and b < a else (a, m, b) for a, m, b in self.edges]
        return frozenset(self._names), frozenset(edges)

    def _edge(self, pair: Edge) -> tuple[str, str, str]:
        options = self._pairs[pair]
        a, b = self._names[pair[0]], self._names[pair[1]]
        if options & UNDIRECTED == BACKWARD:
            return b, _MARKS[mirrored(options)], a
        return a, _MARKS[options], b

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: vertex for vertex, name in enumerate(self._names)}


def letters(size: int) -> list[str]:
    return list(ascii_uppercase[:size]) if size <= 26 else [f"V{v + 1}" for v in range(size)]


def lettered(adjacency: Adjacency) -> KnowledgeGraph:
    """Return the graph with undirected edges, on the variables A, B, C and so on."""
    # A builder would look at the clock, and a result is often put together after a time-out.
    graph = KnowledgeGraph()
    graph._names = tuple(letters(len(adjacency)))
    graph._pairs = dict.fromkeys(sorted(edges_of(adjacency)), UNDIRECTED)
    return graph


def with_pairs(graph: KnowledgeGraph, pairs: Mapping[Edge, int]) -> KnowledgeGraph:
    """Return a graph with the same variables and origin, and with these edges."""
    changed = KnowledgeGraph()
    changed._names, changed._origin = graph._names, graph._origin
    changed._pairs = {pair: options for pair, options in pairs.items() if options != ABSENT}
    return changed


def with_origin(graph: KnowledgeGraph, origin: Origin) -> KnowledgeGraph:
    changed = with_pairs(graph, graph._pairs)
    changed._origin = origin
    return changed


def assessment_of(graph: KnowledgeGraph) -> Assessment | None:
    """Return how far the rows bear the graph out, if it is estimated from measurements."""
    study = graph._origin.study
    return None if study is None else study._assessment


def pairs_of(graph: KnowledgeGraph) -> Mapping[Edge, int]:
    return graph._pairs


def unknown_pairs(graph: KnowledgeGraph) -> list[Edge]:
    return [pair for pair, options in graph._pairs.items() if options not in (FORWARD, BACKWARD)]


def known_arcs(graph: KnowledgeGraph) -> list[Edge]:
    return [
        (u, v) if options == FORWARD else (v, u)
        for (u, v), options in graph._pairs.items()
        if options in (FORWARD, BACKWARD)
    ]


def as_options(arcs: Iterable[Edge]) -> dict[Edge, int]:
    return {(min(arc), max(arc)): FORWARD if arc[0] < arc[1] else BACKWARD for arc in arcs}


def edge_text(graph: KnowledgeGraph, pair: Edge, with_line: bool = False) -> str:
    pair = min(pair), max(pair)
    line = graph._origin.lines.get(pair) if with_line else None
    a, mark, b = graph._edge(pair)
    return f"{quoted(a)} {mark} {quoted(b)}" + (f" (line {line})" if line else "")


def statements(graph: KnowledgeGraph) -> list[str]:
    touched = {vertex for pair in graph._pairs for vertex in pair}
    alone = [quoted(name) for v, name in enumerate(graph._names) if v not in touched]
    return alone + [edge_text(graph, pair) for pair in graph._pairs]


def error_in(graph: KnowledgeGraph, message: str) -> InputError:
    source = graph._origin.source
    return InputError(f"{source}: {message}" if source else message)


def require_marks(graph: KnowledgeGraph, format: str) -> None:
    """Refuse the edges that other tools' formats have no mark for."""
    if others := [pair for pair, options in graph._pairs.items() if options & ABSENT]:
        raise error_in(graph, f"{format} has no edge like {edge_text(graph, others[0], True)}")


def origin_of(graph: KnowledgeGraph) -> Origin:
    return graph._origin


def vertices_named(graph: KnowledgeGraph, names: Iterable[str], place: str) -> VertexSet:
    """Return the set of these variables. ``place`` tells an error where the names came from."""
    mask = 0
    for name in map(str, [names] if isinstance(names, str) else names):
        if name not in graph._index:
            by_case = {known.lower(): known for known in graph.nodes}
            close = difflib.get_close_matches(name.lower(), by_case, n=1)
            hint = f"; did you mean {quoted(by_case[close[0]])}?" if close else ""
            raise InputError(f"{place}: unknown variable {quoted(name)}{hint}")
        mask |= 1 << graph._index[name]
    return mask


class GraphBuilder:
    """A builder collects variables and edges, and refuses what no knowledge graph can hold."""

    def __init__(self, source: str = "") -> None:
        self.source, self.format = source, ""
        self.other_way: str | None = None
        self.notes: list[str] = []
        self.index: dict[str, int] = {}
        self.pairs: dict[Edge, int] = {}
        self.lines: dict[Edge, int] = {}
        self.bidirected: dict[Edge, None] = {}
        #: If this is not None, it takes the self-loops, which are otherwise refused at once.
        self.loops: dict[str, int | None] | None = None

    def error(self, message: str, line: int | None = None) -> InputError:
        place = ", ".join(filter(None, [self.source, f"line {line}" if line else ""]))
        return InputError(f"{place}: {message}" if place else message)

    def note(self, message: str) -> None:
        """Warn the user of something that was guessed or left unused."""
        if len(self.notes) <= _MOST_NOTES:
            message = message if len(self.notes) < _MOST_NOTES else "further notes are left out"
            self.notes.append(message)
            warnings.warn(f"{self.source}: {message}" if self.source else message, stacklevel=2)

    def require_room(self, edges: int, variables: int = 0, line: int | None = None) -> None:
        """A reader that can count ahead refuses a file that is too large before it parses it."""
        if variables > MAX_VARIABLES:
            raise self.error(f"more than the limit of {MAX_VARIABLES:,} variables", line)
        if edges > MAX_EDGES:
            raise self.error(f"more than the limit of {MAX_EDGES:,} edges", line)

    def node(self, name: str, line: int | None = None) -> int:
        check_limits()
        name = str(name)
        if name not in self.index:
            if not name.strip():
                raise self.error("a variable has an empty name", line)
            if re.search(r"[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]", name):
                raise self.error(f"the name {name[:40]!r} holds a control character", line)
            self.require_room(0, len(self.index) + 1, line)
            self.index[name] = len(self.index)
        return self.index[name]

    def edge(self, a: str, mark: str, b: str, line: int | None = None) -> None:
        if self._is_loop(a, mark, b, line):
            return
        pair, options = self._pair(a, mark, b, line)
        if self.pairs.setdefault(pair, options) != options and pair not in self.bidirected:
            earlier = edge_text(self.build(), pair, with_line=True)
            written = f"{quoted(str(a))} {mark} {quoted(str(b))}"
            hint = ""
            if options | self.pairs[pair] == UNDIRECTED:
                hint = "; write an edge of unknown direction once, as --"
            raise self.error(f"contradictory edges: {written} and {earlier}{hint}", line)

    def arc(self, a: str, b: str, line: int | None = None) -> None:
        """Add an arc, in a format where two opposite arcs stand for an undirected edge."""
        if not self._is_loop(a, "->", b, line):
            pair, options = self._pair(a, "->", b, line)
            self.pairs[pair] = self.pairs.get(pair, 0) | options

    def both_ways(self, a: str, b: str, line: int | None = None) -> None:
        """Add an edge with two arrowheads."""
        if not self._is_loop(a, "<->", b, line):
            pair, options = self._pair(a, "--", b, line)
            self.pairs[pair], self.bidirected[pair] = options, None

    def _is_loop(self, a: str, mark: str, b: str, line: int | None) -> bool:
        if str(a) != str(b):
            return False
        self.node(a, line)
        loop = f"{quoted(str(a))} {mark} {quoted(str(b))}"
        if self.loops is None:
            raise self.error(f"self-loop: {loop}", line)
        self.loops.setdefault(loop, line)
        return True

    def _pair(self, a: str, mark: str, b: str, line: int | None) -> tuple[Edge, int]:
        if mark not in OPTIONS:
            raise self.error(f"unknown edge mark {mark!r}; use ->, --, ~> or ??", line)
        u, v = self.node(a, line), self.node(b, line)
        pair = (u, v) if u < v else (v, u)
        if len(self.pairs) >= MAX_EDGES:
            self.require_room(len(self.pairs) + (pair not in self.pairs), line=line)
        if line:
            self.lines.setdefault(pair, line)
        return pair, OPTIONS[mark] if u < v else mirrored(OPTIONS[mark])

    def build(self) -> KnowledgeGraph:
        if not self.index:
            raise self.error("the graph is empty: it has no variables and no edges")
        graph = KnowledgeGraph()
        graph._names, graph._pairs = tuple(self.index), self.pairs
        graph._origin = Origin(self.source, self.format, self.lines, self.notes, self.other_way)
        graph._origin.bidirected, graph._origin.loops = self.bidirected, self.loops or {}
        return graph
