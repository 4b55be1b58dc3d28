//! Carrying properties over to other node numbers.

use coveydb_graph::{Access, ArrayReader, Context, NO_LABEL, NodeSet, Result};
use coveydb_ingest::{Destination, Dictionary, DictionaryWriter, Renumbering};

use crate::memberships::MembershipWriter;
use crate::parts::PartFiles;
use crate::records::DictionaryRecord;
use crate::{
    LabelColumn, NodeColumn, Property, PropertyData, PropertyRecord, StoredGraph, Transaction,
};

/// A dictionary of some `entries` of another, which are in ascending order.
pub(crate) fn copy_entries(
    ctx: &Context,
    dictionary: &Dictionary,
    entries: impl IntoIterator<Item = u32>,
    destination: &mut Destination<'_>,
) -> Result<Dictionary> {
    let mut reader = dictionary.reader(Access::Sequential, ctx)?;
    let mut writer = DictionaryWriter::new(ctx);
    for entry in entries {
        writer.push(destination, reader.get(entry as usize)?)?;
    }
    writer.finish()
}

impl Transaction<'_> {
    pub(crate) fn copy_dictionary(&mut self, dictionary: &Dictionary) -> Result<DictionaryRecord> {
        let ctx = &self.context().clone();
        let mut files = PartFiles::new(self);
        let entries = 0..dictionary.len() as u32;
        let copy = copy_entries(ctx, dictionary, entries, &mut files.destination())?;
        Ok(files.dictionary(&copy))
    }

    /// The column on the new nodes, in files of its own.
    fn carry_labels(
        &mut self,
        column: &LabelColumn,
        renumbering: &Renumbering,
    ) -> Result<PropertyData> {
        let ctx = &self.context().clone();
        let mut old = ArrayReader::new(&column.codes, Access::Sequential, ctx)?;
        let mut codes = self.create()?;
        let mut used = NodeSet::new();
        for (node, index) in renumbering.pairs() {
            let code = old.get(node)?;
            if code != NO_LABEL {
                used.insert(code);
            }
            codes.writer.pad(index, NO_LABEL)?;
            codes.writer.extend(&[code])?;
        }
        codes.writer.pad(renumbering.new_nodes(), NO_LABEL)?;
        let mut memberships = None;
        if let Some(old) = &column.memberships {
            let mut files = PartFiles::new(self);
            let mut writer = MembershipWriter::new(ctx, &mut files.destination())?;
            for members in old.sets(ctx)? {
                writer.push(&renumbering.set(&members?))?;
            }
            memberships = Some(files.memberships(&writer.finish()?));
        }
        Ok(PropertyData::Labels {
            codes: codes.finish()?,
            distinct: used.len(),
            value_type: column.value_type,
            values: column
                .values
                .as_ref()
                .map(|values| self.copy_dictionary(values))
                .transpose()?,
            memberships,
            levels: self.carry_levels(&column.parents, used)?,
        })
    }

    /// The property on the new nodes. Sketches do not depend on node numbers.
    fn carry_property(
        &mut self,
        data: &PropertyData,
        content: &Property,
        renumbering: &Renumbering,
    ) -> Result<PropertyData> {
        match content {
            Property::Labels(column) => self.carry_labels(column, renumbering),
            Property::Numbers(column) => self.carry_numbers(column, renumbering),
            Property::Set(set) => Ok(self.write_set(&renumbering.set(set))),
            Property::Sketch(_) => Ok(data.clone()),
        }
    }

    /// The properties of `old` on the new nodes.
    pub(crate) fn carry_properties(
        &mut self,
        old: &StoredGraph,
        renumbering: &Renumbering,
    ) -> Result<Vec<PropertyRecord>> {
        let carry = |(record, content): (&PropertyRecord, &Property)| {
            let mut data = self.carry_property(&record.data, content, renumbering)?;
            // Methods break ties by code, and loaded labels keep their codes in a subgraph. Numbers
            // alone would close the gaps that lost values leave.
            if let Property::Numbers(column) = content
                && record.run.is_none()
                && data.distinct() < record.data.distinct()
            {
                data = self.carry_labels(&column.to_labels(self.context())?, renumbering)?;
            }
            Ok(PropertyRecord { data, ..record.clone() })
        };
        old.record.properties.iter().zip(&old.properties).map(carry).collect()
    }

    /// Moves a property that this transaction wrote for the nodes of `from` to those of `to`,
    /// which is the graph's latest state and [descends](StoredGraph::descends_from) from it.
    /// Nodes that are new have no label, and are in no set.
    pub fn carry(
        &mut self,
        mut data: PropertyData,
        from: &StoredGraph,
        to: &StoredGraph,
    ) -> Result<PropertyData> {
        debug_assert!(to.descends_from(from));
        if let PropertyData::Labels { values: Some(values), .. } = &mut data {
            self.keep_dictionary(values, from, to)?;
        }
        // No update removes a node.
        if to.record.nodes == from.record.nodes {
            return Ok(data);
        }
        let renumbering = Renumbering::between(self.context(), &from.ids, &to.ids)?;
        let content = self.opener().property(&data, &self.sets)?;
        self.carry_property(&data, &content, &renumbering)
    }

    /// Replaces a dictionary that is shared with a property of `from` with a copy, if a commit
    /// since then has removed its files. `from` still has them mapped.
    fn keep_dictionary(
        &mut self,
        shared: &mut DictionaryRecord,
        from: &StoredGraph,
        to: &StoredGraph,
    ) -> Result<()> {
        let live = to.record.files();
        if shared.files().all(|file| self.owns(file) || live.contains(&file)) {
            return Ok(());
        }
        let mapped = from.columns().find_map(|column| match column {
            NodeColumn::Labels { labels, .. } if labels.stored_values.as_ref() == Some(shared) => {
                labels.values.as_ref()
            }
            _ => None,
        });
        let mapped = mapped.expect("labels share a dictionary only within their graph");
        *shared = self.copy_dictionary(mapped)?;
        Ok(())
    }
}
