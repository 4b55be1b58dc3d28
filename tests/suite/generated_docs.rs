//! The sections of the manual that are generated from the registry.

use coveydb::{Database, Value};
use coveydb_algorithms::{Algorithm, Coverage, Footprint, Method, Registry, Role, metrics};
use coveydb_graph::{MAX_NODES, MB, OptionSpec, Options, Shape, io_bytes};

/// What `SHOW METHODS` lists, with the ranges and summaries that the registry has for the options.
pub fn reference() -> String {
    const HEADINGS: [(Role, &str); 6] = [
        (Role::Clusterer, "Clusterers"),
        (Role::Sampler, "Samplers"),
        (Role::Inference, "Inference methods"),
        (Role::Scorer, "Scorers"),
        (Role::Sketcher, "Sketching methods"),
        (Role::Generator, "Generators"),
    ];
    let (db, registry) = (Database::temporary().unwrap(), Registry::default());
    let rows: Vec<_> = db.query("SHOW METHODS", &[]).unwrap().map(Result::unwrap).collect();
    let mut text = String::new();
    for (role, heading) in HEADINGS {
        text += &format!("### {heading}\n\n| Method | What it does | Origin |\n|---|---|---|\n");
        // Methods that declare the same option share its row.
        let mut options: Vec<(Vec<String>, String)> = Vec::new();
        for row in rows.iter().filter(|row| row.get::<String>("kind").unwrap() == role.noun()) {
            let [name, aliases, summary, citation] = ["method", "aliases", "summary", "citation"]
                .map(|column| row.get::<String>(column).unwrap());
            let aliases = if aliases.is_empty() { aliases } else { format!(" or `{aliases}`") };
            text += &format!("| `{name}`{aliases} | {summary} | {citation} |\n");
            for cells in registry.find(role, &name).unwrap().options.iter().map(option_cells) {
                match options.iter_mut().find(|option| option.1 == cells) {
                    Some((owners, _)) => owners.push(format!("`{name}`")),
                    None => options.push((vec![format!("`{name}`")], cells)),
                }
            }
        }
        text += "\n| Method | Option | Default | Values | Meaning |\n|---|---|---|---|---|\n";
        let all = registry.methods().filter(|method| method.role() == role).count();
        for (owners, cells) in options {
            let owners =
                if all > 1 && owners.len() == all { "All".into() } else { owners.join(", ") };
            text += &format!("| {owners} | {cells} |\n");
        }
        text += "\n";
    }
    text
}

fn option_cells(spec: &OptionSpec) -> String {
    let default = match &spec.default {
        Value::Null => String::new(),
        Value::Text(text) => format!("`'{text}'`"),
        other => format!("`{other}`"),
    };
    format!("`{}` | {default} | {} | {}", spec.name, spec.kind, spec.summary)
}

/// The table of memory for each method, under the assumptions that the page states.
pub fn needs() -> String {
    let mut text = String::from(
        "| Method | Kind | Bytes a node | Bytes an edge | Nodes in 8 GB | Nodes in 64 GB |\n\
         |---|---|--:|--:|--:|--:|\n",
    );
    // Other limits than memory bound a clusterer that takes only so many nodes.
    let is_bounded = |method: &Method| {
        matches!(&method.algorithm, Algorithm::Clusterer(clusterer)
            if clusterer.most_nodes < MAX_NODES && matches!(clusterer.coverage, Coverage::Complete(_)))
    };
    for method in Registry::default().methods() {
        if method.role() != Role::Generator && !is_bounded(method) {
            let cells = need_cells(&method.footprint, &Options::defaults(&method.options));
            text += &format!("| `{}` | {} | {cells} |\n", method.name, method.role().noun());
        }
    }
    let cells = need_cells(&metrics::FOOTPRINT, &Options::default());
    text + &format!("| `EVALUATE` | statement | {cells} |\n")
}

fn need_cells(footprint: &Footprint, options: &Options) -> String {
    const THREADS: usize = 8;
    const EDGES_PER_NODE: u64 = 20;
    /// What storing any result takes for each node.
    const WRITING: u64 = 16;
    let shape = |nodes: u64, edges: u64| Shape {
        nodes: nodes as usize,
        edges,
        longest_row: 10_000,
        ..Shape::default()
    };
    let bytes = |nodes, edges| footprint.bytes(&shape(nodes, edges), options, THREADS);
    // On a graph this large, all that grows more slowly than the graph rounds away.
    let (nodes, edges) = (1 << 30, EDGES_PER_NODE << 30);
    let slope = |more: u64, step: u64| ((more - bytes(nodes, edges)) as f64 / step as f64).round();
    let per_node = slope(bytes(2 * nodes, edges), nodes);
    let per_edge = slope(bytes(nodes, 2 * edges), edges);

    let [small, large] = [8, 64].map(|gigabytes| {
        let limit = gigabytes * 1024 * MB / 5 * 4;
        let fits = |nodes: &u64| {
            let edges = EDGES_PER_NODE * nodes;
            let window = Shape { weighted: true, ..shape(*nodes, edges) }.window_bytes();
            bytes(*nodes, edges).max(WRITING * nodes) + window + 16 * io_bytes(limit) <= limit
        };
        let steps = (1..=MAX_NODES as u64 / 100_000).map(|step| step * 100_000);
        match steps.take_while(fits).last().unwrap_or(0) / 100_000 {
            tenths @ ..100 => format!("{}.{} million", tenths / 10, tenths % 10),
            tenths => format!("{} million", tenths / 10),
        }
    });
    format!("{per_node} | {per_edge} | {small} | {large}")
}
