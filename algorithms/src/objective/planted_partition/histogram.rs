//! How many nodes of a block have each degree.
//!
//! Blocks can be nearly as many as nodes, so this is a sorted list, which takes a fraction of a
//! small hash table's memory.

use crate::objective::block_model::Logs;

/// A degree, as its [`degree_key`], and a number of nodes that have it.
pub(crate) type DegreeCount = (u32, u32);

/// The search takes all degrees that do not fit for the same. The reported length does not.
#[inline]
pub(crate) fn degree_key(degree: u64) -> u32 {
    u32::try_from(degree).unwrap_or(u32::MAX)
}

/// A count `h` adds `-ln h!` to the description length.
#[derive(Default)]
pub(super) struct Histogram(Vec<DegreeCount>);

impl Histogram {
    /// The least room that a vector takes, once it has an item.
    const MIN_CAPACITY: usize = 4;

    /// The most that so many histograms take together, if they count so many `nodes`.
    pub(super) fn bytes(histograms: usize, nodes: usize) -> u64 {
        (size_of::<DegreeCount>() * (Self::MIN_CAPACITY * histograms + 2 * nodes)) as u64
    }

    #[inline]
    fn place(&self, degree: u32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&degree, |entry| entry.0)
    }

    #[inline]
    fn count(&self, degree: u32) -> u64 {
        self.place(degree).map_or(0, |at| self.0[at].1.into())
    }

    pub(super) fn cost(&self, logs: &Logs) -> f64 {
        -self.0.iter().map(|entry| logs.factorial(entry.1.into())).sum::<f64>()
    }

    #[inline]
    pub(super) fn cost_of_adding(&self, counts: &[DegreeCount], logs: &Logs) -> f64 {
        let change = |&(degree, added): &DegreeCount| {
            let count = self.count(degree);
            logs.factorial(count) - logs.factorial(count + u64::from(added))
        };
        counts.iter().map(change).sum()
    }

    #[inline]
    pub(super) fn cost_of_removing(&self, counts: &[DegreeCount], logs: &Logs) -> f64 {
        let change = |&(degree, removed): &DegreeCount| {
            let count = self.count(degree);
            logs.factorial(count) - logs.factorial(count - u64::from(removed))
        };
        counts.iter().map(change).sum()
    }

    pub(super) fn add(&mut self, counts: &[DegreeCount]) {
        for &(degree, added) in counts {
            match self.place(degree) {
                Ok(at) => self.0[at].1 += added,
                Err(at) => self.0.insert(at, (degree, added)),
            }
        }
    }

    pub(super) fn remove(&mut self, counts: &[DegreeCount]) {
        for &(degree, removed) in counts {
            let at = self.place(degree).expect("the nodes were counted");
            self.0[at].1 -= removed;
            if self.0[at].1 == 0 {
                self.0.remove(at);
            }
        }
        if self.0.capacity() > 2 * self.0.len() + Self::MIN_CAPACITY {
            self.0.shrink_to_fit();
        }
    }
}
