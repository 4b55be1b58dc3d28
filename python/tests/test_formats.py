"""Files that networkx, pandas, igraph, pyarrow and openpyxl write give the graphs they hold."""

import bz2
import csv
import datetime
import gzip
import json
import lzma
import random

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

import coveydb

WORDS = ["ann", "007", "7", "-3", "Zoë", "日本", "a.b", "1e5", "node"]
PHRASES = [*WORDS, "New York", "a,b", "a;b", "it's", "#tag", "%d", "{x}", "=1", "R&D", "[1]"]


def sample(ids, directed=False, weighted=True):
    """A random graph with a loop, whose last node is isolated."""
    graph = nx.gnm_random_graph(len(ids) - 1, 2 * len(ids), seed=1, directed=directed)
    graph.add_edge(0, 0)
    graph.add_node(len(ids) - 1)
    if weighted:
        for at, (_, _, data) in enumerate(graph.edges(data=True)):
            data["weight"] = [2.0, 0.1, 1e-07, 1e21, 1234.5][at % 5]
    return nx.relabel_nodes(graph, dict(enumerate(ids)))


def canonical(edges, directed):
    ends = list if directed else sorted
    return sorted((*ends([str(u), str(v)]), weight) for u, v, weight in edges)


def edges(db):
    return [tuple(row) for row in db.query("SELECT source, target, weight FROM edges(g)")]


def rows(db, query):
    return [tuple(row) for row in db.query(query)]


def assert_holds(db, graph):
    directed = graph.is_directed()
    expected = canonical(graph.edges(data="weight", default=1.0), directed)
    assert canonical(edges(db), directed) == expected
    assert {id for (id,) in rows(db, "SELECT id FROM g")} == {str(node) for node in graph}


def without_isolates(graph):
    return graph.subgraph(node for node, degree in graph.degree if degree)


each_direction = pytest.mark.parametrize("directed", [False, True])


@each_direction
@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("name", ["g.adjlist", "g.txt.gz"])
@pytest.mark.parametrize("write", [nx.write_adjlist, nx.write_multiline_adjlist])
def test_adjacency_lists(db, tmp_path, write, name, delimiter, directed):
    graph = sample(WORDS, directed, weighted=write is nx.write_multiline_adjlist)
    write(graph, tmp_path / name, delimiter=delimiter)
    db.load("g", tmp_path / name, directed=directed)
    assert_holds(db, graph)


@each_direction
@pytest.mark.parametrize(
    "convert",
    [nx.node_link_data, lambda graph: nx.node_link_data(graph, edges="links"), nx.cytoscape_data],
)
@pytest.mark.parametrize("style", [{}, {"indent": 2, "sort_keys": True, "ensure_ascii": False}])
def test_node_link_json(db, tmp_path, convert, style, directed):
    graph = sample([*PHRASES, 'say "hi"\n', 2**70], directed)
    ages = {node: at / 2 if at % 3 else float("nan") for at, node in enumerate(graph)}
    nx.set_node_attributes(graph, ages, "age")
    path = tmp_path / "g.json"
    path.write_text(json.dumps(convert(graph), **style), encoding="utf-8")
    assert db.load("g", path).first()[3] == directed
    assert_holds(db, graph)
    expected = {str(node): None if pd.isna(age) else age for node, age in ages.items()}
    assert dict(rows(db, "SELECT id, age FROM g")) == expected


@each_direction
def test_dot_from_pydot(db, tmp_path, directed):
    graph = sample([word for word in PHRASES if word != "node"], directed)
    nx.set_node_attributes(graph, "dark red", "color")
    nx.nx_pydot.write_dot(graph, tmp_path / "g.dot")
    assert db.load("g", tmp_path / "g.dot").first()[3] == directed
    assert_holds(db, graph)
    assert rows(db, "SELECT color, count(*) FROM g GROUP BY color") == [("dark red", len(graph))]


@each_direction
@pytest.mark.parametrize("format", ["dot", "pajek", "gml"])
def test_files_from_igraph(db, tmp_path, format, directed):
    first = 1 if format == "pajek" else 0
    graph = sample(range(first, first + len(PHRASES)), directed)
    written = igraph.Graph.from_networkx(graph)
    del written.vs["_nx_name"]
    written.vs["name"] = PHRASES
    written.write(str(tmp_path / "g"), format=format)
    assert db.load("g", tmp_path / "g").first()[3] == directed
    assert_holds(db, graph)
    names = rows(db, f"SELECT {'label' if format == 'pajek' else 'name'} FROM g")
    assert [name for (name,) in names] == PHRASES


def test_sif_from_pandas(db, tmp_path):
    graph = without_isolates(sample([*WORDS, "New York", "x"], weighted=False))
    table = nx.to_pandas_edgelist(graph).assign(type="binds to")[["source", "type", "target"]]
    table.to_csv(tmp_path / "g.sif", sep="\t", header=False, index=False)
    db.load("g", tmp_path / "g.sif")
    assert_holds(db, graph)


TABLES = {
    "g.xlsx": lambda table, path: table.to_excel(path, index=False),
    "index.xlsx": lambda table, path: table.to_excel(path, startrow=2, startcol=3),
    "g.json": lambda table, path: table.to_json(path, orient="records"),
    "g.json.xz": lambda table, path: table.to_json(path, orient="records", indent=2),
    "split.json": lambda table, path: table.to_json(path, orient="split"),
    "table.json": lambda table, path: table.to_json(path, orient="table", index=False),
    "g.csv.zip": lambda table, path: table.to_csv(path, index=False, quoting=csv.QUOTE_ALL),
    "g.csv.xz": lambda table, path: table.to_csv(path, index=False, quoting=csv.QUOTE_ALL),
    "g.parquet": lambda table, path: table.to_parquet(path, compression="brotli"),
    "parts": lambda table, path: table.assign(p=table.index % 3).to_parquet(
        path, partition_cols=["p"], index=False
    ),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("ids", [[p for p in PHRASES if p != "=1"], range(10**12, 10**12 + 9)])
def test_tables_from_pandas(db, tmp_path, name, ids):
    graph = without_isolates(sample(ids))
    nodes = pd.DataFrame({"id": list(graph), "size": range(len(graph))})
    for folder, table in [("edges", nx.to_pandas_edgelist(graph)), ("nodes", nodes)]:
        (tmp_path / folder).mkdir()
        TABLES[name](table, tmp_path / folder / name)
    db.load("g", tmp_path / "edges" / name)
    db.load_nodes("g", tmp_path / "nodes" / name)
    db.query("LOAD LABELS INTO g.p FROM ? WITH (label = 'size')", [tmp_path / "nodes" / name])
    assert_holds(db, graph)
    expected = sorted((str(id), at, at) for at, id in enumerate(graph))
    assert sorted(rows(db, "SELECT id, size, p FROM g")) == expected


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, content in sheets.items():
            sheet = book.create_sheet(name)
            for row in content:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def test_the_sheet_is_chosen_by_its_name_or_its_content(db, workbook):
    first, second = [["from", "to"], [1, 2]], [["from", "to"], [3, 4]]
    path = workbook(About=[["Calls in March"]], Empty=[], March=first, April=second)
    notices = db.load("g", path).notices
    assert edges(db) == [("1", "2", 1.0)]
    assert any("'March', and not 'About', 'April'" in notice for notice in notices)
    for sheet in ["april", 4]:
        assert not db.load("g", path, replace=True, sheet=sheet).notices
        assert edges(db) == [("3", "4", 1.0)]
    with pytest.raises(coveydb.Error, match="there is no sheet 'May'"):
        db.load("h", path, sheet="May")

    path = workbook(Nodes=[["id", "age"], [1, 30], [2, 40]], Edges=first)
    db.load("g", path, replace=True)
    db.load_nodes("g", path)
    assert rows(db, "SELECT id, degree, age FROM g") == [("1", 1, 30), ("2", 1, 40)]


def test_cells_of_each_type(db, workbook):
    moment = datetime.datetime(2021, 3, 4, 5, 6, 7)
    header = ["id", "day", "seen", "at", "took", "ok", "ratio", "note"]
    took = datetime.timedelta(hours=30)
    first = [7.0, moment.date(), moment, moment.time(), took, True, 1.234, 'a "b"\nc']
    second = ["007 ", None, None, None, None, False, "#DIV/0!", "'=x"]
    db.load("g", [(7, 8)])
    notices = db.load_nodes("g", workbook(Sheet=[["People"], [], header, first, second])).notices
    assert sorted(rows(db, f"SELECT {', '.join(header)} FROM g WHERE ok IS NOT NULL")) == [
        ("007", None, None, None, None, False, None, "'=x"),
        ("7", "2021-03-04", "2021-03-04 05:06:07", "05:06:07", "30:00:00", True, 1.234, first[-1]),
    ]
    assert "1 cell, from A5" in " ".join(notices) and "1 cell, from G5" in " ".join(notices)


def test_a_formula_without_a_saved_value_is_told(db, workbook):
    db.load("g", [(1, 2)])
    notices = db.load_nodes("g", workbook(Sheet=[["id", "x"], [1, "=1+1"], [2, 3]])).notices
    assert rows(db, "SELECT x FROM g") == [(None,), (3,)]
    assert any("1 formula without a saved value" in notice for notice in notices)


def test_a_fault_is_named_by_its_sheet_and_row(db, workbook):
    path = workbook(Calls=[["from", "to", "weight"], ["two\nlines", "b", 1], [], ["b", "c", -1]])
    with pytest.raises(coveydb.Error, match="sheet 'Calls', row 4: the weight -1"):
        db.load("g", path)


@pytest.mark.parametrize("group", [1000, 10**6])
def test_parquet_gives_one_graph_on_any_threads_and_limit(tmp_path, group):
    draw = random.Random(1)
    size = 140_000
    table = pd.DataFrame(
        {
            "source": draw.choices(range(100), k=size),
            "target": draw.choices(PHRASES, k=size),
            "weight": [float(row) for row in range(size)],
        }
    )
    path = tmp_path / "g.parquet"
    table.to_parquet(path, row_group_size=group)
    for duplicates in ["first", "sum"]:
        merged = table.groupby(["source", "target"], as_index=False).agg(duplicates)
        for threads, limit in [(1, "2GB"), (3, "2GB"), (3, "16MB")]:
            with coveydb.connect(threads=threads, memory_limit=limit) as db:
                db.load("g", path, directed=True, duplicates=duplicates)
                assert sorted(edges(db)) == canonical(merged.to_numpy(), directed=True)

    table.loc[[135_000, 139_000], "weight"] = -1
    table.to_parquet(path, row_group_size=group)
    with (
        coveydb.connect(threads=3, memory_limit="2GB") as db,
        pytest.raises(coveydb.Error, match="row 135001: the weight -1"),
    ):
        db.load("g", path)


def test_parquet_checksums_are_checked_in_the_columns_that_are_read(db, tmp_path):
    path = tmp_path / "g.parquet"
    names = ["note", "source", "target"]
    table = pa.table({name: [f"{name}{row}." for row in range(3000)] for name in names})
    plain = dict(compression="none", use_dictionary=False, row_group_size=1000)
    pyarrow.parquet.write_table(table, path, write_page_checksum=True, **plain)
    sound = path.read_bytes()
    path.write_bytes(sound.replace(b"note2500.", b"nose2500."))
    assert db.load("g", path).first()[1:3] == (6000, 3000)
    path.write_bytes(sound.replace(b"target2500.", b"target2501."))
    with pytest.raises(coveydb.Error, match="checksum"):
        db.load("h", path)


@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_parquet_prefixes_count_towards_the_limit(tmp_path, version):
    def write(ids):
        pyarrow.parquet.write_table(
            pa.table({"id": range(len(ids)), "text": ids}),
            tmp_path / "n.parquet",
            use_dictionary=False,
            column_encoding={"text": "DELTA_BYTE_ARRAY"},
            data_page_version=version,
            data_page_size=10**8,
            write_batch_size=10**8,
        )
        return tmp_path / "n.parquet"

    texts = [f"{'x' * (row % 300)}{row}" for row in range(2000)]
    with coveydb.connect(memory_limit="8MB") as db:
        db.load("g", [(0, 1)])
        db.load_nodes("g", write(texts))
        assert [text for (text,) in rows(db, "SELECT text FROM g")] == texts
        with pytest.raises(coveydb.Error, match="the file's pages"):
            db.load_nodes("g", write([*texts, None, *["y" * 3_000_000] * 2]), replace=True)


def read_zstd(path):
    return pa.CompressedInputStream(pa.OSFile(str(path)), "zstd")


@pytest.mark.parametrize("format", ["csv", "jsonl", "txt", "mtx", "graphml"])
@pytest.mark.parametrize(
    "codec, unpack", [("gz", gzip.open), ("bz2", bz2.open), ("xz", lzma.open), ("zst", read_zstd)]
)
def test_compressed_exports_hold_the_plain_ones(triangles, tmp_path, format, codec, unpack):
    plain, packed = tmp_path / f"g.{format}", tmp_path / f"g.{format}.{codec}"
    for path in [plain, packed]:
        triangles.query("EXPORT GRAPH g TO ?", [path])
    with unpack(packed) as file:
        assert file.read() == plain.read_bytes()
    assert triangles.load("h", packed).first()[1:3] == (6, 7)
