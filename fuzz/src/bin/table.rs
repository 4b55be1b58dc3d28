//! The detection of formats, archives and workbooks, and the readers of edge tables, node tables,
//! labels and sketches.
#![no_main]

use coveydb_formats::{
    History, SketchFile, graph_options, label_options, node_options, read_graph, read_labels,
    read_nodes,
};
use coveydb_fuzz::{Checker, file_of, read_as};
use coveydb_graph::{Context, Options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (path, ctx) = (file_of(bytes), &Context::unlimited());
    let _ = read_graph(path, &Options::defaults(&graph_options()), None, ctx, &mut Checker);
    read_as(&["jsonl", "json"], path);
    let _ = read_nodes(path, &Options::defaults(&node_options()), ctx, &mut Checker);
    let guessing = Options::defaults(&label_options());
    for options in [guessing.clone().with("format", "cmty"), guessing] {
        let _ =
            read_labels(path, "label", &options, &mut History::default(), ctx, &mut |_, _| Ok(()));
    }
    let _ = SketchFile::read(path, ctx);
});
