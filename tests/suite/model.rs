//! Random sequences of statements, checked after each against a model made of maps.

use std::collections::BTreeMap;

use coveydb::Database;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::lines;

/// In the order of ids: plain integers first.
const IDS: [&str; 7] = ["2", "10", "4000000000", "007", "B", "a", "é"];
const GRAPHS: [&str; 2] = ["g", "h"];

#[derive(Debug, Clone)]
enum Change {
    Create { directed: bool },
    Insert(Vec<([usize; 2], u8)>),
    Delete(Vec<[usize; 2]>),
    Cluster,
    Sample,
    CopyOther { least_degree: usize },
    Drop,
    Reopen,
}

#[derive(Debug, Clone, Default)]
struct Model {
    directed: bool,
    /// Each node's cluster, and whether it is in the set.
    nodes: BTreeMap<usize, (Option<String>, bool)>,
    edges: BTreeMap<[usize; 2], u32>,
    has_cluster: bool,
    has_set: bool,
}

impl Model {
    fn key(&self, [u, v]: [usize; 2]) -> [usize; 2] {
        if self.directed { [u, v] } else { [u.min(v), u.max(v)] }
    }

    fn degree(&self, node: usize) -> usize {
        self.edges.keys().flatten().filter(|&&end| end == node).count()
    }

    fn insert(&mut self, edges: &[([usize; 2], u8)]) {
        for &(ends, weight) in edges {
            *self.edges.entry(self.key(ends)).or_default() += u32::from(weight);
            ends.into_iter().for_each(|end| _ = self.nodes.entry(end).or_default());
        }
    }

    fn subgraph(&self, least_degree: usize) -> Self {
        let mut part = self.clone();
        part.nodes.retain(|&node, _| self.degree(node) >= least_degree);
        part.edges.retain(|ends, _| ends.iter().all(|end| part.nodes.contains_key(end)));
        part
    }

    fn check(&self, db: &Database, graph: &str) {
        let edges = self.edges.iter().map(|([u, v], w)| format!("{}|{}|{w}.0", IDS[*u], IDS[*v]));
        let query = format!("SELECT source, target, weight FROM edges({graph})");
        assert_eq!(lines(db, &query), edges.collect::<Vec<_>>());
        let cluster = if self.has_cluster { "cluster" } else { "NULL" };
        let set = if self.has_set { "picked" } else { "false" };
        let nodes = self.nodes.iter().map(|(&node, (cluster, picked))| {
            let cluster = cluster.as_deref().unwrap_or("NULL");
            format!("{}|{}|{cluster}|{picked}", IDS[node], self.degree(node))
        });
        let query = format!("SELECT id, degree, {cluster}, {set} FROM {graph}");
        assert_eq!(lines(db, &query), nodes.collect::<Vec<_>>());
    }
}

fn statement(change: &Change, graph: &str, other: &str) -> String {
    let pair = |[u, v]: [usize; 2]| format!("'{}', '{}'", IDS[u], IDS[v]);
    match change {
        Change::Create { directed } => {
            format!("CREATE OR REPLACE GRAPH {graph} {}", if *directed { "DIRECTED" } else { "" })
        }
        Change::Insert(edges) => {
            let edges: Vec<_> = edges.iter().map(|&(e, w)| format!("({}, {w})", pair(e))).collect();
            format!("INSERT INTO {graph} EDGES {}", edges.join(", "))
        }
        Change::Delete(edges) => {
            let edges: Vec<_> = edges.iter().map(|&ends| format!("({})", pair(ends))).collect();
            format!("DELETE FROM {graph} EDGES {}", edges.join(", "))
        }
        Change::Cluster => format!("CLUSTER {graph} USING leiden"),
        Change::Sample => format!("SAMPLE {graph} USING ur 1.0 INTO picked"),
        Change::CopyOther { least_degree } => {
            format!("CREATE OR REPLACE GRAPH {graph} FROM {other} WHERE degree >= {least_degree}")
        }
        Change::Drop => format!("DROP GRAPH {graph}"),
        Change::Reopen => "CHECK DATABASE".into(),
    }
}

/// The graph after the change, or `None` if the change must fail.
fn apply(
    change: &Change,
    [graph, other]: [&Option<Model>; 2],
    found_clusters: impl FnOnce() -> Vec<String>,
) -> Option<Option<Model>> {
    let mut graph = match change {
        Change::Create { directed } => Model { directed: *directed, ..Model::default() },
        Change::CopyOther { least_degree } => other.as_ref()?.subgraph(*least_degree),
        Change::Reopen => return Some(graph.clone()),
        _ => graph.clone()?,
    };
    match change {
        Change::Insert(edges) => graph.insert(edges),
        Change::Delete(edges) => edges.iter().for_each(|&e| _ = graph.edges.remove(&graph.key(e))),
        Change::Cluster => {
            graph.has_cluster = true;
            graph.nodes.values_mut().zip(found_clusters()).for_each(|(node, c)| node.0 = Some(c));
        }
        Change::Sample => {
            graph.has_set = true;
            graph.nodes.values_mut().for_each(|node| node.1 = true);
        }
        Change::Drop => return Some(None),
        _ => {}
    }
    Some(Some(graph))
}

fn change() -> impl Strategy<Value = Change> {
    let ends = || [0..IDS.len(), 0..IDS.len()];
    prop_oneof![
        2 => any::<bool>().prop_map(|directed| Change::Create { directed }),
        8 => prop::collection::vec((ends(), 1..5u8), 1..6).prop_map(Change::Insert),
        3 => prop::collection::vec(ends(), 1..8).prop_map(Change::Delete),
        2 => Just(Change::Cluster),
        2 => Just(Change::Sample),
        2 => (0..4usize).prop_map(|least_degree| Change::CopyOther { least_degree }),
        1 => Just(Change::Drop),
        1 => Just(Change::Reopen),
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 32,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_database_follows_the_model(changes in prop::collection::vec((0..2usize, change()), 1..40)) {
        let directory = tempfile::tempdir().unwrap();
        let mut db = Database::open(&directory).unwrap();
        db.execute("CREATE GRAPH g").unwrap();
        let mut models = [Some(Model::default()), None];
        for (at, change) in changes {
            if let Change::Reopen = change {
                drop(db);
                db = Database::open(&directory).unwrap();
            }
            let outcome = db.execute(&statement(&change, GRAPHS[at], GRAPHS[1 - at]));
            let clusters = || lines(&db, &format!("SELECT cluster FROM {}", GRAPHS[at]));
            let expected = apply(&change, [&models[at], &models[1 - at]], clusters);
            assert_eq!(outcome.is_ok(), expected.is_some(), "{change:?}: {outcome:?}");
            expected.into_iter().for_each(|model| models[at] = model);
            assert_eq!(lines(&db, "SHOW GRAPHS").len(), models.iter().flatten().count());
            for (model, graph) in models.iter().zip(GRAPHS) {
                model.iter().for_each(|model| model.check(&db, graph));
            }
        }
    }
}
