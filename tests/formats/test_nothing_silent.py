"""Files as users bring them are read as meant, or refused, and each guess gets a note."""

import bz2
import gzip
import lzma
import re
import shutil
import warnings

import networkx as nx
import numpy as np
import pytest

import causal_verify as cv
from causal_verify.formats.files import parse_graph
from samples import PDAG, SAMPLES
from support import PAPER, ROOT, known

INPUTS = ROOT / "tests" / "data" / "inputs"


@pytest.mark.parametrize("row", known("inputs"), ids=lambda row: row["file"])
def test_what_users_bring(cli, tmp_path, row):
    shutil.copytree(INPUTS, tmp_path, dirs_exist_ok=True)
    run = cli(*row["words"], "--json")
    if row["must"] == "read or refuse" and run.status == 2:
        assert re.search("--columns|--marks|--format", run.err), run.err
        return
    assert run.status == (2 if row["must"] == "refuse" else 0), run.err
    assert row["must"] != "note" or "note:" in run.err
    assert all(run.json[key] == value for key, value in row.get("want", {}).items())
    if "graph" in row:
        graph = cv.as_graph(cli("convert", row["file"], *row["words"][3:]).out)
        meant = cv.as_graph(row["graph"])
        nameless = graph.nodes[0] == "X1"
        assert graph == meant or (
            nameless and nx.is_isomorphic(graph.to_networkx(), meant.to_networkx())
        )


def read(text, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return str(parse_graph(text, **options)), " ".join(str(note.message) for note in caught)


@pytest.mark.parametrize(
    ("text", "graph", "note"),
    [
        ("from,to,color,weight\nA,B,red,0.5", "A -> B", ""),
        ("from,to,relation\nA,B,modulates", "A -> B", ""),
        ("from,to,significant\nA,B,no\nB,C,yes", "A; B -> C", "1 with significant = no"),
        ("from,to,lag,p_value\nA,B,0,0", "A -> B", "not used: the columns 'lag'"),
        ("from,to,is_inhibition\nA,B,0\nB,C,1", "A -> B; B -> C", "not used"),
        ("from,to,kept,chi,weight\nA,B,1,3,1\nB,C,0,0,0", "C; A -> B", "1 with weight = 0"),
        ("from,to,selected\nA,B,false\nB,C,true", "A; B -> C", "1 with selected = false"),
        ("from,to,selected,SUID\nA,B,false,7\nB,C,true,8", "A -> B; B -> C", ""),
        ("n,from,to\n0,A,B\n1,B,C", "A -> B; B -> C", ""),
        ("from,to,weight\nA,B,0.5\nB,A,0.5\nB,C,0.01", "A -- B; B -> C", ""),
        ("from,to,pmid\nA,B,123\nB,A,456", "A -- B", "not used"),
        ("from,to,probability\nA,B,0.9\nB,C,0.8", "A -> B; B -> C", "not used"),
        ("from,to,keep,importance\nA,B,yes,9\nB,A,no,1", "A -> B", "keep = no"),
        ("name,x,direction,to\nA,0,->,B\nB,1,NA,NA\nC,2,,", "C; A -> B", "no edge: B"),
        ("p,q,how,w\nA,B,<-,0.5\nB,C,--,2", "B -> A; B -- C", "as a header"),
        ("e v w\n-> A B\n-- B C", "A -> B; B -- C", "as a header"),
        ("a,b,edge\na,b,->", "a -> b", "as a header"),
        ("v,e,w\nA,<-,B", "B -> A", "as a header"),
        ("v,w,e,why\nA,B,->,known\nB,C,--,guess", "A -> B; B -- C", "'why'"),
        ("A,B,->\nB,C,--", "A -> B; B -- C", ""),
        ("p,sign,q\nA,1,B\nC,-1,B", "A -> B; C -> B", "as a header"),
        ("A pd B C\nB pd D E", "A -> B; A -> C; B -> D; B -> E", ""),
        ("from,to,pubmed\nA,B,-", "A -> B", "not used"),
        ("from,to,label\nA,B,B --> A (0.9)\nB,C,low -> high", "B -> A; B -> C", ""),
        ("CD4+ -> A; CD4- -> A; X' -> A", '"CD4+" -> A; "CD4-" -> A; "X\'" -> A', ""),
        ("A -| B; B--|C; C\u22a3D", "A -> B; B -> C; C -> D", ""),
        ("[A|:B][B|:A][C][D|B,C:]", "B -> D; C -> D; A -- B", ""),
        ("[A][B][C|A:B]", "A -> C; B -> C", ""),
        ("from,to,result\nA,B,---", "A -- B", ""),
        ("digraph { A -> B [style=dashed] }", "A -> B", "dashed"),
        ("digraph { A -> B; A -> C [style=invis] }", "C; A -> B", "invisible"),
        ("digraph { A -> B [weight=0, color=red] }", "A -> B", "weight 0"),
        ("digraph { A -> B [exists=false]; B -> C }", "A; B -> C", "exists = false"),
        ('digraph { U [latent="false"]; U -> X }', "U -> X", ""),
        ("dag { A [selected] A -> B }", "A -> B", "'selected'"),
        ("Graph Nodes:\nA;B\nGraph Edges:\nAmbiguous triples:\n<A, B, A>", "A; B", "triples"),
        ("(A -> B)", '"(A" -> "B)"', "symbols in '(A', 'B)'"),
        ("\u2022A -> B", '"\u2022A" -> B', "symbols"),
        ("IL-6 -> Ca2+; x[1] -> f(x)", '"IL-6" -> "Ca2+"; "x[1]" -> "f(x)"', ""),
        ("IL-6 -> A; IL6 -> B", '"IL-6" -> A; IL6 -> B', "two variables"),
        ("A\u2013>B; B\u27f6C; C \u2013 D", "A -> B; B -> C; C -- D", ""),
        ('"a-b" -> "a\u2011b"', '"a-b" -> "a\u2011b"', "two variables"),
        ("array([[0., 1.],\n       [1., 0.]], dtype=float32)", "X1 -- X2", ""),
        ("('A', 'B')\n('B', 'C')", "A -> B; B -> C", ""),
        ("[(np.int64(0), np.int64(1))]", "0 -> 1", ""),
    ],
)
def test_notes(text, graph, note):
    found, notes = read(text)
    assert found == graph
    assert note in notes and bool(note) == bool(notes)


@pytest.mark.parametrize(
    ("text", "graph", "note"),
    [
        ("node1,node2\nA,B", "A -> B", "as a header"),
        ("V1 V2\nRaf Mek", "Raf -> Mek", "as a header"),
        ("V1 V2\nV3 V4", "V1 -> V2; V3 -> V4", "as an edge"),
        ("Raf,Mek\nPKA,Erk", "Raf -> Mek; PKA -> Erk", "as an edge"),
        ("Raf,Mek\nMek,Erk", "Raf -> Mek; Mek -> Erk", ""),
        ("up,down,weight\nA,B,0.5\nB,C,0", "C; A -> B", "as a header"),
        ("A,B,Repression,12;13\nC,D,Activation,14", "A -> B; C -> D", "as an edge"),
        (",0,1\n0,A,B", "A -> B", ""),
        ("A B 0.3\nB C 0", "C; A -> B", "number 3 = 0"),
    ],
)
def test_whether_the_first_row_is_a_header(text, graph, note):
    found, notes = read(text, format="arcs")
    assert found == graph
    assert note in notes and bool(note) == bool(notes)


def test_what_follows_the_first_effect_in_a_sif_file():
    found, notes = read("A activates B C\nB inhibits D", source="net.sif")
    assert found == "A -> B; A -> C; B -> D" and "further effects: C" in notes
    with pytest.raises(cv.InputError, match=r"line 1: 'KEGG' may be a further effect"):
        read("A cleaves B KEGG\nB cleaves C Reactome curated", source="net.sif")


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_files(tmp_path, module):
    packed = module.compress(SAMPLES["edges"][0].encode("utf-16"))
    (tmp_path / "graph").write_bytes(packed)
    assert cv.read_graph(tmp_path / "graph") == PDAG
    for damaged in (packed[:-9], packed[:20] + bytes(20) + packed[40:]):
        (tmp_path / "graph").write_bytes(damaged)
        with pytest.raises(cv.InputError, match="damaged"):
            cv.read_graph(tmp_path / "graph")


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_of_any_level_and_text_that_starts_like_it(tmp_path, level):
    text = f"BZh{level} -> B"
    for data in (text.encode(), bz2.compress(b"", level) + bz2.compress(text.encode(), level)):
        (tmp_path / "graph").write_bytes(data)
        assert str(cv.read_graph(tmp_path / "graph")) == text
    (tmp_path / "graph").write_bytes(bz2.compress(text.encode(), level))
    assert str(cv.read_graph(tmp_path / "graph")) == text


def test_the_size_limit_holds_for_what_a_file_unpacks_to(tmp_path):
    (tmp_path / "graph").write_bytes(gzip.compress(b" " * 2**20) * 2000)
    with pytest.raises(cv.InputError, match="unpacks to more"):
        cv.read_graph(tmp_path / "graph")


def test_an_array_is_never_unpickled(tmp_path):
    np.save(tmp_path / "graph.npy", np.array([[0, 1], [1, 0]], dtype=object))
    with pytest.raises(cv.InputError, match="cannot read the NumPy array"):
        cv.read_graph(tmp_path / "graph.npy")


@pytest.mark.parametrize(
    "command",
    ["dags", "dags --count", "solve", "suggest", "audit", "export dags --prefix x"],
)
def test_every_command_says_what_it_read(cli, command):
    arguments = *command.split(), "graph.txt"
    run = cli(*arguments, graph="from,to\nA,B\nB,C\nC,B")
    assert "Format arcs: 3 variables (A, B, C) and 2 edges (1 directed, 1 undirected)." in run.out
    assert cli(*arguments, "--json").json["input"] == {
        "repairs": None,
        "guesses": None,
        "estimate": None,
        "format": "arcs",
        "variables": 3,
        "names": ["A", "B", "C"],
        "edges": {"directed": 1, "undirected": 1, "semidirected": 0, "unknown": 0},
        "assumed": None,
        "notes": [],
    }


def test_a_finished_graph_is_told_how_to_say_so(cli):
    assert "pass --as ome" in cli("solve", "graph.txt", graph="A -> B; B -> C").out
    run = cli("solve", "graph.txt", "--as", "ome")
    assert "No experiment is needed" in run.out and "pass --as" not in run.out
    assert cv.solve(PAPER).input.assumed is None


def test_a_matrix_that_is_valid_the_other_way_says_so(cli):
    matrix = "0 1 0 0\n0 0 1 0\n0 1 0 0\n0 0 1 0"
    run = cli("solve", "graph.txt", "--matrix", "row-to-column", graph=matrix)
    assert run.status == 2
    assert "with --matrix column-to-row, this matrix is valid" in run.err
    assert "Only column-to-row gives a valid graph" in cli("solve", "graph.txt").err
    assert (
        "other way"
        not in cli(
            "solve", "graph.txt", "--matrix", "row-to-column", graph="0 1 0\n0 0 1\n1 0 0"
        ).err
    )
