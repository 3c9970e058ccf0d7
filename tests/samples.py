"""One small graph in every format: A -- B, B -> D, C -> D, and E alone."""

from causal_verify import KnowledgeGraph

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
    "graph6": ("Bg\n", KnowledgeGraph([("A", "--", "B"), ("B", "--", "C")])),
}
