//! Dictionary encoding: labels are sorted by value to form the dictionary, and by node to form the
//! codes.

use bytemuck::{Pod, Zeroable};
use coveydb_graph::{
    Array, Context, DataType, Id, NO_LABEL, NodeSet, Result, parse_boolean, plural,
};
use coveydb_ingest::{Destination, DictionaryWriter, KeyedSorter, Part, Sorter, shares};

use crate::LabelColumn;
use crate::memberships::MembershipWriter;
use crate::numbers::parse_decimal;

/// A node that has a label, and how many of its labels came before that one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Holder {
    node: u32,
    place: u32,
}

/// The code of a node's first label. These sort by node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct FirstCode {
    node: u32,
    code: u32,
}

/// Takes the labels of one column in any order.
pub(crate) struct LabelSorter {
    ctx: Context,
    /// Keyed by label, with a [`Holder`] as the payload.
    by_label: KeyedSorter,
    key: Vec<u8>,
    labeled_nodes: u64,
    may_overlap: bool,
    /// The type, if the labels are not to decide it.
    value_type: Option<DataType>,
}

impl LabelSorter {
    pub(crate) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            by_label: KeyedSorter::new(ctx, shares::MIDDLE_SORTER)?,
            key: Vec::new(),
            labeled_nodes: 0,
            may_overlap: false,
            value_type: None,
        })
    }

    /// A sorter whose column is text, whatever its labels look like.
    pub(super) fn of_text(ctx: &Context) -> Result<Self> {
        Ok(Self { value_type: Some(DataType::Text), ..Self::new(ctx)? })
    }

    /// Gives `node` a label, after as many others as `place` says.
    pub(crate) fn push(&mut self, node: u32, place: u32, label: Id<'_>) -> Result<()> {
        self.labeled_nodes += u64::from(place == 0);
        self.may_overlap |= place > 0;
        self.key.clear();
        label.write_key(&mut self.key);
        self.by_label.push(&self.key, bytemuck::bytes_of(&Holder { node, place }))
    }

    /// The column for a graph of so many `nodes`. Every entry of its dictionary is in use.
    pub(crate) fn finish(
        self,
        nodes: usize,
        destination: &mut Destination<'_>,
    ) -> Result<LabelColumn> {
        let ctx = &self.ctx;
        let mut by_label = self.by_label.finish()?;
        let mut firsts = Sorter::new(ctx, shares::LAST_SORTER)?;
        let mut values = DictionaryWriter::new(ctx);
        let mut memberships =
            if self.may_overlap { Some(MembershipWriter::new(ctx, destination)?) } else { None };
        let mut members = NodeSet::new();
        let mut value_type = self.value_type;
        let mut previous = Vec::new();
        while let Some((key, payload)) = by_label.next_entry()? {
            if key != previous {
                if let Some(memberships) = memberships.as_mut().filter(|_| !values.is_empty()) {
                    memberships.push(&std::mem::take(&mut members))?;
                }
                let label = Id::from_key(key).expect("`push` wrote this key");
                value_type = Some(common_type(value_type, label));
                values.push(destination, label)?;
                key.clone_into(&mut previous);
            }
            let Holder { node, place } = bytemuck::pod_read_unaligned(payload);
            if self.may_overlap {
                members.insert(node);
            }
            if place == 0 {
                firsts.push(FirstCode { node, code: values.len() as u32 - 1 })?;
            }
        }
        drop(by_label);
        if let Some(memberships) = &mut memberships {
            memberships.push(&members)?;
        }

        // A node may have been given the same label again.
        let memberships = memberships.filter(|writer| writer.count() > self.labeled_nodes);
        if let Some(memberships) = &memberships {
            ctx.notice(format!(
                "the labels overlap: the property shows each node's first, and members() also {}",
                plural(memberships.count() - self.labeled_nodes, "other")
            ));
        }
        Ok(LabelColumn {
            codes: write_codes(ctx, firsts, nodes, destination)?,
            value_type: value_type.unwrap_or(DataType::Text),
            values: Some(values.finish()?),
            memberships: memberships.map(MembershipWriter::finish).transpose()?,
            parents: Vec::new(),
            stored_values: None,
        })
    }
}

fn write_codes(
    ctx: &Context,
    firsts: Sorter<FirstCode>,
    nodes: usize,
    destination: &mut Destination<'_>,
) -> Result<Array<u32>> {
    let mut codes = destination.array(ctx, Part::Codes)?;
    firsts.finish(|block| {
        block.iter().try_for_each(|&FirstCode { node, code }| {
            codes.pad(node as usize, NO_LABEL)?;
            codes.extend(&[code])
        })
    })?;
    codes.pad(nodes, NO_LABEL)?;
    codes.finish()
}

/// The narrowest type that holds `label` and the labels before it.
fn common_type(so_far: Option<DataType>, label: Id<'_>) -> DataType {
    use DataType::{Boolean, Float, Integer, Text};
    let own = match label {
        Id::Integer(_) => Integer,
        Id::Text(text) if parse_decimal(text).is_some() => Float,
        Id::Text("inf" | "-inf") => Float,
        Id::Text(text) if parse_boolean(text).is_some() => Boolean,
        Id::Text(_) => Text,
    };
    match (so_far.unwrap_or(own), own) {
        (Integer, Float) | (Float, Integer) => Float,
        (earlier, own) if earlier == own => own,
        _ => Text,
    }
}
