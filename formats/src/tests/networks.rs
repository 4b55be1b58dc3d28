//! The formats that were made for graphs, in the dialects of their writers.

use coveydb_graph::{Context, EdgeBatch, Options, Result, Value};

use super::Listing;
use crate::{GraphSink, graph_options, read_graph};

/// A listing that also has the nodes which are declared.
#[derive(Default)]
struct Whole {
    listing: Listing,
    nodes: Vec<String>,
}

impl GraphSink for Whole {
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()> {
        self.nodes.extend((0..batch.nodes.len()).map(|at| batch.nodes.get(at).to_string()));
        self.listing.edges(batch)
    }

    fn column(&mut self, name: &str) -> Result<u32> {
        self.listing.column(name)
    }

    fn attribute(&mut self, column: u32, id: &str, value: &str) -> Result<()> {
        self.listing.attribute(column, id, value)
    }
}

/// The direction, the edges, the nodes without any and the attributes; and the notices.
pub(super) fn read_named(name: &str, text: &str, given: &[(&str, Value)]) -> Result<[String; 2]> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join(name);
    std::fs::write(&path, text).unwrap();
    let mut options = Options::defaults(&graph_options());
    for (name, value) in given {
        options = options.with(name, value.clone());
    }
    let ctx = Context::unlimited();
    let mut whole = Whole::default();
    let directed = read_graph(&path, &options, None, &ctx, &mut whole)?;
    let Listing { edges, attributes, .. } = whole.listing;
    let ends = edges.iter().flat_map(|edge| edge.split([':', '>']).take(2));
    whole.nodes.retain(|node| !ends.clone().any(|end| end == node));
    whole.nodes.sort();
    whole.nodes.dedup();
    let direction = Vec::from_iter((directed == Some(true)).then(|| "directed".into()));
    Ok([[direction, edges, whole.nodes, attributes].concat().join(" "), ctx.notices().join("\n")])
}

/// Each case has a file's text, what it holds, and part of its notices, or none if that is empty.
pub(super) fn check(name: &str, cases: &[(&str, &str, &str)]) {
    for &(text, expected, notice) in cases {
        let read = read_named(name, text, &[]);
        let [found, notices] = read.unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(found, expected, "{text}");
        assert!(notices.contains(notice), "{text}: {notices}");
        assert_eq!(notices.is_empty(), notice.is_empty(), "{text}: {notices}");
    }
}

pub(super) fn check_refused(name: &str, cases: &[(&str, &str)]) {
    for &(text, complaint) in cases {
        let message = read_named(name, text, &[]).expect_err(text).to_string();
        assert!(message.contains(complaint), "{text:.80}: {message}");
    }
}

#[test]
fn pajek_is_read_as_infomap_writes_it() {
    check(
        "g",
        &[
            (
                "# v2.8\n*Vertices\n#id name flow\n0 \"a\" 0.5\n7 \"b\" 0.5\n9\n\
                 *Links\n#from to\n0 7 2\n",
                "0>7:2 9 0.label=a 7.label=b",
                "fields after the nodes' names",
            ),
            ("*Vertices 3\n*Links\n1 2 # a remark\n", "1>2 3", ""),
            ("*Vertices 2\n0 a\n1 b\n*Arcs\n0 1\n", "directed 0>1 0.label=a 1.label=b", "0 is not"),
            ("*Vertices 1\n1 \"a \"b\"\" 0.0\n", "1 1.label=a \"b\"", "fields after"),
            ("*Edges\n5 6\n", "5>6", ""),
            ("*Vertices 3\n*Bipartite 3\n1 3\n2 3\n", "1>3 2>3", ""),
            ("*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n2\n", "1>2", "'*partition'"),
        ],
    );
    check_refused(
        "g",
        &[
            ("*Vertices 2\n*States\n1 1\n*Links\n1 1\n", "states or layers"),
            ("*Vertices 2\n*Links\n1 3\n", "line 3: there is no node 3"),
        ],
    );
}

#[test]
fn gml_has_the_entities_of_html_and_tells_what_it_skips() {
    check(
        "g",
        &[
            (r#"graph [node [id 1 n "M&uuml;ller &amp; Co"]]"#, "1 1.n=Müller & Co", ""),
            (r#"graph [node [id 1 n "R&D &#228; &no;"]]"#, "1 1.n=R&D ä &no;", ""),
            ("graph [edge [source 1 target 2] directed 1]", "directed 1>2", ""),
            ("graph [edge [source 1 target 2 cost 3]]", "1>2", "edge attribute 'cost'"),
            (
                "graph [name \"x\" node [id 1 graphics [x 2]]]",
                "1",
                "'name'\nignored the list 'graph",
            ),
        ],
    );
}

#[test]
fn a_mutual_edge_leads_both_ways_in_a_directed_graph() {
    let gexf = |default: &str, own: &str| {
        format!(
            "<gexf><graph defaultedgetype='{default}'><edges>\
             <edge source='a' target='b' weight='2' {own}/></edges></graph></gexf>"
        )
    };
    check(
        "g",
        &[
            (&gexf("directed", "type='mutual'"), "directed b>a:2 a>b:2", ""),
            (&gexf("undirected", "type='mutual'"), "a>b:2", ""),
            (&gexf("mutual", "label='x'"), "a>b:2", "edge attribute 'label'"),
        ],
    );
}

#[test]
fn the_help_on_a_decimal_comma_works_outside_tables() {
    let pajek = "*Vertices 2\n*Edges\n1 2 0,5\n";
    assert!(read_named("g", pajek, &[]).unwrap_err().help().unwrap().contains("decimal = ','"));
    assert_eq!(read_named("g", pajek, &[("decimal", ",".into())]).unwrap()[0], "1>2:0.5");
}

#[test]
fn graphml_tells_what_it_skips() {
    let graphml = |inside: &str| {
        format!(
            "<graphml><key id='k' for='edge' attr.name='cost'/><graph>{inside}</graph></graphml>"
        )
    };
    check(
        "g",
        &[
            (&graphml("<edge source='a' target='b' directed='1'/>"), "directed a>b", ""),
            (
                &graphml("<edge source='a' target='b'><data key='k'>1</data></edge>"),
                "a>b",
                "'cost'",
            ),
            (&graphml("<node id='a'><data key='x'>1</data></node>"), "a", "does not declare"),
            (&graphml("<node id='a'><data key='x'><y:Shape/></data></node>"), "a", "'Shape'"),
        ],
    );
}

#[test]
fn konect_declares_its_isolated_nodes() {
    check(
        "out.g",
        &[
            ("% sym unweighted\n% 1 4 4\n1 2\n", "1>2 3 4", "comment"),
            ("% bip unweighted\n% 1 2 3\n1 1\n", "1>r1 2 r2 r3", "two sides"),
            ("% asym unweighted\n% 999999999 999999999 1\n1 2\n", "directed 1>2", "not credible"),
        ],
    );
}

#[test]
fn adjacency_lists_have_a_node_and_its_neighbours_on_each_line() {
    check(
        "g.adjlist",
        &[
            ("1 2 3\n2 3 # a remark\n3\n4\n", "1>2 1>3 2>3 4", ""),
            ("a;b;c\nb;c\n", "a>b a>c b>c", ""),
            ("New York\tOslo\n", "New York>Oslo", ""),
            ("1: 2, 3\n", "1>2 1>3", ""),
            ("a 2\nb {'weight': 3}\nc {'x': 1}\nd 0\n", "a>b:3 a>c:1 d", "edge attribute 'x'"),
        ],
    );
    check("g.txt", &[("#x.py\n# GMT Thu\n# \n1 2 3\n2\n", "1>2 1>3", "")]);
    check_refused(
        "g.adjlist",
        &[
            ("a 2\nb {}\n", "ends before"),
            ("a b,c d\n", "cannot tell"),
            ("(0, 0) (0, 1)\n", "tuples"),
        ],
    );
    let split = |by: &str| read_named("g.adjlist", "a b,c\n", &[("separator", by.into())]).unwrap();
    assert_eq!([&split(",")[0], &split("space")[0]], ["a b>c", "a>b,c"]);
}

#[test]
fn sif_has_a_type_between_a_node_and_its_targets() {
    check(
        "g.sif",
        &[
            ("a pp b c\nd\n\nb pd a\n", "a>b a>c b>a d", "interaction types 'pp', 'pd'"),
            ("a 1\tbinds to\tb 2\r\nc 3\r\n", "a 1>b 2 c 3", "'binds to'"),
        ],
    );
    check_refused("g.sif", &[("a pp b\na b\n", "line 2: expected a node, a type")]);
    let as_table = [("source", 3.into()), ("target", 1.into())];
    assert_eq!(read_named("g.sif", "a pp b\n", &as_table).unwrap()[0], "b>a");
}

#[test]
fn dot_follows_its_grammar() {
    check(
        "g",
        &[
            ("graph { a -- b -- c; d }", "a>b b>c d", ""),
            (
                "/* x */ STRICT DiGraph \"g\" {\n# 1\na->b // c->d\n-1->.5}",
                "directed a>b -1>.5",
                "",
            ),
            ("digraph{{a b}->{c;d->e}}", "directed d>e a>c a>d a>e b>c b>d b>e", ""),
            ("graph { a, b -- c; d -- {} }", "a>c b>c d", ""),
            ("graph { a:p:n -- b:s }", "a>b", "ports 'p', 'n', 's'"),
            ("graph { \"a\\\"\" + \"b\\\n\" -- \"node\"; \"x\\\\\" }", "a\"b>node x\\\\", ""),
            ("graph { é [n=<<i>x</i>>, k=2][on] }", "é é.n=<i>x</i> é.k=2 é.on=true", ""),
            (
                "graph { edge [weight=2] a--b { edge [weight=3] b--c } c--d d--e [weight=1e-2] }",
                "a>b:2 b>c:3 c>d:2 d>e:0.01",
                "",
            ),
            ("graph { rankdir=LR node [shape=box] a--b [color=red] }", "a>b", "'rankdir'"),
            ("graph { subgraph cluster_1 { a } }", "a", "subgraph 'cluster_1'"),
            ("graph g {}", "", ""),
        ],
    );
    assert_eq!(read_named("g", "graph theory {}\na b {}\n", &[]).unwrap()[0], "graph>theory a>b");
    check_refused(
        "g",
        &[
            ("graph { a -- b", "found the end of the file"),
            ("graph {\na -> b }", "line 2: expected `--`"),
            ("graph { my-node -- b }", "no `-` in a name"),
            ("graph { \"a }", "never closed"),
            ("graph { a } graph { b }", "after one graph"),
            (&format!("graph {{ {}", "{".repeat(100_000)), "nest"),
            (&format!("graph {{ a \"{}", "x".repeat(2 << 20)), "longer than 1MB"),
        ],
    );
}
