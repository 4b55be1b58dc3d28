"""Frames are guessed as files are, a graph remembers them, and declared types are kept."""

import io
import re

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import coveydb

TABLES = [pd.DataFrame, pa.Table.from_pandas]


def frame(text, **options):
    return pd.read_csv(io.StringIO(text.replace("/", "\n")), **options)


def rows(db, query):
    return [tuple(row) for row in db.query(query)]


def edges(db):
    return " ".join(f"{u}>{v}" for u, v in db.query("SELECT source, target FROM edges(g)"))


@pytest.mark.parametrize("convert", TABLES)
@pytest.mark.parametrize(
    "text, expected",
    [
        ("txn_id,ts,from_account,to_account,amount/1,1700000000,11,12,5", "11>12"),
        ("subject,predicate,object/ann,knows,bob", "ann>bob"),
        ("p,q,r/1385982020,7,9/1385982020,9,12/1385982060,12,7", "7>9 9>12 12>7"),
        (",a,b/0,5,6/1,6,7", "5>6 6>7"),
    ],
)
def test_the_ends_are_found_by_names_and_values(db, convert, text, expected):
    db.load("g", convert(frame(text)), directed=True)
    assert edges(db) == expected


def test_a_frame_without_labels_may_start_with_times(db):
    loaded = db.load("g", frame("1385982020,7,9/1385982040,9,12", header=None))
    assert (edges(db), loaded.first()["weighted"]) == ("7>9 9>12", False)


def test_a_refusal_names_the_arguments_that_settle_it(db):
    table = frame("n,m,from_x,to_x,from_y,to_y/1,2,a,b,c,d")
    with pytest.raises(coveydb.BadInputError) as raised:
        db.load("g", table)
    db.load("g", table, **dict(re.findall(r"(\w+)='(\w+)'", str(raised.value))))
    assert edges(db) == "a>b"


def test_an_adjacency_matrix_in_any_form(db):
    graph = nx.Graph([("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")])
    named = nx.to_pandas_adjacency(graph)
    for data in [
        named,
        named.iloc[::-1],
        named.reset_index(),
        named.reset_index(drop=True),
        pa.Table.from_pandas(named, preserve_index=False),
    ]:
        assert db.load("g", data, replace=True).first()[1:5] == (4, 4, False, False)
        assert edges(db) == "a>b a>c b>c c>d"
    for data in [named.to_numpy().tolist(), pd.DataFrame(named.to_numpy())]:
        db.load("g", data, replace=True)
        assert edges(db) == "0>1 0>2 1>2 2>3"
    assert coveydb.cluster(named.iloc[::-1, ::-1], return_ids=True)[1].tolist() == list("dcba")


@pytest.mark.parametrize("convert", TABLES)
def test_the_ids_of_nodes_are_the_column_that_matches(db, convert):
    entities = convert(frame("id,human_readable_id,title,x/9f1c,0,ANN,5/77ab,1,BOB,6"))
    db.load("g", [("ANN", "BOB")], nodes=entities)
    db.load("h", [("ANN", "BOB")])
    db.load_nodes("h", entities)
    for name in "gh":
        assert rows(db, f"SELECT id, x FROM {name}") == [("ANN", 5), ("BOB", 6)]


def test_the_index_may_hold_the_ids(db):
    db.load("g", [(101, 102)])
    db.load_nodes("g", frame("account,name/101,Ann/102,Bob", index_col=0))
    assert rows(db, "SELECT id, name FROM g") == [("101", "Ann"), ("102", "Bob")]


@pytest.mark.parametrize("convert", TABLES)
def test_a_graph_remembers_its_frame(db, convert, tmp_path):
    payments = frame("p,q,r,amount/x,a,b,100")
    payments.to_csv(tmp_path / "more.csv", index=False)
    db.load("g", convert(payments), source="q", target="r", weight="amount")
    db.load("g", convert(payments), append=True)
    db.load("g", tmp_path / "more.csv", append=True)
    assert rows(db, "SELECT * FROM edges(g)") == [("a", "b", 300.0)]
    assert db.delete("g", convert(payments)).first()["edges"] == 0


@pytest.mark.parametrize("convert", TABLES)
def test_two_kinds_of_node(db, convert):
    ratings = convert(frame("userId,movieId/1,1/1,2/2,1"))
    assert "bipartite=True" in " ".join(db.load("g", ratings).notices)
    db.load("g", ratings, bipartite=True, replace=True)
    db.load("g", [(3, 2)], append=True)
    db.load_nodes("g", convert(frame("movieId,title/1,Up")))
    db.delete("g", [(1, 2)])
    assert edges(db) == "1>r1 2>r1 3>r2"
    right = rows(db, "SELECT id, title FROM g WHERE side = 'right'")
    assert right == [("r1", "Up"), ("r2", None)]


def test_odd_ids_get_a_notice_and_integers_one_spelling(db):
    pairs = [("1", "2")] * 70_000 + [("3", "1.0")]
    assert "ids='integer'" in " ".join(db.load("g", pairs).notices)
    db.load("g", pairs, ids="integer", replace=True)
    assert edges(db) == "1>2 1>3"
    notices = " ".join(db.load("g", [("bob ", "NA")], replace=True).notices)
    assert ("blanks" in notices, "missing value" in notices) == (True, True)


COLUMNS = {
    "code": ["12E3", "7"],
    "version": ["1.10", "2.5"],
    "zip": ["10115", "80331"],
    "gap": [np.nan, 1.5],
    "far": [np.inf, 1.5],
}


def write_graph(write):
    def load(db, nodes, path):
        graph = nx.Graph([("a", "b")])
        graph.add_nodes_from(nodes.set_index("id").to_dict("index").items())
        write(graph, path)
        db.load("g", path)

    return load


def write_parquet(db, nodes, path):
    nodes.to_parquet(path)
    db.load("g", [("a", "b")])
    db.load_nodes("g", path)


@pytest.mark.parametrize(
    "load",
    [
        lambda db, nodes, _: db.load("g", [("a", "b")], nodes=nodes),
        lambda db, nodes, _: db.load("g", [("a", "b")], nodes=nodes.astype(object)),
        lambda db, nodes, _: db.load("g", [("a", "b")], nodes=pa.table(nodes)),
        write_parquet,
        *map(write_graph, [nx.write_graphml, nx.write_gexf, nx.write_gml]),
    ],
)
def test_declared_types_are_kept(db, load, tmp_path):
    load(db, pd.DataFrame({"id": ["a", "b"], **COLUMNS}), tmp_path / "input")
    found = rows(db, f"SELECT {', '.join(COLUMNS)} FROM g")
    assert found == [("12E3", "1.10", 10115, None, np.inf), ("7", "2.5", 80331, 1.5, 1.5)]
    for condition in ["zip = '10115'", "zip IN ('10115', '1')", "zip = 10115", "code = '12E3'"]:
        assert rows(db, f"SELECT count(*) FROM g WHERE {condition}") == [(1,)]
