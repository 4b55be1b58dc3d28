//! Graphviz's DOT. Subgraphs serve only as the ends of edges and as the scope of a default weight.

mod lexer;

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};

use coveydb_graph::{Error, ErrorKind, Result};

use super::DEEPEST_NESTING;
use crate::claim::Claim;
use crate::sink::{Collector, check_id};
use crate::source::Source;
use lexer::{Lexer, Token};

/// What a kept id takes besides its text, in a tree and then in a list.
const ID_BYTES: usize = 96;
/// The sink has a kept id too.
const TEXT_COPIES: usize = 2;

/// The nodes at one end of an edge statement.
type Nodes = BTreeSet<String>;

/// Whether a file starts as DOT does. An edge list may start `graph theory {}`, and go on.
pub(crate) fn resembles(head: &str) -> bool {
    let mut lexer = Lexer::new(head.as_bytes());
    let mut next = || lexer.next().ok();
    header(&mut next).is_some() && (next() != Some(Token::Mark(b'}')) || next() == Some(Token::End))
}

/// Reads up to the first `{`, and returns whether the graph is directed.
fn header(mut next: impl FnMut() -> Option<Token>) -> Option<bool> {
    let mut kind = next()?;
    if kind.is_keyword("strict") {
        kind = next()?;
    }
    let opening = match next()? {
        Token::Word(_) | Token::Quoted(_) => next()?,
        other => other,
    };
    let directed = kind.is_keyword("digraph");
    (opening == Token::Mark(b'{') && (directed || kind.is_keyword("graph"))).then_some(directed)
}

pub(crate) fn read(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let claim = Claim::new(out.ctx, "the nodes of a subgraph or of one statement")?;
    let lexer = Lexer::new(BufReader::new(&mut *source));
    let mut parser =
        Parser { lexer, token: Token::End, out, directed: false, depth: 0, held: 0, claim };
    let outcome = parser.graph().map(|()| Some(parser.directed));
    let line = parser.lexer.line;
    outcome.map_err(|error| match error.kind() {
        ErrorKind::BadInput => source.blame_line(error, line),
        _ => error,
    })
}

struct Parser<'p, 'c, R> {
    lexer: Lexer<R>,
    /// The next token.
    token: Token,
    out: &'p mut Collector<'c>,
    directed: bool,
    /// How many subgraphs are open.
    depth: usize,
    /// The memory of the ids that the open statement has named.
    held: usize,
    claim: Claim,
}

impl<R: BufRead> Parser<'_, '_, R> {
    fn advance(&mut self) -> Result<Token> {
        self.out.ctx.check()?;
        Ok(std::mem::replace(&mut self.token, self.lexer.next()?))
    }

    fn eat(&mut self, mark: u8) -> Result<bool> {
        let is_next = self.token == Token::Mark(mark);
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    fn expected(&self, what: &str) -> Error {
        let found = match &self.token {
            Token::Word(text) | Token::Quoted(text) => format!("'{text:.40}'"),
            Token::Edge { directed } => if *directed { "`->`" } else { "`--`" }.into(),
            Token::Mark(mark) => format!("`{}`", mark.escape_ascii()),
            Token::End => "the end of the file".into(),
        };
        Error::bad_input(format!("expected {what}, found {found}"))
    }

    fn id(&mut self) -> Result<String> {
        let (Token::Word(text) | Token::Quoted(text)) = &mut self.token else {
            return Err(self.expected("a name"));
        };
        let text = std::mem::take(text);
        // The lexer has taken the start of `my-node` for a name of its own.
        let is_bare = matches!(self.advance()?, Token::Word(_));
        let is_cut = |next: &str| next.starts_with('-') && next.parse::<f64>().is_err();
        if is_bare && matches!(&self.token, Token::Word(next) if is_cut(next)) {
            return Err(self.expected("no `-` in a name").with_help("put the name in quotes"));
        }
        Ok(text)
    }

    fn graph(&mut self) -> Result<()> {
        let not_dot = || Error::bad_input("expected `graph {` or `digraph {`");
        self.directed = header(|| self.lexer.next().ok()).ok_or_else(not_dot)?;
        self.advance()?;
        self.statements(None)?;
        self.eat(b';')?;
        match self.token {
            Token::End => Ok(()),
            _ => Err(self.expected("the end of the file after one graph")),
        }
    }

    /// Reads up to a `}`. Returns the nodes of a subgraph, since an edge may follow it.
    fn statements(&mut self, mut default_weight: Option<String>) -> Result<Nodes> {
        let mut members = Nodes::new();
        while !self.eat(b'}')? {
            let kinds = ["edge", "node", "graph"];
            if let Some(kind) = kinds.into_iter().find(|kind| self.token.is_keyword(kind)) {
                self.advance()?;
                self.defaults(kind, &mut default_weight)?;
            } else if !self.eat(b';')? {
                let ends = self.statement(&default_weight)?;
                if self.depth > 0 {
                    members.extend(ends.into_iter().flatten());
                } else {
                    self.held = 0;
                }
            }
        }
        Ok(members)
    }

    fn defaults(&mut self, kind: &str, weight: &mut Option<String>) -> Result<()> {
        if kind == "edge" {
            return self.edge_attributes(weight);
        }
        let kind = if kind == "node" { "default node attribute" } else { "graph attribute" };
        self.attributes(|out, name, _| {
            out.skip(kind, name);
            Ok(())
        })
    }

    /// Reads nodes with their attributes, or a chain of edges. Returns the nodes at each end.
    fn statement(&mut self, default_weight: &Option<String>) -> Result<Vec<Nodes>> {
        let mut ends = vec![self.end(default_weight)?];
        if self.eat(b'=')? {
            ends[0].iter().for_each(|name| self.out.skip("graph attribute", name));
            return self.id().map(|_| Vec::new());
        }
        while let Token::Edge { directed } = self.token {
            if directed != self.directed {
                return Err(self.expected(if self.directed { "`->`" } else { "`--`" }));
            }
            self.advance()?;
            ends.push(self.end(default_weight)?);
        }
        if let [nodes] = &ends[..] {
            nodes.iter().try_for_each(|id| self.out.node(id))?;
            self.attributes(|out, name, value| {
                nodes.iter().try_for_each(|id| out.attribute(name, id, &value))
            })?;
            return Ok(ends);
        }
        let mut weight = default_weight.clone();
        self.edge_attributes(&mut weight)?;
        for (sources, targets) in ends.iter().zip(&ends[1..]) {
            for source in sources {
                self.out.ctx.check()?;
                let mut link = |target: &String| self.out.link([source, target], weight.as_deref());
                targets.iter().try_for_each(&mut link)?;
            }
        }
        // An empty subgraph at the other end leaves a node without an edge.
        if ends.iter().any(Nodes::is_empty) {
            ends.iter().flatten().try_for_each(|id| self.out.node(id))?;
        }
        Ok(ends)
    }

    /// Reads a subgraph, or one or more nodes between commas.
    fn end(&mut self, default_weight: &Option<String>) -> Result<Nodes> {
        if self.token.is_keyword("subgraph") || self.token == Token::Mark(b'{') {
            return self.subgraph(default_weight);
        }
        let mut nodes = Nodes::new();
        loop {
            let id = self.id()?;
            self.hold(check_id(&id)?)?;
            nodes.insert(id);
            // A port and a compass point only say where an edge is drawn.
            while self.eat(b':')? {
                let port = self.id()?;
                self.out.skip("port", &port);
            }
            if !self.eat(b',')? {
                return Ok(nodes);
            }
        }
    }

    fn subgraph(&mut self, default_weight: &Option<String>) -> Result<Nodes> {
        if !self.eat(b'{')? {
            self.advance()?;
            if self.token != Token::Mark(b'{') {
                let name = self.id()?;
                self.out.skip("grouping of nodes in the subgraph", &name);
            }
            if !self.eat(b'{')? {
                return Err(self.expected("`{`"));
            }
        }
        if self.depth == DEEPEST_NESTING {
            return Err(Error::bad_input(format!("subgraphs nest over {DEEPEST_NESTING} deep")));
        }
        self.hold(default_weight.as_deref().unwrap_or_default())?;
        self.depth += 1;
        let members = self.statements(default_weight.clone())?;
        self.depth -= 1;
        Ok(members)
    }

    fn hold(&mut self, text: &str) -> Result<()> {
        self.held += ID_BYTES + TEXT_COPIES * text.len();
        self.claim.cover(self.held)
    }

    fn edge_attributes(&mut self, weight: &mut Option<String>) -> Result<()> {
        self.attributes(|out, name, value| {
            if out.is_weight(name, &["weight"]) {
                *weight = Some(value).filter(|value| !value.is_empty());
            } else {
                out.skip("edge attribute", name);
            }
            Ok(())
        })
    }

    /// Reads any lists such as `[a = 1, b = 2]`.
    fn attributes(
        &mut self,
        mut visit: impl FnMut(&mut Collector<'_>, &str, String) -> Result<()>,
    ) -> Result<()> {
        while self.eat(b'[')? {
            while !self.eat(b']')? {
                let name = self.id()?;
                let value = if self.eat(b'=')? { self.value()? } else { "true".into() };
                visit(self.out, &name, value)?;
                while self.eat(b',')? || self.eat(b';')? {}
            }
        }
        Ok(())
    }

    /// An id, or a number such as `1e-07`, which the grammar lacks and programs write.
    fn value(&mut self) -> Result<String> {
        let is_mantissa =
            |word: &str| word.ends_with(['e', 'E']) && format!("{word}0").parse::<f64>().is_ok();
        let has_exponent = matches!(&self.token, Token::Word(word) if is_mantissa(word));
        let mantissa = self.id()?;
        if has_exponent
            && (self.eat(b'+')?
                || matches!(&self.token, Token::Word(word) if word.starts_with('-')))
        {
            return Ok(mantissa + &self.id()?);
        }
        Ok(mantissa)
    }
}
