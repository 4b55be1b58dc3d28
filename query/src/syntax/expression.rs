//! The grammar of `SELECT` and of its expressions, with SQL's precedence.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{opt, value, verify};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, terminated};

use super::ast::{Expr, ExprKind, Item, Name, Operator, Ordering, PropertyRef, Select, Source};
use super::token::{Grammar, Parsed, blank};

/// How deep parentheses and prefix operators may nest.
const DEEPEST_NESTING: usize = 50;
/// How high a tree of operators may grow, as in a long chain of `OR`.
const HIGHEST_TREE: usize = 500;

type Level<'a> = fn(&Grammar<'a>, &'a str) -> Parsed<'a, Expr>;

impl<'a> Grammar<'a> {
    pub(super) fn select(&self, input: &'a str) -> Parsed<'a, Select> {
        let expr = || |input| self.expression(input);
        let is_from = |name: &Name| name.eq_ignore_ascii_case("from");
        let alias = alt((
            preceded(self.keyword("AS"), self.name("a name")),
            verify(self.name("a name"), move |name| !is_from(name)),
        ));
        let item = alt((
            self.symbol("`*`").map(|star| Item::All(star.span)),
            (expr(), opt(alias)).map(|(expr, alias)| Item::Expr { expr, alias }),
        ));
        let direction =
            opt(alt((value(false, self.keyword("ASC")), value(true, self.keyword("DESC")))));
        let ordering = (expr(), direction)
            .map(|(expr, descending)| Ordering { expr, descending: descending == Some(true) });
        let by = |word| (self.keyword(word), self.keyword("BY"));

        let (input, distinct) =
            preceded(self.keyword("SELECT"), self.flag("DISTINCT")).parse(input)?;
        let (input, items) = separated_list1(self.symbol("`,`"), item).parse(input)?;
        let (input, source) =
            preceded(self.keyword("FROM"), |input| self.source(input)).parse(input)?;
        let (input, filter) = opt(preceded(self.keyword("WHERE"), expr())).parse(input)?;
        let (input, group_by) =
            opt(preceded(by("GROUP"), separated_list1(self.symbol("`,`"), expr()))).parse(input)?;
        let (input, having) = opt(preceded(self.keyword("HAVING"), expr())).parse(input)?;
        let (input, order_by) =
            opt(preceded(by("ORDER"), separated_list1(self.symbol("`,`"), ordering)))
                .parse(input)?;
        let (input, limit) = opt(preceded(self.keyword("LIMIT"), self.count())).parse(input)?;
        let (input, offset) = opt(preceded(self.keyword("OFFSET"), self.count())).parse(input)?;
        let (group_by, order_by, offset) =
            (group_by.unwrap_or_default(), order_by.unwrap_or_default(), offset.unwrap_or(0));
        Ok((
            input,
            Select { distinct, items, source, filter, group_by, having, order_by, limit, offset },
        ))
    }

    fn source(&self, input: &'a str) -> Parsed<'a, Source> {
        let open = |word| (self.keyword(word), self.symbol("`(`"));
        let node = (self.graph(), self.symbol("`,`"), self.literal("a node's id", Some));
        let function = alt((
            preceded(open("EDGES"), self.graph()).map(Source::Edges),
            preceded(open("NEIGHBORS"), node).map(|(graph, _, id)| Source::Neighbors(graph, id)),
            preceded(open("CLUSTERS"), self.labels_name()).map(Source::Clusters),
            preceded(open("LINKS"), self.labels_name()).map(Source::Links),
            preceded(open("MEMBERS"), self.labels_name()).map(Source::Members),
            preceded(open("TREE"), self.labels_name()).map(Source::Tree),
        ));
        if let Ok((_, (name, _))) = (self.graph(), nom::character::complete::char('(')).parse(input)
        {
            let known = ["edges", "neighbors", "clusters", "links", "members", "tree"];
            if !known.iter().any(|source| name.eq_ignore_ascii_case(source)) {
                return self.refuse(
                    format!(
                        "unknown source `{}`; the sources are a graph's name, {}",
                        name.value,
                        known.join(", ")
                    ),
                    &name.span,
                );
            }
        }
        alt((terminated(function, self.symbol("`)`")), self.graph().map(Source::Nodes)))
            .parse(input)
    }

    /// The expression that was parsed from `input` up to `rest`.
    fn node(&self, input: &'a str, rest: &'a str, kind: ExprKind) -> Parsed<'a, Expr> {
        let span = self.offset(blank(input))..self.offset(rest);
        let height = match &kind {
            ExprKind::Operation(_, operands) | ExprKind::Function { arguments: operands, .. } => {
                1 + operands.iter().map(|operand| operand.height).max().unwrap_or(0)
            }
            _ => 1,
        };
        if height > HIGHEST_TREE {
            return self.refuse(
                format!("an expression can chain at most {HIGHEST_TREE} operators"),
                &span,
            );
        }
        Ok((rest, Expr { kind, span, height }))
    }

    fn nested(&self, level: Level<'a>, input: &'a str) -> Parsed<'a, Expr> {
        if self.nesting.get() == DEEPEST_NESTING {
            let at = self.offset(input);
            return self.refuse(
                format!("an expression can nest at most {DEEPEST_NESTING} deep"),
                &(at..at),
            );
        }
        self.nesting.update(|depth| depth + 1);
        let parsed = self.token("an expression", |input| level(self, input)).parse(input);
        self.nesting.update(|depth| depth - 1);
        parsed.map(|(rest, expr)| (rest, expr.value))
    }

    pub(super) fn expression(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.nested(Self::disjunction, input)
    }

    /// The first of these keywords or symbols that comes next.
    fn operator(
        &self,
        choices: &'static [(&'static str, Operator)],
    ) -> impl Parser<&'a str, Output = Operator, Error = ()> {
        let any = move |input| {
            let attempt = |&(text, operator): &(&'static str, Operator)| {
                let found = if text.starts_with(char::is_alphabetic) {
                    self.keyword(text)(input)
                } else {
                    self.symbol(text)(input)
                };
                found.ok().map(|(rest, _)| (rest, operator))
            };
            choices.iter().find_map(attempt).ok_or(nom::Err::Error(()))
        };
        self.token("an operator", any).map(|operator| operator.value)
    }

    /// Operands of the next `level`, joined from the left.
    fn chain(
        &self,
        input: &'a str,
        operators: &'static [(&'static str, Operator)],
        level: Level<'a>,
    ) -> Parsed<'a, Expr> {
        let (mut rest, mut left) = level(self, input)?;
        while let Ok((after, operator)) = self.operator(operators).parse(rest) {
            let (after, right) =
                self.token("an expression", |input| level(self, input)).parse(after)?;
            (rest, left) =
                self.node(input, after, ExprKind::Operation(operator, vec![left, right.value]))?;
        }
        Ok((rest, left))
    }

    fn disjunction(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.chain(input, &[("OR", Operator::Or)], |grammar, input| {
            grammar.chain(input, &[("AND", Operator::And)], Self::negation)
        })
    }

    fn negation(&self, input: &'a str) -> Parsed<'a, Expr> {
        let Ok((rest, _)) = self.keyword("NOT")(input) else { return self.comparison(input) };
        let (rest, operand) = self.nested(Self::negation, rest)?;
        self.node(input, rest, ExprKind::Operation(Operator::Not, vec![operand]))
    }

    fn comparison(&self, input: &'a str) -> Parsed<'a, Expr> {
        use Operator::{
            Between, Equal, Greater, GreaterOrEqual, In, IsNull, Less, LessOrEqual, Like, Not,
            NotEqual,
        };
        const SIGNS: &[(&str, Operator)] = &[
            ("==", Equal),
            ("=", Equal),
            ("!=", NotEqual),
            ("<>", NotEqual),
            ("<=", LessOrEqual),
            (">=", GreaterOrEqual),
            ("<", Less),
            (">", Greater),
        ];
        const WORDS: &[(&str, Operator)] = &[("IN", In), ("BETWEEN", Between), ("LIKE", Like)];
        let (rest, left) = self.sum(input)?;
        let head = alt((
            self.operator(SIGNS).map(|operator| (false, operator)),
            (opt(self.operator(&[("NOT", Not)])).map(|not| not.is_some()), self.operator(WORDS)),
            delimited(self.operator(&[("IS", IsNull)]), self.flag("NOT"), self.keyword("NULL"))
                .map(|not| (not, IsNull)),
        ));
        let (rest, Some((is_negated, operator))) = opt(head).parse(rest)? else {
            return Ok((rest, left));
        };
        let operand = || |input| self.nested(Self::sum, input);
        let (rest, mut operands) = match operator {
            IsNull => (rest, Vec::new()),
            In => delimited(
                self.symbol("`(`"),
                separated_list1(self.symbol("`,`"), operand()),
                self.symbol("`)`"),
            )
            .parse(rest)?,
            Between => (operand(), self.keyword("AND"), operand())
                .map(|(low, _, high)| vec![low, high])
                .parse(rest)?,
            _ => operand().map(|right| vec![right]).parse(rest)?,
        };
        operands.insert(0, left);
        let (rest, test) = self.node(input, rest, ExprKind::Operation(operator, operands))?;
        if is_negated {
            self.node(input, rest, ExprKind::Operation(Not, vec![test]))
        } else {
            Ok((rest, test))
        }
    }

    fn sum(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.chain(input, &[("+", Operator::Add), ("-", Operator::Subtract)], |grammar, input| {
            grammar.chain(
                input,
                &[("*", Operator::Multiply), ("/", Operator::Divide), ("%", Operator::Remainder)],
                Self::term,
            )
        })
    }

    fn term(&self, input: &'a str) -> Parsed<'a, Expr> {
        if let Ok((rest, literal)) = self.literal("a value", Some)(input) {
            return self.node(input, rest, ExprKind::Literal(literal.value));
        }
        if let Ok((rest, _)) = self.symbol("`-`")(input) {
            let (rest, operand) = self.nested(Self::term, rest)?;
            return self.node(input, rest, ExprKind::Operation(Operator::Negate, vec![operand]));
        }
        if let Ok((rest, _)) = self.symbol("`(`")(input) {
            let (rest, inner) =
                terminated(|input| self.expression(input), self.symbol("`)`")).parse(rest)?;
            return self.node(input, rest, inner.kind);
        }
        // FROM is no column, or `SELECT a, FROM g` would be reported at its end.
        let is_column =
            |name: &Name| !name.eq_ignore_ascii_case("from") || name.span.len() > name.len();
        let (rest, name) = verify(self.name("a column's name"), is_column).parse(input)?;
        if let Some(rest) = blank(rest).strip_prefix('(') {
            let listed = (
                self.flag("DISTINCT"),
                separated_list1(self.symbol("`,`"), |input| self.expression(input)),
            );
            let arguments = alt((value((false, Vec::new()), self.symbol("`*`")), listed));
            let (rest, (distinct, arguments)) =
                terminated(arguments, self.symbol("`)`")).parse(rest)?;
            return self.node(input, rest, ExprKind::Function { name, distinct, arguments });
        }
        let (rest, name) = match rest.strip_prefix('.') {
            Some(rest) => {
                let (rest, property) = self.name("a property's name")(rest)?;
                (rest, format!("{}.{}", name.value, property.value))
            }
            None => (rest, name.value),
        };
        match self.level(rest)? {
            (rest, None) => self.node(input, rest, ExprKind::Column(name)),
            (rest, level) => self.node(input, rest, ExprKind::Level(PropertyRef { name, level })),
        }
    }
}
