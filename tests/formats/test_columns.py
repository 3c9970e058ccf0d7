"""A doubt stops the command and prints the option that settles it, and that option is general."""

import csv
import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import causal_verify as cv
from support import ROOT, Case, seeded

INPUTS = ROOT / "tests" / "data" / "inputs"
OPTION = re.compile(r"(?:--(?:columns|marks|format) (?:'[^']*'|[\w=+,]*\w) ?)+")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("text", "given", "answers", "meant"),
    [
        ("from,to,n\nA,B,0\nB,C,4", "", "", ["A; B -> C", "A -> B -> C"]),
        ("from,to,ok,type\nA,B,no,---\nB,C,yes,---", "", "", ["A; B -- C", "A -- B -- C"]),
        ("from,to,lag\nA,B,1", "", "", ["A -> B"]),
        ("from,to,type\nA,B,-\nB,C,-", "", "--", ["A -- B -- C", "A -> B -> C"]),
        ("from,to,type\nA,B,U\nB,C,directed", "", "--", ["A -- B -> C", "A -> B -> C"]),
        ("from,to,orientation\nA,B,1\nB,C,-1", "", "-> <-", ["A -> B <- C", "A -> B -> C"]),
        ("from,to,notes\nA,B,left undirected by PC", "", "--", ["A -- B", "A -> B"]),
        ("from,to,status\nA,B,removed\nB,C,", "", "none", ["A; B -> C", "A -> B -> C"]),
        ("from,to,left,right\nA,B,ARROW,TAIL", "", "", ["B -> A"]),
        ("from,to,type,directed\nA,B,---,true", "", "", ["A -- B"]),
        ("from,to,strength,type\nA,B,0.9,---", "", "", ["A -- B"]),
        ("from,to,type\nA,NA,directed\nA,B,undirected", "", "", ["B -- A", "B -- A -> NA"]),
        ("v,w\nA,B\nB,NA", "--columns v,w", "", ["A -> B", "A -> B -> NA"]),
        ("child,parent\nA,NA\nB,A", "", "", ["A -> B", "NA -> A -> B"]),
        ("from,to\nA,B\nC,", "", "", ["C; A -> B"]),
        ("tf,target,importance\nA,B,41.5\nB,A,0.3", "", "", ["A -> B", "A -- B"]),
        ("tf,target,importance\nA,B,41.5\nA,C,0.3", "", "", ["C; A -> B", "B <- A -> C"]),
        ("from,to,Edge Prob\nA,B,0.9\nB,C,0", "", "", ["C; A -> B", "A -> B -> C"]),
        ("from,to,weight\nA,B,-0.9\nB,A,0.01", "", "", ["A -> B", "A -- B"]),
        ("from;to;gain\nA;B;0,2\nB;A;0,75", "", "", ["B -> A", "A -- B"]),
        ("from,to,score\nA,B,9e20\nB,A,2e20", "", "", ["A -> B", "A -- B"]),
        ("from,to,p_value\nA,B,1e-9\nB,A,0.7", "", "", ["A -> B", "A -- B"]),
        ("rank,from,to\n1,A,B\n2,B,A", "", "", ["A -> B", "A -- B"]),
        ("A B 0.8\nB A 0.1", "--format arcs", "", ["A -> B", "A -- B"]),
        ("[('A', 'B', 0.8), ('B', 'A', 0.1)]", "", "", ["A -> B", "A -- B"]),
        (
            "from,to,strength,direction\nA,B,1,0.9\nB,A,1,0.1\nB,C,0.1,0.5\nC,B,0.1,0.5",
            "",
            "",
            ["C; A -> B", "A -- B -- C"],
        ),
        ("A pp B http://example.org/1\nB pd C", "", "", ["A -- B -> C"]),
        ("v,w,e\nA,B,->\nB,C,<==", "", "<-", ["A -> B <- C", "A -> B -> C"]),
        ("A pd B 0.5", "--format sif", "", ["A -> B"]),
        ("A pd B Y319\nB pd C", "", "", ["Y319 <- A -> B -> C", "A -> B -> C"]),
        (
            "A pd B db\nB pd C db\nC pd D db",
            "",
            "",
            ["A->B->C->db; B->db; A->db; C->D", "A->B->C->D"],
        ),
        ("A 1 B\nB 0 C\nD -1 B", "", "-> none ->", ["C; A -> B <- D", "A -> B <- D; B -> C"]),
        ("regulator,target,source\nA,B,KEGG", "", "", ["A -> B"]),
        ("from,to,type\nB,A,activated by", "", "<-", ["A -> B", "B -> A"]),
        ("smoking causes lung cancer", "", "", ["lung <- smoking -> cancer", "smoking -> lung"]),
        ("from,to\nA,B\nB*,C", "", "", ['A -> B; "B*" -> C']),
        ("Node2,Mark,Node1\nA,->,B", "", "", ["A -> B"]),
        ("A pd B C\nB resembles C", "", "--", ["B <- A -> C -- B", "B <- A -> C <- B"]),
        ("A pd B C\nB. activates C", "", "", ['B <- A -> C <- "B."']),
        ("A,B\nB,C,D", "--format arcs", "", ["A -> B -> C"]),
        ("3 2\n1 2\n1 3", "", "", ["2 -- 1 -- 3", "3 -> 2 <- 1 -> 3"]),
        (
            "first_gene,other_gene\nRaf,Mek",
            "--format arcs",
            "",
            ["Raf -> Mek", "first_gene -> other_gene; Raf -> Mek"],
        ),
        ("A B {}\nB C {'weight': 2, 'x': 'a b'}", "", "", ["A -> B -> C", "A -- B -- C"]),
        ("A*->B", "", "", ['"A*" -> B']),
        ("A -> B; \u0410 -> C", "", "", ["A -> B; \u0410 -> C"]),
        ("A -> B; B. -> C", "", "", ['A -> B; "B." -> C']),
        ('A -> B\n"B -> C"', "", "", ['A -> B; "B -> C"']),
        ("digraph { A -> B [exists=false] }", "", "", ["A -> B", "A; B"]),
        ('graph { A -- B [label="A -> B"] }', "", "->", ["A -> B", "A -- B"]),
        ('{"edges": [["A", "B"]], "maybe": [["B", "C"]]}', "", "--", ["A -> B -- C"]),
        ('{"edges": [["A", "B"], ["C", "B"]], "arcs": [["A", "B"]]}', "", "none", ["A -> B"]),
        ('{"edges": [{"source": "A", "target": "B"}]}', "", "", ["A -> B"]),
        ('[{"u": "A", "v": "B", "type": "---"}]', "", "", ["A -- B"]),
    ],
)
def test_each_option_that_a_refusal_prints_settles_it(cli, text, given, answers, meant):
    refused = cli("convert", "graph.txt", *given.split(), graph=text)
    offers = OPTION.findall(refused.err)
    assert refused.status == 2 and len(offers) == len(meant), refused.err
    for offer, graph in zip(offers, meant, strict=True):
        for answer in answers.split():
            offer = offer.replace("=?", f"={answer}", 1)
        run = cli("convert", "graph.txt", *given.split(), *shlex.split(offer))
        exactly = cv.as_graph(f"# causal-verify edge list\n{graph}")
        assert run.status == 0 and cv.as_graph(run.out) == exactly, (offer, run.err)


@pytest.mark.parametrize(
    ("file", "columns", "marks", "meant"),
    [
        (
            "miic-a.tsv",
            "x,y,ort_inferred,type",
            "-2=<-,1=--,2=->,P=yes",
            "cloud -- shower -> mud <- tractor",
        ),
        ("id-mark-a.csv", "2,4,3", "-=--", "coach -- drill -> score <- luck"),
        ("wide-rows-a.tsv", "2,1,3", "Repression=none", "Socs3 -> Stat3; Tnf -> Bcl3"),
        ("cyto-selected-a.graphml", "mark=interaction", "activates=--", "Egf--Egfr--Grb2--Sos"),
    ],
)
def test_tables_of_other_tools_need_no_code_of_their_own(cli, file, columns, marks, meant):
    run = cli("convert", INPUTS / file, "--columns", columns, "--marks", marks)
    assert cv.as_graph(run.out) == cv.as_graph(meant)
    assert cv.read_graph(INPUTS / file, columns=columns, marks=marks) == cv.as_graph(meant)


@seeded(60)
def test_any_table_of_edges_is_read_with_columns_and_marks(rng, tmp_path):
    graph = Case(rng, ("background", "knowledge")).graph
    headings = rng.sample(["to", "from", "type", "weight", "a b", "x,y", "lag", "Größe", "p"], 6)
    codes = rng.sample([1, -2, 0.5, "+", "-", "U", "->", "none at all", "a=b", "TAIL"], 5)
    marks = dict(zip(["->", "<-", "--", "~>", "??"], codes, strict=True))
    rows = [(rng.choice(graph.nodes), "Z9", "junk", "gone")]
    for a, mark, b in graph.edges:
        turned = mark == "->" and rng.random() < 0.5
        rows.append((b, a, marks["<-"], "kept") if turned else (a, b, marks[mark], "kept"))
    rows = [(*row, rng.choice([0, 1]), rng.choice(["undirected", "x"])) for row in rows]
    frame = pd.DataFrame(rows, columns=headings, dtype=object)[rng.sample(headings, 6)]
    hints = {"columns": headings[:4], "marks": {code: mark for mark, code in marks.items()}}
    hints["marks"] |= {"gone": "none", "kept": "yes"}
    path, quoting = tmp_path / "edges", rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    frame.to_csv(path, sep=rng.choice(",;\t"), index=rng.random() < 0.5, quoting=quoting)
    records = frame.to_dict("records")
    for source in (path, frame, records, json.dumps(records), json.dumps({"rows": records})):
        assert cv.KnowledgeGraph(cv.as_graph(source, **hints).edges) == cv.KnowledgeGraph(
            graph.edges
        )


@pytest.mark.parametrize(
    ("text", "hints", "cause"),
    [
        ("x,y\nA,B", {"columns": "x"}, "names the two ends"),
        ("x,y\nA,B", {"columns": "x,x"}, "names the two ends"),
        ("x,y\nA,B", {"columns": "x,y,a,b,c"}, "names the two ends"),
        ("x,y,p\nA,B,high", {"columns": "x,y,present=p>1"}, "line 2: .*'high', which is no number"),
        ("x,y,p\nA,B,1", {"columns": "x,y,present=q>1"}, "not among the further columns: 'p'"),
        ("x,y\nA,B", {"columns": 3}, "columns takes"),
        ("x,y\nA,B", {"columns": "x,z"}, "no row has the headings 'x' and 'z'"),
        ("x,y\nA,B", {"columns": "1,5"}, "line 2: expected a cause and an effect"),
        ("x,y,m\nA,B,1", {"columns": "x,y,n"}, "'n' is not among the further columns: 'm'"),
        ("x,y,m\nA,B,1", {"columns": "x,y,m"}, "line 2: .*Add --marks '1=\\?'"),
        ("x,y,m\nA,B,", {"columns": "x,y,,m"}, "yes or none"),
        ("x,y,m\nA,B,1", {"columns": "x,y,m", "marks": "1=?"}, "cannot read '1=\\?'"),
        ("x,y,m\nA,B,1", {"columns": "x,y,m", "marks": "1=--,1.0=->"}, "two meanings"),
        ("digraph { A -> B }", {"columns": "x,y"}, "named source and target"),
        ("dag { A -> B }", {"marks": "*=--"}, "this was read as dagitty"),
    ],
)
def test_hints_that_do_not_fit_are_refused(text, hints, cause):
    with pytest.raises(cv.InputError, match=cause):
        cv.as_graph(text, **hints)


def test_a_first_row_with_an_unknown_relation_is_not_taken_for_a_header(cli):
    arguments = ["convert", "graph.txt", "--format", "arcs"]
    refused = cli(*arguments, graph="A,B,Unknown\nC,D,binds")
    assert OPTION.findall(refused.err) == ["--columns A,B,Unknown ", "--columns 1,2,3 "]
    run = cli(*arguments, "--columns", "1,2,3", "--marks", "Unknown=->")
    assert cv.as_graph(run.out) == cv.as_graph("A -> B; C -- D")


def test_a_repair_drops_self_loops_and_lists_them(cli):
    run = cli("solve", INPUTS / "self-loop-a.sif", "--repair", "--json").json
    assert run["input"]["repairs"] == ["self-loop removed: crp -> crp"] and run["reading"] == "dag"
    repair = cv.repair_graph("A -- B -- C -- D -- A; B -> B")
    assert (repair.changed, repair.changes[0]) == (1, "self-loop removed: B -> B")
    assert "--as ome" not in cli("repair", INPUTS / "self-loop-a.sif").out


@pytest.mark.parametrize("size", [2, 4, 8, 9, 63, 70])
def test_what_networkx_writes(size, tmp_path):
    graph, path = nx.random_labeled_tree(size, seed=size), tmp_path / "graph"
    nx.write_sparse6(graph, path)
    assert cv.read_graph(path) == cv.as_graph(nx.to_graph6_bytes(graph).decode())
    nx.write_edgelist(graph, path)
    assert cv.read_graph(path, marks="*=--") == cv.as_graph(graph)


@pytest.mark.parametrize("layout", [nx.adjacency_data, nx.cytoscape_data])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_the_json_that_networkx_writes(layout, kind):
    graph = kind([(3, 1), (1, 2)])
    graph.add_node("alone")
    assert cv.as_graph(json.dumps(layout(graph))) == cv.as_graph(graph)


def test_an_end_that_is_called_na_stays_a_name_with_columns():
    with pytest.warns(UserWarning, match="'NA' on line 2 is read as a name"):
        graph = cv.as_graph("v,w\nHA,NA\nNA,M1", columns="v,w")
    assert graph == cv.as_graph("HA -> NA -> M1")


@pytest.mark.parametrize(
    "text", ["to,other,e\nA,B,->", "u,v,w,e\nA,B,C,->", "to,e,x,name\nA,->,1,B"]
)
def test_arrows_with_no_evident_ends_are_refused(text):
    with pytest.raises(cv.InputError, match=r"line 1: column . holds arrows.*--columns FROM,TO,"):
        cv.as_graph(text)


@pytest.mark.skipif(not shutil.which("nauty-amtog"), reason="needs nauty")
@pytest.mark.parametrize("size", [3, 7, 64])
def test_digraph6_as_nauty_writes_it(size):
    graph = nx.gnp_random_graph(size, 0.3, seed=size, directed=True)
    rows = "\n".join("".join(map(str, row)) for row in nx.to_numpy_array(graph, dtype=int))
    line = subprocess.check_output(["nauty-amtog", "-zq"], input=f"n={size} m\n{rows}\n", text=True)
    found = cv.as_graph(line)
    arcs = {tuple(map(found.nodes.index, arc)) for arc in found.to_networkx().edges}
    assert arcs == set(graph.edges)


def test_other_programs_read_what_is_written(cli):
    arcs = {("A", "B"), ("B", "A"), ("B", "=1+1")}
    for format in ("matrix", "graphml"):
        run = cli("convert", "graph.txt", "--to", format, graph='A -- B -> "=1+1"')
        Path(format).write_text(run.out)
    assert set(nx.read_graphml("graphml").edges) == arcs
    frame = pd.read_csv("matrix", index_col=0)
    assert list(frame.index) == list(frame.columns) == ["A", "B", "'=1+1"]
    assert frame.values.tolist() == [[0, 1, 0], [1, 0, 1], [0, 0, 0]]
