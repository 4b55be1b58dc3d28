//! Random node neighbour sampling.

use coveydb_graph::Result;

use super::{Draft, Sampler};
use crate::{Footprint, Method};

pub(crate) fn method() -> Method {
    Method::from(Sampler {
        name: "rnn",
        aliases: &[],
        summary: "Uniformly drawn nodes, each with all its out-neighbours.",
        citation: "Leskovec and Faloutsos 2006",
        options: Vec::new(),
        footprint: Footprint::nodes(4, 0),
        fill,
    })
}

fn fill(draft: &mut Draft<'_>) -> Result<()> {
    let (mut lottery, mut reader) = (draft.lottery()?, draft.job.graph.reader(draft.job.ctx)?);
    // A node that came in as a neighbour may still be drawn, and bring its own neighbours.
    while let Some(seed) = lottery.draw_any(draft) {
        draft.take(seed);
        // Start at a random neighbour, so that ids have no say in which are left out at the end.
        let neighbors = reader.row(seed)?.side(0).neighbors;
        let (later, first) = neighbors
            .split_at(draft.job.seed.child(seed.into()).below(neighbors.len() as u64) as usize);
        for &neighbor in first.iter().chain(later) {
            draft.take(neighbor);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::testing::{cliques, sample};

    #[test]
    fn whole_neighborhoods_are_taken() {
        let taken = sample("rnn", &cliques(20, 5), 35, &[]);
        assert!((0..20).all(|clique| [0, 5].contains(&taken.range_cardinality(5 * clique..5 * clique + 5))));
    }
}
