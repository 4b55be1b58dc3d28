"""Opening a database, and running statements on it."""

import atexit
import itertools
import os
import re
import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self

from . import _inputs, _native, _tables, _values
from ._errors import InvalidError, note_committed, warn
from ._graph import Reading
from ._result import Result
from ._values import placeholders, quoted

if TYPE_CHECKING:
    import pandas as pd

Duplicates = Literal["sum", "first", "max", "error"]
Ids = Literal["text", "integer"]

atexit.register(_native.stop_other_threads)


class Connection:
    """An open database, as `connect` returns it. Any number of threads may use it at once."""

    def __init__(self, native: _native.Connection, path: str | None) -> None:
        self._native, self._path = native, path
        # Unlike a destructor, this is sure to run at exit, and so to remove a temporary database.
        weakref.finalize(self, _finalize, weakref.ref(self), native)
        self._is_closed = False

    def query(self, statement: str, parameters: Iterable[object] = ()) -> Result:
        """Runs one statement, with a parameter for each `?` in it, and returns all its rows."""
        values = _values.parameters(parameters)
        return _perform(partial(self._native.run, statement, values))

    def execute(self, script: str, parameters: Iterable[object] = ()) -> Result:
        """Runs a script, and returns the rows of its last statement with the notices of all.

        It stops at the first error, and what came before that stays done. Only a script of one
        statement takes parameters.
        """
        *earlier, last = _native.statements(script) or [script]
        values = _values.parameters(parameters)
        if earlier and values:
            raise InvalidError("a script of several statements takes no parameters")
        tally = _native.Tally()
        try:
            notices: list[str] = []
            for statement in earlier:
                notices += _finish(self._native.run(statement, [], tally)).notices
            result = _finish(self._native.run(last, values, tally))
            result.notices = (*notices, *result.notices)
            return result
        except BaseException as exception:
            note_committed(exception, tally.count)
            raise

    def stream(
        self, statement: str, parameters: Iterable[object] = (), *, batch_size: int = 65536
    ) -> Iterator[Result]:
        """Runs one statement, and yields its rows in parts, for a result too large for memory."""
        if batch_size < 1:
            raise InvalidError("batch_size must be at least 1")
        tally = _native.Tally()
        try:
            cursor = self._native.run(statement, _values.parameters(parameters), tally)
            notices = cursor.notices()
            warn(notices)
        except BaseException as exception:
            note_committed(exception, tally.count)
            raise
        parts = itertools.takewhile(len, map(cursor.fetch, itertools.repeat(batch_size)))
        return (Result(part, cursor.columns, notices) for part in parts)

    def labels(self, graph: str, property: str = "cluster") -> "pd.Series[Any]":
        """A property of every node, as a pandas series in the order of the ids.

        Its index holds integers if every id is a plain integer, such as 7 but not 007, and else
        text. Its values are as `Result.to_pandas` gives them. `property` may also name a level, as
        in "cluster[1]" or "cluster[-1]".
        """
        column = quoted(property)
        if level := re.fullmatch(r"(.+)\[(-?[0-9]+)\]", property, re.DOTALL):
            names = (row["column"] for row in self.query(f"DESCRIBE {quoted(graph)}"))
            if property not in names:
                column = f"{quoted(level[1])}[{int(level[2])}]"
        return self.query(f"SELECT id, {column} FROM {quoted(graph)}")._series_by_id()

    def load(
        self,
        name: str,
        data: object,
        *,
        directed: bool | None = None,
        replace: bool = False,
        append: bool = False,
        source: Hashable = None,
        target: Hashable = None,
        weight: Hashable = None,
        duplicates: Duplicates | None = None,
        nodes: object = None,
        bipartite: bool | None = None,
        ids: Ids | None = None,
        **options: object,
    ) -> Result:
        """Loads a graph, and returns the row of `LOAD GRAPH`.

        Args:
            name: The graph's name.
            data: A path or a list of paths, a pandas or Arrow table of edges, a NumPy array, a
                SciPy sparse matrix, a networkx or igraph graph, or pairs or triples.
            directed: Whether edges have a direction. By default the input decides.
            replace: Whether the graph may take the place of another of its name. With `append`,
                whether node attributes may take the place of properties.
            append: Whether to add to the graph of that name, as `LOAD EDGES` does.
            source: The column of the edges' sources.
            target: The column of the edges' targets.
            weight: The column or attribute of the weights, or False to ignore weights.
            duplicates: What to make of a repeated edge.
            nodes: A pandas or Arrow table with a column of ids. Its others become properties.
            bipartite: Whether sources and targets are two kinds of node. The targets' ids then
                start with "r", and the property `side` tells the two apart.
            ids: "integer" makes one node of 7, "007" and "7.0".
            options: For files, the other options of `WITH (...)`, such as `separator`.
        """
        if append:
            directed = self._direction(name, directed)
        if paths := _inputs.paths(data):
            if nodes is not None:
                raise TypeError("nodes= does not go with a file; use load_nodes")
            options |= dict(source=source, target=target, weight=weight, duplicates=duplicates)
            options |= dict(bipartite=bipartite, ids=ids)
            if append:
                return self._load_files("EDGES INTO", name, paths, replace, options)
            return self._load_files("GRAPH", name, paths, replace, options, directed)
        _refuse_options(options)
        integer_ids = _are_integers(ids)
        reading = Reading(
            directed, source, target, weight, bipartite=bipartite, integer_ids=integer_ids
        )
        graph = _inputs.read(data, reading)
        parts = graph.parts
        if nodes is not None:
            node_parts = _tables.read_nodes(nodes, None, integer_ids, reading.notices)
            parts = itertools.chain(parts, node_parts)
        rule = duplicates or graph.duplicates
        flags = bool(graph.directed), bool(replace), bool(append)
        return _perform(partial(self._native.load, name, parts, flags, rule), reading.notices)

    def load_nodes(
        self,
        name: str,
        data: object,
        *,
        id: Hashable = None,
        replace: bool = False,
        ids: Ids | None = None,
        **options: object,
    ) -> Result:
        """Gives a graph's nodes properties, and returns the row of `LOAD NODES`.

        Args:
            name: The graph's name.
            data: A path or a list of paths, or a pandas or Arrow table. Each column but that of
                the ids becomes a property, and an id that the graph lacks an isolated node.
            id: The column of the ids.
            replace: Whether a property may take the place of another of its name.
            ids: As for `load`. By default, as the graph was loaded.
            options: For files, the other options of `WITH (...)`, such as `separator`.
        """
        if paths := _inputs.paths(data):
            options |= dict(id=id, ids=ids)
            return self._load_files("NODES INTO", name, paths, replace, options)
        _refuse_options(options)
        notices: list[str] = []
        parts = _tables.read_nodes(data, id, _are_integers(ids), notices)
        flags = False, bool(replace), True
        return _perform(partial(self._native.load, name, parts, flags, None), notices)

    def delete(
        self, name: str, data: object, *, source: Hashable = None, target: Hashable = None
    ) -> Result:
        """Deletes edges from a graph whatever their weights, and returns the row of `DELETE`.

        Args:
            name: The graph's name.
            data: Any edges in memory that `load` takes. Those that the graph lacks are skipped.
            source: The column of the edges' sources.
            target: The column of the edges' targets.
        """
        if _inputs.paths(data):
            raise TypeError("delete takes edges in memory, and not a file")
        reading = Reading(self._direction(name, None), source, target, False, purpose="delete")
        edges = (part for part in _inputs.read(data, reading).parts if part.kind == "edges")
        return _perform(partial(self._native.delete, name, edges), reading.notices)

    def _direction(self, name: str, claimed: bool | None) -> bool | None:
        """Whether a graph is directed, which decides how a change to it is read."""
        # With a tally of its own, since it is none of the caller's statements.
        rows = _finish(self._native.run("SHOW GRAPHS", [], _native.Tally()))
        graphs = {row["graph"]: bool(row["directed"]) for row in rows}
        # If there is no such graph, the change itself will say so.
        directed = graphs.get(name, claimed)
        if claimed is not None and bool(claimed) != directed:
            kind = "directed" if directed else "undirected"
            raise InvalidError(f"the graph `{name}` is {kind}, and appending cannot change that")
        return directed

    def _load_files(
        self,
        what: str,
        name: str,
        paths: list[object],
        replace: bool,
        options: dict[str, object],
        directed: bool | None = None,
    ) -> Result:
        given = {key: value for key, value in options.items() if value is not None}
        words = [
            f"LOAD {'OR REPLACE ' if replace else ''}{what} {quoted(name)}",
            f"FROM {', '.join('?' * len(paths))}",
            "" if directed is None else "DIRECTED" if directed else "UNDIRECTED",
            f"WITH {placeholders(given)}" if given else "",
        ]
        return self.query(" ".join(filter(None, words)), [*paths, *given.values()])

    def interrupt(self) -> None:
        """Makes the statements that other threads are running fail with `CancelledError`."""
        self._native.interrupt()

    def close(self) -> None:
        """Closes the database, and removes it if it is temporary.

        The statements of other threads are cancelled, and none commits after this returns.
        """
        self._is_closed = True
        self._native.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        place = "a temporary database" if self._path is None else repr(self._path)
        return f"<coveydb.Connection to {place}{', closed' if self._is_closed else ''}>"


def _finalize(connection: "weakref.ref[Connection]", native: _native.Connection) -> None:
    # Only at exit is it still alive. Daemon threads then end quietly, and not with an error.
    if connection() is not None:
        _native.stop_other_threads()
    native.close()


def _are_integers(ids: Ids | None) -> bool | None:
    if ids not in (None, "text", "integer"):
        raise InvalidError("ids must be 'text' or 'integer'")
    return None if ids is None else ids == "integer"


def _refuse_options(options: dict[str, object]) -> None:
    if options:
        raise TypeError(f"unknown option for data in memory: {', '.join(options)}")


def _perform(
    start: Callable[[_native.Tally], _native.Cursor], earlier_notices: Iterable[str] = ()
) -> Result:
    tally = _native.Tally()
    # Not a context manager, in whose own code an interrupt could arrive.
    try:
        return _finish(start(tally), earlier_notices)
    except BaseException as exception:
        note_committed(exception, tally.count)
        raise


def _finish(cursor: _native.Cursor, earlier_notices: Iterable[str] = ()) -> Result:
    batches = cursor.fetch(None)
    notices = dict.fromkeys([*earlier_notices, *cursor.notices()])
    warn(notices)
    return Result(batches, cursor.columns, notices)


def connect(
    path: str | os.PathLike[str] | None = None,
    *,
    read_only: bool = False,
    memory_limit: str | None = None,
    threads: int | None = None,
) -> Connection:
    """Opens the database in the directory `path`, and makes it if there is none.

    Args:
        path: Without one, the database is temporary.
        read_only: Any number of processes may read beside the one that writes.
        memory_limit: Such as "512MB". The default is 80% of the machine's memory.
        threads: The threads of each statement. The default is all cores.
    """
    if path is None and read_only:
        raise InvalidError("a temporary database cannot be read-only")
    place = None if path is None else os.fsdecode(path)
    return Connection(_native.Connection(place, read_only, memory_limit, threads), place)
