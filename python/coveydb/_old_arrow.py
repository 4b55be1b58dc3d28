"""Tables of a pyarrow that is too old to have `__arrow_c_stream__`."""

import ctypes
import sys
from typing import Any

# A capsule keeps a pointer to its name, so that must outlive it.
_CAPSULE_NAME = b"arrow_array_stream"
# Arrow's `ArrowArrayStream` is four callbacks and a pointer to private data.
_Stream = ctypes.c_void_p * 5


class OldStream:
    """Exports a table, a batch or a reader of pyarrow in the way that later versions do."""

    def __init__(self, table: Any) -> None:
        pa = sys.modules["pyarrow"]
        if isinstance(table, pa.RecordBatchReader):
            self._reader = table
        else:
            batches = table.to_batches() if isinstance(table, pa.Table) else [table]
            self._reader = pa.RecordBatchReader.from_batches(table.schema, batches)
        self._stream = _Stream()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The capsule is valid while this object lives, and the engine empties it at once."""
        address = ctypes.addressof(self._stream)
        self._reader._export_to_c(address)
        signature = ctypes.PYFUNCTYPE(
            ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
        )
        return signature(("PyCapsule_New", ctypes.pythonapi))(address, _CAPSULE_NAME, None)


def is_pyarrow(data: object) -> bool:
    pa = sys.modules.get("pyarrow")
    return pa is not None and isinstance(data, (pa.Table, pa.RecordBatch, pa.RecordBatchReader))


def as_stream(table: object) -> object:
    return table if hasattr(table, "__arrow_c_stream__") else OldStream(table)
