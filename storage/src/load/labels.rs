//! Builds a column of labels from pairs of id and label.
//!
//! The pairs are sorted by id to meet the graph's dictionary, by label to form the column's own
//! dictionary, and by node to form the column. No step needs memory in proportion to the input.

use coveydb_graph::{Access, Context, Error, Id, NO_LABEL, Result, plural};

use crate::dictionary::DictionaryWriter;
use crate::{Dictionary, KeyedSorter, PropertyData, Sorter, Transaction, ValueType};

/// Collects the labels of a graph's nodes.
pub struct LabelLoader {
    ctx: Context,
    by_id: KeyedSorter,
    scratch: Vec<u8>,
}

impl LabelLoader {
    /// A loader with no labels yet.
    pub fn new(ctx: &Context) -> Result<Self> {
        Ok(Self { ctx: ctx.clone(), by_id: KeyedSorter::new(ctx, 0.45)?, scratch: Vec::new() })
    }

    /// Gives the node `id` a label, or one more.
    pub fn add(&mut self, id: &str, label: &str) -> Result<()> {
        self.scratch.clear();
        Id::parse(id).write_key(&mut self.scratch);
        let split = self.scratch.len();
        Id::parse(label).write_key(&mut self.scratch);
        self.by_id.push(&self.scratch[..split], &self.scratch[split..])
    }

    /// Writes the column for the graph whose nodes have these `ids`.
    pub fn finish(
        self,
        transaction: &mut Transaction<'_>,
        ids: &Dictionary,
    ) -> Result<PropertyData> {
        let ctx = &self.ctx;
        let mut by_label = join(ctx, self.by_id, ids)?.finish()?;
        let mut by_node = Sorter::<[u32; 3]>::new(ctx, 0.8)?;
        let (mut values, mut previous) = (DictionaryWriter::default(), Vec::new());
        let mut value_type = None;
        while let Some((label, payload)) = by_label.next_entry()? {
            if label != previous {
                let value = Id::from_key(label).expect("`add` wrote this key");
                value_type = Some(common_type(value_type, value));
                values.push(transaction, value)?;
                label.clone_into(&mut previous);
            }
            let [node, place]: [u32; 2] = bytemuck::pod_read_unaligned(payload);
            by_node.push([node, place, values.len() as u32 - 1])?;
        }
        drop(by_label);

        let (mut codes, mut memberships) = (transaction.create()?, transaction.create()?);
        let (mut own, mut overlapping) = (Vec::<[u32; 2]>::new(), 0);
        let mut end_node = |own: &mut Vec<[u32; 2]>| {
            own.sort_unstable();
            own.dedup();
            overlapping += u64::from(own.len() > 1);
            memberships.writer.extend(own).map(|()| own.clear())
        };
        by_node.finish(|block| {
            for &[node, place, code] in block {
                if place == 0 {
                    end_node(&mut own)?;
                    let unlabeled = codes.writer.len()..node as usize;
                    unlabeled.into_iter().try_for_each(|_| codes.writer.extend(&[NO_LABEL]))?;
                    codes.writer.extend(&[code])?;
                }
                own.push([node, code]);
            }
            Ok(())
        })?;
        end_node(&mut own)?;
        (codes.writer.len()..ids.len()).try_for_each(|_| codes.writer.extend(&[NO_LABEL]))?;
        if overlapping > 0 {
            let nodes = plural(overlapping, "node");
            ctx.notice(format!(
                "the labels overlap, on {nodes}; the property shows each node's first"
            ));
        }
        Ok(PropertyData::Labels {
            codes: codes.finish()?,
            distinct: values.len() as u64,
            value_type: value_type.unwrap_or(ValueType::Text),
            values: Some(values.finish()?),
            memberships: (overlapping > 0).then(|| memberships.finish()).transpose()?,
        })
    }
}

/// The narrowest type that holds `value` and the values before it.
fn common_type(so_far: Option<ValueType>, value: Id<'_>) -> ValueType {
    use ValueType::{Boolean, Float, Integer, Text};
    // Digits alone, as in a postal code or an overlong id, would not survive being made a float.
    let is_decimal =
        |text: &str| text.contains(['.', 'e', 'E']) && text.parse().is_ok_and(f64::is_finite);
    let own = match value {
        Id::Integer(_) => Integer,
        Id::Text(text) if is_decimal(text) => Float,
        Id::Text(text) if ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word)) => {
            Boolean
        }
        Id::Text(_) => Text,
    };
    match (so_far.unwrap_or(own), own) {
        (Integer, Float) | (Float, Integer) => Float,
        (earlier, own) if earlier == own => own,
        _ => Text,
    }
}

/// Keys each label by itself, with its node and its place among that node's labels as the payload.
fn join(ctx: &Context, by_id: KeyedSorter, ids: &Dictionary) -> Result<KeyedSorter> {
    let mut pairs = by_id.finish()?;
    let mut by_label = KeyedSorter::new(ctx, 0.8)?;
    let mut reader = ids.reader(Access::Sequential, ctx)?;
    let (mut node, mut place, mut matched) = (0, 0, false);
    let (mut strangers, mut last_stranger) = (0, Vec::new());
    while let Some((key, label)) = pairs.next_entry()? {
        let id = Id::from_key(key).expect("`add` wrote this key");
        while node < ids.len() && reader.get(node)? < id {
            (node, place) = (node + 1, 0);
        }
        if node < ids.len() && reader.get(node)? == id {
            by_label.push(label, bytemuck::bytes_of(&[node as u32, place]))?;
            (place, matched) = (place + 1, true);
        } else if key != last_stranger {
            strangers += 1;
            key.clone_into(&mut last_stranger);
        }
    }
    let example = Id::from_key(&last_stranger);
    match (matched, example) {
        (true, None) => {}
        (true, Some(id)) => {
            let ids = plural(strangers, "id");
            ctx.notice(format!("skipped {ids} that the graph lacks, such as '{id}'"));
        }
        (false, None) => return Err(Error::bad_input("there are no labels to load")),
        (false, Some(id)) => {
            let message = format!("the graph has none of the labelled ids, such as '{id}'");
            return Err(Error::bad_input(message).with_help("each row must start with a node's id"));
        }
    }
    Ok(by_label)
}
