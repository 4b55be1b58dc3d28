//! Choosing a loaded column's form: plain if it holds floats that lose nothing by it, and else
//! codes with a dictionary.

use coveydb_graph::{ArrayWriter, Context, Id, Label, Result};
use coveydb_ingest::{Part, shares};

use super::LabelSorter;
use crate::numbers::{Number, Spelling, Spellings, sort_as_labels};
use crate::parts::PartFiles;
use crate::{PropertyData, Transaction};

/// Takes the labels of one column in the order of their nodes.
pub(super) enum ColumnBuilder {
    /// Each node so far has at most one label, which is a number.
    Plain(NumberSpool),
    Encoded(LabelSorter),
}

pub(super) struct NumberSpool {
    ctx: Context,
    numbers: ArrayWriter<f64>,
    last: f64,
    spellings: Spellings,
    /// Integers alone are better off in a dictionary, which holds them as `i64`.
    has_floats: bool,
    scratch: String,
}

impl NumberSpool {
    /// Returns whether it could take the label.
    fn push(&mut self, node: u32, place: u32, label: Label<'_>) -> Result<bool> {
        let Some((number, spellings)) = self.spellings.narrow(label, &mut self.scratch) else {
            return Ok(false);
        };
        if place > 0 {
            // The same label again changes nothing.
            return Ok(number.to_bits() == self.last.to_bits());
        }
        self.numbers.pad(node as usize, f64::NULL)?;
        self.numbers.extend(&[number])?;
        self.last = number;
        self.spellings = spellings;
        self.has_floats |= !matches!(label, Label::Integer(_));
        Ok(true)
    }

    fn spelling(&self) -> Spelling {
        self.spellings.any().expect("`push` takes no label that would leave none")
    }

    /// Moves what it has to a sorter.
    fn drain_to_sorter(&mut self) -> Result<LabelSorter> {
        let numbers = std::mem::replace(&mut self.numbers, ArrayWriter::spilling(&self.ctx, 0)?);
        sort_as_labels(&self.ctx, &numbers.finish()?, self.spelling())
    }
}

impl ColumnBuilder {
    pub(super) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self::Plain(NumberSpool {
            ctx: ctx.clone(),
            numbers: ArrayWriter::spilling(ctx, shares::of_spare(ctx, shares::SPOOL))?,
            last: f64::NULL,
            spellings: Spellings::ALL,
            has_floats: false,
            scratch: String::new(),
        }))
    }

    /// Gives `node` a label, after as many others as `place` says.
    pub(super) fn push(&mut self, node: u32, place: u32, label: Label<'_>) -> Result<()> {
        match self {
            Self::Plain(spool) => {
                if spool.push(node, place, label)? {
                    return Ok(());
                }
                *self = Self::Encoded(spool.drain_to_sorter()?);
                self.push(node, place, label)
            }
            Self::Encoded(sorter) => match label {
                Label::Integer(integer) => sorter.push(node, place, Id::Integer(integer)),
                Label::Float(_) => sorter.push(node, place, Id::Text(&label.to_string())),
                Label::Text(text) => sorter.push(node, place, Id::Text(text)),
            },
        }
    }

    /// Writes the column for a graph of so many `nodes`.
    pub(super) fn finish(
        self,
        transaction: &mut Transaction<'_>,
        nodes: usize,
    ) -> Result<PropertyData> {
        match self {
            Self::Plain(spool) if spool.has_floats => write_plain(transaction, spool, nodes),
            Self::Plain(mut spool) => write_encoded(transaction, spool.drain_to_sorter()?, nodes),
            Self::Encoded(sorter) => write_encoded(transaction, sorter, nodes),
        }
    }
}

fn write_plain(
    transaction: &mut Transaction<'_>,
    spool: NumberSpool,
    nodes: usize,
) -> Result<PropertyData> {
    let spelling = spool.spelling();
    let mut file = transaction.create()?;
    spool.numbers.finish()?.for_each_block(&spool.ctx, |block| file.writer.extend(block))?;
    file.writer.pad(nodes, f64::NULL)?;
    transaction.finish_numbers(file, None, spelling)
}

fn write_encoded(
    transaction: &mut Transaction<'_>,
    sorter: LabelSorter,
    nodes: usize,
) -> Result<PropertyData> {
    let mut files = PartFiles::new(transaction);
    let column = sorter.finish(nodes, &mut files.destination())?;
    let values = column.values.expect("a sorter makes a dictionary");
    Ok(PropertyData::Labels {
        codes: files.array(Part::Codes, &column.codes),
        distinct: values.len() as u64,
        value_type: column.value_type,
        values: Some(files.dictionary(&values)),
        memberships: column.memberships.map(|memberships| files.memberships(&memberships)),
        levels: Vec::new(),
    })
}
