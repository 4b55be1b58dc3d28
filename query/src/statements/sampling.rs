//! `SAMPLE` and `INFER`, which each run one stage of the pipeline alone.

use coveydb_graph::{Context, NO_LABEL, Partition, Result, Seed, plural};
use coveydb_pipeline::{Call, Infer, Sample, Sampling, spelled};

use super::destination::{Destination, LABELS, LEVELS, SET};
use crate::bind::{StoredProperties, derived_name};
use crate::output::{self, count};
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast::{Located, Name, PropertyRef};

pub(super) fn sample<'a>(
    session: &'a Session,
    graph: &Name,
    sampling: &Sampling,
    seed: u64,
    into: Name,
) -> Result<Plan<'a>> {
    let ctx = &session.ctx;
    let stored = session.graph(graph)?;
    let shape = stored.record.shape();
    let properties = StoredProperties { session, graph: &stored, selection: None };
    let sample = Sample::bind(sampling, session.target(&properties))?;
    let expanded = format!("SAMPLE {} USING {sample}", spelled(graph));
    let destination = Destination::new(stored, into, seed, expanded)?;
    let steps = vec![sample.step(&shape, session.settings.threads), destination.step()];
    let plan = Plan::row(output::fields(SET), steps, move || {
        let graph = &destination.snapshot.graph;
        let nodes = ctx.stage("Sample", || sample.nodes(graph, ctx, Seed::new(seed)))?;
        destination.store(session, |transaction| Ok(transaction.write_set(&nodes)))
    });
    Ok(plan.over(shape.edges))
}

pub(super) fn infer<'a>(
    session: &'a Session,
    graph: &Name,
    from: Located<PropertyRef>,
    method: &Call,
    seed: u64,
    into: Option<Name>,
) -> Result<Plan<'a>> {
    let ctx = &session.ctx;
    let stored = session.graph(graph)?;
    let shape = stored.record.shape();
    let known = session.labels(&stored, &from)?;
    let infer = Infer::bind(method, &session.registry)?;
    let into = match into {
        Some(name) => name,
        None => derived_name(&stored.record, &from, "inferred")?.into(),
    };
    let expanded = format!("INFER {} FROM {} USING {infer}", spelled(graph), from.spelled());
    let destination = Destination::new(stored, into, seed, expanded)?;
    let steps = vec![infer.step(&shape, session.settings.threads), destination.step()];
    let plan = Plan::row(output::fields(&[LABELS, LEVELS].concat()), steps, move || {
        let stored = &destination.snapshot;
        let partition = ctx.stage("Infer", || {
            let mut partition = known.to_partition(ctx)?;
            let named = partition.count as u32;
            infer.fill(&stored.graph, ctx, Seed::new(seed), &mut partition)?;
            if known.values.is_some() {
                clear_nameless(ctx, &mut partition, named);
            }
            Ok(partition)
        })?;
        let mut row = destination.store(session, |transaction| {
            let mut data = transaction.write_labels(&partition, Some(&known), &[])?;
            let mut hierarchy = known.to_hierarchy(ctx)?;
            hierarchy.complete(ctx, &partition)?;
            transaction.add_levels(&mut data, &hierarchy)?;
            Ok(data)
        })?;
        row.push(count(1 + known.parents.len()));
        Ok(row)
    });
    Ok(plan.over(shape.edges))
}

/// Empties the clusters from `named` on. Inference made them, so they have a number but no name
/// among the user's labels.
fn clear_nameless(ctx: &Context, partition: &mut Partition, named: u32) {
    let mut cleared = 0;
    for label in partition.labels.iter_mut().filter(|label| (named..NO_LABEL).contains(label)) {
        *label = NO_LABEL;
        cleared += 1;
    }
    if cleared > 0 {
        let nodes = plural(cleared, "node");
        ctx.notice(format!("left {nodes} NULL, for having no path to a labelled node"));
    }
}
