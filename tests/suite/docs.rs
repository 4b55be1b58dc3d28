//! Keeps the README, the pages in `docs` and the examples of `HELP` true.
//!
//! A page's fenced blocks run in order, in a fresh database and a scratch directory that holds
//! `examples/data`. The words after the opening fence say what a block is:
//!
//! | Words | Block |
//! |---|---|
//! | `sql` | Statements that must succeed |
//! | `sql fails` | The same, but the last must fail |
//! | `text output` | What the last statement before it gives, less its times |
//! | `csv file=name` | A file for later statements to read |
//!
//! `UPDATE_EXPECTED=1` writes the outputs and the generated sections anew.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use coveydb::{Database, OpenOptions, Value};
use coveydb_algorithms::Registry;

use crate::generated_docs::{needs, reference};
use crate::support::lines;

/// Names the page for a child process to run.
const PAGE_VARIABLE: &str = "COVEY_DOCS_PAGE";
/// Columns that differ from run to run.
const UNSTABLE: [&str; 2] = ["seconds", "finished"];

fn pages() -> Vec<PathBuf> {
    let paths = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> = paths.filter(|path| is_page(path)).collect();
    pages.push("README.md".into());
    pages.sort();
    pages
}

fn is_page(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

/// The page with the text of its fenced blocks replaced by `rewrite(words, text)`.
fn map_blocks(page: &str, mut rewrite: impl FnMut(&str, String) -> String) -> String {
    let is_fence = |line: &str| line.trim_start().starts_with("```");
    let (mut lines, mut result) = (page.split_inclusive('\n'), String::new());
    while let Some(line) = lines.next() {
        result.push_str(line);
        if is_fence(line) {
            let text = lines.clone().take_while(|line| !is_fence(line)).collect::<Vec<_>>();
            result.push_str(&rewrite(line.trim().trim_start_matches('`'), text.concat()));
            result.push_str(lines.nth(text.len()).expect("a fence is never closed"));
        }
    }
    result
}

/// Checks that the page is as `current`, or makes it so.
fn expect_page(path: &Path, current: &str) {
    let page = fs::read_to_string(path).unwrap();
    if page != current && std::env::var_os("UPDATE_EXPECTED").is_some() {
        return fs::write(path, current).unwrap();
    }
    let advice = "UPDATE_EXPECTED=1 rewrites it";
    for (at, (current, written)) in current.lines().zip(page.lines()).enumerate() {
        assert_eq!(current, written, "{}, line {}; {advice}", path.display(), at + 1);
    }
    assert!(page == current, "{}; {advice}", path.display());
}

fn expect_section(path: &str, name: &str, content: &str) {
    let page = fs::read_to_string(path).unwrap();
    let (start, end) = (format!("<!-- {name} -->\n"), format!("<!-- end of {name} -->"));
    let (before, after) = (page.split_once(&start).unwrap().0, page.split_once(&end).unwrap().1);
    expect_page(Path::new(path), &format!("{before}{start}{content}{end}{after}"));
}

/// The rows in aligned columns. One wide row is turned on its side.
fn aligned(mut rows: Vec<Vec<String>>) -> String {
    if let [names, values] = &rows[..]
        && names.len() > 8
    {
        rows = names.iter().zip(values).map(|(a, b)| vec![a.clone(), b.clone()]).collect();
    }
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(at, cell)| format!("{cell:0$}", width(at)));
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

fn output(db: &Database, statement: &str) -> coveydb::Result<String> {
    let rows = db.query(statement, &[])?;
    let notices = rows.notices().into_iter().map(|notice| format!("notice: {notice}\n"));
    let notices: String = notices.collect();
    let shown = rows.columns().iter().filter(|name| !UNSTABLE.contains(&name.as_str()));
    let mut table = vec![shown.cloned().collect::<Vec<_>>()];
    for row in rows {
        let row = row?;
        let cell = |name: &String| match row.get(name.as_str())? {
            Value::Float(float) => Ok(Value::Float((float * 1e3).round() / 1e3).to_string()),
            other => Ok(other.to_string()),
        };
        table.push(table[0].iter().map(cell).collect::<coveydb::Result<_>>()?);
    }
    Ok(notices + &aligned(table))
}

/// Runs a block, and returns what its last statement gives.
fn run_block(db: &Database, script: &str, must_fail: bool) -> String {
    let mut statements: Vec<_> = coveydb::statements(script).map(|found| found.text).collect();
    let failing = statements.pop_if(|_| must_fail);
    let mut last = String::new();
    for statement in statements {
        last = output(db, statement).unwrap_or_else(|error| panic!("{statement}: {error}"));
    }
    failing.map_or(last, |statement| {
        let error = output(db, statement).expect_err(statement);
        let help = error.help().map(|help| format!("help: {help}\n"));
        format!("error: {}\n{}", error.message(), help.unwrap_or_default())
    })
}

fn run_page(path: &Path) {
    // Estimates of memory depend on both settings.
    let db = OpenOptions::new().threads(2).memory_limit("4GB").temporary().unwrap();
    let mut last = String::new();
    let current = map_blocks(&fs::read_to_string(path).unwrap(), |words, text| {
        match (words, words.split_once(" file=")) {
            ("sql" | "sql fails", _) => last = run_block(&db, &text, words == "sql fails"),
            ("text output", _) => return last.clone(),
            (_, Some((_, name))) => fs::write(name, &text).unwrap(),
            _ => {}
        }
        text
    });
    expect_page(path, &current);
}

/// The examples of `HELP`, as a page.
fn help_examples() -> String {
    let db = Database::temporary().unwrap();
    let contents = lines(&db, "HELP");
    let statements = contents.iter().skip(1).map_while(|line| line.split_whitespace().next());
    let methods: Vec<_> = Registry::default().methods().map(|method| method.name.clone()).collect();
    let others = ["metrics", "sources", "settings", ""];
    let topics = statements.chain(methods.iter().map(|name| &**name)).chain(others);
    let block = |topic| {
        let page = lines(&db, &format!("HELP {topic}")).join("\n");
        let examples: Vec<_> = page.split("Example:\n").skip(1).collect();
        assert!(!examples.is_empty(), "HELP {topic} has no example");
        let statements = examples.iter().filter_map(|rest| rest.split("\n\n").next());
        format!("```sql\n{}\n```\n", statements.collect::<String>())
    };
    topics.map(block).collect()
}

#[test]
fn each_metric_source_and_setting_has_a_page() {
    let db = Database::temporary().unwrap();
    db.execute("GENERATE GRAPH g USING sbm(nodes = 30)").unwrap();
    let scores = db.query("EVALUATE g.truth AGAINST truth", &[]).unwrap();
    let metrics = scores.columns().iter().map(String::as_str);
    let settings = lines(&db, "SHOW SETTINGS");
    let settings = settings.iter().filter_map(|line| line.split('|').next());
    let sources = ["edges", "neighbors", "clusters", "links", "members", "tree"];
    let contents = lines(&db, "HELP").concat();
    for topic in metrics.chain(settings).chain(sources) {
        assert!(contents.contains(topic), "{topic}");
        assert!(lines(&db, &format!("HELP {topic}")).contains(&"Example:".into()), "{topic}");
    }
    let slip = db.execute("HELP modularty").unwrap_err();
    assert_eq!(slip.help(), Some("did you mean `modularity`?"));
}

/// The examples name files by relative paths, and the tests of one process share its working
/// directory. So this test starts itself again for each page.
fn run_pages() {
    let mut failures = String::new();
    let help = tempfile::NamedTempFile::new().unwrap();
    fs::write(&help, help_examples()).unwrap();
    for page in pages().into_iter().chain([help.path().into()]) {
        let scratch = tempfile::tempdir().unwrap();
        let data = scratch.path().join("examples/data");
        fs::create_dir_all(&data).unwrap();
        for file in fs::read_dir("examples/data").unwrap().map(Result::unwrap) {
            fs::copy(file.path(), data.join(file.file_name())).unwrap();
        }
        let child = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", "docs::examples_run_and_generated_sections_are_current"])
            .env(PAGE_VARIABLE, page.canonicalize().unwrap())
            .current_dir(&scratch)
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&child.stdout);
        if !report.contains("test result: ok. 1 passed") {
            let errors = String::from_utf8_lossy(&child.stderr);
            failures += &format!("{}:{report}{errors}\n", page.display());
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

/// One test does both, because both may rewrite the same page.
#[test]
fn examples_run_and_generated_sections_are_current() {
    if let Some(page) = std::env::var_os(PAGE_VARIABLE) {
        return run_page(Path::new(&page));
    }
    expect_section("docs/methods.md", "methods", &reference());
    expect_section("docs/memory.md", "needs", &needs());
    run_pages();
}

fn prose(path: &Path) -> String {
    map_blocks(&fs::read_to_string(path).unwrap(), |_, _| String::new())
}

/// The anchors of a page's headings, as GitHub makes them.
fn anchors(path: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    prose(path).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn relative_links_resolve() {
    let mut broken = Vec::new();
    for page in pages() {
        let prose = prose(&page);
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split([')', ' ']).next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || anchors(&target).iter().any(|known| known == anchor);
            if !target.exists() || is_page(&target) && !anchor.is_empty() && !has_anchor() {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
}
