"""A network in every format, to show that reading is linear in the size of the file."""

import json
import time
import tracemalloc

import networkx as nx

import causal_verify as cv


def texts(dag):
    """The same DAG as each reader's own kind of file."""
    graph, arcs = cv.as_graph(dag), list(dag.edges)

    def each(template):
        return "".join(template.format(a, b) for a, b in arcs)

    def families(template, parent="{}", between=" "):
        return "".join(
            template.format(v, between.join(map(parent.format, dag.pred[v]))) for v in dag
        )

    ends = {"endpoint1": "TAIL", "endpoint2": "ARROW"}
    return {
        **{name: cv.format_graph(graph, name) for name in ("edges", "json", "dot", "tetrad")},
        "arcs": "from,to,weight\n" + each("{},{},0.5\n"),
        "sif": each("{} activates {}\n"),
        "python": repr(arcs),
        "r": "  from to\n" + "".join(f'[{n},] "{a}" "{b}"\n' for n, (a, b) in enumerate(arcs, 1)),
        "dagitty": "dag {\n" + each("{} -> {}\n") + "}",
        "gml": "\n".join(nx.generate_gml(dag)),
        "graphml": "\n".join(nx.generate_graphml(dag)),
        "modelstring": families("[{}|{}]", between=":").replace("|]", "]"),
        "bif": families("variable {} {{ }}\n") + families("probability ( {} {} ) {{ }}\n"),
        "xdsl": "<smile><nodes>"
        + families('<cpt id="{}"><parents>{}</parents></cpt>\n')
        + "</nodes></smile>",
        "xmlbif": "<BIF><NETWORK>"
        + families("<VARIABLE><NAME>{}</NAME></VARIABLE>\n")
        + families("<DEFINITION><FOR>{}</FOR>{}</DEFINITION>\n", "<GIVEN>{}</GIVEN>")
        + "</NETWORK></BIF>",
        "tetrad-xml": "<graph><variables>"
        + families("<variable>{}</variable>\n")
        + "</variables><edges>"
        + each("<edge>{} --&gt; {}</edge>\n")
        + "</edges></graph>",
        "tetrad-json": json.dumps(
            {
                "nodes": [{"name": v} for v in dag],
                "edgesSet": [{"node1": {"name": a}, "node2": {"name": b}, **ends} for a, b in arcs],
            }
        ),
    }


def cost(path, text):
    """The best of three times, and the peak of the memory that Python allocates."""
    path.write_text(text)
    times = []
    for _ in range(3):
        started = time.perf_counter()
        edges = len(cv.read_graph(path).edges)
        times.append(time.perf_counter() - started)
    tracemalloc.start()
    cv.read_graph(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 2**20, edges


def table(network, scratch):
    """Rows that set ten copies of the network beside one."""
    dag = nx.DiGraph(cv.read_graph(network).to_networkx().edges)
    files = [texts(nx.union_all([dag] * n, rename=[f"c{i}_" for i in range(n)])) for n in (1, 10)]
    for name in files[0]:
        one, ten = (cost(scratch / "reading", texts[name]) for texts in files)
        assert (one[2], ten[2]) == (dag.size(), 10 * dag.size())
        yield [
            name,
            f"{ten[0]:.2f}",
            f"{ten[1]:.0f}",
            f"{ten[0] / one[0]:.1f}",
            f"{ten[1] / one[1]:.1f}",
        ]
