//! The labels that come with the edges, for a run's `FROM`, `within` and `fixed`.

use std::sync::Arc;

use coveydb_graph::{
    Access, Buffer, Context, Error, Id, NO_LABEL, NodeSet, Partition, Reservation, Result,
};
use coveydb_ingest::Dictionary;
use coveydb_pipeline::{Labeling, NoProperties, Properties, PropertyRef, SketchSource, Spec};

use crate::bind::{kept_numbers, level_among};

/// A property that the spec names, as the input has it so far.
struct Column {
    name: String,
    is_present: bool,
    /// Pairs of id and label.
    cells: Vec<[Box<str>; 2]>,
}

/// Collects the properties that a spec names, and no others.
pub(super) struct Collected {
    columns: Vec<Column>,
    memory: Reservation,
    bytes: u64,
}

impl Collected {
    const PURPOSE: &str = "the given labels";

    pub(super) fn new(spec: &Spec, ctx: &Context) -> Result<Self> {
        let named = [&spec.start, &spec.options.within, &spec.options.fixed].into_iter().flatten();
        let mut names = Vec::from_iter(named.map(|property| property.name.clone()));
        names.sort_unstable();
        names.dedup();
        let column = |name| Column { name, is_present: false, cells: Vec::new() };
        let columns = names.into_iter().map(column).collect();
        Ok(Self { columns, memory: ctx.reserve(Self::PURPOSE, 0)?, bytes: 0 })
    }

    /// The number of a column. All that are not wanted share one.
    pub(super) fn column(&mut self, name: &str) -> u32 {
        let place = self.columns.iter().position(|column| column.name == name);
        place.inspect(|&place| self.columns[place].is_present = true);
        place.unwrap_or(self.columns.len()) as u32
    }

    pub(super) fn wants(&self, column: u32) -> bool {
        (column as usize) < self.columns.len()
    }

    pub(super) fn push(&mut self, column: u32, id: &str, label: &str) -> Result<()> {
        /// A cell in a list that has just doubled, and the allocator's share of its two texts.
        const CELL_BYTES: u64 = 128;
        if !self.wants(column) || label.is_empty() {
            return Ok(());
        }
        self.bytes += CELL_BYTES + (id.len() + label.len()) as u64;
        if self.bytes > self.memory.bytes() {
            self.memory.resize(Self::PURPOSE, self.bytes + self.bytes / 8)?;
        }
        self.columns[column as usize].cells.push([id.into(), label.into()]);
        Ok(())
    }

    /// The labels of the nodes that have these `ids`.
    pub(super) fn finish(self, ctx: &Context, ids: &Dictionary) -> Result<Given> {
        let present = self.columns.into_iter().filter(|column| column.is_present);
        let labels =
            |column: Column| Ok((column.name, Arc::new(Labels::of(ctx, ids, column.cells)?)));
        present.map(labels).collect::<Result<_>>().map(Given)
    }
}

struct Labels {
    /// The place of each node's label among the sorted labels.
    codes: Partition,
    /// Those labels, if all are numbers that a result can keep.
    numbers: Option<Buffer<u32>>,
}

impl Labels {
    fn of(ctx: &Context, ids: &Dictionary, mut cells: Vec<[Box<str>; 2]>) -> Result<Self> {
        cells.sort_by(|[_, a], [_, b]| Id::parse(a).cmp(&Id::parse(b)));
        let mut reader = ids.reader(Access::Random, ctx)?;
        let mut labels = ctx.filled(ids.len(), NO_LABEL)?;
        let groups = || cells.chunk_by(|[_, a], [_, b]| a == b);
        for (code, group) in (0..).zip(groups()) {
            for [id, _] in group {
                ctx.check()?;
                reader.find(Id::parse(id))?.inspect(|&node| labels[node as usize] = code);
            }
        }
        let count = groups().count();
        let mut values = groups().map(|group| Id::parse(&group[0][1]));
        let next = |_| Ok(values.next().and_then(Id::as_integer));
        let numbers = kept_numbers(ctx, ids.len(), count, next)?;
        Ok(Self { codes: Partition { labels, count }, numbers })
    }
}

impl Labeling for Labels {
    fn partition(&self, ctx: &Context) -> Result<Partition> {
        self.codes.duplicate(ctx)
    }

    fn numbers(&self, ctx: &Context) -> Result<Option<Partition>> {
        let Some(numbers) = &self.numbers else { return Ok(None) };
        let mut partition = self.partition(ctx)?;
        partition.relabel(numbers, numbers.last().map_or(0, |&last| last as usize + 1));
        Ok(Some(partition))
    }
}

/// The properties that were collected, by name.
pub(super) struct Given(Vec<(String, Arc<Labels>)>);

impl Given {
    /// The result has numbers for labels, so it can keep no others.
    pub(super) fn check_fixed(&self, spec: &Spec) -> Result<()> {
        let Some(fixed) = &spec.options.fixed else { return Ok(()) };
        if self.0.iter().any(|(name, labels)| *name == fixed.name && labels.numbers.is_none()) {
            let message = "without a database, fixed labels must be small whole numbers from 0";
            return Err(Error::invalid(message).at(&fixed.span));
        }
        Ok(())
    }
}

impl Properties for Given {
    fn labels(&self, property: &PropertyRef) -> Result<Arc<dyn Labeling>> {
        let Some((_, labels)) = self.0.iter().find(|(name, _)| *name == property.name) else {
            return NoProperties.labels(property);
        };
        level_among(property, 1)?;
        Ok(labels.clone())
    }

    fn set(&self, name: &str) -> Result<Arc<NodeSet>> {
        NoProperties.set(name)
    }

    fn sketch(&self, name: &str) -> Result<Arc<dyn SketchSource>> {
        NoProperties.sketch(name)
    }
}
