//! Clustering by motif conductance (Benson, Gleich and Leskovec).
//!
//! Each edge weighs the number of the motif's instances that it is part of. The parts of that graph
//! are then cut in two, the cut of least conductance first, at the best place along the second
//! eigenvector of their normalised Laplacian. Inference labels the nodes that are in no instance.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use coveydb_graph::{Buffer, Error, NO_LABEL, OptionKind, OptionSpec, Partition, Result, Value};
use coveydb_linalg::{KRYLOV_BYTES_PER_ROW, leading_eigenvector};
use rayon::prelude::*;

use crate::toolkit::adjacency::{Adjacency, IN, OUT};
use crate::toolkit::dense::dot;
use crate::{Algorithm, Clusterer, Clustering, Footprint, Job, Method};

const MOTIFS: &[&str] = &["triangle", "m1", "m2", "m3", "m4", "m5", "m6", "m7"];

pub(crate) fn method() -> Method {
    Method {
        name: "motif".into(),
        aliases: &[],
        summary: "Keeps cutting where fewest triangles are cut. It ignores weights, and needs the graph in memory.".into(),
        citation: "Benson, Gleich and Leskovec 2016",
        options: vec![
            OptionSpec::new("motif", OptionKind::Choice(MOTIFS), "triangle", "Any triangle, or one of the paper's directed ones: 'm1' is the cycle, 'm4' is mutual, 'm5' is the feed-forward loop."),
            OptionSpec::new("k", OptionKind::Integer(1, i64::MAX), Value::Null, "Cut until there are this many clusters, whatever the conductance."),
            OptionSpec::new("conductance", OptionKind::Number(0.0, 1.0), 0.2, "Without k, the worst cut that is still made."),
            OptionSpec::new("cuts", OptionKind::Integer(0, i64::MAX), 200, "Without k, the most cuts."),
        ],
        footprint: Footprint::nodes(KRYLOV_BYTES_PER_ROW + 80, 0).plus(|shape, _| Adjacency::bytes(shape) + 24 * shape.edges),
        algorithm: Algorithm::Clusterer(Clusterer {
            takes_start: false,
            ..Clusterer::new(Clustering::Complete(Arc::new(|job, _| cluster(job))))
        }),
    }
}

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
struct MotifGraph {
    adjacency: Adjacency,
    weights: Buffer<u32>,
}

impl MotifGraph {
    fn of(Job { graph, ctx, .. }: Job<'_>, motif: usize) -> Result<Self> {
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

    fn edges(&self, node: u32) -> impl Iterator<Item = (u32, u32)> {
        let weights = self.weights[self.adjacency.entries(node)].iter().copied();
        self.adjacency.neighbors(node).iter().copied().zip(weights).filter(|edge| edge.1 > 0)
    }
}

/// Some nodes with the edges among them, numbered by their places.
struct Part {
    nodes: Vec<u32>,
    rows: Vec<Vec<(u32, u32)>>,
}

impl Part {
    /// `nodes` is sorted.
    fn of(graph: &MotifGraph, nodes: Vec<u32>) -> Self {
        let row = |&node: &u32| {
            graph
                .edges(node)
                .filter_map(|(other, weight)| {
                    Some((nodes.binary_search(&other).ok()? as u32, weight))
                })
                .collect()
        };
        Self { rows: nodes.par_iter().map(row).collect(), nodes }
    }

    /// Its connected parts, without the nodes that have no edge.
    fn components(&self) -> Vec<Vec<u32>> {
        let (mut is_seen, mut components) = (vec![false; self.nodes.len()], Vec::new());
        for start in (0..self.nodes.len()).filter(|&start| !self.rows[start].is_empty()) {
            let (mut stack, mut members) = (vec![start], Vec::new());
            while let Some(place) = stack.pop() {
                if !std::mem::replace(&mut is_seen[place], true) {
                    members.push(self.nodes[place]);
                    stack.extend(
                        self.rows[place]
                            .iter()
                            .map(|edge| edge.0 as usize)
                            .filter(|&other| !is_seen[other]),
                    );
                }
            }
            members.sort_unstable();
            components.extend((!members.is_empty()).then_some(members));
        }
        components
    }

    /// The least conductance along the eigenvector, and the two sides of that cut.
    fn best_cut(&self, Job { ctx, seed, .. }: Job<'_>) -> Result<(f64, [Vec<u32>; 2])> {
        let size = self.nodes.len();
        let _solver =
            ctx.reserve("the eigenvector's search space", KRYLOV_BYTES_PER_ROW * size as u64)?;
        let degrees: Vec<f64> =
            self.rows.iter().map(|row| row.iter().map(|edge| f64::from(edge.1)).sum()).collect();
        let volume: f64 = degrees.iter().sum();
        let first: Vec<f64> = degrees.iter().map(|degree| (degree / volume).sqrt()).collect();
        // I + D^-½ W D^-½ is positive semidefinite. Without its first eigenvector, the second leads.
        let multiply = |vector: &[f64], product: &mut [f64]| {
            if ctx.check().is_err() {
                return product.copy_from_slice(vector);
            }
            let (along, scaled) = (
                2.0 * dot(&first, vector),
                vector.iter().zip(&first).map(|(x, root)| x / root).collect::<Vec<_>>(),
            );
            product.par_iter_mut().enumerate().with_min_len(2048).for_each(|(place, cell)| {
                let sum: f64 = self.rows[place]
                    .iter()
                    .map(|&(other, weight)| f64::from(weight) * scaled[other as usize])
                    .sum();
                *cell = vector[place] + sum / (first[place] * volume) - along * first[place];
            });
        };
        let start: Vec<f64> =
            self.nodes.iter().map(|&node| seed.child(node.into()).unit() - 0.5).collect();
        let vector = [1e-4, 1e-2]
            .iter()
            .find_map(|&tolerance| leading_eigenvector(&multiply, &start, tolerance))
            .unwrap_or(start);
        ctx.check()?;

        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| (vector[a] / first[a]).total_cmp(&(vector[b] / first[b])));
        let (mut is_inside, mut cut, mut inside, mut best) =
            (vec![false; size], 0.0, 0.0, (f64::INFINITY, 1));
        for (count, &place) in (1..size).zip(&order) {
            is_inside[place] = true;
            let inward: f64 = self.rows[place]
                .iter()
                .filter(|edge| is_inside[edge.0 as usize])
                .map(|edge| f64::from(edge.1))
                .sum();
            (cut, inside) = (cut + degrees[place] - 2.0 * inward, inside + degrees[place]);
            best = Some((cut / f64::min(inside, volume - inside), count))
                .filter(|cut| cut.0 < best.0)
                .unwrap_or(best);
        }
        let sides = [&order[..best.1], &order[best.1..]].map(|places| {
            let mut nodes: Vec<u32> = places.iter().map(|&place| self.nodes[place]).collect();
            nodes.sort_unstable();
            nodes
        });
        Ok((best.0, sides))
    }
}

fn cluster(job: Job<'_>) -> Result<Partition> {
    let Job { graph, ctx, options, .. } = job;
    let motif = MOTIFS.iter().position(|&name| Some(name) == options.text("motif")).unwrap_or(0);
    if !graph.shape().directed && ![0, 4].contains(&motif) {
        return Err(Error::invalid(format!(
            "the motif '{}' needs a directed graph",
            MOTIFS[motif]
        )));
    }
    let weighted = MotifGraph::of(job, motif)?;
    let _parts = ctx.reserve(
        "the parts being cut",
        16 * graph.shape().edges + 72 * graph.node_count() as u64,
    )?;
    let mut partition = cut_repeatedly(job, &weighted)?;
    drop(weighted);
    if partition.count == 0 {
        ctx.notice("the graph has no instance of the motif, so each node is a cluster of its own");
    }
    crate::infer::tci::infer(job, &mut partition).map(|()| partition)
}

fn cut_repeatedly(job: Job<'_>, graph: &MotifGraph) -> Result<Partition> {
    let (k, nodes) = (job.options.count("k"), graph.adjacency.node_count());
    let worst = job.options.number("conductance").filter(|_| k.is_none()).unwrap_or(f64::INFINITY);
    let mut cuts_left = job.options.count("cuts").filter(|_| k.is_none()).unwrap_or(usize::MAX);
    let (mut labels, mut live, mut next_label) = (job.ctx.filled(nodes, NO_LABEL)?, 0, 0);
    let (mut queue, mut fresh) = (BinaryHeap::new(), vec![(0..nodes as u32).collect::<Vec<_>>()]);
    loop {
        for side in fresh {
            side.iter().for_each(|&node| labels[node as usize] = NO_LABEL);
            let mut components = Part::of(graph, side).components();
            if k.is_some() {
                // Stray instances are left to inference, or they would use up the clusters asked for.
                let largest = components.iter().map(Vec::len).max().unwrap_or(0);
                components.retain(|component| 10 * component.len() >= largest);
            }
            for component in components {
                component.iter().for_each(|&node| labels[node as usize] = next_label);
                (live, next_label) = (live + 1, next_label + 1);
                let (conductance, sides) = Part::of(graph, component).best_cut(job)?;
                queue.extend(
                    (conductance <= worst).then_some((Reverse(conductance.to_bits()), sides)),
                );
            }
        }
        let Some((_, sides)) = queue.pop().filter(|_| cuts_left > 0 && k.is_none_or(|k| live < k))
        else {
            break;
        };
        (fresh, live, cuts_left) = (sides.into(), live - 1, cuts_left - 1);
    }
    if k.is_some_and(|k| live > k) {
        job.ctx.notice(format!(
            "no instance of the motif joins these {live} clusters, so there are more than k"
        ));
    }
    let mut partition = Partition::new(labels);
    partition.compact(job.ctx).map(|()| partition)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use coveydb_graph::{Context, Graph, Seed};
    use rand::RngExt;

    use super::*;
    use crate::testing::{cluster, nmi};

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

    /// Two groups of 2,000 with as many edges between them as inside them. Those inside come as cycles.
    fn cycles_inside(directed: bool) -> Graph {
        let (mut random, mut pairs, mut edges) =
            (Seed::new(2).random(), BTreeSet::new(), Vec::new());
        let mut add = |u: u32, v: u32| {
            edges.extend((u != v && pairs.insert((u.min(v), u.max(v)))).then_some((u, v, 1.0)));
        };
        for at in 0..8000 {
            let [a, b, c] = [(); 3].map(|()| at % 2 * 2000 + random.random_range(0..2000));
            [(a, b), (b, c), (c, a)].into_iter().for_each(|(u, v)| add(u, v));
            (0..3).for_each(|_| add(random.random_range(0..2000), random.random_range(2000..4000)));
        }
        Graph::from_edges(&Context::unlimited(), 4000, directed, &edges).unwrap()
    }

    #[test]
    fn groups_of_equal_density_are_parted_by_their_triangles() {
        let truth: Vec<u32> = (0..4000).map(|node| node / 2000).collect();
        let score = |method, directed, options: &[_]| {
            nmi(&cluster(method, &cycles_inside(directed), options), &truth)
        };
        let by_edges = score("leiden", false, &[]);
        let by_triangles = score("motif", false, &[("k", 2.into())]);
        let by_cycles =
            score("motif", true, &[("motif", "m1".into()), ("conductance", 0.05.into())]);
        assert!(
            by_edges < 0.2 && by_triangles > 0.8 && by_cycles > 0.8,
            "{by_edges}, {by_triangles}, {by_cycles}"
        );
    }
}
