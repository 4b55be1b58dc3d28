//! Later input is read as the first was, and the two sides of a bipartite graph stay apart.

use coveydb::Database;

use crate::guessing::Desk;
use crate::support::{format_of, lines};

const APPEND: &str = "LOAD EDGES INTO g FROM @";
const RATINGS: &str = "userId,movieId,rating/1,1,4/1,2,3.5/2,1,5";

#[test]
fn a_graph_remembers_how_it_was_read() {
    let desk = Desk::new();
    for (first, options, later, expected) in [
        ("from,to,amount/a,b,100", "weight = 'amount'", "from,to,amount/a,b,700", "a>b:800.0"),
        ("from,to,amount/a,b,1", "weight = 'amount'", "amount,to,from/7,b,a", "a>b:8.0"),
        ("from,to,weight/a,b,5", "weight = false", "from,to,weight/b,c,7", "a>b b>c"),
        ("a b 5", "weight = false", "graph [ edge [ source b target c weight 7 ] ]", "a>b b>c"),
        ("p,q,r/a,b,c", "source = 'r', target = 'p'", "p,q,r/d,e,f", "c>a f>d"),
        ("a b c", "source = 3, target = 1", "d e f", "c>a f>d"),
        ("a b c", "source = 3, target = 1", "d e", "c>a d>e"),
        ("wer,wen/a,b", "header = true", "wer,wen/b,c", "a>b b>c"),
        ("a!b", "separator = '!'", "b!c", "a>b b>c"),
        ("a!b", "separator = '!'", "b,c", "a>b b>c"),
        ("a b 5", "duplicates = 'max'", "a b 3", "a>b:5.0"),
        ("a b 5", "duplicates = 'error'", "a b 3", "a>b:8.0"),
        ("a knows b/b likes c", "", "x knows y", "a>b b>c x>y"),
    ] {
        desk.load(first, options);
        desk.run(APPEND, later);
        assert_eq!(desk.edges(), expected, "{first} WITH ({options})");
    }
}

#[test]
fn what_is_remembered_is_told_and_shown_and_can_be_overridden() {
    let desk = Desk::new();
    desk.db.execute("CREATE GRAPH g DIRECTED").unwrap();
    let table = "from,to,amount,fee/a,b,100,2";
    desk.run(&format!("{APPEND} WITH (weight = 'amount')"), table);
    assert!(
        desk.rows("DESCRIBE g").starts_with("id|id|NULL|built-in|NULL|NULL|weight = 'amount' ")
    );
    desk.run(&format!("{APPEND} WITH (weight = 'fee')"), table);
    assert!(desk.run(APPEND, table).contains("read with weight = 'amount'"));
    assert!(desk.run(APPEND, "a b").contains("these edges have none"));
    assert_eq!(desk.edges(), "a>b:203.0");
}

#[test]
fn only_a_graph_with_something_to_remember_needs_format_2() {
    let desk = Desk::new();
    let file = desk.file("payments.csv", "id,from_account,to_account,amount/1,a,b,100");
    let directory = tempfile::tempdir().unwrap();
    let run = |statement: String| lines(&Database::open(&directory).unwrap(), &statement);
    run(format!("LOAD GRAPH plain FROM {file}"));
    assert_eq!(format_of(directory.path()), 1);
    run(format!("LOAD GRAPH g FROM {file} WITH (weight = 'amount')"));
    assert_eq!(format_of(directory.path()), 2);
    run(format!("LOAD EDGES INTO g FROM {file}"));
    assert_eq!(run("SELECT weight FROM edges(g)".into()), ["200.0"]);
}

#[test]
fn the_files_of_one_statement_share_a_header_or_get_a_notice() {
    let desk = Desk::new();
    let load = |statement: &str, tables: [&str; 2]| {
        let files = [desk.file("1.csv", tables[0]), desk.file("2.csv", tables[1])].join(", ");
        desk.run(&statement.replace('@', &files), "")
    };
    let graph = "LOAD OR REPLACE GRAPH g FROM @";
    assert!(load(graph, ["1 2 1/2 3 1", "1 7/2 7"]).contains("the files differ"));
    assert_eq!(load(graph, ["from,to/a,b", "To,From/c,b"]), "");
    load(&format!("{graph} WITH (weight = 'km')"), ["km,to,from/2,b,a", "3,c,b"]);
    assert_eq!(desk.edges(), "a>b:2.0 b>c:3.0");
    load(graph, [":TYPE,:END_ID(Item),:START_ID(Buyer)", "BUYS,1,1/BUYS,1,2"]);
    assert_eq!(desk.edges(), "1>r1 2>r1");
    load("LOAD NODES INTO g FROM @", ["title,n:ID(Item)", "Tea,1"]);
    assert_eq!(desk.rows("SELECT id, title FROM g"), "1|NULL 2|NULL r1|Tea");
}

#[test]
fn the_sides_of_a_bipartite_graph_are_kept_apart_and_marked() {
    let desk = Desk::new();
    assert!(desk.load(RATINGS, "").contains("WITH (bipartite = true)"));
    assert!(!desk.load("userId,movieId/1,7/2,8", "").contains("bipartite"));
    assert!(!desk.load("user_id,friend_id/1,2/2,1", "").contains("bipartite"));
    desk.load(RATINGS, "bipartite = true");
    desk.run(APPEND, "movieId,userId/3,rob");
    desk.run(APPEND, "source,target/2,r2");
    desk.db.execute("INSERT INTO g EDGES (9, 'r9')").unwrap();
    assert_eq!(desk.edges(), "1>r1 1>r2 2>r1 2>r2 9>r9 rob>r3");
    assert_eq!(desk.rows("SELECT id FROM g WHERE side = 'left'"), "1 2 9 rob");
    assert_eq!(desk.rows("SELECT id FROM g WHERE side = 'right'"), "r1 r2 r3 r9");

    desk.run("LOAD NODES INTO g FROM @", "movieId,title/1,Up");
    let notices = desk.run("LOAD LABELS INTO g.p FROM @", "1 x");
    assert!(notices.contains("side = 'right'"), "{notices}");
    desk.run("LOAD LABELS INTO g.q FROM @ WITH (side = 'right')", "1 y");
    let rows = desk.rows("SELECT id, title, p, q FROM g WHERE id IN (1, 'r1')");
    assert_eq!(rows, "1|NULL|x|NULL r1|Up|NULL|y");

    let error = desk.try_run(APPEND, "userId,movieId/1,ob").unwrap_err();
    assert!(error.message().contains("'rob' is an id of the left side"), "{error}");
}

#[test]
fn id_spaces_keep_the_sides_apart_if_they_share_an_id_anywhere() {
    let desk = Desk::new();
    let rows = String::from_iter((1..10_000).map(|buyer| format!("{buyer},{}/", 50_000 + buyer)));
    let table = format!(":START_ID(Buyer),:END_ID(Item)/{rows}");
    let items = "SELECT count(*) FROM g WHERE id LIKE 'r%'";
    desk.load(&table, "");
    assert_eq!(desk.rows(items), "0");
    desk.load(&format!("{table}1,1"), "");
    assert_eq!(desk.rows(items), "10000");
    desk.run(APPEND, ":START_ID(Buyer),:END_ID(Buyer)/1,2");
    assert_eq!(desk.rows(items), "10000");
    desk.load(":START_ID(Buyer),:END_ID(Item)/1,1", "bipartite = false");
    assert_eq!(desk.edges(), "1>1");
}
