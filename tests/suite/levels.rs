//! The levels of the nested model, through the library's calls.

use coveydb::{ClusterSpec, ErrorKind};

use crate::support::{database, lines, number, row};

const NESTED: &str = "sbp(model = 'nested')";

#[test]
fn every_route_gives_levels_that_nest_and_are_numbered_by_size() {
    let db = database(
        "GENERATE GRAPH g USING lfr(nodes = 3000, mean_degree = 10, mu = 0.2);
         INSERT INTO g EDGES (-1, 'z'); DELETE FROM g EDGES (-1, 'z')",
    );
    for clauses in ["", "SAMPLE md 0.5", "SAMPLE ur 0.9 REFINE none", "FROM truth"] {
        let run = row(&db, &format!("CLUSTER g USING {NESTED} {clauses}"));
        let levels: i64 = run.get("levels").unwrap();
        assert!(levels > 1, "{clauses}");
        for level in 1..levels {
            let coarser = format!("cluster[{level}]");
            let below = level - 1;
            let nodes =
                format!("SELECT cluster[{below}], {coarser}, count(*) FROM g GROUP BY 1, 2");
            let tree = "SELECT cluster, parent, size FROM tree(g.cluster)";
            assert_eq!(
                lines(&db, &format!("{nodes} ORDER BY 1")),
                lines(&db, &format!("{tree} WHERE level = {below}")),
            );
            let labels = db.labels("g", &coarser).unwrap();
            let mut sizes = vec![0; *labels.iter().max().unwrap() as usize + 1];
            labels.iter().for_each(|&label| sizes[label as usize] += 1);
            assert!(sizes.is_sorted_by(|a, b| a >= b) && !sizes.contains(&0), "{clauses}");
            let isolated = [labels[0], labels[labels.len() - 1]];
            assert_eq!(isolated.map(|label| sizes[label as usize]), [1, 1], "{clauses}");
        }
        let beyond = db.labels("g", &format!("cluster[{levels}]")).unwrap_err();
        assert_eq!(beyond.kind(), ErrorKind::NotFound);
    }
    let [flat, nested] = ["description_length", "nested_description_length"]
        .map(|column| number(&db, "EVALUATE g.cluster", column));
    assert!(nested < flat);
    db.execute("SCORE g.cluster[1] USING confidence").unwrap();
    assert_eq!(lines(&db, "SELECT count(cluster_1_confidence) FROM g"), ["3002"]);
}

#[test]
fn one_call_gives_the_levels_that_a_database_does() {
    let db = database(&format!(
        "GENERATE GRAPH g USING lfr(nodes = 3000, mean_degree = 10, mu = 0.2);
         CLUSTER g USING {NESTED}"
    ));
    let edges = lines(&db, "SELECT source, target FROM edges(g)");
    let edges = Vec::from_iter(edges.iter().map(|edge| edge.split_once('|').unwrap()));
    let found = coveydb::cluster(edges, &ClusterSpec::new(NESTED)).unwrap();
    assert!(!found.parents.is_empty());
    let climb = |label: u32, parents: &Vec<u32>| parents[label as usize];
    let coarsest = found.labels.iter().map(|&label| found.parents.iter().fold(label, climb));
    assert!(coarsest.eq(db.labels("g", "cluster[-1]").unwrap().iter().copied()));
}
