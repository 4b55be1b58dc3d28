//! The measures agree with scikit-learn, igraph and Infomap. `tests/reference/make.py` made the
//! inputs, and asked those three for the values.

use crate::support::{database, number};

#[test]
fn every_measure_agrees_with_its_peer_to_nine_decimals() {
    let values = std::fs::read_to_string("tests/reference/values.tsv").unwrap();
    assert!(values.lines().count() > 20);
    for line in values.lines() {
        let [edges, direction, measure, expected] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let db = database(&format!(
            "LOAD GRAPH g FROM 'tests/reference/{edges}' {direction};
             LOAD LABELS INTO g.found FROM 'tests/reference/nodes.csv';
             LOAD LABELS INTO g.truth FROM 'tests/reference/nodes.csv'"
        ));
        let found = number(&db, "EVALUATE g.found AGAINST truth", measure);
        assert!((found - expected.parse::<f64>().unwrap()).abs() < 1e-9, "{line}: {found}");
    }
}
