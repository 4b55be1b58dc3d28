//! `EXPORT` of rows and of graphs.

use std::path::Path;

use coveydb_formats::TableWriter;
use coveydb_graph::{Error, Result};

use super::session::resolve;
use super::{Need, Plan, Session, Step};
use crate::output::count;
use crate::select::WholeGraph;
use crate::syntax::ast::{Arguments, Name, Select, Spanned};
use crate::{Output, select};

/// Refuses to write among the database's own files.
pub(super) fn check_destination(session: &Session<'_>, path: &Spanned<String>) -> Result<()> {
    let absolute = std::path::absolute(&path.value).unwrap_or_default();
    let resolved = absolute.ancestors().find_map(|ancestor| ancestor.canonicalize().ok());
    if resolved.is_some_and(|resolved| resolved.starts_with(session.engine.store.path())) {
        return Err(Error::invalid("this path lies inside the database's directory").at(&path.span));
    }
    Ok(())
}

pub(super) fn rows<'a>(
    session: &'a Session<'a>,
    select: &Select,
    path: Spanned<String>,
    options: &Arguments,
) -> Result<Plan<'a>> {
    let options = resolve(&coveydb_formats::write_options(), options)?;
    check_destination(session, &path)?;
    let (query, columns) = select::typed_plan(session, select)?;
    let (mut steps, entries) = (query.steps.clone(), query.entries);
    if let Some(last) = steps.last_mut() {
        (last.operator, last.detail) = ("Export", format!("'{}'", path.value));
    }
    let plan = Plan::read(steps, move || {
        let output = query.execute(session, None)?;
        let rows = session.ctx.stage("Export", || {
            let created =
                TableWriter::create(Path::new(&path.value), &options, &session.ctx, &columns);
            let (mut writer, mut rows) = (created.map_err(|error| error.at(&path.span))?, 0u64);
            for row in output.rows {
                writer.write(&row?)?;
                rows += 1;
            }
            writer.finish(&session.ctx).map(|()| rows)
        })?;
        Ok(Output::row([
            ("file", path.value.into()),
            ("rows", count(rows)),
            ("seconds", session.seconds()),
        ]))
    });
    Ok(Plan { entries, ..plan })
}

pub(super) fn graph<'a>(
    session: &'a Session<'a>,
    name: &Name,
    path: Spanned<String>,
    options: &Arguments,
) -> Result<Plan<'a>> {
    let (options, stored) =
        (resolve(&coveydb_formats::graph_write_options(), options)?, session.graph(name)?);
    check_destination(session, &path)?;
    let (ctx, nodes, edges) = (&session.ctx, stored.record.nodes, stored.record.edges);
    let plan = Plan::read(
        vec![Step::new("Export", format!("'{}'", path.value), Need::buffers(32))],
        move || {
            let write = || {
                coveydb_formats::write_graph(
                    Path::new(&path.value),
                    &options,
                    ctx,
                    &mut WholeGraph::open(stored, ctx)?,
                )
            };
            ctx.stage("Export", write).map_err(|error| error.at(&path.span))?;
            Ok(Output::row([
                ("file", path.value.into()),
                ("nodes", count(nodes)),
                ("edges", count(edges)),
                ("seconds", session.seconds()),
            ]))
        },
    );
    Ok(plan.over(edges))
}
