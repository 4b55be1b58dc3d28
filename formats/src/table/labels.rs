//! Reading a table of labels, with a node on each row.

use coveydb_graph::{Context, Error, Options, Result, plural};

use super::Table;
use super::guess::{self, ColumnChoices, ID, LABEL, has_column_names};
use super::ids::IdRules;
use super::layout::{Layout, Resemblance};
use crate::detect::Format;
use crate::history::Settings;
use crate::number::{is_integer, is_missing, is_number};
use crate::source::Source;
use crate::{History, LabelSink};

/// Where the ids and the labels are, and what becomes of the ids.
struct Heading {
    id: usize,
    /// Without one, every column but that of the ids holds labels.
    label: Option<usize>,
    rules: IdRules,
}

impl Heading {
    fn of(
        layout: &Layout,
        property: &str,
        options: &Options,
        history: &mut History,
        ctx: &Context,
    ) -> Result<Self> {
        if layout.usual_width() == 1 {
            let message = "the rows have one field, and need a node's id and its label";
            return Err(Error::bad_input(message));
        }
        let header = layout.header.as_deref();
        let choices = ColumnChoices::of(options);
        let chosen = guess::chosen(&choices.label, header)?;
        let id = match guess::chosen(&choices.id, header)? {
            Some(id) => id,
            None => {
                let label = chosen.or(named(layout.names(), property));
                guess::likeliest_id(layout, &choices, label, history, ctx)?
            }
        };
        let label = chosen.or_else(|| guess::label_column(layout, id, property, ctx));
        let mut guess = Settings::default();
        guess.add("id", layout.column_option(id));
        guess.add("label", label.map(|column| layout.column_option(column)));
        history.note_guess(guess.to_string());
        Ok(Self { id, label, rules: guess::rules_for_nodes(layout, id, &choices, history, ctx)? })
    }
}

/// The column that is named after the property, or as labels usually are.
fn named(row: &[String], property: &str) -> Option<usize> {
    row.iter().position(|name| name.eq_ignore_ascii_case(property)).or(LABEL.find(row))
}

pub(crate) fn read_labels(
    source: Source,
    format: Format,
    property: &str,
    options: &Options,
    history: &mut History,
    ctx: &Context,
    sink: LabelSink<'_>,
) -> Result<()> {
    let resemblance = |row: &[String]| match (ID.find(row), named(row, property)) {
        (Some(_), Some(_)) => Resemblance::Strong,
        (None, None) if !has_column_names(row) => Resemblance::None,
        _ => Resemblance::Weak,
    };
    let mut table = Table::open(source, format, options, ctx, resemblance)?;
    table.follow_first_file(options, history, ctx, resemblance)?;
    let heading = Heading::of(&table.layout, property, options, history, ctx);
    let Heading { id, label, rules } = heading.map_err(|error| table.source.blame(error))?;
    table.settle_bytes(&[id], ctx)?;
    let is_numeric = table.layout.holds_only(label.unwrap_or(usize::from(id == 0)), is_number);
    let filter = table.layout.filter(&[("id", Some(id)), ("label", label)], options, history);
    let filter = filter.map_err(|error| table.source.blame(error))?;

    let mut unlabeled = 0;
    let has_header = table.layout.header.is_some();
    table.for_each_row(ctx, &mut |fields| {
        if !filter.keeps(fields)? {
            return Ok(());
        }
        let Some(node) = fields.get(id).filter(|node| !node.is_empty()) else {
            return Err(Error::bad_input("the row has no id"));
        };
        let node = &*rules.node(node)?;
        let is_label = |column: usize| label.map_or(column != id, |label| column == label);
        let mut cells = fields
            .iter()
            .enumerate()
            .filter(|(at, cell)| {
                is_label(*at) && !(cell.is_empty() || is_numeric && is_missing(cell))
            })
            .peekable();
        unlabeled += u64::from(cells.peek().is_none());
        cells.try_for_each(|(_, cell)| {
            // The LFR generator puts a tab after the node, and blanks between its communities.
            match !has_header && cell.split(' ').all(is_integer) {
                true => cell.split(' ').try_for_each(|label| sink(node, label)),
                false => sink(node, cell),
            }
        })
    })?;
    if unlabeled > 0 {
        ctx.notice(format!("skipped {} without a label", plural(unlabeled, "row")));
    }
    Ok(())
}
