//! The source `tree`: the clusters of every level, each with its parent. It reads no edge.

use coveydb_graph::{Access, Buffer, Context, Partition, Result};
use coveydb_storage::LabelColumn;

use super::readers::LabelReader;
use crate::cursor::{RowStream, produce};
use crate::output::count;

/// The clusters of one level.
struct Level {
    /// Counts from the column's own.
    height: usize,
    /// The nodes in each.
    sizes: Buffer<u32>,
    /// The coarsest level has none.
    parents: Option<Partition>,
}

impl Level {
    fn new(ctx: &Context, column: &LabelColumn, height: usize, sizes: Buffer<u32>) -> Result<Self> {
        let parents = column.parents.get(height).map(|map| map.to_buffer(ctx)).transpose()?;
        Ok(Self { height, sizes, parents: parents.map(Partition::new) })
    }

    fn next(&self, ctx: &Context, column: &LabelColumn) -> Result<Option<Self>> {
        let Some(parents) = &self.parents else { return Ok(None) };
        let mut sizes = ctx.filled(parents.count, 0)?;
        for (&size, &parent) in self.sizes.iter().zip(parents.labels.iter()) {
            if size > 0 {
                sizes[parent as usize] += size;
            }
        }
        Self::new(ctx, column, self.height + 1, sizes).map(Some)
    }
}

/// The rows go by level and then by cluster. The column's own level has the number `first_level`.
pub(super) fn tree(ctx: &Context, column: LabelColumn, first_level: usize) -> Result<RowStream> {
    let ctx = ctx.clone();
    let sizes = column.to_partition(&ctx)?.sizes(&ctx)?;
    let mut level = Level::new(&ctx, &column, 0, sizes)?;
    let mut codes = 0..level.sizes.len();
    // Only labels that stand for themselves have levels, so one reader serves all.
    let mut values = LabelReader::new(&column, Access::Sequential, &ctx)?;
    Ok(produce(move |row| {
        loop {
            if let Some(code) = codes.find(|&code| level.sizes[code] > 0) {
                row.extend([
                    count(first_level + level.height),
                    values.value(code as u32)?,
                    level.parents.as_ref().map(|parents| parents.labels[code]).into(),
                    level.sizes[code].into(),
                ]);
                return Ok(true);
            }
            let Some(next) = level.next(&ctx, &column)? else { return Ok(false) };
            codes = 0..next.sizes.len();
            level = next;
        }
    }))
}
