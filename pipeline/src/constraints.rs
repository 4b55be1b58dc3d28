//! The options of a whole run, which hold for any clusterer: checking them against each other.

use std::fmt;
use std::sync::Arc;

use coveydb_algorithms::Clusterer;
use coveydb_graph::{Error, Result, Span};

use crate::stages::Infer;
use crate::{Bound, Labeling, Located, PropertyRef, Spec, Target};

/// A property that has been looked up.
#[derive(Clone)]
pub(crate) struct NamedLabels {
    pub(crate) name: PropertyRef,
    pub(crate) labels: Arc<dyn Labeling>,
}

impl NamedLabels {
    pub(crate) fn bind(name: &Located<PropertyRef>, target: Target<'_>) -> Result<Self> {
        let labels = target.properties.labels(name).map_err(|error| error.at(&name.span))?;
        Ok(Self { name: name.value.clone(), labels })
    }
}

/// What `WITH` asks for.
#[derive(Clone, Default)]
pub(crate) struct Constraints {
    pub(crate) max_size: Option<usize>,
    pub(crate) min_size: Option<usize>,
    pub(crate) within: Option<NamedLabels>,
    pub(crate) fixed: Option<NamedLabels>,
    pub(crate) runs: Option<usize>,
}

/// The pairs that cannot both be guaranteed, each with the reason.
const CONTRADICTIONS: [(&str, &str, &str); 7] = [
    ("k", "max_size", "splitting a cluster changes their number"),
    ("k", "min_size", "joining clusters changes their number"),
    ("k", "fixed", "the fixed labels have their own number"),
    ("fixed", "max_size", "the nodes of a fixed label cannot be parted"),
    ("fixed", "min_size", "a fixed label cannot be given up"),
    ("fixed", "SAMPLE", "a sample would leave fixed nodes out"),
    ("fixed", "REFINE", "refinement would move fixed nodes"),
];

impl Constraints {
    pub(crate) fn bind(
        spec: &Spec,
        target: Target<'_>,
        clusterer: &Bound<Clusterer>,
        infer: Option<&Infer>,
    ) -> Result<Self> {
        let asked = &spec.options;
        let labels = |name: &Option<_>| name.as_ref().map(|name| NamedLabels::bind(name, target));
        let constraints = Self {
            max_size: positive("max_size", &asked.max_size)?,
            min_size: positive("min_size", &asked.min_size)?,
            within: labels(&asked.within).transpose()?,
            fixed: labels(&asked.fixed).transpose()?,
            runs: positive("runs", &asked.runs)?,
        };
        for (first, second, reason) in CONTRADICTIONS {
            if let (Some(_), Some(span)) = (place(spec, first), place(spec, second)) {
                let message = format!("{first} does not go with {second}: {reason}");
                return Err(Error::invalid(message).at(span));
            }
        }
        if let (Some(least), Some(most)) = (&asked.min_size, &asked.max_size)
            && least.value > most.value
        {
            return Err(Error::invalid("min_size is above max_size").at(&least.span));
        }
        check_clusterer(spec, clusterer, infer)?;
        Ok(constraints)
    }
}

/// Refuses what this clusterer cannot do.
fn check_clusterer(spec: &Spec, clusterer: &Bound<Clusterer>, infer: Option<&Infer>) -> Result<()> {
    let code = &clusterer.code;
    if let Some(fixed) = spec.options.fixed.as_ref().filter(|_| code.around_fixed.is_none()) {
        let error = clusterer.cannot("keep labels fixed");
        return Err(error.with_help("`sbp`, `leiden` and `louvain` can").at(&fixed.span));
    }
    if let (Some(span), Some(_)) = (place(spec, "k"), &spec.options.within)
        && !code.keeps_components_apart
    {
        return Err(clusterer
            .cannot("keep to both k and within")
            .with_help("`leiden` can")
            .at(span));
    }
    let Some(runs) = spec.options.runs.as_ref().filter(|runs| runs.value > 1) else {
        return Ok(());
    };
    if code.refiner.is_none() {
        return Err(clusterer
            .cannot("choose among runs, because it has no objective")
            .at(&runs.span));
    }
    if infer.is_some_and(Infer::leaves_gaps) {
        let message = "runs are compared on every node, and INFER none leaves gaps";
        return Err(Error::invalid(message).at(&runs.span));
    }
    Ok(())
}

fn positive(name: &str, asked: &Option<Located<u64>>) -> Result<Option<usize>> {
    match asked {
        Some(zero) if zero.value == 0 => {
            Err(Error::invalid(format!("`{name}` must be at least 1")).at(&zero.span))
        }
        _ => Ok(asked.as_ref().map(|number| number.value.try_into().unwrap_or(usize::MAX))),
    }
}

/// Where the statement asks for this, if it does.
fn place<'a>(spec: &'a Spec, what: &str) -> Option<&'a Span> {
    match what {
        "max_size" => spec.options.max_size.as_ref().map(|asked| &asked.span),
        "min_size" => spec.options.min_size.as_ref().map(|asked| &asked.span),
        "fixed" => spec.options.fixed.as_ref().map(|asked| &asked.span),
        "SAMPLE" => spec.sample.as_ref().map(crate::Sampling::span),
        "REFINE" => spec.refine.iter().find(|asked| asked.depth().is_some()).map(|it| &it.span),
        option => {
            let mut given = spec.clusterer.options.iter();
            given.find(|(name, _)| name.eq_ignore_ascii_case(option)).map(|(name, _)| &name.span)
        }
    }
}

/// The clause, with a space before it, or nothing.
impl fmt::Display for Constraints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = |number: Option<usize>| number.map(|number| number.to_string());
        let property = |labels: &Option<NamedLabels>| labels.as_ref().map(|it| it.name.spelled());
        let values = [
            ("max_size", number(self.max_size)),
            ("min_size", number(self.min_size)),
            ("within", property(&self.within)),
            ("fixed", property(&self.fixed)),
            ("runs", number(self.runs)),
        ];
        let given =
            values.into_iter().filter_map(|(name, value)| Some(format!("{name} = {}", value?)));
        match Vec::from_iter(given).join(", ").as_str() {
            "" => Ok(()),
            options => write!(f, " WITH ({options})"),
        }
    }
}
