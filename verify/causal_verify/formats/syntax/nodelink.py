"""This module rewrites networkx's adjacency JSON and Cytoscape.js JSON as node-link JSON."""

from typing import Any

from causal_verify.formats.edges.words import ends_among
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.limits import check_limits


def holds_elements(items: Any) -> bool:
    """Tell whether this is a list of Cytoscape's elements, which keep their keys under "data"."""
    first = items[0] if isinstance(items, list) and items else None
    if not isinstance(first, dict) or not isinstance(data := first.get("data"), dict):
        return False
    # Other layouts have the identifier or the ends outside, and only attributes under this key.
    is_named = "id" in data or "source" in data
    return (
        is_named
        and first.keys().isdisjoint(["id", "name"])
        and not ends_among(list(map(str, first)))
    )


def as_node_link(record: dict[str, Any], builder: GraphBuilder) -> dict[str, Any]:
    """Return a record of either layout with nodes and edges, and any other as it is."""
    listed = {key: record[key] for key in ("nodes", "edges") if key in record}
    if any(map(holds_elements, listed.values())):
        return _from_elements(listed, _without(record, *listed), builder)
    if "edges" in record or "links" in record:
        return record
    if isinstance(record.get("elements"), dict) or holds_elements(record.get("elements")):
        return _from_elements(record["elements"], _without(record, "elements"), builder)
    if "adjacency" in record and "nodes" in record:
        links = _links(record["nodes"], record["adjacency"], builder)
        return _without(record, "adjacency") | {"edges": links}
    return record


def _without(record: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in keys}


def _have_ids(items: Any) -> bool:
    return isinstance(items, list) and all(isinstance(i, dict) and "id" in i for i in items)


def _links(nodes: Any, adjacency: Any, builder: GraphBuilder) -> list[dict[str, Any]]:
    if not _have_ids(nodes) or not isinstance(adjacency, list) or len(adjacency) != len(nodes):
        raise builder.error("'adjacency' needs one list for each of the 'nodes', and each an id")
    links = []
    for node, neighbours in zip(nodes, adjacency, strict=True):
        check_limits()
        if not _have_ids(neighbours):
            raise builder.error(
                f"'adjacency' has {str(neighbours)[:60]} for the node {node['id']!r}; expected a "
                'list such as [{"id": "B"}]'
            )
        for other in neighbours:
            links.append(_without(other, "id") | {"source": node["id"], "target": other["id"]})
    return links


def _from_elements(elements: Any, rest: dict[str, Any], builder: GraphBuilder) -> dict[str, Any]:
    found: dict[str, list[dict[str, Any]]] = {"nodes": [], "edges": []}
    for group, items in elements.items() if isinstance(elements, dict) else [("", elements)]:
        if group not in ("", *found) or not isinstance(items, list):
            raise builder.error(f"the elements under {group!r} are no list of nodes or edges")
        for count, item in enumerate(items, 1):
            check_limits()
            if not isinstance(item, dict) or not isinstance(data := item.get("data"), dict):
                raise builder.error(f"item {count} of {group or 'elements'!r} has no 'data'")
            if classes := item.get("classes"):
                # A class such as "undirected" is how a page draws an edge without its arrow.
                words = classes if isinstance(classes, list) else [classes]
                data = data | {"class": " ".join(map(str, words))}
            is_edge = item.get("group") == "edges" or {"source", "target"} <= data.keys()
            found[group or ("edges" if is_edge else "nodes")].append(data)
    # A parent with no edge is only a box around other nodes.
    boxes = {str(node["parent"]) for node in found["nodes"] if "parent" in node}
    boxes -= {str(edge.get(end)) for edge in found["edges"] for end in ("source", "target")}
    found["nodes"] = [node for node in found["nodes"] if str(node.get("id")) not in boxes]
    about = rest.get("data")
    directed = about.get("directed", True) if isinstance(about, dict) else True
    return {"directed": directed} | rest | found
