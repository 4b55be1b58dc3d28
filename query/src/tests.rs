//! Levels from end to end, with a clusterer whose levels are known beforehand.

use coveydb_algorithms::{Algorithm, Clusterer, Footprint, Found, Job, Method};
use coveydb_graph::{ErrorKind, Hierarchy, NO_LABEL, Partition, Result};
use coveydb_storage::Store;
use tempfile::TempDir;

use crate::{Engine, Request, Settings};

/// The size of each clique. Clique `c` has the ids from `10 * c`, and edges of weight `c + 1`.
const CLIQUES: [u32; 6] = [4, 5, 6, 9, 7, 2];

/// Labels a node by the weight of its edges. Each level then joins two numbers of the one below.
fn by_weight(Job { graph, ctx, .. }: Job<'_>, _: Option<Partition>) -> Result<Found> {
    let mut labels = ctx.filled(graph.node_count(), NO_LABEL)?;
    graph.for_each_row(ctx, |node, row| {
        labels[node as usize] = row.iter().next().map_or(NO_LABEL, |(_, weight)| weight as u32 - 1);
    })?;
    let mut partition = Partition { labels, count: CLIQUES.len() };
    partition.isolate_unlabeled();
    let levels = vec![
        Partition::from_slice(ctx, &[0, 0, 1, 1, 2, 2])?,
        Partition::from_slice(ctx, &[0, 0, 1])?,
    ];
    Ok(Found { hierarchy: Hierarchy { levels }, ..partition.into() })
}

struct Fixture {
    engine: Engine,
    directory: TempDir,
}

impl Fixture {
    /// The cliques as `g`, with their levels in `g.p`.
    fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let store = Store::open(&directory.path().join("db")).unwrap();
        let db = Self { engine: Engine::new(store, Settings::default(), None), directory };
        let method = Method {
            name: "by_weight".into(),
            aliases: &[],
            summary: "".into(),
            citation: "",
            options: Vec::new(),
            footprint: Footprint::nodes(4, 0),
            algorithm: Algorithm::Clusterer(Clusterer::complete(by_weight)),
        };
        db.engine.register(method).unwrap();
        let mut edges = Vec::new();
        for (clique, size) in (0..).zip(CLIQUES) {
            let ids = 10 * clique..10 * clique + size;
            let pairs = ids.clone().flat_map(|u| (u + 1..ids.end).map(move |v| (u, v)));
            edges.extend(pairs.map(|(u, v)| format!("({u}, {v}, {})", clique + 1)));
        }
        db.rows("CREATE GRAPH g");
        db.rows(&format!("INSERT INTO g EDGES {}", edges.join(", ")));
        assert!(db.rows("CLUSTER g USING by_weight INTO p").ends_with("|3"));
        db
    }

    fn try_rows(&self, text: &str) -> Result<String> {
        let text = &text.replace("{dir}", self.directory.path().to_str().unwrap());
        let (mut output, _) = self.engine.run(&Request { text, ..Request::default() })?;
        let mut lines = Vec::new();
        while let Some(row) = output.next_row()? {
            lines.push(Vec::from_iter(row.iter().map(ToString::to_string)).join("|"));
        }
        Ok(lines.join(" "))
    }

    fn rows(&self, text: &str) -> String {
        self.try_rows(text).unwrap_or_else(|error| panic!("{text}: {error}"))
    }

    fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.directory.path().join(file)).unwrap()
    }
}

const TREE: &str = "0|0|0|9 0|1|2|7 0|2|0|6 0|3|1|5 0|4|1|4 0|5|2|2 \
                    1|0|0|15 1|1|0|9 1|2|1|9 2|0|NULL|24 2|1|NULL|9";

#[test]
fn every_level_is_numbered_by_falling_size_and_stands_for_a_property() {
    let db = Fixture::new();
    for (query, expected) in [
        ("SELECT * FROM tree(g.p)", TREE),
        ("SELECT * FROM tree(g.p[-1])", "2|0|NULL|24 2|1|NULL|9"),
        ("SELECT * FROM g WHERE id = 41", "41|6|6|6|1"),
        ("SELECT p[0], p[1], p[2], p[-1], p[-2], p[-3] FROM g WHERE id = 41", "1|2|1|1|2|1"),
        ("SELECT p[1], count(*) FROM g GROUP BY p[-2] ORDER BY p[1] DESC", "2|9 1|9 0|15"),
        ("SELECT min(id), max(id) FROM g WHERE p[1] = 0", "20|38"),
        ("SELECT count(*) FROM g WHERE p[2] IN (0) AND p[1] != 0", "9"),
        ("SELECT DISTINCT target.p[1], target.p FROM edges(g) WHERE source.p[2] = 1", "2|1 2|5"),
        ("SELECT id, p[1], weight FROM neighbors(g, 50)", "51|2|6.0"),
        ("SELECT cluster, size, internal_edges FROM clusters(g.p[2])", "0|24|67 1|9|22"),
        ("SELECT cluster FROM members(g.p[1]) WHERE id IN (0, 20, 50)", "1 0 2"),
    ] {
        assert_eq!(db.rows(query), expected, "{query}");
    }
    assert!(db.rows("DESCRIBE g").contains("INTO p|false|3|"));
    let facts = "distinct|3 overlapping|false level|1 levels|3 distinct_by_level|6, 3, 2";
    assert!(db.rows("DESCRIBE g.p[-2]").contains(facts));
    assert!(db.rows("REPORT g.p[1] TO '{dir}/report.html'").contains("|3|"));
    assert!(db.read("report.html").contains("g.p[1]"));
}

#[test]
fn a_level_gives_what_a_property_with_its_labels_does() {
    let db = Fixture::new();
    db.rows("INSERT INTO g EDGES (0, 20), (1, 40), (30, 50), (2, 10), (0, 'new')");
    db.rows("EXPORT (SELECT id, p[1] AS q FROM g) TO '{dir}/q.csv'");
    db.rows("LOAD NODES INTO g FROM '{dir}/q.csv'");
    let result = "SELECT r FROM g";
    for (statement, query) in [
        ("SELECT * FROM links(g.@)", None),
        ("SELECT * FROM clusters(g.@)", None),
        ("SELECT * FROM members(g.@)", None),
        ("EVALUATE g.p AGAINST @", None),
        ("EVALUATE g.p AGAINST g.@", None),
        ("CLUSTER g USING lpa FROM @ INTO r", Some(result)),
        ("INFER g FROM @ USING tci INTO r", Some(result)),
        ("CREATE OR REPLACE GRAPH h FROM g WHERE @ = 2", Some("SELECT id FROM h")),
    ] {
        let [level, plain] = ["p[1]", "q"].map(|name| {
            let rows = db.rows(&statement.replace('@', name));
            query.map_or(rows, |query| db.rows(query))
        });
        assert!(!level.is_empty() && level == plain, "{statement}: {level} and {plain}");
    }
    db.rows("CLUSTER g USING lpa FROM p[-1] INTO r");
    assert!(db.rows("DESCRIBE g.r").contains("REFINE none FROM p[-1] SEED 0"));
}

#[test]
fn levels_follow_a_sample_and_what_inference_adds_is_alone() {
    let db = Fixture::new();
    // The sample lacks the pair and two nodes of the smallest clique.
    db.rows("CLUSTER g USING by_weight SAMPLE md 29 NODES INTO inferred");
    let query = "SELECT DISTINCT inferred, inferred[1], inferred[2] FROM g ORDER BY 1";
    assert_eq!(db.rows(query), "0|0|0 1|2|1 2|0|0 3|1|0 4|1|0 5|3|2 6|4|3");

    db.rows("CLUSTER g USING by_weight SAMPLE md 29 NODES INFER none INTO few");
    assert_eq!(db.rows("SELECT count(few), count(few[1]), count(few[2]) FROM g"), "29|29|29");
    assert!(db.rows("INFER g FROM few USING tci").ends_with("|3"));
    let query = "SELECT few_inferred, few_inferred[1], few_inferred[2] FROM g WHERE id >= 50";
    assert_eq!(db.rows(query), "5|3|2 6|4|3");
    let changed = "SELECT count(*) FROM g WHERE few_inferred[1] != few[1]";
    assert_eq!(db.rows(changed), "0");
    assert!(db.rows("INFER g FROM few[-2] USING tci").starts_with("g|few_1_inferred|5|"));
    assert_eq!(db.rows("SELECT count(DISTINCT few_1_inferred[1]) FROM g"), "4");
}

#[test]
fn clusters_that_keep_earlier_numbers_keep_their_parents() {
    let db = Fixture::new();
    db.rows("EXPORT (SELECT id, 50 - 7 * p AS old FROM g) TO '{dir}/old.csv'");
    db.rows("LOAD NODES INTO g FROM '{dir}/old.csv'");
    db.rows("CLUSTER g USING by_weight FROM old INTO q");
    assert_eq!(
        db.rows("SELECT count(*) FROM g WHERE q = old AND q[1] = p[1] AND q[2] = p[2]"),
        "33"
    );
    assert_eq!(db.rows("SELECT count(*) FROM tree(g.q)"), "11");
}

#[test]
fn levels_follow_their_nodes_through_updates_copies_and_backups() {
    let db = Fixture::new();
    db.rows("INSERT INTO g EDGES (-1, 15), (25, 'z')");
    assert_eq!(db.rows("SELECT * FROM tree(g.p)"), TREE);
    assert_eq!(db.rows("SELECT p[1] FROM g WHERE id IN (-1, 0, 15, 50)"), "NULL 1 NULL 2");

    db.rows("CREATE GRAPH h FROM g WHERE p[1] != 1 AND p != 0");
    db.rows("CREATE GRAPH nothing FROM g WHERE p IS NULL");
    db.rows("DROP GRAPH g");
    let part = "0|1|2|7 0|2|0|6 0|5|2|2 1|0|0|6 1|2|1|9 2|0|NULL|6 2|1|NULL|9";
    assert_eq!(db.rows("SELECT * FROM tree(h.p)"), part);
    assert!(db.rows("DESCRIBE h.p").contains("distinct_by_level|3, 2, 2"));
    assert_eq!(db.rows("SELECT count(*), count(p[2]) FROM nothing"), "3|0");
    assert_eq!(db.rows("SELECT * FROM tree(nothing.p)"), "");

    db.rows("BACKUP TO '{dir}/copy'");
    assert_eq!(db.read("copy/COVEYDB"), "CoveyDB format 2\n");
    let store = Store::open(&db.directory.path().join("copy")).unwrap();
    let copy = Fixture { engine: Engine::new(store, Settings::default(), None), ..db };
    assert_eq!(copy.rows("SELECT * FROM tree(h.p)"), part);

    let files = || copy.directory.path().join("copy/data").read_dir().unwrap().count();
    let before = files();
    assert!(copy.rows("CHECK DATABASE").starts_with(&format!("2|{before}|")));
    copy.rows("DROP h.p");
    assert_eq!(files(), before - 3);
}

#[test]
fn the_nested_length_takes_the_levels_from_the_named_one_up_and_no_isolated_node() {
    let db = Fixture::new();
    let nested = |labels: &str| {
        let row = db.rows(&format!("EVALUATE g.{labels}"));
        assert!(row.contains(&format!("|{labels}|")), "{row}");
        row.rsplit('|').next().unwrap().parse::<f64>().ok()
    };
    let [finest, middle] = ["p", "p[1]"].map(|labels| nested(labels).unwrap());
    assert!(finest < middle);
    assert_eq!(nested("p[-1]"), None);

    db.rows("INSERT INTO g EDGES (7, 8)");
    assert!(nested("p").unwrap() > finest, "nodes without a label count");
    db.rows("DELETE FROM g EDGES (7, 8)");
    db.rows("CLUSTER g USING by_weight INTO q");
    assert_eq!(db.rows("SELECT q, q[1], q[2] FROM g WHERE degree = 0"), "6|3|2 7|4|3");
    for labels in ["p", "q"] {
        assert!((nested(labels).unwrap() - finest).abs() < 1e-9);
    }
}

#[test]
fn a_graph_file_gets_every_level_and_a_name_with_brackets_is_no_level() {
    let db = Fixture::new();
    db.rows("EXPORT GRAPH g TO '{dir}/g.graphml'");
    db.rows("LOAD GRAPH back FROM '{dir}/g.graphml'");
    let levels = db.rows("SELECT id, p, p[1], p[2] FROM g");
    assert_eq!(db.rows(r#"SELECT id, p, "p[1]", "p[2]" FROM back"#), levels);
    assert!(db.try_rows("SELECT p[1] FROM back").is_err());
    assert!(db.try_rows(r#"SELECT "p[1]" FROM g"#).is_err());

    let is_loaded = |graph| db.engine.labels(graph, "p[1]").unwrap().0.values.is_some();
    assert_eq!(["g", "back"].map(is_loaded), [false, true]);
    let (coarsest, _, ctx) = db.engine.labels("g", "p[-1]").unwrap();
    assert_eq!(*coarsest.to_partition(&ctx).unwrap().sizes(&ctx).unwrap(), [24, 9]);
}

#[test]
fn a_level_that_cannot_be_had_is_pointed_at() {
    use ErrorKind::{Invalid, NotFound, Syntax};

    let db = Fixture::new();
    db.rows("CLUSTER g USING lpa INTO flat");
    assert_eq!(db.rows("SELECT count(*) FROM g WHERE flat[0] = flat[-1]"), "33");
    for (text, kind, place, message) in [
        ("SELECT p[3] FROM g", NotFound, "p[3]", "`p` has no level 3"),
        ("SELECT * FROM tree(g.p[-4])", NotFound, "p[-4]", "`p` has no level -4"),
        ("EVALUATE g.p AGAINST flat[1]", NotFound, "flat[1]", "`flat` has no level 1"),
        ("CLUSTER g USING lpa FROM p[9]", NotFound, "p[9]", "`p` has no level 9"),
        ("DESCRIBE g.q[1]", NotFound, "q[1]", "unknown property"),
        ("SELECT q[1] FROM g", NotFound, "q[1]", "unknown column"),
        ("SELECT degree[0] FROM g", Invalid, "degree[0]", "is no property"),
        ("SELECT p[1.5] FROM g", Syntax, "1", "expected a level's number"),
        ("SELECT p[1 FROM g", Syntax, "FROM", "expected `]`"),
        ("DROP g.p[1]", Syntax, "[1]", "can only be read"),
        ("CLUSTER g USING lpa INTO p[1]", Syntax, "[1]", "can only be read"),
    ] {
        let error = db.try_rows(text).unwrap_err();
        assert_eq!((error.kind(), &text[error.span().unwrap()]), (kind, place), "{text}");
        assert!(error.message().contains(message), "{text}: {error}");
    }
}
