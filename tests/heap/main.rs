//! Tests of the memory that is really allocated, whatever the pool's books say.
//!
//! They are a program of their own, because they replace its allocator. They see Rust's heap, and
//! not mapped pages, stacks or RocksDB's own memory. `--nocapture` shows each measurement.

mod awkward;
mod bombs;
mod footprints;
mod meter;
mod statements;
