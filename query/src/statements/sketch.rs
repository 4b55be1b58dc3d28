//! Sketches: making one, and keeping it current.

use std::cmp::Ordering;

use std::sync::Arc;

use coveydb_algorithms::Sketcher;
use coveydb_algorithms::sketch::Sketch;
use coveydb_graph::{Context, Graph, Result, Step};
use coveydb_pipeline::{Bound, Call, spelled};
use coveydb_storage::{GraphRecord, Property, StoredGraph, Transaction};

use super::destination::{Destination, SKETCH};
use crate::bind::{node_keys, read_sketch};
use crate::output;
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast::Name;

pub(super) fn create<'a>(
    session: &'a Session,
    graph: &Name,
    call: &Call,
    seed: u64,
    into: Name,
) -> Result<Plan<'a>> {
    let ctx = &session.ctx;
    let stored = session.graph(graph)?;
    let shape = stored.record.shape();
    let method = Bound::<Sketcher>::new(&session.registry, call)?;
    let expanded = format!("SKETCH {} USING {method}", spelled(graph));
    let mut destination = Destination::new(stored, into, seed, expanded)?;
    let need = method.need(&shape, session.settings.threads);
    let steps = vec![Step::new("Sketch", &method, need), destination.step()];
    let plan = Plan::row(output::fields(SKETCH), steps, move || {
        // Updates keep a sketch current from its commit on, so none may come between its one pass
        // and that commit.
        let (mut transaction, latest) = destination.take_turn(session)?;
        let sketch = ctx.stage("Sketch", || {
            let keys = node_keys(ctx, &latest.ids)?;
            (method.code)(&latest.graph, ctx, &method.options, &keys, seed)
        })?;
        let data = ctx.stage("Write", || {
            transaction.write_sketch(&sketch.counts, sketch.seed, sketch.rate)
        })?;
        let record = latest.record.clone();
        destination.snapshot = latest;
        destination.commit(session, transaction, record, data)
    });
    Ok(plan.over(shape.edges))
}

/// Brings the sketches of `old` up to its next version, by the edges that differ.
pub(super) fn follow(
    ctx: &Context,
    transaction: &mut Transaction<'_>,
    old: &StoredGraph,
    record: &mut GraphRecord,
) -> Result<()> {
    if record.version == old.record.version {
        return Ok(());
    }
    let mut sketches: Vec<(&str, Sketch)> = Vec::new();
    for property in &old.record.properties {
        if let Property::Sketch(stored) = old.property(&property.name)? {
            sketches.push((&property.name, read_sketch(ctx, stored)?));
        }
    }
    if sketches.is_empty() {
        return Ok(());
    }
    let (ids, graph) = transaction.open(record)?;
    let keys = node_keys(ctx, &ids)?;
    // No node is ever removed, and the order of nodes is kept.
    let mut candidates = (0..).zip(keys.iter());
    let old_keys = node_keys(ctx, &old.ids)?;
    let new_index = |old| candidates.find(|&(_, key)| key == old).map_or(0, |(index, _)| index);
    let new_indices = ctx.collect(old_keys.iter().map(new_index))?;
    for_each_difference(ctx, (&old.graph, &new_indices), &graph, |edge, change| {
        for (_, sketch) in &mut sketches {
            sketch.follow(edge.map(|node| keys[node as usize]), change);
        }
    })?;
    for property in &mut record.properties {
        let Some((_, sketch)) = sketches.iter().find(|(name, _)| *name == property.name) else {
            continue;
        };
        property.data = transaction.write_sketch(&sketch.counts, sketch.seed, sketch.rate)?;
        if let Some(run) = &mut property.run {
            Arc::make_mut(run).graph_version = record.version;
        }
    }
    Ok(())
}

/// Hands `visit` each edge that only `new` has with `1`, and each that only `old` has with `-1`.
/// `new_indices` holds the index in `new` of each node of `old`.
fn for_each_difference(
    ctx: &Context,
    (old, new_indices): (&Graph, &[u32]),
    new: &Graph,
    mut visit: impl FnMut([u32; 2], i64),
) -> Result<()> {
    let mut old_edges = old.edges(ctx, Box::new(0..old.node_count() as u32))?;
    let mut new_edges = new.edges(ctx, Box::new(0..new.node_count() as u32))?;
    let renumbered = |(u, v, _)| [u, v].map(|node: u32| new_indices[node as usize]);
    let mut next_old = || old_edges.next_edge().map(|edge| edge.map(renumbered));
    let mut next_new = || new_edges.next_edge().map(|edge| edge.map(|(u, v, _)| [u, v]));
    let mut was = next_old()?;
    let mut is = next_new()?;
    while let Some(edge) = was.into_iter().chain(is).min() {
        let change = (is == Some(edge)).cmp(&(was == Some(edge)));
        if change != Ordering::Equal {
            visit(edge, change as i64);
        }
        if change.is_le() {
            was = next_old()?;
        }
        if change.is_ge() {
            is = next_new()?;
        }
    }
    Ok(())
}
