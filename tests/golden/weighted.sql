-- Whole weights.
GENERATE GRAPH plain USING lfr(nodes = 1200, mu = 0.6, mean_degree = 36) SEED 7;
CLUSTER plain USING leiden(resolution = 30) INTO piece;
EXPORT (SELECT source, target, 1 + source.piece * target.piece % 3 AS weight FROM edges(plain)) TO '$DIRECTORY/whole.csv';
LOAD GRAPH g FROM '$DIRECTORY/whole.csv';
CLUSTER g USING sbp(weights = 'counts');
--> labels 0ed4defc6d367393, clusters 122, modularity 0.069503, nats 132602.47, bits 11.39108
CLUSTER g USING sbp(weights = 'counts') SEED 1;
--> labels 4f3a5883a419e47d, clusters 123, modularity 0.071463, nats 132557.78, bits 11.37614
CLUSTER g USING sbp(weights = 'counts') SAMPLE md 0.5;
--> labels 636d8b59312a8a30, clusters 53, modularity 0.099384, nats 133325.65, bits 11.20329
CLUSTER g USING sbp;
--> labels 6f4628d2c8dd2881, clusters 15, modularity 0.096752, nats 141021.04, bits 11.14640
CLUSTER g USING sbp(model = 'nested') SAMPLE md 0.5;
--> labels e644b1daaf30a912, clusters 20, modularity 0.099138, nats 139897.31, bits 11.09320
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
