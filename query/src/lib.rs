//! The language. Imports point one way, from the top of this list down:
//!
//! | Module | Job |
//! |---|---|
//! | `engine`, `ingest`, `standalone` | Take a statement, or a host's edges, from start to end |
//! | `statements` | Plan and run each kind of statement |
//! | `select` | The operators of queries |
//! | `bind` | Look up a statement's names |
//! | `plan`, `session`, `output`, `cursor` | What a statement will do, works with, and returns |
//! | `syntax` | Parse it |
//!
//! This crate is internal. Only `coveydb` is a stable interface.

mod bind;
mod cursor;
mod engine;
mod ingest;
mod output;
mod plan;
mod select;
mod session;
mod settings;
mod standalone;
mod statements;
mod syntax;
#[cfg(test)]
mod tests;
mod threads;

pub use engine::{Engine, Request};
pub use ingest::{Feed, Ingest, Target};
pub use output::Output;
pub use settings::Settings;
pub use standalone::Standalone;
pub use statements::NewGraph;
pub use syntax::{ScriptPiece, split_script};
