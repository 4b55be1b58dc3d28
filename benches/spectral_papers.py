"""The experiments of Mall et al. and of Chi, and the one on overlapping communities."""

from collections.abc import Sequence
from statistics import mean

from harness import table
from laboratory import SCORES, Laboratory, average, lfr
from svg import COLORS, UPRIGHT, document, dot, text


def kernel(lab: Laboratory) -> str:
    def measured(name: str, variants: Sequence[str]) -> list[object]:
        planted = lab.covey.run("SELECT count(DISTINCT truth) AS k FROM g")["k"]
        run = lab.covey.measure("CLUSTER g USING ksc", "--memory-limit", "2GB")
        found = [run.rows[0] | lab.covey.run(SCORES)]
        found += [lab.trials(f"ksc({options})", 1)[0] for options in variants]
        cells = [f"{one['k']}, {one['ari']:.3f}" for one in found] + [""] * (2 - len(variants))
        cost = f"{run.seconds:.1f} s, {run.peak_mb:.0f} MB"
        return [name, planted, *cells, cost, f"{run.rows[0]['unprojected']:,}"]

    rows = []
    for nodes, mixings, sizes, variants in [
        (5000, (0.1, 0.3, 0.5), (250, 800), ["decode = 'codebook'", "k = 'baf'"]),
        (50_000, (0.1, 0.5), (2500, 8000), []),
    ]:
        for mu in mixings:
            lab.covey.run(f"GENERATE OR REPLACE GRAPH g USING {lfr(nodes, mu, (50, 125), sizes)}")
            rows.append(measured(f"LFR, {nodes:,} nodes, μ = {mu}", variants))
    if lab.large_graph:
        lab.load_planted(lab.large_graph)
        rows.append(measured(lab.large_graph.stem, []))
    variants_header = ["`ksc`: k, ARI", "`decode = 'codebook'`", "`k = 'baf'`"]
    return table(["Graph", "Planted k", *variants_header, "Cost of `ksc`", "Unprojected"], rows)


def error(lab: Laboratory, model: str, count: int, rate: float, seed: int) -> float:
    """The squared error of the clustering matrix, over the true one's squared norm."""
    squares = "SELECT count(*) * count(*) AS {} FROM g GROUP BY {};"
    groups = {"found": "cluster", "planted": "truth", "shared": "cluster, truth"}
    rows = lab.covey.rows(
        f"GENERATE OR REPLACE GRAPH g USING sbm({model}) SEED {seed};"
        f"SKETCH g USING subgraphs(count = {count}, rate = {rate}) SEED {seed} INTO s;"
        "CLUSTER g USING sdp(k = 2, balanced = true) SKETCH s;"
        + "".join(squares.format(*group) for group in groups.items())
    )
    found, planted, shared = (sum(int(row.get(name, 0)) for row in rows) for name in groups)
    return (found + planted - 2 * shared) / planted


def density_figure(lab: Laboratory) -> str:
    """Chi's figure 3: the error for each p and q."""
    side, shapes = 30, []
    for panel, count in enumerate((2000, 3000)):
        left, bottom = 50 + 370 * panel, 330
        shapes.append(text(left + 5 * side, 20, f"{count:,} subgraphs"))
        shapes += [text(left + 5 * side, bottom + 34, "q"), text(left - 36, bottom - 5 * side, "p")]
        for p in range(1, 11):
            shapes.append(text(left - 6, bottom - (p - 0.6) * side, f"{p / 10}", "end"))
            shapes.append(text(left + (p - 0.5) * side, bottom + 16, f"{(p - 1) / 10}"))
            for q in range(p):
                found = error(lab, f"nodes = 100, p = {p / 10}, q = {q / 10}", count, 0.5, 0)
                x, y, shade = left + q * side, bottom - p * side, min(found, 1) * 0.8
                shapes.append(
                    f'<rect x="{x}" y="{y}" width="{side}" height="{side}" stroke="#ccc" '
                    f'fill="{COLORS[3]}" fill-opacity="{shade:.2f}"/>'
                )
                label = f"{found:.2f}".removeprefix("0") if found else "0"
                shapes.append(text(x + side / 2, y + 19, label))
    return document(740, 375, shapes)


def count_figure(lab: Laboratory) -> str:
    """Chi's figure 4: the error against the number of subgraphs."""
    counts, model = range(250, 2251, 250), "nodes = 80, p = 0.8, q = 0.1"
    shapes = [text(300, 305, "Subgraphs"), text(-140, 16, "NMSE", more=UPRIGHT)]
    for tick in range(6):
        shapes.append(f'<path d="M60 {260 - 48 * tick}h480" stroke="#ddd"/>')
        shapes.append(text(54, 264 - 48 * tick, f"{tick / 5}", "end"))
    shapes += [text(60 + 60 * at, 282, f"{count:,}") for at, count in enumerate(counts)]
    for at, rate in enumerate((0.2, 0.4, 0.6)):
        errors = [mean(error(lab, model, m, rate, seed) for seed in range(3)) for m in counts]
        points = [(60 + 60 * step, 260 - 240 * found) for step, found in enumerate(errors)]
        line, color = " ".join(f"{x},{y:.1f}" for x, y in points), COLORS[2 * at]
        shapes.append(f'<polyline points="{line}" fill="none" stroke="{color}"/>')
        shapes += [dot(x, y, color) for x, y in [*points, (450, 36 + 20 * at)]]
        shapes.append(text(460, 40 + 20 * at, f"rate = {rate}", "start"))
    return document(570, 315, shapes)


def sketches(lab: Laboratory) -> str:
    (lab.figures / "sketch-densities.svg").write_text(density_figure(lab))
    (lab.figures / "sketch-counts.svg").write_text(count_figure(lab))
    rows = []
    for count in (2000, 3000):
        found = [error(lab, "nodes = 100, p = 0.8, q = 0.1", count, 0.5, s) for s in range(10)]
        rows.append([f"{count:,}", f"{found.count(0)} of 10", f"{mean(found):.3f}"])
    lab.covey.run("GENERATE OR REPLACE GRAPH g USING sbm(nodes = 1000, p = 0.1, q = 0.03)")
    [run] = lab.trials("sdp", 1)
    return (
        table(["Subgraphs", "Recovered exactly", "Mean NMSE"], rows)
        + f"\nWithout a sketch, `sdp` takes {run['seconds']:.0f} s on "
        f"`sbm(nodes = 1000, p = 0.1, q = 0.03)`, and its ARI is {run['ari']:.3f}.\n"
    )


def overlaps(lab: Laboratory) -> str:
    methods, rows = ["bigclam", "leiden", "infomap", "motif"], []
    for name in ("lfr-orig-150-overlap", "com-amazon-cgan"):
        lab.load_public(name)
        scores = (average(lab.trials(method, 5), "best_match_f1") for method in methods)
        rows.append([name, *(f"{score:.3f}" for score in scores)])
    return table(["Graph", *(f"`{method}`" for method in methods)], rows)
