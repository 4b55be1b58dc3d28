"""What the benchmarks share: running the shell, measuring it from outside, and writing tables."""

import json
import os
import platform
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

Row = dict[str, Any]


def build() -> Path:
    """Build the shell, unless the variable COVEY names one, and return its path."""
    if "COVEY" in os.environ:
        return Path(os.environ["COVEY"])
    subprocess.run(["cargo", "build", "--release", "--package", "covey"], cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "covey"


def quoted(path: Path | str) -> str:
    """A path as a statement writes it."""
    return "'" + str(path).replace("'", "''") + "'"


@dataclass(frozen=True)
class Measurement:
    """What one process printed and cost."""

    rows: list[Row]
    seconds: float
    peak_mb: float
    read_mb: float


@dataclass(frozen=True)
class Covey:
    """The shell, on one database. Each call is a process of its own."""

    program: Path
    database: Path

    def _call(self, wrapper: Sequence[str], script: str, flags: Sequence[str]) -> list[Row]:
        command = [*wrapper, str(self.program), str(self.database), "--format", "jsonl", *flags]
        done = subprocess.run([*command, "-c", script], capture_output=True, text=True)
        if done.returncode != 0:
            raise RuntimeError(f"{script}\n{done.stderr}")
        return [json.loads(line) for line in done.stdout.splitlines()]

    def rows(self, script: str, *flags: str) -> list[Row]:
        """The rows of all the script's statements."""
        return self._call([], script, flags)

    def run(self, script: str, *flags: str) -> Row:
        """The columns of all the script's rows. Later rows override earlier ones."""
        return {name: cell for row in self.rows(script, *flags) for name, cell in row.items()}

    def measure(self, script: str, *flags: str) -> Measurement:
        """Run under GNU time, whose peak resident size counts mapped pages."""
        with tempfile.NamedTemporaryFile("r") as report:
            start = time.perf_counter()
            rows = self._call(["/usr/bin/time", "-v", "-o", report.name], script, flags)
            seconds = time.perf_counter() - start
            facts = dict(line.strip().rsplit(": ", 1) for line in report if ": " in line)
        peak_mb = int(facts["Maximum resident set size (kbytes)"]) / 1024
        return Measurement(rows, seconds, peak_mb, int(facts["File system inputs"]) / 2048)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def machine() -> str:
    """The processor, the cores and the memory, in a few words."""
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{next(names, platform.machine())}, {os.cpu_count()} cores, {memory:.0f} GB of RAM"


def publish(page: str, section: str, content: str, write: bool) -> None:
    """Print `content`, and with `write` also put it between the section's marks in a docs page."""
    print(f"## {section}\n\n{content}", flush=True)
    if write:
        path = ROOT / "docs" / page
        start, end = f"<!-- {section} -->\n", f"<!-- end of {section} -->"
        before, rest = path.read_text().split(start)
        path.write_text(before + start + content + end + rest.split(end)[1])
