//! Deciding how a file's table is read as edges, and having the graph remember that.

use coveydb_graph::{Context, Id, Options, Result};

use super::Table;
use super::edges::{Columns, read_list};
use super::guess::{
    self, ColumnChoices, EdgeColumns, MatrixShape, SOURCE, Sides, TARGET, declared_direction,
    has_column_names, numbered_pair, refuse_tuples,
};
use super::ids::{IdFilter, IdRules};
use super::layout::{Layout, Resemblance};
use super::matrix::{MatrixRules, read_matrix};
use super::odd_ids::{OddIds, SharedIds, warn_of_twins};
use super::recall::DIALECT_OPTIONS;
use crate::GraphSink;
use crate::detect::{Content, Format};
use crate::filter::Filter;
use crate::history::{History, Reading};
use crate::open::{Opened, open};
use crate::source::Source;

/// What the rows are.
enum Form {
    List(Columns),
    Matrix(MatrixShape, MatrixRules, Filter),
}

struct Plan {
    form: Form,
    rules: IdRules,
    odd_ids: OddIds,
    reading: Reading,
}

fn resemblance(row: &[String]) -> Resemblance {
    match (SOURCE.find(row), TARGET.find(row)) {
        (Some(_), Some(_)) => Resemblance::Strong,
        _ if numbered_pair(row).is_some() || has_column_names(row) => Resemblance::Weak,
        _ => Resemblance::None,
    }
}

pub(crate) fn read_edges(
    source: Source,
    format: Format,
    options: &Options,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<Option<bool>> {
    let mut no_history = History::default();
    let history = sink.history().unwrap_or(&mut no_history);
    let (mut table, options) =
        Table::open_as_remembered(source, format, options, history, ctx, resemblance)?;
    table.follow_first_file(&options, history, ctx, resemblance)?;
    let Plan { form, rules, mut odd_ids, reading } =
        Plan::of(&table, &options, history, ctx).map_err(|error| table.source.blame(error))?;
    if !table.layout.rows.is_empty() {
        history.settle(reading);
    }

    if let Form::List(columns) = &form {
        table.settle_bytes(&columns.ends(), ctx)?;
    }
    let declared = declared_direction(&table.layout);
    let place = format!("'{}'", table.source.path.display());
    let mut filter = IdFilter::new(sink, rules, &mut odd_ids);
    let outcome = match form {
        Form::List(columns) => read_list(table, &columns, ctx, &mut filter).map(|()| declared),
        Form::Matrix(shape, rules, entries) => {
            read_matrix(table, &shape, rules, &entries, ctx, &mut filter).map(Some)
        }
    };
    let declared = filter.fault().map_or(outcome, |fault| Err(fault.within(place)))?;
    odd_ids.report_for_file(ctx);
    Ok(declared)
}

impl Plan {
    fn of(table: &Table, options: &Options, history: &mut History, ctx: &Context) -> Result<Self> {
        let layout = &table.layout;
        refuse_tuples(layout)?;
        let choices = ColumnChoices::of(options);
        let mut plan = match guess::matrix_shape(layout, &choices, history)? {
            Some(shape) => {
                let condition = history.condition.as_ref();
                let filter = Filter::of_edges(condition, Some("weight"), shape.decimal)?;
                Self::of_matrix(shape, filter, &choices, history)
            }
            None => Self::of_list(table, options, &choices, history, ctx)?,
        };
        let is_the_users = |name: &&str| *name == "decimal" || !table.source.has_cells;
        for name in DIALECT_OPTIONS.into_iter().filter(is_the_users) {
            plan.reading.options.add(name, options.get(name).clone());
        }
        let is_obvious = resemblance(layout.names()) == Resemblance::Strong;
        let is_needed = |&has_header: &bool| has_header && !is_obvious;
        plan.reading.options.add("header", options.flag("header").filter(is_needed));
        Ok(plan)
    }

    fn of_matrix(
        shape: MatrixShape,
        filter: Filter,
        choices: &ColumnChoices,
        history: &mut History,
    ) -> Self {
        history.note_guess("matrix = true".into());
        let remembered = history.reading.options.get("weight");
        let has_weights = choices.weighted.unwrap_or(*remembered != false.into());
        let is_bipartite = choices.bipartite.unwrap_or(history.reading.is_bipartite());
        let mut reading = Reading::default();
        reading.options.add("weight", (!has_weights).then_some(false));
        reading.options.add("bipartite", is_bipartite.then_some(true));
        let integers = choices.integer_ids == Some(true) && !is_bipartite;
        Self {
            form: Form::Matrix(shape, MatrixRules { has_weights, is_bipartite }, filter),
            rules: IdRules { integers, ..IdRules::default() },
            odd_ids: OddIds::default(),
            reading,
        }
    }

    fn of_list(
        table: &Table,
        options: &Options,
        choices: &ColumnChoices,
        history: &mut History,
        ctx: &Context,
    ) -> Result<Self> {
        let layout = &table.layout;
        let found = EdgeColumns::guess(layout, choices, history, ctx)?;
        let ends = [found.source, found.target];
        let mut odd_ids = OddIds::default();
        let is_bipartite = match Sides::guess(layout, &found, choices, history) {
            Sides::One => false,
            Sides::Two => true,
            Sides::Declared if share_an_id(table, ends, options, ctx)? => true,
            Sides::Declared | Sides::Suspected => {
                odd_ids.suspect_two_sides(guess::suspicion(layout, ends));
                false
            }
        };
        let roles =
            [("source", Some(ends[0])), ("target", Some(ends[1])), ("weight", found.weight)];
        let filter = layout.filter(&roles, options, history)?;
        warn_of_twins(layout.cells(found.source).chain(layout.cells(found.target)), ctx);
        Ok(Self {
            form: Form::List(Columns::of(layout, found, filter, options, ctx)),
            rules: guess::rules_for_edges(layout, &found, choices, is_bipartite, history, ctx)?,
            odd_ids,
            reading: found.reading(layout, choices, is_bipartite),
        })
    }
}

/// Whether an id occurs in both columns. If the first rows do not show it, a file that can be read
/// twice is.
fn share_an_id(table: &Table, ends: [usize; 2], options: &Options, ctx: &Context) -> Result<bool> {
    let Table { layout, source, .. } = table;
    let is_shared = share_an_id_at_first(layout, ends);
    if is_shared || layout.is_whole || source.has_cells || !source.path.is_file() {
        return Ok(is_shared);
    }
    let Opened { source, format, .. } = open(&source.path, Content::Edges, options, ctx)?;
    let mut shared = SharedIds::default();
    Table::open(source, format, options, ctx, resemblance)?.for_each_row(ctx, &mut |fields| {
        for (end, id) in ends.iter().filter_map(|&column| fields.get(column)).enumerate() {
            shared.add(end, Id::parse(id));
        }
        Ok(())
    })?;
    Ok(shared.is_found)
}

pub(super) fn share_an_id_at_first(layout: &Layout, ends: [usize; 2]) -> bool {
    let mut shared = SharedIds::default();
    for (end, column) in ends.into_iter().enumerate() {
        layout.cells(column).for_each(|id| shared.add(end, Id::parse(id)));
    }
    shared.is_found
}
