//! The coarser levels of a result: for each, the parent of every cluster of the level below.

use coveydb_graph::{
    Access, Array, ArrayReader, ArrayWriter, Context, DataType, Hierarchy, NO_LABEL, NodeSet,
    Partition, Result,
};

use crate::{LabelColumn, LevelRecord, PropertyData, Transaction};

/// Finds the cluster of a coarser level that holds a cluster of the finest.
pub struct Ancestors(Vec<ArrayReader<u32>>);

impl Ancestors {
    /// The code on that level for a `code` of the finest.
    #[inline]
    pub fn of(&mut self, code: u32) -> Result<u32> {
        if code == NO_LABEL {
            return Ok(NO_LABEL);
        }
        self.0.iter_mut().try_fold(code, |code, parents| parents.get(code as usize))
    }
}

impl LabelColumn {
    /// The way from the codes up to `level`, which must exist.
    pub fn ancestors(&self, level: usize, access: Access, ctx: &Context) -> Result<Ancestors> {
        let readers = self.parents[..level].iter().map(|map| ArrayReader::new(map, access, ctx));
        readers.collect::<Result<_>>().map(Ancestors)
    }

    /// A `level`, which must exist, as a column of its own with the levels above it.
    pub fn at_level(self, level: usize, ctx: &Context) -> Result<Self> {
        if level == 0 {
            return Ok(self);
        }
        let mut ancestors = self.ancestors(level, Access::Random, ctx)?;
        // It stands in for a mapped file, for which a plan leaves no memory.
        let mut codes = ArrayWriter::spilling(ctx, 0)?;
        self.codes.for_each_block(ctx, |block| {
            block.iter().try_for_each(|&code| codes.extend(&[ancestors.of(code)?]))
        })?;
        Ok(Self {
            codes: codes.finish()?,
            value_type: DataType::Integer,
            values: None,
            memberships: None,
            parents: self.parents[level..].to_vec(),
            stored_values: None,
        })
    }

    /// The coarser levels, in memory.
    pub fn to_hierarchy(&self, ctx: &Context) -> Result<Hierarchy> {
        let levels = self.parents.iter().map(|map| map.to_buffer(ctx).map(Partition::new));
        Ok(Hierarchy { levels: levels.collect::<Result<_>>()? })
    }
}

impl Transaction<'_> {
    /// Puts a [complete](Hierarchy::complete) hierarchy above the labels that were just written.
    pub fn add_levels(&mut self, data: &mut PropertyData, hierarchy: &Hierarchy) -> Result<()> {
        let PropertyData::Labels { levels, .. } = data else { panic!("only labels have levels") };
        for level in &hierarchy.levels {
            let mut file = self.create()?;
            file.writer.extend(&level.labels)?;
            let sizes = level.sizes(self.context())?;
            let distinct = sizes.iter().filter(|&&size| size > 0).count() as u64;
            levels.push(LevelRecord { parents: file.finish()?, distinct });
        }
        Ok(())
    }

    /// A copy of the levels, for a column in which only the `used` codes are left.
    pub(crate) fn carry_levels(
        &mut self,
        parents: &[Array<u32>],
        mut used: NodeSet,
    ) -> Result<Vec<LevelRecord>> {
        let mut levels = Vec::new();
        for map in parents {
            let mut old = ArrayReader::new(map, Access::Sequential, self.context())?;
            let mut file = self.create()?;
            for cluster in std::mem::take(&mut used) {
                let parent = old.get(cluster as usize)?;
                file.writer.pad(cluster as usize, NO_LABEL)?;
                file.writer.extend(&[parent])?;
                used.insert(parent);
            }
            levels.push(LevelRecord { parents: file.finish()?, distinct: used.len() });
        }
        Ok(levels)
    }
}
