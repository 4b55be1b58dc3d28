//! `LOAD LABELS`.

use coveydb_graph::DataType::{Integer, Text};
use coveydb_graph::{Error, Result};
use coveydb_storage::{GraphRecord, LabelLoader, PropertyRecord};

use super::intake::{file_steps, read_each};
use super::load::{SUMMARY, summary};
use super::preview::Preview;
use super::{reading, remedy};
use crate::bind::{self, check_property_name, exists_already};
use crate::output::{self, count};
use crate::plan::Plan;
use crate::select::FileFilter;
use crate::session::Session;
use crate::syntax::ast::{Files, Name, PropertyName};

pub(super) fn load(
    session: &Session,
    into: PropertyName,
    replace: bool,
    files: Files,
) -> Result<Plan<'_>> {
    let ctx = &session.ctx;
    let PropertyName { graph, property } = into;
    let options = bind::options(&coveydb_formats::label_options(), &files.options)?;
    let record = session.record(&graph)?;
    check_property_name(&property)?;
    check_free(&record, &property, replace)?;
    let columns = [SUMMARY, &[("property", Text), ("clusters", Integer)]].concat();
    let look = {
        let graph = graph.clone();
        let property = property.clone();
        let files = files.clone();
        let options = options.clone();
        move || {
            let preview = Preview::of_nodes(reading::history(&session.graph(&graph)?, ctx));
            preview.rows(session, &files, |path, preview| {
                let (history, mut sink) = preview.for_labels();
                coveydb_formats::read_labels(path, &property, &options, history, ctx, &mut sink)
            })
        }
    };
    let plan = Plan::row(output::fields(&columns), file_steps(&files, 0), move || {
        let mut history = reading::history(&session.graph(&graph)?, ctx);
        let mut loader = LabelLoader::new(ctx)?;
        let column = loader.add_column()?;
        let sink = &mut |id: &str, label: &str| loader.add(column, id, label);
        let filter = FileFilter::install(session, &files, &mut history)?;
        let outcome = ctx.stage("Read", || {
            read_each(&files, |path| {
                coveydb_formats::read_labels(path, &property, &options, &mut history, ctx, sink)
            })
        });
        outcome.map_err(|error| remedy::offer(error, &history.remedy, &session.text, &files))?;
        filter.inspect(|filter| filter.report(ctx));
        drop(history);
        ctx.stage("Write", || {
            let mut transaction = session.begin(&graph)?;
            let stored = session.graph(&graph)?;
            let mut record = stored.record.clone();
            check_free(&record, &property, replace)?;
            let data = loader.finish(&mut transaction, &stored.ids)?.remove(0);
            let distinct = data.distinct();
            if distinct == 0 {
                return Err(Error::bad_input("there are no labels to load"));
            }
            record.set_property(PropertyRecord { name: property.value.clone(), data, run: None });
            transaction.commit(&record)?;
            let mut row = summary(session, &record);
            row.extend([property.value.clone().into(), count(distinct)]);
            Ok(row)
        })
    });
    Ok(plan.previewing(look))
}

fn check_free(record: &GraphRecord, property: &Name, replace: bool) -> Result<()> {
    if replace || record.property(property).is_none() {
        return Ok(());
    }
    let help = "LOAD OR REPLACE LABELS replaces it";
    Err(exists_already("property", property, help).at(&property.span))
}
