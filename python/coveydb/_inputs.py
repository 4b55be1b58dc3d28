"""Telling what kind of graph the caller has handed over."""

import os
import sys
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np

from . import _batches, _libraries, _matrices, _tables
from ._batches import is_instance, objects
from ._errors import BadInputError
from ._graph import Graph, Reading


def paths(data: object) -> list[object] | None:
    """The files that `data` names, if it is a path or a list of them."""
    items = data if isinstance(data, list | tuple) and data else [data]
    return list(items) if all(isinstance(item, str | os.PathLike) for item in items) else None


def read(data: Any, reading: Reading) -> Graph:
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
    if reading.weight is not None and reading.weight is not False:
        raise TypeError("this input has no names, so weight can only be False")
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(data):
        return _matrices.read_sparse(data, reading)
    if isinstance(data, np.ndarray):
        return _matrices.read_array(data, reading)
    if isinstance(data, Iterable) and not isinstance(data, Mapping | bytes):
        return _read_tuples(list(data), reading)
    raise TypeError(
        f"cannot load a graph from {type(data).__name__}: give a path, a pandas or Arrow table, "
        "a NumPy array, a SciPy sparse matrix, a networkx or igraph graph, or pairs of ids"
    )


def _read_tuples(edges: list[Any], reading: Reading) -> Graph:
    for at, edge in enumerate(edges):
        is_row = isinstance(edge, Sized) and not isinstance(edge, str | bytes | Mapping | set)
        if not is_row or len(edge) not in (2, 3):
            raise BadInputError(f"the edge at index {at} is neither a pair nor a triple")
    sources, targets = (objects(edge[end] for edge in edges) for end in (0, 1))
    weights = None
    if reading.weight is not False and any(len(edge) == 3 for edge in edges):
        weights = objects(edge[2] if len(edge) == 3 else 1 for edge in edges)
    return Graph(_batches.edges(sources, targets, weights), bool(reading.directed))
