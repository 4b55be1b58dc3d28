"""Arrow's types, from streams and from Parquet, and the one guesser that both share with CSV."""

import datetime as dt
import decimal
import subprocess
import sys
import uuid

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.parquet
import pytest

import coveydb
from coveydb._old_arrow import OldStream

MOMENT = dt.datetime(2001, 2, 3, 4, 5, 6)
UUID = uuid.UUID("00112233-4455-6677-8899-aabbccddeeff")


def edges(db):
    return list(db.query("SELECT source, target, weight FROM edges(g)"))


@pytest.fixture
def parquet(tmp_path):
    def write(table, **options):
        pyarrow.parquet.write_table(table, tmp_path / "table.parquet", **options)
        return tmp_path / "table.parquet"

    return write


@pytest.mark.parametrize(
    "value, kind, in_memory, in_parquet",
    [
        *[(-7, f"int{bits}", "-7", "-7") for bits in (8, 16, 32, 64)],
        *[(2**n - 1, f"uint{n}", str(2**n - 1), str(2**n - 1)) for n in (8, 16, 32, 64)],
        *[(7.0, f"float{bits}", "7", "7.0") for bits in (16, 32, 64)],
        *[("é 7", kind, "é 7", "é 7") for kind in ("string", "large_string", "string_view")],
        ("a", pa.dictionary(pa.uint8(), pa.string()), "a", "a"),
        (True, "bool", "True", "true"),
        ("é".encode(), "binary", "é", "é"),
        (b"\xff\x01", "large_binary", "ff01", "ff01"),
        (b"\0\0\0A", pa.binary(4), "00000041", "00000041"),
        (UUID.bytes, pa.uuid(), str(UUID), str(UUID)),
        (decimal.Decimal(10**30), pa.decimal128(38, 0), str(10**30), str(10**30)),
        (decimal.Decimal("-0.50"), pa.decimal256(40, 2), "-0.50", "-0.50"),
        (MOMENT.date(), "date32", "2001-02-03", "2001-02-03"),
        (MOMENT.time(), "time32[ms]", "04:05:06", "04:05:06.000"),
        (MOMENT, "timestamp[ms]", "2001-02-03T04:05:06.000", "2001-02-03 04:05:06.000 +00:00"),
        (
            MOMENT,
            pa.timestamp("ns", "Europe/Berlin"),
            "2001-02-03T04:05:06.000000000",
            "2001-02-03 04:05:06.000000000 +00:00",
        ),
        (dt.timedelta(seconds=5), "duration[s]", "5 seconds", "5"),
    ],
)
def test_each_type_has_its_form_as_an_id(db, parquet, value, kind, in_memory, in_parquet):
    table = pa.table({"source": pa.array([value], kind), "target": ["x"]})
    for data, expected in [(table, in_memory), (parquet(table), in_parquet)]:
        db.load("g", data, directed=True, replace=True)
        assert edges(db) == [(expected, "x", 1.0)]


def test_runs_are_decoded(db):
    sources = pyarrow.compute.run_end_encode(pa.array([1, 1, 1, 2, 2]))
    db.load("g", pa.table({"source": sources, "target": range(5, 10)}).slice(2, 2))
    assert edges(db) == [("1", "7", 1.0), ("2", "8", 1.0)]


def test_binary_ids_stay_apart(db, parquet):
    ids = pa.array([number.to_bytes(4, "big") for number in range(1001)])
    table = pa.table({"source": ids[:-1], "target": ids[1:]})
    assert db.load("g", parquet(table)).first()[1:3] == (1001, 1000)


def test_binary_ids_are_all_in_one_form(db, parquet):
    table = pa.table({"source": [b"ff", b"\xff"], "target": [b"\xff", b"\0a"]})
    for data in [table, parquet(table)]:
        db.load("g", data, directed=True, replace=True)
        assert edges(db) == [("6666", "ff", 1.0), ("ff", "0061", 1.0)]


def test_spark_timestamps_keep_their_year(db, parquet):
    table = pa.table({"id": [1], "seen": [dt.datetime(9999, 12, 31)], "tags": [[1]]})
    db.load("g", [(1, 2)])
    loaded = db.load_nodes("g", parquet(table, use_deprecated_int96_timestamps=True))
    assert db.query("SELECT seen FROM g").first()[0] == "9999-12-31 00:00:00.000 +00:00"
    assert "lists or structures" in loaded.notices[0]


def test_unused_columns_may_hold_anything(db):
    others = {
        "list": [[1]],
        "struct": [{"a": 1}],
        "null": [None],
        "span": [pa.MonthDayNano([1] * 3)],
    }
    table = pa.table({**others, "source": [1], "target": [2]})
    for data in [table, pd.DataFrame({"source": [1], "target": [2], "bad": [b"\xff"]})]:
        db.load("g", data, replace=True)
        assert edges(db) == [("1", "2", 1.0)]
    with pytest.raises(coveydb.BadInputError, match="source at index 0 is neither"):
        db.load("g", table, source="list", replace=True)


def test_a_fault_is_named_by_its_row_in_the_whole_table(db, parquet):
    size, at = 70_000, 69_123
    ends = np.arange(size)
    holed = pa.table({"source": ends, "target": pa.array(ends, mask=ends == at)})
    negative = pa.table({"source": ends, "target": ends, "weight": np.where(ends == at, -1, 1)})
    for table, fault in [(holed, "target"), (negative, "negative")]:
        for data in [table, table.to_reader(max_chunksize=999), table.to_pandas()]:
            with pytest.raises(coveydb.BadInputError, match=f"index {at}") as raised:
                db.load("g", data)
            assert fault in str(raised.value)
        with pytest.raises(coveydb.BadInputError, match=f"row {at + 1}: .*{fault}"):
            db.load("g", parquet(table, row_group_size=9999))


def test_parquet_is_read_as_leniently_as_csv(db, parquet):
    table = pa.table(
        {
            "from": ["a", "b", "Total"],
            "to": ["b", "c", None],
            "count": pa.array([0.1, None, 0.1], pa.float32()),
        }
    )
    notices = " ".join(db.load("g", parquet(table)).notices)
    assert edges(db) == [("a", "b", 0.1), ("b", "c", 1.0)]
    assert ("1 row of totals" in notices, "weight 1 to 1 edge" in notices) == (True, True)


def test_a_narrow_float_is_an_id_only_while_it_is_exact(db):
    for data in [np.array([[2**24, 1]], "f4"), pa.table({"u": np.array([2**24], "f4"), "v": [1]})]:
        with pytest.raises(coveydb.BadInputError, match="whole number"):
            db.load("g", data)


@pytest.mark.parametrize("convert", [pd.DataFrame, pa.table])
def test_a_count_is_a_weight_in_a_file_and_an_offer_in_a_frame(db, tmp_path, convert):
    columns = {"source": [1], "target": [2], "count": [3]}
    pd.DataFrame(columns).to_csv(tmp_path / "counts.csv", index=False)
    assert db.load("g", tmp_path / "counts.csv").first()["weighted"]
    loaded = db.load("g", convert(columns), replace=True)
    assert (loaded.first()["weighted"], "weight='count'" in loaded.notices[0]) == (False, True)


@pytest.mark.parametrize(
    "labels, options, edge, words",
    [
        (["n", "FromNodeId", "ToNodeId"], {}, ("2", "3", 1.0), "took 'FromNodeId'"),
        (["n", "ToNodeId", "src"], {}, ("3", "2", 1.0), "took 'src', 'ToNodeId'"),
        (["weight", "a", "b"], {}, ("2", "3", 1.0), None),
        ([0, 1, 2], {}, ("1", "2", 3.0), None),
        (["0", "1", "2"], {}, ("1", "2", 1.0), "took '0', '1'"),
        ([5, 1, "1"], {"source": "1", "target": 5, "weight": 1}, ("3", "1", 2.0), None),
    ],
)
def test_the_columns_of_a_frame(db, labels, options, edge, words):
    loaded = db.load("g", pd.DataFrame([[1, 2, 3]], columns=labels), directed=True, **options)
    assert edges(db) == [edge]
    assert words in loaded.notices[0] if words else loaded.notices == ()


def test_a_stream_without_batches_is_still_checked(db):
    schema = pa.schema({"source": pa.int64(), "target": pa.int64()})
    with pytest.raises(coveydb.NotFoundError, match="`w`"):
        db.load("g", pa.RecordBatchReader.from_batches(schema, []), weight="w")


def test_sparse_columns_and_edges_with_attributes(db):
    graph = nx.Graph([(1, 2, {"weight": 2, "km": 5}), (2, 3, {})])
    db.load("g", graph.edges(data=True))
    assert edges(db) == [("1", "2", 2.0), ("2", "3", 1.0)]
    db.load("g", graph.edges(data=True), weight="km", replace=True)
    assert edges(db) == [("1", "2", 5.0), ("2", "3", 1.0)]
    sparse = pd.DataFrame({"source": [0, 1], "target": [1, 2]}).astype(pd.SparseDtype(int))
    db.load("g", sparse, replace=True)
    assert edges(db) == [("0", "1", 1.0), ("1", "2", 1.0)]


def run_without_pyarrow(pytestconfig, program):
    prelude = "import sys; sys.modules['pyarrow'] = None; import coveydb; db = coveydb.connect()\n"
    command = [sys.executable, "-W", "ignore", "-c", prelude + program]
    return subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True)


def test_pandas_needs_no_pyarrow(pytestconfig):
    program = """
import pandas as pd
frame = pd.DataFrame({"from": ["a", "b"], "to": pd.Categorical(["b", "c"]), "weight": [2, 3]})
db.load("g", frame, nodes=pd.DataFrame({"id": ["a", "b"], "n": pd.array([None, 7])}))
print(list(db.query("SELECT source, target, weight FROM edges(g)")), end=" ")
print(list(db.query("SELECT n FROM g")))
"""
    expected = "[('a', 'b', 2.0), ('b', 'c', 3.0)] [(None,), (7,), (None,)]\n"
    assert run_without_pyarrow(pytestconfig, program) == expected


def test_polars_needs_no_pyarrow(pytestconfig):
    pytest.importorskip("polars")
    program = """
import polars as pl
columns = {"from": ["a", "b"], "to": ["b", "c"], "weight": [2, 3], "tags": [[], []], "no": None}
frame = pl.DataFrame(columns, schema_overrides={"from": pl.Categorical, "to": pl.Enum(["c", "b"])})
nodes = pl.DataFrame({"id": ["a", "b"], "n": [None, 7], "tags": [["x"], []]})
print(db.load("g", frame, nodes=nodes).notices)
print(list(db.query("SELECT source, target, weight FROM edges(g)")), end=" ")
print(list(db.query("SELECT n FROM g")))
"""
    assert run_without_pyarrow(pytestconfig, program).splitlines() == [
        "(\"ignored the attribute 'tags', which holds collections\",)",
        "[('a', 'b', 2.0), ('b', 'c', 3.0)] [(None,), (7,), (None,)]",
    ]


def test_a_pyarrow_without_the_stream_protocol_is_read_through_its_c_interface(db):
    table = pa.table({"source": [1, 2], "target": [2, 3]})
    for data in [table, table.to_batches()[0], table.to_reader()]:
        db.load("g", OldStream(data), replace=True)
        assert edges(db) == [("1", "2", 1.0), ("2", "3", 1.0)]
