"""Reading the graphs of networkx and igraph."""

import itertools
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _batches
from ._batches import id_text, objects
from ._errors import BadInputError, NotFoundError
from ._graph import Graph, Reading


def read_networkx(graph: Any, reading: Reading) -> Graph:
    index = {node: at for at, node in enumerate(graph)}
    ends = np.fromiter((index[node] for edge in graph.edges() for node in edge), np.int64)
    weights = (weight for _, _, weight in graph.edges(data=_weight_key(reading)))
    attributes = [] if reading.labels_only else [data for _, data in graph.nodes(data=True)]
    properties = {
        str(key): objects(data.get(key) for data in attributes)
        for key in dict.fromkeys(key for data in attributes for key in data)
    }
    return _assemble(graph, len(index), index, ends, weights, properties, reading)


def read_igraph(graph: Any, reading: Reading) -> Graph:
    ends = np.fromiter(itertools.chain.from_iterable(graph.get_edgelist()), np.int64)
    key, keys = _weight_key(reading), graph.vs.attribute_names()
    weights = graph.es[key] if key in graph.es.attribute_names() else []
    names = graph.vs["name"] if "name" in keys else None
    properties = {
        key: objects(graph.vs[key]) for key in keys if key != "name" and not reading.labels_only
    }
    return _assemble(graph, graph.vcount(), names, ends, weights, properties, reading)


def _weight_key(reading: Reading) -> Hashable:
    return "weight" if reading.weight is None or reading.weight is False else reading.weight


def _names(nodes: Iterable[object], reading: Reading) -> list[str] | None:
    """The nodes' ids, or None if their positions have to do."""
    names, seen = ["" if node is None else id_text(node) for node in nodes], set()
    for name in names:
        if not name or name in seen:
            if reading.labels_only:
                return None
            raise BadInputError(f"two nodes have the id '{name}'" if name else "a node has no name")
        seen.add(name)
    return names


def _weights(given: list[object], edges: int, reading: Reading) -> NDArray[Any] | None:
    missing = sum(weight is None for weight in given)
    if missing == len(given):
        if edges and reading.weight is not None:
            raise NotFoundError(f"no edge has the attribute '{reading.weight}'")
        return None
    if missing:
        reading.notices.append(f"gave weight 1 to the edges without one: {missing} of {edges}")
    return objects(1 if weight is None else weight for weight in given)


def _assemble(
    graph: Any,
    size: int,
    nodes: Iterable[object] | None,
    ends: NDArray[np.int64],
    given_weights: Iterable[object],
    properties: dict[str, Any],
    reading: Reading,
) -> Graph:
    """`ends` holds the positions of each edge's source and target in turn."""
    names = None if nodes is None else _names(nodes, reading)
    ids = np.arange(size) if names is None else objects(names)
    sources, targets, weights = ends[0::2], ends[1::2], None
    if reading.weight is not False:
        weights = _weights(list(given_weights), len(sources), reading)
    directed = graph.is_directed() if reading.directed is None else reading.directed
    if directed and not graph.is_directed():
        # An undirected edge leads both ways.
        back = sources != targets
        sources, targets = np.append(sources, targets[back]), np.append(targets, sources[back])
        weights = None if weights is None else np.append(weights, weights[back])
    batches = itertools.chain(
        _batches.nodes(ids, properties, reading.notices),
        _batches.edges(ids[sources], ids[targets], weights),
    )
    # Parallel edges are no accident in these libraries.
    is_multigraph = graph.has_multiple() if hasattr(graph, "vs") else graph.is_multigraph()
    return Graph(batches, directed, names, "sum" if is_multigraph else None)
