//! The list of methods, which checking, `SHOW METHODS` and the reference page all draw on.

use std::sync::Arc;

use coveydb_graph::{Error, ErrorKind, Result};

use crate::{Code, Method, Role, cluster, generate, infer, sample, score, sketch};

/// The sampler to suggest where a statement has none.
pub const DEFAULT_SAMPLER: &str = "md";
/// The inference method of a statement that names none.
pub const DEFAULT_INFERENCE: &str = "tci";
/// The inference method that leaves the gaps as they are.
pub const NO_INFERENCE: &str = "none";

const BUILT_IN: &[fn() -> Method] = &[
    cluster::sbp::method,
    cluster::leiden::method,
    cluster::louvain::method,
    cluster::lpa::method,
    cluster::infomap::method,
    cluster::sbsc::method,
    cluster::ksc::method,
    cluster::sdp::method,
    cluster::bigclam::method,
    cluster::motif::method,
    cluster::components::method,
    sample::md::method,
    sample::ur::method,
    sample::ire::method,
    sample::rnn::method,
    sample::ff::method,
    sample::es::method,
    sample::walk::plain,
    sample::walk::metropolized,
    sample::ms::method,
    sample::furs::method,
    sample::tls::inward,
    sample::tls::outward,
    infer::tci::method,
    infer::vote::method,
    infer::ic::method,
    infer::rl::method,
    infer::gibbs::method,
    infer::none::method,
    score::strength::method,
    score::confidence::method,
    sketch::method,
    generate::dcsbm::method,
    generate::lfr::method,
    generate::sbm::method,
];

/// The built-in methods, and those that an application has added.
#[derive(Clone)]
pub struct Registry(Vec<Arc<Method>>);

impl Default for Registry {
    fn default() -> Self {
        Self(BUILT_IN.iter().map(|method| Arc::new(method())).collect())
    }
}

impl Registry {
    /// Every method.
    pub fn methods(&self) -> impl Iterator<Item = &Arc<Method>> {
        self.0.iter()
    }

    /// Adds a method. It hides a built-in one of its name and role, so that a later version's new
    /// methods cannot break an application.
    pub fn register(&mut self, method: Method) -> Result<()> {
        let added = &self.0[BUILT_IN.len()..];
        if added.iter().any(|other| other.role() == method.role() && other.name == method.name) {
            let message =
                format!("the {} `{}` is registered already", method.role().noun(), method.name);
            return Err(Error::new(ErrorKind::AlreadyExists, message));
        }
        self.0.push(Arc::new(method));
        Ok(())
    }

    /// The method that answers to `name`, in any case, in this role.
    pub fn find(&self, role: Role, name: &str) -> Result<&Arc<Method>> {
        let found = self.named(name).rfind(|method| method.role() == role);
        found.ok_or_else(|| self.unknown(role, name))
    }

    /// The same in the role of `T`, with the method's code.
    pub fn find_code<T: Code>(&self, name: &str) -> Result<(&Arc<Method>, &T)> {
        let found =
            self.named(name).rev().find_map(|method| Some((method, T::of(&method.algorithm)?)));
        found.ok_or_else(|| self.unknown(T::ROLE, name))
    }

    /// The methods of any role that answer to `name`, the built-in ones first.
    fn named(&self, name: &str) -> impl DoubleEndedIterator<Item = &Arc<Method>> {
        let answers = move |known: &str| known.eq_ignore_ascii_case(name);
        self.0.iter().filter(move |method| method.names().any(answers))
    }

    fn unknown(&self, role: Role, name: &str) -> Error {
        let in_role = self.methods().filter(|method| method.role() == role);
        let error = Error::unknown(role.noun(), name, in_role.flat_map(|method| method.names()));
        let Some(other) = self.named(name).next() else { return error };
        error.with_help(format!("`{name}` names a method of another kind: {}", other.role().noun()))
    }
}
