-- Sparse, with most edges between communities: near the limit of what any method finds.
GENERATE GRAPH g USING lfr(nodes = 3000, mu = 0.55, mean_degree = 10, max_degree = 60) SEED 1;
CLUSTER g USING leiden INTO start;
CLUSTER g USING sbp;
--> labels 893288fd6daae280, clusters 42, modularity 0.427831, nats 92200.59, bits 10.08652
CLUSTER g USING sbp SEED 1;
--> labels 327f4692dd03d248, clusters 39, modularity 0.428427, nats 92203.00, bits 10.11304
CLUSTER g USING sbp(k = 20);
--> labels 6817d5d4c814f1f7, clusters 20, modularity 0.423247, nats 92977.71, bits 10.43874
CLUSTER g USING sbp FROM start;
--> labels a6ad7ab9fb9fb809, clusters 41, modularity 0.431042, nats 92163.29, bits 10.07903
CLUSTER g USING sbp(k = 60) FROM start;
--> labels 17e8314f00c8120d, clusters 60, modularity 0.372151, nats 92740.07, bits 10.30446
CLUSTER g USING sbp SAMPLE md 0.3 REFINE none;
--> labels bd84591de443655e, clusters 33, modularity 0.415074, nats 93202.98, bits 10.28087
CLUSTER g USING sbp SAMPLE md 0.3 REFINE moves;
--> labels 5f577780ed640680, clusters 33, modularity 0.422993, nats 92627.37, bits 10.23377
CLUSTER g USING sbp SAMPLE md 0.3 REFINE full;
--> labels 8fbdffaa25b7cc29, clusters 40, modularity 0.429269, nats 92164.40, bits 10.09683
CLUSTER g USING sbp SAMPLE ur 0.5 SEED 1;
--> labels dbc04c13de243fbe, clusters 42, modularity 0.429263, nats 92126.79, bits 10.07370
CLUSTER g USING sbp(model = 'nested');
--> labels 7e566875a41c9471, clusters 42, modularity 0.428431, nats 92169.82, bits 10.08536
CLUSTER g USING sbp(model = 'assortative');
--> labels fe7f14828d535516, clusters 30, modularity 0.426876, nats 92601.06, bits 10.23114
CLUSTER g USING sbp(model = 'assortative', k = 20) SAMPLE md 0.3;
--> labels 5666cf4658f0299a, clusters 20, modularity 0.424224, nats 93129.53, bits 10.41695
CLUSTER g USING leiden;
--> labels 0ea7d3893e625b1a, clusters 30, modularity 0.433759, nats 92451.01, bits 10.19782
CLUSTER g USING leiden SEED 1;
--> labels b946e96d3a735d2e, clusters 27, modularity 0.432586, nats 92583.51, bits 10.24850
CLUSTER g USING leiden(resolution = 3, iterations = 10);
--> labels c47a23ce2519dbae, clusters 60, modularity 0.427782, nats 93105.48, bits 9.95635
CLUSTER g USING leiden(objective = 'cpm', resolution = 0.02);
--> labels ec705f5fc5ae8428, clusters 161, modularity 0.398589, nats 103627.75, bits 9.95757
CLUSTER g USING leiden FROM truth;
--> labels 2d5d558441dea500, clusters 34, modularity 0.434330, nats 92383.14, bits 10.14050
CLUSTER g USING leiden SAMPLE md 0.3 REFINE moves;
--> labels e7129aa1d9c0a31d, clusters 24, modularity 0.422241, nats 93222.28, bits 10.36486
CLUSTER g USING leiden SAMPLE md 0.3 REFINE full;
--> labels db0e8fce30f251f5, clusters 28, modularity 0.429749, nats 92830.07, bits 10.26808
CLUSTER g USING louvain;
--> labels 02b0a7c96512729b, clusters 28, modularity 0.424021, nats 92989.20, bits 10.28891
CLUSTER g USING louvain SEED 1;
--> labels a885cf3d43143227, clusters 27, modularity 0.427569, nats 92939.24, bits 10.29476
CLUSTER g USING louvain FROM truth;
--> labels 3ceecefb4e715221, clusters 34, modularity 0.434319, nats 92381.39, bits 10.14138
CLUSTER g USING louvain SAMPLE md 0.3 REFINE moves;
--> labels 14b5e94907ecee2c, clusters 22, modularity 0.422690, nats 93205.34, bits 10.39227
CLUSTER g USING louvain SAMPLE md 0.3 REFINE full;
--> labels 6872e25b6028a85b, clusters 26, modularity 0.427256, nats 92911.15, bits 10.30226
CLUSTER g USING lpa;
--> labels 1af2d777372cac94, clusters 66, modularity 0.402229, nats 96149.42, bits 10.28806
CLUSTER g USING lpa SEED 1;
--> labels 5bfb028d8c2f6b25, clusters 70, modularity 0.399202, nats 96067.61, bits 10.23207
CLUSTER g USING lpa FROM start;
--> labels 0ea7d3893e625b1a, clusters 30, modularity 0.433759, nats 92451.01, bits 10.19782
CLUSTER g USING infomap;
--> labels abb4e3083b41096a, clusters 123, modularity 0.414299, nats 100064.04, bits 9.94072
CLUSTER g USING infomap SEED 1;
--> labels 11bfefaa20afccab, clusters 126, modularity 0.416426, nats 100345.73, bits 9.92150
CLUSTER g USING infomap FROM start;
--> labels 8f376e966d097436, clusters 30, modularity 0.433759, nats 92450.28, bits 10.19782
CLUSTER g USING infomap SAMPLE md 0.3 REFINE moves;
--> labels 0588848b29cb9dcf, clusters 58, modularity 0.424964, nats 93064.06, bits 9.98026
CLUSTER g USING infomap SAMPLE md 0.3 REFINE full;
--> labels 60f42b99d3688a34, clusters 92, modularity 0.424732, nats 96667.54, bits 9.92681
CLUSTER g USING sbsc;
--> labels 86f9bfa5b9c4b9ac, clusters 173, modularity 0.352076, nats 106061.68, bits 10.34540
