//! Labels of another graph, on the nodes that have the same ids.

use coveydb_graph::{Access, Context, NO_LABEL, Partition, Result, plural};
use coveydb_ingest::Dictionary;
use coveydb_pipeline::Labeling;

pub(super) struct Matched<L> {
    pub(super) labels: L,
    /// The ids of the graph that has them.
    pub(super) from: Dictionary,
    pub(super) onto: Dictionary,
}

impl<L> Matched<L> {
    /// Both lists of ids are sorted, so one pass matches them.
    fn carry(&self, ctx: &Context, theirs: Partition) -> Result<Partition> {
        let mut labels = ctx.filled(self.onto.len(), NO_LABEL)?;
        let mut from = self.from.reader(Access::Sequential, ctx)?;
        let mut onto = self.onto.reader(Access::Sequential, ctx)?;
        let mut other = 0;
        let mut matched = 0;
        for (node, label) in labels.iter_mut().enumerate() {
            ctx.check()?;
            let id = onto.get(node)?;
            while other < self.from.len() && from.get(other)? < id {
                other += 1;
            }
            if other < self.from.len() && from.get(other)? == id {
                *label = theirs.labels[other];
                matched += 1;
            }
        }
        if 2 * matched < labels.len() {
            let nodes = plural(labels.len() as u64, "node");
            ctx.notice(format!("the other graph has the ids of only {matched} of the {nodes}"));
        }
        Ok(Partition { labels, count: theirs.count })
    }
}

impl<L: Labeling> Labeling for Matched<L> {
    fn partition(&self, ctx: &Context) -> Result<Partition> {
        self.carry(ctx, self.labels.partition(ctx)?)
    }

    fn numbers(&self, ctx: &Context) -> Result<Option<Partition>> {
        self.labels.numbers(ctx)?.map(|numbers| self.carry(ctx, numbers)).transpose()
    }
}
