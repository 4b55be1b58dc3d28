//! The steps that a run took, as `DESCRIBE g.p` shows them.

use std::fmt;

use coveydb_graph::plural;

use crate::mover::StopReason;

/// Like the labels, it depends neither on the threads nor on the memory limit.
#[derive(Debug, Default)]
pub(super) struct Route {
    pub(super) steps: Vec<Step>,
}

/// A part of a search, with the number of blocks after it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    /// A partition was given.
    Start {
        blocks: usize,
    },
    /// After a start, the seeds lie inside its blocks.
    Seeding {
        blocks: usize,
    },
    /// The papers' search from single nodes, whose result is the start.
    Agglomeration,
    Descent {
        blocks: usize,
    },
    /// Merging on beyond the end of a descent paid.
    LowerMinimum {
        blocks: usize,
    },
    Check(Verdict),
    /// The nested model's hierarchy was built or improved. The blocks are one of its levels.
    Tree {
        levels: usize,
    },
    Trials {
        made: usize,
        successes: usize,
        blocks: usize,
    },
    Annealing {
        blocks: usize,
    },
    FinalSweeps {
        sweeps: usize,
        reason: StopReason,
    },
}

/// What the checks for structure inside the blocks found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    /// In some block, a node's degree predicts its neighbours'.
    HiddenCore,
    /// The edges are as good as random inside and between the blocks.
    PassedScreen,
    /// The screen was in doubt or did not apply, and a spectral cut showed nothing.
    NoEvidentCut,
    /// That cut showed that some block hides another.
    EvidentCut,
}

impl Verdict {
    pub(super) fn found_nothing(self) -> bool {
        matches!(self, Self::PassedScreen | Self::NoEvidentCut)
    }
}

impl Route {
    pub(super) fn push(&mut self, step: Step) {
        self.steps.push(step);
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.steps.iter().map(Step::to_string)).join("; "))
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |count: usize, noun| plural(count as u64, noun);
        match *self {
            Self::Start { blocks } => write!(f, "start from {}", count(blocks, "block")),
            Self::Seeding { blocks } => write!(f, "{}", count(blocks, "seed block")),
            Self::Agglomeration => f.write_str("agglomeration"),
            Self::Descent { blocks } => write!(f, "descent to {blocks}"),
            Self::LowerMinimum { blocks } => write!(f, "a lower minimum at {blocks}"),
            Self::Check(Verdict::HiddenCore) => f.write_str("a hidden core"),
            Self::Check(Verdict::PassedScreen) => f.write_str("screen passed"),
            Self::Check(Verdict::NoEvidentCut) => f.write_str("no evident cut"),
            Self::Check(Verdict::EvidentCut) => f.write_str("an evident cut"),
            Self::Tree { levels } => write!(f, "a tree of {}", count(levels, "level")),
            Self::Trials { made, successes, blocks } => {
                write!(f, "{} ({successes} successful) to {blocks}", count(made, "trial"))
            }
            Self::Annealing { blocks } => write!(f, "annealing to {blocks}"),
            Self::FinalSweeps { sweeps, reason } => {
                write!(f, "{}, ended by {reason}", count(sweeps, "final sweep"))
            }
        }
    }
}
