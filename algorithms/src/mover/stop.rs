//! When sweeps end, and what they achieved.

use std::fmt;

/// The rules that end a run of sweeps. The first one that holds after a sweep does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Stop {
    pub(crate) max_sweeps: usize,
    /// A sweep must gain more than this, in the units of the objective.
    pub(crate) min_gain: Option<f64>,
    /// A sweep must gain more than this share of what the run has, that sweep included.
    pub(crate) min_relative_gain: Option<f64>,
}

impl Stop {
    /// After this many sweeps, whatever they gain.
    pub(crate) const fn after(max_sweeps: usize) -> Self {
        Self { max_sweeps, min_gain: None, min_relative_gain: None }
    }

    /// Also after a sweep that gains no more than `gain`.
    pub(crate) const fn or_at_gain(self, gain: f64) -> Self {
        Self { min_gain: Some(gain), ..self }
    }

    /// Also after a sweep that gains no more than this `share` of what the run has.
    pub(crate) const fn or_at_relative_gain(self, share: f64) -> Self {
        Self { min_relative_gain: Some(share), ..self }
    }

    /// The same rules, if their least gain was given as a share of `unit`.
    pub(crate) fn scaled_by(self, unit: f64) -> Self {
        Self { min_gain: self.min_gain.map(|share| share * unit), ..self }
    }

    /// Why a sweep that gained `last`, of the run's `total`, is the last before the limit.
    pub(super) fn early_reason(&self, last: f64, total: f64) -> Option<StopReason> {
        if self.min_gain.is_some_and(|gain| last <= gain) {
            Some(StopReason::SmallGain)
        } else if self.min_relative_gain.is_some_and(|share| last <= share * total) {
            Some(StopReason::SmallRelativeGain)
        } else {
            None
        }
    }
}

/// The rule of a [`Stop`] that ended a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StopReason {
    SweepLimit,
    SmallGain,
    SmallRelativeGain,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SweepLimit => "the limit",
            Self::SmallGain => "a small gain",
            Self::SmallRelativeGain => "a small relative gain",
        })
    }
}

/// What a run of sweeps achieved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) sweeps: usize,
    pub(crate) moves: usize,
    /// The sum of what the mover reported, which may be [approximate](super).
    pub(crate) gain: f64,
    pub(crate) reason: StopReason,
}

impl Outcome {
    /// What this run and the `next` achieved together.
    pub(crate) fn followed_by(self, next: Self) -> Self {
        Self {
            sweeps: self.sweeps + next.sweeps,
            moves: self.moves + next.moves,
            gain: self.gain + next.gain,
            reason: next.reason,
        }
    }
}
