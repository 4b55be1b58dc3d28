"""Telling what kind of graph the caller has handed over."""

import dataclasses
import os
import sys
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np

from . import _batches, _libraries, _matrices, _tables
from ._batches import Part, is_instance
from ._errors import BadInputError
from ._graph import Graph, Reading


def paths(data: object) -> list[object] | None:
    """The files that `data` names, if it is a path or a list of them."""
    items = data if isinstance(data, list | tuple) and data else [data]
    return list(items) if all(isinstance(item, str | os.PathLike) for item in items) else None


def read(data: Any, reading: Reading) -> Graph:
    graph = _read(data, reading)
    if graph.lists_nodes and reading.bipartite:
        raise TypeError("bipartite= applies to lists of edges, whose two ends may share ids")
    bipartite = False if graph.lists_nodes else reading.bipartite

    def with_rules(part: Part) -> Part:
        roles = part.roles._replace(bipartite=bipartite, integer_ids=reading.integer_ids)
        return part._replace(roles=roles)

    return dataclasses.replace(graph, parts=map(with_rules, graph.parts))


def _read(data: Any, reading: Reading) -> Graph:
    if reading.weight is True:
        raise TypeError("weight must be a name, or False to ignore weights")
    if is_instance(data, "pandas", "Series"):
        data = data.tolist()
    if _tables.is_table(data):
        return _tables.read_edges(data, reading)
    if reading.source is not None or reading.target is not None:
        raise TypeError("source= and target= apply to files and tables only")
    if is_instance(data, "networkx", "Graph"):
        return _libraries.read_networkx(data, reading)
    if is_instance(data, "igraph", "Graph"):
        return _libraries.read_igraph(data, reading)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(data):
        _refuse_weight_name(reading)
        return _matrices.read_sparse(data, reading)
    if isinstance(data, np.ndarray):
        _refuse_weight_name(reading)
        return _matrices.read_array(data, reading)
    if isinstance(data, Iterable) and not isinstance(data, Mapping | bytes):
        return _read_tuples(list(data), reading)
    raise TypeError(
        f"cannot load a graph from {type(data).__name__}: give a path, a pandas or Arrow table, "
        "a NumPy array, a SciPy sparse matrix, a networkx or igraph graph, or pairs of ids"
    )


def _refuse_weight_name(reading: Reading) -> None:
    if reading.weight is not None and reading.weight is not False:
        raise TypeError("this input has no names, so weight can only be False")


def _read_tuples(edges: list[Any], reading: Reading) -> Graph:
    if matrix := _matrices.read_rows(edges, reading):
        return matrix
    for at, edge in enumerate(edges):
        is_row = isinstance(edge, Sized) and not isinstance(edge, str | bytes | Mapping | set)
        if not is_row or len(edge) not in (2, 3):
            raise BadInputError(f"the edge at index {at} is neither a pair nor a triple")
    sources = [edge[0] for edge in edges]
    targets = [edge[1] for edge in edges]
    parts = _batches.edges(sources, targets, _tuple_weights(edges, reading))
    return Graph(parts, bool(reading.directed), len(edges))


def _tuple_weights(edges: list[Any], reading: Reading) -> list[Any] | None:
    # As networkx's `edges(data=True)` gives them.
    if edges and all(len(edge) == 3 and isinstance(edge[2], Mapping) for edge in edges):
        key = _libraries.weight_key(reading)
        given = [edge[2].get(key) for edge in edges]
        return _libraries.attribute_weights(given, len(edges), reading)
    _refuse_weight_name(reading)
    if reading.weight is False or all(len(edge) == 2 for edge in edges):
        return None
    return [edge[2] if len(edge) == 3 else 1 for edge in edges]
