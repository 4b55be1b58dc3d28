//! What a query can read from: nodes, edges, neighbours, clusters, links, memberships and trees.

mod candidates;
mod clusters;
mod readers;
mod scans;
mod tree;

use coveydb_graph::DataType::{Float, Integer};
use coveydb_graph::{Context, Error, ErrorKind, Need, Result, Step};
use coveydb_storage::{LabelColumn, PropertyRecord, StoredGraph};

use super::column::{Column, edge_column, edge_columns, node_column, node_columns};
use super::evaluate::as_id;
use super::expr::{Expr, Node};
use super::query::Query;
use crate::bind::level_in;
use crate::cursor::RowStream;
use crate::session::Session;
use crate::syntax::ast;
use candidates::Shortcut;
pub(crate) use clusters::Summary;
pub(crate) use readers::{LabelReader, NodeReader};

/// The groups of a property with no more values than this are too small to count in an estimate.
const FEW_VALUES: u64 = 10_000;
/// A dictionary-coded column is read through up to four files, with a window of two buffers each.
const COLUMN_BUFFERS: u64 = 8;
/// Further columns get windows only while there is room, and else copy out each cell.
const MAX_WINDOWED_COLUMNS: usize = 6;
/// A window each for the offsets, the neighbours and the weights.
const EDGE_BUFFERS: u64 = 6;
/// A node's label, and at worst the size of a cluster of its own.
const CLUSTERS_NODE_BYTES: u64 = 8;
/// The same, and the maps between codes and ranks.
const LINKS_NODE_BYTES: u64 = 16;
/// At worst a cluster for each node, with its size and its parent, on two levels at a time.
const TREE_NODE_BYTES: u64 = 16;

enum Kind {
    Nodes,
    Edges,
    Neighbors(u32),
    Clusters(LabelColumn),
    Links(LabelColumn),
    Members(LabelColumn),
    Tree { labels: LabelColumn, first_level: usize },
}

impl Kind {
    fn columns(&self, properties: &[PropertyRecord]) -> Vec<Column> {
        let label = |name, labels: &LabelColumn| Column::new(name, labels.value_type);
        match self {
            Self::Nodes => node_columns(properties),
            Self::Edges => edge_columns(properties),
            Self::Neighbors(_) => {
                let mut columns = node_columns(properties);
                columns.push(Column::new("weight", Float));
                columns
            }
            Self::Clusters(labels) => vec![
                label("cluster", labels),
                Column::new("size", Integer),
                Column::new("internal_edges", Integer),
                Column::new("cut_edges", Integer),
                Column::new("conductance", Float),
                Column::of_ids("hub"),
            ],
            Self::Links(labels) => vec![
                label("source", labels),
                label("target", labels),
                Column::new("edges", Integer),
                Column::new("weight", Float),
            ],
            Self::Members(labels) => vec![Column::of_ids("id"), label("cluster", labels)],
            Self::Tree { labels, .. } => vec![
                Column::new("level", Integer),
                label("cluster", labels),
                Column::new("parent", Integer),
                Column::new("size", Integer),
            ],
        }
    }
}

pub(super) struct Source {
    pub(super) graph: StoredGraph,
    pub(super) columns: Vec<Column>,
    kind: Kind,
}

impl Source {
    pub(super) fn bind(session: &Session, source: &ast::Source) -> Result<Self> {
        use ast::Source::{Clusters, Edges, Links, Members, Neighbors, Nodes, Tree};
        let graph = match source {
            Nodes(graph) | Edges(graph) | Neighbors(graph, _) => session.graph(graph)?,
            Clusters(name) | Links(name) | Members(name) | Tree(name) => {
                session.graph(&name.graph)?
            }
        };
        let kind = match source {
            Nodes(_) => Kind::Nodes,
            Edges(_) => Kind::Edges,
            Neighbors(_, id) => {
                let node = match as_id(id) {
                    Some(id) => graph.ids.find(id, &session.ctx)?,
                    None => None,
                };
                Kind::Neighbors(node.ok_or_else(|| {
                    let message = format!("the graph has no node '{}'", id.value);
                    Error::new(ErrorKind::NotFound, message).at(&id.span)
                })?)
            }
            Clusters(name) => Kind::Clusters(session.labels(&graph, &name.property)?),
            Links(name) => Kind::Links(session.labels(&graph, &name.property)?),
            Members(name) => Kind::Members(session.labels(&graph, &name.property)?),
            Tree(name) => Kind::Tree {
                labels: session.labels(&graph, &name.property)?,
                first_level: level_in(&graph.record, &name.property)?,
            },
        };
        Ok(Self { columns: kind.columns(&graph.record.properties), graph, kind })
    }

    /// In a scan of nodes, the column without a name that holds a node's index. The one before it
    /// is the weight that only a neighbour has.
    pub(super) fn index_column(&self) -> usize {
        self.columns.len() + 1
    }

    pub(super) fn most_rows(&self) -> u64 {
        match self.kind {
            Kind::Edges | Kind::Links(_) => self.graph.record.edges,
            Kind::Tree { ref labels, .. } => {
                self.graph.record.nodes * (1 + labels.parents.len() as u64)
            }
            _ => self.graph.record.nodes,
        }
    }

    /// Whether the rows come in the order of `key`, and no two have the same.
    pub(super) fn is_ordered_by(&self, key: &Expr) -> bool {
        matches!(self.kind, Kind::Nodes | Kind::Neighbors(_))
            && key.node == Node::Column(node_column::ID)
    }

    /// Whether `key` is a property that is known to have few values.
    pub(super) fn has_few_values(&self, key: &Expr) -> bool {
        let Node::Column(column) = key.node else { return false };
        self.columns[column].distinct.is_some_and(|distinct| distinct <= FEW_VALUES)
    }

    /// How the filter narrows down the nodes without reading them all, if it does.
    fn shortcut(&self, query: &Query) -> Option<Shortcut> {
        let properties = self.graph.columns().count();
        let first_property = match self.kind {
            Kind::Nodes => node_column::FIRST_PROPERTY,
            Kind::Edges => edge_column::FIRST_PROPERTY,
            _ => return None,
        };
        Shortcut::of(query.filter.as_ref()?, first_property..first_property + properties)
    }

    pub(super) fn step(&self, query: &Query) -> Step {
        let shape = self.graph.record.shape();
        let name = &self.graph.record.name;
        let columns_read = query.reads.iter().filter(|&&is_read| is_read).count();
        let readers = Need::buffers(COLUMN_BUFFERS * columns_read.min(MAX_WINDOWED_COLUMNS) as u64);
        // The two sides of a filter have a bit for each node.
        let filtered = readers.plus(2 * shape.nodes as u64 / 8);
        let way = self.shortcut(query).map_or("all", |shortcut| shortcut.name());
        let per_node = |bytes: u64| Need::sweeping(&shape).plus(bytes * shape.nodes as u64);
        let (detail, need) = match &self.kind {
            Kind::Nodes => (format!("nodes of {name}: {way}"), filtered),
            Kind::Edges => {
                (format!("edges of {name}: {way}"), filtered.and(Need::buffers(EDGE_BUFFERS)))
            }
            Kind::Neighbors(_) => (
                format!("one row of {name}"),
                readers.plus(shape.longest_row * shape.entry_bytes()),
            ),
            Kind::Clusters(_) => (format!("clusters of {name}"), per_node(CLUSTERS_NODE_BYTES)),
            Kind::Links(_) => (
                format!("links between the clusters of {name}"),
                per_node(LINKS_NODE_BYTES).plus(shape.reorder_bytes()),
            ),
            Kind::Members(labels) => {
                let pairs = labels.memberships.as_ref().map_or(0, |all| all.count);
                let pair_bytes = size_of::<[u32; 2]>() as u64;
                (format!("memberships in {name}"), readers.plus(pairs * pair_bytes))
            }
            Kind::Tree { .. } => (
                format!("the tree of clusters of {name}"),
                readers.plus(TREE_NODE_BYTES * shape.nodes as u64),
            ),
        };
        Step::new("Scan", detail, need)
    }

    pub(super) fn open(self, ctx: &Context, query: &Query) -> Result<RowStream> {
        let candidates = match self.shortcut(query) {
            Some(shortcut) => Some(shortcut.nodes(&self.graph, ctx)?),
            None => None,
        };
        match self.kind {
            Kind::Nodes => Ok(scans::nodes(self.graph, ctx, candidates)),
            Kind::Edges => scans::edges(self.graph, ctx, candidates),
            Kind::Neighbors(node) => scans::neighbors(self.graph, ctx, node),
            Kind::Members(labels) => scans::members(&self.graph, ctx, &labels),
            Kind::Clusters(labels) => {
                let needs_edges = query.reads[clusters::COLUMNS_WITHOUT_EDGES..].contains(&true);
                clusters::clusters(&self.graph, ctx, &labels, needs_edges)
            }
            Kind::Links(labels) => clusters::links(&self.graph, ctx, &labels),
            Kind::Tree { labels, first_level } => tree::tree(ctx, labels, first_level),
        }
    }
}
