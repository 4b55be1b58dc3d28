"""The package's exceptions, one for each kind of the engine's errors, and its warning."""

import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

from ._display import printable

# How much of a long line is shown on each side of a fault.
_CONTEXT = 60


class Error(Exception):
    """The base of all the package's errors. A statement that fails changes nothing."""

    help: str | None = None
    """How to put it right, if that is known."""
    statement: str | None = None
    """The statement that failed, if one did."""
    span: tuple[int, int] | None = None
    """The start and the end of the characters at fault in `statement`."""


class ParseError(Error):
    """The statement cannot be parsed."""


class NotFoundError(Error, LookupError):
    """A graph, property, column, method or option does not exist."""


class AlreadyExistsError(Error):
    """The name is taken."""


class InvalidError(Error, ValueError):
    """The request is well formed, but cannot be carried out as written."""


class BadInputError(Error, ValueError):
    """A file or an object holds data that cannot be loaded."""


class FileError(Error, OSError):
    """The operating system refused a read or a write."""


class MemoryLimitError(Error):
    """The work does not fit in the memory limit."""


class CancelledError(Error):
    """Another thread interrupted the statement, or closed its connection."""


class LockedError(Error):
    """Another connection has the database open for writing."""


class ReadOnlyError(Error):
    """The statement writes, and the connection is read-only."""


class CorruptError(Error):
    """A file of the database is damaged or missing."""


class IncompatibleError(Error):
    """The directory is not a database, or a newer version wrote it."""


class Notice(UserWarning):
    """Something that a statement guessed, merged, skipped or replaced."""


_BY_KIND: dict[str, type[Error]] = {
    "Syntax": ParseError,
    "NotFound": NotFoundError,
    "AlreadyExists": AlreadyExistsError,
    "Invalid": InvalidError,
    "BadInput": BadInputError,
    "Io": FileError,
    "MemoryLimit": MemoryLimitError,
    "Cancelled": CancelledError,
    "Locked": LockedError,
    "ReadOnly": ReadOnlyError,
    "Corrupt": CorruptError,
    "Incompatible": IncompatibleError,
}


def from_engine(
    kind: str, message: str, help: str | None, statement: str, span: tuple[int, int] | None
) -> Error:
    """The exception for an error of the engine. The extension module calls this."""
    if kind == "Locked":
        message = message.replace("--read-only", "read_only=True")
    error = _BY_KIND.get(kind, Error)(printable(f"{message} ({help})" if help else message))
    error.help, error.statement, error.span = help, statement or None, span
    if span:
        error.add_note(_excerpt(statement, *span))
    return error


def _excerpt(statement: str, start: int, end: int) -> str:
    lead = printable(statement[:start].rpartition("\n")[2][-_CONTEXT:].replace("\t", " "))
    rest = statement[start:].partition("\n")[0][: 2 * _CONTEXT].rstrip("\r").replace("\t", " ")
    marks = "^" * max(1, len(printable(rest[: end - start])))
    return f"  {lead}{printable(rest)}\n  {' ' * len(lead)}{marks}"


def note_committed(exception: BaseException, count: int) -> None:
    """Tells an exception from outside, such as Ctrl-C's, how many statements had run."""
    if count and not isinstance(exception, Error):
        vars(exception)["committed"] = count
        which = "the statement" if count == 1 else f"the first {count} statements"
        exception.add_note(f"{which} had already run, so any change is committed")


def warn(notices: Iterable[str]) -> None:
    """Issues each notice as a warning about the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level, package = 1, os.path.dirname(__file__)
    while frame and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    for notice in notices:
        warnings.warn(printable(notice), Notice, stacklevel=level)
