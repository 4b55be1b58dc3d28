//! `within`: no cluster crosses a value of a property. NULL is one more value.
//!
//! The edges between values are taken out before the search. Some clusterers join nodes that no
//! path does, so their clusters are parted after it as well.

use coveydb_graph::{Buffer, Context, GraphWriter, NO_LABEL, Need, Partition, Result, Shape, Step};

use super::{Stage, State};
use crate::constraints::NamedLabels;

/// The stage before the search.
pub(crate) struct Separate(pub(crate) NamedLabels);

impl Stage for Separate {
    fn step(&self, shape: &Shape, _: usize) -> Step {
        /// A node's value, in the whole graph and in a subgraph, and then its degree.
        const NODE_BYTES: u64 = 12;
        let need = Need::sweeping(shape).plus(NODE_BYTES * shape.nodes as u64);
        Step::new("Separate", &self.0.name, need).holding(shape.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let values = state.read(&self.0)?.labels;
        let shape = state.graph.shape();
        let mut writer = GraphWriter::temporary(state.ctx, shape.directed, shape.weighted)?;
        state.graph.sweep(state.ctx, |window| {
            for (node, row) in window.rows() {
                for side in 0..shape.sides() {
                    for (other, weight) in row.side(side).iter() {
                        if values[other as usize] == values[node as usize] {
                            writer.extend(&[other], &[weight])?;
                        }
                    }
                    writer.end_side()?;
                }
            }
            Ok(())
        })?;
        state.set_graph(writer.finish()?)
    }
}

/// The stage after it.
pub(crate) struct Confine(pub(crate) NamedLabels);

impl Stage for Confine {
    fn step(&self, shape: &Shape, _: usize) -> Step {
        /// A node's value, its label before and after, and its place in their order. The levels
        /// can take as much again.
        const NODE_BYTES: u64 = 40;
        Step::new("Confine", &self.0.name, Need::buffers(2).plus(NODE_BYTES * shape.nodes as u64))
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let ctx = state.ctx;
        let mut found = state.take_found();
        let mut values = state.read(&self.0)?.labels;
        if let Some(overlaps) = &mut found.overlaps {
            overlaps.retain(|&[node, fellow]| values[node as usize] == values[fellow as usize]);
        }
        found.hierarchy.complete(ctx, &found.partition)?;
        // Each level is parted in turn. Its parts are the items of the next, which has their
        // values.
        let mut wholes;
        (wholes, values) = part(ctx, &mut found.partition, &values)?;
        for level in &mut found.hierarchy.levels {
            level.labels = ctx.collect(wholes.iter().map(|&whole| level.labels[whole as usize]))?;
            (wholes, values) = part(ctx, level, &values)?;
        }
        state.found = Some(found);
        Ok(())
    }
}

/// Parts each cluster by the `values` of its items. Returns the old label and the value of each
/// part.
fn part(
    ctx: &Context,
    partition: &mut Partition,
    values: &[u32],
) -> Result<(Buffer<u32>, Buffer<u32>)> {
    let mut keys = ctx.collect(partition.labels.iter().copied().zip(values.iter().copied()))?;
    keys.retain(|&(label, _)| label != NO_LABEL);
    keys.sort_unstable();
    keys.dedup();
    for (label, &value) in partition.labels.iter_mut().zip(values) {
        *label = keys.binary_search(&(*label, value)).map_or(NO_LABEL, |part| part as u32);
    }
    partition.count = keys.len();
    Ok((ctx.collect(keys.iter().map(|key| key.0))?, ctx.collect(keys.iter().map(|key| key.1))?))
}
