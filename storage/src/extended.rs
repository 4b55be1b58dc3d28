//! Labels of which some are the values of another column, and the others are new.

use coveydb_graph::{Access, Error, Id, NO_LABEL, Partition, Result};
use coveydb_ingest::{Dictionary, DictionaryWriter};

use crate::parts::PartFiles;
use crate::{LabelColumn, PropertyData, Transaction};

impl Transaction<'_> {
    /// Writes labels that stand for the `values` of the column `like`. Those beyond the values
    /// stand for new whole numbers, which go on from its highest or else start at 0.
    pub fn write_extended_labels(
        &mut self,
        mut partition: Partition,
        like: &LabelColumn,
        values: &Dictionary,
    ) -> Result<PropertyData> {
        let ctx = &self.context().clone();
        let known = values.len() as u32;
        let added = (partition.count as u32).saturating_sub(known);
        let mut reader = values.reader(Access::Sequential, ctx)?;
        let mut files = PartFiles::new(self);
        let destination = &mut files.destination();
        let mut writer = DictionaryWriter::new(ctx);
        // Whole numbers sort first, so the new ones go between those and the text.
        let mut highest = -1;
        while writer.len() < values.len()
            && let Id::Integer(number) = reader.get(writer.len())?
        {
            highest = highest.max(number);
            writer.push(destination, Id::Integer(number))?;
        }
        let numbers = writer.len() as u32;
        for step in 1..=added {
            let number = highest.checked_add(step.into());
            let number =
                number.ok_or_else(|| Error::invalid("no number is left for a new cluster"))?;
            writer.push(destination, Id::Integer(number))?;
        }
        for code in numbers..known {
            writer.push(destination, reader.get(code as usize)?)?;
        }
        let stored_values = Some(files.dictionary(&writer.finish()?));

        for label in partition.labels.iter_mut().filter(|label| (numbers..NO_LABEL).contains(label))
        {
            *label = if *label < known { *label + added } else { *label - known + numbers };
        }
        partition.count = (known + added) as usize;
        self.write_labels(&partition, Some(&LabelColumn { stored_values, ..like.clone() }), &[])
    }
}
