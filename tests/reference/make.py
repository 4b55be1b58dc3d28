"""Writes small random inputs here, and what other libraries make of them."""

import random
from pathlib import Path

import cvxpy
import igraph
import infomap
import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn import metrics

HERE = Path(__file__).parent
NODES = 60

rng = random.Random(1)
truth = [rng.randrange(5) for _ in range(NODES)]
found = [label if rng.random() < 0.7 else rng.randrange(7) for label in truth]
rows = [f"{node},{a},{b}\n" for node, (a, b) in enumerate(zip(found, truth, strict=True))]
(HERE / "nodes.csv").write_text("id,found,truth\n" + "".join(rows))

# No two edges join the same nodes, so that the files can be read with or without direction.
pairs = [(u, v) for u in range(NODES) for v in range(u + 1)]
pairs = [(u, v) for u, v in pairs if rng.random() < (0.3 if truth[u] == truth[v] else 0.06)]
pairs = [(u, v) if rng.random() < 0.5 else (v, u) for u, v in pairs]
assert len({node for u, v in pairs if u != v for node in (u, v)}) == NODES
graphs = {
    "plain.txt": [(u, v, 1) for u, v in pairs if u != v],
    "weights-and-loops.txt": [(u, v, rng.randrange(1, 40) / 8) for u, v in pairs],
}

table = metrics.cluster.contingency_matrix(truth, found)
(_, extra), (missed, together) = metrics.cluster.pair_confusion_matrix(truth, found)
agreement = {
    "nmi": metrics.normalized_mutual_info_score(truth, found),
    "mi": metrics.mutual_info_score(truth, found),
    "vi": igraph.compare_communities(truth, found, method="vi"),
    "ari": metrics.adjusted_rand_score(truth, found),
    "precision": together / (together + extra),
    "recall": together / (together + missed),
    "f1": 2 * together / (2 * together + extra + missed),
    "accuracy": table[linear_sum_assignment(table, maximize=True)].sum() / NODES,
}

lines = []
for name, edges in graphs.items():
    (HERE / name).write_text("".join(f"{u} {v} {weight}\n" for u, v, weight in edges))
    undirected = igraph.Graph(NODES, [edge[:2] for edge in edges])
    modularity = undirected.modularity(found, weights=[edge[2] for edge in edges])
    for direction in ("UNDIRECTED", "DIRECTED"):
        peer = infomap.Infomap(two_level=True, silent=True, directed=direction == "DIRECTED")
        peer.add_links(edges)
        result = peer.run(initial_partition=dict(enumerate(found)), no_infomap=True)
        values = {"modularity": modularity, "code_length": result.codelength} | agreement
        lines += [
            f"{name}\t{direction}\t{key}\t{float(value)!r}\n" for key, value in values.items()
        ]
(HERE / "values.tsv").write_text("".join(lines))

# The semidefinite program for three equal clusters. A loop is in the matrix twice.
adjacency = np.zeros((NODES, NODES))
for u, v, weight in graphs["weights-and-loops.txt"]:
    adjacency[u, v] += weight
    adjacency[v, u] += weight
matrix = cvxpy.Variable((NODES, NODES), symmetric=True)
constraints = [matrix >= 0, matrix <= 1, cvxpy.normNuc(matrix) <= NODES]
constraints.append(cvxpy.sum(matrix) == NODES**2 / 3)
program = cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(cvxpy.multiply(adjacency, matrix))), constraints)
(HERE / "sdp-objective.txt").write_text(f"{program.solve(solver='SCS', eps=1e-7):.4f}\n")
