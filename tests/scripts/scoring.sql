-- Two triangles, a node between them, and one that has only a loop.
CREATE GRAPH g;
INSERT INTO g EDGES ('a', 'b'), ('b', 'c'), ('a', 'c'), ('d', 'e'), ('e', 'f'), ('d', 'f'), ('c', 'm'), ('m', 'd'), ('z', 'z', 2.5);
SCORE g USING strength;
SELECT id, strength FROM g WHERE strength != degree;

GENERATE GRAPH two USING sbm(nodes = 40, p = 0.8, q = 0);
INSERT INTO two EDGES ('between', 0), ('between', 1), ('between', 38), ('between', 39);
CLUSTER two USING leiden;
SCORE two.cluster USING confidence;
SELECT id FROM two WHERE cluster_confidence < 0.95;
SELECT count(*) FROM two WHERE cluster_confidence BETWEEN 0.3 AND 0.7;
EXPLAIN SCORE two.cluster[0] USING confidence(rounds = 9) SEED 3 INTO sure;

-- A score goes stale as any result does. Nodes without a label get none.
INSERT INTO two EDGES ('new', 0);
SCORE two.cluster[-1] USING CONFIDENCE(rounds = 9) SEED 3 INTO "so sure";
SCORE two.truth USING confidence;
SELECT count(*), count(cluster_confidence), count("so sure"), count(truth_confidence) FROM two;
SHOW RUNS;

CREATE GRAPH empty;
CLUSTER empty USING lpa;
SCORE empty.cluster USING confidence;
SCORE empty USING strength;

SCORE two USING confidence;
SCORE two.cluster USING strength;
SCORE two.cluster USING leiden;
SCORE two.cluster USING confidence(rounds = 0);
SCORE two.cluster[1] USING confidence;
SCORE two.clutser USING confidence;
SCORE two.cluster USING confidence INTO cluster;
SCORE two.cluster USING confidence INTO truth;
SCORE two USING strength INTO degree;
