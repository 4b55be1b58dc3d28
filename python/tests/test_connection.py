"""Opening and closing, statements and their parameters, errors and notices."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import coveydb


def test_results_outlive_the_connection(tmp_path):
    path = tmp_path / "social.covey"
    with coveydb.connect(path) as db:
        db.execute("GENERATE GRAPH g USING dcsbm(nodes = 2000, communities = 5)")
        db.execute("CLUSTER g USING sbp SAMPLE md 0.3 INFER tci")
        with pytest.raises(coveydb.LockedError):
            coveydb.connect(path)
    with pytest.raises(coveydb.InvalidError, match="closed"):
        db.query("SHOW GRAPHS")
    with coveydb.connect(path, read_only=True) as db:
        assert db.query("EVALUATE g.cluster AGAINST truth").first()["f1"] > 0.9
        with pytest.raises(coveydb.ReadOnlyError):
            db.load("h", [(1, 2)])


def test_settings():
    with coveydb.connect(memory_limit="1MB", threads=3) as db:
        assert dict(map(tuple, db.query("SHOW SETTINGS")))["threads"] == "3"
        with pytest.raises(coveydb.MemoryLimitError):
            db.execute("GENERATE GRAPH g USING dcsbm(nodes = 1000000)")
    with pytest.raises(coveydb.InvalidError, match="memory_limit"):
        coveydb.connect(memory_limit="plenty")


def test_a_foreign_directory_is_refused(tmp_path):
    (tmp_path / "thesis.tex").write_text("x")
    with pytest.raises(coveydb.IncompatibleError):
        coveydb.connect(tmp_path)


def test_a_temporary_database_survives_a_fork_and_is_removed_at_exit(tmp_path, pytestconfig):
    program = """
import os, sys, coveydb
db = coveydb.connect()
db.load("g", [(1, 2)])
if os.fork() == 0:
    try:
        db.query("SHOW GRAPHS")
    except coveydb.InvalidError as error:
        print(error)
    db.close()
    sys.stdout.flush()
    os._exit(0)
os.wait()
print(len(db.query("SELECT id FROM g")), len(os.listdir(os.environ["TMPDIR"])))
"""
    output = subprocess.check_output(
        [sys.executable, "-c", program],
        cwd=pytestconfig.rootpath,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        timeout=60,
    )
    assert output == b"a forked process cannot use its parent's connection\n2 1\n"
    assert list(tmp_path.iterdir()) == []


def test_parameters(triangles):
    given = [None, True, np.bool_(False), 3, np.uint8(4), 0.5, np.float32(2), "it's ?", 2**70]
    row = triangles.query(f"SELECT {', '.join('?' * len(given))} FROM g", given).first()
    assert repr(row) == repr((None, True, False, 3, 4, 0.5, 2.0, "it's ?", str(2**70)))
    assert list(triangles.query("SELECT id FROM g WHERE degree > ?", np.array([2]))) == [
        ("3",),
        ("4",),
    ]
    for wrong in ["1", {"id": 1}, [[1]]]:
        with pytest.raises(TypeError):
            triangles.query("SELECT id FROM g WHERE id = ?", wrong)
    with pytest.raises(coveydb.Error, match="parameter"):
        triangles.query("SELECT id FROM g WHERE id = ?")


def test_a_script_stops_at_its_first_error(db):
    with pytest.raises(coveydb.AlreadyExistsError):
        db.execute("CREATE GRAPH a; CREATE GRAPH a; CREATE GRAPH b")
    with pytest.raises(coveydb.InvalidError, match="no parameters"):
        db.execute("DROP GRAPH a; SET threads = ?", [1])
    assert [row["graph"] for row in db.execute("SET threads = 1; SHOW GRAPHS; -- end")] == ["a"]


def test_an_error_points_at_its_cause(triangles):
    with pytest.raises(coveydb.NotFoundError) as caught:
        triangles.query("SELECT id,\n  'é', degre FROM g")
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.statement[slice(*error.span)] == "degre"
    assert error.help == "did you mean `degree`?"
    assert error.__notes__ == ["    'é', degre FROM g\n         ^^^^^"]
    with pytest.raises(coveydb.ParseError):
        triangles.query("SELEC id FROM g")
    with pytest.raises(coveydb.InvalidError, match="overflow"):
        triangles.query("SELECT degree * 9223372036854775807 FROM g")


def test_a_file_error_is_an_os_error(triangles, tmp_path):
    with pytest.raises(OSError) as caught:
        triangles.query("EXPORT GRAPH g TO ?", [tmp_path / "no" / "g.csv"])
    assert isinstance(caught.value, coveydb.FileError)


def test_notices_are_warnings_about_the_calling_line(triangles):
    with pytest.warns(coveydb.Notice, match="replaced") as told:
        result = triangles.execute("CLUSTER g USING leiden; CLUSTER g USING lpa; SHOW RUNS")
    assert [warning.filename for warning in told] == [__file__]
    assert result.notices == (str(told[0].message),)
