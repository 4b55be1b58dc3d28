//! JSON that is one array or one object.

use super::networks::{check, check_refused, read_named};

#[test]
fn rows_are_found_in_any_usual_wrapping() {
    check(
        "g",
        &[
            (
                "[\n {\"to\": 2,\n \"from\": \"a]\\\"\"},\n {\"from\": 3, \"to\": 4}\n]\n",
                "a]\">2 3>4",
                "most ids",
            ),
            ("{\n\"from\": 1, \"to\": 2}\n{\n\"from\": 3, \"to\": 4}", "1>2 3>4", ""),
            ("[[1, 2], [2, 3]]", "1>2 2>3", ""),
            ("[1, 2]\n[2, 3]\n", "1>2 2>3", ""),
            (r##"[["target", "source"], ["#a", "'=b,c"]]"##, "'=b,c>#a", ""),
            (r#"[{"from": "NaN", "to": 2, "weight": NaN}]"#, "NaN>2:1", "gave weight 1"),
            (r#"{"count": 1, "next": null, "results": [{"from": 1, "to": 2}]}"#, "1>2", "'count'"),
            (r#"{"calls": [{"from": 1, "to": 2}]}"#, "1>2", ""),
            (r#"{"columns": ["to", "from"], "data": [[1, 2]]}"#, "2>1", ""),
            (r#"{"from": 1, "to": 2, "tags": [{"a": 1}]}"#, "1>2", "'tags'"),
            ("[]", "", ""),
        ],
    );
    let links = read_named("g", "[[A]]\t[[B]]\n[[B]]\t[[A]]\n", &[]).unwrap();
    assert_eq!(links[0], "[[A]]>[[B]] [[B]]>[[A]]");
}

#[test]
fn node_link_json_is_read_as_each_program_writes_it() {
    check(
        "g",
        &[
            (
                r#"{"links": [{"source": 1, "target": "b", "weight": 2, "key": 0}],
                "directed": true,
                "nodes": [{"id": 1, "x": 1.50, "pos": [1]}, {"id": "b", "x": null}, {"id": 3}]}"#,
                "directed 1>b:2 3 1.x=1.50",
                "nested node attribute 'pos'\nignored the edge attribute 'key'",
            ),
            (
                r#"{"nodes": [{"name": "A"}, {"name": "B"}],
                "links": [{"source": 1, "target": 0, "value": 5}]}"#,
                "1>0:5 0.name=A 1.name=B",
                "",
            ),
            (r#"{"nodes": [{"name": "A"}], "links": [{"source": "A", "target": "B"}]}"#, "A>B", ""),
            (
                r#"{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}"#,
                "b>a",
                "positions",
            ),
            (
                r#"{"nodes": [{"id": "1"}, {"id": "0"}], "edges": [{"from": 1, "to": 0}]}"#,
                "1>0",
                "",
            ),
            (
                r#"{"nodes": [], "links": [{"source": {"id": "a"}, "target": {"id": "b"}}]}"#,
                "a>b",
                "",
            ),
            (r#"{"nodes": [], "links": [{"source": 5, "target": 6}]}"#, "5>6", ""),
            (
                r#"{"elements": {"nodes": [{"data": {"id": "c"}}],
                "edges": [{"data": {"source": "a", "target": "b"}}]}, "style": [1]}"#,
                "a>b c",
                "key 'style'",
            ),
            (
                r#"{"options": {"type": "directed"},
                "nodes": [{"key": "a", "attributes": {"x": 1}}],
                "edges": [{"source": "a", "target": "b", "attributes": {"weight": 3}}]}"#,
                "directed a>b:3 a.x=1",
                "",
            ),
            (r#"{"nodes": [1, 2, 3], "edges": [[1, 2, 0.5]]}"#, "1>2:0.5 3", ""),
            (r#"{"nodes": [[1, {"x": 7}]], "edges": [[1, 2, {"weight": 3}]]}"#, "1>2:3 1.x=7", ""),
        ],
    );
    let keys = [("source", "a".into()), ("target", "b".into()), ("weight", "c".into())];
    let named = read_named("g", r#"{"nodes": [], "edges": [{"b": 1, "a": 2, "c": 3}]}"#, &keys);
    assert_eq!(named.unwrap()[0], "2>1:3");
}

#[test]
fn broken_and_doubtful_json_is_refused_with_its_place() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    check_refused("g.json", &[("// a b\n[[1, 2]]", "line 1: expected one JSON object")]);
    check_refused(
        "g",
        &[
            (r#"[{"from": 1, "to": 2}"#, "expected `]`"),
            (r#"[{"from": 1, "to": 2}, {"fr"#, "row 2: the file ends before"),
            (r#"[{"from": 1, "to": 2}, 3]"#, "row 2: malformed JSON: expected an object"),
            (r#"[{"from": 1, "to": 2}] x"#, "the end of the file"),
            (r#"[{"from": 1, "to": 2}, {"from": 1}]"#, "row 2: the target is empty"),
            (r#"{"source": {"0": 1}, "target": {"0": 2}}"#, "cannot tell which of the keys"),
            (r#"{"source": [1, 2], "target": [2, 3]}"#, "cannot tell which of the keys"),
            (
                r#"{"directed": false, "multigraph": false,
                "nodes": [{"id": 1}], "adjacency": [[]]}"#,
                "cannot tell which of the keys",
            ),
            (r#"{"id": 0, "children": [{"id": 1, "children": []}]}"#, "cannot tell which"),
            (r#"{"nodes": [], "edges": [{"a": 1}]}"#, "item 1 of 'edges': the edge has no source"),
            (r#"{"nodes": [{"x": 1}], "links": [{"source": 0, "target": 1}]}"#, "at position 1"),
            (&format!(r#"[{{"from": 1, "to": 2}}, {{"x": {deep}}}]"#), "recursion limit"),
            (&format!(r#"{{"nodes": [{deep}], "edges": []}}"#), "recursion limit"),
        ],
    );
}
