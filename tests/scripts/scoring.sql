-- Two triangles, a node between them, and one whose loop counts twice.
CREATE GRAPH g;
--> graph | nodes | edges | directed | weighted
--> g | 0 | 0 | false | false
INSERT INTO g EDGES ('a', 'b'), ('b', 'c'), ('a', 'c'), ('d', 'e'), ('e', 'f'), ('d', 'f'), ('c', 'm'), ('m', 'd'), ('z', 'z', 2.5);
--> graph | nodes | edges | directed | weighted
--> g | 8 | 9 | false | true
SCORE g USING strength;
--> graph | property
--> g | strength
SELECT id, strength FROM g WHERE strength != degree;
--> id | strength
--> z | 5.0

GENERATE GRAPH two USING sbm(nodes = 40, p = 0.8, q = 0);
--> graph | nodes | edges | directed | weighted
--> two | 40 | 308 | false | false
INSERT INTO two EDGES ('between', 0), ('between', 1), ('between', 38), ('between', 39);
--> graph | nodes | edges | directed | weighted
--> two | 41 | 312 | false | false
CLUSTER two USING leiden;
--> graph | property | clusters | resolution | levels
--> two | cluster | 2 | 1.0 | 1
SCORE two.cluster USING confidence;
--> graph | property
--> two | cluster_confidence
SELECT id FROM two WHERE cluster_confidence < 0.95;
--> id
--> between
SELECT count(*) FROM two WHERE cluster_confidence BETWEEN 0.3 AND 0.7;
--> count(*)
--> 1
EXPLAIN SCORE two.cluster[0] USING confidence(rounds = 9) SEED 3 INTO sure;
--> operator | detail
--> Score | confidence(burn_in = 8, rounds = 9)
--> Write | two.sure

-- A score goes stale as any result does. Nodes without a label get none.
INSERT INTO two EDGES ('new', 0);
--> graph | nodes | edges | directed | weighted
--> two | 42 | 313 | false | false
SCORE two.cluster[-1] USING CONFIDENCE(rounds = 9) SEED 3 INTO "so sure";
--> notice: the graph has changed since these clusters were found
--> graph | property
--> two | so sure
SCORE two.truth USING confidence;
--> graph | property
--> two | truth_confidence
SELECT count(*), count(cluster_confidence), count("so sure"), count(truth_confidence) FROM two;
--> count(*) | count(cluster_confidence) | count("so sure") | count(truth_confidence)
--> 42 | 41 | 41 | 40
SHOW RUNS;
--> run | graph | property | statement | seed | stale
--> 1 | g | strength | SCORE g USING strength | 0 | false
--> 2 | two | cluster | CLUSTER two USING leiden | 0 | true
--> 3 | two | cluster_confidence | SCORE two.cluster USING confidence | 0 | true
--> 4 | two | so sure | SCORE two.cluster[-1] USING CONFIDENCE(rounds = 9) SEED 3 INTO "so sure" | 3 | false
--> 5 | two | truth_confidence | SCORE two.truth USING confidence | 0 | false

CREATE GRAPH empty;
--> graph | nodes | edges | directed | weighted
--> empty | 0 | 0 | false | false
CLUSTER empty USING lpa;
--> graph | property | clusters | levels
--> empty | cluster | 0 | 1
SCORE empty.cluster USING confidence;
--> graph | property
--> empty | cluster_confidence
SCORE empty USING strength;
--> graph | property
--> empty | strength

SCORE two USING confidence;
--> Invalid at confidence: `confidence` needs clusters (name a property, as in SCORE two.cluster USING confidence)
SCORE two.cluster USING strength;
--> Invalid at strength: `strength` takes no clusters (name the graph alone, as in SCORE two USING strength)
SCORE two.cluster USING leiden;
--> NotFound at leiden: unknown scorer `leiden` (`leiden` names a method of another kind: clusterer)
SCORE two.cluster USING confidence(rounds = 0);
--> Invalid at 0: confidence: `rounds` must be a whole number from 1 to 1000000
SCORE two.cluster[1] USING confidence;
--> NotFound at cluster[1]: `cluster` has no level 1 (it is flat, and so has only level 0)
SCORE two.clutser USING confidence;
--> NotFound at clutser: unknown property `clutser` (did you mean `cluster`?)
SCORE two.cluster USING confidence INTO cluster;
--> Invalid at cluster: the scores would replace the clusters that they are of (name another property with INTO)
SCORE two.cluster USING confidence INTO truth;
--> AlreadyExists at truth: `truth` was loaded or generated, and a run never replaces such data (name another with INTO, or DROP it first)
SCORE two USING strength INTO degree;
--> Invalid at degree: `degree` is a built-in column
