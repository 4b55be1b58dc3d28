//! Reading labels: a node on each row, or a community on each line.

use coveydb_graph::{Context, Error, Options, Result, plural};

use super::blocks::Blocks;
use super::layout::{Layout, Resemblance};
use super::records::Dialect;
use crate::LabelSink;
use crate::columns::{ID, LABEL};
use crate::number::is_integer;
use crate::source::Source;

pub(crate) fn read_labels(
    mut source: Source,
    property: &str,
    options: &Options,
    ctx: &Context,
    sink: LabelSink<'_>,
) -> Result<()> {
    let named = |row: &[String]| {
        row.iter().position(|name| name.eq_ignore_ascii_case(property)).or(LABEL.find(row))
    };
    let layout =
        Layout::sniff(&mut source, options, ctx, |row| match (ID.find(row), named(row)) {
            (Some(_), Some(_)) => Resemblance::Strong,
            (None, None) => Resemblance::None,
            _ => Resemblance::Weak,
        })?;
    let header = layout.header.as_deref();
    let names = header.unwrap_or_default();
    let id = ID.chosen(options, header)?.or(ID.find(names)).unwrap_or(0);
    let chosen = LABEL.chosen(options, header)?;
    let label = chosen.or(named(names).filter(|&column| column != id));
    let label = label.or(header.map(|_| usize::from(id == 0)));
    if let Some(name) =
        label.and_then(|column| names.get(column)).filter(|_| chosen.is_none() && names.len() > 2)
    {
        ctx.notice(format!(
            "took the column '{name}' for the labels; the option `label` names another"
        ));
    }

    let mut unlabeled = 0;
    let mut blocks = Blocks::new(source, layout.data_start, &layout.dialect, ctx)?;
    let liberties = blocks.for_each_record(|fields| {
        let Some(node) = fields.get(id).filter(|node| !node.is_empty()) else {
            return Err(Error::bad_input("the row has no id"));
        };
        let is_label = |column: usize| label.map_or(column != id, |label| column == label);
        let mut cells = fields
            .iter()
            .enumerate()
            .filter(|(at, cell)| is_label(*at) && !cell.is_empty())
            .peekable();
        unlabeled += u64::from(cells.peek().is_none());
        cells.try_for_each(|(_, cell)| {
            // The LFR generator puts a tab after the node, and blanks between its communities.
            match header.is_none() && cell.split(' ').all(is_integer) {
                true => cell.split(' ').try_for_each(|label| sink(node, label)),
                false => sink(node, cell),
            }
        })
    })?;
    liberties.report(ctx);
    if unlabeled > 0 {
        ctx.notice(format!("skipped {} without a label", plural(unlabeled, "row")));
    }
    Ok(())
}

/// Reads lines of ids. The first line is community 0.
pub(crate) fn read_communities(source: Source, ctx: &Context, sink: LabelSink<'_>) -> Result<()> {
    let (dialect, mut community) = (Dialect::words(b"#%"), 0u64);
    let liberties = Blocks::new(source, 0, &dialect, ctx)?.for_each_record(|members| {
        let label = community.to_string();
        community += 1;
        members.iter().try_for_each(|member| sink(member, &label))
    })?;
    liberties.report(ctx);
    Ok(())
}
