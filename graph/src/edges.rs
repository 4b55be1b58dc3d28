//! Reading edges one at a time, for queries and exports.

use std::ops::Range;

use crate::{Context, Graph, Pager, Result};

/// The edges of a graph, each once, ordered by source and then target. An undirected edge starts
/// at its lower node.
pub struct Edges {
    sources: Box<dyn Iterator<Item = u32> + Send>,
    directed: bool,
    offsets: Pager<u64>,
    neighbors: Pager<u32>,
    weights: Option<Pager<f64>>,
    source: u32,
    entries: Range<usize>,
    ctx: Context,
}

impl Graph {
    /// The edges that start at these nodes, which are in ascending order.
    pub fn edges(
        &self,
        ctx: &Context,
        sources: Box<dyn Iterator<Item = u32> + Send>,
    ) -> Result<Edges> {
        Ok(Edges {
            sources,
            directed: self.shape().directed,
            offsets: Pager::new(&self.offsets, ctx)?,
            neighbors: Pager::new(&self.neighbors, ctx)?,
            weights: self.weights.as_ref().map(|array| Pager::new(array, ctx)).transpose()?,
            source: 0,
            entries: 0..0,
            ctx: ctx.clone(),
        })
    }
}

impl Edges {
    /// The source, target and weight of the next edge.
    pub fn next_edge(&mut self) -> Result<Option<(u32, u32, f64)>> {
        loop {
            self.ctx.check()?;
            while let Some(entry) = self.entries.next() {
                let target = self.neighbors.get(entry..entry + 1)?[0];
                if !self.directed && target < self.source {
                    continue;
                }
                if !self.directed && target == self.source {
                    // The loop's second entry.
                    self.entries.next();
                }
                let weight =
                    self.weights.as_mut().map(|pager| pager.get(entry..entry + 1)).transpose()?;
                return Ok(Some((self.source, target, weight.map_or(1.0, |weight| weight[0]))));
            }
            let Some(source) = self.sources.next() else { return Ok(None) };
            let sides = 1 + usize::from(self.directed);
            let bounds =
                self.offsets.get(source as usize * sides..(source as usize + 1) * sides + 1)?;
            self.ctx.count_entries(bounds[sides] - bounds[0]);
            (self.source, self.entries) = (source, bounds[0] as usize..bounds[1] as usize);
        }
    }
}
