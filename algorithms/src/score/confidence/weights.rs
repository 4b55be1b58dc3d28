//! What an edge's weight tells of whether its ends are in one block.
//!
//! Read as counts of edges, weights would multiply the evidence. So a weight only puts its edge in
//! a class by rank, and the model learns how much more often each class occurs inside blocks than
//! between them. Weights that are noise then tell nothing, and their scale does not matter.

use coveydb_graph::{Context, Graph, Result, Seed};

/// Few enough for a small graph to fill each.
pub(super) const CLASSES: usize = 6;
/// The bounds of the classes are quantiles of about this many weights.
const SAMPLE: u64 = 4096;
/// The entries inside blocks and those between them each get this many more, spread over the
/// classes as all are. So a handful of edges makes no difference between them.
const PRIOR_ENTRIES: f64 = 32.0;

/// The entries of each class, between blocks and inside them.
pub(super) struct WeightClasses {
    /// The highest weight of each class but the last.
    bounds: [f64; CLASSES - 1],
    entries: [[i64; CLASSES]; 2],
}

impl WeightClasses {
    /// Classes that are about equally common, with no entry counted yet.
    pub(super) fn of(graph: &Graph, ctx: &Context) -> Result<Option<Self>> {
        let shape = graph.shape();
        if !shape.weighted {
            return Ok(None);
        }
        let mut sample = Vec::new();
        let mut seen = 0;
        graph.for_each_row(ctx, |_, row| {
            for (_, weight) in row.iter() {
                if Seed::new(seen).below(2 * shape.edges) < SAMPLE {
                    sample.push(weight);
                }
                seen += 1;
            }
        })?;
        sample.sort_unstable_by(f64::total_cmp);
        let bound = |class: usize| sample.get((class + 1) * sample.len() / CLASSES).copied();
        let bounds = std::array::from_fn(|class| bound(class).unwrap_or_default());
        Ok(Some(Self { bounds, entries: [[0; CLASSES]; 2] }))
    }

    #[inline]
    pub(super) fn class(&self, weight: f64) -> usize {
        self.bounds.iter().filter(|&&bound| bound < weight).count()
    }

    pub(super) fn add(&mut self, weight: f64, is_inside: bool, entries: i64) {
        self.entries[usize::from(is_inside)][self.class(weight)] += entries;
    }

    /// For each class, the logarithm of its frequency inside blocks over that between them.
    pub(super) fn log_ratios(&self) -> [f64; CLASSES] {
        let [between, inside] = self.entries.map(|entries| entries.map(|count| count as f64));
        let total = |entries: &[f64]| entries.iter().sum::<f64>();
        std::array::from_fn(|class| {
            let share = (between[class] + inside[class]) / (total(&between) + total(&inside));
            let frequency = |entries: &[f64]| {
                (entries[class] + PRIOR_ENTRIES * share) / (total(entries) + PRIOR_ENTRIES)
            };
            if share > 0.0 { libm::log(frequency(&inside) / frequency(&between)) } else { 0.0 }
        })
    }
}
