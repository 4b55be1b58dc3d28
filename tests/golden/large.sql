-- Enough nodes for the mover's largest batches, and enough edges for sbp's rules for large graphs.
GENERATE GRAPH g USING dcsbm(nodes = 100000, edges = 1100000, communities = 40, strength = 1.5) SEED 5;
CLUSTER g USING sbp;
--> labels 7edc7c816d7e939d, clusters 58, modularity 0.571838, nats 8908267.86, bits 13.94231
CLUSTER g USING leiden;
--> labels 79cdf1440eb0b9a7, clusters 59, modularity 0.571887, nats 8909100.49, bits 13.94199
CLUSTER g USING lpa;
--> labels f05742a92c39da26, clusters 65, modularity 0.571718, nats 8914520.24, bits 13.94391
-- So sparse that it falls apart.
GENERATE OR REPLACE GRAPH g USING dcsbm(nodes = 20000, edges = 24000, communities = 50, directed = false) SEED 6;
CLUSTER g USING sbp;
--> labels 77d32cc698813a63, clusters 4962, modularity 0.782398, nats 437286.38, bits 9.87387
CLUSTER g USING sbp SAMPLE md 0.2;
--> labels 04ede5304f363ba7, clusters 4963, modularity 0.810764, nats 436677.78, bits 9.64044
CLUSTER g USING leiden;
--> labels 8f9542c540cfa238, clusters 5362, modularity 0.834485, nats 440756.85, bits 9.02312
CLUSTER g USING louvain;
--> labels dcd86caa594d6ade, clusters 5360, modularity 0.827556, nats 441510.16, bits 9.07646
CLUSTER g USING lpa;
--> labels 6db6c3a0a0792acb, clusters 6664, modularity 0.614445, nats 440782.64, bits 8.85230
CLUSTER g USING infomap;
--> labels bf78fc00bf50d8db, clusters 6419, modularity 0.632403, nats 434243.66, bits 8.18613
