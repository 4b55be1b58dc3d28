//! Checking a spec's clauses against each other, and filling in their defaults.

use std::fmt;

use coveydb_algorithms::{Clusterer, Coverage, DEFAULT_INFERENCE, Registry, Sampler};
use coveydb_graph::{Error, Result};

use crate::constraints::Constraints;
use crate::stages::{Filter, Infer, Sample, Sketched, Start, largest_subgraph};
use crate::{Bound, Call, Located, Refine, RunOptions, Sampling, Spec, Target, spelled};

/// The sample that an error suggests for a clusterer that cannot take the graph: small enough for
/// the dense methods to finish in seconds.
const SUGGESTED_SAMPLE: usize = 1000;

/// A spec with all its names looked up and all its defaults chosen.
#[derive(Clone)]
pub(crate) struct Clauses {
    pub(crate) clusterer: Bound<Clusterer>,
    pub(crate) start: Option<Start>,
    pub(crate) sketch: Option<Sketched>,
    pub(crate) sample: Option<Sample>,
    pub(crate) infer: Option<Infer>,
    pub(crate) refine: Refine,
    pub(crate) filter: Option<Filter>,
    pub(crate) constraints: Constraints,
}

impl Spec {
    /// Checks the methods and their options, which takes no graph.
    pub fn check_methods(&self, registry: &Registry) -> Result<()> {
        Bound::<Clusterer>::new(registry, &self.clusterer)?;
        if let Some(Sampling::Draw { sampler, .. }) = &self.sample {
            Bound::<Sampler>::new(registry, sampler)?;
        }
        if let Some(call) = &self.infer {
            Infer::bind(call, registry)?;
        }
        Ok(())
    }
}

impl Clauses {
    pub(crate) fn bind(spec: &Spec, target: Target<'_>) -> Result<Self> {
        let clusterer = Bound::<Clusterer>::new(target.registry, &spec.clusterer)?;
        if let Some(name) = &spec.sketch {
            return Self::on_sketch(spec, target, clusterer, name);
        }
        let filter = spec.condition.as_ref().map(|asked| bind_filter(asked, target)).transpose()?;
        let target = filtered(target, filter.as_ref());
        let mut sample =
            spec.sample.as_ref().map(|asked| Sample::bind(asked, target)).transpose()?;
        if let Some(filter) = &filter {
            sample = sample.map(|sample| sample.filtered(filter));
        }
        let is_partial = matches!(clusterer.code.coverage, Coverage::Partial { .. });
        let taken = match &sample {
            Some(sample) => sample.size(),
            // It draws a sample that it can take.
            None if is_partial => 0,
            None => target.shape.nodes,
        };
        check_size(&clusterer, taken).map_err(|error| {
            let size = clusterer.code.most_nodes.min(SUGGESTED_SAMPLE);
            let help = format!("use a sample, as in SAMPLE md {size} NODES");
            error.with_help(help).at(&spec.clusterer.name.span)
        })?;
        let infer = bind_inference(spec, target, sample.is_some() || is_partial)?;
        let start = match &spec.start {
            Some(name) if !clusterer.code.takes_start => {
                return Err(clusterer.cannot("start from an earlier result").at(&name.span));
            }
            Some(name) => Some(Start::bind(spec.start_graph.as_ref(), name, target)?),
            None => None,
        };
        let refine = choose_refinement(spec, &clusterer, infer.as_ref())?;
        let constraints = Constraints::bind(spec, target, &clusterer, infer.as_ref())?;
        Ok(Self { start, sample, infer, refine, filter, constraints, ..Self::plain(clusterer) })
    }

    /// The clusterer alone.
    pub(crate) fn plain(clusterer: Bound<Clusterer>) -> Self {
        Self {
            clusterer,
            start: None,
            sketch: None,
            sample: None,
            infer: None,
            refine: Refine::None,
            filter: None,
            constraints: Constraints::default(),
        }
    }

    fn on_sketch(
        spec: &Spec,
        target: Target<'_>,
        clusterer: Bound<Clusterer>,
        name: &Located<String>,
    ) -> Result<Self> {
        let Some(solve) = clusterer.code.from_sketch else {
            let error = clusterer.cannot("work from a sketch");
            return Err(error.with_help("`sdp` can").at(&name.span));
        };
        let refines = spec.refine.as_ref().is_some_and(|asked| asked.value != Refine::None);
        if spec.sample.is_some() || spec.infer.is_some() || spec.start.is_some() || refines {
            let message =
                "SKETCH does not go with SAMPLE, INFER, REFINE or FROM, which read the edges";
            return Err(Error::invalid(message).at(&name.span));
        }
        if spec.condition.is_some() || spec.options != RunOptions::default() {
            return Err(Error::invalid("SKETCH does not go with WHERE or WITH").at(&name.span));
        }
        let source = target.properties.sketch(name).map_err(|error| error.at(&name.span))?;
        check_size(&clusterer, target.shape.nodes).map_err(|error| {
            error.with_help("sketch a subgraph, or use SAMPLE in the place of SKETCH")
        })?;
        let name = name.value.clone();
        let sketch = Some(Sketched { name, source, clusterer: clusterer.clone(), solve });
        Ok(Self { sketch, ..Self::plain(clusterer) })
    }
}

fn bind_filter(condition: &Located<String>, target: Target<'_>) -> Result<Filter> {
    let nodes =
        target.properties.nodes_where(condition).map_err(|error| error.at(&condition.span))?;
    Ok(Filter { condition: condition.value.clone(), nodes })
}

/// The target of the stages after any filter.
pub(crate) fn filtered<'a>(target: Target<'a>, filter: Option<&Filter>) -> Target<'a> {
    let Some(filter) = filter else { return target };
    Target { shape: largest_subgraph(&target.shape, filter.nodes.len() as usize), ..target }
}

fn check_size(clusterer: &Bound<Clusterer>, nodes: usize) -> Result<()> {
    let most = clusterer.code.most_nodes;
    if nodes > most {
        let what = format!("take more than {most} nodes, and these are {nodes}");
        return Err(clusterer.cannot(&what));
    }
    Ok(())
}

fn bind_inference(spec: &Spec, target: Target<'_>, is_sampled: bool) -> Result<Option<Infer>> {
    match (&spec.infer, is_sampled) {
        (Some(call), true) => Infer::bind(call, target.registry).map(Some),
        (None, true) => Infer::bind(&Call::new(DEFAULT_INFERENCE), target.registry).map(Some),
        (Some(call), false) => Err(Error::invalid("INFER needs a sample")
            .with_help("add one, as in SAMPLE md 0.3")
            .at(&call.name.span)),
        (None, false) => Ok(None),
    }
}

/// Unless it is asked for otherwise, a sampled run is refined in full wherever that is possible.
fn choose_refinement(
    spec: &Spec,
    clusterer: &Bound<Clusterer>,
    infer: Option<&Infer>,
) -> Result<Refine> {
    let obstacle = if clusterer.code.refiner.is_none() {
        Some(clusterer.cannot("REFINE, because it has no objective"))
    } else if infer.is_some_and(Infer::leaves_gaps) {
        Some(Error::invalid("REFINE needs a label on every node, and INFER none leaves gaps"))
    } else {
        None
    };
    match (&spec.refine, obstacle) {
        (Some(asked), Some(error)) if asked.value != Refine::None => Err(error.at(&asked.span)),
        (Some(asked), _) => Ok(asked.value),
        (None, None) if spec.sample.is_some() => Ok(Refine::Full),
        (None, _) => Ok(Refine::None),
    }
}

/// What follows `USING`, with every default spelled out.
impl fmt::Display for Clauses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.clusterer)?;
        if let Some(sketch) = &self.sketch {
            return write!(f, " SKETCH {}", spelled(&sketch.name));
        }
        if let Some(sample) = &self.sample {
            write!(f, " SAMPLE {sample}")?;
        }
        if let Some(infer) = &self.infer {
            write!(f, " INFER {infer}")?;
        }
        write!(f, " REFINE {}", self.refine.word())?;
        if let Some(start) = &self.start {
            write!(f, " FROM {}", start.spelled())?;
        }
        if let Some(filter) = &self.filter {
            write!(f, " WHERE {}", filter.condition)?;
        }
        self.constraints.fmt(f)
    }
}
