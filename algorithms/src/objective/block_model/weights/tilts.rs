//! The distributions that a pair of blocks can have over the classes of weights.
//!
//! Each is the whole graph's distribution `p`, tilted towards light or heavy: class `c` gets
//! `p(c) exp(slope · c − offset)`. So a pair needs only the sum of its classes. And weights that
//! have nothing to do with the blocks, however odd their distribution, fit the slope 0 exactly.

use super::classes::CLASSES;
use crate::objective::block_model::logs::Logs;

/// The tilts that a pair can choose from. With far fewer, it would pay to split a huge block
/// between the two nearest.
const STEPS: usize = 1024;
/// At this slope, the last class that occurs has all of the probability but a rounding error.
const STEEPEST: f64 = 60.0;
/// Halving that range so often leaves a slope exact to 1e-7.
const BISECTIONS: usize = 30;
/// One pair in this many is taken to have a tilt of its own, and not the usual one.
const PAIRS_PER_OWN_TILT: f64 = 32.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Tilt {
    slope: f64,
    offset: f64,
}

impl Tilt {
    pub(super) const NONE: Self = Self { slope: 0.0, offset: 0.0 };

    /// The nats by which it describes some edges better than the graph's distribution does.
    #[inline]
    fn saving(self, edges: f64, sum: f64) -> f64 {
        self.slope * sum - self.offset * edges
    }
}

/// The tilts of one graph.
pub(super) struct Tilts {
    shares: [f64; CLASSES],
    /// The tilts for even steps of the mean class, from the least class that occurs to the
    /// greatest.
    table: Vec<Tilt>,
    least_class: f64,
    steps_per_class: f64,
    /// What it costs to say that a pair has the usual tilt.
    usual_cost: f64,
    /// The same for its own, and that tilt if it has one edge.
    own_cost: f64,
}

impl Tilts {
    /// `edges` are those of each class. There is nothing to tilt unless two classes have some.
    pub(super) fn new(edges: [u64; CLASSES]) -> Option<Self> {
        let least = edges.iter().position(|&edges| edges > 0)?;
        let greatest = edges.iter().rposition(|&edges| edges > 0).filter(|&last| last > least)?;
        let total = edges.iter().sum::<u64>() as f64;
        let mut tilts = Self {
            shares: edges.map(|edges| edges as f64 / total),
            table: Vec::new(),
            least_class: least as f64,
            steps_per_class: STEPS as f64 / (greatest - least) as f64,
            usual_cost: -(-1.0 / PAIRS_PER_OWN_TILT).ln_1p(),
            own_cost: (PAIRS_PER_OWN_TILT * CLASSES as f64).ln(),
        };
        let middle = |step: usize| tilts.least_class + (step as f64 + 0.5) / tilts.steps_per_class;
        tilts.table = (0..STEPS).map(|step| tilts.with_mean(middle(step))).collect();
        Some(tilts)
    }

    /// The tilt of this slope, and its mean class.
    fn with_slope(&self, slope: f64) -> (Tilt, f64) {
        let occurring = || (0..).map(f64::from).zip(self.shares).filter(|class| class.1 > 0.0);
        let peak = occurring().map(|(class, _)| slope * class).fold(f64::NEG_INFINITY, f64::max);
        let mut total = 0.0;
        let mut sum = 0.0;
        for (class, share) in occurring() {
            let weight = share * (slope * class - peak).exp();
            total += weight;
            sum += weight * class;
        }
        (Tilt { slope, offset: peak + total.ln() }, sum / total)
    }

    fn with_mean(&self, mean: f64) -> Tilt {
        let mut slope = 0.0;
        let mut step = STEEPEST;
        for _ in 0..BISECTIONS {
            step /= 2.0;
            slope += step.copysign(mean - self.with_slope(slope).1);
        }
        self.with_slope(slope).0
    }

    /// The tilt that suits these edges, along with one typical edge that keeps it finite.
    pub(super) fn fit(&self, edges: u64, sum: u64) -> Tilt {
        let typical = self.with_slope(0.0).1;
        self.with_mean((sum as f64 + typical) / (edges + 1) as f64)
    }

    /// What the classes of a pair's edges cost beyond the graph's distribution: under the `usual`
    /// tilt or under their own, whichever is less. A tilt has to be stated to one part in the root
    /// of the edges.
    #[inline]
    pub(super) fn cost(&self, logs: &Logs, usual: Tilt, edges: u64, sum: u64) -> f64 {
        if edges == 0 {
            return 0.0;
        }
        let count = edges as f64;
        let step = ((sum as f64 / count - self.least_class) * self.steps_per_class) as usize;
        let saving = self.table[step.min(STEPS - 1)].saving(count, sum as f64);
        let own = self.own_cost + logs.ln(edges) / 2.0 - saving;
        own.min(self.usual_cost - usual.saving(count, sum as f64))
    }
}
