//! A second record of how many commits there have been, outside RocksDB.
//!
//! RocksDB opens an older state without complaint if its manifest was cut short, or if a writer
//! replaces its files under a reader. The witness exposes both. It is written after each commit
//! and never synced, so it may lag or be torn, but it never runs ahead.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

pub(crate) struct Witness(pub(crate) PathBuf);

impl Witness {
    /// The number of commits that are known to have happened.
    pub(crate) fn commits(&self) -> u64 {
        let bytes = fs::read(&self.0).unwrap_or_default();
        match bytemuck::try_pod_read_unaligned::<[u64; 2]>(&bytes) {
            Ok([commits, complement]) if commits == !complement => commits,
            _ => 0,
        }
    }

    /// A failure only leaves the witness behind, which is allowed.
    pub(crate) fn record(&self, commits: u64) {
        let file = File::options().write(true).create(true).truncate(false).open(&self.0);
        let _ =
            file.and_then(|file| file.write_all_at(bytemuck::bytes_of(&[commits, !commits]), 0));
    }
}
