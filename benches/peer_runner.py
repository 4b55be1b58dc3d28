"""Runs one peer on one graph, in a process of its own, and prints what it cost as JSON.

    peer_runner.py PEER EDGES directed|undirected LABELS

EDGES is a tab-separated list without repeats. Only the peer's own call is timed. Its labels are
written to LABELS, except that the peer `description-length` reads them from there and scores them.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import lgamma
from typing import Any

import numpy as np

Array = Any
Call = Callable[[], Any]


@dataclass(frozen=True)
class Graph:
    """Edges between the positions of `ids`."""

    path: str
    ids: Array
    edges: Array
    directed: bool


def read_pairs(path: str) -> Array:
    try:
        return np.loadtxt(path, dtype=np.int64, delimiter="\t", ndmin=2)
    except ValueError:
        return np.loadtxt(path, dtype=str, delimiter="\t", ndmin=2, comments=None)


def as_graph_tool(graph: Graph) -> Any:
    import graph_tool

    graph_tool.seed_rng(1)
    np.random.seed(1)
    loaded = graph_tool.Graph(directed=graph.directed)
    loaded.add_vertex(len(graph.ids))
    loaded.add_edge_list(graph.edges)
    return loaded


def block_model(graph: Graph) -> Call:
    from graph_tool import inference

    loaded = as_graph_tool(graph)
    inference.BlockState(loaded).entropy()  # The first use fills a large table.
    return lambda: inference.minimize_blockmodel_dl(loaded).b.a.copy()


def log_factorials(*columns: Array) -> float:
    """The sum of ln(count!) over the distinct rows."""
    counts = np.unique(np.stack(columns, axis=1), axis=0, return_counts=True)[1]
    return sum(lgamma(count + 1) for count in counts.tolist())


def joint_degree_correction(graph: Graph, blocks: Array) -> float:
    """What turns separate histograms of in- and out-degrees into a joint one."""
    if not graph.directed:
        return 0.0
    sent, received = (np.bincount(ends, minlength=len(blocks)) for ends in graph.edges.T)
    separate = log_factorials(blocks, sent) + log_factorials(blocks, received)
    return separate - log_factorials(blocks, sent, received) - log_factorials(blocks)


def description_length(graph: Graph, path: str) -> float:
    """graph-tool's own score, with one joint histogram of in- and out-degrees as CoveyDB has."""
    from graph_tool import inference

    given = dict(read_pairs(path).astype(str).tolist())
    blocks = np.unique([given[str(name)] for name in graph.ids.tolist()], return_inverse=True)[1]
    loaded = as_graph_tool(graph)
    length = float(inference.BlockState(loaded, b=loaded.new_vp("int", vals=blocks)).entropy())
    return length + joint_degree_correction(graph, blocks)


def networkit(method: str, graph: Graph) -> Call:
    import networkit as nk

    loaded = nk.Graph(len(graph.ids))
    columns = graph.edges.T
    if graph.directed:
        keys = np.sort(columns.min(axis=0) * len(graph.ids) + columns.max(axis=0))
        columns = np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(graph.ids))
    loaded.addEdges(tuple(np.ascontiguousarray(ends, dtype=np.uint64) for ends in columns))
    return lambda: getattr(nk.community, method)(loaded).run()


def networkit_reader(graph: Graph) -> Call:
    import networkit as nk

    reader = nk.graphio.EdgeListReader("\t", 0, directed=graph.directed)
    return lambda: reader.read(graph.path)


def igraph_leiden(graph: Graph) -> Call:
    import igraph

    loaded = igraph.Graph(n=len(graph.ids), edges=graph.edges)
    return lambda: loaded.community_leiden("modularity", n_iterations=2).membership


def map_equation(graph: Graph) -> Call:
    import infomap

    solver = infomap.Infomap(two_level=True, directed=graph.directed, seed=1, silent=True)
    solver.add_links(graph.edges)

    def run() -> Any:
        solver.run()
        return solver

    return run


PEERS: dict[str, Callable[[Graph], Call]] = {
    "graph-tool": block_model,
    "ParallelLeiden": partial(networkit, "ParallelLeiden"),
    "PLM": partial(networkit, "PLM"),
    "PLP": partial(networkit, "PLP"),
    "EdgeListReader": networkit_reader,
    "igraph": igraph_leiden,
    "infomap": map_equation,
}


def labels_of(result: Any) -> Array:
    if hasattr(result, "getPartition"):
        return np.array(result.getPartition().getVector())
    if hasattr(result, "get_modules"):
        return np.array([module for _, module in sorted(result.get_modules().items())])
    return np.array(result)


def main() -> None:
    peer, path, direction, labels = sys.argv[1:]
    ids, ends = np.unique(read_pairs(path), return_inverse=True)
    graph = Graph(path, ids, ends.reshape(-1, 2), direction == "directed")
    if peer == "description-length":
        print(json.dumps({"description_length": description_length(graph, labels)}))
        return
    call = PEERS[peer](graph)
    start = time.perf_counter()
    result = call()
    report = {"seconds": time.perf_counter() - start}
    report["peak_mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    if peer == "EdgeListReader":
        report["edges"] = result.numberOfEdges()
    else:
        rows = np.stack([ids.astype(str), labels_of(result).astype(str)], axis=1)
        np.savetxt(labels, rows, fmt="%s", delimiter="\t")
    print(json.dumps(report))


if __name__ == "__main__":
    main()
