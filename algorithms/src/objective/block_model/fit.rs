//! What a model is made from, and what is kept of it.

use coveydb_graph::{Context, Hierarchy, Partition, Result};

use crate::Found;
use crate::mover::multilevel::lift;

/// Blocks, and their hierarchy if the model is nested.
pub(crate) struct Fit {
    pub(crate) partition: Partition,
    pub(crate) hierarchy: Option<Hierarchy>,
}

impl Fit {
    /// A finer partition in the same hierarchy: each of these blocks is the parent of its parts.
    pub(crate) fn with_children(&self, ctx: &Context, partition: Partition) -> Result<Self> {
        let Some(above) = &self.hierarchy else { return Ok(partition.into()) };
        let mut levels = vec![lift(ctx, &self.partition, &partition)?];
        for level in &above.levels {
            levels.push(level.duplicate(ctx)?);
        }
        Ok(Self { partition, hierarchy: Some(Hierarchy { levels }) })
    }

    /// The same, but the parts take the place of these blocks.
    pub(crate) fn split_into(&self, ctx: &Context, partition: Partition) -> Result<Self> {
        let mut fit = self.with_children(ctx, partition)?;
        if let Some(hierarchy) = &mut fit.hierarchy {
            *hierarchy = without_level(ctx, hierarchy, 0)?;
        }
        Ok(fit)
    }
}

/// The hierarchy in which the items of one level belong straight to their grandparents.
pub(crate) fn without_level(
    ctx: &Context,
    hierarchy: &Hierarchy,
    level: usize,
) -> Result<Hierarchy> {
    let levels = hierarchy.levels.iter().map(|level| level.duplicate(ctx));
    let mut levels = levels.collect::<Result<Vec<_>>>()?;
    let mut dropped = levels.remove(level);
    if let Some(above) = levels.get_mut(level) {
        dropped.relabel(&above.labels, above.count);
        *above = dropped;
    }
    Ok(Hierarchy { levels })
}

/// That of the flat model.
impl From<Partition> for Fit {
    fn from(partition: Partition) -> Self {
        Self { partition, hierarchy: None }
    }
}

impl From<Fit> for Found {
    fn from(Fit { partition, hierarchy }: Fit) -> Self {
        Self { hierarchy: hierarchy.unwrap_or_default(), ..partition.into() }
    }
}
