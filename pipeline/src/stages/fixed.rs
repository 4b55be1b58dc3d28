//! `fixed`: clusters the free nodes around those that keep their labels.

use coveydb_algorithms::{AroundFixedFn, Clusterer, Fixed};
use coveydb_graph::{Context, Error, Graph, NO_LABEL, Partition, Result, Shape, Step};

use super::cluster::{need_on_whole_graph, restrict, spread};
use super::{Stage, State};
use crate::Bound;
use crate::constraints::NamedLabels;

/// It takes the place of the stage Cluster.
pub(crate) struct AroundFixed {
    pub(crate) clusterer: Bound<Clusterer>,
    pub(crate) cluster: AroundFixedFn,
    pub(crate) fixed: NamedLabels,
    pub(crate) within: Option<NamedLabels>,
}

impl AroundFixed {
    fn check_within(&self, state: &State<'_>, fixed: &Partition) -> Result<()> {
        let Some(within) = &self.within else { return Ok(()) };
        let values = state.read(within)?.labels;
        let mut value_of = state.ctx.filled(fixed.count, None)?;
        let labelled = fixed.labels.iter().zip(values.iter()).filter(|pair| *pair.0 != NO_LABEL);
        for (&label, &value) in labelled {
            if *value_of[label as usize].get_or_insert(value) != value {
                return Err(Error::invalid(format!(
                    "a label of `{}` spans several values of `{}`, so it cannot be both fixed and \
                     within them",
                    self.fixed.name, within.name
                )));
            }
        }
        Ok(())
    }
}

impl Stage for AroundFixed {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        /// A node's fixed label, also in the graph without isolated nodes, and its flag on every
        /// level of the search.
        const NODE_BYTES: u64 = 12;
        let Bound { method, options, code } = &self.clusterer;
        let bytes = method.footprint.bytes(shape, options, threads);
        let need = need_on_whole_graph(code, shape, bytes).plus(NODE_BYTES * shape.nodes as u64);
        Step::new("Cluster", &self.clusterer, need).holding(shape.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let ctx = state.ctx;
        let mut labels = state.read(&self.fixed)?;
        labels.compact(ctx)?;
        self.check_within(state, &labels)?;
        let start = state.start.take();
        let cluster = |graph: Graph, fixed: Fixed<'_>| {
            (self.cluster)(self.clusterer.job(&graph, ctx, state.seed.stage("cluster")), fixed)
        };
        let mut partition = match state.visible_to(&self.clusterer.code) {
            None => cluster(state.graph.pinned(ctx)?, Fixed { labels: &labels, start })?,
            Some(nodes) => {
                let start = start.map(|start| restrict(ctx, &start, &nodes)).transpose()?;
                let fixed = Fixed { labels: &restrict(ctx, &labels, &nodes)?, start };
                let found = cluster(state.graph.induced(ctx, &nodes)?, fixed)?;
                spread(ctx, found.into(), &nodes, state.graph.node_count())?.partition
            }
        };
        state.isolated.unlabel(&mut partition);
        reunite(ctx, &mut partition, &labels)?;
        state.isolated = state.isolated.clone().unlabeled(&partition);
        state.found = Some(partition.into());
        Ok(())
    }
}

/// Makes one cluster of all that hold the same `fixed` label. A clusterer may have left apart those
/// that no edge joins.
fn reunite(ctx: &Context, partition: &mut Partition, fixed: &Partition) -> Result<()> {
    let first_fixed = partition.count as u32;
    let mut new_label = ctx.collect(0..first_fixed)?;
    let pairs = partition.labels.iter().zip(fixed.labels.iter());
    for (&label, &fixed) in pairs.filter(|pair| *pair.0 != NO_LABEL && *pair.1 != NO_LABEL) {
        new_label[label as usize] = first_fixed + fixed;
    }
    partition.relabel(&new_label, partition.count + fixed.count);
    for (label, &fixed) in partition.labels.iter_mut().zip(fixed.labels.iter()) {
        if fixed != NO_LABEL {
            *label = first_fixed + fixed;
        }
    }
    partition.compact(ctx)
}
