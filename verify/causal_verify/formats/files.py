"""This module reads a graph in the format that is named or recognised, and writes one."""

from collections.abc import Callable
from typing import Any

from causal_verify.formats.edges.hints import Hints, Intake
from causal_verify.formats.edges.refusals import require_perfect
from causal_verify.formats.recognition import recognise
from causal_verify.formats.syntax import (
    bayesnets,
    dagitty,
    dimacs,
    dot,
    edgelist,
    gml,
    graph6,
    jsongraph,
    literals,
    tetrad,
)
from causal_verify.formats.tables import labelled, printed
from causal_verify.formats.tables.arcs import add_arc_rows
from causal_verify.formats.tables.kinds import add_table
from causal_verify.formats.tables.matrix import DIRECTIONS, add_array
from causal_verify.formats.tables.sif import add_sif_rows
from causal_verify.formats.text.decoding import decode, tidy
from causal_verify.formats.text.packed import ARRAY, load_array, read_unpacked, source_name
from causal_verify.formats.text.rows import read_rows
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.options import require_choice
from causal_verify.storage import PathLike


# The XML parser is slow to load, so these two import it only when it is needed.
def _read_xml(text: str, builder: Intake) -> None:
    from causal_verify.formats.syntax import xmlgraphs

    xmlgraphs.read(text, builder)


def _write_graphml(graph: KnowledgeGraph) -> str:
    from causal_verify.formats.syntax import xmlgraphs

    return xmlgraphs.write(graph)


def _read_arcs(text: str, builder: Intake) -> None:
    if literals.NETWORKX_EDGE.search(text[:1000]):
        literals.read_networkx_edges(text, builder)
    else:
        add_arc_rows(read_rows(text, builder), builder)


def _read_matrix(text: str, builder: Intake) -> None:
    labelled.add_matrix_rows(read_rows(text, builder), builder, builder.hints.matrix)


def _read_r_print(text: str, builder: Intake) -> None:
    if (model := printed.model_string(text, builder)) is not None:
        bayesnets.read_model_string(model, builder)
        return
    rows, kind = read_rows(printed.table(text, builder), builder), printed.pcalg_type(text)
    if kind == "pag" and not any("3" in row.cells[1:] for row in rows):
        raise builder.error("this is a PAG, and latent confounders are outside the model")
    if kind == "cpdag" and builder.hints.matrix == "row-to-column":
        raise builder.error("pcalg's amat.cpdag is column-to-row; leave out --matrix")
    if kind is None:
        add_table(rows, builder)
    else:
        way = "column-to-row" if kind == "cpdag" else builder.hints.matrix
        labelled.add_matrix_rows(rows, builder, way)


_READERS: dict[str, Callable[[str, Intake], None]] = {
    "edges": edgelist.read,
    "tetrad": tetrad.read,
    "matrix": _read_matrix,
    "arcs": _read_arcs,
    "sif": lambda text, builder: add_sif_rows(read_rows(text, builder), builder),
    "modelstring": bayesnets.read_model_string,
    **dict.fromkeys(["bif", "net", "dsc"], bayesnets.read_blocks),
    **dict.fromkeys(["graphml", "tetrad-xml", "xmlbif", "xdsl"], _read_xml),
    "dagitty": dagitty.read,
    "dot": dot.read,
    "gml": gml.read,
    **dict.fromkeys(["graph6", "sparse6", "digraph6"], graph6.read),
    "dimacs": dimacs.read,
    **dict.fromkeys(["json", "tetrad-json"], jsongraph.read),
    "python": literals.read,
    "r": _read_r_print,
}
FORMATS = tuple(_READERS)
WRITERS = {
    "edges": edgelist.write,
    "json": jsongraph.write,
    "dot": dot.write,
    "tetrad": tetrad.write,
    "matrix": labelled.write,
    "graphml": _write_graphml,
    "dagitty": dagitty.write,
}


def parse_graph(
    text: str, *, format: str | None = None, hints: Hints | None = None, source: str = ""
) -> KnowledgeGraph:
    builder, text = Intake(source, hints), printed.without_prompts(tidy(text))
    builder.is_named = format is not None
    builder.names_are_exact |= format == "edges"
    builder.format = format = format or recognise(text, builder)
    require_choice("--format", format, FORMATS)
    try:
        _READERS[format](text, builder)
    except RecursionError:
        raise builder.error("the file is nested too deeply") from None
    edgeless = builder.index and not builder.pairs and not builder.loops
    if edgeless and format in ("edges", "modelstring"):
        if next(iter(builder.index)).lower() in ("from", "to", "source", "target"):
            raise builder.error(
                "this looks like a list of arcs with one of its two columns missing"
            )
        builder.note("the input was read as bare names, with no edge at all")
    return finished(builder)


def finished(builder: Intake) -> KnowledgeGraph:
    hints, read_as = builder.hints, f"was read as {builder.format}"
    if hints.matrix is not None and not builder.format.startswith("matrix"):
        require_choice("--matrix", hints.matrix, DIRECTIONS)
        builder.note(f"--matrix is not used: this is no matrix, and {read_as}")
    if hints.about_edges and builder.pairs and not builder.has_columns:
        raise builder.error(
            f"--columns and --marks are for edges with columns or keys, and this {read_as}"
        )
    require_perfect(builder)
    return builder.build()


def add_numpy(array: Any, builder: Intake) -> None:
    """Add a square array of numbers as a matrix, and any other array as a list of edges."""
    shape, listed = tuple(array.shape), builder.hints.about_edges
    square = len(shape) == 2 and shape[0] == shape[1]
    if square and array.dtype.kind in "biuf" and not listed:
        add_array(array, builder, builder.hints.matrix)
    elif len(shape) == 2 and (square or listed or shape[1] in (2, 3)) and hasattr(array, "tolist"):
        builder.require_room(shape[0] // 2)
        literals.add_items(array.tolist(), builder)
    else:
        raise builder.error(f"the array has the shape {shape}, and is not a square matrix")


def read_graph(
    path: PathLike,
    *,
    format: str | None = None,
    hints: Hints | None = None,
    encoding: str | None = None,
) -> KnowledgeGraph:
    """Read a graph file, which may be packed, in the format given or else recognised."""
    source, data = source_name(path), read_unpacked(path)
    if not data.startswith(ARRAY):
        text = decode(data, source, encoding)
        return parse_graph(text, format=format, hints=hints, source=source)
    builder = Intake(source, hints)
    builder.format = "npy"
    add_numpy(load_array(data, source), builder)
    return finished(builder)


def format_graph(graph: KnowledgeGraph, format: str = "edges") -> str:
    """Write a graph as text that ``read_graph`` reads back."""
    require_choice("the format to write", format, list(WRITERS))
    return WRITERS[format](graph)
