//! Wide, long and oversized input keeps to a small limit, or is refused by it.

use std::path::Path;

use coveydb::{Database, ErrorKind, OpenOptions};
use coveydb_graph::MB;

use crate::bombs;
use crate::meter::Meter;

const LIMIT: u64 = 8 * MB;
/// What a file dictates may come on top of the limit, up to this.
const ON_TOP: u64 = 8 * MB;

/// Long ids take three times the limit together.
const LONG_IDS: usize = 1500;
const LONG_ID_BYTES: usize = 16 << 10;

/// What the refusals by a format's own limits say.
const TOO_LONG: [&str; 3] = ["is longer than", "times the file's size", "not a text file"];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Outcome {
    Works,
    /// By the memory limit.
    Refused,
    /// It is past a limit that does not depend on memory.
    TooLong,
}
use Outcome::{Refused, TooLong, Works};

fn joined(count: usize, separator: &str, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect::<Vec<_>>().join(separator)
}

/// Writes the files and loads the graphs that the cases read, with memory to spare.
fn prepare(db: &Database, directory: &Path) {
    let padding = "x".repeat(LONG_ID_BYTES);
    let megabyte = "x".repeat(MB as usize);
    let ones = "1,".repeat(MB as usize / 4);
    let commas = ",".repeat(MB as usize);
    let short_json = "{\"source\":1,\"target\":2}\n".repeat(4000);
    let long_json = format!("{{\"source\":1,\"target\":2,\"list\":[{ones}1]}}\n");
    let keys = joined(100_000, ",", |key| format!("\"k{key}\":0"));
    let gml = joined(24, "\n", |key| format!("k{key} \"{megabyte}\""));
    let xml = joined(24, "\n", |key| format!("<data key='k{key}'>{megabyte}</data>"));
    let long_text = megabyte.repeat(15);
    for (name, content) in [
        ("text.graphml", format!("<graphml><graph><desc>{long_text}</desc></graph></graphml>")),
        ("id.graphml", format!("<graphml><graph><node id='{long_text}'/></graph></graphml>")),
        ("member.json", format!("{{\"communities\": [[1, [{}1]]]}}", ones.repeat(8))),
        ("long.txt", joined(LONG_IDS, "\n", |node| format!("{node} {padding}{node}"))),
        ("commas-first.csv", format!("a,b{commas}c\n")),
        ("commas-later.csv", format!("{}a,b{commas}c\n", "a,b\n".repeat(20_000))),
        ("list-later.jsonl", short_json + &long_json),
        ("list.json", format!("[{long_json}]")),
        ("node.json", format!("{{\"nodes\":[{long_json}],\"links\":[]}}")),
        (
            "unused.json",
            format!("{{\"note\":\"{}\",\"nodes\":[],\"links\":[]}}", megabyte.repeat(17)),
        ),
        (
            "long.json",
            format!("[{}]", joined(LONG_IDS, ",", |node| format!("[{node},\"{padding}{node}\"]"))),
        ),
        ("hub.adjlist", joined(300_000, " ", |node| (node % 10).to_string())),
        ("hub.sif", joined(300_000, " ", |node| (node % 10).to_string())),
        (
            "long.dot",
            format!(
                "graph {{ {} }}",
                joined(LONG_IDS, "\n", |node| format!("{node} -- {padding}{node}"))
            ),
        ),
        (
            "subgraph.dot",
            format!(
                "graph {{ {{ {} }} }}",
                joined(LONG_IDS, "\n", |node| format!("{padding}{node}"))
            ),
        ),
        ("string.dot", format!("graph {{ a [b = \"{megabyte}{megabyte}\"] }}")),
        ("list-first.jsonl", long_json),
        ("keys.jsonl", format!("{{\"source\":1,\"target\":2,{keys}}}\n")),
        ("attributes.gml", format!("graph [ node [ id 1\n{gml} ] ]")),
        (
            "attributes.graphml",
            format!("<graphml><graph><node id='1'>{xml}</node></graph></graphml>"),
        ),
    ] {
        std::fs::write(directory.join(name), content).unwrap();
    }
    bombs::write(directory);
    let script = format!(
        "GENERATE GRAPH g USING sbm(nodes = 1500);
         LOAD GRAPH long FROM '@/long.txt' DIRECTED;
         EXPORT (SELECT id AS source, id AS target, '{huge}' AS note FROM g LIMIT 1)
             TO '@/cell.parquet';
         EXPORT (SELECT id AS source, '{padding}{padding}' AS target FROM g)
             TO '@/repeats.parquet'",
        huge = megabyte.repeat(8),
    );
    db.execute(&script.replace('@', directory.to_str().unwrap())).unwrap();
}

/// The statements, in order. `@` is the directory.
fn cases() -> Vec<(String, Outcome)> {
    let ids = joined(10_000, ", ", |id| id.to_string());
    let alias = format!("SELECT degree{} AS x FROM g", " + 1".repeat(400));
    let wide = joined(600, ", ", |at| format!("degree + {at} AS c{at}"));
    let mut cases = vec![
        (format!("SELECT count(*) FROM g WHERE id NOT IN ({ids})"), Works),
        (format!("{alias} WHERE x IN (x{})", ", x".repeat(2000)), Refused),
    ];
    for query in [
        "SELECT source, min(target), max(target) FROM edges(long) GROUP BY source",
        "SELECT target, count(*) FROM edges(long) GROUP BY target",
        "SELECT count(DISTINCT target) FROM edges(long)",
        "SELECT id FROM long ORDER BY id DESC LIMIT 10000",
    ] {
        cases.push((query.into(), Works));
    }
    for format in ["csv", "jsonl", "parquet"] {
        cases.push((format!("EXPORT (SELECT {wide} FROM g) TO '@/wide.{format}'"), Works));
    }
    for format in ["csv", "jsonl", "parquet", "graphml", "csv.gz", "csv.zst"] {
        cases.push((format!("EXPORT GRAPH long TO '@/long.{format}'"), Works));
    }
    for codec in ["bz2", "xz"] {
        cases.push((format!("EXPORT GRAPH g TO '@/g.csv.{codec}'"), Works));
    }
    for (file, outcome) in [
        ("long.csv", Works),
        ("long.jsonl", Works),
        ("long.parquet", Works),
        ("long.graphml", Works),
        ("repeats.parquet", Works),
        ("cell.parquet", Refused),
        ("commas-first.csv", Refused),
        ("commas-later.csv", Refused),
        ("list-first.jsonl", Refused),
        ("list-later.jsonl", Refused),
        ("keys.jsonl", Refused),
        ("attributes.gml", Refused),
        ("attributes.graphml", Refused),
        ("text.graphml", Refused),
        ("id.graphml", Refused),
        ("long.json", Works),
        ("unused.json", Works),
        ("list.json", Refused),
        ("node.json", Refused),
        ("hub.adjlist", Works),
        ("hub.sif", Works),
        ("long.dot", Works),
        ("subgraph.dot", Refused),
        ("string.dot", TooLong),
        ("blank-lines.zip", Works),
        ("one-line.zip", Refused),
        ("zeros.xz", TooLong),
        ("dictionary.xz", Refused),
        ("later-dictionary.xz", Refused),
        ("long.xlsx", Works),
        ("many-strings.xlsx", Refused),
        ("long-strings.xlsx", Refused),
        ("styles.xlsx", Refused),
        ("cell.xlsx", TooLong),
        ("repeats.xlsx", TooLong),
        ("prefixes.parquet", Works),
        ("interval.parquet", Works),
    ] {
        cases.push((format!("LOAD OR REPLACE GRAPH h FROM '@/{file}'"), outcome));
    }
    cases.push(("LOAD NODES INTO g FROM '@/cell.parquet'".into(), Refused));
    cases.push(("LOAD LABELS INTO g.p FROM '@/commas-later.csv'".into(), Refused));
    cases.push(("LOAD LABELS INTO g.p FROM '@/member.json'".into(), TooLong));
    cases
}

fn run(db: &Database, statement: &str) -> coveydb::Result<Outcome> {
    let read = db.query(statement, &[]).and_then(|mut rows| rows.try_for_each(|row| row.map(drop)));
    match read {
        Err(error) if error.kind() == ErrorKind::MemoryLimit => Ok(Refused),
        Err(error) if TOO_LONG.iter().any(|words| error.message().contains(words)) => Ok(TooLong),
        read => read.map(|()| Works),
    }
}

#[test]
fn awkward_input_keeps_to_the_limit_or_is_refused() {
    let meter = Meter::take();
    let directory = tempfile::tempdir().unwrap();
    let db = OpenOptions::new().threads(2).memory_limit("1GB").temporary().unwrap();
    prepare(&db, directory.path());
    db.execute(&format!("SET memory_limit = '{LIMIT}B'")).unwrap();
    let mut complaints = Vec::new();
    for (case, expected) in cases() {
        let statement = case.replace('@', directory.path().to_str().unwrap());
        let (outcome, peak) = meter.peak_of(|| run(&db, &statement));
        let end = &case[case.len().saturating_sub(24).max(case.len().min(70))..];
        let measured = format!("{case:.70} {end}: {outcome:?} in {peak} bytes");
        println!("{measured}");
        if outcome.ok() != Some(expected) || peak > LIMIT + ON_TOP {
            complaints.push(measured);
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}
