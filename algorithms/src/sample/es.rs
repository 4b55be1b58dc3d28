//! Expansion snowball sampling.
//!
//! What a node would add to the sample's neighbourhood only ever falls. So a heap of old scores
//! will do: the top node is scored again, and is taken if it stays on top.

use std::collections::BinaryHeap;

use coveydb_graph::Result;

use super::{Draft, Sampler};
use crate::{Footprint, Job, Method};

pub(crate) fn method() -> Method {
    Method::from(Sampler {
        name: "es",
        aliases: &["xsn"],
        summary: "From a random node, keeps adding the out-neighbour of the sample that brings the \
                  most new out-neighbours.",
        citation: "Maiya and Berger-Wolf 2010",
        options: Vec::new(),
        footprint: Footprint::nodes(17, 0),
        fill,
    })
}

fn fill(draft: &mut Draft<'_>) -> Result<()> {
    let Job { graph, ctx, seed, .. } = draft.job;
    let (mut lottery, mut reader) = (draft.lottery()?, graph.reader(ctx)?);
    let mut covered = ctx.filled(graph.node_count(), false)?;
    let _heap = ctx.reserve("the frontier", 12 * graph.node_count() as u64)?;
    let mut frontier = BinaryHeap::new();
    let entry = |score: u32, node: u32| (score, seed.child(node.into()).bits() as u32, node);
    while !draft.is_full() {
        let Some(node) = frontier.pop().map(|(_, _, node)| node).or_else(|| lottery.draw(draft))
        else {
            break;
        };
        covered[node as usize] = true;
        let neighbors = reader.row(node)?.side(0).neighbors;
        let scored =
            entry(neighbors.iter().filter(|&&other| !covered[other as usize]).count() as u32, node);
        if frontier.peek().is_some_and(|rival| *rival > scored) {
            frontier.push(scored);
            continue;
        }
        draft.take(node);
        for &other in neighbors {
            if !std::mem::replace(&mut covered[other as usize], true) && draft.is_open(other) {
                frontier.push(entry(draft.degrees[other as usize], other));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use coveydb_graph::Seed;

    use crate::testing::{blocks, sample};

    #[test]
    fn it_equals_the_naive_greedy_version() {
        let (graph, _) = blocks(4, 60);
        let around = |node: u32| graph.whole().unwrap().row(node).neighbors.iter().copied();
        let mut taken: BTreeSet<u32> = sample("es", &graph, 1, &[]).into_iter().collect();
        for size in 2..120 {
            let covered: BTreeSet<u32> =
                taken.iter().flat_map(|&node| around(node).chain([node])).collect();
            let score = |&&node: &&u32| {
                (
                    around(node).filter(|other| !covered.contains(other)).count(),
                    Seed::new(0).child(node.into()).bits() as u32,
                )
            };
            taken.insert(*covered.difference(&taken).max_by_key(score).unwrap());
            assert!(sample("es", &graph, size, &[]).iter().eq(taken.iter().copied()));
        }
    }
}
