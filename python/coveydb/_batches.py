"""Cutting the columns of NumPy, pandas and lists into the parts that python/src/input.rs reads.

Only what Arrow has no type for is converted here: Python's objects become text or floats. The
engine checks the values, and names the row at fault.
"""

import numbers
import sys
from array import array
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import BadInputError
from ._old_arrow import as_stream

# A batch is copied, so this bounds the memory that crossing takes.
BATCH_ROWS = 1 << 16
# The engine's guesses go by no more rows, columns and characters than these.
_SAMPLE_ROWS = 512
_SAMPLE_COLUMNS = 48
_SAMPLE_CHARACTERS = 256

Mask = NDArray[np.bool_] | None
# A buffer of numbers, a list of texts or an Arrow array, and which of the numbers are missing.
Cells = tuple[Any, Mask]


class Roles(NamedTuple):
    """The names of a table's columns by what they hold. The engine guesses those that are None."""

    source: str | None = None
    target: str | None = None
    weight: str | None = None
    ignores_weights: bool = False
    id: str | None = None
    bipartite: bool | None = None
    integer_ids: bool | None = None


class Part(NamedTuple):
    kind: Literal["edges", "nodes"]
    table: object
    """Whatever exports an Arrow stream, or a list of names with their `Cells`."""
    roles: Roles
    found: list[int] | None = None
    """If the table is only the start of one, the engine puts here the columns that it needs."""


def is_instance(value: object, module: str, name: str) -> bool:
    """Tests for a class of an optional library, without importing that."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def edges(sources: Any, targets: Any, weights: Any = None) -> Iterator[Part]:
    roles = Roles("source", "target", None if weights is None else "weight")
    for rows in _slices(sources):
        columns = [("source", _ids(sources[rows])), ("target", _ids(targets[rows]))]
        if weights is not None:
            columns.append(("weight", _weights(weights[rows])))
        yield Part("edges", _table(columns), roles)


def nodes(
    ids: Any, properties: dict[str, Any], notices: list[str], key: str = ""
) -> Iterator[Part]:
    """A property at a time, so that they keep their order wherever their first values are."""
    roles = Roles(id=key)
    for rows in _slices(ids):
        yield Part("nodes", _table([(key, _ids(ids[rows]))]), roles)
    for name, column in properties.items():
        if any(_holds_collections(column[rows]) for rows in _slices(ids)):
            notices.append(f"ignored the attribute '{name}', which holds collections")
            continue
        for rows in _slices(ids):
            columns = [(key, _ids(ids[rows])), (name, _values(column[rows]))]
            yield Part("nodes", _table(columns), roles)


def start(names: list[str], columns: list[Any]) -> list[tuple[str, Cells]]:
    """The first rows of some columns of pandas, as text. That never fails, whatever they hold."""

    def text(value: object) -> str | None:
        if _is_missing(value):
            return None
        printed = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        return printed[:_SAMPLE_CHARACTERS].encode(errors="replace").decode()

    def cells(at: int) -> list[str | None]:
        first = columns[at][:_SAMPLE_ROWS]
        return list(map(text, first)) if at < _SAMPLE_COLUMNS else [None] * len(first)

    return [(name, (cells(at), None)) for at, name in enumerate(names)]


def id_text(value: object) -> str:
    """An id as the database keeps it. 7.0 is 7, as it is for Python."""
    is_whole = isinstance(value, float | np.floating) and value.is_integer()
    return str(int(value)) if is_whole else _text(value)  # type: ignore[call-overload]


def _text(value: object) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _slices(column: Any) -> Iterator[slice]:
    return (slice(start, start + BATCH_ROWS) for start in range(0, len(column), BATCH_ROWS))


def _is_arrow(values: object) -> bool:
    return is_instance(values, "pyarrow", "Array")


def _table(columns: list[tuple[str, Cells]]) -> object:
    """If pandas keeps a column in Arrow, the others join it there."""
    if not any(_is_arrow(values) for _, (values, _) in columns):
        return columns
    pa = sys.modules["pyarrow"]
    arrays = [v if _is_arrow(v) else pa.array(v, mask=mask) for _, (v, mask) in columns]
    return as_stream(pa.table(arrays, names=[name for name, _ in columns]))


def _is_missing(value: object) -> bool:
    if isinstance(value, str | int):
        return False
    if isinstance(value, numbers.Real):
        return bool(value != value)
    pandas = sys.modules.get("pandas")
    return value is None or bool(pandas and (value is pandas.NA or value is pandas.NaT))


def _holds_collections(column: Any) -> bool:
    values, _ = _plain(column)
    collections = (list, tuple, set, frozenset, dict, np.ndarray)
    return isinstance(values, list) and any(isinstance(value, collections) for value in values)


def _plain(column: Any) -> tuple[Any, Mask]:
    """A column as a list, a NumPy array or an Arrow array, and any cells that it masks."""
    if isinstance(column, list):
        return column, None
    if not isinstance(column, np.ndarray):
        return _from_pandas(column)
    values = np.ma.getdata(column)
    mask = np.ma.getmaskarray(column) if np.ma.is_masked(column) else None
    if values.dtype.kind in "mM":
        mask = np.ma.getmaskarray(column) | np.isnat(values)
    return values.tolist() if values.dtype == object else values, mask


def _from_pandas(column: Any) -> tuple[Any, Mask]:
    pd = sys.modules["pandas"]
    if isinstance(column, pd.arrays.ArrowExtensionArray):
        return column.__arrow_array__().combine_chunks(), None
    is_missing = np.asarray(column.isna())
    mask = is_missing if is_missing.any() else None
    if isinstance(column, pd.Categorical) and len(column.categories):
        categories = column.categories.array
        if isinstance(categories, pd.arrays.ArrowExtensionArray):
            return _from_pandas(categories.take(column.codes, allow_fill=True))
        # Filling would turn integers into floats, which cannot hold large ids.
        return _from_pandas(categories.take(column.codes.clip(min=0)))[0], mask
    if isinstance(column, pd.arrays.SparseArray):
        return _plain(np.asarray(column))[0], mask
    if column.dtype.kind in "iufb":
        return column.to_numpy(column.dtype.numpy_dtype, na_value=0), mask
    return np.asarray(column, dtype=object).tolist(), mask


def _cells(values: Any, mask: Mask, text: Callable[[object], str]) -> Cells:
    """Numbers as a buffer, and all else as `text` prints it."""
    if _is_arrow(values):
        return values, None
    if isinstance(values, list):
        kinds = set(map(type, values))
        if kinds == {int} and min(values) >= -(2**63) and max(values) < 2**63:
            return array("q", values), mask
        if kinds == {str} and mask is None:
            return values, None
    elif values.dtype.kind in "iuf":
        # A narrow float stays one, since it is exact as an id only up to a smaller bound.
        kind, size = values.dtype.kind, values.dtype.itemsize
        wide = "f4" if kind == "f" and size <= 4 else f"{kind}8"
        return np.require(values, wide, ["C", "A"]), mask
    texts = [None if _is_missing(value) else text(value) for value in values]
    if mask is not None:
        texts = [None if hidden else cell for cell, hidden in zip(texts, mask, strict=True)]
    return texts, None


def _ids(column: Any) -> Cells:
    return _cells(*_plain(column), id_text)


def _values(column: Any) -> Cells:
    """A property's values. Numbers among objects stay numbers, since text is taken as meant."""
    values, mask = _plain(column)
    if isinstance(values, list):
        kinds = {type(value) for value in values if not _is_missing(value)} - {int}
        is_real = [issubclass(kind, float | np.floating | np.integer | Decimal) for kind in kinds]
        if all(is_real) and not all(issubclass(kind, np.integer) for kind in kinds):
            # By way of its text, a narrow float is the decimal that it prints as.
            floats = (np.nan if _is_missing(value) else float(str(value)) for value in values)
            return array("d", floats), mask
    return _cells(values, mask, _text)


def _weights(column: Any) -> Cells:
    values, mask = _plain(column)
    if _is_arrow(values):
        return values, None
    try:
        if isinstance(values, list):
            return _floats(values), mask
        if values.dtype.kind in "cmM":
            raise TypeError(f"they are of type {values.dtype}")
        return np.require(values, np.float64, ["C", "A"]), mask
    except (TypeError, ValueError, OverflowError) as cause:
        message = f"the weights are not real numbers: {cause} (weight=False ignores weights)"
        raise BadInputError(message) from None


def _floats(values: list[Any]) -> "array[float]":
    try:
        return array("d", values)
    except TypeError:
        return array("d", [np.nan if _is_missing(value) else float(value) for value in values])
