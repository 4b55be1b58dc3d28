//! `EXPORT`.

use std::path::Path;

use coveydb_formats::TableWriter;
use coveydb_graph::{Error, Result};

use super::session::resolve;
use super::{Plan, Session};
use crate::output::count;
use crate::syntax::ast::{Files, Select, Spanned};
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
    mut file: Files,
) -> Result<Plan<'a>> {
    let options = resolve(&coveydb_formats::write_options(), &file.options)?;
    let path = file.paths.remove(0);
    check_destination(session, &path)?;
    let query = select::plan(session, select)?;
    let (mut steps, entries) = (query.steps.clone(), query.entries);
    if let Some(last) = steps.last_mut() {
        (last.operator, last.detail) = ("Export", format!("'{}'", path.value));
    }
    let plan = Plan::read(steps, move || {
        let output = query.execute(session, None)?;
        let rows = session.ctx.stage("Export", || {
            let created = TableWriter::create(Path::new(&path.value), &options, &output.columns);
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
