//! No limit or constraint of a run is ever broken, whatever the graph and the clusterer.

use std::collections::{BTreeMap, BTreeSet};

use coveydb::{Database, LoadOptions, OpenOptions};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{database, lines, number, row};

#[derive(Debug, Clone)]
struct Case {
    nodes: u32,
    edges: BTreeSet<(u32, u32)>,
    is_directed: bool,
}

/// Random graphs, stars, cliques and unions of them, some with isolated nodes.
fn case() -> impl Strategy<Value = Case> {
    let random = prop::collection::btree_set((0..60u32, 0..60u32), 0..150);
    (random, 0..40u32, 0..14u32, 0..3u32, any::<bool>(), 0..3u8).prop_map(
        |(random, leaves, clique, isolated, is_directed, without)| {
            let star = (1..leaves).map(|leaf| (55, 55 + leaf));
            let clique = (0..clique).flat_map(|u| (0..u).map(move |v| (90 + u, 90 + v)));
            let random = random.into_iter().filter(|_| without > 0);
            let ends = Vec::from_iter(random.chain(star).chain(clique).chain([(0, 1)]));
            let ids = BTreeSet::from_iter(ends.iter().flat_map(|&(u, v)| [u, v]));
            let rank = |id: u32| ids.range(..id).count() as u32;
            let edges = ends.iter().map(|&(u, v)| (rank(u), rank(v))).collect();
            Case { nodes: ids.len() as u32 + isolated, edges, is_directed }
        },
    )
}

impl Case {
    /// It has the properties `side`, which is NULL for some nodes, and `known`, which is for most.
    fn load(&self) -> Database {
        let db = OpenOptions::new().threads(2).temporary().unwrap();
        let options = LoadOptions::new().directed(self.is_directed);
        db.load_graph_with("g", options, |loader| {
            for node in 0..self.nodes {
                loader.property(node, "side", ["a", "b", ""][(node * 7 / 5 % 3) as usize])?;
                loader.property(
                    node,
                    "known",
                    ["3", "", "", "9", "", "", ""][node as usize % 7],
                )?;
            }
            self.edges.iter().try_for_each(|&edge| loader.edge(edge))
        })
        .unwrap();
        db
    }

    /// The first node of each node's component.
    fn components(&self) -> Vec<u32> {
        let mut firsts = Vec::from_iter(0..self.nodes);
        for _ in 0..self.nodes {
            for &(u, v) in &self.edges {
                let first = firsts[u as usize].min(firsts[v as usize]);
                [u, v].into_iter().for_each(|node| firsts[node as usize] = first);
            }
        }
        firsts
    }

    fn linked_nodes(&self) -> BTreeSet<u32> {
        self.edges.iter().flat_map(|&(u, v)| [u, v]).collect()
    }
}

fn column(db: &Database, name: &str) -> Vec<String> {
    lines(db, &format!("SELECT {name} FROM g"))
}

/// Each level's clusters, from the finest, as the sets of their nodes.
fn levels(db: &Database, statement: &str) -> Vec<Vec<BTreeSet<usize>>> {
    let count: i64 = row(db, statement).get("levels").unwrap();
    let clusters = |level| {
        let mut members: BTreeMap<String, BTreeSet<usize>> = BTreeMap::new();
        for (node, label) in column(db, &format!("cluster[{level}]")).into_iter().enumerate() {
            members.entry(label).or_default().insert(node);
        }
        members.remove("NULL");
        members.into_values().collect()
    };
    let levels: Vec<Vec<BTreeSet<usize>>> = (0..count).map(clusters).collect();
    for pair in levels.windows(2) {
        assert!(pair[0].iter().all(|fine| pair[1].iter().any(|coarse| fine.is_subset(coarse))));
        let [fine, coarse] = [0, 1].map(|at| pair[at].iter().map(BTreeSet::len).sum::<usize>());
        assert_eq!(fine, coarse, "{statement}");
    }
    levels
}

const METHODS: [&str; 12] = [
    "leiden",
    "louvain",
    "lpa",
    "infomap",
    "sbp",
    "sbp(model = 'nested')",
    "sbp(model = 'assortative')",
    "components",
    "sbsc",
    "bigclam",
    "leiden SAMPLE md 0.5",
    "lpa SAMPLE ur 0.6 INFER none",
];

proptest! {
    #![proptest_config(Config {
        cases: 30,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..Config::default()
    })]

    #[test]
    fn sizes_values_and_conditions_hold_and_levels_nest(
        case in case(),
        runs in prop::collection::vec((0..METHODS.len(), 1..12usize, 1..6usize, any::<[bool; 4]>()), 6),
    ) {
        let db = case.load();
        let sides = column(&db, "side");
        for (method, max_size, min_size, [has_max, has_min, is_within, is_filtered]) in runs {
            let max_size = if has_max { max_size } else { 1000 };
            let min_size = if has_min { min_size.min(max_size) } else { 1 };
            let statement = format!(
                "CLUSTER g USING {} {} WITH (max_size = {max_size}, min_size = {min_size}{})",
                METHODS[method],
                if is_filtered { "WHERE known IS NULL" } else { "" },
                if is_within { ", within = side" } else { "" },
            );
            let levels = levels(&db, &statement);
            let known = column(&db, "known");
            let is_wanted = |node: &usize| !is_filtered || known[*node] == "NULL";
            for cluster in &levels[0] {
                let size = cluster.len();
                assert!((min_size..=max_size).contains(&size), "{statement}: {size}");
                assert!(cluster.iter().all(is_wanted), "{statement}");
            }
            for cluster in levels.iter().flatten().filter(|_| is_within) {
                let values = BTreeSet::from_iter(cluster.iter().map(|&node| &sides[node]));
                assert_eq!(values.len(), 1, "{statement}");
            }
            if min_size == 1 && !statement.contains("INFER none") {
                let labelled: usize = levels[0].iter().map(BTreeSet::len).sum();
                assert_eq!(labelled, (0..known.len()).filter(is_wanted).count(), "{statement}");
            }
        }
    }

    #[test]
    fn k_is_exact_or_below_the_components(case in case(), shares in any::<[u8; 3]>()) {
        let db = case.load();
        let linked = case.linked_nodes();
        let firsts = case.components();
        let components = BTreeSet::from_iter(linked.iter().map(|&node| firsts[node as usize])).len();
        let found = levels(&db, "CLUSTER g USING components").remove(0);
        assert!(found.iter().all(|nodes| nodes.iter().all(|&node| nodes.first() == Some(&(firsts[node] as usize)))));
        assert_eq!(found.len(), BTreeSet::from_iter(&firsts).len());

        let directed = format!("louvain(k = ?, directed = {})", case.is_directed);
        for (method, share) in ["leiden(k = ?)", &directed, "leiden(k = ?) SAMPLE md 0.5"].into_iter().zip(shares) {
            let k = 1 + linked.len() * usize::from(share).pow(2) / 65_536;
            let statement = format!("CLUSTER g USING {}", method.replace('?', &k.to_string()));
            if k < components {
                let refusal = db.execute(&statement).unwrap_err();
                assert!(refusal.message().contains(&format!("has {components} components")));
            } else {
                let isolated = case.nodes as usize - linked.len();
                assert_eq!(levels(&db, &statement)[0].len(), k + isolated, "{statement}");
            }
        }
    }

    #[test]
    fn fixed_nodes_keep_their_labels(case in case()) {
        let db = case.load();
        for (method, fixed) in [
            ("leiden", "known"),
            ("leiden FROM side", "known"),
            ("louvain", "side"),
            ("sbp", "known"),
            ("sbp FROM known WHERE id <> '2'", "side"),
        ] {
            db.execute(&format!("CLUSTER g USING {method} WITH (fixed = {fixed}, runs = 2)")).unwrap();
            let pairs = column(&db, fixed).into_iter().zip(column(&db, "cluster"));
            for (node, (given, found)) in pairs.enumerate() {
                let is_left_out = node == 2 && method.contains("WHERE");
                assert_eq!(found == "NULL", is_left_out, "{method}");
                assert!(is_left_out || given == "NULL" || given == found, "{method}");
            }
        }
    }
}

const PLANTED: &str = "GENERATE GRAPH g USING lfr(nodes = 3000, mu = 0.25)";

#[test]
fn free_nodes_join_the_fixed_clusters_or_form_their_own() {
    let db = database(PLANTED);
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("known.csv");
    // About a third of the nodes of every other community.
    let known = "SELECT id, truth FROM g WHERE truth % 2 = 0 AND degree % 3 = 0";
    let path = path.display();
    db.execute(&format!("EXPORT ({known}) TO '{path}'; LOAD LABELS INTO g.known FROM '{path}'"))
        .unwrap();
    for method in ["leiden(resolution = 4)", "louvain(resolution = 4)", "sbp"] {
        db.execute(&format!("CLUSTER g USING {method} WITH (fixed = known)")).unwrap();
        assert!(number(&db, "EVALUATE g.cluster AGAINST truth", "f1") > 0.93, "{method}");
        let wrong = "SELECT count(*) AS n FROM g WHERE truth % 2 = 0 AND cluster <> truth";
        assert!(number(&db, wrong, "n") < 30.0, "{method}");
    }
}

#[test]
fn the_best_of_several_runs_is_the_best_of_their_seeds() {
    let db = database("GENERATE GRAPH g USING lfr(nodes = 1000, mu = 0.6)");
    for (method, measure, sign) in [
        ("leiden", "modularity", -1.0),
        ("louvain SAMPLE md 0.5", "modularity", -1.0),
        ("sbp", "description_length", 1.0),
        ("infomap", "code_length", 1.0),
    ] {
        let cost = |clauses: String| {
            db.execute(&format!("CLUSTER g USING {method} {clauses}")).unwrap();
            sign * number(&db, "EVALUATE g.cluster", measure)
        };
        let costs = [5, 6, 7, 8].map(|seed| cost(format!("SEED {seed}")));
        let best = costs.into_iter().fold(f64::INFINITY, f64::min);
        assert_eq!(cost("SEED 5 WITH (runs = 4)".into()), best, "{method}");
    }
}

#[test]
fn the_planted_count_gives_the_planted_clusters() {
    let db = database(PLANTED);
    let k = number(&db, "SELECT count(DISTINCT truth) AS k FROM g", "k");
    let resolution = number(&db, &format!("CLUSTER g USING leiden(k = {k})"), "resolution");
    assert!(resolution > 1.0, "{resolution}");
    assert!(number(&db, "EVALUATE g.cluster AGAINST truth", "f1") > 0.99);
}

#[test]
fn a_capped_hierarchy_is_the_same_on_any_threads_and_under_a_tight_limit() {
    let graph = "GENERATE GRAPH g USING dcsbm(nodes = 12000, edges = 150000, communities = 3)";
    let [roomy, tight] = [(4, "1GB"), (1, "16MB")].map(|(threads, limit)| {
        let db = OpenOptions::new().threads(threads).memory_limit(limit).temporary().unwrap();
        db.execute(&format!("{graph}; CLUSTER g USING leiden INTO plain")).unwrap();
        db.execute("CLUSTER g USING leiden WITH (max_size = 20, min_size = 3)").unwrap();
        lines(&db, "SELECT cluster, cluster[1], cluster[-1] FROM g")
    });
    assert!(roomy == tight);
}
