//! What every part of CoveyDB shares: the CSR view of a graph and the ways to read it within a
//! memory limit, partitions and node sets, and the context in which a statement runs.
//!
//! This crate is internal. Only `coveydb` is a stable interface.

mod array;
mod array_writer;
mod batch;
mod build;
mod context;
mod csr;
mod edges;
mod error;
mod estimate;
mod hierarchy;
mod id;
mod memory;
mod options;
mod pager;
mod partition;
mod pool;
mod random;
mod ranks;
mod reorder;
mod sweep;
mod threads;
mod typed_options;
mod units;
mod value;

pub use array::{Array, OutputFile, Pages, Scratch};
pub use array_writer::ArrayWriter;
pub use batch::{EdgeBatch, IdList, Label};
pub use build::{GraphWriter, Sides};
pub use context::{Cancel, Context, Environment, ProgressFn, StageReport, io_bytes};
pub use csr::{Graph, MAX_NODES, Row, Shape};
pub use edges::Edges;
pub use error::{Error, ErrorKind, IoContext, NO_SPAN, Result, Span, nearest};
pub use estimate::{Need, Step};
pub use hierarchy::Hierarchy;
pub use id::Id;
pub use memory::{Allowance, Buffer, Reservation};
pub use options::{OptionKind, OptionSpec, Options};
pub use pager::{Access, ArrayReader, Pager};
pub use partition::{NO_LABEL, Partition};
pub use pool::{Account, Admission, MemoryPool, WhenFull};
pub use random::{Random, Seed};
pub use ranks::Ranks;
pub use reorder::Reordered;
pub use sweep::{RowReader, Window};
pub use threads::stay_awake;
pub use typed_options::OptionType;
pub use units::{MB, format_bytes, parse_bytes, plural};
pub use value::{DataType, Field, Value, parse_boolean};

/// A set of nodes, by index.
pub type NodeSet = roaring::RoaringBitmap;
