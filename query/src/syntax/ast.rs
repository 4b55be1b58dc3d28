//! The syntax tree. Whatever an error may point at carries its span.

use coveydb_graph::{Span, Value};
// The clauses of a run are parsed straight into the pipeline's spec.
pub(crate) use coveydb_pipeline::{
    Call, Located, PropertyRef, Refine, RunOptions, Sampling, Size, Spec,
};

pub(crate) type Name = Located<String>;

/// `key = value, …`
pub(crate) type Arguments = Vec<(Name, Located<Value>)>;

/// `graph.property`
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PropertyName {
    pub(crate) graph: Name,
    pub(crate) property: Name,
}

/// `graph.property` or `graph.property[level]`, where labels are read.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LabelsName {
    pub(crate) graph: Name,
    pub(crate) property: Located<PropertyRef>,
}

/// `('a', 'b', 2.5)`
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Edge {
    pub(crate) ends: [Located<String>; 2],
    pub(crate) weight: Option<Located<f64>>,
}

/// `'file', … WITH (…) WHERE …`
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Files {
    pub(crate) paths: Vec<Located<String>>,
    pub(crate) options: Arguments,
    pub(crate) filter: Option<Expr>,
}

/// The optional clauses of the statements that run methods. They may come in any order.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Clauses {
    pub(crate) sample: Option<Sampling>,
    pub(crate) sketch: Option<Name>,
    pub(crate) infer: Option<Call>,
    pub(crate) refine: Option<Located<Refine>>,
    /// The property, with its graph if that is named.
    pub(crate) from: Option<(Option<Name>, Located<PropertyRef>)>,
    pub(crate) condition: Option<Condition>,
    pub(crate) options: Option<RunOptions>,
    pub(crate) seed: Option<u64>,
    pub(crate) into: Option<Name>,
}

impl Clauses {
    pub(crate) fn into_spec(self, clusterer: Call) -> Spec {
        let Self { sample, sketch, infer, refine, from, condition, options, seed, into: _ } = self;
        let (start_graph, start) = from.unzip();
        Spec {
            clusterer,
            sample,
            infer,
            refine,
            start,
            start_graph: start_graph.flatten(),
            condition: condition.map(|condition| condition.text),
            options: options.unwrap_or_default(),
            sketch,
            seed: seed.unwrap_or(0),
        }
    }
}

/// A run's `WHERE`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Condition {
    pub(crate) expression: Expr,
    /// As it was written, with the parameters filled in.
    pub(crate) text: Located<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Listing {
    Graphs,
    Runs,
    Methods,
    Settings,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Statement {
    LoadGraph {
        name: Name,
        replace: bool,
        files: Files,
        directed: Option<bool>,
    },
    LoadEdges {
        graph: Name,
        replace: bool,
        files: Files,
    },
    LoadNodes {
        graph: Name,
        replace: bool,
        files: Files,
    },
    LoadSketch {
        into: PropertyName,
        replace: bool,
        path: Located<String>,
    },
    LoadLabels {
        into: PropertyName,
        replace: bool,
        files: Files,
    },
    Create {
        name: Name,
        replace: bool,
        directed: Option<bool>,
    },
    CreateSubgraph {
        name: Name,
        replace: bool,
        part: Box<Select>,
    },
    Insert {
        graph: Name,
        edges: Vec<Edge>,
    },
    Delete {
        graph: Name,
        edges: Vec<Edge>,
    },
    Generate {
        name: Name,
        replace: bool,
        generator: Call,
        seed: u64,
    },
    Cluster {
        graph: Name,
        spec: Box<Spec>,
        filter: Option<Expr>,
        into: Option<Name>,
    },
    Sample {
        graph: Name,
        sampling: Sampling,
        seed: u64,
        into: Name,
    },
    Infer {
        graph: Name,
        from: Located<PropertyRef>,
        method: Call,
        seed: u64,
        into: Option<Name>,
    },
    Score {
        graph: Name,
        labels: Option<Located<PropertyRef>>,
        scorer: Call,
        seed: u64,
        into: Option<Name>,
    },
    Sketch {
        graph: Name,
        method: Call,
        seed: u64,
        into: Name,
    },
    Evaluate {
        labels: LabelsName,
        against: Option<Located<PropertyRef>>,
    },
    Select(Box<Select>),
    ExportRows {
        select: Box<Select>,
        path: Located<String>,
        options: Arguments,
    },
    ExportGraph {
        graph: Name,
        path: Located<String>,
        options: Arguments,
    },
    ExportSketch {
        sketch: PropertyName,
        path: Located<String>,
    },
    Report {
        labels: LabelsName,
        path: Located<String>,
    },
    Help(Option<Name>),
    Explain {
        analyze: bool,
        statement: Box<Statement>,
    },
    Describe {
        graph: Name,
        property: Option<Located<PropertyRef>>,
    },
    Show(Listing),
    Set {
        name: Name,
        value: Located<Value>,
    },
    DropGraph {
        name: Name,
        if_exists: bool,
    },
    DropProperty(PropertyName),
    Check,
    Backup(Located<String>),
}

impl Statement {
    /// Whether running it changes the database.
    pub(crate) fn writes(&self) -> bool {
        match self {
            Self::Explain { analyze, statement } => *analyze && statement.writes(),
            Self::Select(_)
            | Self::ExportRows { .. }
            | Self::ExportGraph { .. }
            | Self::ExportSketch { .. }
            | Self::Report { .. }
            | Self::Help(_)
            | Self::Check
            | Self::Backup(_)
            | Self::Evaluate { .. }
            | Self::Describe { .. }
            | Self::Show(_)
            | Self::Set { .. } => false,
            _ => true,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Select {
    pub(crate) distinct: bool,
    pub(crate) items: Vec<Item>,
    pub(crate) source: Source,
    pub(crate) filter: Option<Expr>,
    pub(crate) group_by: Vec<Expr>,
    pub(crate) having: Option<Expr>,
    pub(crate) order_by: Vec<Ordering>,
    pub(crate) limit: Option<u64>,
    pub(crate) offset: u64,
}

impl Select {
    /// All rows of a source that pass a filter. `span` is the source's.
    pub(crate) fn filtering(source: Source, span: Span, filter: Option<Expr>) -> Self {
        Self {
            distinct: false,
            items: vec![Item::All(span)],
            source,
            filter,
            group_by: Vec::new(),
            having: None,
            order_by: Vec::new(),
            limit: None,
            offset: 0,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Item {
    /// `*`
    All(Span),
    Expr {
        expr: Expr,
        alias: Option<Name>,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Ordering {
    pub(crate) expr: Expr,
    pub(crate) descending: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Source {
    Nodes(Name),
    Edges(Name),
    Neighbors(Name, Located<Value>),
    Clusters(LabelsName),
    Links(LabelsName),
    Members(LabelsName),
    Tree(LabelsName),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
    /// The height of its tree, which is bounded so that walking it cannot overflow the stack.
    pub(crate) height: usize,
}

impl Expr {
    /// Its text in the `statement`, with the value of each parameter in place of the `?`.
    pub(crate) fn spelled(&self, statement: &str) -> String {
        let mut text = String::new();
        let mut done = self.span.start;
        let mut pending = vec![self];
        while let Some(Self { kind, span, .. }) = pending.pop() {
            match kind {
                ExprKind::Operation(_, parts) | ExprKind::Function { arguments: parts, .. } => {
                    pending.extend(parts.iter().rev());
                }
                ExprKind::Literal(value)
                    if statement[span.clone()].trim_matches(['(', ')', ' ']) == "?" =>
                {
                    text += &statement[done..span.start];
                    text += &match value {
                        Value::Text(text) => format!("'{}'", text.replace('\'', "''")),
                        other => other.to_string(),
                    };
                    done = span.end;
                }
                _ => {}
            }
        }
        text + &statement[done..self.span.end]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ExprKind {
    Literal(Value),
    /// `source.p` is one name.
    Column(String),
    /// `p[1]`, which always has a level.
    Level(PropertyRef),
    Operation(Operator, Vec<Expr>),
    /// `count(*)` has no arguments.
    Function {
        name: Name,
        distinct: bool,
        arguments: Vec<Expr>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Not,
    IsNull,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// The first operand is sought among the others.
    In,
    Between,
    Like,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Abs,
    Round,
}
