"""A forked child reads, is refused at once if it would write, and exits."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

Runner = Callable[[str], list[str]]

START = """
import multiprocessing, os, sys, coveydb
path = sys.argv[1]
db = coveydb.connect(path)
db.load("g", [(1, 2), (2, 3)])
"""

EITHER_PARENT = pytest.mark.parametrize("parent", ["", "db.close()"], ids=["open", "closed"])


@pytest.fixture
def run(pytestconfig: pytest.Config, tmp_path: Path) -> Runner:
    """Runs a program, and returns the lines that it prints. A hang ends its children too."""

    def run(program: str) -> list[str]:
        with subprocess.Popen(
            [sys.executable, "-W", "ignore", "-c", program, tmp_path / "db"],
            cwd=pytestconfig.rootpath,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                output, _ = process.communicate(timeout=60)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                raise
        assert process.returncode == 0
        return output.splitlines()

    return run


@EITHER_PARENT
def test_a_worker_reads_and_is_told_how_to_write(run: Runner, tmp_path: Path, parent: str) -> None:
    program = """
def read(_):
    with coveydb.connect(path, read_only=True) as reader:
        return len(reader.query("SELECT id FROM g"))

def write(target):
    try:
        coveydb.connect(target).load("h", [(1, 2)])
    except coveydb.InvalidError as error:
        return "spawn" in str(error)

with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(read, range(4)), pool.map(write, [None, path, path + "-new"]))
"""
    assert run(START + parent + program) == ["[3, 3, 3, 3] [True, True, True]"]
    assert [entry.name for entry in tmp_path.iterdir()] == ["db"]


@EITHER_PARENT
@pytest.mark.parametrize(
    "work", ["pass", "coveydb.connect(path, read_only=True).query('SHOW RUNS')"]
)
def test_a_child_exits_with_its_status_and_output(run: Runner, parent: str, work: str) -> None:
    program = f"""
if os.fork() == 0:
    {work}
    print("child")
    sys.exit(7)
print(os.waitstatus_to_exitcode(os.wait()[1]))
db.close()
print(coveydb.connect(path).load("h", [(1, 2)]).first()["nodes"])
"""
    assert run(START + parent + program) == ["child", "7", "2"]


def test_a_child_clusters_is_refused_a_backup_and_runs_its_exit_handlers(run: Runner) -> None:
    program = """
import atexit
if os.fork() == 0:
    atexit.register(print, "handled")
    print(len(coveydb.cluster([(1, 2), (2, 3)])))
    try:
        coveydb.connect(path, read_only=True).query("BACKUP TO ?", [path + "-copy"])
    except coveydb.InvalidError as error:
        print("spawn" in str(error))
    sys.exit()
os.wait()
"""
    assert run(START + program) == ["3", "True", "handled"]


def test_a_child_writes_if_its_parent_has_opened_nothing(run: Runner) -> None:
    program = """
import multiprocessing, coveydb

def load(size):
    with coveydb.connect() as db:
        return db.load("g", [(0, node) for node in range(size)]).first()["nodes"]

coveydb.cluster([(1, 2)])
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(load, [2, 3]))
"""
    assert run(program) == ["[2, 3]"]
