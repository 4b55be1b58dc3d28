//! Measures of a partition: its quality on a graph, and its agreement with another.

mod agreement;
mod code_length;
mod contingency;
mod matching;
mod modularity;
mod significance;

pub use agreement::{Agreement, Cover};
pub use code_length::code_length;
pub use modularity::modularity;
pub use significance::significance;

use crate::Footprint;
pub use crate::objective::block_model::{DescriptionLength, nested_description_length};

/// The memory that any one of these measures needs, the labels included.
pub const FOOTPRINT: Footprint = Footprint::nodes(40, 0).plus(|shape, _| shape.reorder_bytes());
