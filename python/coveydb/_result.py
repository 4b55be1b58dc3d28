"""The rows of a statement."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, SupportsIndex

from numpy.typing import NDArray

from . import _arrays, _display
from ._errors import NotFoundError
from ._native import Table

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

# Iteration makes the Python objects of this many rows at a time.
_STRIDE = 4096


class Row(tuple[Any, ...]):
    """One row: a tuple whose values can also be had by their column's name."""

    _columns: tuple[str, ...]

    def __getitem__(self, key: str | SupportsIndex | slice) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key not in self._columns:
            raise NotFoundError(f"unknown column `{key}` (choose from: {', '.join(self._columns)})")
        return super().__getitem__(self._columns.index(key))

    def to_dict(self) -> dict[str, Any]:
        """The values under their columns' names."""
        return dict(zip(self._columns, self, strict=True))


class Result:
    """Rows held in memory as columns. They can be read any number of times, also after closing."""

    columns: tuple[str, ...]
    """The columns' names. Statements such as SET and DROP have none."""
    notices: tuple[str, ...]
    """What was guessed, merged, skipped or replaced."""

    def __init__(self, table: Table, columns: Iterable[str], notices: Iterable[str]) -> None:
        self._table, self.columns, self.notices = table, tuple(columns), tuple(notices)

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, len(self), _STRIDE):
            yield from self._rows(start, start + _STRIDE)

    def _rows(self, start: int, stop: int) -> Iterator[Row]:
        columns = (self._table.values(at, start, stop) for at in range(len(self.columns)))
        for row in map(Row, zip(*columns, strict=True)):
            row._columns = self.columns
            yield row

    def first(self) -> Row:
        """The first row. Raises `NotFoundError` if there is none."""
        if len(self) == 0:
            raise NotFoundError("there is no row")
        return next(self._rows(0, 1))

    def to_numpy(self) -> dict[str, NDArray[Any]]:
        """An array for each column. Numbers with NULLs are masked arrays, and text is objects."""
        return {name: _arrays.to_numpy(self._table, at) for at, name in enumerate(self.columns)}

    def to_pandas(self) -> pd.DataFrame:
        """A data frame. Integers and booleans with NULLs get pandas's nullable types."""
        import pandas as pd

        # Keyed by position, since two columns may share a name.
        arrays = {at: _arrays.to_pandas(self._table, at) for at in range(len(self.columns))}
        return pd.DataFrame(arrays, copy=False).set_axis(list(self.columns), axis="columns")

    def to_arrow(self) -> pa.Table:
        """An Arrow table."""
        import pyarrow as pa

        arrays = [_arrays.to_arrow(self._table, at) for at in range(len(self.columns))]
        return pa.Table.from_arrays(arrays, names=list(self.columns))

    def _shown(self) -> _display.Shown:
        total, ends = len(self), _display.END_ROWS
        if total <= 4 * ends:
            return list(self)
        return [*self._rows(0, ends), None, *self._rows(total - ends, total)]

    def __repr__(self) -> str:
        return _display.as_text(self.columns, self._shown(), len(self)) if self.columns else "done"

    def _repr_html_(self) -> str | None:
        return _display.as_html(self.columns, self._shown(), len(self)) if self.columns else None
