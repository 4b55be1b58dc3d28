#!/usr/bin/env python3
"""Repeats the experiments of the papers that CoveyDB's methods come from.

    benches/papers.py [--data FOLDER] [--web S1 S3] [--large GRAPH] [--write] [PART ...]

FOLDER holds the public graphs, as `laboratory.py` lists them. Without it, the parts that need them
are left out. The other graphs are directed edge lists NAME.tsv, with labels in NAME.truth.tsv.
"""

import argparse
import tempfile
from pathlib import Path

import sampling_papers
import spectral_papers
from harness import ROOT, Covey, build, machine, publish
from laboratory import Laboratory

PARTS = {
    "samplers": sampling_papers.samplers,
    "inference": sampling_papers.inference,
    "baselines": sampling_papers.baselines,
    "block-model": sampling_papers.block_model,
    "kernel": spectral_papers.kernel,
    "sketches": spectral_papers.sketches,
    "overlaps": spectral_papers.overlaps,
}
ON_PUBLIC_GRAPHS = ["inference", "overlaps"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("parts", nargs="*", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--web", type=Path, nargs=2, default=[], help="default: generated")
    parser.add_argument("--large", type=Path, metavar="GRAPH", help="one more graph for ksc")
    parser.add_argument("--write", action="store_true", help="update docs/papers.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    figures = ROOT / ("docs/figures" if arguments.write else "target/figures")
    figures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as database:
        covey = Covey(build(), Path(database))
        lab = Laboratory(covey, arguments.data, figures, arguments.web, arguments.large)
        publish("papers.md", "machine", f"Measured on {machine()}.\n", arguments.write)
        for name in arguments.parts or PARTS:
            if arguments.data or name not in ON_PUBLIC_GRAPHS:
                publish("papers.md", name, PARTS[name](lab), arguments.write)


if __name__ == "__main__":
    main()
