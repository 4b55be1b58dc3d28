-- Two triangles and a bridge have modularity 5/14, and 47/128 with a loop.
LOAD GRAPH g FROM 'tests/scripts/files/triangles.txt';
--> graph | nodes | edges | directed | weighted
--> g | 6 | 7 | false | false
CLUSTER g USING leiden;
--> graph | property | clusters | resolution | levels
--> g | cluster | 2 | 1.0 | 1
SELECT * FROM clusters(g.cluster);
--> cluster | size | internal_edges | cut_edges | conductance | hub
--> 0 | 3 | 3 | 1 | 0.142857 | 3
--> 1 | 3 | 3 | 1 | 0.142857 | 4
SELECT * FROM links(g.cluster);
--> source | target | edges | weight
--> 0 | 1 | 1 | 1.0
EVALUATE g.cluster;
--> clusters | modularity | description_length | quality_score | code_length | property | significance | nested_description_length
--> 2 | 0.357143 | 19.288369 | 0.125948 | 2.32073 | cluster | -4.830828 | NULL
LOAD GRAPH looped FROM 'tests/scripts/files/triangles.txt', 'tests/scripts/files/loop.txt';
--> graph | nodes | edges | directed | weighted
--> looped | 6 | 8 | false | false
CLUSTER looped USING louvain;
--> graph | property | clusters | resolution | levels
--> looped | cluster | 2 | 1.0 | 1
EVALUATE looped.cluster;
--> clusters | modularity | description_length | quality_score | code_length | property | significance | nested_description_length
--> 2 | 0.367188 | 21.01559 | 0.098838 | 2.284311 | cluster | -3.842619 | NULL

-- A run replaces an earlier run, but never what was loaded.
CLUSTER g USING infomap;
--> notice: replaced the earlier result g.cluster
--> graph | property | clusters | levels
--> g | cluster | 2 | 1
LOAD LABELS INTO g.team FROM 'tests/scripts/files/teams.csv';
--> notice: skipped 1 id that the graph lacks, such as '99'
--> graph | nodes | edges | directed | weighted | property | clusters
--> g | 6 | 7 | false | false | team | 2
CLUSTER g USING lpa INTO team;
--> AlreadyExists at team: `team` was loaded or generated, and a run never replaces such data (name another with INTO, or DROP it first)

-- A user's own partial labels spread.
INFER g FROM team USING tci;
--> graph | property | clusters | levels
--> g | team_inferred | 2 | 1
SELECT id, team, team_inferred FROM g;
--> id | team | team_inferred
--> 1 | red | red
--> 2 | NULL | red
--> 3 | NULL | red
--> 4 | NULL | blue
--> 5 | NULL | blue
--> 6 | blue | blue
EVALUATE g.team_inferred AGAINST cluster;
--> clusters | modularity | description_length | quality_score | code_length | nmi | mi | vi | ari | precision | recall | f1 | accuracy | delta_precision | delta_recall | best_match_f1 | property | significance | nested_description_length
--> 2 | 0.357143 | 19.288369 | 0.125948 | 2.32073 | 1.0 | 0.693147 | 0.0 | 1.0 | 1.0 | 1.0 | 1.0 | 1.0 | 1.0 | 1.0 | 1.0 | team_inferred | -4.830828 | NULL

-- A stored sample can be used again.
SAMPLE g USING md 2 NODES INTO hubs;
--> graph | set | nodes
--> g | hubs | 2
CLUSTER g USING sbp(k = 2) SAMPLE hubs INFER none INTO partial;
--> notice: the sample is sparse, with 14% of the edges and a mean degree of 1.0, so it may merge or miss clusters; REFINE full or a larger sample can mend that
--> graph | property | clusters | levels
--> g | partial | 2 | 1
SELECT id, hubs, partial FROM g;
--> id | hubs | partial
--> 1 | false | NULL
--> 2 | false | NULL
--> 3 | true | 0
--> 4 | true | 1
--> 5 | false | NULL
--> 6 | false | NULL
SHOW RUNS;
--> run | graph | property | statement | seed | stale
--> 2 | looped | cluster | CLUSTER looped USING louvain | 0 | false
--> 3 | g | cluster | CLUSTER g USING infomap | 0 | false
--> 4 | g | team_inferred | INFER g FROM team USING tci | 0 | false
--> 5 | g | hubs | SAMPLE g USING md 2 NODES INTO hubs | 0 | false
--> 6 | g | partial | CLUSTER g USING sbp(k = 2) SAMPLE hubs INFER none INTO partial | 0 | false

-- Separate components do not stay in one cluster, and the larger keeps its number.
LOAD GRAPH parts FROM 'tests/scripts/files/pair-and-triangle.txt';
--> notice: merged 1 repeated edge: each edge counts once (loading with duplicates = 'sum' counts them all)
--> graph | nodes | edges | directed | weighted
--> parts | 5 | 4 | false | false
LOAD LABELS INTO parts.one FROM 'tests/scripts/files/all-in-one.txt';
--> graph | nodes | edges | directed | weighted | property | clusters
--> parts | 5 | 4 | false | false | one | 1
CLUSTER parts USING leiden FROM one;
--> graph | property | clusters | resolution | levels
--> parts | cluster | 2 | 1.0 | 1
CLUSTER parts USING lpa(rounds = 5) INTO five;
--> graph | property | clusters | levels
--> parts | five | 2 | 1
CLUSTER parts USING lpa(rounds = 6) INTO six;
--> graph | property | clusters | levels
--> parts | six | 2 | 1
SELECT id, cluster, five, six FROM parts;
--> id | cluster | five | six
--> 1 | 0 | 0 | 0
--> 2 | 0 | 0 | 0
--> 3 | 0 | 0 | 0
--> x | 1 | 1 | 1
--> y | 1 | 1 | 1

EXPLAIN CLUSTER g USING sbp SAMPLE md 0.5;
--> operator | detail
--> Sample | md 3 NODES
--> Cluster | sbp(init = 'louvain', effort = 'normal', beta = 3.0, model = 'flat', weights = 'auto')
--> Infer | tci
--> Refine | full
--> Write | g.cluster
EXPLAIN CLUSTER g USING sbsc(k = 2);
--> operator | detail
--> Sample | crs 2 NODES
--> Cluster | sbsc(k = 2, epsilon = 3, rate = 0.2)
--> Infer | tci
--> Write | g.cluster

CLUSTER g USING sbp SAMPLE md;
--> Invalid at md: the sampler `md` needs a size (such as 0.3, 30% or 5000 NODES)
CLUSTER g USING sbp SAMPLE md 7 NODES;
--> Invalid at 7: the graph has only 6 nodes
CLUSTER g USING sbp INFER tci;
--> Invalid at tci: INFER needs a sample (add one, as in SAMPLE md 0.3)
CLUSTER g USING lpa SAMPLE md 0.5 REFINE full;
--> Invalid at full: `lpa` cannot REFINE, because it has no objective
CLUSTER g USING sbp SAMPLE md 0.5 INFER none REFINE moves;
--> Invalid at moves: REFINE needs a label on every node, and INFER none leaves gaps
CLUSTER g USING md;
--> NotFound at md: unknown clusterer `md` (`md` names a method of another kind: sampler)
CLUSTER g USING sbm;
--> NotFound at sbm: unknown clusterer `sbm` (did you mean `sbp`? `sbm` names a method of another kind: generator)
GENERATE GRAPH planted USING sbp;
--> NotFound at sbp: unknown generator `sbp` (did you mean `sbm`? `sbp` names a method of another kind: clusterer)
CLUSTER g USING leiden(resolution = 2, seed = 5);
--> NotFound at seed: leiden: unknown option `seed` (that is a clause, which comes after the method, as in SEED 5)
GENERATE GRAPH planted USING sbm(random_state = 7);
--> NotFound at random_state: sbm: unknown option `random_state` (that is a clause, which comes after the method, as in SEED 7)
CLUSTER g USING sbp(sample = 0.3);
--> NotFound at sample: sbp: unknown option `sample` (that is a clause, which comes after the method, as in SAMPLE md 0.3)
CLUSTER g USING leiden(resolutoin = 2, seed = 5);
--> NotFound at resolutoin: leiden: unknown option `resolutoin` (did you mean `resolution`?)
CLUSTER g USING liden;
--> NotFound at liden: unknown clusterer `liden` (did you mean `leiden`?)
CLUSTER g USING sbp(effort = 'hi');
--> Invalid at 'hi': sbp: `effort` must be 'normal' or 'high'
CLUSTER g USING sbp(k = 0);
--> Invalid at 0: sbp: `k` must be a whole number of at least 1
CLUSTER loopd USING sbp;
--> NotFound at loopd: unknown graph `loopd` (did you mean `looped`?)
EVALUATE g.clustre;
--> NotFound at clustre: unknown property `clustre` (did you mean `cluster`?)
EVALUATE g.hubs;
--> Invalid at hubs: `hubs` is a set, and not labels
SET thread = 2;
--> NotFound at thread: unknown setting `thread` (did you mean `threads`?)
SET memory_limit = 512;
--> Invalid at 512: memory_limit must be a size of at least 1MB, such as '512MB' or '2GB'
