//! An embedded database that finds, keeps and re-queries the communities of graphs, also of graphs
//! too big for RAM.
//!
//! ```
//! # fn main() -> coveydb::Result<()> {
//! let db = coveydb::Database::temporary()?;
//! db.execute("GENERATE GRAPH g USING dcsbm(nodes = 2000, communities = 5)")?;
//! db.execute("CLUSTER g USING sbp SAMPLE md 0.3 INFER tci")?;
//! for row in db.query("SELECT id FROM g WHERE cluster = ?", &[3.into()])? {
//!     let id: String = row?.get("id")?;
//!     println!("{id}");
//! }
//! # Ok(())
//! # }
//! ```
//!
//! A statement happens whole or not at all. The same data, statement and seed give the same labels
//! on any number of threads and under any memory limit. The library never prints, and never uses
//! rayon's global pool.

mod appender;
mod arrow;
mod batch;
mod cluster;
mod database;
mod edges;
mod error;
mod labels;
mod loader;
mod method;
mod monitor;
mod prepared;
mod roles;
mod rows;
mod script;
mod task;

pub use appender::Appender;
pub use arrow::ArrowStream;
pub use batch::{Batch, Column};
pub use cluster::{ClusterSpec, Clustering, cluster, cluster_with};
pub use coveydb_graph::{DataType, ErrorKind, Field, Value};
pub use coveydb_storage::Duplicates;
pub use database::{Database, OpenOptions, Outcome};
pub use edges::{Edge, LoadOptions};
pub use error::{Error, Result};
pub use labels::{Labels, NO_LABEL};
pub use loader::Loader;
pub use method::Method;
pub use monitor::{CancelHandle, Progress};
pub use prepared::Prepared;
pub use roles::ColumnRoles;
pub use rows::{ColumnIndex, FromValue, Row, Rows};
pub use script::{ScriptStatement, statements};
pub use task::{Neighbors, Task};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
