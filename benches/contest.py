"""Runs CoveyDB and its peers on one graph, and scores all their results in the same way."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low

from harness import ROOT, Covey, Row, quoted

DEBIAN_PYTHON = Path("/usr/bin/python3")
NO_HEADER = "WITH (header = false)"


@dataclass(frozen=True)
class Result:
    """The median cost of some runs, and the scores of the run that took the median time."""

    seconds: float
    peak_mb: float
    scores: Row


@dataclass(frozen=True)
class Arena:
    """Where the comparison runs, and how."""

    covey: Covey
    folder: Path
    peers_python: Path
    runs: int
    keep_peers: bool


def install_peers(folder: Path) -> Path:
    """Install the peers, and return the Python that has those from PyPI."""
    subprocess.run([ROOT / "scripts/install-dependencies", "python3-graph-tool"], check=True)
    python = folder / "peers/bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder / "peers"], check=True)
    requirements = ["--requirement", str(ROOT / "benches/requirements.txt")]
    subprocess.run([str(python), "-m", "pip", "install", "--quiet", *requirements], check=True)
    return python


class Contest:
    """One graph, loaded into the database as `g` and written out for the peers."""

    def __init__(self, arena: Arena, graph: str, undirected: bool = False) -> None:
        """`graph` is a path, with `:directed` after it if it is. `undirected` overrides that."""
        path = Path(graph.removesuffix(":directed"))
        self.arena, self.name = arena, path.name.split(".")[0]
        self.direction = "directed" if graph != str(path) and not undirected else "undirected"
        self.stem = arena.folder / f"{self.name}.{self.direction}"
        self.edges = Path(f"{self.stem}.edges.tsv")
        self.load = f"LOAD OR REPLACE GRAPH g FROM {quoted(self.edges)} {self.direction}"
        arena.covey.run(
            f"LOAD OR REPLACE GRAPH g FROM {quoted(path)} {self.direction} WITH (weight = false);"
            f"EXPORT (SELECT source, target FROM edges(g)) TO {quoted(self.edges)} {NO_HEADER}"
        )
        self.edge_count = arena.covey.run(self.load)["edges"]
        truth = path.with_name(f"{self.name}.truth.tsv")
        self.against = " AGAINST truth" if truth.exists() else ""
        if self.against:
            arena.covey.run(f"LOAD LABELS INTO g.truth FROM {quoted(truth)}")

    def ours(self, method: str) -> Result:
        """Time whole processes, so that opening the database and the durable write both count."""
        return self.in_turn([(method, [], "cluster")])[0]

    def in_turn(self, variants: Sequence[tuple[str, Sequence[str], str]]) -> list[Result]:
        """Alternate between methods, each with its flags and property, to share the noise."""
        covey, results = self.arena.covey, []
        calls = [(f"CLUSTER g USING {how} INTO {into}", *flags) for how, flags, into in variants]
        rounds = [[covey.measure(*call) for call in calls] for _ in range(self.arena.runs)]
        for (_, _, into), runs in zip(variants, zip(*rounds, strict=True), strict=True):
            seconds = median_low(run.seconds for run in runs)
            scores = covey.run(f"EVALUATE g.{into}{self.against}")
            results.append(Result(seconds, median_low(run.peak_mb for run in runs), scores))
        return results

    def peer(self, peer: str) -> Result:
        """graph-tool takes minutes, so it runs once and its result is kept."""
        slow, kept = peer == "graph-tool", Path(f"{self.stem}.{peer}.json")
        if not (kept.exists() and (slow or self.arena.keep_peers)):
            count = 1 if slow else self.arena.runs
            files = (f"{self.stem}.{peer}.{run}.tsv" for run in range(count))
            runs = [self._run(peer, labels) | {"labels": labels} for labels in files]
            runs.sort(key=lambda run: run["seconds"])
            kept.write_text(json.dumps(runs[(count - 1) // 2]))
        report = json.loads(kept.read_text())
        if Path(report["labels"]).exists():
            load = f"LOAD OR REPLACE LABELS INTO g.peer FROM {quoted(report['labels'])}"
            scores = self.arena.covey.run(f"{load}; EVALUATE g.peer{self.against}")
        else:
            scores = report
        return Result(report["seconds"], report["peak_mb"], scores)

    def description_length(self, name: str) -> float:
        """Let graph-tool score a property, so that we do not mark our own work."""
        labels = f"{self.stem}.scored.tsv"
        self.arena.covey.run(f"EXPORT (SELECT id, {name} FROM g) TO {quoted(labels)} {NO_HEADER}")
        return float(self._run("description-length", labels)["description_length"])

    def _run(self, peer: str, labels: str) -> Row:
        from_debian = peer in ("graph-tool", "description-length")
        python = DEBIAN_PYTHON if from_debian else self.arena.peers_python
        runner = [str(python), "-W", "ignore", str(ROOT / "benches/peer_runner.py")]
        output = subprocess.check_output([*runner, peer, str(self.edges), self.direction, labels])
        report: Row = json.loads(output.splitlines()[-1])
        return report
