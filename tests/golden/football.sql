-- A real graph, small enough for the slow methods.
LOAD GRAPH g FROM 'examples/data/football.csv';
CLUSTER g USING sbp;
--> labels 8d51730a02438883, clusters 10, modularity 0.604429, nats 1787.36, bits 5.49439
CLUSTER g USING sbp SEED 1;
--> labels 8d51730a02438883, clusters 10, modularity 0.604429, nats 1787.36, bits 5.49439
CLUSTER g USING sbp(effort = 'high');
--> labels 8d51730a02438883, clusters 10, modularity 0.604429, nats 1787.36, bits 5.49439
CLUSTER g USING sbp(effort = 'high') SAMPLE md 0.5 SEED 1;
--> labels 8d51730a02438883, clusters 10, modularity 0.604429, nats 1787.36, bits 5.49439
CLUSTER g USING sbp(k = 12);
--> labels d2e346913d076474, clusters 12, modularity 0.600517, nats 1800.78, bits 5.44665
CLUSTER g USING sbp(init = 'singletons');
--> labels 8d51730a02438883, clusters 10, modularity 0.604429, nats 1787.36, bits 5.49439
CLUSTER g USING sbp(init = 'singletons', k = 12, beta = 1) SEED 1;
--> labels d2e346913d076474, clusters 12, modularity 0.600517, nats 1800.78, bits 5.44665
CLUSTER g USING sbp(model = 'nested');
--> labels 8d51730a02438883, clusters 10, modularity 0.604429, nats 1787.36, bits 5.49439
CLUSTER g USING leiden;
--> labels 8d51730a02438883, clusters 10, modularity 0.604429, nats 1787.36, bits 5.49439
CLUSTER g USING louvain;
--> labels 8b3e2058f7e1d808, clusters 9, modularity 0.599327, nats 1805.00, bits 5.56748
CLUSTER g USING lpa;
--> labels c6307ef4167e665d, clusters 10, modularity 0.596495, nats 1813.71, bits 5.54297
CLUSTER g USING infomap;
--> labels d2e346913d076474, clusters 12, modularity 0.600517, nats 1800.78, bits 5.44665
CLUSTER g USING sbsc(k = 12);
--> labels f1e4e4e3db2e3b2f, clusters 12, modularity 0.601009, nats 1802.93, bits 5.44870
CLUSTER g USING ksc;
--> labels 9a6bdb33a2d49d02, clusters 5, modularity 0.547882, nats 1861.02, bits 6.00481
CLUSTER g USING ksc(k = 'baf');
--> labels 1462dba276151a75, clusters 8, modularity 0.592324, nats 1807.18, bits 5.65134
CLUSTER g USING ksc(k = 12, decode = 'codebook');
--> labels df104fcb79185862, clusters 12, modularity 0.284694, nats 2230.53, bits 7.10662
CLUSTER g USING sdp(k = 12, steps = 60);
--> labels 8794dfed2a10ccfe, clusters 12, modularity 0.597512, nats 1816.20, bits 5.48125
CLUSTER g USING bigclam;
--> labels d2e346913d076474, clusters 12, modularity 0.600517, nats 1800.78, bits 5.44665
CLUSTER g USING bigclam(k = 12);
--> labels a15d954517b26903, clusters 12, modularity 0.574379, nats 1823.50, bits 5.59028
CLUSTER g USING motif;
--> labels 5a82663a57f9703c, clusters 11, modularity 0.601839, nats 1806.04, bits 5.47658
CLUSTER g USING motif(k = 12);
--> labels 81af2c7d056bdac8, clusters 12, modularity 0.581590, nats 1827.69, bits 5.54552
