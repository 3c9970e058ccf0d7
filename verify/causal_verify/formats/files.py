"""This module recognises a format by content, and reads or writes a graph in it."""

import re
from collections.abc import Callable
from typing import Any

from causal_verify.errors import InputError
from causal_verify.formats import (
    bayesnets,
    dagitty,
    dot,
    edgelist,
    gml,
    graph6,
    jsongraph,
    literals,
    printed,
    tetrad,
)
from causal_verify.formats.arcs import add_arc_rows, add_sif_rows, is_sif, written_column
from causal_verify.formats.matrix import DIRECTIONS, add_array
from causal_verify.formats.names import note_near_twins, note_stray_symbols
from causal_verify.formats.packed import ARRAY, load_array, read_unpacked, source_name
from causal_verify.formats.refusals import bidirected_edges
from causal_verify.formats.rows import delimiter_of, read_rows
from causal_verify.formats.tables import (
    add_matrix_rows,
    has_arc_header,
    kind_of_table,
    refuse_measurements,
)
from causal_verify.formats.text import decode, tidy
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph
from causal_verify.options import require_choice
from causal_verify.storage import PathLike


def _read_xml(text: str, builder: GraphBuilder) -> None:
    from causal_verify.formats import xmlgraphs

    xmlgraphs.read(text, builder)


def _read_r_print(text: str, builder: GraphBuilder, matrix: str | None) -> None:
    if (model := printed.model_string(text, builder)) is not None:
        bayesnets.read_model_string(model, builder)
        return
    rows, kind = read_rows(printed.table(text, builder), builder), printed.pcalg_type(text)
    if kind == "pag" and not any("3" in row.cells[1:] for row in rows):
        raise builder.error("this is a PAG, and latent confounders are outside the model")
    if kind == "cpdag" and matrix == "row-to-column":
        raise builder.error("pcalg's amat.cpdag is column-to-row; leave out --matrix")
    if kind is None and (has_arc_header(rows) or kind_of_table(rows) != "matrix"):
        add_arc_rows(rows, builder)
    else:
        add_matrix_rows(rows, builder, "column-to-row" if kind == "cpdag" else matrix)


_READERS: dict[str, Callable[[str, GraphBuilder], None]] = {
    "edges": edgelist.read,
    "tetrad": tetrad.read,
    "arcs": lambda text, builder: add_arc_rows(read_rows(text, builder), builder),
    "sif": lambda text, builder: add_sif_rows(read_rows(text, builder), builder),
    "modelstring": bayesnets.read_model_string,
    **dict.fromkeys(["bif", "net", "dsc"], bayesnets.read_blocks),
    **dict.fromkeys(["graphml", "tetrad-xml", "xmlbif", "xdsl"], _read_xml),
    "dagitty": dagitty.read,
    "dot": dot.read,
    "gml": gml.read,
    "graph6": graph6.read,
}
#: These formats can hold a matrix, and so are told which way it points.
_MATRIX_READERS: dict[str, Callable[[str, GraphBuilder, str | None], None]] = {
    "matrix": lambda text, builder, way: add_matrix_rows(read_rows(text, builder), builder, way),
    **dict.fromkeys(["json", "tetrad-json"], jsongraph.read),
    "python": literals.read,
    "r": _read_r_print,
}
FORMATS = (*_READERS, *_MATRIX_READERS)
_WRITERS = {
    "edges": edgelist.write,
    "json": jsongraph.write,
    "dot": dot.write,
    "tetrad": tetrad.write,
}
_SIGNATURES = {
    "graphml": r"\A\s*<[?!a-z]",
    "json": r"""\A\s*(\{\s*("[^"\n]*"\s*:|\})|\[\s*(\{\s*"[^"\n]*"\s*:|\[\s*"))""",
    "tetrad": tetrad.NODES.pattern,
    "dagitty": r"^" + dagitty.START.pattern,
    "dot": dot.START.pattern,
    "gml": r"^ ?graph\s*\[",
    "dsc": r"^ ?belief\s+network\b[^\n{]*\s*(\{|node\b)",
    "net": r"^ ?(net\s*\{|node\s+\S+\s*\{)",
    "bif": r"^ ?(network\b[^\n{]*\s*(\{|node\b)|variable\s+\S+\s*\{)",
}
_MODEL_STRING = re.compile(r"""\s*["']?\[[^\[\]]+\]""")
_MARK = re.compile(rf"->|<-|--|~>|<~|\?\?|[\u2013\u2014]>|[{edgelist.ARROWS}]")
_HEAD = 200_000


def recognise(text: str, builder: GraphBuilder) -> str:
    if re.match(r"\s*# causal-verify edge list", text):
        return "edges"
    start = text[: text.rfind("\n", 0, _HEAD) + 1 or _HEAD] if len(text) > _HEAD else text
    head = re.sub(r"^ ?(#|//).*$", "", re.sub(r"[ \t]+", " ", start), flags=re.MULTILINE)
    head = re.sub(r"\n\s*\n", "\n", head)
    if re.match(r"\s*(/knowledge|addtemporal)\b", head, re.IGNORECASE):
        raise builder.error(
            "this is a Tetrad knowledge file, not a graph; save the graph that the search "
            "returned, and write required directions into it as arcs"
        )
    for name, signature in _SIGNATURES.items():
        if re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            return name
    unquoted = re.sub(r"""\"[^"\n]*"|(?<!\w)'[^'\n]*'""", "", head)
    marked = _MARK.search(unquoted)
    if printed.is_printed(head):
        return "r"
    if literals.START.match(head) and not marked:
        return "python"
    if _MODEL_STRING.match(head) and not marked:
        return "modelstring"
    words = text.strip().removeprefix(graph6.HEADER).split(maxsplit=20)[:20]
    # "A_" or "Bw" could be names too, but a graph of bare names has nothing to ask about.
    if words and all((graph6.size_of(word) or 0) > 1 for word in words):
        return "graph6"
    return _table_or_edges(start, builder, bool(marked), unquoted)


def _table_or_edges(start: str, builder: GraphBuilder, marked: bool, unquoted: str) -> str:
    try:
        rows = read_rows(start, builder)
    except InputError:
        # An edge list on one long line is no table.
        return "edges" if marked or ";" in unquoted else "matrix"
    delimiter = delimiter_of(start)
    # Quotes or commas set a written edge apart from one that is simply part of an edge list.
    in_cells = (not marked and _MARK.search(start)) or (delimiter == "," and len(rows) > 1)
    if in_cells and written_column(rows) is not None:
        return "arcs"
    if marked:
        if has_arc_header(rows) and not _MARK.search(" ".join(rows[0].cells)):
            return "arcs"
        headed = delimiter == "\t" and len(rows[0].cells) > 2 and not _MARK.search(rows[0].cells[1])
        return "sif" if is_sif(rows) and (delimiter in ",;" or headed) else "edges"
    if kind := kind_of_table(rows):
        return kind
    if re.search(rf"\w[ \t]+{edgelist.LONE_DASH}[ \t]+\w", start) and "," not in unquoted:
        return "edges"
    # Semicolons also separate bare names, so a table of them would pass for an edgeless graph.
    if len(rows) > 1 and 2 * sum(len(row.cells) > 1 for row in rows) > len(rows):
        refuse_measurements(rows, builder)
        raise builder.error(
            "cannot tell what this table is. A list of arcs needs the header 'from,to' or "
            "--format arcs; a matrix holds only numbers; an edge list has lines such as A -> B",
            rows[0].line,
        )
    return "edges"


def parse_graph(
    text: str, *, format: str | None = None, matrix: str | None = None, source: str = ""
) -> KnowledgeGraph:
    builder, text = GraphBuilder(source), printed.without_prompts(tidy(text))
    builder.format = format = format or recognise(text, builder)
    require_choice("--format", format, FORMATS)
    try:
        if format in _MATRIX_READERS:
            _MATRIX_READERS[format](text, builder, matrix)
        else:
            _READERS[format](text, builder)
    except RecursionError:
        raise builder.error("the file is nested too deeply") from None
    if not builder.pairs and format in ("edges", "modelstring") and builder.index:
        if next(iter(builder.index)).lower() in ("from", "to", "source", "target"):
            raise builder.error(
                "this looks like a list of arcs with one of its two columns missing"
            )
        builder.note("the input was read as bare names, with no edge at all")
    if format in ("arcs", "sif"):
        note_stray_symbols([name.replace(" ", "_") for name in builder.index], builder)
    if builder.format in ("edges", "arcs", "sif", "python"):
        note_near_twins(builder)
    return finished(builder, matrix)


def finished(builder: GraphBuilder, matrix: str | None) -> KnowledgeGraph:
    if matrix is not None and not builder.format.startswith("matrix"):
        require_choice("--matrix", matrix, DIRECTIONS)
        builder.note(f"--matrix is not used: this is no matrix, and was read as {builder.format}")
    if builder.bidirected:
        raise bidirected_edges(builder)
    return builder.build()


def add_numpy(array: Any, builder: GraphBuilder, matrix: str | None) -> None:
    """Add a square array of numbers as a matrix, and any other array as a list of edges."""
    shape = tuple(array.shape)
    square = len(shape) == 2 and shape[0] == shape[1]
    if square and array.dtype.kind in "biuf":
        add_array(array, builder, matrix)
    elif len(shape) == 2 and (square or shape[1] in (2, 3)) and hasattr(array, "tolist"):
        builder.require_room(shape[0] // 2)
        literals.add_items(array.tolist(), builder, matrix)
    else:
        raise builder.error(f"the array has the shape {shape}, and is not a square matrix")


def read_graph(
    path: PathLike,
    *,
    format: str | None = None,
    matrix: str | None = None,
    encoding: str | None = None,
) -> KnowledgeGraph:
    """Read a graph file, which may be packed, in the format given or else recognised."""
    source, data = source_name(path), read_unpacked(path)
    if not data.startswith(ARRAY):
        text = decode(data, source, encoding)
        return parse_graph(text, format=format, matrix=matrix, source=source)
    builder = GraphBuilder(source)
    builder.format = "npy"
    add_numpy(load_array(data, source), builder, matrix)
    return finished(builder, matrix)


def format_graph(graph: KnowledgeGraph, format: str = "edges") -> str:
    """Write a graph as text that ``read_graph`` reads back."""
    require_choice("the format to write", format, list(_WRITERS))
    return _WRITERS[format](graph)
