-- Dense enough that sbp screens the blocks of a start, and may then skip its search.
GENERATE GRAPH g USING dcsbm(nodes = 8000, edges = 300000, communities = 8, alpha = 1.5, strength = 1.5, directed = false) SEED 3;
CLUSTER g USING leiden(resolution = 0.3) INTO coarse;
CLUSTER g USING sbp;
--> labels ade4aa8f82073d57, clusters 8, modularity 0.395056, nats 1307095.58, bits 12.15333
CLUSTER g USING sbp FROM truth;
--> labels 7efe85f5bb603de2, clusters 8, modularity 0.394970, nats 1306981.61, bits 12.15333
CLUSTER g USING sbp FROM coarse;
--> labels 14631d31fcbb26b4, clusters 7, modularity 0.395047, nats 1307146.01, bits 12.15348
CLUSTER g USING sbp SAMPLE md 0.3;
--> labels 50172991be2aab84, clusters 7, modularity 0.395088, nats 1307126.09, bits 12.15329
CLUSTER g USING sbp SAMPLE md 0.3 SEED 1;
--> labels ad7d993cb960a2b7, clusters 8, modularity 0.395044, nats 1307057.80, bits 12.15331
CLUSTER g USING sbp SAMPLE md 0.3 REFINE moves;
--> labels 50172991be2aab84, clusters 7, modularity 0.395088, nats 1307126.09, bits 12.15329
CLUSTER g USING sbp SAMPLE ur 0.1;
--> labels 1d6bf43ffd912bc6, clusters 7, modularity 0.395086, nats 1307121.23, bits 12.15329
CLUSTER g USING sbp SAMPLE ur 0.03;
--> labels 1d6bf43ffd912bc6, clusters 7, modularity 0.395086, nats 1307121.23, bits 12.15329
CLUSTER g USING leiden;
--> labels c2d0bbe6c70da346, clusters 7, modularity 0.395092, nats 1307140.30, bits 12.15325
CLUSTER g USING lpa;
--> labels 074484764b4b7154, clusters 2, modularity 0.241629, nats 1372678.59, bits 12.40153
CLUSTER g USING infomap;
--> labels 443759534e4e7587, clusters 4, modularity 0.262146, nats 1358154.14, bits 12.37854
GENERATE OR REPLACE GRAPH g USING dcsbm(nodes = 5000, edges = 150000, communities = 24, alpha = 0.8, strength = 1) SEED 4;
CLUSTER g USING sbp SAMPLE md 0.3;
--> labels 86b39313abe0d4dd, clusters 15, modularity 0.397205, nats 698698.56, bits 11.24643
CLUSTER g USING sbp SAMPLE ur 0.2 SEED 1;
--> labels 0d13656254dd5e68, clusters 19, modularity 0.396156, nats 697906.45, bits 11.24202
CLUSTER g USING sbp FROM truth;
--> labels 7abdf0c2f4cdc520, clusters 19, modularity 0.396070, nats 697920.82, bits 11.24228
