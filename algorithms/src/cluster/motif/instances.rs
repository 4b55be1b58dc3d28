//! Counting the motif's instances on each edge.

use coveydb_graph::{Buffer, Result};
use rayon::prelude::*;

use crate::Job;
use crate::toolkit::adjacency::{Adjacency, IN, OUT};

/// The paper's number for the triangle `a b c`, from the ways of `a b`, `a c` and `b c`.
fn classify([ab, ac, bc]: [u8; 3]) -> usize {
    let reversed = |ways: u8| if ways == OUT | IN { ways } else { ways ^ (OUT | IN) };
    let corners = [[ab, ac], [reversed(ab), bc], [reversed(ac), reversed(bc)]];
    match [ab, ac, bc].iter().filter(|&&ways| ways == OUT | IN).count() {
        0 if corners.contains(&[OUT, OUT]) => 5,
        0 => 1,
        1 if corners.contains(&[OUT, OUT]) => 6,
        1 if corners.contains(&[IN, IN]) => 7,
        mutual => mutual + 1,
    }
}

/// The graph with the number of instances on each entry.
pub(super) struct MotifGraph {
    pub(super) adjacency: Adjacency,
    weights: Buffer<u32>,
}

impl MotifGraph {
    pub(super) fn of(Job { graph, ctx, .. }: Job<'_>, motif: usize) -> Result<Self> {
        let adjacency = Adjacency::of(graph, ctx)?;
        let mut weights = ctx.with_capacity(adjacency.ways.len())?;
        let row = |node: u32| {
            let (adjacency, ways) = (&adjacency, &adjacency.ways);
            adjacency.entries(node).zip(adjacency.neighbors(node)).map(move |(entry, &other)| {
                let instances = adjacency.common(node, other).filter(|&(own, theirs)| {
                    motif == 0 || classify([ways[entry], ways[own], ways[theirs]]) == motif
                });
                instances.count() as u32
            })
        };
        for first in (0..graph.node_count() as u32).step_by(4096) {
            ctx.check()?;
            weights.par_extend(
                (first..(graph.node_count() as u32).min(first + 4096))
                    .into_par_iter()
                    .flat_map_iter(row),
            );
        }
        Ok(Self { adjacency, weights })
    }

    pub(super) fn edges(&self, node: u32) -> impl Iterator<Item = (u32, u32)> {
        let weights = self.weights[self.adjacency.entries(node)].iter().copied();
        self.adjacency.neighbors(node).iter().copied().zip(weights).filter(|edge| edge.1 > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_seven_directed_triangles_are_told_apart() {
        const BOTH: u8 = OUT | IN;
        let examples = [
            [OUT, IN, OUT],
            [BOTH, IN, OUT],
            [BOTH, BOTH, OUT],
            [BOTH; 3],
            [OUT; 3],
            [BOTH, IN, IN],
            [BOTH, OUT, OUT],
        ];
        assert_eq!(examples.map(classify), [1, 2, 3, 4, 5, 6, 7]);
    }
}
