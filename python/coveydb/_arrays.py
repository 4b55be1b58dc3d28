"""A result's columns as the arrays of NumPy, Arrow and pandas."""

import importlib.util
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Table


def to_numpy(table: Table, column: int) -> NDArray[Any]:
    kind, (nulls, values, _) = table.buffers(column)
    if kind in ("text", "null"):
        return np.array(table.values(column, 0, len(table)), dtype=object)
    array, is_null = np.frombuffer(values, kind), np.frombuffer(nulls, bool)
    return np.ma.MaskedArray(array, is_null) if is_null.any() else array


def to_arrow(table: Table, column: int) -> Any:
    import pyarrow as pa

    kind, (nulls, values, text) = table.buffers(column)
    is_null = np.frombuffer(nulls, bool)
    if kind == "null":
        return pa.nulls(len(table))
    if kind != "text":
        return pa.array(np.frombuffer(values, kind), mask=is_null)
    buffers = [np.packbits(~is_null, bitorder="little"), values, text]
    return pa.Array.from_buffers(pa.large_string(), len(table), list(map(pa.py_buffer, buffers)))


def to_pandas(table: Table, column: int) -> Any:
    import pandas as pd

    kind, (nulls, values, _) = table.buffers(column)
    if kind == "text" and importlib.util.find_spec("pyarrow"):
        return to_arrow(table, column).to_pandas()
    if kind in ("text", "null"):
        return to_numpy(table, column)
    array, is_null = np.frombuffer(values, kind), np.frombuffer(nulls, bool)
    if not is_null.any():
        return array
    if kind == "float64":
        return np.where(is_null, np.nan, array)
    return (pd.arrays.BooleanArray if kind == "bool" else pd.arrays.IntegerArray)(array, is_null)
