"""What the papers' experiments share: graphs with true labels, and scores over several seeds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from harness import Covey, Row, quoted

SCORES = "EVALUATE g.cluster AGAINST truth"

# Each public graph's file under the data folder, and the file or the attribute of its true labels.
PUBLIC = {
    "Karate": ("karate/karate.edges", "karate.clusters"),
    "Football": ("football/football.gml", "value"),
    "Polblogs": ("polblogs/polblogs.gml.gz", "value"),
    "Dolphins": ("dolphins/dolphins.edges", "dolphins.clusters"),
    "Polbooks": ("polbooks/polbooks.gml", "value"),
    "email-Eu-core": ("email-Eu-core/email-Eu-core.txt", "email-Eu-core-department-labels.txt"),
    "DBLP": ("com-dblp/dblp.csv.gz", "dblp.json.gz"),
    "Amazon": ("com-amazon-clare/amazon-1.90.ungraph.txt", "amazon-1.90.cmty.txt"),
    "com-amazon-cgan": ("com-amazon-cgan/com-amazon_train.txt", "com-amazon.sampled.cmty.txt"),
    "lfr-orig-150-overlap": ("lfr-orig-150-overlap/network.dat", "community.dat"),
}


@dataclass(frozen=True)
class Laboratory:
    """A database to work in, the folder of the public graphs, and where charts go."""

    covey: Covey
    data: Path
    figures: Path
    # Directed edge lists NAME.tsv, each with its labels in NAME.truth.tsv.
    web_graphs: Sequence[Path]
    large_graph: Path | None

    def load_public(self, name: str) -> str:
        """Load a public graph as `g`, undirected, and return the property of its true labels."""
        path, truth = self.data / PUBLIC[name][0], PUBLIC[name][1]
        self.covey.run(f"LOAD OR REPLACE GRAPH g FROM {quoted(path)} UNDIRECTED")
        if "." not in truth:
            return truth
        self.covey.run(f"LOAD LABELS INTO g.truth FROM {quoted(path.with_name(truth))}")
        return "truth"

    def load_planted(self, path: Path) -> Row:
        return self.covey.run(
            f"LOAD OR REPLACE GRAPH g FROM {quoted(path)} DIRECTED;"
            f"LOAD LABELS INTO g.truth FROM {quoted(path.with_suffix('.truth.tsv'))}"
        )

    def trials(self, pipeline: str, seeds: int, scores: str = SCORES) -> list[Row]:
        """For each seed, the columns of `CLUSTER` and of `EVALUATE`."""
        script = "".join(f"CLUSTER g USING {pipeline} SEED {s}; {scores};" for s in range(seeds))
        rows = self.covey.rows(script)
        return [run | scored for run, scored in zip(rows[::2], rows[1::2], strict=True)]

    def compare(self, generator: str, pipelines: Sequence[str], seeds: int) -> list[list[Row]]:
        """For each pipeline, its scores on as many graphs as there are seeds."""
        script = "".join(
            f"GENERATE OR REPLACE GRAPH g USING {generator} SEED {seed};"
            + "".join(f"CLUSTER g USING {one} SEED {seed}; {SCORES};" for one in pipelines)
            for seed in range(seeds)
        )
        scores = [row for row in self.covey.rows(script) if "nmi" in row]
        return [scores[at :: len(pipelines)] for at in range(len(pipelines))]


def average(rows: Iterable[Row], column: str) -> float:
    return mean(float(row[column]) for row in rows)


def beside(ours: float, theirs: float | None, digits: int = 2) -> str:
    """Our figure, with the paper's in parentheses if it has one."""
    return f"{ours:.{digits}f}" + ("" if theirs is None else f" ({theirs:.{digits}f})")


def lfr(nodes: int, mu: float, degrees: tuple[int, int], sizes: tuple[int, int]) -> str:
    """The generator for this mean and highest degree, and this range of community sizes."""
    return (
        f"lfr(nodes = {nodes}, mu = {mu}, mean_degree = {degrees[0]}, max_degree = {degrees[1]}, "
        f"min_community = {sizes[0]}, max_community = {sizes[1]})"
    )
