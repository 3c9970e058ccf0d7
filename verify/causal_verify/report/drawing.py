"""This module draws graphs as SVG. Names are escaped, so they stay text."""

import unicodedata
from collections.abc import Collection
from html import escape

import networkx as nx

from causal_verify.errors import InputError
from causal_verify.graphs.assessment import EdgeEvidence
from causal_verify.graphs.graph import KnowledgeGraph, assessment_of, quoted
from causal_verify.limits import check_limits
from causal_verify.report import evidence as worded
from causal_verify.report.layout import layout
from causal_verify.results.reading import Arrows

MAX_DRAWN = 400
_WHOLE_UP_TO = 30
_LONGEST_LABEL = 24
_HEIGHT, _MARGIN, _CLEARANCE = 26, 12, 16
_UNKNOWN, _KNOWN, _NEW, _TARGET = "#1f2933", "#a3adb8", "#1d6fd1", "#ffc24b"
ARROW_COLOURS = {
    "measured": "#1b7f3b",
    "given": "#7b8794",
    "repaired": "#c23b22",
    "implied": "#b39ddb",
}
_REFUTED = "#c23b22"
_DASHES = {"~>": ' stroke-dasharray="7 4"', "??": ' stroke-dasharray="2 4"'}


def _label(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "\u2026"


def _width(name: str) -> float:
    cells = sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in _label(name))
    return max(_HEIGHT, 7.9 * cells + 14)


class Canvas:
    """A canvas is one layout of a graph, on which later stages of knowledge can be drawn too.

    Of a large graph it shows the variables with an unknown edge, as only these can matter.
    """

    def __init__(self, graph: KnowledgeGraph) -> None:
        check_limits()
        open_names = {name for a, mark, b in graph.edges if mark != "->" for name in (a, b)}
        whole = len(graph.nodes) <= _WHOLE_UP_TO or not open_names
        self.names = [name for name in graph.nodes if whole or name in open_names]
        if len(self.names) > MAX_DRAWN:
            raise InputError(
                f"a drawing is limited to {MAX_DRAWN} variables, not {len(self.names)}"
            )
        self.hidden = len(graph.nodes) - len(self.names)
        skeleton: nx.Graph[str] = nx.Graph()
        skeleton.add_nodes_from(self.names)
        skeleton.add_edges_from((a, b) for a, mark, b in graph.edges if whole or mark != "->")
        components = nx.connected_components(skeleton)
        self._component = {v: i for i, part in enumerate(components) for v in part}
        sizes = {name: (_width(name), float(_HEIGHT)) for name in self.names}
        self._at = layout(skeleton, sizes, check_limits)
        self.width = max(x + _width(name) / 2 for name, (x, _) in self._at.items()) + 2 * _MARGIN
        self.height = max(y for _, y in self._at.values()) + _HEIGHT / 2 + 2 * _MARGIN

    @property
    def is_wide(self) -> bool:
        """Tell whether two such drawings side by side would be too small to read."""
        return self.width > 700

    def svg(
        self,
        graph: KnowledgeGraph,
        targets: Collection[str] = (),
        before: KnowledgeGraph | None = None,
        arrows: Arrows | None = None,
    ) -> str:
        """Draw the graph so that the targets, and the edges not in ``before``, stand out.

        With ``arrows``, each is coloured by what it rests on, which its tooltip says too.
        """
        grounds = {
            text: g for g, listed in (vars(arrows) if arrows else {}).items() for text in listed
        }
        old, assessment = set((before or graph).edges), assessment_of(graph)
        # The evidence is about the present graph, and not about the outcomes that may follow it.
        judged = assessment.evidence.values() if assessment and before is None else ()
        evidence = {frozenset((each["from"], each["to"])): each for each in judged}
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{self.width:.0f}" '
            f'viewBox="-{_MARGIN} -{_MARGIN} {self.width:.0f} {self.height:.0f}" '
            'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13">',
            f'<rect x="-{_MARGIN}" y="-{_MARGIN}" width="100%" height="100%" fill="#fff"/>',
        ]
        for a, mark, b in graph.edges:
            check_limits()
            if self._component.get(a, -1) == self._component.get(b):
                settled = _KNOWN if mark == "->" else _UNKNOWN
                text = f"{quoted(a)} {mark} {quoted(b)}"
                ground, seen = grounds.get(text), evidence.get(frozenset((a, b)))
                plain = settled if (a, mark, b) in old else _NEW
                edge = self._edge(a, mark, b, ARROW_COLOURS[ground] if ground else plain)
                parts.append(_explained(edge, text, ground, seen))
        for seen in evidence.values():
            if seen["from"] in self._at and seen["to"] in self._at:
                parts.append(self._verdict(seen))
        for name in self.names:
            (x, y), width = self._at[name], _width(name)
            style = f'fill="{_TARGET}" stroke-width="2.5"' if name in targets else 'fill="#fff"'
            parts.append(
                f'<g><title>{escape(name)}</title><rect x="{x - width / 2:.1f}" '
                f'y="{y - _HEIGHT / 2:.1f}" width="{width:.1f}" height="{_HEIGHT}" rx="13" '
                f'stroke="{_UNKNOWN}" {style}/><text x="{x:.1f}" y="{y + 4.5:.1f}" '
                f'text-anchor="middle" fill="{_UNKNOWN}">{escape(_label(name))}</text></g>'
            )
        return "\n".join([*parts, "</svg>"])

    def _verdict(self, seen: EdgeEvidence) -> str:
        """Draw a refuted edge, or write on a small picture what an experiment showed of another."""
        a, b, verdict = seen["from"], seen["to"], seen["verdict"]
        if verdict == "refuted":
            return _explained(self._edge(a, "??", b, _REFUTED), worded.edge(seen), None, seen)
        if (
            verdict == "untested"
            or (verdict == "supported" and not seen["effect"])
            or len(self.names) > _WHOLE_UP_TO
        ):
            return ""
        middle = (complex(*self._at[a]) + complex(*self._at[b])) / 4 + self._bend(a, b) / 2
        label = "?" if verdict == "unclear" else f"{seen['effect'] or 0:.2g}"
        return (
            f'<text x="{middle.real:.1f}" y="{middle.imag + 3.5:.1f}" text-anchor="middle" '
            f'font-size="10" fill="{_UNKNOWN}" stroke="#fff" stroke-width="3" paint-order="stroke" '
            f'pointer-events="none">{label}</text>'
        )

    def _bend(self, a: str, b: str) -> complex:
        """Return the control point of an edge, which swerves if a third label is in its way."""
        start, end = complex(*self._at[a]), complex(*self._at[b])
        # In a crowd, swerving would only run into the next label.
        if len(self.names) > _WHOLE_UP_TO:
            return (start + end) / 2
        length = abs(end - start)
        along = (end - start) / length
        others = [(complex(*at) - start) / along for v, at in self._at.items() if v not in (a, b)]
        in_the_way = [p.imag for p in others if 0 < p.real < length and abs(p.imag) < _CLEARANCE]
        if not in_the_way:
            return (start + end) / 2
        side = 1 if in_the_way[0] <= 0 else -1
        return (start + end) / 2 + along * 1j * (2.4 * _CLEARANCE * side)

    def _edge(self, a: str, mark: str, b: str, colour: str) -> str:
        start, control, end = complex(*self._at[a]), self._bend(a, b), complex(*self._at[b])
        along = (end - control) / abs(end - control)
        inset = min(_width(b) / (abs(along.real) + 1e-9), _HEIGHT / (abs(along.imag) + 1e-9)) / 2
        tip = end - along * (inset - 1)
        directed = ">" in mark
        line = (
            f'<path d="M{_points(start)} Q{_points(control, tip if directed else end)}" '
            f'fill="none" stroke="{colour}" stroke-width="1.3"{_DASHES.get(mark, "")}/>'
        )
        corners = _points(tip, tip - along * (11 + 4j), tip - along * (11 - 4j))
        return line + (f'<polygon points="{corners}" fill="{colour}"/>' if directed else "")


def _explained(edge: str, text: str, ground: str | None, seen: EdgeEvidence | None) -> str:
    """Give a drawn edge a tooltip with what it rests on and what experiments showed, if known."""
    facts = [ground] if ground else []
    if seen is not None:
        facts.append(f"{seen['verdict']} {worded.effect(seen)}".rstrip())
    if not facts:
        return edge
    kind = facts[0].split()[0]
    return f'<g class="{kind}"><title>{escape(text)}: {", ".join(facts)}</title>{edge}</g>'


def _points(*points: complex) -> str:
    return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)


def draw_missing(graph: KnowledgeGraph) -> str:
    """Draw the edges that a dense undirected graph lacks, or nothing if it is not dense."""
    missing = nx.complement(nx.Graph(graph.to_networkx())).edges
    if not 0 < 2 * len(missing) < len(graph.edges):
        return ""
    return draw(KnowledgeGraph([(a, "--", b) for a, b in missing], graph.nodes))


def draw(graph: KnowledgeGraph, targets: Collection[str] = ()) -> str:
    return Canvas(graph).svg(graph, targets)
