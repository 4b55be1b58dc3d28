//! The policy for trials: which comes next, how much it may disturb, and when they are over.
//!
//! Its numbers are empirical, like those of the rest of the policy.

use coveydb_graph::Shape;

use super::policy::{Effort, typical_length};
use crate::cluster::sbp::bisection::Cut;

/// A way to disturb a model that no merge or move improves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Trial {
    /// Cuts blocks in two.
    Split(Cut),
    /// Makes the cheapest merges, whatever they cost.
    Merge,
}

/// The trials take turns in this order, with the likeliest first.
const ROTATION: [Trial; 4] = [
    Trial::Split(Cut::Spectral),
    Trial::Split(Cut::Degree),
    Trial::Split(Cut::Random),
    Trial::Merge,
];

/// Each repeat may double the blocks, so this many reach any number of them.
const MAX_REPEATS: usize = 16;
/// A success multiplies the budget by this.
const BUDGET_GROWTH: f64 = 4.0;
/// Trials on a small graph cost next to nothing, so they fail until they have covered this many
/// edges.
const CHEAP_EDGES: u64 = 150_000;
/// After two rotations without a success, even cheap trials end.
const MAX_CHEAP_FAILURES: usize = 2 * ROTATION.len();

/// What a trial found.
#[derive(Debug, Clone, Copy)]
pub(super) struct TrialResult {
    /// By how much the description got shorter. If that is negative, the trial was undone.
    pub(super) gain: f64,
    /// The share of the edge ends that lie in the blocks which it changed.
    pub(super) share: f64,
    /// Whether some split was evident before any node moved.
    pub(super) is_evident: bool,
}

#[derive(Debug, Clone, Copy)]
struct Limits {
    /// The most trials, repeats aside.
    turns: usize,
    /// This many failures in a row end the trials.
    failures: usize,
    /// A trial succeeds if it gains more than this share of the description of what it changed.
    min_gain: f64,
    /// The edge ends of the blocks that the first trial may split without evidence.
    budget: f64,
}

/// One rotation at most, which costs little on a large graph unless it finds something.
const NORMAL: Limits = Limits { turns: ROTATION.len(), failures: 2, min_gain: 6e-4, budget: 1e5 };

const HIGH: Limits = Limits {
    turns: 10 * ROTATION.len(),
    failures: 2 * ROTATION.len(),
    min_gain: 2e-5,
    budget: f64::INFINITY,
};

/// The state of a series of trials.
pub(super) struct TrialSchedule {
    limits: Limits,
    effort: Effort,
    typical_length: f64,
    budget: f64,
    turns: usize,
    repeats: usize,
    successes: usize,
    failures_in_a_row: usize,
}

impl TrialSchedule {
    pub(super) fn new(shape: &Shape, effort: Effort) -> Self {
        let mut limits = match effort {
            Effort::Normal => NORMAL,
            Effort::High => HIGH,
        };
        let cheap_failures = ((CHEAP_EDGES / shape.edges.max(1)) as usize).min(MAX_CHEAP_FAILURES);
        limits.failures = limits.failures.max(cheap_failures);
        // That leaves room for as many successes.
        limits.turns = limits.turns.max(2 * cheap_failures);
        Self {
            limits,
            effort,
            typical_length: typical_length(shape),
            budget: limits.budget,
            turns: 0,
            repeats: 0,
            successes: 0,
            failures_in_a_row: 0,
        }
    }

    /// The trial to make, unless they are over.
    pub(super) fn next(&self) -> Option<Trial> {
        let goes_on =
            self.turns < self.limits.turns && self.failures_in_a_row < self.limits.failures;
        goes_on.then_some(ROTATION[self.turns % ROTATION.len()])
    }

    /// What that trial may spend on splits without evidence.
    pub(super) fn budget(&self) -> SplitBudget {
        SplitBudget(self.budget)
    }

    /// Takes in its result. A trial that succeeds by an evident split is repeated, since the halves
    /// may hide more.
    pub(super) fn record(&mut self, result: TrialResult) {
        let is_success = result.gain > self.limits.min_gain * result.share * self.typical_length;
        if is_success && result.is_evident && self.repeats < MAX_REPEATS {
            self.repeats += 1;
        } else {
            self.turns += 1;
        }
        if is_success {
            self.successes += 1;
            self.failures_in_a_row = 0;
            self.budget *= BUDGET_GROWTH;
        } else {
            self.failures_in_a_row += 1;
        }
    }

    pub(super) fn made(&self) -> usize {
        self.turns + self.repeats
    }

    pub(super) fn successes(&self) -> usize {
        self.successes
    }

    /// Where trials found nothing, the minimum is sharp, and annealing would find nothing either.
    pub(super) fn call_for_annealing(&self) -> bool {
        self.successes > 0 || self.effort == Effort::High
    }
}

/// The edge ends of the blocks that a trial may still split. A split costs the sweeps over its
/// block.
#[derive(Clone, Copy)]
pub(super) struct SplitBudget(f64);

impl SplitBudget {
    /// Only evident splits are made, and those of blocks without edges.
    pub(super) const NONE: Self = Self(0.0);

    /// Pays for the split of a block with so many edge `ends`, if it is to be made.
    pub(super) fn admit(&mut self, ends: f64, is_evident: bool) -> bool {
        /// The last block may be this many times what is left. Else large blocks would never be
        /// tried.
        const OVERDRAFT: f64 = 4.0;
        let is_admitted = is_evident || ends <= OVERDRAFT * self.0;
        if is_admitted {
            self.0 -= ends;
        }
        is_admitted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FAILURE: TrialResult = TrialResult { gain: 0.0, share: 1.0, is_evident: false };
    const SUCCESS: TrialResult = TrialResult { gain: 1e9, ..FAILURE };
    const EVIDENT: TrialResult = TrialResult { is_evident: true, ..SUCCESS };

    /// The trials that are made if the results come in this cycle, and the schedule after them.
    fn play(edges: u64, effort: Effort, results: &[TrialResult]) -> (Vec<Trial>, TrialSchedule) {
        let shape = Shape { nodes: 1000, edges, total_weight: edges as f64, ..Shape::default() };
        let mut schedule = TrialSchedule::new(&shape, effort);
        let mut made = Vec::new();
        while let Some(trial) = schedule.next() {
            schedule.record(results[made.len() % results.len()]);
            made.push(trial);
        }
        assert_eq!(schedule.made(), made.len());
        (made, schedule)
    }

    #[test]
    fn failures_end_the_trials_sooner_on_a_larger_graph() {
        let made = |edges| play(edges, Effort::Normal, &[FAILURE]).0.len();
        assert_eq!([1_000_000, 50_001, 50_000, 30_000, 100, 0].map(made), [2, 2, 3, 5, 8, 8]);
        assert_eq!(play(1_000_000, Effort::High, &[FAILURE]).0, ROTATION.repeat(2));
    }

    #[test]
    fn successes_keep_them_going_up_to_a_limit() {
        assert_eq!(play(1_000_000, Effort::Normal, &[FAILURE, SUCCESS]).0, ROTATION);
        assert_eq!(play(100, Effort::Normal, &[SUCCESS]).0.len(), 16);
        assert_eq!(play(1_000_000, Effort::High, &[SUCCESS]).0.len(), 40);
    }

    #[test]
    fn an_evident_split_is_repeated_only_if_it_gains() {
        let made = play(1_000_000, Effort::Normal, &[EVIDENT]).0;
        assert_eq!(made, [&[ROTATION[0]; MAX_REPEATS][..], &ROTATION].concat());
        let in_vain = TrialResult { gain: -1.0, ..EVIDENT };
        assert_eq!(play(1_000_000, Effort::Normal, &[in_vain]).0, ROTATION[..2]);
    }

    #[test]
    fn a_gain_counts_against_the_part_that_was_changed() {
        let successes = |share| {
            let result = TrialResult { gain: 1000.0, share, is_evident: false };
            play(1_000_000, Effort::Normal, &[result]).1.successes()
        };
        assert_eq!([1.0, 0.1].map(successes), [0, 4]);
    }

    #[test]
    fn a_success_raises_the_budget_and_calls_for_annealing() {
        let after = |effort, results: &[_]| {
            let schedule = play(1_000_000, effort, results).1;
            (schedule.budget().0, schedule.call_for_annealing())
        };
        assert_eq!(after(Effort::Normal, &[FAILURE]), (1e5, false));
        assert_eq!(after(Effort::Normal, &[SUCCESS, FAILURE, FAILURE]), (4e5, true));
        assert_eq!(after(Effort::High, &[FAILURE]), (f64::INFINITY, true));
    }

    #[test]
    fn a_budget_is_overdrawn_once_and_never_stops_an_evident_split() {
        let mut budget = SplitBudget(100.0);
        assert!(!budget.admit(401.0, false));
        assert!(budget.admit(400.0, false));
        assert!(!budget.admit(1.0, false));
        assert!(budget.admit(1e9, true));
    }
}
