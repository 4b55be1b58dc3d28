//! The result of a run.

use coveydb_algorithms::Found;
use coveydb_graph::{Buffer, Context, Hierarchy, Partition, Result, Value};

use crate::numbering;

/// All that a run found.
pub struct Clustering {
    /// The cluster of each node; its first, if it is in several.
    pub labels: Partition,
    /// The coarser levels, [complete](Hierarchy::complete) and numbered by falling size.
    pub hierarchy: Hierarchy,
    /// The further memberships, as sorted pairs of cluster and node.
    pub memberships: Option<Buffer<[u32; 2]>>,
    /// A value for each of [`Pipeline::findings`](crate::Pipeline::findings).
    pub findings: Vec<Value>,
}

impl Clustering {
    /// Gives the clusters their final numbers: those of the `earlier` result where they can be
    /// kept, and else by falling size.
    pub(crate) fn numbered(
        ctx: &Context,
        found: Found,
        earlier: impl FnOnce() -> Result<Option<Partition>>,
        findings: Vec<Value>,
    ) -> Result<Self> {
        let Found { partition: mut labels, overlaps: mut memberships, mut hierarchy } = found;
        hierarchy.follow(ctx, &mut labels, |labels| {
            labels.number_by_size(ctx)?;
            if let Some(numbers) = earlier()? {
                numbering::keep_numbers(ctx, labels, numbers)?;
            }
            Ok(())
        })?;
        hierarchy.number_by_size(ctx, &labels)?;
        if let Some(pairs) = &mut memberships {
            for pair in pairs.iter_mut() {
                let [node, fellow] = *pair;
                *pair = [labels.labels[fellow as usize], node];
            }
            pairs.sort_unstable();
        }
        Ok(Self { labels, hierarchy, memberships, findings })
    }
}
