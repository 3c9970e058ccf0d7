import re
from contextlib import suppress

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import causal_verify as cv
from causal_verify.formats.edges.hints import hints_of
from causal_verify.formats.files import FORMATS, WRITERS, parse_graph
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import adjacency_of
from samples import SAMPLES
from support import REFERENCE, reference, seeded

ROW_WISE = {"matrix": "row-to-column"}
HINTS = [hints_of("row-to-column", None, None)] * 4 + [
    hints_of(None, columns, marks)
    for columns, marks in [
        ("1,2", None),
        ("from,to,3", "1=--"),
        ("2,9,1+3", None),
        (None, "*=--"),
    ]
]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("row", reference("formats"))
def test_files_of_other_tools(cli, row):
    run = cli(
        "dags", REFERENCE / "formats" / row["file"], "--count", "--json", *row.get("options", [])
    )
    if "dags" in row:
        assert run.json["count"] == row["dags"]
    else:
        assert run.status == 2
        assert row["refused"].split(":")[0] in run.err


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_every_format_however_it_is_saved(tmp_path, name, encoding):
    text, expected = SAMPLES[name]
    if not name.endswith("6"):
        text = re.sub(r"\bC\b", "Cé", text)
        expected = cv.as_graph(re.sub(r"\bC\b", "Cé", str(expected)))
    for line_end in ("\n", "\r\n", "\r"):
        (tmp_path / "graph").write_bytes((text + "\n\n").replace("\n", line_end).encode(encoding))
        assert cv.read_graph(tmp_path / "graph", **ROW_WISE) == expected


def test_the_direction_of_a_matrix_matters():
    text = SAMPLES["write.csv"][0]
    assert ("D", "->", "C") in cv.as_graph(text, matrix="column-to-row").edges
    assert str(cv.as_graph("0 1\n1 0")) == "X1 -- X2"
    assert str(cv.as_graph(",1,2\n1,0,1\n2,0,0", **ROW_WISE)) == "1 -> 2"
    assert str(cv.as_graph("7,8,9\n0,1,0\n0,0,1\n0,0,0", **ROW_WISE)) == "7 -> 8; 8 -> 9"
    assert str(cv.as_graph(",a,b\nb,0,0\na,0,1", **ROW_WISE)) == "a -> b"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n0 0", "--matrix"),
        ("0 0.7 0\n0 0 0\n0 0 0", "line 1.*no weights"),
        ("0 -1 0\n0 0 0\n0 0 0", "mirror image"),
        ("0 2 0\n1 0 0\n0 0 0", "PAG"),
        ("a,b,c\n0,1,0\n0,0,1", "2 rows but 3"),
        (",a,b\na,0,1\nc,1,0", "line 3: the row c"),
        ("A,B\nB,C\nC,D", "--format arcs"),
        ("from,to,strength,direction\nA,B,0.9,0.6", "'strength'"),
        ("from,to,type\nA,B,bidirected", "line 2: bidirected"),
        ("from,to,type,directed\nA,B,---,true", "has both type"),
        ("A activates B\nB activates", "line 2: expected a cause, a relation"),
        ("Downstream,Upstream,Effect\nMek,Raf,activation\nErk,Mek,activation", "cannot tell"),
        ("from,to,pmid\nA,B,12\nB,C,--", "line 3: the column 'pmid' holds '--'"),
        ("p edge 3 2\ne 1 2", "2 edges are stated, and 1 follow"),
        ("p edge 3 1\ne 1 4", "line 2: there is no vertex 4"),
        ("p edge 900000 1\ne 1 4", "limit of 30,000"),
        (":~}}}", "limit of 30,000"),
        ("# A tibble: 12 x 2\n  from  to\n  <chr> <chr>\n1 A     B\n# i 11 more rows", "R left"),
        ("  from  to\n  <chr> <chr>\n1 Long\u2026 B", "R left"),
        ('"causal-verify matrix 2: other","A"\n"A",0', "newer"),
        ("A -> A", "line 1: self-loop: A -> A.*--repair"),
        ("0 2 0\n2 0 0\n0 0 0", "bidirected"),
        ("0 2 0\n1 0 3\n0 3 0", "PAG"),
        ("0 3 0\n0 0 0\n0 0 0", "no weights"),
        ("[[0 1 ... 0]\n [1 0 ... 0]]", "left out"),
        ("[('A', 'B'), ('B'", "not closed"),
        ("[('A', 'B', 'C')]", "edge 1"),
        ("   [,1] [,2]\n[1,] 0 1\n [ reached getOption(max.print) ]", "R left part"),
        ("  Bayesian network\n  model:\n  [partially directed graph]\n  nodes: 3", "print arcs"),
        ('{"edges": [["A", "B"]], "edges": []}', "given twice"),
        ('{"edges": [["A", "B"]], "bidirected_edges": [["A", "C"]]}', "bidirected"),
        ('{"edges": [["A", "B"]], "latents": ["A"]}', "latent variables: A"),
        ('{"A": ["B"], "B": []}', "expected"),
        ('{"edges": [{"source": "A", "target": "B"}]}', '"directed"'),
        ("digraph { node [latent=true]; U; U -> X }", "latent variables: U, X"),
        ('graph [ node [ id 0 label "U" observed "no" ] ]', "latent variables: U"),
        ("digraph " + "{" * 200 + "}" * 200, "nested"),
        ("<html><body/></html>", "<html>"),
        ('<smile><nodes><decision id="D"/></nodes></smile>', "decision node"),
        (SAMPLES["tetrad json"][0].replace("MEASURED", "LATENT", 1), "latent variables: A"),
        (SAMPLES["tetrad json"][0].replace('"ordinal": 1', '"ordinal": 2'), "PAG"),
        ("A\u27bcB", "mistyped edge"),
        ("from\nA\nB", "columns missing"),
        ("A -> B\nB <-> C", "line 2: bidirected"),
        ("A o-> B", "PAG"),
        ("CD4#1 -> B", "quotes around a name"),
        ('A -> "B', "line 1: a quote"),
        ("A => B; B -> C", "line 1"),
        ("# causal-verify edge list, version 2\nA -> B", "newer"),
        ("Graph Nodes:\nA;(B)\n\nGraph Edges:\n", "latent variables: B"),
        ("Graph Nodes:\nA;B\n\nGraph Edges:\n1. A --> Z", "line 5: 'Z'"),
        ("[A][B|Z]", "Z is not declared"),
        (SAMPLES["bif"][0][:-20], "cut off"),
        ("dag { A [latent] A -> B }", "latent"),
        ("dag { A -> B", "end of the file"),
        ("digraph { A -> B; B -- C }", "does not mix"),
        ("digraph { A -> B [dir=both] }", "bidirected"),
        ("digraph {\nA -> ; }", "cannot read DOT"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entity"),
        ('{"version": 2, "edges": []}', "newer"),
        ("Bg\nBw", "2 graph6 graphs"),
        ("missing/graph.txt", "cannot read"),
        ("; ".join(f"v{i}" for i in range(30_001)), "limit of 30,000"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(cv.InputError, match=message):
        cv.as_graph(text)


def test_an_unknown_code_page_is_not_guessed(tmp_path):
    (tmp_path / "graph").write_bytes("A -> B\nB -> Белок".encode("cp1251"))
    with pytest.raises(cv.InputError, match=r"line 2.*--encoding"):
        cv.read_graph(tmp_path / "graph")
    assert "Белок" in cv.read_graph(tmp_path / "graph", encoding="cp1251").nodes


NAMES = st.text("ab1 é-><~?#;,=&\"'\\[]{}()|:/.o", min_size=1, max_size=6).filter(str.strip)


@pytest.mark.parametrize("format", WRITERS)
@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(
    st.lists(NAMES, min_size=3, max_size=3, unique=True), st.sampled_from(["->", "--", "~>", "??"])
)
def test_what_is_written_reads_back(format, names, mark):
    graph = cv.KnowledgeGraph([(names[0], mark, names[1])], names)
    try:
        text = cv.format_graph(graph, format)
    except cv.InputError:
        assert format in ("tetrad", "matrix", "dagitty")
    else:
        assert parse_graph(text) == graph


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("word", ["node", "graph", "edge", "dag G{", "from", "NA", "dd", "0"])
def test_a_keyword_as_a_name_reads_back_or_is_refused(format, word):
    graph = cv.KnowledgeGraph([(word, "->", "B"), ("C", "->", word)])
    if format == "dagitty" and word in ("node", "graph"):
        with pytest.raises(cv.InputError, match=f"cannot hold the name '{word}'"):
            cv.format_graph(graph, format)
    else:
        assert parse_graph(cv.format_graph(graph, format)) == graph


@pytest.mark.parametrize(
    "start", ["dag G{", "pdag my.graph_2 {", 'dag "a \\"b\\" {"\n{', 'dag"G"{', "strict dag G {"]
)
def test_dagitty_with_a_name_and_options_of_the_graph(start):
    assert str(cv.as_graph(start + '\ngraph [bb="0,0,1,1"]\nA -> B\n}')) == "A -> B"


def test_a_long_run_of_one_character_is_scanned_once():
    """A regular expression cannot be interrupted, and in quadratic time this takes minutes."""
    for name in ("1" * 150_000, "A" + "." * 150_000 + "B"):
        assert cv.as_graph(f"{name} -> C").edges == [(name, "->", "C")]


@pytest.mark.parametrize("name", SAMPLES)
@seeded(2)
def test_fuzzed_files_give_a_graph_or_an_input_error(rng, name):
    for _ in range(120):
        text = list(SAMPLES[name][0])
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.choice([0, 1, 1, 5, 40])] = rng.choice(
                ["", *"\n \"'{}[](),;|:-><=#0129A\\"]
            )
        format = rng.choice([None] * len(FORMATS) * 3 + list(FORMATS))
        with suppress(cv.InputError):
            assert parse_graph("".join(text), format=format, hints=rng.choice(HINTS)).nodes


@pytest.mark.parametrize("size", [1, 2, 9, 62, 63, 70])
def test_graph6_agrees_with_networkx(size):
    graph = nx.gnp_random_graph(size, 0.4, seed=size)
    adjacency, line = adjacency_of(size, graph.edges), nx.to_graph6_bytes(graph, header=False)
    assert graph6.encode(adjacency) == line.decode().strip()
    assert graph6.decode(line.decode().strip()) == adjacency
