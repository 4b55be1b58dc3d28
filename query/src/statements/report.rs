//! `REPORT`.

use std::path::Path;

use coveydb_formats::{Report, ReportFormat};
use coveydb_graph::DataType::{Float, Integer, Text};
use coveydb_graph::{MB, Need, Result, Step};
use coveydb_pipeline::spelled;

use super::evaluate::{QUALITY, quality, quality_step};
use super::export::check_destination;
use super::overview::overview;
use super::show::is_stale;
use crate::output::{self, count};
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast::{LabelsName, Located};

/// For each node: its label, its degree, and its place among the members that are shown.
const NODE_BYTES: u64 = 12;

/// The page, and the parts that it is joined from.
const PAGE_BYTES: u64 = 10 * MB;

pub(super) fn report(
    session: &Session,
    name: LabelsName,
    path: Located<String>,
) -> Result<Plan<'_>> {
    let stored = session.graph(&name.graph)?;
    let labels = session.labels(&stored, &name.property)?;
    let format = ReportFormat::of(Path::new(&path.value)).map_err(|error| error.at(&path.span))?;
    check_destination(session, &path)?;

    let ctx = &session.ctx;
    let shape = stored.record.shape();
    let need = Need::sweeping(&shape).plus(NODE_BYTES * shape.nodes as u64 + PAGE_BYTES);
    let shows_figures = format == ReportFormat::Html;
    let steps = shows_figures.then(|| quality_step(session, &shape)).into_iter();
    let steps = steps.chain([Step::new("Report", format!("'{}'", path.value), need)]).collect();
    let columns = [("file", Text), ("clusters", Integer), ("seconds", Float)];
    let plan = Plan::row(output::fields(&columns), steps, move || {
        let mut figures = vec![("nodes", count(shape.nodes)), ("edges", count(shape.edges))];
        if shows_figures {
            let values =
                ctx.stage("Evaluate", || quality(&stored.graph.pinned(ctx)?, ctx, &labels))?;
            figures.extend(QUALITY.iter().map(|&(name, _)| name).zip(values));
        }
        let property = stored.record.property(&name.property.name);
        let run = property.and_then(|property| property.run.as_deref());
        if run.is_some_and(|run| is_stale(&stored.record, run)) {
            ctx.notice("the graph has changed since this result was made");
        }
        if labels.memberships.is_some() {
            ctx.notice("the clusters overlap, and each node is shown in its first");
        }
        let clusters = ctx.stage("Report", || {
            let _page = ctx.reserve("the page", PAGE_BYTES)?;
            let report = Report {
                title: format!("{}.{}", spelled(&name.graph), name.property.spelled()),
                statement: run.map(|run| run.statement.clone()),
                remarks: ctx.notices(),
                figures,
                ..overview(&stored, ctx, &labels)?
            };
            report
                .write(Path::new(&path.value), format, ctx)
                .map_err(|error| error.at(&path.span))?;
            Ok(report.cluster_count())
        })?;
        if format == ReportFormat::Svg && clusters > Report::MOST_MAPPED as u64 {
            ctx.notice(format!("the map shows the {} largest clusters", Report::MOST_MAPPED));
        }
        Ok(vec![path.value.into(), count(clusters), session.seconds()])
    });
    Ok(plan.over(shape.edges))
}
