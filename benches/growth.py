#!/usr/bin/env python3
"""Looks for time and memory out of proportion, on awkward input.

    benches/growth.py [SHELL] [--only TEXT] [--write]

Each shape runs at one size and at ten times that, and is flagged if its processor time grows more
than 15 times. Each heavy input runs under a small limit, and is flagged if its resident set passes
the limit by more than 60 MB, if it is refused slowly, or if it fails for another reason than a
limit. The exit status is 1 if anything is flagged. It needs pyarrow, and GNU time.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from harness import build, machine, publish, table

MOST_GROWTH = 15
MOST_EXCESS_MB = 60
# Processor seconds within which a refusal counts as quick.
QUICK = 2.0
# Processor time is counted in hundredths of a second, so a ratio of shorter times is noise.
SHORTEST = 0.02
# Processor seconds after which a run is ended, so that a quadratic one cannot hold up the rest.
PATIENCE = 60
# The words of a refusal by one of the limits in docs/limits.md.
REFUSALS = ["memory limit", "memory_limit", "is longer than"]
MB = 2**20


@dataclass(frozen=True)
class Work:
    """A script to measure, and one that prepares its database."""

    script: str
    setup: str = ""
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float
    error: str | None


# Each writes its files to the folder in which the shell will run.
Shape = Callable[[Path, int], Work]
Input = Callable[[Path], Work]

LOAD = "LOAD GRAPH g FROM 'edges'"
SMALL = "GENERATE GRAPH g USING sbm(nodes = 40);"


def write(path: Path, lines: Iterable[str]) -> None:
    with path.open("w") as file:
        file.writelines(f"{line}\n" for line in lines)


def numbered(count: int, pattern: str, separator: str = ", ") -> str:
    return separator.join(pattern.replace("#", str(at)) for at in range(count))


def rising_path(method: str, folder: Path, size: int) -> Work:
    write(folder / "edges", (f"{at} {at + 1} {at + 1}" for at in range(size)))
    return Work(f"CLUSTER g USING {method}", f"{LOAD} WITH (weight = 3)")


def star(method: str, folder: Path, size: int) -> Work:
    write(folder / "edges", (f"0 {leaf + 1}" for leaf in range(size)))
    return Work(f"CLUSTER g USING {method}", LOAD)


def series(statement: str, _: Path, size: int) -> Work:
    return Work(numbered(size, statement, ";"), SMALL)


def many_columns(folder: Path, size: int) -> Work:
    cells = numbered(size, "#", ",")
    rows = (f"{node},{cells}" for node in range(40))
    write(folder / "nodes.csv", [f"id,{numbered(size, 'c#', ',')}", *rows])
    return Work("LOAD NODES INTO g FROM 'nodes.csv'; SELECT * FROM g", SMALL)


def many_keys(folder: Path, size: int) -> Work:
    keys = numbered(size, '"k#": 0')
    write(folder / "edges", [f'{{"source": 1, "target": 2, {keys}}}'])
    return Work(LOAD)


def long_list(folder: Path, size: int) -> Work:
    write(folder / "edges", (f"{at} {at + 1}" for at in range(20 * size - 1)))
    return Work(f"SELECT count(*) FROM g WHERE id NOT IN ({numbered(size, '#')})", LOAD)


def long_insert(_: Path, size: int) -> Work:
    edges = numbered(size, "('a;#', 'b')", ",\n")
    return Work(f"INSERT INTO g EDGES {edges}", SMALL)


def wide_export(suffix: str, _: Path, size: int) -> Work:
    script = f"EXPORT (SELECT {numbered(size, 'degree + # AS c#')} FROM g) TO 'out.{suffix}'"
    return Work(script, "GENERATE GRAPH g USING sbm(nodes = 1000)")


# Each with its smaller size, in place of the `#`.
SHAPES: list[tuple[str, Shape, int]] = [
    *(
        (f"`{method}` on a path of # rising weights", partial(rising_path, method), 20_000)
        for method in ["leiden", "louvain"]
    ),
    *(
        (f"`{method}` on a star of # leaves", partial(star, method), 50_000)
        for method in ["sbp", "leiden", "louvain", "infomap", "lpa"]
    ),
    ("# stored runs on one graph", partial(series, "CLUSTER g USING lpa INTO p#"), 200),
    ("# stored samples of one graph", partial(series, "SAMPLE g USING md 0.5 INTO s#"), 100),
    ("# graphs", partial(series, "CREATE GRAPH g#"), 200),
    ("# statements on one line", partial(series, "SET threads = 1"), 5_000),
    ("A table of nodes with # columns", many_columns, 100),
    ("A Parquet export of # columns", partial(wide_export, "parquet"), 100),
    ("A JSON object of # keys", many_keys, 20_000),
    ("`NOT IN` # ids, on 20 times as many nodes", long_list, 10_000),
    ("An `INSERT` of # lines that hold a `;`", long_insert, 10_000),
]


def long_ids(query: str, folder: Path) -> Work:
    write(folder / "edges", (f"{at} {at:x>{32 * 1024}}" for at in range(5_000)))
    return Work(query, f"{LOAD} DIRECTED")


def huge_cells(_: Path) -> Work:
    setup = "GENERATE GRAPH g USING sbm(nodes = 80)"
    return Work(f"SELECT id, '{'x' * MB}' AS cell FROM g", setup, ("--format", "table"))


def parquet_cell(folder: Path) -> Work:
    edges = pa.table({"source": ["a"], "target": ["x" * (200 * MB)]})
    pq.write_table(edges, folder / "edges", compression="zstd", write_statistics=False)
    return Work(LOAD)


def json_line(folder: Path) -> Work:
    write(folder / "edges", [f'{{"source": 1, "target": 2, "list": [{"1," * 7_000_000}1]}}'])
    return Work(LOAD)


def commas(folder: Path) -> Work:
    write(folder / "edges", [f"a,b{',' * 15_000_000}c"])
    return Work(LOAD)


def zstd_window(folder: Path) -> Work:
    """The frame that `zstd --long=27` starts, with 160 MB of edges in blocks that it left raw."""
    block = b"100 200\n" * (128 * 1024 // 8)
    with (folder / "edges").open("wb") as file:
        file.write(b"\x28\xb5\x2f\xfd\x00" + bytes([(27 - 10) << 3]))
        for is_last in [False] * 1279 + [True]:
            file.write((len(block) << 3 | is_last).to_bytes(3, "little") + block)
    return Work(LOAD)


def alias(_: Path) -> Work:
    return Work(f"SELECT degree{' + 1' * 400} AS x FROM g WHERE x IN (x{', x' * 40_000})", SMALL)


BY_GROUP = "SELECT source, min(target), max(target) FROM edges(g) GROUP BY source"
TOP = "SELECT id FROM g ORDER BY id DESC, degree LIMIT 10000"

# Each with its memory limit in megabytes.
INPUTS: list[tuple[str, Input, int]] = [
    ("`NOT IN` 10,000 ids, on 200,000 nodes", lambda at: long_list(at, 10_000), 64),
    (
        "`leiden` on a path of 40,000 rising weights",
        lambda at: rising_path("leiden", at, 40_000),
        64,
    ),
    ("`louvain` on the same", lambda at: rising_path("louvain", at, 40_000), 64),
    ("2,000 stored runs", lambda at: series("CLUSTER g USING lpa INTO p#", at, 2_000), 64),
    ("A JSON object of 200,000 keys", lambda at: many_keys(at, 200_000), 64),
    ("`min` and `max` of 32 KB ids, by group", partial(long_ids, BY_GROUP), 32),
    ("`ORDER BY … LIMIT 10000` on 32 KB ids", partial(long_ids, TOP), 32),
    ("A Parquet export of 1,000 columns", lambda at: wide_export("parquet", at, 1_000), 32),
    ("A `table` of 80 cells of 1 MB", huge_cells, 32),
    ("A Parquet file with a 200 MB cell", parquet_cell, 64),
    ("A JSON line of 14 MB", json_line, 64),
    ("A line of 15 million commas", commas, 64),
    ("A zstd window of 128 MB", zstd_window, 64),
    ("An alias of 400 terms, used 40,000 times", alias, 64),
]


def measure(shell: Path, make: Input, *flags: str) -> Cost:
    """The cost of a process that reads the script from its standard input."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        work = make(folder)
        run = partial(subprocess.run, cwd=folder, text=True, stdout=subprocess.DEVNULL)
        run([shell, "db"], input=work.setup, stderr=subprocess.DEVNULL, check=True)
        limited = ["prlimit", f"--cpu={PATIENCE}", "--core=0"]
        timed = ["/usr/bin/time", "--format", "%U %S %M", "--output", "cost"]
        command = [*timed, *limited, shell, "db", *flags, *(work.flags or ["--format", "csv"])]
        done = run(command, input=work.script, stderr=subprocess.PIPE)
        user, system, kilobytes = map(float, (folder / "cost").read_text().split()[-3:])
    error = f"status {done.returncode}: {done.stderr}" if done.returncode else None
    return Cost(user + system, kilobytes / 1024, error)


def growth_row(shell: Path, title: str, shape: Shape, size: int) -> list[str]:
    small = measure(shell, lambda folder: shape(folder, size))
    large = measure(shell, lambda folder: shape(folder, 10 * size))
    growth = large.seconds / max(small.seconds, SHORTEST)
    flag = "**grows too fast**" if growth > MOST_GROWTH else ""
    if error := small.error or large.error:
        print(title, error, file=sys.stderr)
        flag = "**fails**"
    times = [f"{cost.seconds:.2f} s" for cost in (small, large)]
    return [title.replace("#", f"{size:,}"), *times, f"{growth:.1f}", flag]


def memory_row(shell: Path, title: str, make: Input, limit_mb: int) -> list[str]:
    cost = measure(shell, make, "--memory-limit", f"{limit_mb}MB")
    flag = ""
    if cost.error and not any(words in cost.error for words in REFUSALS):
        print(title, cost.error, file=sys.stderr)
        flag = "**fails**"
    elif cost.peak_mb > limit_mb + MOST_EXCESS_MB:
        flag = "**over the limit**"
    elif cost.error and cost.seconds > QUICK:
        flag = "**slow to refuse**"
    sizes = [f"{limit_mb} MB", f"{cost.peak_mb:.0f} MB"]
    return [title, *sizes, f"{cost.seconds:.2f} s", "Refused" if cost.error else "Done", flag]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("shell", nargs="?", help="by default, a release build of this checkout")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", default="", metavar="TEXT", help="the rows whose titles hold it")
    choice.add_argument("--write", action="store_true", help="update docs/performance.md")
    arguments = parser.parse_args()
    shell = Path(shutil.which(arguments.shell or build()) or sys.exit("no such shell")).resolve()
    growth = [growth_row(shell, *case) for case in SHAPES if arguments.only in case[0]]
    memory = [memory_row(shell, *case) for case in INPUTS if arguments.only in case[0]]
    parts = [
        f"Processor time on {machine()}.\n",
        table(["Shape", "At that size", "At 10 times", "Growth", "Flag"], growth),
        table(["Input", "Limit", "Peak", "Time", "Outcome", "Flag"], memory),
    ]
    publish("performance.md", "growth", "\n".join(parts), arguments.write)
    sys.exit(any(row[-1] for row in growth + memory))


if __name__ == "__main__":
    main()
