#!/usr/bin/env python3
"""Compares the nested and the assortative model with graph-tool's, and the nested with the flat.

    benches/block_models.py --graph-tool PYTHON [--peer GRAPH ...] [--flat GRAPH ...] [--write]

PYTHON has graph-tool 2.98 or later, which conda-forge has as graph-tool-base. A GRAPH is the path
of an edge list, with `:directed` after it if it is. NAME.truth.tsv beside it holds its true labels.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from contest import NO_HEADER, Arena, Contest
from harness import ROOT, Covey, Row, build, publish, quoted, table
from peers import cost, score, times


def graph_tool(python: Path, contest: Contest, model: str, *labels: str) -> Row:
    runner = [str(python), "-W", "ignore", str(ROOT / "benches/graph_tool_runner.py")]
    arguments = [model, str(contest.edges), contest.direction, *labels]
    report: Row = json.loads(subprocess.check_output([*runner, *arguments]).splitlines()[-1])
    return report


def searched_by_graph_tool(python: Path, contest: Contest, model: str) -> Row:
    """It takes minutes, so it runs once and its result is kept."""
    kept = Path(f"{contest.stem}.{model}.json")
    if not kept.exists():
        kept.write_text(json.dumps(graph_tool(python, contest, model)))
    report: Row = json.loads(kept.read_text())
    return report


def export_levels(contest: Contest) -> str:
    covey = contest.arena.covey
    levels = covey.run("SELECT max(level) + 1 AS levels FROM tree(g.cluster)")["levels"]
    columns = ", ".join(f"cluster[{level}]" for level in range(levels))
    path = f"{contest.stem}.levels.tsv"
    covey.run(f"EXPORT (SELECT id, {columns} FROM g) TO {quoted(path)} {NO_HEADER}")
    return path


def against_graph_tool(arena: Arena, python: Path, model: str, graphs: Sequence[str]) -> str:
    method = f"sbp(model = '{model}')"
    rows = []
    ratios = []
    for graph in graphs:
        contest = Contest(arena, graph)
        peer = searched_by_graph_tool(python, contest, model)
        [ours] = contest.in_turn([(method, [], "cluster")])
        scored = graph_tool(python, contest, model, export_levels(contest))
        ratios.append(peer["seconds"] / ours.seconds)
        costs = [f"{peer['seconds']:.1f} s", cost(ours), times(peer["seconds"], ours.seconds)]
        lengths = [f"{peer['length']:,.0f}", f"{scored['length'] / peer['length'] - 1:+.2%}"]
        rows.append([contest.name, *costs, *lengths, peer["blocks"], scored["blocks"]])
    rows.append(["Mean", "", "", times(geometric_mean(ratios), 1), "", "", "", ""])
    scores = ["Times as fast", "Its description length", "Ours", "Its blocks", "Ours"]
    return table(["Graph", "graph-tool", f"`{method}`", *scores], rows)


def against_flat(arena: Arena, graphs: Sequence[str]) -> str:
    rows = []
    for graph in graphs:
        contest = Contest(arena, graph)
        variants = [("sbp", (), "flat"), ("sbp(model = 'nested')", (), "nested")]
        flat, nested = contest.in_turn(variants)
        costs = [cost(flat), cost(nested), times(nested.seconds, flat.seconds)]
        blocks = [flat.scores["clusters"], nested.scores["clusters"]]
        rows.append([contest.name, *costs, *blocks, score(flat, "f1"), score(nested, "f1")])
    header = ["Graph", "Flat", "Nested", "Times as long", "Flat blocks", "Nested", "Flat F1"]
    return table([*header, "Nested"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--graph-tool", type=Path, default=Path(sys.executable), metavar="PYTHON")
    parser.add_argument("--peer", nargs="+", default=[], metavar="GRAPH")
    parser.add_argument("--flat", nargs="+", default=[], metavar="GRAPH")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--work", type=Path, default=ROOT / "target/block-models")
    parser.add_argument("--write", action="store_true", help="put the tables in the manual")
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=arguments.work) as database:
        covey = Covey(build(), Path(database))
        python = arguments.graph_tool
        arena = Arena(covey, arguments.work, python, arguments.runs, keep_peers=True)
        if arguments.peer:
            for model in ("nested", "assortative"):
                content = against_graph_tool(arena, python, model, arguments.peer)
                publish("performance.md", model, content, arguments.write)
        if arguments.flat:
            content = against_flat(arena, arguments.flat)
            publish("performance.md", "nested-and-flat", content, arguments.write)


if __name__ == "__main__":
    main()
