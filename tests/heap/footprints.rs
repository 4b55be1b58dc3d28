//! Each method's heap stays within its declared footprint and the plan's allowance for sweeping.
//!
//! A method runs as in the tightest plan that admits it: the graph is mapped, nothing is spare, and
//! what does not fit spills. The graph is so large that the footprint outweighs the allowance.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use coveydb_algorithms::metrics::{self, Agreement, Cover, DescriptionLength};
use coveydb_algorithms::{
    Algorithm, Clusterer, Coverage, Footprint, Job, Method, Refinement, Registry, Role, Scorer,
};
use coveydb_graph::{
    Cancel, Context, Environment, Graph, IdList, MB, MemoryPool, NO_LABEL, Need, Options,
    Partition, Result, Seed, Shape, Value,
};
use coveydb_ingest::{PageCache, TempFiles};
use coveydb_linalg::Matrix;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::meter::Meter;

/// A graph is large enough when the footprint reaches this, which is over twice the allowance.
const TELLING_FOOTPRINT: u64 = 5 * MB;
const FEWEST_NODES: usize = 200;
/// The lightest methods stop short of a telling footprint here, to keep the tests quick.
const MOST_NODES: usize = FEWEST_NODES << 11;

/// A kind of graph, and the threads that work on it.
#[derive(Debug, Clone, Copy)]
struct Setting {
    directed: bool,
    weighted: bool,
    edges_per_node: f64,
    threads: usize,
}

const PLAIN: Setting =
    Setting { directed: false, weighted: false, edges_per_node: 3.0, threads: 1 };
const SETTINGS: [Setting; 4] = [
    PLAIN,
    Setting { directed: true, threads: 4, ..PLAIN },
    Setting { weighted: true, threads: 4, ..PLAIN },
    // It falls into small components, so there are almost as many clusters as nodes.
    Setting { edges_per_node: 0.3, ..PLAIN },
];

/// A context under this limit that has nothing to spare.
fn tight(limit: u64) -> Context {
    let scratch = TempFiles { directory: std::env::temp_dir(), cache: PageCache::Keep };
    let ctx = Context::new(Environment {
        memory: MemoryPool::new(limit),
        scratch: Some(Arc::new(scratch)),
        cancel: Cancel::default(),
        progress: None,
    });
    ctx.plan_for(limit);
    ctx
}

/// Pools are kept, since a thread that ends would free memory in the midst of a later measurement.
fn thread_pool(threads: usize) -> Arc<ThreadPool> {
    static POOLS: Mutex<BTreeMap<usize, Arc<ThreadPool>>> = Mutex::new(BTreeMap::new());
    let start = || {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        // On its first large product, faer gives each thread a buffer whose size follows the CPU's
        // cache. The manual lists it as coming on top of the limit.
        let matrix = Matrix::zeros(128, 128);
        pool.broadcast(|_| matrix.dot_rows(&matrix));
        Arc::new(pool)
    };
    Arc::clone(POOLS.lock().unwrap().entry(threads).or_insert_with(start))
}

fn built_in(role: Role, name: &str) -> Method {
    Method::clone(Registry::default().find(role, name).unwrap())
}

/// The defaults, but for few rounds, since later ones take time and no more memory.
fn quick_options(method: &Method) -> Options {
    let few = |options: Options, name| options.with(name, 2);
    let counts = ["rounds", "burn_in", "steps", "cuts", "patience"];
    counts.into_iter().fold(Options::defaults(&method.options), few)
}

/// A graph with planted communities.
struct Planted {
    graph: Graph,
    truth: Vec<u32>,
}

impl Planted {
    fn new(setting: Setting, nodes: usize) -> Self {
        let dcsbm = built_in(Role::Generator, "dcsbm");
        let Algorithm::Generator(generator) = &dcsbm.algorithm else { unreachable!() };
        // An undirected graph keeps the half of the arcs that ascend, so that no edge comes twice.
        let arcs = setting.edges_per_node * nodes as f64 * if setting.directed { 1.0 } else { 2.0 };
        let options = quick_options(&dcsbm).with("nodes", nodes as i64).with("edges", arcs as i64);
        let mut edges = Vec::new();
        let truth =
            (generator.generate)(&Context::unlimited(), &options, Seed::new(1), &mut |batch| {
                let IdList::Small(ends) = &batch.ends else { unreachable!() };
                for &[source, target] in ends.as_chunks().0 {
                    if setting.directed || source < target {
                        let weight = if setting.weighted { 1 + target % 3 } else { 1 };
                        edges.push((source, target, f64::from(weight)));
                    }
                }
                Ok(())
            });
        // There is room to sort the edges, and none to spare for the graph.
        let ctx = tight(2 * MB + 64 * edges.len() as u64);
        let graph = Graph::from_edges(&ctx, nodes, setting.directed, &edges).unwrap();
        assert!(graph.whole().is_none() || graph.shape().bytes() < MB, "it is mapped");
        Self { graph, truth: truth.unwrap().labels.to_vec() }
    }

    /// The planted labels on every third node, and none on the others.
    fn some_labels(&self) -> Vec<u32> {
        let known = |(node, &label)| if node % 3 == 0 { label } else { NO_LABEL };
        self.truth.iter().enumerate().map(known).collect()
    }
}

/// Measures work in one setting, and collects the complaints.
struct Bench<'a> {
    meter: &'a Meter,
    setting: Setting,
    threads: Arc<ThreadPool>,
    complaints: Vec<String>,
}

impl<'a> Bench<'a> {
    fn new(meter: &'a Meter, setting: Setting) -> Self {
        Self { meter, setting, threads: thread_pool(setting.threads), complaints: Vec::new() }
    }

    /// The least nodes, by doubling, at which a footprint is telling.
    fn telling_size(&self, footprint: &Footprint, options: &Options) -> usize {
        let Setting { directed, weighted, edges_per_node, threads } = self.setting;
        let bytes = |nodes: usize| {
            let edges = (edges_per_node * nodes as f64) as u64;
            let shape = Shape { nodes, edges, directed, weighted, ..Shape::default() };
            footprint.bytes(&shape, options, threads)
        };
        let mut nodes = FEWEST_NODES;
        while nodes < MOST_NODES && bytes(nodes) < TELLING_FOOTPRINT {
            nodes *= 2;
        }
        nodes
    }

    /// Runs `work` under the least limit that admits `need`.
    fn hold_to(
        &mut self,
        name: &str,
        need: Need,
        work: impl FnOnce(&Context) -> Result<()> + Send,
    ) {
        let mut limit = 0;
        while need.under(limit) > limit {
            limit = need.under(limit);
        }
        let ctx = tight(limit);
        let (outcome, peak) = self.meter.peak_of(|| self.threads.install(|| work(&ctx)));
        let measured = format!("{name} took {peak} of {limit} bytes in {:?}", self.setting);
        println!("{measured}");
        match outcome {
            Err(error) => self.complaints.push(format!("{measured}, and failed: {error}")),
            Ok(()) if peak > limit => self.complaints.push(measured),
            Ok(()) => {}
        }
    }

    /// Runs `work` under the least limit that admits `footprint` on this graph.
    fn hold_job_to(
        &mut self,
        name: &str,
        footprint: Footprint,
        options: &Options,
        graph: &Graph,
        work: impl FnOnce(Job<'_>) -> Result<()> + Send,
    ) {
        let bytes = footprint.bytes(graph.shape(), options, self.setting.threads);
        let need = Need::sweeping(graph.shape()).plus(bytes);
        let name = format!("{name}({options}) on {} nodes", graph.node_count());
        self.hold_to(&name, need, |ctx| work(Job { graph, ctx, options, seed: Seed::new(0) }));
    }

    /// Checks each method on a graph of its telling size.
    fn check_all(&mut self, methods: &[(Method, Options)]) {
        let mut graphs = BTreeMap::new();
        for (method, options) in methods {
            let nodes = self.telling_size(&method.footprint, options);
            let planted = graphs.entry(nodes).or_insert_with(|| Planted::new(self.setting, nodes));
            self.check(method, options, planted);
        }
    }

    fn check(&mut self, method: &Method, options: &Options, planted: &Planted) {
        let Planted { graph, truth } = planted;
        let Method { name, footprint, .. } = method;
        match &method.algorithm {
            Algorithm::Sampler(sample) => {
                self.hold_job_to(name, *footprint, options, graph, |job| {
                    sample(job, truth.len() * 9 / 10).map(drop)
                });
            }
            Algorithm::Inference(infer) => {
                let known = planted.some_labels();
                self.hold_job_to(name, *footprint, options, graph, |job| {
                    infer(job, &mut Partition::from_slice(job.ctx, &known)?)
                });
            }
            Algorithm::Sketcher(sketch) => {
                self.hold_job_to(name, *footprint, options, graph, |job| {
                    let keys = job.ctx.collect((0..truth.len()).map(|node| node as u64))?;
                    sketch(graph, job.ctx, options, &keys, 0).map(drop)
                });
            }
            Algorithm::Clusterer(clusterer) => {
                self.check_clusterer(method, clusterer, options, planted);
            }
            Algorithm::Scorer(scorer) => self.check_scorer(method, *scorer, options, planted),
            Algorithm::Generator(_) => unreachable!("a generator takes no graph"),
        }
    }

    fn check_scorer(
        &mut self,
        method: &Method,
        scorer: Scorer,
        options: &Options,
        planted: &Planted,
    ) {
        let Planted { graph, truth } = planted;
        let Method { name, footprint, .. } = method;
        let (score, cluster_bytes) = match scorer {
            Scorer::OfClusters { score, cluster_bytes } => (score, cluster_bytes),
            Scorer::OfGraph(score) => {
                return self
                    .hold_job_to(name, *footprint, options, graph, |job| score(job).map(drop));
            }
        };
        let shape = graph.shape();
        let threads = self.setting.threads;
        let pairs = (0..truth.len() as u32).map(|node| node / 2).collect();
        for labels in [truth.clone(), planted.some_labels(), pairs] {
            let clusters = BTreeSet::from_iter(&labels).len();
            let bytes =
                footprint.bytes(shape, options, threads) + cluster_bytes(shape, clusters, threads);
            let name = format!("{name} of {clusters} clusters");
            self.hold_to(&name, Need::sweeping(shape).plus(bytes), |ctx| {
                let mut partition = Partition::from_slice(ctx, &labels)?;
                partition.compact(ctx)?;
                score(Job { graph, ctx, options, seed: Seed::new(0) }, partition).map(drop)
            });
        }
    }

    fn check_clusterer(
        &mut self,
        &Method { ref name, footprint, .. }: &Method,
        clusterer: &Clusterer,
        options: &Options,
        Planted { graph, truth }: &Planted,
    ) {
        self.hold_job_to(name, footprint, options, graph, |job| match &clusterer.coverage {
            Coverage::Complete(cluster) => cluster(job, None).map(drop),
            Coverage::Partial { label, .. } => label(job, None).map(drop),
        });
        let Some(refiner) = clusterer.refiner else { return };
        let footprint = footprint.plus(refiner.other_bytes.unwrap_or(footprint.other));
        for depth in [Refinement::Moves, Refinement::Full] {
            self.hold_job_to(&format!("{depth:?} of {name}"), footprint, options, graph, |job| {
                (refiner.refine)(job, Partition::from_slice(job.ctx, truth)?, depth).map(drop)
            });
        }
    }
}

/// Runs `check` in each setting, and fails with all its complaints.
fn in_each_setting(check: impl Fn(&mut Bench<'_>)) {
    let meter = Meter::take();
    let mut complaints = Vec::new();
    for setting in SETTINGS {
        let mut bench = Bench::new(&meter, setting);
        check(&mut bench);
        complaints.append(&mut bench.complaints);
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

/// All methods of these roles, each with its quick options.
fn all_of(roles: &[Role]) -> Vec<(Method, Options)> {
    let registry = Registry::default();
    let methods = registry.methods().filter(|method| roles.contains(&method.role()));
    methods.map(|method| (Method::clone(method), quick_options(method))).collect()
}

#[test]
fn samplers_inference_scorers_and_the_sketch_keep_to_their_footprints() {
    let methods = all_of(&[Role::Sampler, Role::Inference, Role::Scorer, Role::Sketcher]);
    in_each_setting(|bench| bench.check_all(&methods));
}

#[test]
fn clusterers_and_their_refinement_keep_to_their_footprints() {
    let methods = all_of(&[Role::Clusterer]);
    in_each_setting(|bench| bench.check_all(&methods));
}

#[test]
fn so_they_do_under_the_options_that_change_what_they_hold() {
    let variants: [(&str, &str, Value); 8] = [
        ("sbp", "init", "singletons".into()),
        ("sbp", "model", "nested".into()),
        ("sbp", "model", "assortative".into()),
        ("leiden", "objective", "cpm".into()),
        ("sbsc", "k", 5.into()),
        ("ksc", "k", "baf".into()),
        ("bigclam", "k", 100.into()),
        ("motif", "k", 3.into()),
    ];
    let methods = variants.map(|(name, option, value)| {
        let method = built_in(Role::Clusterer, name);
        let options = quick_options(&method).with(option, value);
        (method, options)
    });
    let meter = Meter::take();
    let mut bench = Bench::new(&meter, Setting { directed: true, threads: 2, ..PLAIN });
    bench.check_all(&methods);
    assert!(bench.complaints.is_empty(), "{}", bench.complaints.join("\n"));
}

#[test]
fn top_leader_methods_keep_to_their_footprints_where_every_node_leads() {
    let meter = Meter::take();
    let nodes = 40_000;
    let pairs: Vec<_> = (0..nodes).step_by(2).map(|node| (node, node + 1, 1.0)).collect();
    let graph = Graph::from_edges(&Context::unlimited(), nodes as usize, false, &pairs).unwrap();
    let planted = Planted { graph, truth: (0..nodes).map(|node| node / 2).collect() };
    let mut bench = Bench::new(&meter, PLAIN);
    for name in ["crs", "tls_e"] {
        let method = built_in(Role::Sampler, name);
        bench.check(&method, &quick_options(&method), &planted);
    }
    assert!(bench.complaints.is_empty(), "{}", bench.complaints.join("\n"));
}

fn measure_all(job: Job<'_>, labels: &[u32], truth: &[u32]) -> Result<()> {
    let Job { graph, ctx, .. } = job;
    let partition = Partition::from_slice(ctx, labels)?;
    DescriptionLength::of(graph, ctx, &partition)?;
    metrics::modularity(graph, ctx, &partition)?;
    metrics::code_length(graph, ctx, &partition)?;
    let truth = Partition::from_slice(ctx, truth)?;
    let cover = |labels| Cover { labels, memberships: None };
    Agreement::of(ctx, cover(&partition.labels), cover(&truth.labels))?;
    drop(truth);
    metrics::significance(graph, ctx, partition).map(drop)
}

#[test]
fn metrics_keep_to_their_footprint() {
    in_each_setting(|bench| {
        let options = Options::default();
        let nodes = bench.telling_size(&metrics::FOOTPRINT, &options);
        let Planted { graph, truth } = Planted::new(bench.setting, nodes);
        bench.hold_job_to("metrics", metrics::FOOTPRINT, &options, &graph, |job| {
            measure_all(job, &truth, &truth)
        });

        let singletons: Vec<u32> = (0..nodes as u32).collect();
        bench.hold_job_to("metrics of singletons", metrics::FOOTPRINT, &options, &graph, |job| {
            measure_all(job, &singletons, &truth)
        });
    });
}

#[test]
fn generators_keep_to_their_footprints() {
    /// For the batches on their way to the loader. The loader's own are tested with its statement.
    const BUFFERS: u64 = 8;
    let meter = Meter::take();
    let mut bench = Bench::new(&meter, Setting { threads: 4, ..PLAIN });
    for (method, options) in all_of(&[Role::Generator]) {
        let Algorithm::Generator(generator) = &method.algorithm else { unreachable!() };
        let sparse = options.with("nodes", 200_000).with("mean_degree", 6.0);
        let options = sparse.with("edges", 600_000).with("p", 4e-5).with("q", 1e-5);
        let shape = (generator.shape)(&options);
        let bytes = method.footprint.bytes(&shape, &options, bench.setting.threads);
        bench.hold_to(&method.name, Need::buffers(BUFFERS).plus(bytes), |ctx| {
            (generator.generate)(ctx, &options, Seed::new(0), &mut |_| Ok(())).map(drop)
        });
    }
    assert!(bench.complaints.is_empty(), "{}", bench.complaints.join("\n"));
}

#[test]
fn an_allocation_outside_the_pool_and_a_footprint_that_is_too_low_are_both_caught() {
    let honest = built_in(Role::Inference, "gibbs");
    let options = quick_options(&honest);
    let Algorithm::Inference(infer) = honest.algorithm.clone() else { unreachable!() };
    let hoarding = Method {
        algorithm: Algorithm::Inference(Arc::new(move |job, partition| {
            let _unreserved = std::hint::black_box(vec![[0u8; 64]; job.graph.node_count()]);
            infer(job, partition)
        })),
        ..honest.clone()
    };
    let understated = Method { footprint: Footprint::nodes(64, 0), ..honest.clone() };

    let meter = Meter::take();
    let planted = Planted::new(PLAIN, 50_000);
    let complaints = [honest, hoarding, understated].map(|method| {
        let mut bench = Bench::new(&meter, PLAIN);
        bench.check(&method, &options, &planted);
        bench.complaints.concat()
    });
    assert_eq!(complaints[0], "");
    assert!(complaints[1].contains("took") && !complaints[1].contains("failed"));
    assert!(complaints[2].contains("no room"));
}
