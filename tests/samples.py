"""One small graph in every format: A -- B, B -> D, C -> D, and E alone."""

import json

from causal_verify import KnowledgeGraph, as_graph

PDAG = KnowledgeGraph([("A", "--", "B"), ("B", "->", "D"), ("C", "->", "D")], "ABCDE")
DAG = KnowledgeGraph([("A", "->", "B"), ("B", "->", "D"), ("C", "->", "D")], "ABCDE")
CONNECTED = KnowledgeGraph(PDAG.edges)
ROWS = ["0 1 0 0 0", "1 0 0 1 0", "0 0 0 1 0", "0 0 0 0 0", "0 0 0 0 0"]
LABELLED = "".join(f'"{name}" {row}\n' for name, row in zip("ABCDE", ROWS, strict=True))
FAMILIES = ["A", "B | A", "C", "D | B, C", "E"]

SAMPLES = {
    "edges": ("# note\nA -- B; D <- B\n'C'-->\"D\"  # why\nE\n", PDAG),
    "tetrad": (
        "Graph Nodes:\nA,B,C,D,E\n\nGraph Edges:\n1. A --- B\n2. B --> D dd nl\n"
        "3. D <-- C [C --> D]:0.8;\n\nGraph Attributes:\nScore: -1.5\n",
        PDAG,
    ),
    "plain matrix": ("A\tB\tC\tD\tE\n" + "\n".join(ROWS).replace(" ", "\t"), PDAG),
    "write.table": ('"A" "B" "C" "D" "E"\n' + LABELLED, PDAG),
    "write.csv": (('"" "A" "B" "C" "D" "E"\n' + LABELLED).replace(" ", ","), PDAG),
    "spreadsheet": (("Result     \n\n A B C D E\n" + LABELLED).replace(" ", ";"), PDAG),
    "row names only": (LABELLED, PDAG),
    "endpoints": (
        "A B C D E\n0 -1.0e+00 0 0 0\n-1 0 0 -1 0\n0 0 0 -1 0\n0 1 1 0 0\n0 0 0 0 0\n",
        PDAG,
    ),
    "arcs": ('My arcs\n\n"";"TO";"From"\n1;B;A\n2;A;B\n;;\n3;D;B\n4;D;C\n', CONNECTED),
    "R arcs": ('"from" "to"\n"1" "A" "B"\n"2" "B" "A"\n"3" "B" "D"\n"4" "C" "D"\n', CONNECTED),
    "modelstring": ('[1] "[A][C][E][B|A][D|B:C]"', DAG),
    "bif": (
        "network n {\n}\n// variable Z {\n"
        + "".join(f"variable {n} {{\n type discrete [ 2 ] {{ y, n }};\n}}\n" for n in "ABCDE")
        + "".join(f"probability ( {family} ) {{\n table 0.5, 0.5;\n}}\n" for family in FAMILIES),
        DAG,
    ),
    "net": (
        "net\n{\n}\n% note\n"
        + "".join(f'node {n}\n{{\n label = "}}";\n}}\n' for n in "ABCDE")
        + "".join(f"potential ({f.replace(',', '')})\n{{\n data = (1 0);\n}}\n" for f in FAMILIES),
        DAG,
    ),
    "dsc": (
        'belief network "n"\n'
        + "".join(f'node {n} {{\n type : discrete [ 2 ] = {{ "y", "n" }};\n}}\n' for n in "ABCDE")
        + "".join(f"probability ( {family} ) {{\n 0.5, 0.5;\n}}\n" for family in FAMILIES),
        DAG,
    ),
    "dagitty": ('pdag {\nbb="0,0,1,1"\nE [exposure,pos="1,2"]\nA -- B\nD <- {B C}\n}', PDAG),
    "dot": (
        "digraph G {\nE; {edge [dir=none] A -> B}\nB -> D // -- note\nD -> C [dir=back]\n}",
        PDAG,
    ),
    "numbered dot": (
        "digraph {\n"
        + "".join(f"{i} [label={n}];\n" for i, n in enumerate("ABCDE"))
        + "0 -> 1 [dir=both, arrowtail=none, arrowhead=none]; {1 2} -> 3\n}",
        PDAG,
    ),
    "graphml": (
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><graph edgedefault="directed">\n'
        + "".join(f'<node id="{n}"/>\n' for n in "ABCDE")
        + '<edge source="A" target="B" directed="false"/><edge source="B" target="D"/>\n'
        '<edge source="C" target="D"/></graph></graphml>',
        PDAG,
    ),
    "gml": (
        "graph [\ndirected 1\n"
        + "".join(f'node [ id {i} label "{n}" ]\n' for i, n in enumerate("ABCDE"))
        + "".join(f"edge [ source {u} target {v} ]\n" for u, v in ("01", "10", "13", "23"))
        + "]",
        PDAG,
    ),
    "json": (
        '{"nodes": ["A","B","C","D","E"], "edges": [["A","--","B"],["B","D"],["D","<-","C"]]}',
        PDAG,
    ),
    "node-link": (
        '{"directed": true, "nodes": [], "links": [{"source": "A", "target": "B", "mark": "--"},'
        '{"source": "B", "target": "D"}, {"source": "C", "target": "D"}]}',
        CONNECTED,
    ),
    "igraph dot": (
        "/* igraph */\ndigraph {\n"
        + "".join(f"  {i} [\n    name={n}\n  ];\n" for i, n in enumerate("ABCDE"))
        + "0 -> 1; 1 -> 0; 1 -> 3 [weight=0.5]; 2 -> 3;\n}",
        PDAG,
    ),
    "typed": ("A - B\nB --> D\nD<-C\nE", PDAG),
    "typed arcs": ("source,target,Edge Type\nA,B,Undirected\nB,D,directed\nC,D,\n", CONNECTED),
    "flagged arcs": ("from\tto\tdirected\nA\tB\tFALSE\nB\tD\tTRUE\nC\tD\tTRUE", CONNECTED),
    "weighted arcs": (
        "regulator;target;weight\nA;B;1\nB;A;-0,5\nB;D;2\nC;D;1\nE;A;0,0\n",
        PDAG,
    ),
    "mark column": ("from,edge,to\nA,---,B\nD,<--,B\nC,-->,D", CONNECTED),
    "Tetrad's table": ("Node1\tInteraction\tNode2\nA\t---\tB\nB\t-->\tD\nC\t-->\tD", CONNECTED),
    "written edges": ('"","x"\n"1","A --- B"\n"2","B --> D"\n"3","D <-- C"', CONNECTED),
    "gold standard": ("A\tB\t1\nB\tA\t1\nB\tD\t1\nC\tD\t1\nE\tA\t0", PDAG),
    "sif": ("A pp B\nB activates D\nC inhibits D\nE", PDAG),
    "blank cells": (",A,B,C,D,E\nA,NA,1,,,\nB,1,NA,,1,\nC,,,NA,1,\nD,,,,NA,\nE,,,,,", PDAG),
    "pcalg marks": ("A,B,C,D,E\n0,3,0,0,0\n3,0,0,2,0\n0,0,0,2,0\n0,3,3,0,0\n0,0,0,0,0", PDAG),
    "R print of arcs": (
        '> arcs(g)\n     from to \n[1,] "A"  "B"\n[2,] "B"  "A"\n[3,] "B"  "D"\n[4,] "C"  "D"',
        CONNECTED,
    ),
    "R print in blocks": (
        '## 5 x 5 sparse Matrix of class "dgCMatrix"\n##   A B C\n'
        + "".join(
            f"## {n} {row[:5].replace('0', '.')}\n" for n, row in zip("ABCDE", ROWS, strict=True)
        )
        + "##   D E\n"
        + "".join(
            f"## {n} {row[6:].replace('0', '.')}\n" for n, row in zip("ABCDE", ROWS, strict=True)
        ),
        PDAG,
    ),
    "R print of a network": (
        "\n  Random/Generated Bayesian network\n\n  model:\n   [A][C][E]\n   [B|A][D|B:C] \n"
        "  nodes:   5 \n  arcs:    3 \n",
        DAG,
    ),
    "python list": ("OutEdgeView([('A', 'B'), ('B', 'A'),\n ('B', 'D'), ('C', 'D')])", CONNECTED),
    "python triples": ("[('A', '--', 'B'), ('B', 'D', {'weight': 2}), 'C --> D']", CONNECTED),
    "adjacency json": (
        '{"directed": true, "graph": [], "nodes": [{"id": "A"}, {"id": "B"}, {"id": "C"},\n'
        '{"id": "D"}], "adjacency": [\n'
        '[{"id": "B", "mark": "--"}], [{"id": "D"}], [{"id": "D"}], []]}',
        CONNECTED,
    ),
    "Cytoscape's json": (
        json.dumps(
            {
                "format_version": "1.0",
                "elements": {
                    "nodes": [{"data": {"id": str(i), "name": n}} for i, n in enumerate("ABCDE")],
                    "edges": [
                        {"data": {"source": a, "target": b, "interaction": relation}}
                        for a, b, relation in [("0", "1", "pp"), ("1", "3", "pd"), ("2", "3", "pd")]
                    ],
                },
            }
        ),
        PDAG,
    ),
    "Cytoscape.js elements": (
        json.dumps(
            [
                {"data": {"id": "box"}},
                *({"data": {"id": name, "parent": "box"}} for name in "ABCDE"),
                {"data": {"source": "A", "target": "B"}, "classes": "undirected"},
                *({"data": {"source": name, "target": "D"}} for name in "BC"),
            ]
        ),
        PDAG,
    ),
    "signed sif": ("A\t1\tB\nB\t-1\tA\nB\t+1\tD\nC\t-1\tD\nE", PDAG),
    "arrows last": ("v,w,e\nA,B,--\nD,B,<-\nC,D,->", CONNECTED),
    "json records": (
        '[{"from": "A", "to": "B", "type": "undirected"}, {"from": "B", "to": "D"},\n'
        '{"from": "C", "to": "D"}]',
        CONNECTED,
    ),
    "json lists": (
        '{"nodes": ["A","B","C","D","E"], "arcs": [["B","D"],["C","D"]], \n'
        '"undirected": [["A","B"]]}',
        PDAG,
    ),
    "tetrad json": (
        json.dumps(
            {
                "nodes": [{"name": name, "nodeType": "MEASURED"} for name in "ABCDE"],
                "edgesSet": [
                    {
                        "node1": {"name": a},
                        "node2": {"name": b},
                        "endpoint1": {"ordinal": first},
                        "endpoint2": {"ordinal": second},
                    }
                    for a, b, first, second in [
                        ("A", "B", 0, 0),
                        ("B", "D", 0, 1),
                        ("D", "C", 1, 0),
                    ]
                ],
            }
        ),
        PDAG,
    ),
    "tetrad xml": (
        "<graph><variables>\n"
        + "".join(f"<variable>{n}</variable>" for n in "ABCDE")
        + "</variables>\n<edges><edge>A --- B</edge><edge>B --&gt; D dd nl</edge>"
        "<edge>D &lt;-- C</edge></edges></graph>",
        PDAG,
    ),
    "xmlbif": (
        '<BIF VERSION="0.3"><NETWORK>\n'
        + "".join(f'<VARIABLE TYPE="nature"><NAME>{n}</NAME></VARIABLE>\n' for n in "ABCDE")
        + "".join(
            f"<DEFINITION><FOR>{f[0]}</FOR>"
            + "".join(f"<GIVEN>{parent}</GIVEN>" for parent in f[4::3])
            + "</DEFINITION>\n"
            for f in FAMILIES
        )
        + "</NETWORK></BIF>",
        DAG,
    ),
    "xdsl": (
        "<smile><nodes>\n"
        + "".join(
            f'<cpt id="{f[0]}"><parents>{" ".join(f[4::3])}</parents></cpt>\n' for f in FAMILIES
        )
        + "</nodes></smile>",
        DAG,
    ),
    "caugi": (
        '{"format": "caugi", "graph": {"class": "PDAG", "nodes": ["A","B","C","D","E"], "edges": ['
        '{"from": "A", "to": "B", "edge": "---"}, {"from": "B", "to": "D", "edge": "-->"},\n'
        '{"from": "C", "to": "D", "edge": "-->"}]}}',
        PDAG,
    ),
    "causaldag": ("[A|:B][B|:A][C][D|B,C:][E]", PDAG),
    "edges beside arcs": ('{"edges": [["A","B"]], "arcs": [["B","D"],["C","D"]]}', CONNECTED),
    "end marks": (
        "from,to,to_end,from_end\nA,B,TAIL,TAIL\nB,D,ARROW,TAIL\nD,C,TAIL,ARROW",
        CONNECTED,
    ),
    "Bayesys": ("ID,Variable 1,Dependency,Variable 2\n1,A,-,B\n2,B,->,D\n3,C,->,D", CONNECTED),
    "Cytoscape's table": (
        "SUID,interaction,name,selected,shared name\n7,pp,A (pp) B,false,A (pp) B\n"
        "8,pd,B (pd) D,true,B (pd) D\n9,activates,C (activates) D,false,C (activates) D",
        CONNECTED,
    ),
    "OmniPath": (
        "source,target,is_directed,is_inhibition,consensus_direction\n"
        "A,B,0,0,0\nB,D,1,0,1\nC,D,1,1,0",
        CONNECTED,
    ),
    "signs": ("source,interaction,target\nA,1,B\nB,-1,A\nB,1,D\nC,-1,D", CONNECTED),
    "data.table": ("   from to\n1:    A  B\n2:    B  A\n3:    B  D\n4:    C  D", CONNECTED),
    "tigramite": (
        "Variable i,Variable j,Time lag of i,Link type i --- j\nA,B,0,---\nB,D,0,-->\nC,D,0,-->",
        CONNECTED,
    ),
    "tibble": (
        "#> # A tibble: 3 x 4\n#>   from  edge    weight to\n#>   <chr> <chr>    <dbl> <chr>\n"
        "#> 1 A     ---   1000.123 B\n#> 2 B     -->        2   D\n#> 3 D     <--        1   C",
        CONNECTED,
    ),
    "reopened dot": (
        "/* graph {\n*/ digraph { subgraph s { edge [dir=none] } C -> D; E\n"
        'subgraph s { A -> B; B -> D [dir=""] } }',
        PDAG,
    ),
    "dimacs": ("c a path\np edge 4 2\ne 1 2\ne 3 2", as_graph("1 -- 2 -- 3; 4")),
    "dimacs arcs": ("p sp 3 3\na 1 2 7\na 2 1 7\na 3 2 1", as_graph("1 -- 2 <- 3")),
    "pace": ("p tw 3 2\n1 2\nc last\n2 3", as_graph("1 -- 2 -- 3")),
    "counts": ("3 3\n0 1\n1 2\n0 2", as_graph("0 -- 1 -- 2 -- 0")),
    "sparse6": (">>sparse6<<:Bd\n", as_graph("A -- B -- C")),
    "digraph6": ("&BSO\n", as_graph("A -- B <- C")),
    "graph6": ("Bg\n", KnowledgeGraph([("A", "--", "B"), ("B", "--", "C")])),
}
