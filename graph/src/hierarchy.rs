//! The levels above a partition.

use std::cmp::Reverse;

use crate::{Buffer, Context, NO_LABEL, Partition, Result};

/// Ever coarser groups of the clusters of a partition. There is no root, and may be no level.
///
/// A cluster has no parent if its entry is [`NO_LABEL`] or lies beyond the end. So whoever adds a
/// cluster to the partition need not know of the levels. Whoever renumbers it must [`follow`].
///
/// [`follow`]: Hierarchy::follow
#[derive(Debug, Default)]
pub struct Hierarchy {
    /// The first labels the clusters of the partition, and each other the groups of the one before.
    pub levels: Vec<Partition>,
}

impl Hierarchy {
    /// Lets `renumber` give the clusters of `partition` other numbers. Each keeps its parent.
    pub fn follow(
        &mut self,
        ctx: &Context,
        partition: &mut Partition,
        renumber: impl FnOnce(&mut Partition) -> Result<()>,
    ) -> Result<()> {
        let Some(parents) = self.levels.first_mut() else { return renumber(partition) };
        let clusters = Extent::of_clusters(ctx, partition)?;
        renumber(partition)?;
        let mut followed = ctx.filled(partition.count, NO_LABEL)?;
        for (cluster, &parent) in clusters.iter().zip(parents.labels.iter()) {
            if cluster.size > 0 {
                followed[partition.labels[cluster.first_node as usize] as usize] = parent;
            }
        }
        parents.labels = followed;
        Ok(())
    }

    /// Gives each cluster that has no parent a new one, so that it is alone on every level. Each
    /// level then has an entry for each number below it, and only an unused number has no parent.
    pub fn complete(&mut self, ctx: &Context, partition: &Partition) -> Result<()> {
        if self.levels.is_empty() {
            return Ok(());
        }
        let mut sizes = partition.sizes(ctx)?;
        // The numbers from here on are new, whatever the next map has for them.
        let mut first_new = sizes.len();
        for level in &mut self.levels {
            level.labels.truncate(first_new);
            first_new = level.count;
            let mut parents = ctx.filled(sizes.len(), NO_LABEL)?;
            for cluster in (0..sizes.len()).filter(|&cluster| sizes[cluster] > 0) {
                parents[cluster] = level.labels.get(cluster).copied().unwrap_or(NO_LABEL);
                if parents[cluster] == NO_LABEL {
                    parents[cluster] = level.count as u32;
                    level.count += 1;
                }
            }
            level.labels = parents;
            sizes = level.sizes(ctx)?;
        }
        Ok(())
    }

    /// [Completes](Hierarchy::complete) the levels, and numbers the groups of each by their falling
    /// numbers of nodes, and those of one size by their first nodes.
    pub fn number_by_size(&mut self, ctx: &Context, partition: &Partition) -> Result<()> {
        if self.levels.is_empty() {
            return Ok(());
        }
        self.complete(ctx, partition)?;
        let mut clusters = Extent::of_clusters(ctx, partition)?;
        let mut unnumbered = &mut self.levels[..];
        while let [level, above @ ..] = unnumbered {
            let groups = Extent::gather(ctx, level, clusters.iter().copied())?;
            drop(clusters);
            let mut order = ctx.collect(0..level.count as u32)?;
            order.retain(|&group| groups[group as usize].size > 0);
            order.sort_unstable_by_key(|&group| groups[group as usize].precedence());
            let mut ranks = ctx.filled(level.count, NO_LABEL)?;
            order.iter().zip(0..).for_each(|(&group, rank)| ranks[group as usize] = rank);
            level.relabel(&ranks, order.len());
            let ranked = || order.iter().map(|&group| group as usize);
            if let Some(next) = above.first_mut() {
                next.labels = ctx.collect(ranked().map(|group| next.labels[group]))?;
            }
            clusters = ctx.collect(ranked().map(|group| groups[group]))?;
            unnumbered = above;
        }
        Ok(())
    }
}

/// What decides the number of a cluster or a group.
#[derive(Clone, Copy)]
struct Extent {
    size: u32,
    first_node: u32,
}

impl Extent {
    fn of_clusters(ctx: &Context, partition: &Partition) -> Result<Buffer<Self>> {
        Self::gather(ctx, partition, (0..).map(|node| Self { size: 1, first_node: node }))
    }

    /// The extent of each label of `partition`, from those of the `parts` that it labels.
    fn gather(
        ctx: &Context,
        partition: &Partition,
        parts: impl Iterator<Item = Self>,
    ) -> Result<Buffer<Self>> {
        let mut wholes = ctx.filled(partition.count, Self { size: 0, first_node: u32::MAX })?;
        for (&label, part) in partition.labels.iter().zip(parts) {
            if label != NO_LABEL {
                let whole = &mut wholes[label as usize];
                whole.size += part.size;
                whole.first_node = whole.first_node.min(part.first_node);
            }
        }
        Ok(wholes)
    }

    fn precedence(self) -> (Reverse<u32>, u32) {
        (Reverse(self.size), self.first_node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Seed;

    /// The label of each node on each level, the partition's own first.
    fn spelled_out(partition: &Partition, hierarchy: &Hierarchy) -> Vec<Vec<u32>> {
        let mut levels = vec![partition.labels.to_vec()];
        for level in &hierarchy.levels {
            let parent = |&label: &u32| *level.labels.get(label as usize).unwrap_or(&NO_LABEL);
            levels.push(levels.last().unwrap().iter().map(parent).collect());
        }
        levels
    }

    #[test]
    fn levels_are_numbered_as_partitions_of_the_nodes_would_be() {
        let ctx = &Context::unlimited();
        for case in 0..200 {
            let mut draws = (0..).map(|draw| Seed::new(1000 * case + draw));
            let mut random = |len: usize, count: u64| {
                let label = |seed: Seed| (seed.below(count + 1) as u32).wrapping_sub(1);
                let labels: Vec<u32> = draws.by_ref().take(len).map(label).collect();
                Partition::from_slice(ctx, &labels).unwrap()
            };
            // Numbers go unused, nodes lack labels, clusters lack parents, and maps end early.
            let mut partition = random(30, 20);
            let mut hierarchy =
                Hierarchy { levels: vec![random(17, 9), random(9, 4), random(3, 2)] };

            let mut expected = spelled_out(&partition, &hierarchy);
            for at in 1..expected.len() {
                let below = expected[at - 1].clone();
                for (label, below) in expected[at].iter_mut().zip(below) {
                    if *label == NO_LABEL && below != NO_LABEL {
                        *label = 100 + below;
                    }
                }
            }
            for labels in &mut expected {
                let mut level = Partition::from_slice(ctx, labels).unwrap();
                level.number_by_size(ctx).unwrap();
                labels.clone_from(&level.labels);
            }

            hierarchy.follow(ctx, &mut partition, |labels| labels.number_by_size(ctx)).unwrap();
            hierarchy.number_by_size(ctx, &partition).unwrap();
            assert_eq!(spelled_out(&partition, &hierarchy), expected);
            assert!(hierarchy.levels.iter().all(Partition::is_compact));
        }
    }
}
