-- What made the database in format-1/: one object of every kind that format 1 can hold.

-- Directed and weighted, with both kinds of id, a loop, and a second version.
CREATE GRAPH people DIRECTED;
INSERT INTO people EDGES ('a', 'b', 2.5), ('b', 'é', 1), ('é', 'a', 4), ('7', 'b', 1), ('007', '7', 3), ('a', 'a', 1);
LOAD NODES INTO people FROM 'tests/compatibility/people.csv';
LOAD LABELS INTO people.circles FROM 'tests/compatibility/circles.cmty';
CLUSTER people USING leiden INTO stale;
INSERT INTO people EDGES ('b', 'new', 1);

-- Undirected and unweighted, with a result, a set and a sketch.
CREATE GRAPH triangles;
INSERT INTO triangles EDGES ('a', 'b'), ('b', 'c'), ('a', 'c'), ('d', 'e'), ('e', 'f'), ('d', 'f'), ('c', 'd');
CLUSTER triangles USING louvain SEED 3;
SAMPLE triangles USING md 2 NODES INTO hubs;
SKETCH triangles USING subgraphs(count = 8, rate = 0.5) SEED 5 INTO counts;

-- Ids that are the numbers from 0, and no node at all.
GENERATE GRAPH numbered USING sbm(nodes = 4, p = 1, q = 0);
CREATE GRAPH empty;
