//! Adding up edge weights by label, without hashing.

use coveydb_graph::{Buffer, Context, NO_LABEL, Result, Row};

use super::hierarchy::Freedom;

/// A sum for each label, and a list of the labels that have one.
pub(crate) struct Tally {
    sums: Buffer<f64>,
    touched: Vec<u32>,
}

impl Tally {
    /// An empty tally of labels below `labels`.
    pub(crate) fn new(ctx: &Context, labels: usize) -> Result<Self> {
        Ok(Self { sums: ctx.filled(labels + 1, 0.0)?, touched: Vec::new() })
    }

    /// Adds the row's edges under their neighbours' labels. It skips a label that is out of range,
    /// which makes `NO_LABEL` the way to leave an edge out.
    #[inline]
    pub(crate) fn add_row(&mut self, row: Row<'_>, label_of: impl Fn(u32) -> u32) {
        match row.weights {
            None => self.add_all(row.neighbors.iter().map(|&node| (label_of(node), 1.0))),
            Some(weights) => {
                self.add_all(row.neighbors.iter().zip(weights).map(|(&n, &w)| (label_of(n), w)));
            }
        }
    }

    /// Adds the edges from `node` to the clusters that it is free to join, loops aside. Returns a
    /// cluster that it may join without an edge to it, if there is one.
    #[inline]
    pub(crate) fn add_links(
        &mut self,
        node: u32,
        row: Row<'_>,
        labels: &[u32],
        freedom: Freedom<'_>,
    ) -> Option<u32> {
        let label_of = |other: u32| if other == node { NO_LABEL } else { labels[other as usize] };
        let Freedom::Within(groups) = freedom else {
            self.add_row(row, label_of);
            return Some(node).filter(|&node| (node as usize) < self.sums.len() - 1);
        };
        // All ones, which is `NO_LABEL`, for a neighbour in another group.
        let outside =
            |other: u32| u32::from(groups[other as usize] != groups[node as usize]).wrapping_neg();
        self.add_row(row, |other| label_of(other) | outside(other));
        None
    }

    #[inline]
    pub(crate) fn add(&mut self, label: u32, weight: f64) {
        let sum = &mut self.sums[label as usize];
        if *sum == 0.0 && weight > 0.0 {
            self.touched.push(label);
        }
        *sum += weight;
    }

    /// Has no branch that depends on the data, so that the loads of many labels overlap.
    #[inline]
    fn add_all(&mut self, edges: impl ExactSizeIterator<Item = (u32, f64)>) {
        let (sums, mut len) = (&mut self.sums[..], self.touched.len());
        let discard = sums.len() - 1;
        // Never zero, so that the slot for skipped edges is never listed.
        sums[discard] = 1.0;
        self.touched.resize(len + edges.len(), 0);
        let touched = &mut self.touched[..];
        for (label, weight) in edges {
            let sum = &mut sums[(label as usize).min(discard)];
            touched[len] = label;
            len += usize::from(sum.to_bits() == 0 && weight > 0.0);
            *sum += weight;
        }
        self.touched.truncate(len);
    }

    /// The sum under one label.
    #[inline]
    pub(crate) fn get(&self, label: u32) -> f64 {
        self.sums[label as usize]
    }

    /// Puts the labels in ascending order, and not in that of their first appearance.
    pub(crate) fn sort(&mut self) {
        self.touched.sort_unstable();
    }

    /// Hands over each label with a positive sum, and leaves the tally empty.
    #[inline]
    pub(crate) fn drain(&mut self, mut visit: impl FnMut(u32, f64)) {
        for label in self.touched.drain(..) {
            visit(label, std::mem::take(&mut self.sums[label as usize]));
        }
    }

    /// Drains the tally for its heaviest label. Of several, the one with the highest `rank` wins.
    #[inline]
    pub(crate) fn drain_heaviest(&mut self, rank: impl Fn(u32) -> u64) -> Option<(u32, f64)> {
        let mut best: Option<(u32, f64)> = None;
        self.drain(|label, sum| {
            if best
                .is_none_or(|(other, most)| sum > most || sum == most && rank(label) > rank(other))
            {
                best = Some((label, sum));
            }
        });
        best
    }
}
