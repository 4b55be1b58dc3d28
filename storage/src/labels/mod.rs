//! Builds columns from pairs of id and label.
//!
//! The pairs are sorted by id to meet the graph's dictionary. `builder` then chooses each column's
//! form. No step needs memory in proportion to the input.

mod builder;
mod declared;
mod sorter;

use coveydb_graph::{Access, Context, Error, Id, Label, Result, plural};
use coveydb_ingest::{Dictionary, KeyedSorter, SortedEntries, shares};

pub(crate) use sorter::LabelSorter;

use crate::{PropertyData, Transaction};
use builder::ColumnBuilder;
use declared::DeclaredText;

/// Starts a float in a payload. No key of an [`Id`] starts with it.
const FLOAT_TAG: u8 = 0;

/// Collects the labels of a graph's nodes, for any number of columns.
pub struct LabelLoader {
    ctx: Context,
    /// Keyed by column and id. A key of the column alone, with no payload, starts each column.
    by_id: KeyedSorter,
    /// For each column that is declared to be text, what it holds.
    columns: Vec<Option<DeclaredText>>,
    scratch: Vec<u8>,
}

impl LabelLoader {
    /// A loader with no columns yet.
    pub fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            by_id: KeyedSorter::new(ctx, shares::INPUT_SORTER)?,
            columns: Vec::new(),
            scratch: Vec::new(),
        })
    }

    /// Adds a column, and returns its number.
    pub fn add_column(&mut self) -> Result<u32> {
        let column = self.columns.len() as u32;
        self.by_id.push(&column.to_be_bytes(), &[])?;
        self.columns.push(None);
        Ok(column)
    }

    /// Has a column stay text if any of its labels from now on would change as a number.
    pub fn declare_text(&mut self, column: u32) {
        self.columns[column as usize].get_or_insert(DeclaredText::Nothing);
    }

    /// Gives the node `id` a label in a column, or one more.
    pub fn add(&mut self, column: u32, id: &str, label: &str) -> Result<()> {
        self.add_value(column, Id::parse(id), Label::Text(label))
    }

    /// The same for a label of any type.
    pub fn add_value(&mut self, column: u32, id: Id<'_>, label: Label<'_>) -> Result<()> {
        if let (Some(declared), Label::Text(text)) = (&mut self.columns[column as usize], label) {
            *declared = declared.with(text);
        }
        self.scratch.clear();
        self.scratch.extend(column.to_be_bytes());
        id.write_key(&mut self.scratch);
        let key_len = self.scratch.len();
        write_label(label, &mut self.scratch);
        let (key, payload) = self.scratch.split_at(key_len);
        self.by_id.push(key, payload)
    }

    /// Writes the columns for the graph whose nodes have these `ids`.
    pub fn finish(
        self,
        transaction: &mut Transaction<'_>,
        ids: &Dictionary,
    ) -> Result<Vec<PropertyData>> {
        let mut pairs = self.by_id.finish()?;
        // The start of the first column. Each join reads past the start of the next.
        pairs.next_entry()?;
        let column = |declared| {
            let column = match declared {
                Some(DeclaredText::Text) => {
                    ColumnBuilder::Encoded(LabelSorter::of_text(&self.ctx)?)
                }
                _ => ColumnBuilder::new(&self.ctx)?,
            };
            join(&self.ctx, &mut pairs, ids, column)?.finish(transaction, ids.len())
        };
        self.columns.into_iter().map(column).collect()
    }
}

fn write_label(label: Label<'_>, payload: &mut Vec<u8>) {
    match label {
        Label::Integer(integer) => Id::Integer(integer).write_key(payload),
        Label::Text(text) => Id::parse(text).write_key(payload),
        Label::Float(float) => {
            payload.push(FLOAT_TAG);
            payload.extend(float.to_ne_bytes());
        }
    }
}

/// The text in the result is never a plain integer.
fn read_label(payload: &[u8]) -> Label<'_> {
    if let [FLOAT_TAG, bytes @ ..] = payload {
        return Label::Float(bytemuck::pod_read_unaligned(bytes));
    }
    match Id::from_key(payload).expect("`write_label` wrote this") {
        Id::Integer(integer) => Label::Integer(integer),
        Id::Text(text) => Label::Text(text),
    }
}

/// Reads one column's pairs, and finds the node of each.
fn join(
    ctx: &Context,
    pairs: &mut SortedEntries,
    ids: &Dictionary,
    mut column: ColumnBuilder,
) -> Result<ColumnBuilder> {
    let mut reader = ids.reader(Access::Sequential, ctx)?;
    let mut node = 0;
    let mut place = 0;
    let mut any_matched = false;
    let mut unknown_ids = 0;
    let mut last_unknown = Vec::new();
    while let Some((key, payload @ [_, ..])) = pairs.next_entry()? {
        let key = &key[size_of::<u32>()..];
        let id = Id::from_key(key).expect("`add_value` wrote this key");
        while node < ids.len() && reader.get(node)? < id {
            node += 1;
            place = 0;
        }
        if node < ids.len() && reader.get(node)? == id {
            column.push(node as u32, place, read_label(payload))?;
            place += 1;
            any_matched = true;
        } else if key != last_unknown {
            unknown_ids += 1;
            key.clone_into(&mut last_unknown);
        }
    }
    if let Some(id) = Id::from_key(&last_unknown) {
        if !any_matched {
            let message = format!("the graph has none of the labelled ids, such as '{id}'");
            return Err(Error::bad_input(message).with_help(
                "the option `id` names their column, and ids = 'integer' reads 1.0 as 1",
            ));
        }
        let skipped = plural(unknown_ids, "id");
        ctx.notice(format!("skipped {skipped} that the graph lacks, such as '{id}'"));
    }
    Ok(column)
}
