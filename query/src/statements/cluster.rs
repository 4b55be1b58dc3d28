//! `CLUSTER`: binds its spec to a stored graph, runs the pipeline, and stores the result.

use coveydb_graph::Result;
use coveydb_pipeline::{Pipeline, Spec, spelled};

use super::destination::{Destination, LABELS, LEVELS};
use crate::bind::StoredProperties;
use crate::output::{self, count};
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast::Name;

/// The property that takes the result, unless `INTO` names another.
const DEFAULT_PROPERTY: &str = "cluster";

pub(super) fn cluster<'a>(
    session: &'a Session,
    graph: &Name,
    spec: &Spec,
    into: Option<Name>,
) -> Result<Plan<'a>> {
    let stored = session.graph(graph)?;
    let properties = StoredProperties { session, graph: &stored };
    let target = session.target(&properties);
    let pipeline = Pipeline::bind(spec, target)?;
    let alternative = pipeline.lighter(target, session.settings.memory_limit);

    let expanded = format!("CLUSTER {} USING {pipeline}", spelled(graph));
    let into = into.unwrap_or_else(|| DEFAULT_PROPERTY.to_owned().into());
    let destination = Destination::new(stored, into, spec.seed, expanded)?;
    let edges = destination.snapshot.record.edges;
    let fields = [output::fields(LABELS), pipeline.findings(), output::fields(LEVELS)].concat();
    let steps = [pipeline.steps(), vec![destination.step()]].concat();
    let mut plan = Plan::row(fields, steps, move || {
        let clustering = pipeline.run(&destination.snapshot.graph, &session.ctx)?;
        let memberships = clustering.memberships.as_ref().map_or(&[][..], |pairs| pairs);
        let row = destination.store(session, |transaction| {
            let mut data = transaction.write_labels(&clustering.labels, None, memberships)?;
            transaction.add_levels(&mut data, &clustering.hierarchy)?;
            Ok(data)
        })?;
        let levels = count(1 + clustering.hierarchy.levels.len());
        Ok([row, clustering.findings, vec![levels]].concat())
    });
    plan.alternative = alternative;
    Ok(plan.over(edges))
}
