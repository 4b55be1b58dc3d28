//! Quality on public data sets, and on the papers' benchmark graphs.

use coveydb::Database;

use crate::support::{database, number, public};

const SCORES: &str = "EVALUATE g.cluster AGAINST truth";

/// A Graph Challenge graph, from all its parts, with its planted blocks.
pub fn graph_challenge(folder: &str) -> Database {
    let paths = std::fs::read_dir(public(&format!("truth/{folder}"))).unwrap();
    let quoted = paths.map(|entry| format!("'{}'", entry.unwrap().path().display()));
    let (truth, parts): (Vec<_>, Vec<_>) = quoted.partition(|path| path.contains("truePartition"));
    database(&format!(
        "LOAD GRAPH g FROM {} DIRECTED; LOAD LABELS INTO g.truth FROM {}",
        parts.join(", "),
        truth[0]
    ))
}

fn score(db: &Database, method: &str, column: &str) -> f64 {
    db.execute(&format!("CLUSTER g USING {method}")).unwrap();
    number(db, SCORES, column)
}

#[test]
#[ignore = "needs the public data sets"]
fn sbp_solves_the_graph_challenge_with_and_without_sampling() {
    for (folder, least) in [
        ("gc-lowOverlap-lowBlockSizeVar-5k", 0.99),
        ("gc-lowOverlap-lowBlockSizeVar-20k-stream", 0.99),
        ("gc-highOverlap-highBlockSizeVar-5k", 0.94),
    ] {
        let db = graph_challenge(folder);
        let [whole, sampled] =
            ["sbp", "sbp SAMPLE md 0.3 INFER tci"].map(|method| score(&db, method, "f1"));
        assert!(whole >= least && sampled >= whole - 0.03, "{folder}: {whole}, sampled {sampled}");
    }
}

#[test]
#[ignore = "needs the public data sets"]
fn the_papers_route_solves_the_graph_challenge_too() {
    let db = graph_challenge("gc-lowOverlap-lowBlockSizeVar-5k");
    assert!(score(&db, "sbp(init = 'singletons')", "f1") >= 0.99);
}

#[test]
#[ignore = "needs the public data sets"]
fn modularity_on_dblp_is_that_of_the_peers() {
    let db = database(&format!("LOAD GRAPH g FROM '{}'", public("truth/com-dblp/dblp.csv.gz")));
    for (method, least) in [("leiden", 0.830), ("louvain", 0.820)] {
        db.execute(&format!("CLUSTER g USING {method}")).unwrap();
        let modularity = number(&db, "EVALUATE g.cluster", "modularity");
        assert!(modularity >= least, "{method}: {modularity}");
    }
}

#[test]
#[ignore = "needs the public data sets"]
fn no_label_floods_a_sparse_graph() {
    for mu in ["0.3", "0.5"] {
        let path = public(&format!("truth/lfr-nx-10k-mu{mu}/LFR_N10000_ad5_mc50_mu{mu}.csv.gz"));
        let db = database(&format!("LOAD GRAPH g FROM '{path}' WITH (weight = false)"));
        for seed in 0..4 {
            db.execute(&format!("CLUSTER g USING lpa SEED {seed}")).unwrap();
            let modularity = number(&db, "EVALUATE g.cluster", "modularity");
            assert!(modularity >= 0.4, "mu {mu}, seed {seed}: {modularity}");
        }
    }
}

#[test]
fn a_fifth_of_an_lfr_graph_is_enough_as_in_zhang_2018() {
    let db = database("");
    let nmi = |seed| {
        let graph = "lfr(nodes = 1000, mean_degree = 25, max_degree = 100, mu = 0.25, min_community = 50, max_community = 100)";
        db.execute(&format!("GENERATE OR REPLACE GRAPH g USING {graph} SEED {seed}")).unwrap();
        score(&db, &format!("louvain SAMPLE crs 0.2 INFER tci REFINE none SEED {seed}"), "nmi")
    };
    let mean = (0..10).map(nmi).sum::<f64>() / 10.0;
    assert!(mean >= 0.866, "{mean}");
}

#[test]
#[ignore = "needs the public data sets"]
fn bigclam_finds_overlapping_communities() {
    let folder = public("truth/lfr-orig-150-overlap");
    let db = database(&format!(
        "LOAD GRAPH g FROM '{folder}/network.dat';
         LOAD LABELS INTO g.truth FROM '{folder}/community.dat'"
    ));
    let f1 = score(&db, "bigclam", "best_match_f1");
    assert!(f1 >= 0.8, "{f1}");
    assert!(number(&db, "SELECT count(*) AS n FROM members(g.cluster)", "n") > 150.0);
}

#[test]
#[ignore = "needs the public data sets"]
fn infomap_is_not_misled_by_ids_in_the_order_of_a_crawl() {
    const INFOMAPS_OWN: f64 = 10.2966;
    let path = public("large/email-Enron/email-Enron.txt.gz");
    let db = database(&format!("LOAD GRAPH g FROM '{path}'; CLUSTER g USING infomap"));
    let length = number(&db, "EVALUATE g.cluster", "code_length");
    assert!(length < 1.01 * INFOMAPS_OWN, "{length}");
}
