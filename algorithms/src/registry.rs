//! The list of methods, which checking, `SHOW METHODS` and the reference page all draw on.

use std::sync::Arc;

use coveydb_graph::{Error, ErrorKind, Result};

use crate::{Method, Role, cluster, generate, infer, sample, sketch};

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
        let answers =
            |method: &Method| method.names().any(|known| known.eq_ignore_ascii_case(name));
        let in_role = || self.methods().filter(move |method| method.role() == role);
        in_role().filter(|method| answers(method)).last().ok_or_else(|| {
            let error =
                Error::unknown(role.noun(), name, in_role().flat_map(|method| method.names()));
            match self.methods().find(|method| answers(method)) {
                Some(other) => error.with_help(format!(
                    "`{name}` names a method of another kind: {}",
                    other.role().noun()
                )),
                None => error,
            }
        })
    }
}
