//! `CHECK DATABASE` and `BACKUP`.

use std::path::Path;

use coveydb_graph::Result;

use super::{Need, Plan, Session, Step, export};
use crate::Output;
use crate::output::count;
use crate::syntax::ast::Spanned;

fn totals(session: &Session<'_>, totals: [u64; 3]) -> Output {
    let totals = ["graphs", "files", "bytes"].into_iter().zip(totals.map(count));
    Output::row(totals.chain([("seconds", session.seconds())]))
}

pub(super) fn check<'a>(session: &'a Session<'a>) -> Plan<'a> {
    Plan::read(vec![Step::new("Check", "every block of every file", Need::buffers(4))], || {
        let checked = session.ctx.stage("Check", || session.engine.store.check(&session.ctx))?;
        Ok(totals(session, checked))
    })
}

pub(super) fn back_up<'a>(session: &'a Session<'a>, path: Spanned<String>) -> Result<Plan<'a>> {
    export::check_destination(session, &path)?;
    Ok(Plan::read(
        vec![Step::new("Backup", format!("'{}'", path.value), Need::buffers(4))],
        move || {
            let copy = || session.engine.store.back_up(&session.ctx, Path::new(&path.value));
            Ok(totals(
                session,
                session.ctx.stage("Backup", copy).map_err(|error| error.at(&path.span))?,
            ))
        },
    ))
}
