"""Tables of edges and of nodes: pandas, and whatever exports an Arrow stream.

The engine reads a stream itself. Of a pandas frame it is first shown the start, and says which
columns it needs, so that only those are converted, and without pyarrow.
"""

from collections.abc import Hashable, Iterator
from typing import Any

from . import _batches, _matrices
from ._batches import Part, Roles, is_instance
from ._graph import Graph, Reading
from ._old_arrow import as_stream, is_pyarrow


def is_table(data: object) -> bool:
    return _is_pandas(data) or is_pyarrow(data) or hasattr(data, "__arrow_c_stream__")


def _is_pandas(data: object) -> bool:
    return is_instance(data, "pandas", "DataFrame")


def _names(labels: list[Hashable]) -> list[str]:
    """pandas's labels, which may be of any type, as text that keeps `1` and `'1'` apart."""
    names = list(map(str, labels))
    return names if len(set(names)) == len(set(labels)) else list(map(repr, labels))


def _name(chosen: Hashable, labels: list[Hashable]) -> str | None:
    if chosen is None:
        return None
    return _names(labels)[labels.index(chosen)] if chosen in labels else str(chosen)


def read_edges(table: Any, reading: Reading) -> Graph:
    if matrix := _matrices.read_table(table, reading):
        return matrix
    labels = list(table.columns) if _is_pandas(table) else []
    # A deleter reads no weights, but must take the ends that a load would.
    ignores_weights = reading.weight is False and reading.purpose != "delete"
    roles = Roles(
        _name(reading.source, labels),
        _name(reading.target, labels),
        None if reading.weight is False else _name(reading.weight, labels),
        ignores_weights,
    )
    if not _is_pandas(table):
        return Graph(iter([Part("edges", as_stream(table), roles)]), bool(reading.directed))
    # Such a frame was made from rows, and its labels say nothing.
    names = ["", "", ""] if labels == [0, 1, 2] and roles == Roles() else _names(labels)
    return Graph(_edge_parts(table, names, roles), bool(reading.directed), len(table))


def _edge_parts(frame: Any, names: list[str], roles: Roles) -> Iterator[Part]:
    columns = [column.array for _, column in frame.items()]
    found: list[int] = []
    yield Part("edges", _batches.start(names, columns), roles, found)
    yield from _batches.edges(*(columns[at] for at in found))


def read_nodes(
    table: Any, id: Hashable, integer_ids: bool | None, notices: list[str]
) -> Iterator[Part]:
    if not is_table(table):
        raise TypeError(f"nodes must be a pandas or Arrow table, not {type(table).__name__}")
    if _is_pandas(table):
        parts = _node_parts(table, id, notices)
    else:
        parts = iter([Part("nodes", as_stream(table), Roles(id=_name(id, [])))])
    return (part._replace(roles=part.roles._replace(integer_ids=integer_ids)) for part in parts)


def _node_parts(frame: Any, id: Hashable, notices: list[str]) -> Iterator[Part]:
    labels = list(frame.columns)
    columns = [column.array for _, column in frame.items()]
    index = frame.index
    index_label = "index" if index.name is None else index.name
    counts_rows = index.name is None and index.dtype.kind in "iu"
    if index.nlevels == 1 and not counts_rows and index_label not in labels:
        # It may hold the ids, and is no property otherwise.
        labels.append(index_label)
        columns.append(index.array)
    names = _names(labels)
    found: list[int] = []
    yield Part("nodes", _batches.start(names, columns), Roles(id=_name(id, labels)), found)
    [key] = found
    properties = {names[at]: columns[at] for at in range(frame.shape[1]) if at != key}
    yield from _batches.nodes(columns[key], properties, notices, names[key])
