"""An embedded database that finds, keeps and re-queries the communities of graphs.

`connect` opens a database. `cluster` labels one graph in one call.
"""

from ._cluster import cluster
from ._connection import Connection, connect
from ._errors import (
    AlreadyExistsError,
    BadInputError,
    CancelledError,
    CorruptError,
    Error,
    FileError,
    IncompatibleError,
    InvalidError,
    LockedError,
    MemoryLimitError,
    NotFoundError,
    Notice,
    ParseError,
    ReadOnlyError,
)
from ._native import VERSION as _VERSION
from ._result import Result, Row

__version__ = _VERSION

__all__ = [
    "AlreadyExistsError",
    "BadInputError",
    "CancelledError",
    "Connection",
    "CorruptError",
    "Error",
    "FileError",
    "IncompatibleError",
    "InvalidError",
    "LockedError",
    "MemoryLimitError",
    "NotFoundError",
    "Notice",
    "ParseError",
    "ReadOnlyError",
    "Result",
    "Row",
    "cluster",
    "connect",
]

# Tracebacks, help() and pickles then use the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
