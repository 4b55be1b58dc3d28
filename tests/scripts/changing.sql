-- A graph grows edge by edge. Each change makes its next version.
CREATE GRAPH t;
INSERT INTO t EDGES ('1', '2'), ('2', '3'), ('1', '3'), ('4', '5'), ('5', '6'), ('4', '6'), (3, 4);
CLUSTER t USING leiden;
SAMPLE t USING md 2 NODES INTO hubs;

-- Properties and sets stay with their nodes, are NULL on new ones, and results go stale.
INSERT INTO t EDGES ('8', '9'), ('0', '0'), ('2', '1');
SELECT id, degree, cluster, hubs FROM t;
DESCRIBE t;

-- Clustering from the earlier result keeps its numbers, and new clusters get new ones.
CLUSTER t USING leiden FROM cluster;
SELECT id, cluster FROM t;

-- Deleting an edge keeps its nodes. An undirected edge may be named from either end.
DELETE FROM t EDGES ('9', '8'), ('1', '6'), ('1', 'nobody');
SELECT id, degree FROM t WHERE id > 6;

-- A bad edge stops the whole statement.
INSERT INTO t EDGES ('a', 'b'), ('b', 'c', -1);
INSERT INTO t EDGES ('', 'b');
LOAD EDGES INTO t FROM 'tests/scripts/files/negative.txt';
SHOW GRAPHS;

-- A node table adds typed properties, and nodes without edges.
LOAD NODES INTO t FROM 'tests/compatibility/people.csv';
SELECT id, degree, age, height, member, city FROM t WHERE id > 8;
DESCRIBE t;
LOAD NODES INTO t FROM 'tests/compatibility/people.csv';

-- Nodes without edges get a cluster too, also after sampling.
CLUSTER t USING louvain SAMPLE md 0.5 INTO sampled;
SELECT count(*), count(sampled) FROM t;

-- A subgraph takes its properties along.
CREATE GRAPH part FROM t WHERE cluster = 1 OR city = 'Oslo';
SELECT id, degree, cluster, hubs, city FROM part;
CREATE GRAPH part FROM t;

-- Weights add up, and the first one makes a graph weighted.
CREATE GRAPH w DIRECTED;
INSERT INTO w EDGES ('a', 'b');
INSERT INTO w EDGES ('a', 'b', 2.5), ('b', 'a', 1);
LOAD EDGES INTO w FROM 'tests/scripts/files/two-ways.txt' WITH (duplicates = 'max');
SELECT * FROM edges(w);
CHECK DATABASE;
