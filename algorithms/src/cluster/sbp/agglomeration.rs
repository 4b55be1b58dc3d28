//! The papers' route: start from single nodes, halve the number of blocks while that pays, and
//! then close in on the best number by golden-section search. Metropolis-Hastings sweeps follow
//! each round of merges.

use coveydb_graph::{Partition, Result, Seed};

use super::merge::Quota;
use super::metropolis::Metropolis;
use super::model::{Model, Problem};
use super::profile::Profile;
use crate::toolkit::Sweeper;

const GOLDEN_SECTION: f64 = 0.382;
const MOST_SWEEPS: usize = 100;

/// A partition that the search may return to.
struct Point {
    partition: Partition,
    cost: f64,
}

/// The best partition so far, and its nearest rivals with more and with fewer blocks.
struct Bracket {
    more: Option<Point>,
    best: Point,
    fewer: Option<Point>,
}

impl Bracket {
    fn insert(&mut self, mut point: Point) {
        if point.cost < self.best.cost {
            std::mem::swap(&mut point, &mut self.best);
        }
        let has_more = point.partition.count > self.best.partition.count;
        *(if has_more { &mut self.more } else { &mut self.fewer }) = Some(point);
    }

    /// The next number of blocks to try, and the partition to merge down from.
    fn next(&self) -> Option<(usize, &Point)> {
        let best = self.best.partition.count;
        let below = match &self.fewer {
            None if best > 1 => return Some((best / 2, &self.best)),
            fewer => fewer.as_ref().map_or(0, |fewer| best - fewer.partition.count),
        };
        let step = |gap: usize| (gap > 1).then(|| (gap as f64 * GOLDEN_SECTION).round() as usize);
        match &self.more {
            Some(more) if more.partition.count - best > below => {
                Some((best + step(more.partition.count - best)?, more))
            }
            _ => Some((best - step(below)?, &self.best)),
        }
    }
}

/// Finds a partition into `blocks` blocks, or into the best number of them.
pub(super) fn search<const D: usize>(
    problem: &Problem<'_, D>,
    mut seed: Seed,
    blocks: Option<usize>,
    beta: f64,
) -> Result<Partition> {
    let ctx = problem.ctx;
    let model = Model::new(problem, Partition::singletons(ctx, problem.graph.node_count())?)?;
    let mut point = Point { cost: model.cost(), partition: model.into_partition()? };
    let mut shrink = |from: &Point, blocks: usize, tolerance: f64| -> Result<Point> {
        let mut model = Model::new(problem, from.partition.duplicate(ctx)?)?;
        while model.occupied > blocks {
            model.merge_round(Quota { blocks, cost: f64::INFINITY }, seed.advance())?;
        }
        equilibrate(&mut model, seed.advance(), beta, tolerance)?;
        Ok(Point { cost: model.cost(), partition: model.into_partition()? })
    };
    if let Some(blocks) = blocks {
        while point.partition.count > blocks {
            point = shrink(&point, blocks.max(point.partition.count / 2), 1e-4)?;
        }
        return Ok(point.partition);
    }
    let mut bracket = Bracket { more: None, best: point, fewer: None };
    while let Some((blocks, from)) = bracket.next() {
        let point = shrink(from, blocks, if bracket.fewer.is_some() { 1e-4 } else { 5e-4 })?;
        bracket.insert(point);
    }
    Ok(bracket.best.partition)
}

/// Sweeps until three sweeps together gain less than `tolerance` of the description length.
fn equilibrate<const D: usize>(
    model: &mut Model<'_, D>,
    seed: Seed,
    beta: f64,
    tolerance: f64,
) -> Result<()> {
    let Problem { graph, ctx, .. } = model.problem;
    let enough = tolerance * model.problem.scale();
    let mut sweeper = Sweeper::new(graph, ctx, seed, || Ok((Profile::default(), Vec::new())))?;
    let _profiles = model.reserve_profiles()?;
    let mut gains = [f64::INFINITY; 3];
    for sweep in 0..MOST_SWEEPS {
        sweeper.activate(|_| true);
        gains[sweep % 3] = sweeper.sweep(&mut Metropolis { model, beta })?.gain;
        model.account()?;
        if gains.iter().sum::<f64>() < enough {
            break;
        }
    }
    Ok(())
}
