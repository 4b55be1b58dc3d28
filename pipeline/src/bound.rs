//! A method with a value for each of its options.

use std::fmt;
use std::sync::Arc;

use coveydb_algorithms::{Code, Job, Method, Registry, Role};
use coveydb_graph::{
    Context, Error, ErrorKind, Graph, Need, Options, Result, Seed, Shape, Value, nearest,
};

use crate::Call;

/// A call that has been checked against the registry. `T` is the code of the method's role.
#[derive(Clone)]
pub struct Bound<T> {
    /// The registry's entry.
    pub method: Arc<Method>,
    /// The given options, and the defaults of the others.
    pub options: Options,
    /// What to run.
    pub code: T,
}

impl<T: Code> Bound<T> {
    /// Finds the method, and checks the options.
    pub fn new(registry: &Registry, call: &Call) -> Result<Self> {
        let found = registry.find_code::<T>(&call.name);
        let (method, code) = found.map_err(|error| {
            with_nearest_in_role(error, registry, T::ROLE, &call.name).at(&call.name.span)
        })?;
        let given = call
            .options
            .iter()
            .map(|(name, value)| ((name.as_str(), &name.span), (value.value.clone(), &value.span)));
        let options = Options::resolve(&method.options, given)
            .map_err(|error| with_clause_for_option(error, method, call));
        Ok(Self {
            options: options.map_err(|error| error.within(&method.name))?,
            method: Arc::clone(method),
            code: code.clone(),
        })
    }

    /// What it needs on a graph of this shape.
    pub fn need(&self, shape: &Shape, threads: usize) -> Need {
        Need::sweeping(shape).plus(self.method.footprint.bytes(shape, &self.options, threads))
    }

    /// One call of it.
    pub fn job<'a>(&'a self, graph: &'a Graph, ctx: &'a Context, seed: Seed) -> Job<'a> {
        Job { graph, ctx, options: &self.options, seed }
    }

    pub(crate) fn cannot(&self, what: &str) -> Error {
        Error::invalid(format!("`{}` cannot {what}", self.method.name))
    }
}

/// The name of a method in another role may yet be a slip for one in this role.
fn with_nearest_in_role(error: Error, registry: &Registry, role: Role, name: &str) -> Error {
    let mut names = registry.methods().flat_map(|method| method.names());
    if !names.any(|known| known.eq_ignore_ascii_case(name)) {
        return error;
    }
    let in_role = registry.methods().filter(|method| method.role() == role);
    let Some(near) = nearest(name, in_role.flat_map(|method| method.names())) else { return error };
    let help = format!("did you mean `{near}`? {}", error.help().unwrap_or_default());
    error.with_help(help)
}

/// Points from an unknown option to the clause that does its job, if one does.
fn with_clause_for_option(error: Error, method: &Method, call: &Call) -> Error {
    let is_declared =
        |name: &str| method.options.iter().any(|spec| spec.name.eq_ignore_ascii_case(name));
    let unknown = call.options.iter().find(|(name, _)| !is_declared(name));
    let (ErrorKind::NotFound, Some((name, value))) = (error.kind(), unknown) else { return error };
    let clause = match name.to_ascii_lowercase().as_str() {
        "seed" | "random_seed" | "random_state" => match value.value {
            Value::Integer(seed @ 0..) => format!("SEED {seed}"),
            _ => "SEED 1".into(),
        },
        _ if method.role() != Role::Clusterer => return error,
        "sample" => "SAMPLE md 0.3".into(),
        "infer" => "INFER tci".into(),
        "refine" => "REFINE full".into(),
        "from" => "FROM cluster".into(),
        "into" => "INTO name".into(),
        "max_size" | "max_cluster_size" | "max_comm_size" => "WITH (max_size = 10)".into(),
        "min_size" | "min_cluster_size" | "min_comm_size" => "WITH (min_size = 10)".into(),
        "within" | "fixed" => format!("WITH ({} = p)", name.value),
        "runs" => "WITH (runs = 5)".into(),
        _ => return error,
    };
    error.with_help(format!("that is a clause, which comes after the method, as in {clause}"))
}

/// The call as a statement would spell it out.
impl<T> fmt::Display for Bound<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.options.to_string().as_str() {
            "" => f.write_str(&self.method.name),
            options => write!(f, "{}({options})", self.method.name),
        }
    }
}
