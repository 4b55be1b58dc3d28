//! The grammar of the statements that move data in and out.

use coveydb_graph::Value;
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{opt, value};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded};

use super::ast::{Arguments, Edge, Expr, Files, Located, Select, Source, Statement};
use super::token::{Grammar, Parsed};

impl<'a> Grammar<'a> {
    pub(super) fn data_statement(&self, input: &'a str) -> Parsed<'a, Statement> {
        alt((
            preceded(self.keyword("LOAD"), |input| self.load(input)),
            preceded(self.keyword("EXPORT"), |input| self.export(input)),
            preceded(self.keyword("REPORT"), (self.labels_name(), self.keyword("TO"), self.path()))
                .map(|(labels, _, path)| Statement::Report { labels, path }),
            preceded(self.keyword("CREATE"), |input| self.create(input)),
            preceded(
                (self.keyword("INSERT"), self.keyword("INTO")),
                (self.graph(), |input| self.edge_list(input, true)),
            )
            .map(|(graph, edges)| Statement::Insert { graph, edges }),
            preceded(
                (self.keyword("DELETE"), self.keyword("FROM")),
                (self.graph(), |input| self.edge_list(input, false)),
            )
            .map(|(graph, edges)| Statement::Delete { graph, edges }),
            value(Statement::Check, (self.keyword("CHECK"), self.keyword("DATABASE"))),
            preceded((self.keyword("BACKUP"), self.keyword("TO")), self.path())
                .map(Statement::Backup),
        ))
        .parse(input)
    }

    fn path(&self) -> impl Parser<&'a str, Output = Located<String>, Error = ()> {
        self.literal("a file's name in single quotes", |value| {
            if let Value::Text(path) = value { Some(path) } else { None }
        })
    }

    fn paths(&self) -> impl Parser<&'a str, Output = Vec<Located<String>>, Error = ()> {
        preceded(self.keyword("FROM"), separated_list1(self.symbol("`,`"), self.path()))
    }

    fn with(&self) -> impl Parser<&'a str, Output = Arguments, Error = ()> {
        opt(preceded(self.keyword("WITH"), self.arguments())).map(Option::unwrap_or_default)
    }

    fn filter(&self) -> impl Parser<&'a str, Output = Option<Expr>, Error = ()> {
        opt(preceded(self.keyword("WHERE"), |input| self.expression(input)))
    }

    fn files(&self) -> impl Parser<&'a str, Output = Files, Error = ()> {
        (self.paths(), self.with(), self.filter()).map(|(paths, options, filter)| Files {
            paths,
            options,
            filter,
        })
    }

    pub(super) fn or_replace(&self) -> impl Parser<&'a str, Output = bool, Error = ()> {
        opt((self.keyword("OR"), self.keyword("REPLACE"))).map(|found| found.is_some())
    }

    fn direction(&self) -> impl Parser<&'a str, Output = Option<bool>, Error = ()> {
        opt(alt((value(true, self.keyword("DIRECTED")), value(false, self.keyword("UNDIRECTED")))))
    }

    fn load(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, replace) = self.or_replace().parse(input)?;
        let into = |what| (self.keyword(what), self.keyword("INTO"));
        let graph = (self.graph(), self.paths(), self.direction(), self.with(), self.filter());
        let labels =
            self.dotted_name(|graph| format!("name the new property too, as in {graph}.truth"));
        alt((
            preceded(self.keyword("GRAPH"), graph).map(
                |(name, paths, directed, options, filter)| {
                    let files = Files { paths, options, filter };
                    Statement::LoadGraph { name, replace, files, directed }
                },
            ),
            preceded(into("EDGES"), (self.graph(), self.files()))
                .map(|(graph, files)| Statement::LoadEdges { graph, replace, files }),
            preceded(into("NODES"), (self.graph(), self.files()))
                .map(|(graph, files)| Statement::LoadNodes { graph, replace, files }),
            preceded(into("LABELS"), (labels, self.files()))
                .map(|(into, files)| Statement::LoadLabels { into, replace, files }),
            preceded(into("SKETCH"), (self.sketch_name(), self.keyword("FROM"), self.path()))
                .map(|(into, _, path)| Statement::LoadSketch { into, replace, path }),
        ))
        .parse(input)
    }

    fn export(&self, input: &'a str) -> Parsed<'a, Statement> {
        let select = delimited(self.symbol("`(`"), |input| self.select(input), self.symbol("`)`"));
        let to = || preceded(self.keyword("TO"), self.path());
        alt((
            (select, to(), self.with()).map(|(select, path, options)| Statement::ExportRows {
                select: select.into(),
                path,
                options,
            }),
            preceded(self.keyword("GRAPH"), (self.graph(), to(), self.with()))
                .map(|(graph, path, options)| Statement::ExportGraph { graph, path, options }),
            preceded(self.keyword("SKETCH"), (self.sketch_name(), to()))
                .map(|(sketch, path)| Statement::ExportSketch { sketch, path }),
        ))
        .parse(input)
    }

    fn create(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, (replace, _, name)) =
            (self.or_replace(), self.keyword("GRAPH"), self.graph()).parse(input)?;
        let edges = delimited(
            (self.keyword("EDGES"), self.symbol("`(`")),
            self.graph(),
            self.symbol("`)`"),
        );
        let from = alt((edges.map(Source::Edges), self.graph().map(Source::Nodes)));
        let (input, source) = opt(preceded(self.keyword("FROM"), from)).parse(input)?;
        let Some(source) = source else {
            let (input, directed) = self.direction().parse(input)?;
            return Ok((input, Statement::Create { name, replace, directed }));
        };
        let (input, filter) = self.filter().parse(input)?;
        let part = Select::filtering(source, name.span.clone(), filter);
        Ok((input, Statement::CreateSubgraph { name, replace, part: part.into() }))
    }

    /// `EDGES ('a', 'b'), ('b', 'c', 2.5)`
    fn edge_list(&self, input: &'a str, allows_weights: bool) -> Parsed<'a, Vec<Edge>> {
        let id = || {
            self.literal("a node's id, as a whole number or in quotes", |value| match value {
                Value::Text(id) => Some(id),
                Value::Integer(id) => Some(id.to_string()),
                _ => None,
            })
        };
        let weight = |input| match allows_weights {
            true => opt(preceded(self.symbol("`,`"), self.number("a weight"))).parse(input),
            false => Ok((input, None)),
        };
        let edge = delimited(
            self.symbol("`(`"),
            (id(), self.symbol("`,`"), id(), weight),
            self.symbol("`)`"),
        );
        let edge = edge.map(|(source, _, target, weight)| Edge { ends: [source, target], weight });
        preceded(self.keyword("EDGES"), separated_list1(self.symbol("`,`"), edge)).parse(input)
    }
}
