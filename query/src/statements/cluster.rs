//! `CLUSTER`: binds its spec to a stored graph, runs the pipeline, and stores the result.

use std::sync::Arc;

use coveydb_graph::{Context, Result};
use coveydb_pipeline::{Clustering, Pipeline, Spec, spelled};
use coveydb_storage::{LabelColumn, PropertyData, Transaction};

use super::destination::{Destination, LABELS, LEVELS};
use crate::bind::{StoredProperties, stored_numbers};
use crate::output::{self, count};
use crate::plan::Plan;
use crate::select::Selection;
use crate::session::Session;
use crate::syntax::ast::{Expr, Name, Select, Source};

/// The property that takes the result, unless `INTO` names another.
const DEFAULT_PROPERTY: &str = "cluster";

pub(super) fn cluster<'a>(
    session: &'a Session,
    graph: &Name,
    spec: &Spec,
    filter: Option<Expr>,
    into: Option<Name>,
) -> Result<Plan<'a>> {
    let (stored, selection) = match filter {
        None => (session.graph(graph)?, None),
        filter => {
            let select =
                Select::filtering(Source::Nodes(graph.clone()), graph.span.clone(), filter);
            let (stored, nodes) = Selection::bind(session, &select)?.nodes(&session.ctx)?;
            (stored, Some(Arc::new(nodes)))
        }
    };
    let properties = StoredProperties { session, graph: &stored, selection };
    let target = session.target(&properties);
    let pipeline = Pipeline::bind(spec, target)?;
    let fixed =
        spec.options.fixed.as_ref().map(|name| session.labels(&stored, name)).transpose()?;
    let alternative = pipeline.lighter(target, session.settings.memory_limit);

    let expanded = format!("CLUSTER {} USING {pipeline}", spelled(graph));
    let into = into.unwrap_or_else(|| DEFAULT_PROPERTY.to_owned().into());
    let destination = Destination::new(stored, into, spec.seed, expanded)?;
    let edges = destination.snapshot.record.edges;
    let fields = [output::fields(LABELS), pipeline.findings(), output::fields(LEVELS)].concat();
    let steps = [pipeline.steps(), vec![destination.step()]].concat();
    let mut plan = Plan::row(fields, steps, move || {
        let mut clustering = pipeline.run(&destination.snapshot.graph, &session.ctx)?;
        let findings = std::mem::take(&mut clustering.findings);
        let levels = count(1 + clustering.hierarchy.levels.len());
        let row = destination
            .store(session, |transaction| write(&session.ctx, transaction, clustering, fixed))?;
        Ok([row, findings, vec![levels]].concat())
    });
    plan.alternative = alternative;
    Ok(plan.over(edges))
}

fn write(
    ctx: &Context,
    transaction: &mut Transaction<'_>,
    clustering: Clustering,
    fixed: Option<LabelColumn>,
) -> Result<PropertyData> {
    // Fixed labels that are no small numbers have come back as their codes.
    if let Some(fixed @ LabelColumn { values: Some(values), .. }) = &fixed
        && stored_numbers(ctx, values, fixed.codes.len())?.is_none()
    {
        return transaction.write_extended_labels(clustering.labels, fixed, values);
    }
    let memberships = clustering.memberships.as_ref().map_or(&[][..], |pairs| pairs);
    let mut data = transaction.write_labels(&clustering.labels, None, memberships)?;
    transaction.add_levels(&mut data, &clustering.hierarchy)?;
    Ok(data)
}
