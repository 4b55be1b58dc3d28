//! Which column of a batch holds what.

use coveydb_formats::{ColumnChoice, ColumnChoices};

/// The names of the columns that hold the sources, targets and weights of edges, or the ids of
/// nodes. What is not named is as the graph remembers it, or else is guessed from the names and the
/// first rows. A notice tells of a doubtful guess, and a batch that leaves it open is refused.
///
/// | Role | The guess |
/// |---|---|
/// | Source and target | A pair such as `src` and `dst`, or else the first two that can hold ids |
/// | Weight | `weight` or `weights`, or else none |
/// | Id | The column whose values are the graph's nodes, or else one such as `id` or `user_id` |
///
/// ```
/// let roles = coveydb::ColumnRoles::new().source("payer").target("payee").weight("amount");
/// ```
#[derive(Debug, Clone, Default)]
pub struct ColumnRoles(pub(crate) ColumnChoices);

fn named(name: impl Into<String>) -> Option<ColumnChoice> {
    Some(ColumnChoice::Name(name.into()))
}

impl ColumnRoles {
    /// Leaves every column to be guessed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the column of the edges' sources.
    #[must_use]
    pub fn source(self, name: impl Into<String>) -> Self {
        Self(ColumnChoices { source: named(name), ..self.0 })
    }

    /// Names the column of the edges' targets.
    #[must_use]
    pub fn target(self, name: impl Into<String>) -> Self {
        Self(ColumnChoices { target: named(name), ..self.0 })
    }

    /// Names the column of the edges' weights.
    #[must_use]
    pub fn weight(self, name: impl Into<String>) -> Self {
        Self(ColumnChoices { weight: named(name), weighted: None, ..self.0 })
    }

    /// Ignores any weights.
    #[must_use]
    pub fn unweighted(self) -> Self {
        Self(ColumnChoices { weight: None, weighted: Some(false), ..self.0 })
    }

    /// Names the column of the nodes' ids.
    #[must_use]
    pub fn id(self, name: impl Into<String>) -> Self {
        Self(ColumnChoices { id: named(name), ..self.0 })
    }

    /// Whether sources and targets are two kinds of node, as under `bipartite = true`.
    #[must_use]
    pub fn bipartite(self, bipartite: bool) -> Self {
        Self(ColumnChoices { bipartite: Some(bipartite), ..self.0 })
    }

    /// Whether ids are whole numbers however they are written, as under `ids = 'integer'`.
    #[must_use]
    pub fn integer_ids(self, integer_ids: bool) -> Self {
        Self(ColumnChoices { integer_ids: Some(integer_ids), ..self.0 })
    }
}
