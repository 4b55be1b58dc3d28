//! Turns each edge into two entries, one for the row of each end, and hands them to a sorter.

use coveydb_graph::Result;

use crate::sort::{Lane, Ranked};

/// An entry of a row, which sorts by its side of the row, its neighbour, and its place in the input.
pub(super) trait Entry: Ranked {
    fn new(key: u64, place: u64, weight: f64) -> Self;
    /// The index of the side among all sides, above the neighbour's 32 bits.
    fn key(self) -> u64;
    fn weight(self) -> f64;
}

/// When all weights are 1, repeats are alike, and the key is all there is to sort.
impl Entry for u64 {
    fn new(key: u64, _: u64, _: f64) -> Self {
        key
    }

    fn key(self) -> u64 {
        self
    }

    fn weight(self) -> f64 {
        1.0
    }
}

impl Entry for [u64; 3] {
    fn new(key: u64, place: u64, weight: f64) -> Self {
        [key, place, weight.to_bits()]
    }

    fn key(self) -> u64 {
        self[0]
    }

    fn weight(self) -> f64 {
        f64::from_bits(self[2])
    }
}

/// With two lanes, the targets' entries take the first and the sources' the second. If the edges come
/// sorted, so then does each row, which saves sorting it.
pub(super) struct Dealer<'a, E> {
    lanes: &'a mut [Lane<E>],
    directed: bool,
    /// It is past the places of all edges so far.
    place: u64,
}

impl<'a, E: Entry> Dealer<'a, E> {
    pub(super) fn new(lanes: &'a mut [Lane<E>], directed: bool) -> Self {
        Self { lanes, directed, place: 0 }
    }

    /// Deals the next `edges`, each a source, target and weight. There are `most` of them at most.
    pub(super) fn deal<I: Iterator<Item = (u32, u32, f64)>>(
        &mut self,
        most: usize,
        edges: impl Fn() -> I + Sync,
    ) -> Result<()> {
        let (directed, first) = (self.directed, self.place);
        self.place += most as u64;
        let feed = |lane: &mut Lane<E>, at_target: bool| {
            edges().zip(first..).try_for_each(|((source, target, weight), place)| {
                // The two entries of an undirected loop would pass for repeats; one is added later.
                if at_target && !directed && source == target {
                    return Ok(());
                }
                let (node, neighbor) = if at_target { (target, source) } else { (source, target) };
                let side = u64::from(node) << u8::from(directed) | u64::from(directed && at_target);
                lane.push(E::new(side << 32 | u64::from(neighbor), place, weight))
            })
        };
        match &mut *self.lanes {
            [targets, sources] => {
                let outcomes = rayon::join(|| feed(targets, true), || feed(sources, false));
                outcomes.0.and(outcomes.1)
            }
            lanes => [true, false].into_iter().try_for_each(|end| feed(&mut lanes[0], end)),
        }
    }
}
