"""The GIL is released while the engine works, and Ctrl-C stops it."""

import itertools
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest

import coveydb

# Left alone, this takes minutes.
LONG = "GENERATE GRAPH big USING dcsbm(nodes = 2000000, edges = 1000000000)"


@pytest.fixture
def ctrl_c():
    """Presses Ctrl-C in a moment. Only a thread that gets the GIL can."""
    # A process that was started in the background ignores the signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    yield timer.start
    timer.cancel()
    signal.signal(signal.SIGINT, previous)


def graphs(db):
    return [row["graph"] for row in db.query("SHOW GRAPHS")]


def test_ctrl_c_stops_a_script(triangles, ctrl_c):
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        ctrl_c()
        triangles.execute(f"{LONG}; CREATE GRAPH later")
    assert time.monotonic() - start < 20
    assert graphs(triangles) == ["g"]
    assert triangles.query("CLUSTER g USING leiden").first()["clusters"] == 2


def test_ctrl_c_during_cluster_keeps_the_earlier_result(db, ctrl_c):
    db.load("g", np.random.default_rng(0).integers(50_000, size=(300_000, 2)))
    db.execute("CLUSTER g USING lpa")
    before = db.query("SELECT cluster FROM g").to_arrow()
    with pytest.raises(KeyboardInterrupt):
        ctrl_c()
        db.execute("CLUSTER g USING sbp")
    assert db.query("SELECT cluster FROM g").to_arrow() == before


def test_ctrl_c_stops_an_endless_load(db, ctrl_c):
    part = pa.record_batch({"source": range(1000), "target": range(1000)})
    with pytest.raises(KeyboardInterrupt):
        ctrl_c()
        db.load("g", pa.RecordBatchReader.from_batches(part.schema, itertools.repeat(part)))
    assert graphs(db) == []


def test_ctrl_c_stops_a_call_of_cluster(ctrl_c):
    part = pa.record_batch({"source": range(1000), "target": range(1000)})
    with pytest.raises(KeyboardInterrupt):
        ctrl_c()
        coveydb.cluster(pa.RecordBatchReader.from_batches(part.schema, itertools.repeat(part)))


def test_other_threads_query_and_interrupt_while_a_statement_runs(triangles):
    with ThreadPoolExecutor() as pool:
        running = pool.submit(triangles.execute, LONG)
        time.sleep(0.2)
        try:
            assert len(triangles.query("SELECT id FROM g")) == 6
            assert not running.done()
        finally:
            while not running.done():
                triangles.interrupt()
                time.sleep(0.01)
    assert isinstance(running.exception(), coveydb.CancelledError)


def test_ctrl_c_leaves_other_statements_alone(triangles, ctrl_c):
    parts = triangles.stream("SELECT id FROM g", batch_size=2)
    with ThreadPoolExecutor() as pool:
        other = pool.submit(triangles.execute, LONG.replace("big", "other"))
        try:
            with pytest.raises(KeyboardInterrupt):
                ctrl_c()
                triangles.execute(LONG)
            assert len(next(parts)) == 2
            assert not other.done()
        finally:
            while not other.done():
                triangles.interrupt()
                time.sleep(0.01)
    assert isinstance(other.exception(), coveydb.CancelledError)
    with pytest.raises(coveydb.CancelledError):
        next(parts)


def test_a_query_is_not_refused_because_its_columns_change_meanwhile(triangles):
    def add_and_drop():
        for _ in range(30):
            triangles.execute("SAMPLE g USING md 2 NODES INTO hubs; DROP g.hubs")

    with ThreadPoolExecutor() as pool:
        changing = pool.submit(add_and_drop)
        while not changing.done():
            assert len(triangles.query("SELECT * FROM g")) == 6
    changing.result()


def test_writers_take_turns(db):
    def load(size):
        return db.load(f"g{size}", [(0, node) for node in range(size)]).first()["nodes"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(load, range(1, 9))) == list(range(1, 9))


def edges(db):
    return db.query("SELECT count(*) FROM edges(g)").first()[0]


@pytest.mark.parametrize("form", ["query", "script", "load"])
def test_an_interrupt_at_any_moment_tells_what_was_committed(triangles, form):
    calls = {
        "query": lambda new: triangles.query("INSERT INTO g EDGES (0, ?)", [new]),
        "script": lambda new: triangles.execute(
            f"INSERT INTO g EDGES (0, {new}); INSERT INTO g EDGES (1, {new})"
        ),
        "load": lambda new: triangles.load("g", [(0, new)], append=True),
    }
    start = time.monotonic()
    calls[form](99)
    usual = time.monotonic() - start
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    interrupts = 0
    try:
        for step in range(1, 25):
            before = edges(triangles)
            has_returned = False
            try:
                signal.setitimer(signal.ITIMER_REAL, usual * step / 20)
                calls[form](100 + step)
                has_returned = True
                signal.setitimer(signal.ITIMER_REAL, 0)
            except KeyboardInterrupt as interrupt:
                if not has_returned:
                    interrupts += 1
                    assert edges(triangles) - before == getattr(interrupt, "committed", 0)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert interrupts > 0


def test_an_exception_that_follows_the_commit_says_so(triangles):
    with warnings.catch_warnings(action="error"), pytest.raises(coveydb.Notice) as raised:
        triangles.execute("CLUSTER g USING lpa INTO p; CLUSTER g USING lpa INTO p; DROP GRAPH g")
    assert raised.value.committed == 2
    assert "the first 2 statements had already run" in raised.value.__notes__[0]


def test_nothing_is_committed_after_closing(tmp_path):
    db = coveydb.connect(tmp_path)
    db.execute("CREATE GRAPH g")
    inserted = []
    has_begun = threading.Event()

    def insert():
        for node in itertools.count(1):
            inserted.append(db.query("INSERT INTO g EDGES (0, ?)", [node]))
            has_begun.set()

    with ThreadPoolExecutor() as pool:
        running = [pool.submit(db.execute, LONG), pool.submit(insert)]
        assert has_begun.wait(60)
        db.close()
        with coveydb.connect(tmp_path, read_only=True) as reader:
            at_closing = edges(reader)
    for call in running:
        assert isinstance(call.exception(), coveydb.CancelledError | coveydb.InvalidError)
    with coveydb.connect(tmp_path) as again:
        assert edges(again) == at_closing == len(inserted)
        assert graphs(again) == ["g"]


def test_closing_does_not_wait_for_input_that_never_comes(tmp_path):
    is_waiting = threading.Event()
    may_go_on = threading.Event()
    part = pa.record_batch({"source": [1], "target": [2]})

    def parts():
        yield part
        is_waiting.set()
        may_go_on.wait()

    db = coveydb.connect(tmp_path)
    with ThreadPoolExecutor() as pool:
        load = pool.submit(db.load, "g", pa.RecordBatchReader.from_batches(part.schema, parts()))
        assert is_waiting.wait(60)
        db.close()
        may_go_on.set()
    assert isinstance(load.exception(), coveydb.CancelledError)
    with coveydb.connect(tmp_path) as again:
        assert graphs(again) == []


DAEMON = """
import itertools, threading, time, coveydb

def trickle():
    yield from itertools.repeat((1, 2), 200_000)
    while True:
        has_begun.set()
        time.sleep(0.001)
        yield 1, 2

def work():
    for node in itertools.count():
        {work}
        has_begun.set()

db = coveydb.connect()
db.execute("CREATE GRAPH g")
has_begun = threading.Event()
threading.Thread(target=work, daemon=True).start()
has_begun.wait()
time.sleep(0.02)
"""


@pytest.mark.parametrize(
    "work",
    [
        "db.query('INSERT INTO g EDGES (-1, ?)', [node])",
        f"has_begun.set(); db.execute('{LONG}')",
        "coveydb.connect().close()",
        "coveydb.cluster([(1, 2), (2, 3)])",
        "db.load('h', trickle())",
    ],
)
def test_a_daemon_thread_ends_quietly_at_exit(pytestconfig, tmp_path, work):
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", DAEMON.format(work=work)],
        cwd=pytestconfig.rootpath,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        capture_output=True,
        timeout=60,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    # An input that is still being read keeps its database.
    assert "trickle" in work or not list(tmp_path.iterdir())
