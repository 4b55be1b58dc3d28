-- Ids keep their text. Plain integers come first, in numeric order.
LOAD GRAPH ids FROM 'tests/scripts/files/ids.csv';
--> notice: took 'b' for a node, though most ids are whole numbers
--> graph | nodes | edges | directed | weighted
--> ids | 7 | 4 | false | false
SELECT id FROM ids;
--> id
--> -3
--> 9
--> 10
--> 99999999999999999999
--> 007
--> a
--> b
SELECT id FROM ids WHERE id = 7 OR id = '9' OR id > 'a';
--> id
--> 9
--> b

-- Repeated weights add up, from both ends, unless every edge is listed both ways alike.
LOAD GRAPH g FROM 'tests/scripts/files/two-ways.txt';
--> notice: took column 3 for weights; WITH (weight = false) ignores it
--> notice: merged 1 repeated edge: their weights were added up
--> graph | nodes | edges | directed | weighted
--> g | 2 | 1 | false | true
SELECT id, weight FROM neighbors(g, 'a');
--> id | weight
--> b | 7.0
SELECT id, weight FROM neighbors(g, 'b');
--> id | weight
--> a | 7.0
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/mirrored.txt';
--> notice: took column 3 for weights; WITH (weight = false) ignores it
--> notice: every edge is listed in both directions; each pair is kept once
--> graph | nodes | edges | directed | weighted
--> g | 3 | 3 | false | true
SELECT * FROM edges(g);
--> source | target | weight
--> a | b | 2.0
--> b | c | 3.0
--> c | c | 1.0
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/two-ways.txt' WITH (duplicates = 'max', weight = 3);
--> notice: merged 1 repeated edge: the largest weight was kept
--> graph | nodes | edges | directed | weighted
--> g | 2 | 1 | false | true
SELECT * FROM edges(g);
--> source | target | weight
--> a | b | 5.0
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/two-ways.txt' WITH (duplicates = 'first', weight = 3);
--> notice: merged 1 repeated edge: the first weight was kept
--> graph | nodes | edges | directed | weighted
--> g | 2 | 1 | false | true
SELECT * FROM edges(g);
--> source | target | weight
--> a | b | 2.0
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/two-ways.txt' WITH (duplicates = 'sum', weight = false);
--> notice: merged 1 repeated edge: their weights were added up
--> graph | nodes | edges | directed | weighted
--> g | 2 | 1 | false | true
SELECT * FROM edges(g);
--> source | target | weight
--> a | b | 2.0
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/two-ways.txt' DIRECTED WITH (weight = 3);
--> graph | nodes | edges | directed | weighted
--> g | 2 | 2 | true | true
SELECT * FROM edges(g);
--> source | target | weight
--> a | b | 2.0
--> b | a | 5.0

-- Bad input is named, and the graph stays.
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/two-ways.txt' WITH (duplicates = 'error');
--> BadInput: the edge from 'a' to 'b' is given more than once (set duplicates to 'sum', 'first' or 'max')
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/negative.txt';
--> BadInput at 'tests/scripts/files/negative.txt': 'tests/scripts/files/negative.txt', line 2: the weight -1 is negative (WITH (weight = false) ignores weights)
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/missing.txt';
--> Io at 'tests/scripts/files/missing.txt': cannot open 'tests/scripts/files/missing.txt': No such file or directory (os error 2)
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/negative.txt' WITH (wieght = false);
--> NotFound at wieght: unknown option `wieght` (did you mean `weight`?)
LOAD GRAPH g FROM 'tests/scripts/files/triangles.txt';
--> AlreadyExists: the graph `g` exists already (LOAD OR REPLACE GRAPH replaces it, and its properties)
SELECT * FROM g;
--> id | degree | in_degree | out_degree
--> a | 2 | 1 | 1
--> b | 2 | 1 | 1

-- An empty graph goes through the whole pipeline.
LOAD GRAPH empty FROM 'tests/scripts/files/header-only.csv';
--> notice: the graph is empty: the input has no edges
--> graph | nodes | edges | directed | weighted
--> empty | 0 | 0 | false | false
CLUSTER empty USING sbp SAMPLE md 0.3 INFER tci;
--> graph | property | clusters | levels
--> empty | cluster | 0 | 1
SELECT count(*), max(cluster) FROM empty;
--> count(*) | max(cluster)
--> 0 | NULL

-- Labels may be text, partial or overlapping.
LOAD GRAPH t FROM 'tests/scripts/files/triangles.txt';
--> graph | nodes | edges | directed | weighted
--> t | 6 | 7 | false | false
LOAD LABELS INTO t.team FROM 'tests/scripts/files/teams.csv';
--> notice: skipped 1 id that the graph lacks, such as '99'
--> graph | nodes | edges | directed | weighted | property | clusters
--> t | 6 | 7 | false | false | team | 2
LOAD LABELS INTO t.circle FROM 'tests/scripts/files/circles.cmty';
--> notice: read a community on each line, because of 'cmty' in the file's name
--> notice: the labels overlap: the property shows each node's first, and members() also 2 others
--> graph | nodes | edges | directed | weighted | property | clusters
--> t | 6 | 7 | false | false | circle | 2
SELECT id, team, circle FROM t;
--> id | team | circle
--> 1 | red | 0
--> 2 | NULL | 0
--> 3 | NULL | 0
--> 4 | NULL | 0
--> 5 | NULL | 1
--> 6 | blue | 1
SELECT * FROM members(t.circle) WHERE id IN (2, 3);
--> id | cluster
--> 2 | 0
--> 3 | 0
--> 3 | 1
LOAD LABELS INTO t.team FROM 'tests/scripts/files/teams.csv';
--> AlreadyExists at team: the property `team` exists already (LOAD OR REPLACE LABELS replaces it)
LOAD LABELS INTO t.degree FROM 'tests/scripts/files/teams.csv';
--> Invalid at degree: `degree` is a built-in column
LOAD LABELS INTO g.team FROM 'tests/scripts/files/teams.csv';
--> BadInput: the graph has none of the labelled ids, such as '99' (the option `id` names their column, and ids = 'integer' reads 1.0 as 1)
DESCRIBE t;
--> column | type | distinct | origin | stale | levels | read_with
--> id | id | NULL | built-in | NULL | NULL | NULL
--> degree | integer | NULL | built-in | NULL | NULL | NULL
--> in_degree | integer | NULL | built-in | NULL | NULL | NULL
--> out_degree | integer | NULL | built-in | NULL | NULL | NULL
--> team | text | 2 | loaded | NULL | 1 | NULL
--> circle | integer | 2 | loaded | NULL | 1 | NULL
DROP t.circle;
DROP GRAPH IF EXISTS nothing;
DROP GRAPH ids;
DROP GRAPH ids;
--> NotFound at ids: unknown graph `ids` (choose from: empty, g, t)
SHOW GRAPHS;
--> graph | nodes | edges | directed | weighted | properties | version | bytes
--> empty | 0 | 0 | false | false | 1 | 1 | 8
--> g | 2 | 2 | true | true | 0 | 1 | 106
--> t | 6 | 7 | false | false | 1 | 1 | 207
