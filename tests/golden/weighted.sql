-- Whole weights.
GENERATE GRAPH plain USING lfr(nodes = 1200, mu = 0.6, mean_degree = 36) SEED 7;
CLUSTER plain USING leiden(resolution = 30) INTO piece;
EXPORT (SELECT source, target, 1 + source.piece * target.piece % 3 AS weight FROM edges(plain)) TO '$DIRECTORY/whole.csv';
LOAD GRAPH g FROM '$DIRECTORY/whole.csv';
CLUSTER g USING sbp(weights = 'counts');
--> labels 9225580a913a129a, clusters 131, modularity 0.066272, nats 132240.47, bits 11.40852
CLUSTER g USING sbp(weights = 'counts') SEED 1;
--> labels 659364f408138720, clusters 155, modularity 0.060243, nats 132523.68, bits 11.44876
CLUSTER g USING sbp(weights = 'counts') SAMPLE md 0.5;
--> labels 47fe2243322d0b53, clusters 124, modularity 0.068670, nats 132282.65, bits 11.39151
CLUSTER g USING sbp;
--> labels cfe09b4cb5f32d22, clusters 18, modularity 0.078668, nats 140169.55, bits 11.02600
CLUSTER g USING sbp(model = 'nested') SAMPLE md 0.5;
--> labels fe4968f44d6fd4fd, clusters 20, modularity 0.103561, nats 138963.18, bits 11.11705
CLUSTER g USING leiden;
--> labels 8a083c16a34ee643, clusters 16, modularity 0.321553, nats 133007.84, bits 10.00062
CLUSTER g USING leiden SEED 1;
--> labels d2dec6cdbf06f94b, clusters 14, modularity 0.317213, nats 134100.03, bits 10.04403
CLUSTER g USING louvain;
--> labels 7596850b43c044b6, clusters 14, modularity 0.316643, nats 134105.59, bits 10.04663
CLUSTER g USING lpa;
--> labels d0549f149dd63a25, clusters 1, modularity 0.000000, nats 144780.29, bits 10.00115
CLUSTER g USING infomap;
--> labels 8a083c16a34ee643, clusters 16, modularity 0.321553, nats 133007.84, bits 10.00062
CLUSTER g USING louvain SAMPLE md 0.3 INFER rl(rounds = 10) REFINE none;
--> labels 4cf4408fa2cd1456, clusters 12, modularity 0.294392, nats 136251.08, bits 10.18206
-- Fractions, and loops.
LOAD OR REPLACE GRAPH g FROM 'tests/reference/weights-and-loops.txt' DIRECTED;
CLUSTER g USING sbp;
--> labels e7f6c4b09523c5e5, clusters 1, modularity 0.000000, nats 787.90, bits 5.51425
CLUSTER g USING leiden;
--> labels 5b72ab3a4ef94c45, clusters 7, modularity 0.475750, nats 871.89, bits 5.06128
CLUSTER g USING louvain;
--> labels 31d7230ded84c260, clusters 7, modularity 0.475353, nats 875.04, bits 5.06181
CLUSTER g USING lpa;
--> labels 5234acf3d6773d0c, clusters 9, modularity 0.448578, nats 906.21, bits 5.12363
CLUSTER g USING infomap;
--> labels b4c508cbe8a78c7d, clusters 13, modularity 0.407031, nats 949.44, bits 4.53348
