//! Transactions that overlap in time, and columns of numbers.

use coveydb_graph::{
    Access, Cancel, Context, DataType, EdgeBatch, Environment, ErrorKind, Id, Label, MB,
    MemoryPool, NO_LABEL, NodeSet, Partition, Value,
};
use coveydb_ingest::GraphLoader;
use tempfile::TempDir;

use crate::{
    GraphRecord, LabelLoader, Number, PageCache, Property, PropertyData, PropertyRecord, Store,
    StoredGraph, Transaction,
};

struct Fixture {
    store: Store,
    ctx: Context,
    directory: TempDir,
}

impl Fixture {
    fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        Self { store: Store::open(directory.path()).unwrap(), ctx: Context::unlimited(), directory }
    }

    fn reopen(self) -> Self {
        drop(self.store);
        Self { store: Store::open(self.directory.path()).unwrap(), ..self }
    }

    fn begin(&self, name: &str) -> Transaction<'_> {
        self.store.begin(&self.ctx, name).unwrap()
    }

    fn graph(&self) -> StoredGraph {
        self.store.graph("g", PageCache::Keep).unwrap()
    }

    fn loader(&self, ends: [&str; 2]) -> GraphLoader {
        let mut batch = EdgeBatch::default();
        ends.iter().for_each(|id| batch.ends.push(id));
        let mut loader = GraphLoader::new(&self.ctx).unwrap();
        loader.add(&batch).unwrap();
        loader
    }

    fn write(&self, transaction: &mut Transaction<'_>, ends: [&str; 2]) -> GraphRecord {
        transaction.write_graph(self.loader(ends), false, None).unwrap()
    }

    fn create(&self, ends: [&str; 2]) {
        let mut transaction = self.begin("g");
        let record = self.write(&mut transaction, ends);
        transaction.commit(&record).unwrap();
    }

    fn insert(&self, ends: [&str; 2]) {
        let mut transaction = self.begin("g");
        let record = transaction.write_update(self.loader(ends), &self.graph(), &[], None).unwrap();
        transaction.commit(&record).unwrap();
    }

    fn attach(&self, transaction: Transaction<'_>, name: &str, data: PropertyData) {
        let mut record = self.graph().record;
        record.set_property(PropertyRecord { name: name.into(), data, run: None });
        transaction.commit(&record).unwrap();
    }

    fn load_labels(&self, name: &str, pairs: &[(&str, Label<'_>)]) {
        let mut transaction = self.begin("g");
        let mut loader = LabelLoader::new(&self.ctx).unwrap();
        let column = loader.add_column().unwrap();
        for &(id, label) in pairs {
            loader.add_value(column, Id::parse(id), label).unwrap();
        }
        let data = loader.finish(&mut transaction, &self.graph().ids).unwrap().remove(0);
        self.attach(transaction, name, data);
    }

    /// The label of each node, or `-`.
    fn labels(&self, name: &str) -> Vec<String> {
        let column = self.graph().labels(name, &self.ctx).unwrap();
        let mut values = column.values.unwrap().reader(Access::Sparse, &self.ctx).unwrap();
        let label = |&code: &u32| match code {
            NO_LABEL => "-".into(),
            _ => values.get(code as usize).unwrap().to_string(),
        };
        column.codes.verified().unwrap().iter().map(label).collect()
    }

    fn assert_has_no_stray_file(&self) {
        let [_, files, _] = self.store.check(&self.ctx).unwrap();
        assert_eq!(self.directory.path().join("data").read_dir().unwrap().count() as u64, files);
    }
}

#[test]
fn commits_out_of_order_let_no_number_be_used_again() {
    let db = Fixture::new();
    let mut early = db.begin("g");
    let mut late = db.begin("h");
    let early_record = db.write(&mut early, ["a", "b"]);
    let late_record = db.write(&mut late, ["c", "d"]);
    let runs = [early.next_run(), late.next_run()];
    late.commit(&late_record).unwrap();
    early.commit(&early_record).unwrap();

    let db = db.reopen();
    let mut next = db.begin("i");
    let record = db.write(&mut next, ["e", "f"]);
    assert!(record.files()[0].number > late_record.files().last().unwrap().number);
    assert_eq!((runs, next.next_run()), ([1, 2], 3));
    next.commit(&record).unwrap();
    db.assert_has_no_stray_file();
}

#[test]
fn a_cancel_ends_the_wait_for_a_turn() {
    let db = Fixture::new();
    let cancel = Cancel::default();
    let memory = MemoryPool::new(MB);
    let ctx =
        Context::new(Environment { memory, scratch: None, cancel: cancel.clone(), progress: None });
    let holder = db.begin("g");
    std::thread::scope(|scope| {
        let waiter = scope.spawn(|| db.store.begin(&ctx, "g").map(drop));
        cancel.trigger();
        assert_eq!(waiter.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    });
    drop(holder);
    db.create(["a", "b"]);
}

#[test]
fn a_graph_descends_from_its_earlier_versions_and_from_no_namesake() {
    let db = Fixture::new();
    db.create(["a", "b"]);
    db.insert(["b", "c"]);
    let db = db.reopen();
    let mut incarnations = vec![vec![db.graph()]];
    for is_dropped_first in [false, true, false] {
        db.insert(["x", "y"]);
        incarnations.last_mut().unwrap().push(db.graph());
        if is_dropped_first {
            db.begin("g").commit_drop().unwrap();
        }
        db.create(["a", "b"]);
        let first = db.graph();
        db.insert(["b", "c"]);
        incarnations.push(vec![first, db.graph()]);
    }
    let states = || {
        let numbered = incarnations.iter().enumerate();
        numbered.flat_map(|(number, states)| states.iter().map(move |state| (number, state)))
    };
    for (one, later) in states() {
        for (other, earlier) in states() {
            let expected = one == other && later.record.version >= earlier.record.version;
            assert_eq!(later.descends_from(earlier), expected);
        }
    }
}

#[test]
fn a_result_is_carried_past_new_nodes_and_a_replaced_dictionary() {
    for (adds_nodes, replaces_source) in
        [(false, false), (false, true), (true, false), (true, true)]
    {
        let db = Fixture::new();
        db.create(["b", "d"]);
        db.load_labels("source", &[("b", Label::Text("red")), ("d", Label::Text("blue"))]);
        let snapshot = db.graph();
        db.insert(if adds_nodes { ["a", "c"] } else { ["b", "b"] });
        if replaces_source {
            db.load_labels("source", &[("b", Label::Text("green"))]);
        }

        let mut transaction = db.begin("g");
        let partition = Partition::from_slice(&db.ctx, &[0, 1]).unwrap();
        let like = &snapshot.labels("source", &db.ctx).unwrap();
        let data = transaction.write_labels(&partition, Some(like), &[]).unwrap();
        let data = transaction.carry(data, &snapshot, &db.graph()).unwrap();
        db.attach(transaction, "result", data);

        let mut transaction = db.begin("g");
        let data = transaction.write_set(&NodeSet::from([1]));
        let data = transaction.carry(data, &snapshot, &db.graph()).unwrap();
        db.attach(transaction, "set", data);

        let expected = if adds_nodes { &["-", "blue", "-", "red"][..] } else { &["blue", "red"] };
        assert_eq!(db.labels("result"), expected);
        let last = NodeSet::from([expected.len() as u32 - 1]);
        assert!(matches!(db.graph().property("set"), Ok(Property::Set(set)) if **set == last));
        db.assert_has_no_stray_file();
    }
}

#[test]
fn a_typed_slice_is_read_as_values_and_as_labels_and_follows_its_nodes() {
    fn check<T: Number>(numbers: [T; 2], data_type: DataType, values: [Value; 2]) {
        let db = Fixture::new();
        db.create(["b", "d"]);
        db.insert(["e", "f"]);
        let mut transaction = db.begin("g");
        let [one, other] = numbers;
        let data = transaction.write_numbers(&[one, T::NULL, other, one]).unwrap();
        db.attach(transaction, "score", data);
        let db = db.reopen();
        db.insert(["a", "c"]);

        let graph = db.graph();
        let data = &graph.record.property("score").unwrap().data;
        assert_eq!((data.data_type(), data.distinct()), (Some(data_type), 2));
        let Ok(Property::Numbers(column)) = graph.property("score") else { panic!() };
        let mut reader = column.reader(Access::Sequential, &db.ctx).unwrap();
        let [one, other] = values;
        let expected = [Value::Null, one.clone(), Value::Null, Value::Null, other, one];
        assert_eq!(Vec::from_iter((0..6).map(|node| reader.get(node).unwrap())), expected);
        let printed = expected.map(|value| value.to_string().replace("NULL", "-"));
        assert_eq!(db.labels("score"), printed);

        let subgraph = db.begin("h").write_subgraph(&graph, &NodeSet::from([0, 1, 5])).unwrap();
        assert_eq!(subgraph.properties[0].data.distinct(), 1);
        db.assert_has_no_stray_file();
    }
    check([i64::MAX, -3], DataType::Integer, [i64::MAX.into(), (-3).into()]);
    check([0.1, f64::INFINITY], DataType::Float, [0.1.into(), f64::INFINITY.into()]);
    check([0.25f32, -0.0], DataType::Float, [0.25.into(), (-0.0).into()]);
}

#[test]
fn only_floats_that_lose_nothing_are_loaded_plain() {
    use DataType::{Float, Integer, Text};
    let text = Label::Text;
    for (labels, is_plain, data_type) in [
        ([Label::Float(2.0), Label::Float(1e-9)], true, Float),
        ([Label::Float(2.0), text("10.5")], true, Float),
        ([Label::Integer(2), text("10.5")], true, Float),
        ([text("2.50"), text("10.00")], true, Float),
        ([text("2.5"), text("2.50")], false, Float),
        ([Label::Integer(2), Label::Float(2.0)], false, Float),
        ([Label::Integer(1 << 60), text("0.5")], false, Float),
        ([Label::Integer(2), text("-10")], false, Integer),
        ([text("2.50"), text("many")], false, Text),
        ([Label::Float(2.0), Label::Float(f64::INFINITY)], false, Float),
    ] {
        let db = Fixture::new();
        db.create(["a", "b"]);
        // Neither an unknown node nor a label given twice has a say.
        let [one, other] = labels;
        db.load_labels("p", &[("b", other), ("a", one), ("z", text("0.5")), ("a", one)]);
        let data = db.graph().record.properties.remove(0).data;
        assert_eq!(matches!(data, PropertyData::Numbers { .. }), is_plain, "{labels:?}");
        assert_eq!((data.data_type(), data.distinct()), (Some(data_type), 2), "{labels:?}");
        assert_eq!(db.labels("p"), labels.map(|label| label.to_string()));
        db.assert_has_no_stray_file();
    }
}

#[test]
fn floats_that_overlap_keep_a_dictionary() {
    let db = Fixture::new();
    db.create(["a", "b"]);
    let pairs = [("a", 2.5), ("b", 10.5), ("b", 2.5)];
    db.load_labels("p", &pairs.map(|(id, number)| (id, Label::Float(number))));
    assert_eq!(db.labels("p"), ["2.5", "10.5"]);
    let memberships = db.graph().labels("p", &db.ctx).unwrap().memberships.unwrap();
    assert_eq!(*memberships.pairs(&db.ctx).unwrap(), [[0, 1], [1, 0], [1, 1]]);
}
