"""Reading arrays of edges, and adjacency matrices."""

import itertools
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _batches
from ._batches import is_instance
from ._errors import BadInputError
from ._graph import Graph, Reading

# A smaller square without names is a list of edges, and one of this size may be.
_SMALLEST = 3
_ROW = (list, tuple, np.ndarray)
# A table with a column of one of these names is a list of edges.
_ENDS = {"source", "target", "src", "dst", "from", "to"}


def read_array(array: NDArray[Any], reading: Reading) -> Graph:
    """Two or three columns are edges, unless they look like an undirected adjacency matrix."""
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    is_square = array.ndim == 2 and array.shape[0] == array.shape[1]
    is_symmetric = is_square and np.array_equal(array, array.T)
    is_adjacency = is_symmetric and array.dtype.kind in "biuf" and not array.diagonal().any()
    if array.ndim == 2 and array.shape[1] in (2, 3) and not is_adjacency:
        if is_square:
            reading.notices.append(
                f"read the square array as {len(array)} edges; "
                "scipy.sparse.coo_array() marks it as an adjacency matrix"
            )
        weights = array[:, 2] if array.shape[1] == 3 and reading.weight is not False else None
        parts = _batches.edges(array[:, 0], array[:, 1], weights)
        return Graph(parts, bool(reading.directed), len(array))
    if not is_square:
        raise BadInputError(
            f"an array of shape {array.shape} is neither a square matrix nor a list of edges "
            "(edges are rows of source, target and perhaps weight; .T turns columns into rows)"
        )
    return _dense(array, None, reading)


def read_rows(rows: list[Any], reading: Reading) -> Graph | None:
    """The graph of a list of lists that is a square of numbers, unless those may be edges."""
    size = len(rows)
    if size < _SMALLEST or not all(isinstance(row, _ROW) and len(row) == size for row in rows):
        return None
    if not all(isinstance(entry, numbers.Real | np.bool_) for row in rows for entry in row):
        return None
    entries = np.array(rows, dtype=float)
    return _dense(entries, None, reading) if size > _SMALLEST or _is_evident(entries) else None


def read_table(table: Any, reading: Reading) -> Graph | None:
    """The graph of a table that is an adjacency matrix, with any names in its index or column 0."""
    is_pandas = is_instance(table, "pandas", "DataFrame")
    if is_instance(table, "pyarrow", "Table"):
        labels = table.column_names
    elif is_pandas or is_instance(table, "polars", "DataFrame"):
        labels = list(table.columns)
    else:
        return None
    size = len(table)
    choices = [reading.source, reading.target, None if reading.weight is False else reading.weight]
    if choices != [None] * 3 or size < 2 or len(labels) not in (size, size + 1):
        return None
    names = list(map(_batches.id_text, labels[-size:]))
    if len(set(labels)) < len(labels) or _ENDS & {name.lower() for name in names}:
        return None
    columns = [np.asarray(table[label]) for label in labels]
    if any(column.dtype.kind not in "biuf" for column in columns[-size:]):
        return None
    entries = np.column_stack(columns[-size:]).astype(float)
    entries[np.isnan(entries)] = 0
    has_name_column = len(labels) > size
    row_names = columns[0] if has_name_column else table.index if is_pandas else []
    place = {_batches.id_text(name): at for at, name in enumerate(row_names)}
    # Any square frame that was made from rows has these labels both ways.
    are_positions = not has_name_column and names == list(map(str, range(size)))
    if place.keys() == set(names) and not are_positions:
        entries = entries[[place[name] for name in names]]
    elif has_name_column or not _is_evident(entries):
        return None
    reading.notices.append("read the table as an adjacency matrix; source= and target= name ends")
    return _dense(entries, names, reading)


def _is_evident(entries: NDArray[Any]) -> bool:
    """Whether a square of numbers has signs of a matrix that a list of edges hardly has."""
    if len(entries) < _SMALLEST:
        return False
    if np.isin(entries, (0, 1)).all():
        return True
    is_symmetric = np.array_equal(entries, entries.T)
    is_hollow = not entries.diagonal().any()
    return is_symmetric and is_hollow if len(entries) == _SMALLEST else is_symmetric or is_hollow


def _dense(array: NDArray[Any], names: list[str] | None, reading: Reading) -> Graph:
    rows, columns = np.nonzero(array)
    entries = rows, columns, array[rows, columns]
    return _adjacency(len(array), entries, np.array_equal(array, array.T), reading, names)


def read_sparse(matrix: Any, reading: Reading) -> Graph:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise BadInputError(f"an adjacency matrix is square, and this has the shape {matrix.shape}")
    # A copy, since these two work in place.
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    is_symmetric = (matrix != matrix.T).nnz == 0
    listed = matrix.tocoo(copy=False)
    return _adjacency(matrix.shape[0], (listed.row, listed.col, listed.data), is_symmetric, reading)


def _adjacency(
    size: int,
    entries: tuple[NDArray[Any], ...],
    is_symmetric: bool,
    reading: Reading,
    names: list[str] | None = None,
) -> Graph:
    directed = not is_symmetric if reading.directed is None else reading.directed
    if directed and reading.directed is None:
        reading.notices.append(
            "loaded as directed, as the matrix is not symmetric; directed=False overrides that"
        )
    if is_symmetric and not directed:
        is_upper = entries[0] <= entries[1]
        entries = tuple(column[is_upper] for column in entries)
    rows, columns, values = entries
    is_weighted = reading.weight is not False and bool((values != 1).any())
    ids = np.arange(size) if names is None else np.array(names, dtype=object)
    if names is not None:
        rows, columns = ids[rows], ids[columns]
    parts = itertools.chain(
        _batches.nodes(ids, {}, reading.notices),
        _batches.edges(rows, columns, values if is_weighted else None),
    )
    return Graph(parts, directed, size + len(rows), names, lists_nodes=True)
