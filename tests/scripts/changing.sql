-- A graph grows edge by edge. Each change makes its next version.
CREATE GRAPH t;
--> graph | nodes | edges | directed | weighted
--> t | 0 | 0 | false | false
INSERT INTO t EDGES ('1', '2'), ('2', '3'), ('1', '3'), ('4', '5'), ('5', '6'), ('4', '6'), (3, 4);
--> graph | nodes | edges | directed | weighted
--> t | 6 | 7 | false | false
CLUSTER t USING leiden;
--> graph | property | clusters | resolution | levels
--> t | cluster | 2 | 1.0 | 1
SAMPLE t USING md 2 NODES INTO hubs;
--> graph | set | nodes
--> t | hubs | 2

-- Properties and sets stay with their nodes, are NULL on new ones, and results go stale.
INSERT INTO t EDGES ('8', '9'), ('0', '0'), ('2', '1');
--> notice: merged 1 repeated edge: each edge counts once (loading with duplicates = 'sum' counts them all)
--> graph | nodes | edges | directed | weighted
--> t | 9 | 9 | false | false
SELECT id, degree, cluster, hubs FROM t;
--> id | degree | cluster | hubs
--> 0 | 2 | NULL | false
--> 1 | 2 | 0 | false
--> 2 | 2 | 0 | false
--> 3 | 3 | 0 | true
--> 4 | 3 | 1 | true
--> 5 | 2 | 1 | false
--> 6 | 2 | 1 | false
--> 8 | 1 | NULL | false
--> 9 | 1 | NULL | false
DESCRIBE t;
--> column | type | distinct | origin | stale | levels | read_with
--> id | id | NULL | built-in | NULL | NULL | NULL
--> degree | integer | NULL | built-in | NULL | NULL | NULL
--> in_degree | integer | NULL | built-in | NULL | NULL | NULL
--> out_degree | integer | NULL | built-in | NULL | NULL | NULL
--> cluster | integer | 2 | CLUSTER t USING leiden | true | 1 | NULL
--> hubs | set | 2 | SAMPLE t USING md 2 NODES INTO hubs | true | NULL | NULL

-- Clustering from the earlier result keeps its numbers, and new clusters get new ones.
CLUSTER t USING leiden FROM cluster;
--> notice: replaced the earlier result t.cluster
--> graph | property | clusters | resolution | levels
--> t | cluster | 4 | 1.0 | 1
SELECT id, cluster FROM t;
--> id | cluster
--> 0 | 3
--> 1 | 0
--> 2 | 0
--> 3 | 0
--> 4 | 1
--> 5 | 1
--> 6 | 1
--> 8 | 2
--> 9 | 2

-- Deleting an edge keeps its nodes. An undirected edge may be named from either end.
DELETE FROM t EDGES ('9', '8'), ('1', '6'), ('1', 'nobody');
--> notice: skipped 2 edges that the graph lacks, such as ('1', '6')
--> graph | nodes | edges | directed | weighted
--> t | 9 | 8 | false | false
SELECT id, degree FROM t WHERE id > 6;
--> id | degree
--> 8 | 0
--> 9 | 0

-- A bad edge stops the whole statement.
INSERT INTO t EDGES ('a', 'b'), ('b', 'c', -1);
--> BadInput at -1: the weight -1 is negative
INSERT INTO t EDGES ('', 'b');
--> BadInput at '': an id is empty
LOAD EDGES INTO t FROM 'tests/scripts/files/negative.txt';
--> BadInput at 'tests/scripts/files/negative.txt': 'tests/scripts/files/negative.txt', line 2: the weight -1 is negative (WITH (weight = false) ignores weights)
SHOW GRAPHS;
--> graph | nodes | edges | directed | weighted | properties | version | bytes
--> t | 9 | 8 | false | false | 2 | 4 | 252

-- A node table adds typed properties, and nodes without edges.
LOAD NODES INTO t FROM 'tests/compatibility/people.csv';
--> notice: none of the ids match the graph's, so it gained 3 nodes without edges; the option `id` names another column
--> graph | nodes | edges | directed | weighted
--> t | 12 | 8 | false | false
SELECT id, degree, age, height, member, city FROM t WHERE id > 8;
--> id | degree | age | height | member | city
--> 9 | 0 | NULL | NULL | NULL | NULL
--> a | 0 | 31 | 1.7 | true | Oslo
--> alone | 0 | -4 | NULL | true | NULL
--> b | 0 | NULL | 1.85 | false | Lyon
DESCRIBE t;
--> column | type | distinct | origin | stale | levels | read_with
--> id | id | NULL | built-in | NULL | NULL | NULL
--> degree | integer | NULL | built-in | NULL | NULL | NULL
--> in_degree | integer | NULL | built-in | NULL | NULL | NULL
--> out_degree | integer | NULL | built-in | NULL | NULL | NULL
--> cluster | integer | 4 | CLUSTER t USING leiden FROM cluster | true | 1 | NULL
--> hubs | set | 2 | SAMPLE t USING md 2 NODES INTO hubs | true | NULL | NULL
--> age | integer | 2 | loaded | NULL | 1 | NULL
--> height | float | 2 | loaded | NULL | 1 | NULL
--> member | boolean | 2 | loaded | NULL | 1 | NULL
--> city | text | 2 | loaded | NULL | 1 | NULL
LOAD NODES INTO t FROM 'tests/compatibility/people.csv';
--> AlreadyExists: the property `age` exists already (LOAD OR REPLACE replaces it)

-- Nodes without edges get a cluster too, also after sampling.
CLUSTER t USING louvain SAMPLE md 0.5 INTO sampled;
--> notice: 5 nodes have no edges, and each is a cluster of its own
--> graph | property | clusters | resolution | levels
--> t | sampled | 8 | 1.0 | 1
SELECT count(*), count(sampled) FROM t;
--> count(*) | count(sampled)
--> 12 | 12

-- A subgraph takes its properties along.
CREATE GRAPH part FROM t WHERE cluster = 1 OR city = 'Oslo';
--> graph | nodes | edges | directed | weighted
--> part | 4 | 3 | false | false
SELECT id, degree, cluster, hubs, city FROM part;
--> id | degree | cluster | hubs | city
--> 4 | 2 | 1 | true | NULL
--> 5 | 2 | 1 | false | NULL
--> 6 | 2 | 1 | false | NULL
--> a | 0 | NULL | false | Oslo
CREATE GRAPH part FROM t;
--> AlreadyExists: the graph `part` exists already (CREATE OR REPLACE GRAPH replaces it, and its properties)

-- Weights add up, and the first one makes a graph weighted.
CREATE GRAPH w DIRECTED;
--> graph | nodes | edges | directed | weighted
--> w | 0 | 0 | true | false
INSERT INTO w EDGES ('a', 'b');
--> graph | nodes | edges | directed | weighted
--> w | 2 | 1 | true | false
INSERT INTO w EDGES ('a', 'b', 2.5), ('b', 'a', 1);
--> notice: merged 1 repeated edge: their weights were added up
--> graph | nodes | edges | directed | weighted
--> w | 2 | 2 | true | true
LOAD EDGES INTO w FROM 'tests/scripts/files/two-ways.txt' WITH (duplicates = 'max');
--> notice: took column 3 for weights; WITH (weight = false) ignores it
--> notice: merged 2 repeated edges: the largest weight was kept
--> graph | nodes | edges | directed | weighted
--> w | 2 | 2 | true | true
SELECT * FROM edges(w);
--> source | target | weight
--> a | b | 3.5
--> b | a | 5.0
CHECK DATABASE;
--> graphs | files | bytes
--> 3 | 39 | 1059
