-- Each way to replace a graph tells what it drops.
GENERATE GRAPH g USING sbm(nodes = 8, communities = 2, p = 1, q = 0);
--> graph | nodes | edges | directed | weighted
--> g | 8 | 12 | false | false
CLUSTER g USING leiden;
--> graph | property | clusters | resolution | levels
--> g | cluster | 2 | 1.0 | 1
SAMPLE g USING md 0.5 INTO hubs;
--> graph | set | nodes
--> g | hubs | 4
SKETCH g USING subgraphs(count = 10) INTO s;
--> graph | sketch | subgraphs
--> g | s | 10
CREATE GRAPH copy FROM g;
--> graph | nodes | edges | directed | weighted
--> copy | 8 | 12 | false | false

-- A part of itself keeps all but the sketches, and a part of another graph keeps nothing.
CREATE OR REPLACE GRAPH g FROM g WHERE truth = 0;
--> notice: replacing the graph `g` dropped its result `s`
--> graph | nodes | edges | directed | weighted
--> g | 4 | 6 | false | false
CREATE OR REPLACE GRAPH copy FROM g;
--> notice: replacing the graph `copy` dropped its results `cluster`, `hubs` and its property `truth`
--> graph | nodes | edges | directed | weighted
--> copy | 4 | 6 | false | false

-- A statement that fails drops nothing.
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/missing.txt';
--> Io at 'tests/scripts/files/missing.txt': cannot open 'tests/scripts/files/missing.txt': No such file or directory (os error 2)
LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/triangles.txt';
--> notice: replacing the graph `g` dropped its results `cluster`, `hubs` and its property `truth`
--> graph | nodes | edges | directed | weighted
--> g | 6 | 7 | false | false

-- There is nothing to tell of a graph that has only edges.
GENERATE OR REPLACE GRAPH g USING sbm(nodes = 8, communities = 2, p = 1, q = 0);
--> graph | nodes | edges | directed | weighted
--> g | 8 | 12 | false | false
GENERATE OR REPLACE GRAPH g USING sbm(nodes = 8, communities = 2, p = 1, q = 0);
--> notice: replacing the graph `g` dropped its property `truth`
--> graph | nodes | edges | directed | weighted
--> g | 8 | 12 | false | false
CREATE OR REPLACE GRAPH g;
--> notice: replacing the graph `g` dropped its property `truth`
--> graph | nodes | edges | directed | weighted
--> g | 0 | 0 | false | false
