use super::ast::{Expr, ExprKind, Item, Sampling, Size, Statement};
use super::{parse, split_script};

/// The message, the text that it points at, and the help.
fn fault(text: &str) -> (String, &str, String) {
    let error = parse(text, &[]).unwrap_err();
    (error.to_string(), &text[error.span().unwrap()], error.help().unwrap_or_default().into())
}

fn tree(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Literal(value) => value.to_string(),
        ExprKind::Column(name) => name.clone(),
        ExprKind::Level(level) => level.to_string(),
        ExprKind::Operation(operator, operands) => {
            format!("{operator:?}({})", operands.iter().map(tree).collect::<Vec<_>>().join(" "))
        }
        ExprKind::Function { name, arguments, .. } => format!("{}/{}", name.value, arguments.len()),
    }
}

#[test]
fn keywords_ignore_case_and_can_be_names() {
    let text = "cluster cluster using sbp(k = ?) sample md 30% infer tci into sample; -- done?";
    let Statement::Cluster { graph, spec, into, .. } = parse(text, &[4.into()]).unwrap() else {
        panic!()
    };
    assert_eq!((&**graph, &**into.unwrap()), ("cluster", "sample"));
    assert_eq!(*spec.clusterer.options[0].1, 4.into());
    assert!(
        matches!(spec.sample, Some(Sampling::Draw { size, .. }) if *size == Size::Fraction(0.3))
    );
}

#[test]
fn a_number_at_the_very_end_keeps_its_digits() {
    let Statement::Set { value, .. } = parse("SET x = 0.125", &[]).unwrap() else { panic!() };
    assert_eq!(*value, 0.125.into());
}

#[test]
fn operators_bind_as_in_sql() {
    for (text, expected) in [
        ("1 - 2 - -a * 3", "Subtract(Subtract(1 2) Multiply(Negate(a) 3))"),
        ("a OR NOT b = 1 AND c", "Or(a And(Not(Equal(b 1)) c))"),
        ("a NOT BETWEEN 1 AND 2 AND source.p IS NULL", "And(Not(Between(a 1 2)) IsNull(source.p))"),
        ("-p[1] - source.p [ -1 ]", "Subtract(Negate(p[1]) source.p[-1])"),
        ("count(*) IN ('it''s', \"a\"\"b\")", "In(count/0 it's a\"b)"),
    ] {
        let Statement::Select(select) = parse(&format!("SELECT {text} FROM g"), &[]).unwrap()
        else {
            panic!()
        };
        let Item::Expr { expr, .. } = &select.items[0] else { panic!() };
        assert_eq!(tree(expr), expected);
    }
}

#[test]
fn errors_point_at_the_token_and_suggest_a_keyword() {
    let (message, token, help) = fault("CLUSTER g USING sbp SAMPEL md 0.3");
    assert!(message.starts_with("expected `(`, SAMPLE, SKETCH"), "{message}");
    assert_eq!((token, &*help), ("SAMPEL", "did you mean SAMPLE?"));
    assert_eq!(fault("DELETE FROM g EDGES (007, 1)").1, "007");
    assert_eq!(fault("SELEC 1").2, "did you mean SELECT?");
    assert_eq!(
        fault("SELECT id FROM g WHERE").0,
        "expected an expression, found the end of the statement"
    );
    assert_eq!(fault("LOAD GRAPH g FROM 'a.csv").0, "this quote is never closed");
    assert_eq!(fault("CLUSTER g USING sbp SAMPLE md 30").1, "30");
    assert_eq!(fault("SHOW GRAPHS; SHOW RUNS").1, "SHOW");
}

#[test]
fn a_graph_in_the_place_of_a_property_is_shown_the_dot() {
    for (text, advice) in [
        ("SELECT * FROM clusters(g)", "as in g.cluster"),
        ("SELECT * FROM links( g )", "as in g.cluster"),
        ("EVALUATE g", "as in g.cluster"),
        ("EVALUATE \"my graph\" AGAINST truth", "as in \"my graph\".cluster"),
        ("REPORT g TO 'g.html'", "as in g.cluster"),
        ("LOAD LABELS INTO g FROM 'truth.csv'", "as in g.truth"),
        ("EXPORT SKETCH g TO 's.json'", "as in g.sketch"),
        ("DROP g", "DROP GRAPH g"),
    ] {
        assert!(fault(text).2.contains(advice), "{text}: {:?}", fault(text));
    }
    for text in ["EVALUATE g.p AGAINST truth 7", "EVALUATE g.", "DROP GRAPH"] {
        assert_eq!(fault(text).2, "", "{text}");
    }
}

#[test]
fn absurd_expressions_are_refused_without_overflowing_the_stack() {
    for (piece, complaint) in [("(", "nest"), ("NOT ", "nest"), ("- ", "nest"), ("1 + ", "chain")] {
        let text = format!("SELECT {}a FROM g", piece.repeat(100_000));
        assert!(fault(&text).0.contains(complaint), "{piece}");
    }
}

#[test]
fn scripts_split_outside_quotes_and_comments() {
    let script = "-- a; b\nSET a = ';';; SHOW \"x;\" -- c;\n ; 'open;";
    let pieces: Vec<_> =
        split_script(script).map(|piece| (&script[piece.span], piece.is_terminated)).collect();
    assert_eq!(
        pieces,
        [("SET a = ';';", true), ("SHOW \"x;\" -- c;\n ;", true), ("'open;", false)]
    );
}
