//! Adding up edge weights by label: for one row, and over many.
//!
//! Both take the labels ready gathered, and skip `NO_LABEL`.

use std::hint::select_unpredictable;

use coveydb_graph::{Buffer, Context, NO_LABEL, Result, Seed};

use super::warm_up;

/// Up to this many labels, a slot for each stays in the cache.
const DIRECT_LABELS: usize = 1 << 13;

/// Calls `add` with the place and the weight of each of `len` entries.
#[inline(always)]
fn each_weight(len: usize, weights: Option<&[f64]>, mut add: impl FnMut(usize, f64)) {
    match weights {
        None => (0..len).for_each(|at| add(at, 1.0)),
        Some(weights) => {
            weights[..len].iter().enumerate().for_each(|(at, &weight)| add(at, weight));
        }
    }
}

/// The weight of the entries that have `label`.
#[inline]
pub(crate) fn weight_of(label: u32, labels: &[u32], weights: Option<&[f64]>) -> f64 {
    match weights {
        None => labels.iter().map(|&other| u32::from(other == label)).sum::<u32>().into(),
        Some(weights) => labels
            .iter()
            .zip(weights)
            // Choosing between floats would take a branch.
            .map(|(&other, &weight)| weight * f64::from(other == label))
            .sum(),
    }
}

/// A random order of the labels, which breaks ties.
#[derive(Clone, Copy)]
pub(crate) struct Ranking {
    lowest: u32,
    /// It is odd, and so shuffles the labels.
    multiplier: u32,
}

impl Ranking {
    #[inline]
    pub(crate) fn new(seed: Seed) -> Self {
        let bits = seed.bits();
        Self { lowest: ((bits >> 32) as u32).wrapping_neg(), multiplier: bits as u32 | 1 }
    }

    /// An order in which `label` loses every tie.
    pub(crate) fn against(self, label: u32) -> Self {
        Self { lowest: label, ..self }
    }

    #[inline]
    fn rank(self, label: u32) -> u32 {
        label.wrapping_sub(self.lowest).wrapping_mul(self.multiplier)
    }
}

/// Adds up one row at a time. Many labels are hashed into a table that suits the row, and so stays
/// in the cache, and sparse enough that a collision is a rare branch.
pub(crate) struct RowTally {
    labels: usize,
    keys: Vec<u32>,
    sums: Vec<f64>,
    slots: Vec<u32>,
}

impl RowTally {
    /// A tally of labels below `labels`.
    pub(crate) fn new(labels: usize) -> Self {
        Self { labels, keys: Vec::new(), sums: Vec::new(), slots: Vec::new() }
    }

    /// The most that one takes, on rows of up to `longest_row` entries.
    pub(crate) fn bytes(labels: usize, longest_row: u64) -> u64 {
        12 * Self::table_len(longest_row as usize).min(labels + 1).max(DIRECT_LABELS) as u64
    }

    /// Sixteen slots for each entry while those stay in the cache, and else about two.
    fn table_len(entries: usize) -> usize {
        (16 * entries).min(DIRECT_LABELS + 2 * entries).next_power_of_two().max(256)
    }

    /// Calls `visit` with each entry's label: the first time with that label's sum, and later with
    /// 0. A skipped entry comes as `filler` and 0. Sparing the test for repeats is faster.
    #[inline]
    pub(crate) fn scan(
        &mut self,
        labels: &[u32],
        weights: Option<&[f64]>,
        filler: u32,
        mut visit: impl FnMut(u32, f64),
    ) {
        let table_len = Self::table_len(labels.len());
        let is_direct = self.labels < table_len.max(DIRECT_LABELS);
        let len = if is_direct { self.labels + 1 } else { table_len };
        if self.sums.len() < len {
            self.sums.resize(len, 0.0);
        }
        let sums = &mut self.sums[..len];
        let mut hand_over = |label: u32, sum: f64| {
            visit(select_unpredictable(label == NO_LABEL, filler, label), sum);
        };
        if is_direct {
            let slot = |label: u32| (label as usize).min(len - 1);
            each_weight(labels.len(), weights, |at, weight| sums[slot(labels[at])] += weight);
            sums[slot(NO_LABEL)] = 0.0;
            return labels
                .iter()
                .for_each(|&label| hand_over(label, std::mem::take(&mut sums[slot(label)])));
        }
        // No label is as large as this.
        const FREE: u32 = NO_LABEL - 1;
        if self.keys.len() < len {
            self.keys.resize(len, FREE);
        }
        if self.slots.len() < labels.len() {
            self.slots.resize(labels.len(), 0);
        }
        let keys = &mut self.keys[..len];
        let slots = &mut self.slots[..labels.len()];
        let shift = 32 - len.ilog2();
        let home = |label: u32| (label.wrapping_mul(0x9e37_79b9) >> shift) as usize;
        keys[home(NO_LABEL)] = NO_LABEL;
        each_weight(labels.len(), weights, |at, weight| {
            let label = labels[at];
            let mut slot = home(label);
            while (keys[slot] ^ label).min(keys[slot] ^ FREE) != 0 {
                slot = (slot + 1) & (len - 1);
            }
            keys[slot] = label;
            slots[at] = slot as u32;
            sums[slot] += weight;
        });
        keys[home(NO_LABEL)] = FREE;
        sums[home(NO_LABEL)] = 0.0;
        for (&label, &slot) in labels.iter().zip(&*slots) {
            keys[slot as usize] = FREE;
            hand_over(label, std::mem::take(&mut sums[slot as usize]));
        }
    }

    /// The label with the largest positive sum. Of several, it is the highest in `ranking`.
    #[inline]
    pub(crate) fn heaviest(
        &mut self,
        labels: &[u32],
        weights: Option<&[f64]>,
        ranking: Ranking,
    ) -> Option<(u32, f64)> {
        // The bits of positive floats sort as they do.
        let mut best = 0u128;
        self.scan(labels, weights, 0, |label, sum| {
            let rank = ranking.rank(label);
            best = best
                .max(u128::from(sum.to_bits()) << 64 | u128::from(rank) << 32 | u128::from(label));
        });
        Some((best as u32, f64::from_bits((best >> 64) as u64))).filter(|best| best.1 > 0.0)
    }
}

/// Adds up any number of rows, with a slot for every label.
pub(crate) struct Tally {
    sums: Buffer<f64>,
    touched: Vec<u32>,
}

impl Tally {
    /// An empty tally of labels below `labels`.
    pub(crate) fn new(ctx: &Context, labels: usize) -> Result<Self> {
        Ok(Self { sums: ctx.filled(labels, 0.0)?, touched: Vec::new() })
    }

    /// The same, if the plan can spare the memory.
    pub(crate) fn if_spare(ctx: &Context, labels: usize) -> Option<Self> {
        let reservation = ctx.reserve_spare((labels * size_of::<f64>()) as u64)?;
        Some(Self { sums: Buffer::adopt(vec![0.0; labels], reservation), touched: Vec::new() })
    }

    /// Brings the sums of these labels into the cache.
    #[inline]
    pub(crate) fn warm_up(&self, labels: &[u32]) {
        warm_up(&self.sums, labels);
    }

    #[inline]
    pub(crate) fn add(&mut self, label: u32, weight: f64) {
        let sum = &mut self.sums[label as usize];
        if *sum == 0.0 && weight > 0.0 {
            self.touched.push(label);
        }
        *sum += weight;
    }

    #[inline]
    pub(crate) fn add_all(&mut self, labels: &[u32], weights: Option<&[f64]>) {
        let sums = &mut self.sums[..];
        let mut len = self.touched.len();
        self.touched.resize(len + labels.len(), 0);
        let touched = &mut self.touched[..];
        // Listed first and kept afterwards, because a branch here is unpredictable.
        each_weight(labels.len(), weights, |at, weight| {
            let sum = &mut sums[labels[at] as usize];
            touched[len] = labels[at];
            len += usize::from(sum.to_bits() == 0 && weight > 0.0);
            *sum += weight;
        });
        self.touched.truncate(len);
    }

    /// Hands over each label that has a positive sum, in ascending order, and leaves none.
    #[inline]
    pub(crate) fn drain(&mut self, mut visit: impl FnMut(u32, f64)) {
        self.touched.sort_unstable();
        for label in self.touched.drain(..) {
            visit(label, std::mem::take(&mut self.sums[label as usize]));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    #[test]
    fn direct_and_hashed_rows_add_up_alike() {
        for count in [50, 1_000_000] {
            let mut tally = RowTally::new(count);
            for len in [0, 3, 500, 40_000, 7] {
                let label = |at: u64| {
                    if at.is_multiple_of(5) {
                        NO_LABEL
                    } else {
                        Seed::new(at % 3000).below(count as u64) as u32
                    }
                };
                let labels: Vec<u32> = (0..len).map(label).collect();
                let mut expected = BTreeMap::new();
                let mut found = BTreeMap::new();
                labels
                    .iter()
                    .filter(|&&label| label != NO_LABEL)
                    .for_each(|&label| *expected.entry(label).or_insert(0.0) += 1.0);
                tally.scan(&labels, None, 0, |label, sum| {
                    assert!(sum == 0.0 || found.insert(label, sum).is_none());
                });
                assert_eq!(found, expected);
            }
        }
    }

    #[test]
    fn a_ranking_breaks_only_ties_and_can_be_set_against_a_label() {
        let mut tally = RowTally::new(10);
        let mut winners = |labels: &[u32]| {
            let rankings = (0..50).map(|seed| Ranking::new(Seed::new(seed)).against(7));
            BTreeSet::from_iter(rankings.map(|by| tally.heaviest(labels, None, by).unwrap().0))
        };
        assert_eq!(winners(&[2, 7, 5]), [2, 5].into());
        assert_eq!(winners(&[2, 7, 5, 7]), [7].into());
    }
}
