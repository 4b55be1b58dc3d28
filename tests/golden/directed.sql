-- Directed, with blocks of very uneven sizes.
GENERATE GRAPH g USING dcsbm(nodes = 2000, edges = 20000, communities = 16, alpha = 0.7, strength = 1.2) SEED 2;
CLUSTER g USING sbp;
--> labels eb8fd057c3794c67, clusters 10, modularity 0.393840, nats 101034.30, bits 9.93064
CLUSTER g USING sbp SEED 1;
--> labels b8ae7103761fbb57, clusters 10, modularity 0.393719, nats 101034.91, bits 9.92873
CLUSTER g USING sbp(effort = 'high');
--> labels c4f8b977f8073d78, clusters 10, modularity 0.393813, nats 101021.78, bits 9.92885
CLUSTER g USING sbp(k = 16);
--> labels 5a8894c80346a259, clusters 17, modularity 0.334241, nats 101505.00, bits 10.16912
CLUSTER g USING sbp(init = 'singletons');
--> labels 590ab1c1ee44138c, clusters 9, modularity 0.389932, nats 101143.30, bits 9.94873
CLUSTER g USING sbp FROM truth;
--> labels 852751914ddeb7af, clusters 10, modularity 0.393579, nats 101044.77, bits 9.93013
CLUSTER g USING sbp SAMPLE md 0.3 INFER vote REFINE none;
--> labels 88b22f50dd6bf65d, clusters 9, modularity 0.348258, nats 102888.39, bits 10.11044
CLUSTER g USING sbp SAMPLE md 0.3 INFER vote REFINE moves;
--> labels bb5a0ae43c43f32c, clusters 9, modularity 0.392972, nats 101093.70, bits 9.93335
CLUSTER g USING sbp(k = 8) SAMPLE md 0.3 REFINE moves;
--> labels f97df9dc04be813f, clusters 9, modularity 0.393365, nats 101092.71, bits 9.93427
CLUSTER g USING sbp SAMPLE ff 0.3 REFINE full;
--> labels b2bf5aa307a16dff, clusters 9, modularity 0.393202, nats 101062.84, bits 9.93633
CLUSTER g USING sbp(model = 'nested');
--> labels 80198eef33e7de61, clusters 10, modularity 0.393825, nats 101023.70, bits 9.92907
CLUSTER g USING sbp(model = 'assortative');
--> labels a9747c3ef1d1abc4, clusters 7, modularity 0.392345, nats 101543.38, bits 9.97278
CLUSTER g USING leiden;
--> labels f7498c8746d8861c, clusters 9, modularity 0.395914, nats 101129.72, bits 9.93363
CLUSTER g USING louvain;
--> labels bf3b9a0caf7ca65c, clusters 10, modularity 0.394146, nats 101190.34, bits 9.93172
CLUSTER g USING lpa;
--> labels eed06a2dc89b4be6, clusters 4, modularity 0.194166, nats 104628.44, bits 10.19902
CLUSTER g USING infomap;
--> labels c46c1135fb3b98c7, clusters 59, modularity 0.364358, nats 109264.75, bits 9.87713
CLUSTER g USING infomap SEED 1;
--> labels ecd1b404acb7545d, clusters 59, modularity 0.365978, nats 109167.31, bits 9.87048
CLUSTER g USING infomap SAMPLE md 0.3;
--> labels 0eb78a9dd39f38de, clusters 49, modularity 0.378884, nats 107282.39, bits 9.86701
CLUSTER g USING motif(motif = 'm5', k = 6);
--> labels f36afcebe46af9e0, clusters 7, modularity 0.273978, nats 104802.64, bits 10.30338
-- Every sampler, and every inference method.
CLUSTER g USING louvain SAMPLE md 0.25 REFINE none;
--> labels 9cf5d1e0b028f15d, clusters 9, modularity 0.383257, nats 101687.41, bits 9.97547
CLUSTER g USING louvain SAMPLE ur 0.25 REFINE none;
--> labels 94cd41207fb2c2d4, clusters 65, modularity 0.178414, nats 116478.85, bits 10.48831
CLUSTER g USING louvain SAMPLE ire 0.25 REFINE none;
--> labels dad1ae837aa425f0, clusters 7, modularity 0.370700, nats 102309.68, bits 10.04109
CLUSTER g USING louvain SAMPLE rnn 0.25 REFINE none;
--> labels f5cf376b64d5e837, clusters 8, modularity 0.366592, nats 102606.99, bits 10.04869
CLUSTER g USING louvain SAMPLE ff 0.25 REFINE none;
--> labels 4ab67c58a97d348c, clusters 36, modularity 0.285258, nats 108381.43, bits 10.36139
CLUSTER g USING louvain SAMPLE es 0.25 REFINE none;
--> labels 9d3686b88bf641cb, clusters 9, modularity 0.370920, nats 102265.54, bits 10.03069
CLUSTER g USING louvain SAMPLE rw 0.25 REFINE none;
--> labels f1ec73ad37313b6c, clusters 9, modularity 0.363937, nats 102322.77, bits 10.03344
CLUSTER g USING louvain SAMPLE mrw 0.25 REFINE none;
--> labels 20aa1d8869d6677e, clusters 9, modularity 0.359672, nats 102685.57, bits 10.06500
CLUSTER g USING louvain SAMPLE ms(steps = 2000) 0.25 REFINE none;
--> labels f115bcf443ac46a3, clusters 10, modularity 0.363083, nats 102850.30, bits 10.05999
CLUSTER g USING louvain SAMPLE furs 0.25 REFINE none;
--> labels 09e7773ea713a13b, clusters 9, modularity 0.354610, nats 102891.82, bits 10.10722
CLUSTER g USING louvain SAMPLE crs 0.25 REFINE none;
--> labels 47865bea202f599b, clusters 20, modularity 0.039703, nats 108659.99, bits 10.35882
CLUSTER g USING louvain SAMPLE tls_e 0.25 REFINE none;
--> labels 5c2df2a51f269af2, clusters 8, modularity 0.384971, nats 101715.66, bits 9.97837
CLUSTER g USING louvain SAMPLE ur(threshold = 8) 0.25 REFINE none;
--> labels 5952f7204c7907ed, clusters 13, modularity 0.349538, nats 103670.97, bits 10.15395
CLUSTER g USING louvain SAMPLE md 0.25 INFER vote REFINE none;
--> labels 2583a1778fea926d, clusters 9, modularity 0.342566, nats 103217.16, bits 10.13733
CLUSTER g USING louvain SAMPLE md 0.25 INFER ic REFINE none;
--> labels fe746a6e65dac29b, clusters 9, modularity 0.383490, nats 101694.19, bits 9.97632
CLUSTER g USING louvain SAMPLE md 0.25 INFER rl(rounds = 20) REFINE none;
--> labels adfa0e607e256888, clusters 9, modularity 0.379320, nats 101829.62, bits 9.99011
CLUSTER g USING louvain SAMPLE md 0.25 INFER gibbs(burn_in = 10, rounds = 40) REFINE none;
--> labels e1b66a116a7ec2fb, clusters 9, modularity 0.370309, nats 102159.95, bits 10.02479
CLUSTER g USING louvain SAMPLE md 0.25 INFER none REFINE none;
--> labels e345e6d202520042, clusters 8, modularity 0.142169, nats 185098.81, bits 11.21525
