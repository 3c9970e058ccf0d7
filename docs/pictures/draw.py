"""Draws each edge list of this folder as SVG. The comment "# targets: A B" marks variables."""

import re
from pathlib import Path

import causal_verify as cv
from causal_verify.report.drawing import Canvas

for path in sorted(Path(__file__).parent.glob("*.txt")):
    text, graph = path.read_text(), cv.read_graph(path)
    targets = " ".join(re.findall(r"^# targets: (.*)", text, re.MULTILINE)).split()
    # A picture of an outcome keeps the layout of the graph before it, and shows new arrows in blue.
    earlier = re.search(r"^# after: (.*)", text, re.MULTILINE)
    before = cv.read_graph(path.with_name(earlier[1])) if earlier else graph
    path.with_suffix(".svg").write_text(Canvas(before).svg(graph, targets, before) + "\n")
