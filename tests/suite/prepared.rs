//! Statements that a host prepares: their columns beforehand, and a cancel of their own.

use coveydb::{DataType, Database, ErrorKind, Field, Value};

use crate::support::{content, database, lines};

const GRAPH: &str = "GENERATE GRAPH g USING sbm(nodes = 60, communities = 3);
                     CLUSTER g USING leiden; SKETCH g USING subgraphs(count = 64) INTO s";

fn has_type(value: &Value, field: &Field) -> bool {
    matches!(
        (value, field.data_type()),
        (Value::Null, _)
            | (Value::Boolean(_), DataType::Boolean)
            | (Value::Integer(_), DataType::Integer)
            | (Value::Float(_), DataType::Float)
            | (Value::Text(_), DataType::Text)
    )
}

#[test]
fn every_statement_returns_the_columns_that_it_declared_and_preparing_changes_nothing() {
    let db = database(GRAPH);
    let folder = tempfile::tempdir().unwrap();
    let script = "
        EXPORT (SELECT source, target FROM edges(g)) TO '@/edges.csv';
        EXPORT (SELECT id, truth AS known FROM g) TO '@/nodes.csv';
        EXPORT GRAPH g TO '@/g.graphml'; EXPORT SKETCH g.s TO '@/s.json';
        LOAD GRAPH h FROM '@/edges.csv'; LOAD EDGES INTO h FROM '@/edges.csv';
        LOAD NODES INTO h FROM '@/nodes.csv'; LOAD LABELS INTO h.given FROM '@/nodes.csv';
        LOAD SKETCH INTO k.s FROM '@/s.json';
        CREATE GRAPH e; CREATE GRAPH part FROM g WHERE cluster = 0; GENERATE GRAPH n USING sbm;
        INSERT INTO e EDGES (1, 2); DELETE FROM e EDGES (1, 2);
        CLUSTER g USING sbp SAMPLE md 0.5; CLUSTER g USING ksc; CLUSTER g USING sdp(k = 3, steps = 2);
        SAMPLE g USING md 0.5 INTO some; INFER g FROM truth USING tci;
        SKETCH g USING subgraphs(count = 8) INTO small; SELECT * FROM tree(g.cluster);
        SCORE g USING strength; SCORE g.cluster USING confidence;
        EVALUATE g.cluster; EVALUATE g.cluster AGAINST truth; REPORT g.cluster TO '@/map.svg';
        SELECT *, NULL, degree / 2 FROM g; SELECT * FROM clusters(g.cluster);
        EXPLAIN CLUSTER g USING lpa; EXPLAIN ANALYZE CLUSTER g USING sbsc;
        SHOW GRAPHS; SHOW RUNS; SHOW METHODS; SHOW SETTINGS; DESCRIBE g; DESCRIBE g.cluster; HELP;
        CHECK DATABASE; BACKUP TO '@/copy'; SET threads = 1; DROP g.some; DROP GRAPH e";
    let script = script.replace('@', folder.path().to_str().unwrap());
    let state = || (lines(&db, "SHOW GRAPHS"), folder.path().read_dir().unwrap().count());
    for text in coveydb::statements(&script).map(|statement| statement.text) {
        let before = state();
        let prepared = db.prepare(text, &[]).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(state(), before, "{text}");
        let fields = prepared.fields().to_vec();
        let rows = prepared.run().unwrap_or_else(|error| panic!("{text}: {error}"));
        assert!(rows.columns().iter().eq(fields.iter().map(Field::name)), "{text}");
        let rows: Vec<_> = rows.map(|row| row.unwrap().into_values()).collect();
        assert_eq!(rows.is_empty(), fields.is_empty(), "{text}");
        for row in rows {
            assert_eq!(row.len(), fields.len(), "{text}");
            assert!(row.iter().zip(&fields).all(|(value, field)| has_type(value, field)), "{text}");
        }
    }
}

#[test]
fn a_prepared_statement_reads_the_present_unless_its_columns_have_changed() {
    let db = database("CREATE GRAPH g");
    let [early, late] = [(); 2].map(|()| db.prepare("SELECT * FROM g", &[]).unwrap());
    db.execute("INSERT INTO g EDGES (1, 2)").unwrap();
    assert_eq!(early.run().unwrap().count(), 2);
    db.execute("CLUSTER g USING lpa").unwrap();
    assert_eq!(late.run().unwrap_err().help(), Some("prepare it again"));
}

#[test]
fn a_statements_cancel_stops_it_at_any_time_and_no_other() {
    let db = database(GRAPH);
    let before = content(&db);
    let mut bystander = db.query("SELECT id FROM g", &[]).unwrap();

    let unstarted = db.prepare("DROP GRAPH g", &[]).unwrap();
    unstarted.cancel_handle().cancel();
    assert_eq!(unstarted.run().unwrap_err().kind(), ErrorKind::Cancelled);

    let being_read = db.prepare("SELECT id FROM g", &[]).unwrap();
    let cancel = being_read.cancel_handle();
    let mut rows = being_read.run().unwrap();
    cancel.cancel();
    assert_eq!(rows.find_map(Result::err).unwrap().kind(), ErrorKind::Cancelled);

    let running = db.prepare("CLUSTER g USING sbp SAMPLE md 0.5", &[]).unwrap();
    let cancel = running.cancel_handle();
    db.on_progress(move |progress| {
        if progress.stage == "Infer" {
            cancel.cancel();
        }
    });
    assert_eq!(running.run().unwrap_err().kind(), ErrorKind::Cancelled);

    assert!(bystander.all(|row| row.is_ok()));
    assert_eq!(content(&db), before);
}

#[test]
fn a_prepared_statement_keeps_a_temporary_database_until_it_has_run() {
    let db = Database::temporary().unwrap();
    let prepared = db.prepare("GENERATE GRAPH g USING sbm(nodes = ?)", &[40.into()]).unwrap();
    drop(db);
    assert_eq!(prepared.run().unwrap().first().unwrap().get::<u64>("nodes").unwrap(), 40);
}
