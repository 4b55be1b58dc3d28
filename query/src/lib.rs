//! The language: `syntax` parses a statement, `plan` binds it to the catalog and the methods and
//! estimates its memory, and the plan then runs. `select` holds the operators of queries.
//!
//! This crate is internal. Only `coveydb` is a stable interface.

mod engine;
mod output;
mod plan;
mod select;
mod settings;
mod syntax;

pub use engine::Engine;
pub use output::Output;
pub use plan::NewGraph;
pub use settings::Settings;
pub use syntax::{ScriptPiece, split_script};
