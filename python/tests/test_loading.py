"""Every kind of input gives the graph that it holds, and bad input is refused by name."""

import subprocess
import sys
import tracemalloc

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse

import coveydb

EDGES = [(0, 1, 0.5), (0, 2, 2.0), (1, 2, 1.0), (2, 3, 4.0)]
STORED = [(str(u), str(v), weight) for u, v, weight in EDGES]
FRAME = pd.DataFrame(EDGES, columns=["source", "target", "weight"])


def edges(db):
    return list(db.query("SELECT source, target, weight FROM edges(g)"))


def ids(db):
    return [id for (id,) in db.query("SELECT id FROM g")]


def weighted_networkx(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(EDGES)
    return graph


def as_text(dtype):
    return FRAME.astype({"source": str, "target": str}).astype({"source": dtype, "target": dtype})


def arrow_as(kind):
    ends = {end: pa.array(map(str, FRAME[end])).cast(kind) for end in ("source", "target")}
    return pa.table({**ends, "weight": FRAME["weight"]})


INPUTS = {
    "tuples": lambda: EDGES,
    "generator": lambda: (list(edge) for edge in EDGES),
    "numpy": lambda: np.array(EDGES),
    "numpy text": lambda: np.array(STORED),
    "numpy objects": lambda: np.array(EDGES, dtype=object),
    "numpy big-endian": lambda: np.array(EDGES, dtype=">f4", order="F"),
    "dense matrix": lambda: nx.to_numpy_array(weighted_networkx()),
    "sparse array": lambda: nx.to_scipy_sparse_array(weighted_networkx()),
    "sparse matrix": lambda: scipy.sparse.lil_matrix(nx.to_numpy_array(weighted_networkx())),
    "pandas": lambda: FRAME,
    "pandas unnamed": lambda: pd.DataFrame(EDGES),
    "pandas reordered": lambda: FRAME.set_axis(["From", "To", "WEIGHT"], axis=1).iloc[::-1, ::-1],
    "pandas nullable": lambda: FRAME.convert_dtypes(),
    "pandas on arrow": lambda: FRAME.convert_dtypes(dtype_backend="pyarrow"),
    "pandas categories": lambda: FRAME.astype("category"),
    "pandas text categories": lambda: as_text("category"),
    "pandas strings": lambda: as_text("string[pyarrow]"),
    "pandas python strings": lambda: as_text("string[python]"),
    "pandas objects": lambda: as_text(object),
    "arrow": lambda: pa.table(FRAME),
    "arrow strings": lambda: arrow_as(pa.string()),
    "arrow views": lambda: arrow_as(pa.string_view()),
    "arrow binary": lambda: arrow_as(pa.binary()),
    "arrow dictionaries": lambda: pa.table(as_text("category")),
    "arrow slice": lambda: pa.concat_tables([arrow_as(pa.large_string())] * 2).slice(3, 4),
    "arrow batch": lambda: pa.record_batch(FRAME),
    "arrow stream": lambda: pa.table(FRAME).to_reader(max_chunksize=3),
    "networkx": weighted_networkx,
    "igraph": lambda: igraph.Graph(
        [edge[:2] for edge in EDGES], edge_attrs=dict(FRAME[["weight"]])
    ),
}


@pytest.mark.parametrize("kind", INPUTS)
def test_each_input_gives_the_same_graph(db, kind):
    loaded = db.load("g", INPUTS[kind]())
    assert loaded.first()[:5] == ("g", 4, 4, False, True)
    assert (edges(db), loaded.notices) == (STORED, ())


@pytest.mark.parametrize("kind", INPUTS)
def test_weights_can_be_ignored(db, kind):
    assert not db.load("g", INPUTS[kind](), weight=False).first()["weighted"]
    assert edges(db) == [(u, v, 1.0) for u, v, _ in STORED]


def test_files_take_the_options_of_load(db, tmp_path):
    first, second = tmp_path / "it's.txt", tmp_path / "2.txt"
    first.write_text("x!a!b\n2!1!0\n")
    second.write_text("x!a!b\n3!1!2\n")
    options = {"source": "a", "target": "b", "weight": "x", "separator": "!", "header": True}
    db.load("g", [first, str(second)], directed=True, **options)
    assert edges(db) == [("1", "0", 2.0), ("1", "2", 3.0)]
    db.load("g", first, replace=True, **options)
    assert edges(db) == [("0", "1", 2.0)]


def test_any_name_will_do(db, tmp_path):
    name, path = 'my "graph"; ?', tmp_path / "edges.csv"
    FRAME.to_csv(path, index=False)
    assert db.load(name, path).first()["graph"] == name
    with pytest.raises(coveydb.AlreadyExistsError):
        db.load(name, EDGES)


def test_ids_keep_their_text(db):
    db.load("g", np.array([[2**64 - 1, 0]], dtype=np.uint64))
    assert ids(db) == ["0", "18446744073709551615"]
    db.load("g", [("007", 7), (-(2**70), "é"), (7.0, 1.5)], replace=True)
    assert set(ids(db)) == {"007", "7", str(-(2**70)), "é", "1.5"}


def test_columns_can_be_named_and_guesses_are_told(db):
    frame = pd.DataFrame({"x": ["a"], "y": ["b"], "z": ["c"], "n": [3]})
    with pytest.warns(coveydb.Notice) as told:
        db.load("g", frame)
    assert edges(db) == [("a", "b", 1.0)]
    assert ["'x', 'y'" in str(told[0].message), "'z', 'n'" in str(told[1].message)] == [True] * 2
    assert db.load("g", frame, source="z", target="x", weight="n", replace=True).notices == ()
    assert edges(db) == [("a", "c", 3.0)]


@pytest.mark.parametrize("rule, weight", [(None, 7), ("sum", 7), ("first", 2), ("max", 5)])
def test_repeated_edges(db, rule, weight):
    loaded = db.load("g", [("a", "b", 2), ("b", "a", 5)], duplicates=rule)
    assert edges(db) == [("a", "b", weight)]
    assert "1 repeated edge" in loaded.notices[0]


@pytest.mark.parametrize("kind", [nx.MultiGraph, igraph.Graph])
def test_parallel_edges_add_up(db, kind):
    db.load("g", kind([(0, 1), (1, 0), (1, 2)]))
    assert edges(db) == [("0", "1", 2.0), ("1", "2", 1.0)]


def test_direction_follows_the_input_unless_it_is_given(db):
    directed = weighted_networkx(nx.DiGraph)
    for data in [
        directed,
        igraph.Graph.from_networkx(directed),
        nx.to_scipy_sparse_array(directed),
    ]:
        assert db.load("g", data, replace=True).first()["directed"]
        assert edges(db) == STORED
        assert not db.load("g", data, replace=True, directed=False).first()["directed"]
        assert edges(db) == STORED
    for data in [weighted_networkx(), nx.to_scipy_sparse_array(weighted_networkx())]:
        db.load("g", data, replace=True, directed=True)
        assert edges(db) == sorted(STORED + [(v, u, weight) for u, v, weight in STORED])


def test_a_matrix_keeps_empty_rows_and_loops_and_is_not_changed(db):
    matrix = scipy.sparse.csr_array(([1, 0, 1, 1], [1, 2, 0, 1], [0, 2, 4, 4, 4]), shape=(4, 4))
    assert not db.load("g", matrix).first()["weighted"]
    assert (ids(db), edges(db)) == (list("0123"), [("0", "1", 1.0), ("1", "1", 1.0)])
    assert matrix.nnz == 4


def test_a_small_square_array_is_edges_and_says_so(db):
    assert "adjacency" in db.load("g", np.array([[1, 2], [2, 3]])).notices[0]
    assert ids(db) == ["1", "2", "3"]


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_attributes_become_properties(db, library):
    graph = nx.Graph([("a", "b")])
    graph.add_node("a", age=41, height=2.0, club="x", paid=True, position=(0, 1))
    graph.add_node("alone", age=np.int32(7), height=float("nan"))
    if library == "igraph":
        graph = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    assert "'position'" in db.load("g", graph).notices[0]
    rows = list(db.query("SELECT id, age, height, club, paid FROM g"))
    assert rows == [("a", 41, 2.0, "x", True), ("alone", 7, *[None] * 3), ("b", *[None] * 4)]
    assert list(map(type, rows[0])) == [str, int, float, str, bool]


@pytest.mark.parametrize("convert", [pd.DataFrame, pa.table])
def test_a_table_of_nodes(db, convert):
    nodes = pd.DataFrame(
        {
            "team": pd.Categorical(["red", None]),
            "id": [0, 9],
            "big": pd.array([None, 2**62 + 1]),
            "paid": pd.array([True, None]),
            "born": pd.to_datetime(["2001-02-03", None]),
        }
    )
    db.load("g", EDGES, nodes=convert(nodes))
    rows = db.query("SELECT id, team, big, paid, born LIKE '2001-02-03%' FROM g WHERE id IN (0, 9)")
    assert list(rows) == [("0", "red", None, True, True), ("9", None, 2**62 + 1, None, None)]


@pytest.mark.parametrize(
    "data", [[], FRAME[:0], pa.table(FRAME[:0]), np.empty((0, 2)), nx.Graph(), igraph.Graph()]
)
def test_empty_input(db, data):
    loaded = db.load("g", data)
    assert (loaded.first()["nodes"], "empty" in loaded.notices[0]) == (0, True)


@pytest.mark.parametrize(
    "data, options, error, words",
    [
        ([(1, 2, 1), (2, 3, -1)], {}, coveydb.BadInputError, "index 1: the weight -1 is negative"),
        ([(1, 2, np.inf)], {}, coveydb.BadInputError, "not finite"),
        ([(1, 2, np.nan)], {}, coveydb.BadInputError, "weight at index 0 is missing"),
        ([(1, 2, "heavy")], {}, coveydb.BadInputError, "not real numbers"),
        ([(1, 2), (3, None)], {}, coveydb.BadInputError, "target at index 1 is missing"),
        ([(1, "")], {}, coveydb.BadInputError, "an id is empty"),
        ([(1, 2), (3,)], {}, coveydb.BadInputError, "index 1 is neither"),
        ([(1, 2), "ab"], {}, coveydb.BadInputError, "index 1 is neither"),
        ([(1, 2), (1, 2)], {"duplicates": "error"}, coveydb.BadInputError, "more than once"),
        (np.array([[1.5, 2]]), {}, coveydb.BadInputError, "whole number"),
        (np.array([[2.0**60, 2]]), {}, coveydb.BadInputError, "whole number"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), {}, coveydb.BadInputError, "missing"),
        (np.zeros((2, 9)), {}, coveydb.BadInputError, r"\.T"),
        (np.eye(4) * 1j, {}, coveydb.BadInputError, "not real numbers"),
        (scipy.sparse.eye_array(2, 3), {}, coveydb.BadInputError, "square"),
        (pa.table({"u": ["a", None], "v": [1, 2]}), {}, coveydb.BadInputError, "index 1"),
        (FRAME[["source", "weight"]], {}, coveydb.BadInputError, "target="),
        (FRAME, {"weight": "w"}, coveydb.NotFoundError, "choose from"),
        (FRAME, {"nodes": FRAME}, coveydb.BadInputError, "column of ids"),
        (FRAME, {"duplicates": "mean"}, coveydb.InvalidError, "'sum'"),
        (FRAME, {"separator": ";"}, TypeError, "separator"),
        (nx.Graph([(1, "1")]), {}, coveydb.BadInputError, "two nodes"),
        (nx.path_graph(2), {"weight": "w"}, coveydb.NotFoundError, "no edge has"),
        ("no-such-file.csv", {}, coveydb.Error, "no-such-file.csv"),
        ({1: [2]}, {}, TypeError, "cannot load a graph from dict"),
    ],
)
def test_bad_input_changes_nothing(db, data, options, error, words):
    db.load("g", EDGES)
    with pytest.raises(error, match=words):
        db.load("g", data, replace=True, **options)
    assert edges(db) == STORED


def test_a_stream_that_fails_half_way_stores_nothing(db):
    def parts():
        yield pa.record_batch(FRAME)
        raise OSError("the disk went away")

    with pytest.raises(OSError, match="the disk went away"):
        db.load("g", pa.RecordBatchReader.from_batches(pa.record_batch(FRAME).schema, parts()))
    assert len(db.query("SHOW GRAPHS")) == 0


@pytest.mark.parametrize("dtype", ["int64", "string[pyarrow]"])
def test_columns_cross_without_an_object_for_each_row(db, dtype):
    size = 200_000
    frame = pd.DataFrame({"source": np.arange(size), "target": np.arange(size) + 1}).astype(dtype)
    tracemalloc.start()
    try:
        db.load("g", frame)
        _, peak = tracemalloc.get_traced_memory()
        back = db.query("SELECT source, target FROM edges(g)").to_pandas()
        blocks = len(tracemalloc.take_snapshot().traces)
    finally:
        tracemalloc.stop()
    # One batch of strings would take 7 MB.
    assert (peak < 4 << 20, blocks < size / 20) == (True, True), (peak, blocks)
    assert back.astype(dtype).equals(frame)


def test_only_numpy_is_needed(pytestconfig):
    program = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "pyarrow", "scipy", "networkx", "igraph"]))
import coveydb
print(coveydb.cluster([("a", "b"), ("b", "c"), ("x", "y")]))
"""
    output = subprocess.check_output([sys.executable, "-c", program], cwd=pytestconfig.rootpath)
    assert output == b"[0 0 0 1 1]\n"
