//! What `leiden` and `louvain` share: a quality function at a resolution, which is given or else
//! chosen for a `count` of clusters.

mod count;

use std::marker::PhantomData;

use coveydb_graph::{DataType, Error, Options, Partition, Result, Seed, Shape};

use crate::objective::quality::Quality;
use crate::{Clusterer, Fixed, Found, Job, Refinement, Refiner};

/// What is a clusterer's own. Its options have `k` and `directed`.
pub(super) trait Scheme: 'static {
    /// The function that its options ask for.
    fn quality(job: Job<'_>) -> Result<Quality>;

    /// Clusters the graph of `quality`, from single nodes or from a start.
    fn search(
        job: Job<'_>,
        quality: &mut Quality,
        seed: Seed,
        start: Option<Partition>,
    ) -> Result<Partition>;

    fn refine(
        job: Job<'_>,
        quality: &mut Quality,
        start: Partition,
        depth: Refinement,
    ) -> Result<Partition>;
}

pub(super) fn clusterer<S: Scheme>() -> Clusterer {
    let refiner = Refiner {
        // A sample has more components than its graph, so `k` waits for the refinement.
        cluster_roughly: Some(|job| {
            Optimizer { k: None, ..Optimizer::<S>::new(job)? }.cluster(None)
        }),
        ..Refiner::new(
            |job, start, depth| Optimizer::<S>::new(job)?.refine(start, depth).map(Found::from),
            |job, found| Ok(-S::quality(job)?.value(job.ctx, &found.partition)?),
        )
    };
    Clusterer {
        around_fixed: Some(|job, fixed| Optimizer::<S>::new(job)?.cluster_around(fixed)),
        keeps_components_apart: true,
        findings: &[("resolution", DataType::Float)],
        ..Clusterer::with_objective(|job, start| Optimizer::<S>::new(job)?.cluster(start), refiner)
    }
}

pub(super) fn modularity(job: Job<'_>, resolution: f64, directed: bool) -> Result<Quality> {
    match (directed, job.graph.shape().directed) {
        (false, _) => Ok(Quality::modularity(job.graph, resolution)),
        (true, true) => Quality::directed_modularity(job.graph, job.ctx, resolution),
        (true, false) => Err(Error::invalid("directed = true needs a directed graph")
            .with_help("load it with DIRECTED")),
    }
}

/// The memory besides the scheme's own for each node.
pub(super) fn other_bytes(shape: &Shape, options: &Options) -> u64 {
    /// The imbalance of a node, of a cluster, and of the nodes of the coarser levels.
    const DIRECTED_BYTES: u64 = 32;
    /// The clusters so far in two versions, the masses of their graph, and a merge for each.
    const COUNT_BYTES: u64 = 36;
    let directed = u64::from(options.flag("directed") == Some(true));
    let counts = u64::from(options.count("k").is_some());
    shape.reorder_bytes() + (DIRECTED_BYTES * directed + COUNT_BYTES * counts) * shape.nodes as u64
}

/// One call of such a clusterer.
struct Optimizer<'a, S> {
    job: Job<'a>,
    quality: Quality,
    k: Option<usize>,
    scheme: PhantomData<S>,
}

impl<'a, S: Scheme> Optimizer<'a, S> {
    fn new(job: Job<'a>) -> Result<Self> {
        let k = job.options.count("k");
        Ok(Self { job, quality: S::quality(job)?, k, scheme: PhantomData })
    }

    fn cluster(mut self, start: Option<Partition>) -> Result<Partition> {
        let partition = match self.k {
            Some(k) => self.with_count(k, start)?,
            None => S::search(self.job, &mut self.quality, self.job.seed, start)?,
        };
        self.job.ctx.record("resolution", self.quality.resolution());
        Ok(partition)
    }

    fn refine(mut self, start: Partition, depth: Refinement) -> Result<Partition> {
        match self.k {
            // Moves alone could not keep to it.
            Some(_) => self.cluster(Some(start)),
            None => S::refine(self.job, &mut self.quality, start, depth),
        }
    }

    fn cluster_around(mut self, fixed: Fixed<'_>) -> Result<Partition> {
        let Job { graph, ctx, .. } = self.job;
        self.quality.pin(fixed.mask(ctx)?);
        let start = fixed.start_or(ctx, || Partition::singletons(ctx, graph.node_count()))?;
        self.cluster(Some(start))
    }
}
