//! Reading a table of nodes: a column of ids, and any others.

use std::borrow::Cow;
use std::collections::HashSet;

use coveydb_graph::{Context, Error, Options, Result, parse_boolean};

use super::Table;
use super::guess::{self, ColumnChoices, ID, attribute_name};
use super::ids::{IdFilter, IdRules};
use super::layout::{Layout, Resemblance};
use super::odd_ids::{OddIds, warn_of_twins};
use super::totals::Totals;
use crate::detect::Format;
use crate::filter::Filter;
use crate::history::Settings;
use crate::number::{DecimalMark, is_integer, is_missing, is_number, stored_number};
use crate::source::Source;
use crate::{Batcher, GraphSink, History, check_id};

/// What the first rows hold in a column.
#[derive(Clone, Copy)]
enum Content {
    Numbers(DecimalMark),
    Booleans,
    Text,
}

impl Content {
    fn of(layout: &Layout, column: usize, name: &str, options: &Options, ctx: &Context) -> Self {
        if layout.holds_only(column, is_number) {
            return Self::Numbers(layout.decimal_mark(column, options.text("decimal")));
        }
        if layout.holds_only(column, |cell| parse_boolean(cell).is_some()) {
            return Self::Booleans;
        }
        let cells = layout.cells(column).filter(|cell| !is_missing(cell));
        let (numbers, others): (Vec<_>, Vec<_>) = cells.partition(|cell| is_number(cell));
        if let Some(other) = others.first().filter(|_| numbers.len() > others.len()) {
            ctx.notice(format!("the column '{name}' is text, because '{other}' is not a number"));
        }
        Self::Text
    }

    /// A cell in the form that storage reads, which is empty for a missing value.
    fn normalized(self, cell: &str) -> Cow<'_, str> {
        match self {
            Self::Numbers(_) | Self::Booleans if is_missing(cell) => "".into(),
            Self::Numbers(mark) => plain_number(stored_number(cell), mark),
            Self::Booleans | Self::Text => cell.into(),
        }
    }
}

fn plain_number(cell: &str, mark: DecimalMark) -> Cow<'_, str> {
    let is_plain =
        is_integer(cell) || mark != DecimalMark::Comma && cell.is_ascii() && !cell.contains(',');
    let has_fraction = cell.contains(if mark == DecimalMark::Comma { ',' } else { '.' });
    match (!is_plain).then(|| mark.parse(cell)).flatten() {
        Some(number) if has_fraction => format!("{number:?}").into(),
        Some(number) => number.to_string().into(),
        None => cell.into(),
    }
}

/// What a table's columns are, and what becomes of its ids.
struct Heading {
    names: Vec<String>,
    id: usize,
    rules: IdRules,
}

impl Heading {
    fn of(
        layout: &Layout,
        options: &Options,
        history: &mut History,
        ctx: &Context,
    ) -> Result<Self> {
        let numbered = || (1..=layout.usual_width()).map(|position| format!("column{position}"));
        let names = layout.header.clone().unwrap_or_else(|| numbered().collect());
        if options.flag("header").is_none() && names.first().is_some_and(|name| is_number(name)) {
            history.remedy.add("header", false);
            return Err(Error::bad_input("the first row does not look like a header")
                .with_help("if there is none, say WITH (header = false)"));
        }
        let choices = ColumnChoices::of(options);
        let id = guess::id_column(layout, &names, &choices, history, ctx)?;
        let mut guess = Settings::default();
        guess.add("id", layout.column_option(id));
        history.note_guess(guess.to_string());
        warn_of_twins(layout.cells(id), ctx);
        let rules = guess::rules_for_nodes(layout, id, &choices, history, ctx)?;
        Ok(Self { names, id, rules })
    }
}

fn resemblance(row: &[String]) -> Resemblance {
    if row.len() > 1 && ID.find(row).is_some() { Resemblance::Strong } else { Resemblance::None }
}

pub(crate) fn read_nodes(
    source: Source,
    format: Format,
    options: &Options,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<()> {
    let mut no_history = History::default();
    let history = sink.history().unwrap_or(&mut no_history);
    let expecting_header = options.clone().with("header", options.flag("header").unwrap_or(true));
    let mut table = Table::open(source, format, &expecting_header, ctx, resemblance)?;
    table.follow_first_file(options, history, ctx, resemblance)?;
    let heading = Heading::of(&table.layout, options, history, ctx);
    let heading = heading.map_err(|error| table.source.blame(error))?;
    table.settle_bytes(&[heading.id], ctx)?;
    let filter = table.layout.filter(&[("id", Some(heading.id))], options, history);
    let filter = filter.map_err(|error| table.source.blame(error))?;
    let mut odd_ids = OddIds::default();
    read_rows(
        table,
        &heading,
        &filter,
        options,
        ctx,
        &mut IdFilter::new(sink, heading.rules, &mut odd_ids),
    )?;
    odd_ids.report_for_file(ctx);
    Ok(())
}

fn read_rows(
    table: Table,
    &Heading { ref names, id, rules }: &Heading,
    filter: &Filter,
    options: &Options,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<()> {
    let mut out = Batcher::new(sink);
    let mut columns = Vec::new();
    let mut taken = HashSet::new();
    for (at, name) in names.iter().enumerate().filter(|&(at, name)| at != id && !name.is_empty()) {
        if !taken.insert(attribute_name(name)) {
            let error = Error::bad_input(format!("two columns are named '{name}'"));
            return Err(table.source.blame(error));
        }
        let column = out.column(attribute_name(name))?;
        let content = if table.is_text(at) {
            out.declare_text(column);
            Content::Text
        } else {
            Content::of(&table.layout, at, name, options, ctx)
        };
        columns.push((at, column, content));
    }
    let numeric = columns.iter().filter_map(|&(at, _, content)| match content {
        Content::Numbers(mark) => Some((at, mark)),
        _ => None,
    });
    let mut totals = Totals::new(options.flag("totals"), numeric);
    table.for_each_row(ctx, &mut |fields| {
        if fields.len() > names.len() {
            let message =
                format!("the row has {} fields, and the header has {}", fields.len(), names.len());
            return Err(Error::bad_input(message).with_help("quote values that hold the separator"));
        }
        if totals.skips(fields, ctx) || !filter.keeps(fields)? {
            return Ok(());
        }
        let field = |at: usize| fields.get(at).map_or("", |field| field);
        // A bad id is refused on its row, and not with its batch.
        rules.node(check_id(field(id))?)?;
        out.node(field(id))?;
        for &(at, column, content) in &columns {
            out.attribute(column, field(id), &content.normalized(field(at)))?;
        }
        Ok(())
    })?;
    out.flush()
}
