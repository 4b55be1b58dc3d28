//! Improving the tree of a nested model: items move between groups, and groups merge. It works on
//! the block matrix, and reads no edge of the graph.
//!
//! The numbers here change labels, and are empirical.

use std::cmp::Reverse;

use coveydb_graph::{Context, Result, Seed};
use rayon::prelude::*;

use super::greedy::{MIN_GAIN, noise};
use crate::objective::block_model::{Ancestry, Block, Counts, LinkList, Transfer, Tree, total};

/// With no more groups than this on a level, all are scored.
const EXHAUSTIVE_GROUPS: usize = 8;
/// How many of the most densely linked groups are scored.
const DENSEST: usize = 3;
/// How many siblings of the own group are. They are alike whether or not they are linked.
const SIBLINGS: u64 = 3;
/// Fewer are not worth another thread.
const TASK_ITEMS: usize = 16;

/// What changes its group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Item,
    /// All items of a group, which is a merge.
    Group,
}

struct Proposal {
    label: u32,
    target: u32,
    cost: f64,
    /// It must add less than this to the description length.
    allowance: f64,
}

/// One pass over the items or the groups of a level below the root.
pub(super) struct Regrouping<'a, const D: usize> {
    pub(super) ctx: &'a Context,
    pub(super) blocks: &'a [Block<D>],
    pub(super) level: usize,
    pub(super) unit: Unit,
    pub(super) temperature: f64,
    pub(super) seed: Seed,
}

impl<const D: usize> Regrouping<'_, D> {
    /// All threads propose, and one then prices again and applies, from the best proposal on.
    /// Returns the gain.
    pub(super) fn run(&self, tree: &mut Tree<D>) -> Result<f64> {
        let level = &tree.levels[self.level];
        let count = match self.unit {
            Unit::Item => level.parents.len(),
            Unit::Group => level.sizes.len(),
        };
        let families = Families::of(tree, self.level);
        let labels = (0..count as u32).into_par_iter().with_min_len(TASK_ITEMS);
        let propose = |ancestry: &mut _, label| self.propose(tree, &families, label, ancestry);
        let mut proposals: Vec<_> =
            labels.map_init(Ancestry::default, propose).flatten_iter().collect();
        self.ctx.check()?;
        proposals.sort_by(|a, b| a.cost.total_cmp(&b.cost));

        let mut ancestry = Ancestry::default();
        let mut gain = 0.0;
        for Proposal { label, target, allowance, .. } in proposals {
            self.ctx.check()?;
            if tree.levels[self.level].size(target) == 0 {
                continue;
            }
            self.trace(tree, label, &mut ancestry);
            let cost = tree.transfer_cost(self.transfer(tree, label, target), &ancestry);
            if cost < allowance {
                gain -= cost;
                match self.unit {
                    Unit::Item => tree.move_item(self.level, label, target, &ancestry),
                    Unit::Group => tree.merge(self.level, label, target, &ancestry),
                }
            }
        }
        Ok(gain)
    }

    fn propose(
        &self,
        tree: &Tree<D>,
        families: &Families,
        label: u32,
        ancestry: &mut Ancestry<D>,
    ) -> Option<Proposal> {
        self.ctx.check().ok()?;
        let own = self.group_of(tree, label)?;
        self.trace(tree, label, ancestry);
        let seed = self.seed.child(label.into());
        let mut targets = families.candidates(tree, own, ancestry.links(self.level), seed);
        targets.retain(|&target| target != own);
        let chance = |group: u32| noise(self.temperature, seed.stage("noise"), group);
        let proposals = targets.into_iter().map(|target| Proposal {
            label,
            target,
            cost: tree.transfer_cost(self.transfer(tree, label, target), ancestry),
            allowance: chance(own) - chance(target) - MIN_GAIN,
        });
        let excess = |proposal: &Proposal| proposal.cost - proposal.allowance;
        proposals.min_by(|a, b| excess(a).total_cmp(&excess(b))).filter(|best| excess(best) < 0.0)
    }

    /// The group that the unit is or is in, unless the unit is empty.
    fn group_of(&self, tree: &Tree<D>, label: u32) -> Option<u32> {
        let level = &tree.levels[self.level];
        let is_empty = match (self.unit, self.level) {
            (Unit::Group, _) => return Some(label).filter(|&group| level.size(group) > 0),
            (Unit::Item, 0) => self.blocks[label as usize].is_empty(),
            (Unit::Item, level) => tree.levels[level - 1].size(label) == 0,
        };
        (!is_empty).then(|| level.parents[label as usize])
    }

    fn trace(&self, tree: &Tree<D>, label: u32, ancestry: &mut Ancestry<D>) {
        match self.unit {
            Unit::Item => tree.trace_item(self.blocks, self.level, label, ancestry),
            Unit::Group => tree.trace_group(self.level, label, ancestry),
        }
    }

    fn transfer(&self, tree: &Tree<D>, label: u32, target: u32) -> Transfer {
        match self.unit {
            Unit::Item => tree.of_item(self.level, label, target),
            Unit::Group => tree.of_group(self.level, label, target),
        }
    }
}

/// The groups of a level that are not empty, by their parents.
struct Families {
    level: usize,
    /// Sorted pairs of parent and group.
    members: Vec<(u32, u32)>,
}

impl Families {
    fn of<const D: usize>(tree: &Tree<D>, level: usize) -> Self {
        let groups = tree.levels[level + 1].parents.iter().copied().zip(0..);
        let mut members = Vec::from_iter(groups.filter(|pair| tree.levels[level].size(pair.1) > 0));
        members.sort_unstable();
        Self { level, members }
    }

    /// The groups that are worth scoring for something in `own` that has these `links`.
    fn candidates<const D: usize>(
        &self,
        tree: &Tree<D>,
        own: u32,
        links: &LinkList<D>,
        mut seed: Seed,
    ) -> Vec<u32> {
        if self.members.len() <= EXHAUSTIVE_GROUPS {
            return self.members.iter().map(|member| member.1).collect();
        }
        let density = |&(group, counts): &(u32, Counts<D>)| {
            let size = tree.levels[self.level].size(group) as f64;
            // The bits of positive floats sort as they do.
            (Reverse((total(counts) as f64 / size).to_bits()), group)
        };
        let mut ranked = Vec::from_iter(links.iter().filter(|link| link.0 != own).map(density));
        if ranked.len() > DENSEST {
            ranked.select_nth_unstable(DENSEST);
        }
        let mut candidates = Vec::from_iter(ranked.iter().take(DENSEST).map(|rank| rank.1));
        let parent = tree.levels[self.level + 1].parents[own as usize];
        let first = self.members.partition_point(|member| member.0 < parent);
        let end = self.members.partition_point(|member| member.0 <= parent);
        let mut draw =
            |among: &[(u32, u32)]| among[seed.advance().below(among.len() as u64) as usize].1;
        candidates.extend((0..SIBLINGS).map(|_| draw(&self.members[first..end])));
        candidates.push(draw(&self.members));
        candidates.sort_unstable();
        candidates.dedup();
        candidates
    }
}
