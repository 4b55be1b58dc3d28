"""Exported files are read back correctly by pandas, pyarrow, SciPy, networkx and igraph."""

import json

import igraph
import networkx as nx
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.json
import pyarrow.parquet
import pytest
import scipy.io

import coveydb

PLAIN_IDS = ["7", "007", "-3", "99999999999999999999", "1e5", "NA", "true", "é", "日本", "a.b"]
AWKWARD_IDS = [
    *PLAIN_IDS,
    *["a,b", "a;b", 'say "hi"', "it's", "tab\there", "two\nlines", "cr\rhere", " padded "],
    *["#hash", "%percent", "<a&b>", "&amp;", "back\\slash", "{}", "🐦", "=1+1", "@home", "'=x"],
]
SCHEMA = pa.schema(
    {
        "id": pa.string(),
        "whole": pa.int64(),
        "real": pa.float64(),
        "flag": pa.bool_(),
        "note": pa.string(),
    }
)
SELECT = f"SELECT {', '.join(SCHEMA.names)} FROM g"
RAW = "WITH (escape_formulas = false)"


class Sample:
    """A graph g with properties, and what every export of it must hold."""

    def __init__(self, db, directory, ids, directed=False, weighted=True, isolated=()):
        self.db, self.directory, self.directed, self.weighted = db, directory, directed, weighted
        weights = [0.1, 2.0, 1e-7, 1e21, 1 / 3]
        pairs = [*zip(ids, ids[1:] + ids[:1], strict=True), (ids[2], ids[2])]
        pairs += [(ids[1], ids[0])] if directed else []
        edges = [(u, v, weights[at % 5] if weighted else 1.0) for at, (u, v) in enumerate(pairs)]
        self.edges = self.canonical(edges)
        self.nodes = {
            id: {
                "id": id,
                "whole": [2**53 + 1, -5, None, 0][at % 4],
                "real": [0.1, None, -2.0, 1e-300, 1 / 3][at % 5],
                "flag": [True, False, None][at % 3],
                "note": [None, 'a, "b"\n<c> & d', "ü"][at % 3],
            }
            for at, id in enumerate([*ids, *isolated])
        }
        table = pa.Table.from_pylist(list(self.nodes.values()), SCHEMA)
        db.load("g", edges, nodes=table, directed=directed, weight=None if weighted else False)

    def canonical(self, edges):
        """The edges in a form that does not depend on their order."""
        return sorted(
            (*((u, v) if self.directed else sorted((u, v))), weight[0] if weight else 1.0)
            for u, v, *weight in edges
        )

    def export(self, what, name, options=""):
        path = self.directory / name
        self.notices = self.db.query(f"EXPORT {what} TO ? {options}", [path]).notices
        return path

    def properties(self):
        return {
            id: {name: value for name, value in row.items() if name != "id" and value is not None}
            for id, row in self.nodes.items()
        }


@pytest.fixture(params=["undirected", "directed", "undirected weighted", "directed weighted"])
def make(request, db, tmp_path):
    directed, weighted = request.param.startswith("directed"), "weighted" in request.param
    return lambda ids, **more: Sample(db, tmp_path, ids, directed, weighted, **more)


def read_with_pandas(path, schema):
    kinds = {"string": "string", "int64": "Int64", "double": "float64", "bool": "boolean"}
    types = {field.name: kinds[str(field.type)] for field in schema}
    if path.suffix == ".parquet":
        frame = pd.read_parquet(path, dtype_backend="numpy_nullable")
    elif path.suffix == ".jsonl":
        # The default parser takes a column of integers with NULLs through floats.
        frame = pd.read_json(path, lines=True, engine="pyarrow", dtype_backend="pyarrow")
    else:
        frame = pd.read_csv(
            path,
            sep="," if path.suffix == ".csv" else "\t",
            dtype=types,
            keep_default_na=False,
            na_values=[""],
        )
    return pa.Table.from_pandas(frame, preserve_index=False).to_pylist()


def read_with_pyarrow(path, schema):
    if path.suffix == ".parquet":
        table = pyarrow.parquet.read_table(path)
    elif path.suffix == ".jsonl":
        table = pyarrow.json.read_json(path)
    else:
        table = pyarrow.csv.read_csv(
            path,
            parse_options=pyarrow.csv.ParseOptions(
                delimiter="," if path.suffix == ".csv" else "\t", newlines_in_values=True
            ),
            convert_options=pyarrow.csv.ConvertOptions(
                column_types=schema, null_values=[""], strings_can_be_null=True
            ),
        )
    assert table.schema == schema
    return table.to_pylist()


each_reader = pytest.mark.parametrize("read", [read_with_pandas, read_with_pyarrow])
each_table_format = pytest.mark.parametrize("extension", ["csv", "tsv", "jsonl", "parquet"])


@each_reader
@each_table_format
def test_rows(db, tmp_path, read, extension):
    sample = Sample(db, tmp_path, [*AWKWARD_IDS, "bell\a"])
    rows = read(sample.export(f"({SELECT})", f"rows.{extension}", RAW), SCHEMA)
    assert len(rows) == len(sample.nodes)
    assert {row["id"]: row for row in rows} == sample.nodes


@each_reader
@each_table_format
def test_rows_that_are_a_single_null(db, tmp_path, read, extension):
    sample = Sample(db, tmp_path, PLAIN_IDS)
    path = sample.export("(SELECT whole FROM g ORDER BY whole)", f"one.{extension}")
    given = [node["whole"] for node in sample.nodes.values()]
    expected = [None] * given.count(None) + sorted(whole for whole in given if whole is not None)
    assert [row["whole"] for row in read(path, pa.schema({"whole": pa.int64()}))] == expected


@each_reader
@pytest.mark.parametrize("extension", ["csv", "tsv", "parquet"])
def test_no_rows(db, tmp_path, read, extension):
    path = Sample(db, tmp_path, PLAIN_IDS).export(f"({SELECT} LIMIT 0)", f"none.{extension}")
    assert read(path, SCHEMA) == []


def test_each_line_of_json_stands_alone(db, tmp_path):
    sample = Sample(db, tmp_path, AWKWARD_IDS)
    with sample.export(f"({SELECT})", "rows.jsonl").open(encoding="utf-8") as file:
        assert {row["id"]: row for row in map(json.loads, file)} == sample.nodes


def test_formulas_are_escaped_and_negative_numbers_are_not(db, tmp_path):
    sample = Sample(db, tmp_path, ["=1+1", "@home", "-3", "-x", "a"])
    frame = pd.read_csv(sample.export("(SELECT id, -degree AS d FROM g)", "rows.csv"))
    assert sorted(frame["id"]) == ["'-x", "'=1+1", "'@home", "-3", "a"]
    assert sorted(frame["d"]) == [-4, -2, -2, -2, -2]
    assert "escape_formulas = false" in sample.notices[0]


def test_parquet_of_many_row_groups(tmp_path):
    path, size = tmp_path / "many.parquet", 30_000
    with coveydb.connect(memory_limit="16MB") as db:
        db.load("g", [(node, node + 1, node / 2) for node in range(size)])
        db.query("EXPORT GRAPH g TO ?", [path])
    assert pyarrow.parquet.ParquetFile(path).num_row_groups > 1
    expected = [[str(node), str(node + 1), node / 2] for node in range(size)]
    assert pd.read_parquet(path).to_numpy().tolist() == expected


@each_reader
@each_table_format
def test_tables_of_edges(make, read, extension):
    sample = make(AWKWARD_IDS)
    fields = [("source", pa.string()), ("target", pa.string()), ("weight", pa.float64())]
    schema = pa.schema(fields[: 2 + sample.weighted])
    rows = read(sample.export("GRAPH g", f"g.{extension}", RAW), schema)
    assert sample.canonical(row.values() for row in rows) == sample.edges


def test_edge_list_in_networkx(make):
    # It knows no quotes, so its ids can hold neither a tab nor a `#`.
    sample = make([*PLAIN_IDS, "x y"])
    graph = nx.read_edgelist(
        sample.export("GRAPH g", "g.edgelist"),
        delimiter="\t",
        data=[("weight", float)],
        create_using=nx.MultiDiGraph if sample.directed else nx.MultiGraph,
    )
    assert sample.canonical(graph.edges(data="weight", default=1.0)) == sample.edges


def igraph_edges(graph, key):
    ids = graph.vs[key]
    return [(ids[e.source], ids[e.target], e.attributes().get("weight", 1.0)) for e in graph.es]


def test_edge_list_in_igraph(make):
    # Its NCOL format knows neither comments nor headers.
    sample = make(PLAIN_IDS)
    path = sample.export("GRAPH g", "g.tsv", "WITH (header = false)")
    graph = igraph.Graph.Read_Ncol(str(path), directed=sample.directed)
    assert sample.canonical(igraph_edges(graph, "name")) == sample.edges


@pytest.mark.parametrize("ids", [AWKWARD_IDS, [str(number) for number in range(1, 12)]])
def test_matrix_market(make, ids):
    sample = make(ids, isolated=["12"])
    path = sample.export("GRAPH g", "g.mtx", RAW)
    matrix, table = scipy.io.mmread(path, spmatrix=False), path.with_suffix(".ids.csv")
    assert matrix.shape == (len(sample.nodes),) * 2
    assert table.exists() == (ids is AWKWARD_IDS)
    names = [*ids, "12"]
    if table.exists():
        names = pd.read_csv(table, dtype={"id": str}, na_filter=False, index_col="index")["id"]
        names = [names[index + 1] for index in range(len(names))]
    graph = nx.from_scipy_sparse_array(
        matrix, create_using=nx.DiGraph if sample.directed else nx.Graph
    )
    assert sample.directed or (matrix != matrix.T).nnz == 0
    edges = [(names[u], names[v], weight) for u, v, weight in graph.edges(data="weight")]
    assert sample.canonical(edges) == sample.edges


@pytest.mark.parametrize("extension", ["graphml", "gexf"])
def test_xml_in_networkx(make, extension):
    sample = make(AWKWARD_IDS, isolated=["alone"])
    graph = getattr(nx, f"read_{extension}")(sample.export("GRAPH g", f"g.{extension}"))
    assert graph.is_directed() == sample.directed
    assert sample.canonical(graph.edges(data="weight", default=1.0)) == sample.edges
    nodes = {id: dict(data) for id, data in graph.nodes(data=True)}
    if extension == "gexf":
        assert all(data.pop("label") == id for id, data in nodes.items())
    assert nodes == sample.properties()


def test_graphml_in_igraph(make):
    # igraph leaves an ampersand in an XML attribute escaped, however it is written.
    sample = make([id for id in AWKWARD_IDS if "&" not in id], isolated=["alone"])
    graph = igraph.Graph.Read_GraphML(str(sample.export("GRAPH g", "g.graphml")))
    assert graph.is_directed() == sample.directed
    assert sample.canonical(igraph_edges(graph, "id")) == sample.edges
    assert sorted(graph.vs["id"]) == sorted(sample.nodes)
    for id, properties in sample.properties().items():
        # igraph keeps all numbers as floats, and has no NULL.
        expected = {name: float(v) if name == "whole" else v for name, v in properties.items()}
        assert expected.items() <= graph.vs.find(id=id).attributes().items()


@pytest.mark.parametrize("extension", ["graphml", "gexf"])
def test_clusters_reach_gephi_as_whole_numbers(triangles, tmp_path, extension):
    path = tmp_path / f"g.{extension}"
    triangles.execute("CLUSTER g USING leiden")
    triangles.query("EXPORT GRAPH g TO ?", [path])
    clusters = nx.get_node_attributes(getattr(nx, f"read_{extension}")(path), "cluster")
    assert clusters == dict(map(tuple, triangles.query("SELECT id, cluster FROM g")))
    assert {type(cluster) for cluster in clusters.values()} == {int}


@pytest.mark.parametrize("extension", ["graphml", "gexf"])
def test_xml_refuses_what_it_cannot_hold(db, tmp_path, extension):
    sample = Sample(db, tmp_path, ["a", "b", "bell\a"])
    with pytest.raises(coveydb.InvalidError, match="control character"):
        sample.export("GRAPH g", f"g.{extension}")
    assert list(tmp_path.iterdir()) == []


def test_a_label_is_gexfs_own_and_loads_back(triangles, tmp_path):
    triangles.load_nodes("g", pa.table({"id": [1], "label": ["Ann & Co"]}))
    triangles.query("EXPORT GRAPH g TO ?", [tmp_path / "g.gexf"])
    labels = nx.get_node_attributes(nx.read_gexf(tmp_path / "g.gexf"), "label")
    assert [labels["1"], labels["2"]] == ["Ann & Co", "2"]
    triangles.load("h", tmp_path / "g.gexf")
    loaded = triangles.query("SELECT label FROM h LIMIT 2")
    assert [row[0] for row in loaded] == ["Ann & Co", None]


@pytest.mark.parametrize(
    "name, read", [("t.parquet", pyarrow.parquet.read_table), ("t.jsonl", pyarrow.json.read_json)]
)
def test_columns_of_one_name_are_named_apart(triangles, tmp_path, name, read):
    query = "SELECT 1 AS a, 2 AS a, 3 AS a_1, 4 AS a FROM g LIMIT 1"
    triangles.query(f"EXPORT ({query}) TO ?", [tmp_path / name])
    assert read(tmp_path / name).to_pylist() == [{"a": 1, "a_2": 2, "a_1": 3, "a_3": 4}]


def test_a_formula_is_guarded_after_blanks_and_line_ends(db, tmp_path):
    formulas = [" =1+1", "\n=1+1", " \r\n @x", "\u00a0+x", "' =x"]
    harmless = [" -5", " a=b", "\nb"]
    db.load("g", [("a", id) for id in formulas + harmless])
    db.query("EXPORT GRAPH g TO ?", [tmp_path / "g.csv"])
    written = set(pd.read_csv(tmp_path / "g.csv", dtype=str).to_numpy().flat)
    assert written == {"a", *harmless, *(f"'{formula}" for formula in formulas)}
    db.load("h", tmp_path / "g.csv")
    assert {row[0] for row in db.query("SELECT id FROM h")} == {"a", *formulas, *harmless}
