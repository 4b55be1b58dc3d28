//! The readers of the formats that were made for graphs.
#![no_main]

use coveydb_fuzz::{file_of, read_as};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read_as(
        &["mtx", "metis", "gml", "graphml", "pajek", "adjlist", "sif", "dot", "json"],
        file_of(bytes),
    );
});
