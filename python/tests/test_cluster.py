"""`coveydb.cluster` returns labels in the input's order of nodes."""

import os
import random
import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pytest

import coveydb


def cliques(name):
    """Cliques of 8, 6 and 4 nodes in a shuffled order, one isolated node, and their labels."""
    blocks = [range(0, 8), range(8, 14), range(14, 18), range(18, 19)]
    nodes = [(node, label) for label, block in enumerate(blocks) for node in block]
    random.Random(1).shuffle(nodes)
    graph = nx.Graph()
    graph.add_nodes_from(name(node) for node, _ in nodes)
    graph.add_edges_from((name(u), name(v)) for b in blocks for u in b for v in b if u < v)
    graph.add_edges_from([(name(0), name(8)), (name(9), name(14))])
    return graph, [label for _, label in nodes]


NAMES = {
    "integers": lambda node: node,
    "text": lambda node: f"n{node}",
    "tuples": lambda node: divmod(node, 4),
    "alike as text": lambda node: node // 2 if node % 2 else str(node // 2),
}
CONVERSIONS = {
    "networkx": lambda graph: graph,
    "igraph": igraph.Graph.from_networkx,
    "named igraph": lambda graph: igraph.Graph.from_networkx(graph, vertex_attr_hashable="name"),
    "sparse": nx.to_scipy_sparse_array,
    "dense": nx.to_numpy_array,
}


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("kind", CONVERSIONS)
def test_labels_follow_the_nodes(kind, names):
    graph, expected = cliques(NAMES[names])
    labels = coveydb.cluster(CONVERSIONS[kind](graph), "leiden", seed=1)
    assert (type(labels), labels.dtype, labels.tolist()) == (np.ndarray, np.int64, expected)


def test_labels_of_edge_lists_follow_the_ids(tmp_path):
    graph, expected = cliques(lambda node: 5 * node)
    frame, path = nx.to_pandas_edgelist(graph), tmp_path / "edges.csv"
    frame.to_csv(path, index=False)
    for data in [frame, frame.to_numpy(), list(graph.edges), path]:
        labels, ids = coveydb.cluster(data, return_ids=True)
        assert ids.tolist() == [str(node) for node in np.unique(frame)]
        assert labels.tolist() == [0] * 8 + [1] * 6 + [2] * 4
    labels, ids = coveydb.cluster(graph, return_ids=True)
    assert (labels.tolist(), ids.tolist()) == (expected, list(map(str, graph)))


@pytest.mark.parametrize(
    "method, options, using",
    [
        ("leiden", {"resolution": 3.0}, "leiden(resolution = 3.0)"),
        ("leiden(resolution = 0.2)", {}, "leiden(resolution = 0.2)"),
        ("louvain SAMPLE ur 0.5", {"resolution": 2}, "louvain(resolution = 2) SAMPLE ur 0.5"),
        ("leiden SAMPLE ur 0.5 INFER none REFINE none", {}, None),
    ],
)
def test_it_gives_what_the_statement_gives(db, method, options, using):
    graph = nx.les_miserables_graph()
    db.load("g", graph)
    db.execute(f"CLUSTER g USING {using or method} SEED 5")
    stored = dict(map(tuple, db.query("SELECT id, cluster FROM g")))
    labels = coveydb.cluster(graph, method, seed=5, threads=1, **options)
    assert labels.tolist() == [-1 if stored[node] is None else stored[node] for node in graph]
    assert (-1 in labels) == (using is None)


def test_modularity_is_that_of_networkx():
    graph = nx.karate_club_graph()
    labels = coveydb.cluster(graph, weight=False)
    parts = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    # The known optimum is 0.4198.
    assert nx.community.modularity(graph, parts, weight=None) > 0.415


def test_an_empty_graph_has_no_labels():
    assert coveydb.cluster(nx.Graph()).shape == (0,)


def test_mistakes_are_named():
    with pytest.raises(coveydb.NotFoundError, match="did you mean `leiden`"):
        coveydb.cluster([(1, 2)], "lieden")
    with pytest.raises(coveydb.NotFoundError, match="did you mean `resolution`"):
        coveydb.cluster([(1, 2)], resolutoin=2)


def test_a_file_gives_its_direction_columns_and_attributes(db, tmp_path):
    graph = nx.gnp_random_graph(60, 0.1, seed=1, directed=True)
    nx.set_node_attributes(graph, {node: node % 5 for node in graph}, "team")
    nx.set_edge_attributes(graph, {(u, v): 1 + u % 7 for u, v in graph.edges}, "km")
    nx.write_graphml(graph, path := tmp_path / "graph.graphml")
    db.load("g", path, weight="km")
    for method in ["infomap", "leiden FROM team"]:
        db.execute(f"CLUSTER g USING {method}")
        with pytest.warns(coveydb.Notice, match="loaded as directed"):
            labels = coveydb.cluster(path, method, weight="km")
        assert labels.tolist() == [label for (label,) in db.query("SELECT cluster FROM g")]


def test_it_works_in_a_forked_child_and_makes_no_directory(pytestconfig, tmp_path):
    program = """
import multiprocessing, coveydb
edges = [(1, 2), (2, 3), (4, 5)]
coveydb.cluster(edges)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print([labels.tolist() for labels in pool.map(coveydb.cluster, [edges, edges * 1000])])
"""
    environment = os.environ | {"TMPDIR": str(tmp_path / "absent")}
    command = [sys.executable, "-W", "ignore", "-c", program]
    output = subprocess.check_output(
        command, cwd=pytestconfig.rootpath, env=environment, timeout=60
    )
    assert output == b"[[0, 0, 0, 1, 1], [0, 0, 0, 1, 1]]\n"


def test_a_flat_result_has_one_level():
    edges = [(1, 2), (2, 3), (1, 3), (4, 5)]
    assert coveydb.cluster(edges, return_levels=True).tolist() == [[0], [0], [0], [1], [1]]
    assert coveydb.cluster([], return_levels=True).shape == (0, 1)
    with coveydb.connect() as db:
        db.load("g", edges)
        db.execute('CLUSTER g USING leiden; CLUSTER g USING sbp(k = 1) INTO "cluster[0]"')
        assert db.labels("g", "cluster[-1]").tolist() == [0, 0, 0, 1, 1]
        assert db.labels("g", "cluster[0]").tolist() == [0] * 5
        with pytest.raises(coveydb.NotFoundError, match="has no level 1"):
            db.labels("g", "cluster[1]")


def test_levels_come_finest_first_in_the_order_of_the_nodes(tmp_path):
    graph = nx.ring_of_cliques(80, 6)
    graph = nx.relabel_nodes(graph, {node: f"n{node}" for node in graph})
    levels, ids = coveydb.cluster(graph, "sbp", model="nested", return_levels=True, return_ids=True)
    assert levels.shape[0] == 480 and levels.shape[1] > 1 and list(ids) == list(graph)
    assert (levels[:, 0] == coveydb.cluster(graph, "sbp", model="nested")).all()
    with coveydb.connect() as db:
        db.load("g", graph)
        assert db.query("CLUSTER g USING sbp(model = nested)").first()["levels"] == levels.shape[1]
        for level, labels in enumerate(levels.T):
            assert list(db.labels("g", f"cluster[{level}]")[ids]) == list(labels)
        db.query("EXPORT GRAPH g TO ?", [tmp_path / "g.graphml"])
    exported = nx.get_node_attributes(nx.read_graphml(tmp_path / "g.graphml"), "cluster[1]")
    assert [exported[id] for id in ids] == list(levels[:, 1])

    nx.set_node_attributes(graph, dict(zip(ids, levels[:, 0].tolist(), strict=True)), "old")
    nx.write_graphml(graph, tmp_path / "old.graphml")
    again = coveydb.cluster(
        tmp_path / "old.graphml", "sbp(model = nested) FROM old", return_levels=True
    )
    assert again.shape[1] > 1 and len(set(again[:, 1])) < len(set(again[:, 0]))
