#!/usr/bin/env python3
"""Compares this checkout's speed with that of the last release, which it builds from the history.

    benches/release.py [--runs N] [--work FOLDER] [--write]

Both sides take turns, and each figure is a median. This checkout's clusters must be as good as the
release's, by the method's own objective.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

from harness import ROOT, Covey, machine, publish, quoted, table
from planted import MODELS, draw

RELEASE = "eec160a"
GRAPHS = ["web-260k", "hard-200k"]
METHODS = ["sbp", "leiden", "sbp SAMPLE md 0.3 INFER tci"]
# A result may be worse by this share, which is about what another seed changes.
LENGTH_TOLERANCE = 0.001
MODULARITY_TOLERANCE = 0.005

# Each program prints the seconds that one call takes.
KARATE = """
import statistics, timeit, coveydb, networkx
graph = networkx.karate_club_graph()
print(statistics.median(timeit.repeat(lambda: coveydb.cluster(graph), number=1, repeat=101)))
"""
ARROW = """
import timeit, warnings, coveydb, numpy, pyarrow
warnings.simplefilter("ignore", coveydb.Notice)
ends = numpy.random.default_rng(0).integers(500_000, size=(2, 5_000_000))
edges = pyarrow.table({"source": ends[0], "target": ends[1]})
with coveydb.connect() as db:
    print(timeit.timeit(lambda: db.load("g", edges), number=1))
"""
PYTHON_WORK = {
    "`coveydb.cluster` on the karate club, from networkx": KARATE,
    "`db.load` of 5 million integer edges, from Arrow": ARROW,
}


@dataclass(frozen=True)
class Build:
    """The shell and the Python package of one checkout."""

    shell: Path
    package: Path

    @staticmethod
    def of(checkout: Path, into: Path) -> "Build":
        packages = ["--package", "covey", "--package", "coveydb-python"]
        subprocess.run(["cargo", "build", "--release", *packages], cwd=checkout, check=True)
        built = checkout / "target/release"
        shutil.copytree(checkout / "python/coveydb", into / "coveydb")
        shutil.copy(built / "libcoveydb_python.so", into / "coveydb/_native.abi3.so")
        return Build(built / "covey", into)

    def time_python(self, python: Path, program: str) -> float:
        environment = os.environ | {"PYTHONPATH": str(self.package)}
        return float(subprocess.check_output([python, "-c", program], env=environment))


def check_out_release(folder: Path) -> Path:
    if not folder.exists():
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=folder, check=True)
    return folder


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{1000 * seconds:.2f} ms"


def compare(work: str, sides: Sequence[Callable[[], float]], runs: int) -> list[str]:
    """The table's row for the release and this checkout, each of which returns its seconds."""
    times = zip(*([side() for side in sides] for _ in range(runs)), strict=True)
    before, after = map(median, times)
    return [work, duration(before), duration(after), f"{before / after:.2f}"]


def seconds(covey: Covey, script: str) -> float:
    return covey.measure(script).seconds


def check_quality(shells: Sequence[Covey], method: str, graph: str) -> None:
    """Exits if the checkout's result is worse than the release's."""
    # Only this checkout leaves isolated nodes alone, and edge lists have none.
    before, after = (shell.run("EVALUATE g.cluster") for shell in shells)
    if method.startswith("sbp"):
        measure = "description_length"
        is_worse = after[measure] > (1 + LENGTH_TOLERANCE) * before[measure]
    else:
        measure = "modularity"
        is_worse = after[measure] < (1 - MODULARITY_TOLERANCE) * before[measure]
    if is_worse:
        sys.exit(f"{method} on {graph}: {measure} went from {before[measure]} to {after[measure]}")


def shell_rows(shells: Sequence[Covey], folder: Path, runs: int) -> list[list[str]]:
    rows = []
    for graph in GRAPHS:
        edges = quoted(f"{draw(shells[0], MODELS[graph], folder / graph)}.tsv")
        load = f"LOAD OR REPLACE GRAPH g FROM {edges} DIRECTED"
        sides = [partial(seconds, shell, load) for shell in shells]
        rows.append(compare(f"`LOAD GRAPH`, {graph}", sides, runs))
        for method in METHODS:
            sides = [partial(seconds, shell, f"CLUSTER g USING {method}") for shell in shells]
            rows.append(compare(f"`{method}`, {graph}", sides, runs))
            check_quality(shells, method, graph)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--runs", type=int, default=11, help="how many runs a median is taken of")
    parser.add_argument("--work", type=Path, default=ROOT / "target/last-release", metavar="FOLDER")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    arguments = parser.parse_args()
    tools = subprocess.check_output(ROOT / "scripts/install-python-tools", text=True).strip()
    checkouts = {"release": check_out_release(arguments.work), "checkout": ROOT}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        builds = [Build.of(checkout, folder / side) for side, checkout in checkouts.items()]
        shells = [Covey(build.shell, build.package / "bench.covey") for build in builds]
        rows = shell_rows(shells, folder, arguments.runs)
        for work, program in PYTHON_WORK.items():
            sides = [partial(build.time_python, Path(tools, "python"), program) for build in builds]
            rows.append(compare(work, sides, arguments.runs))
    header = ["Work", "Version 0.1", "This version", "Times as fast"]
    report = f"Medians of {arguments.runs} runs on {machine()}.\n\n{table(header, rows)}"
    publish("performance.md", "release", report, arguments.write)


if __name__ == "__main__":
    main()
