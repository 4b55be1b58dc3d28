#!/usr/bin/env python3
"""Measures how well `SCORE … USING confidence` is calibrated on planted graphs, and what it costs.

    benches/confidence.py [--runs N] [--write]

It fails if a result that has 75 to 95% of its labels right, and merges no communities, misses one
of the bounds.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from harness import ROOT, Covey, Row, build, machine, publish, quoted, table

METHODS = ["sbp", "leiden"]
BINS = 10
ACCURACIES = (0.75, 0.95)
MOST_ERROR = 0.03
LEAST_AUC = 0.85
MOST_TIMES_SBP = 5

_EVEN = "alpha = 20, directed = false"
# What follows `GENERATE … USING`.
OURS = {
    "dcsbm-5": f"dcsbm(nodes = 20000, edges = 90000, communities = 5, strength = 1.8, {_EVEN})",
    "dcsbm-50": f"dcsbm(nodes = 20000, edges = 90000, communities = 50, strength = 1.3, {_EVEN})",
    "lfr-100": "lfr(nodes = 20000, mu = 0.5, mean_degree = 8, min_community = 150, "
    "max_community = 300)",
    "directed-200k": "dcsbm(nodes = 200000, edges = 900000, communities = 70, strength = 1.3)",
}
# The functions of networkx that draw the others.
THEIRS = {
    "networkx-4": "planted_partition_graph(4, 2500, 6 / 2500, 2.6 / 7500, seed=1)",
    "networkx-40": "planted_partition_graph(40, 250, 5 / 250, 3.5 / 9750, seed=1)",
}
DRAW = """
import sys, networkx
graph = networkx.{call}
networkx.write_edgelist(graph, sys.argv[1], data=False)
with open(sys.argv[2], "w") as file:
    for label, nodes in enumerate(graph.graph["partition"]):
        file.writelines(f"{{node}} {{label}}\\n" for node in nodes if graph.degree(node))
"""


@dataclass(frozen=True)
class Calibration:
    """How confidences compare with which labels are right."""

    accuracy: float
    merged: float
    error: float
    auc: float

    @staticmethod
    def of(nodes: Sequence[Row]) -> "Calibration":
        overlaps = Counter((node["cluster"], node["truth"]) for node in nodes)
        matched = matching(overlaps)
        homes = {true: found for (found, true), _ in reversed(overlaps.most_common())}
        merged = sum(matched.get(homes[node["truth"]]) != node["truth"] for node in nodes)
        judged = sorted((n["c"], matched.get(n["cluster"]) == n["truth"]) for n in nodes)
        gaps = [0.0] * BINS
        for confidence, is_right in judged:
            gaps[min(int(confidence * BINS), BINS - 1)] += confidence - is_right
        wrong = 0
        ordered_pairs = 0.0
        for _, ties in itertools.groupby(judged, key=lambda node: node[0]):
            tied = Counter(is_right for _, is_right in ties)
            ordered_pairs += tied[True] * (wrong + tied[False] / 2)
            wrong += tied[False]
        right = len(nodes) - wrong
        error = sum(map(abs, gaps)) / len(nodes)
        auc = ordered_pairs / max(right * wrong, 1)
        return Calibration(right / len(nodes), merged / len(nodes), error, auc)


def matching(overlaps: Counter[tuple[int, int]]) -> dict[int, int]:
    """Pairs found clusters with true ones, one to one, the largest overlaps first."""
    matched: dict[int, int] = {}
    taken = set()
    for (found, true), _ in overlaps.most_common():
        if found not in matched and true not in taken:
            matched[found] = true
            taken.add(true)
    return matched


def loading(call: str, python: Path, folder: Path) -> str:
    """Has networkx draw a graph, and returns the statements that load it."""
    edges, truth = folder / "edges.txt", folder / "truth.txt"
    subprocess.run([python, "-c", DRAW.format(call=call), edges, truth], check=True)
    return (
        f"LOAD OR REPLACE GRAPH g FROM {quoted(edges)};"
        f"LOAD LABELS INTO g.truth FROM {quoted(truth)}"
    )


def measure(covey: Covey, name: str, making: str, runs: int) -> tuple[list[list[str]], bool]:
    """The table's rows for one graph, and whether they keep the bounds."""

    def seconds(statement: str) -> float:
        return float(median(covey.run(statement)["seconds"] for _ in range(runs)))

    graph = covey.run(making)
    sbp = seconds("CLUSTER g USING sbp")
    rows = []
    is_kept = True
    for method in METHODS:
        covey.run(f"CLUSTER g USING {method}")
        scoring = seconds("SCORE g.cluster USING confidence INTO c")
        nodes = covey.rows("SELECT cluster, truth, c FROM g WHERE degree > 0")
        found = Calibration.of(nodes)
        if ACCURACIES[0] <= found.accuracy <= ACCURACIES[1] and found.merged == 0:
            is_kept &= found.error <= MOST_ERROR and found.auc >= LEAST_AUC
        is_kept &= scoring <= MOST_TIMES_SBP * sbp
        clusters, true = (len({node[column] for node in nodes}) for column in ["cluster", "truth"])
        rows.append(
            [name, f"{graph['nodes']:,}", f"{graph['edges']:,}", f"`{method}`"]
            + [f"{clusters} of {true}", f"{found.accuracy:.1%}", f"{found.merged:.1%}"]
            + [f"{found.error:.3f}", f"{found.auc:.3f}", f"{scoring:.2f} s", f"{scoring / sbp:.1f}"]
        )
    return rows, is_kept


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--runs", type=int, default=3, help="how many runs a median is taken of")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    arguments = parser.parse_args()
    tools = subprocess.check_output(ROOT / "scripts/install-python-tools", text=True).strip()
    rows = []
    missed = []
    with tempfile.TemporaryDirectory() as directory:
        folder = Path(directory)
        covey = Covey(build(), folder / "bench.covey")
        for name, call in (THEIRS | OURS).items():
            if name in OURS:
                making = f"GENERATE OR REPLACE GRAPH g USING {call}"
            else:
                making = loading(call, Path(tools, "python"), folder)
            measured, is_kept = measure(covey, name, making, arguments.runs)
            rows += measured
            if not is_kept:
                missed.append(name)
    header = ["Graph", "Nodes", "Edges", "Labels from", "Clusters", "Right", "Merged"]
    header += ["Calibration error", "AUC", "Time", "Times `sbp`'s"]
    report = f"Medians of {arguments.runs} runs on {machine()}.\n\n{table(header, rows)}"
    publish("performance.md", "confidence", report, arguments.write)
    if missed:
        sys.exit(f"out of bounds on {', '.join(missed)}")


if __name__ == "__main__":
    main()
