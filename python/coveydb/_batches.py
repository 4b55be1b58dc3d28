"""Cutting columns into the batches that python/src/batch.rs reads.

A column is a NumPy array or, for text that Arrow holds, an Arrow array. Both cross as buffers.
"""

import numbers
import sys
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import BadInputError

# A batch is copied, so this bounds the memory that crossing takes.
BATCH_ROWS = 1 << 16

# Numbers, Arrow's bounds and bytes of text, or strings.
Cells = NDArray[Any] | tuple[NDArray[Any], NDArray[Any]] | list[str]


class Edges(NamedTuple):
    sources: Cells
    targets: Cells
    weights: NDArray[np.float64] | None


class Nodes(NamedTuple):
    ids: Cells


class Property(NamedTuple):
    name: str
    owners: Cells
    values: Cells


Batch = Edges | Nodes | Property


def is_instance(value: object, module: str, name: str) -> bool:
    """Tests for a class of an optional library, without importing that."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def objects(values: Iterable[object]) -> NDArray[np.object_]:
    """A column of any objects. `np.array` would unpack tuples, and make mixed values text."""
    return np.fromiter(values, dtype=object)


def edges(sources: Any, targets: Any, weights: Any = None, first_row: int = 0) -> Iterator[Batch]:
    for start in range(0, len(sources), BATCH_ROWS):
        rows, row = slice(start, start + BATCH_ROWS), first_row + start
        yield Edges(
            _ids(sources[rows], "source", row),
            _ids(targets[rows], "target", row),
            None if weights is None else _weights(weights[rows], row),
        )


def nodes(ids: Any, properties: dict[str, Any], notices: list[str]) -> Iterator[Batch]:
    for start in range(0, len(ids), BATCH_ROWS):
        yield Nodes(_ids(ids[start : start + BATCH_ROWS], "id", start))
    for name, column in properties.items():
        values, is_missing = _plain(column)
        if _holds_collections(values):
            notices.append(f"ignored the attribute '{name}', which holds collections")
            continue
        present = np.flatnonzero(~is_missing)
        for start in range(0, len(present), BATCH_ROWS):
            rows = present[start : start + BATCH_ROWS]
            yield Property(name, _ids(ids.take(rows), "id", 0), _cells(values.take(rows)))


def id_text(value: object) -> str:
    """An id as the database keeps it. 7.0 is 7, as it is for Python."""
    is_whole = isinstance(value, float | np.floating) and value.is_integer()
    return str(int(value)) if is_whole else _text(value)  # type: ignore[call-overload]


def _text(value: object) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _is_missing(value: object) -> bool:
    if isinstance(value, str | int):
        return False
    if isinstance(value, numbers.Real):
        return bool(value != value)
    pandas = sys.modules.get("pandas")
    return value is None or bool(pandas and (value is pandas.NA or value is pandas.NaT))


def _holds_collections(values: Any) -> bool:
    collections = (list, tuple, set, frozenset, dict, np.ndarray)
    is_objects = isinstance(values, np.ndarray) and values.dtype == object
    return is_objects and any(isinstance(value, collections) for value in values)


def _plain(column: Any) -> tuple[Any, NDArray[np.bool_]]:
    """A column of any library as one of the two kinds, and which of its cells are missing."""
    if is_instance(column, "pandas.api.extensions", "ExtensionArray"):
        return _from_pandas(column)
    if not isinstance(column, np.ndarray):
        return _from_arrow(column)
    values, is_missing = np.ma.getdata(column), np.ma.getmaskarray(column)
    if values.dtype.kind in "fmM":
        return values, is_missing | np.isnan(values)
    if values.dtype == object:
        return values, is_missing | np.fromiter(map(_is_missing, values), bool, len(values))
    return values, is_missing


def _from_pandas(column: Any) -> tuple[Any, NDArray[np.bool_]]:
    import pandas as pd

    is_missing = np.asarray(column.isna())
    if isinstance(column, pd.arrays.ArrowExtensionArray):
        return _from_arrow(column.__arrow_array__())
    if isinstance(column, pd.Categorical) and len(column.categories):
        categories, _ = _plain(column.categories.array)
        return categories.take(column.codes.clip(min=0)), is_missing
    if column.dtype.kind in "iufb":
        return column.to_numpy(column.dtype.numpy_dtype, na_value=0), is_missing
    return np.asarray(column, dtype=object), is_missing


def _from_arrow(column: Any) -> tuple[Any, NDArray[np.bool_]]:
    import pyarrow as pa

    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    is_missing = column.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
    if column.type in (pa.string(), pa.large_string(), pa.string_view()):
        return column.cast(pa.large_string()), is_missing
    if pa.types.is_integer(column.type):
        # With NULLs, NumPy would get floats, which cannot hold large ids.
        column = column.fill_null(0)
    return column.to_numpy(zero_copy_only=False), is_missing


def _cells(values: Any) -> Cells:
    if not isinstance(values, np.ndarray):
        _, offsets, text = values.buffers()
        bounds = np.frombuffer(offsets, np.int64, len(values) + 1, 8 * values.offset)
        used = np.frombuffer(text or b"", np.uint8)[bounds[0] : bounds[-1]]
        return (bounds - bounds[0]).astype(np.uintp), used
    if values.dtype.kind in "iu" and int(values.max()) < 2**63:
        return np.require(values, np.int64, ["C", "A"])
    if values.dtype.kind == "f":
        return np.require(values, np.float64, ["C", "A"])
    return list(map(_text, values))


def _refuse(faults: NDArray[np.bool_], what: str, first_row: int, fault: str) -> None:
    if faults.any():
        raise BadInputError(f"the {what} at index {first_row + faults.argmax()} {fault}")


def _ids(column: Any, what: str, first_row: int) -> Cells:
    values, is_missing = _plain(column)
    _refuse(is_missing, what, first_row, "is missing")
    if not isinstance(values, np.ndarray):
        return _cells(values)
    if values.dtype.kind == "f":
        # Beyond this, a float may be the rounding of some other id.
        is_exact = np.abs(values) < 2 ** min(np.finfo(values.dtype).nmant + 1, 63)
        is_whole = is_exact & (values == np.floor(values))
        _refuse(~is_whole, what, first_row, "is a float that is not exactly a whole number")
        values = values.astype(np.int64)
    return list(map(id_text, values)) if values.dtype == object else _cells(values)


def _weights(column: Any, first_row: int) -> NDArray[np.float64]:
    values, is_missing = _plain(column)
    _refuse(is_missing, "weight", first_row, "is missing (weight=False ignores weights)")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"they are of type {array.dtype}")
        return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError) as cause:
        message = f"the weights are not real numbers: {cause} (weight=False ignores weights)"
        raise BadInputError(message) from None
