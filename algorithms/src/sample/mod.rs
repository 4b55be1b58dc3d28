//! Samplers: methods that pick a given number of nodes.
//!
//! They count edges and ignore weights, and they see a directed graph's edges both ways unless
//! they say otherwise.

pub(crate) mod md;

use std::cmp::Reverse;
use std::sync::Arc;

use coveydb_graph::{Buffer, Error, NodeSet, OptionKind, OptionSpec, Result, Value};
use rayon::prelude::*;

use crate::{Algorithm, Footprint, Job, Method};

/// A sample in the making.
pub(crate) struct Draft<'a> {
    pub(crate) job: Job<'a>,
    pub(crate) degrees: Buffer<u32>,
    /// Whether each node is above the threshold and not yet taken.
    open: Buffer<bool>,
    taken: Buffer<u32>,
    size: usize,
}

impl<'a> Draft<'a> {
    /// An empty sample that is to have `size` nodes.
    pub(crate) fn new(job: Job<'a>, size: usize) -> Result<Self> {
        let degrees = job.graph.degrees(job.ctx)?;
        let threshold = job.options.count("threshold");
        let is_open = |&degree: &u32| threshold.is_none_or(|least| degree as usize > least);
        let open = job.ctx.collect(degrees.iter().map(is_open))?;
        let eligible = open.iter().filter(|&&open| open).count();
        if eligible < size {
            let message = format!(
                "cannot sample {size} nodes: only {eligible} have a degree above the threshold"
            );
            return Err(Error::invalid(message).with_help("lower the threshold or the size"));
        }
        Ok(Self { job, degrees, open, taken: job.ctx.with_capacity(size)?, size })
    }

    /// How many more nodes it needs.
    pub(crate) fn missing(&self) -> usize {
        self.size - self.taken.len()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.missing() == 0
    }

    /// Whether the node may still be taken.
    pub(crate) fn is_open(&self, node: u32) -> bool {
        self.open[node as usize]
    }

    /// Takes the node if it is open and there is room, and says whether it did.
    pub(crate) fn take(&mut self, node: u32) -> bool {
        let can = !self.is_full() && std::mem::take(&mut self.open[node as usize]);
        self.taken.extend(can.then_some(node));
        can
    }

    /// The open nodes, in file order.
    pub(crate) fn open_nodes(&self) -> Result<Buffer<u32>> {
        let mut nodes = self.job.ctx.collect(0..self.open.len() as u32)?;
        nodes.retain(|&node| self.is_open(node));
        Ok(nodes)
    }

    /// Orders nodes by falling degree. Chance breaks ties, so that ids have no say.
    pub(crate) fn degree_rank(&self, node: u32) -> impl Ord + use<> {
        (Reverse(self.degrees[node as usize]), self.job.seed.child(node.into()).bits())
    }

    fn finish(mut self) -> NodeSet {
        self.taken.par_sort_unstable();
        self.taken.iter().collect()
    }
}

/// What sets one built-in sampler apart from the others.
struct Sampler {
    name: &'static str,
    aliases: &'static [&'static str],
    summary: &'static str,
    citation: &'static str,
    options: Vec<OptionSpec>,
    /// What it needs besides its [`Draft`].
    footprint: Footprint,
    /// Fills the draft.
    fill: fn(&mut Draft<'_>) -> Result<()>,
}

impl From<Sampler> for Method {
    fn from(sampler: Sampler) -> Self {
        const DRAFT_BYTES: u64 = 10;
        let Sampler { name, aliases, summary, citation, mut options, mut footprint, fill } =
            sampler;
        options.push(OptionSpec::new(
            "threshold",
            OptionKind::Integer(0, i64::MAX),
            Value::Null,
            "Only nodes of a higher degree than this are sampled.",
        ));
        footprint.per_node += DRAFT_BYTES;
        let algorithm = Algorithm::Sampler(Arc::new(move |job, size| {
            let mut draft = Draft::new(job, size)?;
            if !draft.is_full() {
                fill(&mut draft)?;
            }
            Ok(draft.finish())
        }));
        Self {
            name: name.into(),
            aliases,
            summary: summary.into(),
            citation,
            options,
            footprint,
            algorithm,
        }
    }
}
