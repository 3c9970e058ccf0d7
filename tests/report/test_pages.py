from html.parser import HTMLParser
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify.report.drawing import draw
from support import EXAMPLES

HOSTILE = ['<script>a("</svg>', '"><img src=x>', "{{ 7 * 7 }} &amp;"]


class Page(HTMLParser):
    def __init__(self, result, path):
        super().__init__()
        self.tags, self.text, self.links = [], "", []
        cv.write_report(result, path / "page.html")
        self.feed((path / "page.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [v for k, v in attributes if k.endswith(("src", "href")) and v[0] != "#"]

    def handle_data(self, data):
        self.text += data


def test_names_stay_text(tmp_path):
    graph = cv.KnowledgeGraph((a, "--", b) for a, b in combinations(HOSTILE, 2))
    cycle = cv.KnowledgeGraph((HOSTILE[i - 1], "->", HOSTILE[i]) for i in range(3))
    for result in (
        cv.audit_policy(graph, targets=[HOSTILE]),
        cv.solve(cycle, focus=HOSTILE, repair=True),
        cv.spend_budget(graph, 2),
        cv.repair_graph(cycle),
    ):
        page = Page(result, tmp_path)
        assert not {"script", "img"} & set(page.tags)
        assert all(name in page.text for name in HOSTILE)
        assert result._repr_html_().count("<") == 2
    assert graph._repr_html_() == draw(graph)
    assert set(HOSTILE) <= set(ElementTree.fromstring(draw(graph)).itertext())


@pytest.mark.parametrize(
    ("make", "words", "pictures"),
    [
        (lambda: cv.audit_policy(EXAMPLES / "sachs.txt", max_size=2), "optinter: 4 experiments", 8),
        (lambda: cv.audit_policy("A ~> B"), "for ever", 3),
        (lambda: cv.audit_policy("A -> B; C -> B"), "It is optimal", 1),
        (lambda: cv.audit_policy(nx.disjoint_union_all([nx.path_graph(2)] * 201)), "Not drawn", 0),
        (lambda: cv.sweep_graphs(5, max_size=2), "smallest failing", 3),
        (lambda: cv.solve(EXAMPLES / "sachs.txt", max_size=2), "What each outcome leads to", 7),
        (lambda: cv.solve("A -- B; B -- C", costs={"A": 1, "B": 5, "C": 1}), "identified", 3),
        (lambda: cv.solve("A ?? B; B -- C", rounds=1, max_size=1), ", then on", 3),
        (lambda: cv.solve("A -> B; B -> C", goal="known-truth"), "single out", 1),
        (lambda: cv.solve("A -- B", forbid=["A", "B"]), "can stay open: A -- B", 1),
        (lambda: cv.solve("A -> B; C -> B"), "No experiment is needed", 1),
        (lambda: cv.solve("A -- B", time_limit=1e-9), "Unknown", 0),
        (lambda: cv.spend_budget(EXAMPLES / "sachs.txt", 2, mean=True, max_size=1), "buys", 8),
        (lambda: cv.spend_budget("A -- B", 0), "1 pair left open", 2),
        (lambda: cv.repair_graph(EXAMPLES / "imperfect.txt"), "v-structure added", 1),
        (lambda: cv.hunt_folkman(clique_free=5, nodes=8), "that it lacks", 2),
        (lambda: cv.hunt_bound(nodes=5), "Found", 1),
        (lambda: cv.hunt_folkman(nodes=5), "None", 0),
        (lambda: cv.hunt_policy(nodes=5, policy="max-cut"), "The optimal strategy", 5),
    ],
)
def test_pages_are_self_contained(tmp_path, make, words, pictures):
    page = Page(make(), tmp_path)
    assert words in page.text
    assert page.tags.count("svg") >= pictures
    assert not page.links


def test_labels_never_overlap():
    graph = cv.as_graph(nx.relabel_nodes(nx.star_graph(80), "variable {}".format))
    boxes = [
        [float(rect.get(key)) for key in ("x", "y", "width", "height")]
        for rect in ElementTree.fromstring(draw(graph)).iterfind("{*}g/{*}rect")
    ]
    assert len(boxes) == 81
    for (x, y, w, h), (u, v, p, q) in combinations(boxes, 2):
        assert x + w <= u or u + p <= x or y + h <= v or v + q <= y
