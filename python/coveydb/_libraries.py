"""Reading the graphs of networkx and igraph. They hold Python's objects, so lists serve best."""

import itertools
from collections.abc import Hashable, Mapping
from typing import Any

from . import _batches
from ._batches import id_text
from ._errors import BadInputError, NotFoundError
from ._graph import Graph, Reading


def read_networkx(graph: Any, reading: Reading) -> Graph:
    nodes = list(graph)
    ids = _ids(nodes, reading)
    # Not `list()`, which would first walk the whole graph to ask for the length.
    edges = list(iter(graph.edges(data=weight_key(reading))))
    weights = [edge[2] for edge in edges]
    attributes = [data for _, data in graph.nodes(data=True)] if reading.purpose == "load" else []
    properties = {
        str(key): [data.get(key) for data in attributes]
        for key in dict.fromkeys(key for data in attributes for key in data)
    }
    id_of = dict(zip(nodes, ids, strict=True))
    return _assemble(graph, ids, id_of, edges, weights, properties, reading)


def read_igraph(graph: Any, reading: Reading) -> Graph:
    key, keys = weight_key(reading), graph.vs.attribute_names()
    weights = graph.es[key] if key in graph.es.attribute_names() else []
    ids = _ids(graph.vs["name"] if "name" in keys else list(range(graph.vcount())), reading)
    properties = {key: graph.vs[key] for key in keys if key != "name" and reading.purpose == "load"}
    return _assemble(graph, ids, ids, graph.get_edgelist(), weights, properties, reading)


def weight_key(reading: Reading) -> Hashable:
    return "weight" if reading.weight is None or reading.weight is False else reading.weight


def _ids(nodes: list[Any], reading: Reading) -> list[int] | list[str]:
    """The nodes' ids, or their positions if those have to do."""
    if set(map(type, nodes)) == {int} and len(set(nodes)) == len(nodes):
        return nodes
    names, seen = ["" if node is None else id_text(node) for node in nodes], set()
    for name in names:
        if not name or name in seen:
            if reading.purpose == "cluster":
                return list(range(len(nodes)))
            raise BadInputError(f"two nodes have the id '{name}'" if name else "a node has no name")
        seen.add(name)
    return names


def attribute_weights(given: list[Any], edges: int, reading: Reading) -> list[Any] | None:
    """The weights from an attribute, which is None where an edge lacks it."""
    if reading.weight is False:
        return None
    missing = sum(weight is None for weight in given)
    if missing == len(given):
        if edges and reading.weight is not None:
            raise NotFoundError(f"no edge has the attribute '{reading.weight}'")
        return None
    if not missing:
        return given
    reading.notices.append(f"gave weight 1 to the edges without one: {missing} of {edges}")
    return [1 if weight is None else weight for weight in given]


def _assemble(
    graph: Any,
    ids: list[int] | list[str],
    id_of: Mapping[Any, object] | list[int] | list[str],
    edges: list[Any],
    given_weights: list[Any],
    properties: dict[str, Any],
    reading: Reading,
) -> Graph:
    """Each of the `edges` starts with its two ends, as keys of `id_of`."""
    sources = [id_of[edge[0]] for edge in edges]
    targets = [id_of[edge[1]] for edge in edges]
    weights = attribute_weights(given_weights, len(edges), reading)
    directed = graph.is_directed() if reading.directed is None else reading.directed
    if directed and not graph.is_directed():
        # An undirected edge leads both ways.
        is_pair = [source != target for source, target in zip(sources, targets, strict=True)]
        sources, targets = (
            [*sources, *itertools.compress(targets, is_pair)],
            [*targets, *itertools.compress(sources, is_pair)],
        )
        weights = weights and [*weights, *itertools.compress(weights, is_pair)]
    parts = itertools.chain(
        _batches.nodes(ids, properties, reading.notices), _batches.edges(sources, targets, weights)
    )
    # Parallel edges are no accident in these libraries.
    is_multigraph = graph.has_multiple() if hasattr(graph, "vs") else graph.is_multigraph()
    duplicates = "sum" if is_multigraph else None
    return Graph(parts, directed, len(ids) + len(sources), ids, duplicates, lists_nodes=True)
