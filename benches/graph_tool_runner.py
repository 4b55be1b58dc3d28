"""Fits or scores a model of graph-tool in a process of its own, and prints the result as JSON.

    graph_tool_runner.py nested|assortative EDGES directed|undirected [LABELS]

With LABELS it scores them: each row has an id, and then its label on each level from the finest.
Without, it searches, and only the search is timed.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from peer_runner import Array, Graph, as_graph_tool, joint_degree_correction, read_pairs


def parent_maps(graph: Graph, path: str) -> list[Array]:
    """The blocks of the nodes, and then the parent of each item of each level, up to a root."""
    rows = read_pairs(path)
    rows = rows[np.argsort(rows[:, 0])]
    levels = [np.unique(column, return_inverse=True)[1] for column in rows.T[1:]]
    levels.append(np.zeros(len(graph.ids), dtype=int))
    maps = [levels[0]]
    for below, above in zip(levels, levels[1:], strict=False):
        maps.append(above[np.unique(below, return_index=True)[1]])
    return maps


def fit(model: str, loaded: Any, maps: list[Array] | None) -> Any:
    from graph_tool import inference

    if model == "nested":
        if maps is None:
            return inference.minimize_nested_blockmodel_dl(loaded)
        return inference.NestedBlockState(loaded, bs=maps)
    if maps is None:
        return inference.minimize_blockmodel_dl(loaded, state=inference.PPBlockState)
    return inference.PPBlockState(loaded, b=loaded.new_vp("int", vals=maps[0]))


def main() -> None:
    # Importing `inference` before the rest runs into a cycle.
    import graph_tool.all  # noqa: F401
    from graph_tool import inference

    model, path, direction, *labels = sys.argv[1:]
    ids, ends = np.unique(read_pairs(path), return_inverse=True)
    is_directed = direction == "directed" and model == "nested"
    graph = Graph(path, ids, ends.reshape(-1, 2), is_directed)
    loaded = as_graph_tool(graph)
    inference.BlockState(loaded).entropy()  # The first use fills a large table.
    maps = parent_maps(graph, labels[0]) if labels else None
    start = time.perf_counter()
    state = fit(model, loaded, maps)
    seconds = time.perf_counter() - start
    blocks = (state.levels[0] if model == "nested" else state).b.a
    length = float(state.entropy()) + joint_degree_correction(graph, blocks)
    print(json.dumps({"seconds": seconds, "length": length, "blocks": len(np.unique(blocks))}))


if __name__ == "__main__":
    main()
