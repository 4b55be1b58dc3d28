//! Edges on their way from a reader or a generator into storage.

use std::fmt::Write;

use crate::Id;

/// A list of node ids. It stays a list of `u32` for as long as its ids allow.
#[derive(Debug, Clone)]
pub enum IdList {
    /// Every id is a plain integer that fits `u32`.
    Small(Vec<u32>),
    /// Ids of any kind.
    Text {
        /// The ids, end to end.
        text: String,
        /// Where each id ends in `text`.
        ends: Vec<usize>,
    },
}

impl Default for IdList {
    fn default() -> Self {
        Self::Small(Vec::new())
    }
}

impl IdList {
    /// How many ids the list holds.
    pub fn len(&self) -> usize {
        match self {
            Self::Small(ids) => ids.len(),
            Self::Text { ends, .. } => ends.len(),
        }
    }

    /// Whether the list holds no id.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Appends an id that is known to be a small integer.
    #[inline]
    pub fn push_small(&mut self, id: u32) {
        match self {
            Self::Small(ids) => ids.push(id),
            Self::Text { text, ends } => {
                // Writing to a `String` cannot fail.
                let _ = write!(text, "{id}");
                ends.push(text.len());
            }
        }
    }

    /// Appends any id.
    pub fn push(&mut self, id: &str) {
        match self {
            Self::Text { text, ends } => {
                text.push_str(id);
                ends.push(text.len());
            }
            Self::Small(ids) => match Id::parse(id) {
                Id::Integer(value @ 0..=0xffff_ffff) => ids.push(value as u32),
                _ => {
                    let earlier = std::mem::take(ids);
                    *self = Self::Text { text: String::new(), ends: Vec::new() };
                    earlier.into_iter().for_each(|small| self.push_small(small));
                    self.push(id);
                }
            },
        }
    }

    /// Appends an id that has been parsed.
    pub fn push_id(&mut self, id: Id<'_>) {
        match id {
            Id::Integer(value @ 0..=0xffff_ffff) => self.push_small(value as u32),
            Id::Integer(value) => self.push(&value.to_string()),
            Id::Text(text) => self.push(text),
        }
    }

    /// The id at `index`.
    pub fn get(&self, index: usize) -> Id<'_> {
        match self {
            Self::Small(ids) => Id::Integer(ids[index].into()),
            Self::Text { text, ends } => {
                let start = index.checked_sub(1).map_or(0, |previous| ends[previous]);
                Id::parse(&text[start..ends[index]])
            }
        }
    }
}

/// Some edges, and some nodes that exist whether or not an edge touches them.
#[derive(Debug, Clone, Default)]
pub struct EdgeBatch {
    /// The source and then the target of each edge.
    pub ends: IdList,
    /// One weight an edge, or none at all.
    pub weights: Vec<f64>,
    /// Declared nodes.
    pub nodes: IdList,
}

impl EdgeBatch {
    /// How many edges the batch holds.
    pub fn edge_count(&self) -> usize {
        self.ends.len() / 2
    }

    /// Gives the last edge its weight, if it has one. Beside weighted edges, the others weigh 1.
    pub fn set_last_weight(&mut self, weight: Option<f64>) {
        if weight.is_some() || !self.weights.is_empty() {
            self.weights.resize(self.edge_count() - 1, 1.0);
            self.weights.push(weight.unwrap_or(1.0));
        }
    }
}
