//! The grammar of statements, apart from queries and those that move data.

use coveydb_graph::Value;
use coveydb_pipeline::spelled;
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{eof, opt, value};
use nom::multi::separated_list0;
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::ast::{
    Arguments, Call, Clauses, LabelsName, Listing, Located, Name, PropertyName, PropertyRef,
    Refine, Sampling, Size, Statement,
};
use super::clauses::fill;
use super::token::{Grammar, Parsed, blank};

impl<'a> Grammar<'a> {
    pub(super) fn whole_statement(&self, input: &'a str) -> Parsed<'a, Statement> {
        let explained =
            (self.keyword("EXPLAIN"), self.flag("ANALYZE"), |input| self.statement(input));
        let explained = explained.map(|(_, analyze, statement)| Statement::Explain {
            analyze,
            statement: statement.into(),
        });
        let end = self.token(
            "the end of the statement",
            (opt(self.symbol("`;`")), self.token("the end of the statement", eof)),
        );
        terminated(alt((|input| self.statement(input), explained)), end).parse(input)
    }

    pub(super) fn whole_method(&self, input: &'a str) -> Parsed<'a, (Call, Clauses)> {
        let clauses =
            |input| self.clauses(input, &["SAMPLE", "INFER", "REFINE", "FROM", "WITH", "SEED"]);
        terminated((self.call(), clauses), self.token("the end of the method", eof)).parse(input)
    }

    fn statement(&self, input: &'a str) -> Parsed<'a, Statement> {
        alt((
            (|input| self.select(input)).map(|select| Statement::Select(select.into())),
            |input| self.data_statement(input),
            preceded(self.keyword("GENERATE"), |input| self.generate(input)),
            preceded(self.keyword("CLUSTER"), |input| self.cluster(input)),
            preceded(self.keyword("SAMPLE"), |input| self.sample(input)),
            preceded(self.keyword("INFER"), |input| self.infer(input)),
            preceded(self.keyword("SCORE"), |input| self.score(input)),
            preceded(self.keyword("EVALUATE"), |input| self.evaluate(input)),
            preceded(self.keyword("SKETCH"), |input| self.sketch(input)),
            preceded(self.keyword("DESCRIBE"), |input| self.describe(input)),
            preceded(self.keyword("SHOW"), |input| self.show(input)),
            preceded(self.keyword("SET"), |input| self.argument(input))
                .map(|(name, value)| Statement::Set { name, value }),
            preceded(self.keyword("DROP"), |input| self.drop(input)),
            preceded(self.keyword("HELP"), opt(self.name("a topic"))).map(Statement::Help),
        ))
        .parse(input)
    }

    pub(super) fn graph(&self) -> impl Parser<&'a str, Output = Name, Error = ()> {
        self.name("a graph's name")
    }

    fn property(&self) -> impl Parser<&'a str, Output = Name, Error = ()> {
        self.name("a property's name")
    }

    /// `[n]`, if that comes next. Few places want one, so errors do not list it as expected.
    pub(super) fn level(&self, input: &'a str) -> Parsed<'a, Option<i64>> {
        let Some(rest) = blank(input).strip_prefix('[') else { return Ok((input, None)) };
        let number = self.literal("a level's number", |value| {
            if let Value::Integer(level) = value { Some(level) } else { None }
        });
        terminated(number, self.symbol("`]`")).map(|level| Some(level.value)).parse(rest)
    }

    /// The property that has just been named, with any level that follows.
    fn with_level(&self, name: Name, input: &'a str) -> Parsed<'a, Located<PropertyRef>> {
        let (rest, level) = self.level(input)?;
        let span = name.span.start..self.offset(rest);
        Ok((rest, Located { value: PropertyRef { name: name.value, level }, span }))
    }

    /// `p` or `p[n]`.
    pub(super) fn labels(&self, input: &'a str) -> Parsed<'a, Located<PropertyRef>> {
        let (input, name) = self.property().parse(input)?;
        self.with_level(name, input)
    }

    /// `g.p` or `g.p[n]`.
    pub(super) fn labels_name(&self) -> impl Parser<&'a str, Output = LabelsName, Error = ()> {
        move |input| {
            let advice =
                |graph: &str| format!("name a property of the graph, as in {graph}.cluster");
            let (input, PropertyName { graph, property }) =
                self.dotted_name(advice).parse(input)?;
            let (input, property) = self.with_level(property, input)?;
            Ok((input, LabelsName { graph, property }))
        }
    }

    /// What `parser` reads, which ends in the name of a property that is written or dropped.
    fn whole_property<T>(
        &self,
        mut parser: impl Parser<&'a str, Output = T, Error = ()>,
    ) -> impl Parser<&'a str, Output = T, Error = ()> {
        move |input| {
            let (input, name) = parser.parse(input)?;
            let (rest, Some(_)) = self.level(input)? else { return Ok((input, name)) };
            let message = "a level can only be read; it is written and dropped with its property";
            self.refuse(message, &(self.offset(blank(input))..self.offset(rest)))
        }
    }

    pub(super) fn sketch_name(&self) -> impl Parser<&'a str, Output = PropertyName, Error = ()> {
        self.dotted_name(|graph| format!("name the sketch too, as in {graph}.sketch"))
    }

    /// `graph.name`. `advice` is the help for a graph that stands alone.
    pub(super) fn dotted_name(
        &self,
        advice: fn(&str) -> String,
    ) -> impl Parser<&'a str, Output = PropertyName, Error = ()> {
        move |input| {
            let (input, graph) = self.graph().parse(input)?;
            let dot = self.symbol("`.`").parse(input);
            let (input, _) = dot.inspect_err(|_| self.advise(input, advice(&spelled(&graph))))?;
            let (input, property) = self.property().parse(input)?;
            Ok((input, PropertyName { graph, property }))
        }
    }

    /// `key = value`. A bare word is text.
    fn argument(&self, input: &'a str) -> Parsed<'a, (Name, Located<Value>)> {
        let word =
            self.name("a value").map(|word| Located { value: word.value.into(), span: word.span });
        separated_pair(
            self.name("an option's name"),
            self.symbol("`=`"),
            alt((self.literal("a value", Some), word)),
        )
        .parse(input)
    }

    pub(super) fn arguments(&self) -> impl Parser<&'a str, Output = Arguments, Error = ()> {
        let list = separated_list0(self.symbol("`,`"), |input| self.argument(input));
        delimited(self.symbol("`(`"), list, self.symbol("`)`"))
    }

    fn call(&self) -> impl Parser<&'a str, Output = Call, Error = ()> {
        (self.name("a method's name"), opt(self.arguments()))
            .map(|(name, arguments)| Call { name, options: arguments.unwrap_or_default() })
    }

    fn generate(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, (replace, _, name, _, generator)) = (
            self.or_replace(),
            self.keyword("GRAPH"),
            self.graph(),
            self.keyword("USING"),
            self.call(),
        )
            .parse(input)?;
        let (input, Clauses { seed, .. }) = self.clauses(input, &["SEED"])?;
        Ok((input, Statement::Generate { name, replace, generator, seed: seed.unwrap_or(0) }))
    }

    pub(super) fn number(
        &self,
        label: &'static str,
    ) -> impl Parser<&'a str, Output = Located<f64>, Error = ()> {
        self.literal(label, |value| match value {
            Value::Integer(whole) => Some(whole as f64),
            Value::Float(number) => Some(number),
            _ => None,
        })
    }

    fn size(&self, input: &'a str) -> Parsed<'a, Located<Size>> {
        let (input, Located { value: number, span }) = self.number("a size").parse(input)?;
        let (input, unit) = opt(alt((self.symbol("`%`"), self.keyword("NODES")))).parse(input)?;
        let size = match unit.map(|unit| unit.value == "%") {
            None if number > 0.0 && number <= 1.0 => Size::Fraction(number),
            Some(true) if number > 0.0 && number <= 100.0 => Size::Fraction(number / 100.0),
            Some(false) if number >= 1.0 && number.fract() == 0.0 => Size::Nodes(number as u64),
            _ => {
                let message = "a size is a fraction above 0 and up to 1, a percentage, or a count: \
                               0.3, 30% or 5000 NODES";
                return self.refuse(message, &span);
            }
        };
        Ok((input, Located { value: size, span }))
    }

    fn sampling(&self, input: &'a str) -> Parsed<'a, Sampling> {
        let draw = (self.call(), |input| self.size(input))
            .map(|(sampler, size)| Sampling::Draw { sampler, size });
        alt((draw, self.name("a set's name").map(Sampling::Stored))).parse(input)
    }

    fn refinement(&self, input: &'a str) -> Parsed<'a, Located<Refine>> {
        let choice =
            |word, value| self.keyword(word).map(move |word| Located { value, span: word.span });
        alt((
            choice("NONE", Refine::None),
            choice("MOVES", Refine::Moves),
            choice("FULL", Refine::Full),
        ))
        .parse(input)
    }

    /// Any of the clauses that start with these keywords.
    fn clauses(&self, mut input: &'a str, keywords: &[&'static str]) -> Parsed<'a, Clauses> {
        let mut clauses = Clauses::default();
        while let Some((keyword, (rest, found))) =
            keywords.iter().find_map(|&word| Some((word, self.keyword(word)(input).ok()?)))
        {
            let is_repeated;
            (input, is_repeated) = match keyword {
                "SAMPLE" => fill(&mut clauses.sample, self.sampling(rest)),
                "INFER" => fill(&mut clauses.infer, self.call().parse(rest)),
                "REFINE" => fill(&mut clauses.refine, self.refinement(rest)),
                "FROM" => fill(&mut clauses.from, self.start(rest)),
                "WHERE" => fill(&mut clauses.condition, self.condition(rest)),
                "WITH" => fill(&mut clauses.options, self.run_options(rest)),
                "SKETCH" => fill(&mut clauses.sketch, self.name("a sketch's name").parse(rest)),
                "SEED" => fill(&mut clauses.seed, self.count().parse(rest)),
                _ => fill(&mut clauses.into, self.whole_property(self.property()).parse(rest)),
            }?;
            if is_repeated {
                return self.refuse(format!("{keyword} is given twice"), &found.span);
            }
        }
        Ok((input, clauses))
    }

    fn cluster(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, (graph, _, clusterer)) =
            (self.graph(), self.keyword("USING"), self.call()).parse(input)?;
        let (input, clauses) = self.clauses(
            input,
            &["SAMPLE", "SKETCH", "INFER", "REFINE", "FROM", "WHERE", "WITH", "SEED", "INTO"],
        )?;
        let into = clauses.into.clone();
        let filter = clauses.condition.as_ref().map(|condition| condition.expression.clone());
        let spec = clauses.into_spec(clusterer).into();
        Ok((input, Statement::Cluster { graph, spec, filter, into }))
    }

    fn sample(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, (graph, _, sampler, size)) =
            (self.graph(), self.keyword("USING"), self.call(), |input| self.size(input))
                .parse(input)?;
        let (input, Clauses { seed, into, .. }) = self.clauses(input, &["SEED", "INTO"])?;
        let sampling = Sampling::Draw { sampler, size };
        let into = into.ok_or(nom::Err::Error(()))?;
        Ok((input, Statement::Sample { graph, sampling, seed: seed.unwrap_or(0), into }))
    }

    fn sketch(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, (graph, _, method)) =
            (self.graph(), self.keyword("USING"), self.call()).parse(input)?;
        let (input, Clauses { seed, into, .. }) = self.clauses(input, &["SEED", "INTO"])?;
        let into = into.ok_or(nom::Err::Error(()))?;
        Ok((input, Statement::Sketch { graph, method, seed: seed.unwrap_or(0), into }))
    }

    fn infer(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, (graph, _, from, _, method)) = (
            self.graph(),
            self.keyword("FROM"),
            |input| self.labels(input),
            self.keyword("USING"),
            self.call(),
        )
            .parse(input)?;
        let (input, Clauses { seed, into, .. }) = self.clauses(input, &["SEED", "INTO"])?;
        Ok((input, Statement::Infer { graph, from, method, seed: seed.unwrap_or(0), into }))
    }

    /// `g`, `g.p` or `g.p[n]`.
    fn graph_or_labels(&self, input: &'a str) -> Parsed<'a, (Name, Option<Located<PropertyRef>>)> {
        (self.graph(), opt(preceded(self.symbol("`.`"), |input| self.labels(input)))).parse(input)
    }

    fn score(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, (graph, labels)) = self.graph_or_labels(input)?;
        let (input, scorer) = preceded(self.keyword("USING"), self.call()).parse(input)?;
        let (input, Clauses { seed, into, .. }) = self.clauses(input, &["SEED", "INTO"])?;
        Ok((input, Statement::Score { graph, labels, scorer, seed: seed.unwrap_or(0), into }))
    }

    fn evaluate(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, labels) = self.labels_name().parse(input)?;
        let truth = alt((
            self.labels_name().map(|name| (Some(name.graph), name.property)),
            (|input| self.labels(input)).map(|name| (None, name)),
        ));
        match opt(preceded(self.keyword("AGAINST"), truth)).parse(input)? {
            (_, Some((Some(graph), _))) if graph.value != labels.graph.value => {
                self.refuse("both properties must be of one graph", &graph.span)
            }
            (input, truth) => {
                Ok((input, Statement::Evaluate { labels, against: truth.map(|truth| truth.1) }))
            }
        }
    }

    fn describe(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (input, (graph, property)) = self.graph_or_labels(input)?;
        Ok((input, Statement::Describe { graph, property }))
    }

    fn show(&self, input: &'a str) -> Parsed<'a, Statement> {
        let listing = |word, listing| value(Statement::Show(listing), self.keyword(word));
        alt((
            listing("GRAPHS", Listing::Graphs),
            listing("RUNS", Listing::Runs),
            listing("METHODS", Listing::Methods),
            listing("SETTINGS", Listing::Settings),
        ))
        .parse(input)
    }

    fn drop(&self, input: &'a str) -> Parsed<'a, Statement> {
        let graph = (
            self.keyword("GRAPH"),
            opt((self.keyword("IF"), self.keyword("EXISTS"))),
            self.graph(),
        );
        let graph = graph
            .map(|(_, lenient, name)| Statement::DropGraph { name, if_exists: lenient.is_some() });
        let property = self.dotted_name(|graph| {
            format!("DROP GRAPH {graph} removes the graph, and DROP {graph}.name one property")
        });
        alt((graph, self.whole_property(property).map(Statement::DropProperty))).parse(input)
    }
}
