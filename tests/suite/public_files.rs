//! Public files, as real tools saved them, load with the counts that their publishers give.

use coveydb::{Database, ErrorKind};

use crate::support::{database, failure, labels, lines, number, public};

/// Each line has a file, its nodes, its distinct edges, and what the statement adds. After a bar
/// come the true labels, as an attribute or a file, how many there are, and on how many nodes.
const FILES: &str = "\
truth/gc-lowOverlap-lowBlockSizeVar-1k/*nodes.tsv* 1000 8067 DIRECTED | *Partition* 11 1000
truth/gc-lowOverlap-lowBlockSizeVar-5k/*nodes.tsv* 5000 50850 DIRECTED | *Partition* 19 5000
truth/gc-highOverlap-highBlockSizeVar-1k/*nodes.tsv* 1000 8032 DIRECTED | *Partition* 11 1000
truth/gc-highOverlap-highBlockSizeVar-5k/*nodes.tsv* 4999 51157 DIRECTED | *Partition* 19 4999
truth/gc-lowOverlap-lowBlockSizeVar-20k-stream/*.gz 20000 473914 DIRECTED | *Partition* 32 20000
truth/gc2017-50/*nodes.tsv 50 319 DIRECTED | *Partition* 3 50
truth/gc2017-1k/*nodes.tsv* 1000 20135 DIRECTED | *Partition* 11 1000
truth/gc2017-5k/*nodes.tsv* 5000 101973 DIRECTED | *Partition* 19 5000
truth/gc2017-5k-stream/*[0-9].tsv 5000 101973 DIRECTED | *Partition* 19 5000
truth/karate/karate.edges 34 78 | karate.clusters 2 34
truth/karate/karate.gml 34 78
truth/dolphins/dolphins.edges 62 159 | dolphins.clusters 2 62
truth/dolphins/dolphins.gml 62 159
truth/football/football.gml 115 613 | value 12 115
truth/polbooks/polbooks.gml 105 441 | value 3 105
truth/polblogs/polblogs.gml.gz 1490 19025 | value 2 1490
truth/email-Eu-core/email-Eu-core.txt 1005 25571 DIRECTED | *labels.txt 42 1005
truth/com-dblp/dblp.csv.gz 317080 1049866 | dblp.json.gz 13477 260998
truth/com-amazon-clare/*ungraph.txt 6926 17893 | *.cmty.txt 1000 5623
truth/com-amazon-cgan/*train.txt 3225 10262 | *.cmty.txt 100 3225
truth/cora/cora_edgelist.txt 2708 5429 DIRECTED | cora_labels.txt 7 2708
truth/cora-full/cora.edges.gz 23166 89157 | cora.clusters 70 23166
truth/lfr-orig-1000/network1000.dat 1000 9882 | community1000.dat 49 1000
truth/lfr-orig-500a/network.dat 500 2433 | community.dat 10 500
truth/lfr-orig-150-overlap/network.dat 150 795 | community.dat 17 150
truth/lfr-nx-10k-mu0.3/*.csv.gz 10000 20911 | *.json.gz 120 10000
truth/lfr-nx-10k-mu0.5/*.csv.gz 10000 21036 | *.json.gz 120 10000
large/soc-Slashdot0902/soc-Slashdot0902.txt.gz 82168 948464 DIRECTED
large/email-Enron/email-Enron.txt.gz 36692 183831
large/facebook-MIT8/MIT8.edgelist.gz 6440 251252
formats/snap/wiki-Vote.txt.gz 7115 103689 DIRECTED
formats/snap/email-Eu-core.txt.gz 1005 25571 DIRECTED
formats/konect/out.ucidata-zachary 34 78
formats/konect/out.moreno_lesmis 77 254
formats/konect/out.dimacs10-celegansneural 297 4296
formats/konect/out.sociopatterns-infectious.gz 410 2765
formats/networkrepository/fb-pages-food.edges 620 2102
formats/networkrepository/soc-wiki-Vote.mtx 889 2914
formats/matrixmarket/GD01_b.mtx 18 37
formats/matrixmarket/chesapeake.mtx 39 170
formats/matrixmarket/Hamrle1.mtx 32 98 WITH (weight = false)
formats/matrixmarket/LFAT5.mtx 14 30 WITH (weight = false)
formats/metis/karate.graph 34 78
formats/metis/lesmis.graph 77 254
formats/metis/jazz.graph 198 2742
formats/metis/tiny_03.graph 7 11
formats/gml/celegansneural.gml 297 2345
formats/gml/lesmiserables.gml 77 254
formats/gml/karate.gml 34 78 | gt 2 34
formats/gml/karate-newman.gml 34 78
formats/graphml/got-network.graphml 107 352
formats/graphml/quakers-network.graphml 96 162
formats/graphml/test.graphml 6 7
formats/pajek/zachary.net 34 78
formats/pajek/polblogs.net 1490 19025 DIRECTED
formats/pajek/links.net 4 7 WITH (weight = false)
formats/pajek/pajek_edgeslist.net 3 3
formats/pajek/pajek_bip.net 15 25
formats/gexf/LesMiserables.gexf 77 254
formats/gexf/sp_data_school_day_1_g.gexf.gz 236 5899 | classname 11 236
formats/gexf/staticTest.gexf 306 2148
formats/gexf/dynamicTest.gexf 4 5
formats/gephi-csv/crisis-edges.csv 96 273
formats/gephi-csv/got-edges.csv 107 352
formats/gephi-csv/quaker-edges.csv 96 162
formats/neo4j-csv/stock_industry.csv 2952 2908
formats/ncol/sample-pathway.ncol 17 19 DIRECTED
formats/string/string.tsv 19 18
formats/string/string2.tsv 15 14
formats/parquet/karate_club.parquet.gzip 34 78
formats/parquet/cora_rels.parquet.gzip 2708 5429 DIRECTED
formats/parquet/relationships.parquet 41 102";

/// The line with the counts that loading gives.
fn as_loaded(db: &Database, line: &str) -> coveydb::Result<String> {
    let (graph, truth) = line.split_once(" | ").unzip();
    let words: Vec<&str> = graph.unwrap_or(line).split(' ').collect();
    let (path, clauses) = (words[0], words[3..].join(" "));
    let load = format!("LOAD OR REPLACE GRAPH g FROM '{}' {clauses}", public(path));
    let size = db.query(&load, &[])?.first()?;
    let [nodes, edges] = ["nodes", "edges"].map(|column| size.get::<u32>(column).unwrap());
    let found = format!("{path} {nodes} {edges} {clauses}").trim_end().to_owned();
    let Some((source, _)) = truth.and_then(|truth| truth.split_once(' ')) else { return Ok(found) };
    let property = if source.contains(['.', '*']) {
        let file = public(&format!("{}/{source}", path.rsplit_once('/').unwrap().0));
        db.execute(&format!("LOAD LABELS INTO g.truth FROM '{file}'")).map(|_| "truth")?
    } else {
        source
    };
    let query =
        format!("SELECT count(DISTINCT cluster), count(DISTINCT id) FROM members(g.{property})");
    Ok(format!("{found} | {source} {}", lines(db, &query)[0].replace('|', " ")))
}

#[test]
#[ignore = "needs the public data sets"]
fn every_file_loads_with_its_nodes_edges_and_true_labels() {
    let db = database("");
    let found = FILES.lines().map(|line| (line, as_loaded(&db, line).map_err(|e| e.to_string())));
    let wrong: Vec<_> = found.filter(|(line, found)| found.as_deref() != Ok(line)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "needs the public data sets"]
fn negative_weights_are_refused_by_line_with_the_option_that_ignores_them() {
    for name in ["matrixmarket/Hamrle1.mtx", "matrixmarket/LFAT5.mtx", "pajek/links.net"] {
        let path = public(&format!("formats/{name}"));
        let error = failure(&database(""), &format!("LOAD GRAPH g FROM '{path}'"));
        assert!(error.kind() == ErrorKind::BadInput && error.message().contains(", line "));
        assert!(error.help().unwrap().contains("weight = false"));
    }
}

#[test]
#[ignore = "needs the public data sets"]
fn neo4j_node_tables_become_properties() {
    let folder = public("formats/neo4j-csv");
    let db = database(&format!(
        "LOAD GRAPH g FROM '{folder}/stock_industry.csv';
         LOAD NODES INTO g FROM '{folder}/stock.csv', '{folder}/industry.csv'"
    ));
    assert_eq!(lines(&db, "SELECT name, code FROM g WHERE id = 600616"), ["金枫酒业|600616"]);
    assert_eq!(lines(&db, "SELECT count(*), count(name) FROM g"), ["3237|3237"]);
}

#[test]
#[ignore = "needs the public data sets"]
fn a_result_follows_the_graph_challenge_stream_and_keeps_its_numbers() {
    let folder = public("truth/gc-lowOverlap-lowBlockSizeVar-20k-stream");
    let db = database("CREATE GRAPH g DIRECTED");
    let mut before = Vec::new();
    for part in 1..=10 {
        db.execute(&format!("LOAD EDGES INTO g FROM '{folder}/*_{part}.tsv.gz'")).unwrap();
        if part == 10 {
            before = db.labels("g", "cluster").unwrap().to_vec();
        }
        labels(
            &db,
            if part == 1 { "CLUSTER g USING sbp" } else { "CLUSTER g USING sbp FROM cluster" },
        );
    }
    db.execute(&format!("LOAD LABELS INTO g.truth FROM '{folder}/*Partition*'")).unwrap();
    assert!(number(&db, "EVALUATE g.cluster AGAINST truth", "f1") >= 0.99);
    let after = db.labels("g", "cluster").unwrap();
    let kept = before.iter().zip(after.iter()).filter(|(before, after)| before == after).count();
    assert!(kept >= 19_000, "{kept} of 20,000 nodes kept their number");
}
