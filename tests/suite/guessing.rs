//! Tables load as the graph that their author meant, or are refused with a statement that works.
//!
//! In the tables here, `/` ends a line.

use coveydb::{Database, Error};

use crate::support::{database, lines};

/// A database, and a folder for its input.
pub struct Desk {
    pub db: Database,
    folder: tempfile::TempDir,
}

impl Desk {
    pub fn new() -> Self {
        Self { db: database(""), folder: tempfile::tempdir().unwrap() }
    }

    /// Writes a file, and returns its path in quotes.
    pub fn file(&self, name: &str, table: &str) -> String {
        let path = self.folder.path().join(name);
        std::fs::write(&path, table.replace('/', "\n") + "\n").unwrap();
        format!("'{}'", path.display())
    }

    /// Runs a statement in which `@` stands for a file of `table`, and returns its notices.
    pub fn try_run(&self, statement: &str, table: &str) -> Result<String, Error> {
        let statement = statement.replace('@', &self.file("table.txt", table));
        Ok(self.db.query(&statement, &[])?.notices().join("\n"))
    }

    pub fn run(&self, statement: &str, table: &str) -> String {
        self.try_run(statement, table).unwrap_or_else(|error| panic!("{table}: {error}"))
    }

    /// Loads `g` as directed, with any `options`, and returns the notices.
    pub fn load(&self, table: &str, options: &str) -> String {
        let with = if options.is_empty() { String::new() } else { format!("WITH ({options})") };
        self.run(&format!("LOAD OR REPLACE GRAPH g FROM @ DIRECTED {with}"), table)
    }

    /// The edges of `g` as `source>target`, with any weight but 1 after a colon.
    pub fn edges(&self) -> String {
        let edge = |line: String| line.replacen('|', ">", 1).replace("|1.0", "").replace('|', ":");
        let edges = lines(&self.db, "SELECT source, target, weight FROM edges(g)");
        Vec::from_iter(edges.into_iter().map(edge)).join(" ")
    }

    pub fn rows(&self, query: &str) -> String {
        lines(&self.db, query).join(" ")
    }
}

/// Each line has a table, and after `=>` its edges.
fn assert_edges(cases: &str) {
    let desk = Desk::new();
    for case in cases.lines().map(str::trim).filter(|case| !case.is_empty()) {
        let (table, expected) = case.split_once(" => ").unwrap();
        desk.load(table, "");
        assert_eq!(desk.edges(), expected, "{table}");
    }
}

#[test]
fn the_ends_are_found_by_names_and_values_together() {
    assert_edges(
        "txn_id,ts,from_account,to_account,amount/1,1700000000,11,12,5 => 11>12
        subject,predicate,object/ann,knows,bob/bob,likes,cy => ann>bob bob>cy
        ann knows bob/bob likes cy/cy knows ann => ann>bob bob>cy cy>ann
        1385982020 7 9/1385982020 9 12/1385982040 7 9/1385982060 12 7 => 7>9 9>12 12>7
        140 15 31/160 15 22/160 22 31/500 31 15 => 15>22 15>31 22>31 31>15
        20 7 9 MED ADM/40 7 8 MED MED/60 8 9 MED ADM/60 9 7 ADM MED => 7>8 7>9 8>9 9>7
        1 2 1082040961/3 4 1082155839 => 1>2 3>4
        1 10 20/2 20 30/3 30 10 => 10>20 20>30 30>10
        # time src dst/20 1 2/40 3 4 => 1>2 3>4
        #,source,target/1,a,b => a>b
        #,who,whom/1,a,b/2,b,c => a>b b>c
        step,nameOrig,balOrig,nameDest,balDest/1,C1,2.5,M1,0.0/1,C2,0.0,C3,0.0 => C1>M1 C2>C3
        Time,From Bank,Account,To Bank,Account.1/10:20,10,8E0,10,8E1x => 8E0>8E1x
        ts,src_port,src_ip,dst_port,dst_ip/1700000000.1,5000,::1,80,::2 => ::1>::2
        call_id,start,end,caller,callee/1,10:00,10:05,555,556 => 555>556
        employee,company,from,to/ann,acme,2020-01-01,2021-01-01 => ann>acme
        date,home_score,away_score,home_team,away_team/2020-01-01,1,2,A,B => A>B
        nr,tag,von,nach/T1,01.03.2024,ann,bob/T2,02.03.2024,bob,cy => ann>bob bob>cy
        order_id,customer_id,product_id,qty/1001,1,7,2/1002,2,7,1 => 1>7 2>7
        timestamp,user,item/1700000000,ann,tea/1700000001,bob,tea => ann>tea bob>tea
        id,parent_id,name/1,0,b/2,1,c/3,1,d => 1>0 2>1 3>1",
    );
}

#[test]
fn lists_that_only_resemble_those_keep_their_first_two_columns() {
    assert_edges(
        "0 1 5/1 2 3/2 3 1 => 0>1:5.0 1>2:3.0 2>3
        0 5 1/1 7 2/2 9 1 => 0>5 1>7:2.0 2>9
        1 2 3/2 3 1/3 1 2 => 1>2:3.0 2>3 3>1:2.0
        0 1/1 0 => 0>1 1>0
        1 2 1 10/2 3 1 20/3 4 1 30/4 1 1 40 => 1>2 2>3 3>4 4>1
        hub a 1/hub b 2/hub c 3 => hub>a hub>b:2.0 hub>c:3.0
        ann tea 5/bob tea 3 => ann>tea:5.0 bob>tea:3.0
        1.1 1.2 5/1.2 1.3 2 => 1.1>1.2:5.0 1.2>1.3:2.0
        1003000126,1083678700,2,1/1003000127,1992703540,1,2/1003000128,1003000126,1,1 => \
            1003000126>1083678700:2.0 1003000127>1992703540 1003000128>1003000126
        order_id,product_id,qty/1001,7,2/1002,8,1 => 1001>7 1002>8
        date,product,qty/2020-01-01,tea,3 => 2020-01-01>tea
        gene1,gene2,score1,score2/a,b,1,2 => a>b
        child,parent,n/b,a,1 => b>a
        source,target,weight/0,1,1/1,0,1/1,1,0 => 0>1 1>0 1>1:0.0",
    );
}

#[test]
fn times_are_no_weights_when_the_ends_are_given() {
    let desk = Desk::new();
    desk.load("1385982020 7 9/1385982020 9 12/1385982060 12 7", "source = 2, target = 3");
    assert_eq!(desk.edges(), "7>9 9>12 12>7");
    desk.load("0.5 7 9/0.25 9 12", "source = 2, target = 3");
    assert_eq!(desk.edges(), "7>9:0.5 9>12:0.25");
}

#[test]
fn an_adjacency_matrix_is_read_with_or_without_names() {
    assert_edges(
        "0,1,1,0/1,0,1,0/1,1,0,1/0,0,1,0 => 0>1 0>2 1>0 1>2 2>0 2>1 2>3 3>2
        a,b,c/0,1,0/0,0,1/1,0,0 => a>b b>c c>a
        1,2,3/0,1,0/0,0,1/1,0,0 => 1>2 2>3 3>1
        ,a,b,c/c,1,,/a,,2,/b,,,0.5 => a>b:2.0 b>c:0.5 c>a
        name,7,8,9/7,0,2,0/8,0,0,0/9,1,0,0 => 7>8:2.0 9>7
        a b c/a 0 2 0/b 0 0 0/c 1 0 0 => a>b:2.0 c>a
        a,0,1,0/b,0,0,1/c,0,0,0 => a>b b>c
        ;a;b/a;0;0,5/b;0;0 => a>b:0.5",
    );
    let desk = Desk::new();
    let kind = || desk.rows("SHOW GRAPHS").split('|').take(5).collect::<Vec<_>>().join(" ");
    desk.run("LOAD GRAPH g FROM @", "0,1,0,0/1,0,1,0/0,1,0,0/0,0,0,0");
    assert_eq!(kind(), "g 4 2 false false");
    desk.run("LOAD OR REPLACE GRAPH g FROM @", "0,2,0,0/1,0,1,0/0,1,0,0/0,0,0,0");
    assert_eq!(kind(), "g 4 4 true true");
    desk.load("0,1,1/1,0,1/1,1,0", "matrix = false");
    assert_eq!(desk.edges(), "0>1 1>0 1>1:0.0");

    // Its rows do not all lie in the part that guesses go by.
    let size = 300;
    let row =
        |u: usize| Vec::from_iter((0..size).map(|v| if v == (u + 1) % size { "1" } else { "0" }));
    let rows = Vec::from_iter((0..size).map(|u| row(u).join(",")));
    desk.run("LOAD OR REPLACE GRAPH g FROM @", &rows.join("/"));
    assert_eq!(kind(), "g 300 300 true false");
    let error = desk.try_run("LOAD GRAPH h FROM @", &rows[..size - 1].join("/")).unwrap_err();
    assert!(error.message().contains("300 columns and 299 rows"), "{error}");
}

#[test]
fn a_refusal_prints_a_statement_that_works() {
    let desk = Desk::new();
    for (clauses, table, expected) in [
        ("DIRECTED", "2020-01-01 ann 3/2020-01-02 bob 4", "ann>3 bob>4"),
        ("WITH (skip = 0);", "n,m,from_x,to_x,from_y,to_y/1,2,a,b,c,d", "a>b"),
        ("", "0,1,0,0,0/1,0,0,0,0/0,0,0,0,1", "0>r1 1>r0 2>r4"),
    ] {
        let statement = format!("LOAD OR REPLACE GRAPH g FROM @ {clauses}");
        let error = desk.try_run(&statement, table).unwrap_err();
        let help = error.help().unwrap();
        desk.db.execute(&help[help.find("LOAD").unwrap()..]).unwrap();
        assert_eq!(desk.edges(), expected, "{table}");
    }
    for table in ["New York San Jose {}/San Jose El Paso {}", "New York San Jose/San Jose El Paso"]
    {
        let error = desk.try_run("LOAD GRAPH h FROM @", table).unwrap_err();
        assert!(error.message().contains("the ids hold blanks"), "{error}");
    }
}

#[test]
fn odd_ids_get_a_notice_wherever_they_are() {
    let desk = Desk::new();
    for (filler, last, expected) in [
        ("ann,bob", "\"bob \",cy", "'bob ' has blanks around it"),
        ("ann,bob", "dee,NA", "took 'NA' for a node"),
        ("1,2", "3,\\N", "took '\\N' for a node"),
        ("1,2", "from,to", "took 'from' for a node"),
        ("1,2", "3,1.0", "ids = 'integer'"),
    ] {
        let rows = format!("{filler}/").repeat(20_000);
        let notices = desk.load(&format!("from,to/{rows}{last}"), "");
        assert!(notices.contains(expected), "{notices}");
    }
}

#[test]
fn integer_ids_have_one_spelling() {
    let desk = Desk::new();
    let table = "source,target/1,2.0/2,3.0/003,1.0";
    assert_eq!(desk.load(table, "ids = 'integer'"), "");
    assert_eq!(desk.edges(), "1>2 2>3 3>1");
    desk.run("LOAD EDGES INTO g FROM @", "3.0 4.0");
    desk.run("LOAD NODES INTO g FROM @", "id,age/1.0,30");
    desk.run("LOAD LABELS INTO g.p FROM @", "04 x");
    assert_eq!(desk.rows("SELECT id, age, p FROM g"), "1|30|NULL 2|NULL|NULL 3|NULL|NULL 4|NULL|x");
    let error = desk.try_run("LOAD EDGES INTO g FROM @", "1 2.5").unwrap_err();
    assert!(error.message().contains("'2.5' is not a whole number"), "{error}");
    desk.run("LOAD EDGES INTO g FROM @ WITH (ids = 'text')", "1 2.5");
}

#[test]
fn the_ids_of_nodes_are_the_column_that_matches_the_graph() {
    let desk = Desk::new();
    for (edges, nodes, expected) in [
        ("A1 A2", "name,account_id,x/Ann,A1,5/Bob,A2,6", "A1|5 A2|6"),
        ("101 102", "name,account,x/Ann,101,5/Bob,102,6", "101|5 102|6"),
        ("101 102", "id,account,x/1,101,5/2,102,6", "101|5 102|6"),
        ("ANN BOB", "id,human_readable_id,title,x/9f1c,0,ANN,5/77ab,1,BOB,6", "ANN|5 BOB|6"),
        ("1 2", "id,x/8,1/9,2", "1|NULL 2|NULL 8|1 9|2"),
        ("a b", "id,manager,x/c,a,1/d,b,2", "a|NULL b|NULL c|1 d|2"),
        ("1 2", "id,name,meta,x/1,Ann,{'k': 1, 'j': '}'},30", "1|30 2|NULL"),
        ("a b", "#,name,x/1,a,30/2,b,40", "a|30 b|40"),
    ] {
        desk.load(edges, "");
        desk.run("LOAD NODES INTO g FROM @", nodes);
        assert_eq!(desk.rows("SELECT id, x FROM g"), expected, "{nodes}");
    }
    desk.load("1 1200", "");
    let grouped = "name,account,x/Ann,1,5/Bob,\"1,200\",6";
    desk.run("LOAD NODES INTO g FROM @ WITH (ids = 'integer')", grouped);
    assert_eq!(desk.rows("SELECT id, x FROM g"), "1|5 1200|6");
    desk.load("a b", "");
    let notices = desk.run("LOAD NODES INTO g FROM @", "name,country/Ann,DE/Bob,FR");
    assert!(notices.contains("none of the ids match"), "{notices}");
    let error = desk.try_run("LOAD NODES INTO g FROM @", "n,p,q/x,a,b/y,b,a").unwrap_err();
    assert!(error.help().unwrap().ends_with("WITH (id = 'p')"), "{error}");
}

#[test]
fn the_labels_are_a_column_that_groups_the_nodes() {
    let desk = Desk::new();
    desk.load("1 2/3 4", "");
    for table in [
        "id,name,dept/1,Ann,7/2,Bob,7/3,Cy,8/4,Dee,8",
        "Id,Label,modularity_class/1,Ann,7/2,Bob,7/3,Cy,8/4,Dee,8",
        "name,account,team/Ann,1,7/Bob,2,7/Cy,3,8/Dee,4,8",
        "7 1/7 2/8 3/8 4",
        "1 7 0.25/2 7 0.25/3 8 0.4/4 8 0.1",
    ] {
        desk.run("LOAD OR REPLACE LABELS INTO g.p FROM @", table);
        assert_eq!(desk.rows("SELECT * FROM members(g.p)"), "1|7 2|7 3|8 4|8", "{table}");
    }
    let notices = desk.run("LOAD LABELS INTO g.q FROM @", "id,name/1,Ann/2,Bob/3,Cy/4,Dee");
    assert!(notices.contains("a label of its own"), "{notices}");
}

#[test]
fn explain_shows_the_guesses_and_the_first_rows_and_stores_nothing() {
    let desk = Desk::new();
    let explained = |statement: &str, table: &str| {
        let statement = statement.replace('@', &desk.file("table.txt", table));
        let rows = lines(&desk.db, &format!("EXPLAIN {statement}"));
        assert!(rows[0].starts_with("Read|") && rows[1].starts_with("Write|"));
        Vec::from_iter(rows[2..].iter().map(|row| row.replace("|NULL|NULL", "")))
    };
    let rows =
        explained("LOAD GRAPH g FROM @", &format!("ts,a,b,count/{}", "9:00,x,y,2/".repeat(9)));
    assert_eq!(rows[0], "Guess|source = 'a', target = 'b', weight = 'count'");
    assert_eq!(rows[1..], ["Edge|'x' to 'y', weight 2"; 5]);
    assert_eq!(desk.rows("SHOW GRAPHS"), "");

    desk.load("x y", "");
    let people = "name,login,age/Ann,x,30/Bob,y,30";
    let nodes = explained("LOAD NODES INTO g FROM @", people);
    assert_eq!(nodes[..2], ["Guess|id = 'login'", "Node|'x': name = Ann, age = 30"]);
    let labels = explained("LOAD LABELS INTO g.age FROM @", people);
    assert_eq!(labels[..2], ["Guess|id = 'login', label = 'age'", "Label|'x': 30"]);
    assert_eq!(desk.rows("SELECT * FROM g"), "x|1|0|1 y|1|1|0");
    let notices = desk.run("EXPLAIN LOAD EDGES INTO g FROM @", "a b -1");
    assert!(notices.contains("this would be refused") && notices.contains("negative"), "{notices}");
}

#[test]
fn a_path_whose_weights_rise_with_its_ids_has_no_row_numbers() {
    let desk = Desk::new();
    for offset in [0, 1] {
        let rows = (2..100).map(|node| format!("{node} {} {}", node + 1, node + offset));
        desk.load(&Vec::from_iter(rows).join("/"), "");
        let edges = desk.edges();
        assert!(edges.starts_with(&format!("2>3:{}.0 3>4:", 2 + offset)), "{edges}");
    }
}
