"""Clustering one graph in one call."""

import re
from array import array
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from . import _inputs, _native
from ._connection import connect
from ._errors import InvalidError, warn
from ._graph import Reading
from ._values import Value, parameters, placeholders

Labels = NDArray[np.int64]

# With fewer edges and nodes than this, starting more threads takes longer than they save.
_TINY_GRAPH = 1000


@overload
def cluster(
    graph: object, method: str = ..., *, return_ids: Literal[False] = ..., **options: Any
) -> Labels: ...
@overload
def cluster(
    graph: object, method: str = ..., *, return_ids: Literal[True], **options: Any
) -> tuple[Labels, NDArray[np.object_]]: ...
def cluster(
    graph: object,
    method: str = "leiden",
    *,
    return_ids: bool = False,
    return_levels: bool = False,
    seed: int = 0,
    directed: bool | None = None,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
    memory_limit: str | None = None,
    threads: int | None = None,
    **options: Any,
) -> Labels | tuple[Labels, NDArray[np.object_]]:
    """Clusters a graph with no database, and returns a label for each node.

    Labels are in the input's order of nodes. A file or a list of edges has none, so there they
    follow the ascending ids. Cluster 0 is the largest, and -1 marks a node in no cluster.

    Args:
        graph: Anything that `Connection.load` takes, as are `directed`, `source`, `target` and
            `weight`.
        method: What follows `USING` in a `CLUSTER` statement: "leiden", or
            "sbp SAMPLE md 0.3 INFER tci".
        return_ids: Whether to return the nodes' ids, as text, after the labels.
        return_levels: Whether to return the labels of every level, in the shape (nodes, levels)
            with the finest first. A flat result has one level.
        seed: The same graph, method and seed give the same labels.
        memory_limit: As for `connect`, and so is `threads`.
        options: The method's options, such as `resolution=0.5`.
    """
    if seed < 0:
        raise InvalidError("the seed cannot be negative")
    name, _, clauses = " ".join(method.split()).partition(" ")
    if options and ("(" in name or clauses.startswith("(")):
        raise InvalidError("give the method's options in its text or as keywords, and not both")

    request: dict[str, object] = {
        "method": method,
        "options": _named(options),
        "seed": seed,
        "directed": None if directed is None else bool(directed),
        "duplicates": None,
        "memory_limit": memory_limit,
        "threads": threads,
        "wants_ids": bool(return_ids),
        "wants_levels": bool(return_levels),
    }
    order = None
    if not (paths := _inputs.paths(graph)):
        reading = Reading(directed, source, target, weight, purpose="cluster")
        read = _inputs.read(graph, reading)
        order = None if read.ids is None or _ascend(read.ids) else read.ids
        request["directed"] = bool(read.directed)
        request["duplicates"] = read.duplicates
        request["wants_ids"] = bool(return_ids) or order is not None
        if threads is None and read.size is not None and read.size < _TINY_GRAPH:
            request["threads"] = 1
        found, ids, notices = _native.cluster(request, read.parts)
        notices = [*reading.notices, *notices]
    elif re.search(r"\bfrom\b", clauses, re.IGNORECASE):
        # It starts from an attribute in the file, which only a database keeps.
        with connect(memory_limit=memory_limit, threads=threads) as db:
            db.load("g", graph, directed=directed, source=source, target=target, weight=weight)
            call = f"{name}{placeholders(options)} {clauses}" if options else method
            run = db.query(f"CLUSTER g USING {call} SEED ?", [*options.values(), seed])
            levels = range(run.first()["levels"] if return_levels else 1)
            selected = ", ".join(f"cluster[{level}]" for level in levels)
            rows = list(db.query(f"SELECT id, {selected} FROM g"))
        found = [_signed(row[1 + level] for row in rows) for level in levels]
        ids, notices = [row[0] for row in rows], []
    else:
        columns = {"source": source, "target": target, "weight": weight}
        given = {role: column for role, column in columns.items() if column is not None}
        found, ids, notices = _native.cluster_files(request, parameters(paths), _named(given))
    warn(notices)

    by_level = [np.frombuffer(level, np.int64) for level in found]
    labels = np.column_stack(by_level) if return_levels else by_level[0]
    if order is not None:
        place = {id: at for at, id in enumerate(ids)}
        ids = list(map(str, order))
        labels = labels[[place[id] for id in ids]]
    return (labels, np.array(ids, dtype=object)) if return_ids else labels


def _signed(labels: Iterable[int | None]) -> bytearray:
    return bytearray(array("q", (-1 if label is None else label for label in labels)))


def _named(options: Mapping[str, object]) -> list[tuple[str, Value]]:
    return list(zip(options, parameters(options.values()), strict=True))


def _ascend(ids: list[int] | list[str]) -> bool:
    """Whether these are integers in the order in which the engine has them."""
    return not ids or isinstance(ids[0], int) and ids == sorted(ids)
