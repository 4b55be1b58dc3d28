//! The sizes in the comments above KONECT's edge lists, which count the nodes without edges too.

use coveydb_graph::{Context, Result};

use crate::sink::is_credible;
use crate::source::Source;
use crate::{Batcher, GraphSink};

/// The two comments that matter lie within so many bytes.
const HEAD_BYTES: usize = 256;

/// What `% sym unweighted` and `% 78 34 34` say.
pub(crate) struct Sizes {
    edges: u64,
    nodes: u64,
    /// In a bipartite graph, the nodes of the second side.
    second_side: u64,
}

impl Sizes {
    pub(crate) fn read(source: &mut Source) -> Result<Option<Self>> {
        let sizes = Self::parse(&String::from_utf8_lossy(&source.peek(HEAD_BYTES)?));
        // Even compressed, an edge takes a byte.
        let most_edges = || source.path.metadata().map_or(0, |file| file.len());
        Ok(sizes.map(|sizes| Self { edges: sizes.edges.min(most_edges()), ..sizes }))
    }

    fn parse(head: &str) -> Option<Self> {
        let mut comments = head.lines().map(|line| line.strip_prefix('%'));
        let kind = comments.next()??.split_whitespace().next()?;
        let numbers = comments.next()??.split_whitespace().map(|word| word.parse().ok());
        let [edges, left, right] = numbers.collect::<Option<Vec<u64>>>()?[..] else { return None };
        match kind {
            "sym" | "asym" => Some(Self { edges, nodes: left.max(right), second_side: 0 }),
            "bip" => Some(Self { edges, nodes: left, second_side: right }),
            _ => None,
        }
    }

    pub(crate) fn declare_nodes(&self, ctx: &Context, sink: &mut dyn GraphSink) -> Result<()> {
        let total = self.nodes.saturating_add(self.second_side);
        if !is_credible(total, self.edges) {
            ctx.notice(format!("ignored the comment that declares {total} nodes, as not credible"));
            return Ok(());
        }
        let mut out = Batcher::new(sink);
        for (prefix, count) in [("", self.nodes), ("r", self.second_side)] {
            for number in 1..=count {
                ctx.check()?;
                out.node(&format!("{prefix}{number}"))?;
            }
        }
        out.flush()
    }
}
