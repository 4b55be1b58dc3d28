//! Label propagation.
//!
//! The numbers here change labels, and are empirical.

use coveydb_graph::{Buffer, Context, Partition, Result, Seed, options};

use crate::kernels::{Ranking, RowTally, split_components, weight_of};
use crate::mover::{Majority, Mover, Stop, Sweeper, Visit};
use crate::{Algorithm, Clusterer, Footprint, Job, Method};

/// It ends when no more than one in this many nodes change in a sweep.
const NODES_PER_CHANGE: usize = 100_000;
/// The first sweep meets little but ties. With one ranking for all nodes, a few labels would flood
/// the graph. With one for each node, modularity comes out lower.
const RANKINGS: usize = 16;
/// The random turns of the first sweeps, each a pass over the file. After these, labels have enough
/// support that the order of the visits hardly matters.
const TURNS: [u64; 2] = [4, 2];
/// How many later sweeps share one ranking.
const RANKED_SWEEPS: usize = 12;
/// A label with this share of the nodes could flood a sparse graph if it went on winning ties.
const FLOODING_SHARE: f64 = 0.02;

options! {
    struct LpaOptions {
        /// The most sweeps.
        #[range(1..=1_000_000)]
        rounds: usize = 100,
    }
}

pub(crate) fn method() -> Method {
    Method {
        name: "lpa".into(),
        aliases: &[],
        summary: "Each node keeps taking the label that weighs most among its neighbours.".into(),
        citation: "Raghavan, Albert and Kumara 2007",
        options: LpaOptions::specs(),
        footprint: Footprint::nodes(12, 0),
        algorithm: Algorithm::Clusterer(Clusterer {
            takes_isolated_nodes: true,
            ..Clusterer::complete(cluster)
        }),
    }
}

fn cluster(job: Job<'_>, start: Option<Partition>) -> Result<Partition> {
    let Job { graph, ctx, seed, .. } = job;
    let LpaOptions { mut rounds } = LpaOptions::read(job.options);
    let nodes = graph.node_count();
    let is_fresh = start.is_none();
    let mut partition = match start {
        Some(start) => split_components(graph, ctx, &start)?,
        None => Partition::singletons(ctx, nodes)?,
    };
    let count = partition.count;
    let few_changes = (nodes / NODES_PER_CHANGE) as f64;
    let mut sweeper = Sweeper::new(graph, ctx, seed, || RowTally::new(count))?;
    // An earlier result is left as it is wherever labels tie.
    if is_fresh {
        rounds -=
            break_ties(ctx, &mut sweeper, &mut partition, seed.stage("ties"), rounds, few_changes)?;
    }
    let mut majority = Majority { partition: &mut partition, fixed: &[] };
    sweeper.run(&mut majority, Stop::after(rounds).or_at_gain(few_changes))?;
    Ok(partition)
}

/// Makes the first sweeps, in which rankings decide ties, and returns how many they were.
fn break_ties(
    ctx: &Context,
    sweeper: &mut Sweeper<'_, RowTally>,
    partition: &mut Partition,
    mut seed: Seed,
    rounds: usize,
    few_changes: f64,
) -> Result<usize> {
    let rankings = std::array::from_fn(|_| Ranking::new(seed.advance()));
    let mut mover = Ranked { partition, rankings };
    let sweeps = rounds.min(1 + RANKED_SWEEPS);
    for sweep in 0..sweeps {
        if sweep > 0 {
            let (largest, share) = largest_cluster(&mover.partition.labels, seed.advance());
            if sweep == 1 || share > FLOODING_SHARE {
                mover.rankings = [rankings[0].against(largest); RANKINGS];
            }
        }
        if let Some(&turns) = TURNS.get(sweep) {
            sweep_in_turns(ctx, sweeper, &mut mover, seed.advance(), turns)?;
        } else if sweeper.sweep_once(&mut mover)?.gain <= few_changes {
            return Ok(sweep + 1);
        }
    }
    Ok(sweeps)
}

/// Visits all nodes in random turns. Those of one turn do not see each other's changes, so the
/// order of the ids has no say. In file order, one label would run through a whole crawl.
fn sweep_in_turns(
    ctx: &Context,
    sweeper: &mut Sweeper<'_, RowTally>,
    ranked: &mut Ranked<'_>,
    seed: Seed,
    turns: u64,
) -> Result<()> {
    let next = ranked.partition.duplicate(ctx)?.labels;
    let mut mover = Deferred { ranked, next };
    for turn in 0..turns {
        sweeper.activate(|node| seed.child(node as u64).below(turns) == turn);
        sweeper.sweep_once(&mut mover)?;
        mover.ranked.partition.labels.copy_from_slice(&mover.next);
    }
    sweeper.activate(|_| true);
    Ok(())
}

/// The commonest label among some random nodes, and its share of them.
fn largest_cluster(labels: &[u32], seed: Seed) -> (u32, f64) {
    const DRAWS: u64 = 1024;
    let draw = |at: u64| labels.get(seed.child(at).below(labels.len() as u64) as usize).copied();
    let mut drawn = Vec::from_iter((0..DRAWS).filter_map(draw));
    drawn.sort_unstable();
    let longest = drawn.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
    longest.map_or((0, 0.0), |run| (run[0], run.len() as f64 / DRAWS as f64))
}

/// A node takes the label that weighs most. Of several, it takes the highest in rank, even if one
/// is its own.
struct Ranked<'a> {
    partition: &'a mut Partition,
    /// Each visit draws one.
    rankings: [Ranking; RANKINGS],
}

impl Mover for Ranked<'_> {
    type Scratch = RowTally;
    type Move = u32;

    const NEEDS_FRESH_PROPOSALS: bool = false;
    const READS_LABELS_IN_APPLY: bool = false;

    fn partition(&self) -> &Partition {
        self.partition
    }

    #[inline]
    fn propose(
        &self,
        Visit { node, row, around, seed }: Visit<'_>,
        tally: &mut RowTally,
    ) -> Option<u32> {
        let own = self.partition.labels[node as usize];
        if 2.0 * weight_of(own, around, row.weights) > row.strength() {
            return None;
        }
        let ranking = self.rankings[seed.bits() as usize % RANKINGS];
        Some(tally.heaviest(around, row.weights, ranking)?.0).filter(|&label| label != own)
    }

    #[inline]
    fn apply(&mut self, visit: Visit<'_>, label: u32, _: &mut RowTally) -> Option<f64> {
        self.partition.labels[visit.node as usize] = label;
        Some(1.0)
    }
}

/// Notes the labels that nodes would take, and moves none.
struct Deferred<'m, 'a> {
    ranked: &'m mut Ranked<'a>,
    next: Buffer<u32>,
}

impl Mover for Deferred<'_, '_> {
    type Scratch = RowTally;
    type Move = u32;

    const NEEDS_FRESH_PROPOSALS: bool = false;
    const READS_LABELS_IN_APPLY: bool = false;

    fn partition(&self) -> &Partition {
        self.ranked.partition
    }

    #[inline]
    fn propose(&self, visit: Visit<'_>, tally: &mut RowTally) -> Option<u32> {
        self.ranked.propose(visit, tally)
    }

    #[inline]
    fn apply(&mut self, visit: Visit<'_>, label: u32, _: &mut RowTally) -> Option<f64> {
        self.next[visit.node as usize] = label;
        None
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use coveydb_graph::{Context, Graph};

    use crate::testing::{cluster, planted, simple};

    #[test]
    fn in_the_end_no_label_outweighs_a_nodes_own() {
        let edges = planted(&[5000], &[(0, 0, 9000)]).0;
        let graph = Graph::from_edges(&Context::unlimited(), 5000, false, &edges).unwrap();
        let labels = cluster("lpa", &graph, &[]);
        assert!(labels.iter().any(|&label| label > 100));
        for (node, row) in graph.whole().unwrap().rows() {
            let mut votes = BTreeMap::new();
            for &other in row.neighbors {
                *votes.entry(labels[other as usize]).or_insert(0) += 1;
            }
            assert_eq!(votes.get(&labels[node as usize]), votes.values().max());
        }
    }

    #[test]
    fn ties_do_not_leave_small_components_in_halves() {
        // Each node of a square is content with one neighbour of its own label.
        let sides = (0..4000).map(|node| (node, node / 4 * 4 + (node + 1) % 4));
        let labels = cluster("lpa", &simple(4000, &Vec::from_iter(sides)), &[]);
        assert!(labels.into_iter().eq((0..4000).map(|node| node / 4)));
    }
}
