//! The parser and the planner. Queries also run, and nothing else does.
#![no_main]

use std::sync::LazyLock;

use coveydb::{Database, OpenOptions};

static DATABASE: LazyLock<Database> = LazyLock::new(|| {
    let db = OpenOptions::new().threads(1).temporary().unwrap();
    db.execute("GENERATE GRAPH g USING sbm(nodes = 8); CLUSTER g USING lpa").unwrap();
    db
});

libfuzzer_sys::fuzz_target!(|script: &str| {
    // It would run the statement, which may write any file.
    if script.to_uppercase().contains("ANALYZE") {
        return;
    }
    for statement in coveydb::statements(script).take(3) {
        let lead = if statement.text.starts_with("SELECT ") { "" } else { "EXPLAIN " };
        let text = format!("{lead}{}", statement.text);
        match DATABASE.query(&text, &[]) {
            Ok(rows) => rows.for_each(drop),
            Err(error) => assert!(error.span().is_none_or(|span| text.get(span).is_some())),
        }
    }
});
