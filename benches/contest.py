"""Runs CoveyDB and its peers on one graph, and scores all their results in the same way."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low

from harness import ROOT, Covey, Measurement, Row, quoted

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


def medians(runs: Sequence[Measurement], scores: Row) -> Result:
    seconds = median_low(run.seconds for run in runs)
    return Result(seconds, median_low(run.peak_mb for run in runs), scores)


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
        arena.covey.run(self.load)
        truth = path.with_name(f"{self.name}.truth.tsv")
        self.against = " AGAINST truth" if truth.exists() else ""
        if self.against:
            arena.covey.run(f"LOAD LABELS INTO g.truth FROM {quoted(truth)}")

    def in_turn(self, variants: Sequence[tuple[str, Sequence[str], str]]) -> list[Result]:
        """Alternate between methods, each with its flags and property, to share the noise."""
        covey = self.arena.covey
        calls = [(f"CLUSTER g USING {how} INTO {into}", *flags) for how, flags, into in variants]
        rounds = [[covey.measure(*call) for call in calls] for _ in range(self.arena.runs)]
        return [
            medians(runs, self._scores(into))
            for (_, _, into), runs in zip(variants, zip(*rounds, strict=True), strict=True)
        ]

    def duel(self, peer: str, method: str) -> tuple[Result, Result]:
        """The results of a peer and of a method of ours, as the properties `peer` and `cluster`."""
        report, runs = self._alternate(peer, f"CLUSTER g USING {method}")
        self.arena.covey.run(f"LOAD OR REPLACE LABELS INTO g.peer FROM {quoted(report['labels'])}")
        theirs = Result(report["seconds"], report["peak_mb"], self._scores("peer"))
        return theirs, medians(runs, self._scores("cluster"))

    def loading_duel(self, peer: str) -> tuple[Result, Result]:
        """The same for reading the edges, whose number is the only score."""
        report, runs = self._alternate(peer, self.load)
        return Result(report["seconds"], report["peak_mb"], report), medians(runs, runs[0].rows[0])

    def description_length(self, name: str) -> float:
        """Let graph-tool score a property, so that we do not mark our own work."""
        labels = f"{self.stem}.scored.tsv"
        self.arena.covey.run(f"EXPORT (SELECT id, {name} FROM g) TO {quoted(labels)} {NO_HEADER}")
        return float(self._run("description-length", labels)["description_length"])

    def _scores(self, name: str) -> Row:
        return self.arena.covey.run(f"EVALUATE g.{name}{self.against}")

    def _alternate(self, peer: str, statement: str) -> tuple[Row, list[Measurement]]:
        """Run a peer and a statement in turn. Return the peer's median run, and all of ours.

        Ours are whole processes, so that opening the database and the durable write both count.
        graph-tool takes minutes, so it runs once and its result is kept.
        """
        slow, kept = peer == "graph-tool", Path(f"{self.stem}.{peer}.json")
        peer_runs = 1 if slow else self.arena.runs
        if kept.exists() and (slow or self.arena.keep_peers):
            peer_runs = 0
        theirs, ours = [], []
        for run in range(self.arena.runs):
            if run < peer_runs:
                labels = f"{self.stem}.{peer}.{run}.tsv"
                theirs.append(self._run(peer, labels) | {"labels": labels})
                theirs.sort(key=lambda report: report["seconds"])
                kept.write_text(json.dumps(theirs[run // 2]))
            ours.append(self.arena.covey.measure(statement))
        return json.loads(kept.read_text()), ours

    def _run(self, peer: str, labels: str) -> Row:
        from_debian = peer in ("graph-tool", "description-length")
        python = DEBIAN_PYTHON if from_debian else self.arena.peers_python
        runner = [str(python), "-W", "ignore", str(ROOT / "benches/peer_runner.py")]
        output = subprocess.check_output([*runner, peer, str(self.edges), self.direction, labels])
        report: Row = json.loads(output.splitlines()[-1])
        return report
