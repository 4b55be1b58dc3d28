mod documents;
mod networks;
mod packed;

use std::io::Write;

use coveydb_graph::{
    Cancel, Context, EdgeBatch, Environment, ErrorKind, MB, MemoryPool, Options, Result, Value,
};

use crate::{
    GraphSink, History, graph_options, label_options, node_options, read_graph, read_labels,
    read_nodes,
};

/// Edges as `source>target:weight`, and attributes as `id.name=value`.
#[derive(Default)]
struct Listing {
    edges: Vec<String>,
    columns: Vec<String>,
    attributes: Vec<String>,
}

impl GraphSink for Listing {
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()> {
        for at in 0..batch.edge_count() {
            let weight =
                batch.weights.get(at).map(|weight| format!(":{weight}")).unwrap_or_default();
            self.edges.push(format!(
                "{}>{}{weight}",
                batch.ends.get(2 * at),
                batch.ends.get(2 * at + 1)
            ));
        }
        Ok(())
    }

    fn column(&mut self, name: &str) -> Result<u32> {
        self.columns.push(name.into());
        Ok(self.columns.len() as u32 - 1)
    }

    fn attribute(&mut self, column: u32, id: &str, value: &str) -> Result<()> {
        self.attributes.push(format!("{id}.{}={value}", self.columns[column as usize]));
        Ok(())
    }
}

/// The listing and the notices. The file has no extension, so only its content tells its format.
fn read(bytes: &[u8], given: &[(&str, Value)]) -> Result<(String, String)> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let with = |options: Options, (name, value): &(&str, Value)| options.with(name, value.clone());
    let options = given.iter().fold(Options::defaults(&graph_options()), with);
    let (ctx, mut listing) = (Context::unlimited(), Listing::default());
    read_graph(file.path(), &options, None, &ctx, &mut listing)?;
    Ok(([listing.edges, listing.attributes].concat().join(" "), ctx.notices().join("\n")))
}

#[test]
fn each_format_is_told_by_its_content() {
    for (text, expected) in [
        (
            "{\"to\": 2, \"from\": \"a\", \"weight\": 1.5}\n\n{\"from\": 123456789012345678901234, \"to\": 2}",
            "a>2:1.5 123456789012345678901234>2:1",
        ),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 2\n2 1 .5\n3 3 2e1\n",
            "2>1:0.5 3>3:20",
        ),
        ("%%MatrixMarket matrix array integer general\n2 3\n0\n4\n0\n0\n5\n0\n", "2>c1:4 1>c3:5"),
        ("{\"from\": 1, \"to\": 2, \"communities\": 3}", "1>2"),
        ("% path\n4 2 1\n2 7\n1 7 3 8\n2 8\n\n", "1>2:7 2>3:8"),
        (
            "*Vertices 3\r1 \"A b\" 0.1\r*Arcs\r1 2 3 c Blue\r*Arcslist\r3 1 2\r",
            "1>2:3 3>1:1 3>2:1 1.label=A b",
        ),
        (
            "Creator \"x\"\ngraph [node [id 1 label \"a&amp;\nb\" graphics [x 2]] edge [source 1 target 2 value 3]]",
            "1>2:3 1.label=a&\nb",
        ),
        (
            "<graphml><key id='c' for='node' attr.name='color'><default>red</default></key><key id='w' for='edge' attr.name='Weight'/>\
             <graph><node id='a'/><node id='b&#9;'><data key='c'>R&amp;<![CDATA[<B>]]></data></node>\
             <edge source='a' target='b&#9;'><data key='w'>2</data></edge></graph></graphml>",
            "a>b\t:2 a.color=red b\t.color=R&<B>",
        ),
        (
            "<gexf><graph><attributes class='node'><attribute id='0' title='age'/></attributes><nodes><node id='1' label='Al'>\
             <attvalues><attvalue for='0' value='7'/></attvalues></node></nodes><edges><edge source='1' target='2' weight='4'/></edges></graph></gexf>",
            "1>2:4 1.label=Al 1.age=7",
        ),
    ] {
        assert_eq!(read(text.as_bytes(), &[]).unwrap().0, expected, "{text:?}");
    }
}

#[test]
fn only_a_column_of_directions_overrules_a_comment() {
    for (text, expected) in [
        ("# Directed graph\nsource,target,type\na,b,friend\n", Some(true)),
        ("# Directed graph\nsource,target,type\na,b,Undirected\n", Some(false)),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", Some(true)),
        ("source,target,type\na,b,friend\n", None),
    ] {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(text.as_bytes()).unwrap();
        let (ctx, options) = (Context::unlimited(), Options::defaults(&graph_options()));
        let declared = read_graph(file.path(), &options, None, &ctx, &mut Listing::default());
        assert_eq!(declared.unwrap(), expected, "{text}");
    }
}

#[test]
fn options_for_tables_are_not_ignored_on_other_formats() {
    let matrix = b"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n";
    for name in ["source", "weight"] {
        let refusal = read(matrix, &[(name, 2.into())]).unwrap_err();
        assert!(refusal.message().contains(&format!("`{name}` is for the columns of a table")));
    }
}

#[test]
fn cut_and_hostile_files_are_refused() {
    let laughs = "<!DOCTYPE g [<!ENTITY a 'ha'><!ENTITY x SYSTEM 'file:///x'>]><graphml><graph><node id='1'><data key='k'>&x;</data></node></graph></graphml>";
    for (text, complaint) in [
        (
            "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n",
            "declares 2 entries, and there are 1",
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 4\n",
            "line 3: there is no node 4",
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2000000000 2000000000 0\n",
            "not credible",
        ),
        ("*Vertices 99999999999999\n", "not credible"),
        ("graph [ node [ id 1 ]", "ends before its graph does"),
        (&format!("graph [ {}", "a [ ".repeat(100_000)), "nest"),
        ("<graphml><graph><edge source='a'/>", "has no target"),
        ("<graphml><graph>", "ends without a complete"),
        (&format!("<graphml>{}", "<a>".repeat(100_000)), "nest"),
        (&format!("<graphml><graph><node id='{}", "x".repeat(17 << 20)), "longer than 16MB"),
        (&format!("a,{}\n", "x".repeat(70_000)), "an id is longer"),
        (laughs, "malformed XML"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "tuples"),
        ("PK\x03\x04\0", "a zip archive"),
        ("```csv\na,b\n", "a Markdown code fence"),
        ("PAR1\x15 and no more", "as Parquet"),
    ] {
        let message = read(text.as_bytes(), &[]).unwrap_err().to_string();
        assert!(message.contains(complaint), "{message}");
    }
}

#[test]
fn ordinary_files_give_the_edges_that_they_show() {
    for (text, expected) in [
        ("1 2\n2\t3\r\n\n  3   007 \r4 4000000000", "1>2 2>3 3>007 4>4000000000"),
        ("# Nodes: 3\n#From\tTo\n1\t2\n% more\n2\t3 # remark\n", "1>2 2>3"),
        ("\u{feff}source,target\r\né,b\r\n", "é>b"),
        ("\"x,1\",y\ny,\"z\"\nz,\"x,1\"\n", "x,1>y y>z z>x,1"),
        ("\"a\"\"b\",\"line\nend\"\n", "a\"b>line\nend"),
        ("Weight;TARGET;Source\n0,5;b;a\n1.000,25;c;b\n", "a>b:0.5 b>c:1000.25"),
        ("1 2 0,5\n2 3 1,5\n", "1>2:0.5 2>3:1.5"),
        ("Friends of 2024,,\n\nfrom,to,weight\nNew York,Oslo,2\n,,\n", "New York>Oslo:2"),
        ("My export\nleft\tright\n1\t2\n2\t3\n", "1>2 2>3"),
        (",u,v\n0,5,6\n1,6,7\n", "5>6 6>7"),
        (",0,1\n0,10,20\n1,20,30\n", "10>20 20>30"),
        ("id,user,friend\n1,10,20\n2,20,30\n", "10>20 20>30"),
        ("\"from\" \"to\"\n\"1\" \"a\" \"b\"\n", "a>b"),
        ("node1,node2,source\na,b,pubmed\n", "a>b"),
        ("# Undirected graph\nfrom\tto\nx\ty\n", "from>to x>y"),
        ("sep=|\na|b\n", "a>b"),
        ("Friends report\t\n\t\nann\tbob\nbob\tcy\n", "ann>bob bob>cy"),
        ("```csv\r\nsource,target\r\na,b\r\n```\r\n", "a>b"),
        ("```\n{\"from\": 1, \"to\": 2}\n```", "1>2"),
        ("source,target,weight\nTotal,BP,2\nTotal,,2\n", "Total>BP:2"),
        ("a b {}\nb c {'color': 'red', 'weight': 2.5}\n", "a>b:1 b>c:2.5"),
        ("a b\nb c 3\n", "a>b:1 b>c:3"),
        ("node1,node2\nnode2,node3\n", "node1>node2 node2>node3"),
        ("protein1 protein2 combined_score\nP1 Q7 900\n", "P1>Q7:900"),
        ("# tags\n#rust,#go\nzig,#go\nc,zig\n", "#rust>#go zig>#go c>zig"),
        ("source,target\n'=1+1,-5\n", "=1+1>-5"),
        ("% bip unweighted\n1 1\n", "1>r1"),
        ("source,target\n", ""),
        ("", ""),
    ] {
        assert_eq!(read(text.as_bytes(), &[]).unwrap().0, expected, "{text:?}");
    }
}

#[test]
fn other_encodings_and_compression_give_the_same_edges() {
    let text = "source,target\nZoë,1\n";
    let utf16 = |mark: &[u8], bytes: fn(u16) -> [u8; 2]| {
        [mark.to_vec(), text.encode_utf16().flat_map(bytes).collect()].concat()
    };
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(text.as_bytes()).unwrap();
    let zstd = zstd::encode_all(text.as_bytes(), 1).unwrap();
    let windows = b"source,target\nZo\xeb,1\n".to_vec();
    for bytes in [
        utf16(b"\xff\xfe", u16::to_le_bytes),
        utf16(b"", u16::to_be_bytes),
        gzip.finish().unwrap(),
        bzip2.finish().unwrap(),
        zstd,
        windows,
    ] {
        assert_eq!(read(&bytes, &[]).unwrap().0, "Zoë>1");
    }
}

#[test]
fn guesses_are_told_and_can_be_overridden() {
    let (edges, notices) = read(b"wer,wen\nann,bob\n", &[]).unwrap();
    assert_eq!(edges, "wer>wen ann>bob");
    assert!(notices.contains("header = true"));
    assert_eq!(read(b"wer,wen\nann,bob\n", &[("header", true.into())]).unwrap().0, "ann>bob");
    for (id, plain) in [("1.0", 1), ("1e+05", 100_000), ("1,200", 1200), ("４２", 42)] {
        let notices = read(format!("source\ttarget\n{id}\t2.0\n").as_bytes(), &[]).unwrap().1;
        assert!(notices.contains(&format!("'{id}' and '{plain}'")), "{notices}");
    }
    for (ends, is_told) in [("1.0,1.5", false), ("Dan,DAN", true), ("Zoë,Zoe\u{308}", true)] {
        let notices = read(format!("source,target\n{ends}\n").as_bytes(), &[]).unwrap().1;
        assert_eq!(notices.contains("different nodes"), is_told, "{ends}");
    }
    for (rows, is_told) in [("-,-\n1,2\n2,3\n3,4", true), ("-,1\n-,2\n-,3", false)] {
        let notices = read(format!("source,target\n{rows}\n").as_bytes(), &[]).unwrap().1;
        assert_eq!(notices.contains("took '-' for a node"), is_told, "{rows}");
    }
    assert_eq!(read(b"a b -1\n", &[("weight", false.into())]).unwrap().0, "a>b");
    assert_eq!(
        read(b"x,y,z\na,b,c\n", &[("source", "z".into()), ("target", 1.into())]).unwrap().0,
        "c>a"
    );
}

#[test]
fn a_bad_row_is_named_by_its_line() {
    let far_down = ["1 2\r\n".repeat(1_000_000), "3\r\n".into()].concat();
    for (text, complaint) in [
        ("a b 1\nb c -1\n", "line 2: the weight -1 is negative"),
        ("source,target\na,b\n,b\n", "line 3: the source is empty"),
        ("a b NaN\n", "line 1: the weight NaN is not finite"),
        ("a b 1\n\nb c 1e999\n", "line 3: the weight inf is not finite"),
        ("a b 1\nb c heavy\n", "line 2: the weight 'heavy' is not a number"),
        ("a\tb\t1,234\n", "line 1: the weight '1,234' is not a number"),
        ("a b\nc d\nNew York Oslo\n", "line 3: the row has 3 fields"),
        ("a,b\nc,\"d\ne,f\n", "line 2: a quote is never closed"),
        (&far_down, "line 1000001: expected a source and a target"),
    ] {
        let message = read(text.as_bytes(), &[]).unwrap_err().to_string();
        assert!(message.contains(complaint), "{message}");
    }
}

#[test]
fn quoted_line_ends_survive_the_cutting_of_a_large_file() {
    let text: String = (0..300_000).map(|row| format!("\"a\n{row}\",\"b\"\"\r\n\"\n")).collect();
    let expected: Vec<String> = (0..300_000).map(|row| format!("a\n{row}>b\"\r\n")).collect();
    assert!(read(text.as_bytes(), &[]).unwrap().0 == expected.join(" "));
}

#[test]
fn a_row_of_totals_is_told_from_a_node_by_its_sum() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (total, asked, is_kept) in
        [(3, None, false), (4, None, true), (3, Some(false), true), (4, Some(true), false)]
    {
        std::fs::write(&file, format!("id,x\nBP,1\nEni,2\nTotal,{total}\n")).unwrap();
        let (ctx, mut nodes) = (Context::unlimited(), Listing::default());
        let options = Options::defaults(&node_options()).with("totals", asked);
        read_nodes(file.path(), &options, &ctx, &mut nodes).unwrap();
        assert_eq!(nodes.attributes.len(), 2 + usize::from(is_kept));
        assert_eq!(ctx.notices().is_empty(), asked == Some(false));
    }
}

#[test]
fn the_index_of_a_data_frame_is_taken_for_ids_only_if_it_holds_them() {
    let (ctx, file) = (Context::unlimited(), tempfile::NamedTempFile::new().unwrap());
    for (text, expected) in [
        ("\"\",\"id\",\"x\"\n\"1\",4,7\n\"2\",5,NA\n", "4.x=7"),
        (",user,x\n0,ann,7\n1,bob,7\n", "ann.x=7 bob.x=7"),
        (",x\n1,A\n2,B\n", "1.x=A 2.x=B"),
        ("\"x\"\n\"ann\" 7\n", "ann.x=7"),
    ] {
        std::fs::write(&file, text).unwrap();
        let (mut nodes, mut labels) = (Listing::default(), Vec::new());
        read_nodes(file.path(), &Options::defaults(&node_options()), &ctx, &mut nodes).unwrap();
        let mut sink = |id: &str, label: &str| {
            labels.push(format!("{id}.x={label}"));
            Ok(())
        };
        let options = Options::defaults(&label_options());
        read_labels(file.path(), "p", &options, &mut History::default(), &ctx, &mut sink).unwrap();
        assert_eq!([nodes.attributes.join(" "), labels.join(" ")], [expected; 2]);
    }
}

#[test]
fn a_json_line_has_only_its_own_keys_however_many_came_before() {
    let keys = String::from_iter((0..50_000).map(|key| format!("\"k{key}\":0,")));
    let wide = format!("{{{keys}\"source\":1,\"target\":2,\"weight\":5}}\n");
    let (edges, _) = read((wide + "{\"target\":4,\"source\":3}\n").as_bytes(), &[]).unwrap();
    assert_eq!(edges, "1>2:5 3>4:1");
}

#[test]
fn a_zstd_window_must_fit_in_the_memory_limit() {
    let frame = |window_log| {
        let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
        encoder.window_log(window_log).unwrap();
        encoder.write_all(b"1 2\n").unwrap();
        encoder.finish().unwrap()
    };
    let edges = |bytes: &[u8], megabytes: u64| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let memory = MemoryPool::new(megabytes * MB);
        let cancel = Cancel::default();
        let ctx = Context::new(Environment { memory, scratch: None, cancel, progress: None });
        let mut listing = Listing::default();
        read_graph(file.path(), &Options::defaults(&graph_options()), None, &ctx, &mut listing)?;
        Result::<usize>::Ok(listing.edges.len())
    };
    assert_eq!(edges(&frame(23), 2).unwrap(), 1);
    assert_eq!(edges(&frame(27), 64).unwrap_err().kind(), ErrorKind::MemoryLimit);
    assert_eq!(edges(&frame(27), 256).unwrap(), 1);
    let growing = [frame(20), frame(27)].concat();
    assert!(edges(&growing, 64).unwrap_err().message().contains("too much memory"));
    assert_eq!(edges(&growing, 2048).unwrap(), 2);
}
