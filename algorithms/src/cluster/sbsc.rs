//! Sample-based scalable clustering: the clusters that `crs` grows are the result, and inference
//! spreads them to the other nodes.

use coveydb_graph::{NodeSet, Options, Partition, Result, Shape, options};

use crate::sample::tls::{self, LeaderOptions, Preference};
use crate::sample::{BUILDER_BYTES, SampleBuilder};
use crate::{Algorithm, Clusterer, Coverage, Footprint, Job, Method};

options! {
    struct SbscOptions {
        /// The share of the nodes to sample, without a SAMPLE clause.
        #[range(1e-9..=1.0)]
        rate: f64 = 0.2,
    }
}

pub(crate) fn method() -> Method {
    Method {
        name: "sbsc".into(),
        aliases: &[],
        summary: "Grows a cluster around each leader as `crs` does, then infers the rest. Under \
                  SAMPLE, the clusters grow through the sampled nodes."
            .into(),
        citation: "Zhang et al. 2019",
        options: [LeaderOptions::specs(), SbscOptions::specs()].concat(),
        footprint: Footprint {
            per_node: tls::FOOTPRINT.per_node + BUILDER_BYTES,
            ..tls::FOOTPRINT
        },
        algorithm: Algorithm::Clusterer(Clusterer::new(Coverage::Partial {
            sample_bytes: None,
            own_sample: |shape, options| format!("crs {} NODES", sample_size(shape, options)),
            label,
        })),
    }
}

/// There is always room for the leaders.
fn sample_size(shape: &Shape, options: &Options) -> usize {
    let size = (SbscOptions::read(options).rate * shape.nodes as f64).round() as usize;
    let least_leaders = LeaderOptions::read(options).k.unwrap_or(1);
    size.max(least_leaders).min(shape.nodes)
}

fn label(job: Job<'_>, sample: Option<&NodeSet>) -> Result<Partition> {
    let mut builder = match sample {
        Some(nodes) => {
            SampleBuilder::among(job, nodes.len() as usize, |node, _| nodes.contains(node))?
        }
        None => {
            let degrees = job.graph.degrees(job.ctx)?;
            let with_edges = degrees.iter().filter(|&&degree| degree > 0).count();
            drop(degrees);
            let size = sample_size(job.graph.shape(), job.options).min(with_edges);
            SampleBuilder::among(job, size, |_, degree| degree > 0)?
        }
    };
    let may_add_leaders = sample.is_none() && LeaderOptions::read(job.options).k.is_none();
    tls::grow(&mut builder, Preference::Familiar, may_add_leaders)
}
