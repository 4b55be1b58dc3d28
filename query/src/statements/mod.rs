//! Each kind of statement, from its syntax tree to its [`Plan`].
//!
//! A statement that writes does its reading and computing on a snapshot, with no lock. Then it
//! takes its graph's turn, looks at the graph again, and commits its change on top of what it
//! finds.

mod catalog;
mod cluster;
mod deletions;
mod destination;
mod edge_subgraph;
mod evaluate;
mod explain;
mod export;
mod help;
pub(crate) mod intake;
mod labels;
pub(crate) mod load;
mod maintenance;
mod overview;
mod preview;
pub(crate) mod reading;
mod remedy;
mod report;
mod sampling;
mod score;
mod show;
mod sides;
mod sketch;
mod sketch_file;
pub(crate) mod update;
mod whole_graph;

use coveydb_graph::Result;

pub(crate) use deletions::Deletions;
pub(crate) use intake::Intake;
pub use load::NewGraph;
pub(crate) use preview::PreviewRow;
pub(crate) use update::Update;

use crate::plan::Plan;
use crate::select;
use crate::session::Session;
use crate::syntax::ast::{Source, Statement};

pub(crate) fn plan(session: &Session, statement: Statement) -> Result<Plan<'_>> {
    match statement {
        Statement::LoadGraph { name, replace, files, directed } => {
            let graph = NewGraph::named(name, replace, "LOAD OR REPLACE GRAPH");
            load::from_files(session, NewGraph { directed, ..graph }, files)
        }
        Statement::Create { name, replace, directed } => {
            let graph = NewGraph::named(name, replace, "CREATE OR REPLACE GRAPH");
            load::empty(session, NewGraph { directed, ..graph })
        }
        Statement::CreateSubgraph { name, replace, part } => {
            let graph = NewGraph::named(name, replace, "CREATE OR REPLACE GRAPH");
            match part.source {
                Source::Edges(_) => edge_subgraph::create(session, graph, *part),
                _ => load::subgraph(session, graph, *part),
            }
        }
        Statement::Generate { name, replace, generator, seed } => {
            let graph = NewGraph::named(name, replace, "GENERATE OR REPLACE GRAPH");
            load::generate(session, graph, &generator, seed)
        }
        Statement::LoadEdges { graph, replace, files } => {
            update::load_edges(session, &graph, replace, files)
        }
        Statement::LoadNodes { graph, replace, files } => {
            update::load_nodes(session, &graph, replace, files)
        }
        Statement::LoadSketch { into, replace, path } => {
            sketch_file::load(session, into, replace, path)
        }
        Statement::LoadLabels { into, replace, files } => {
            labels::load(session, into, replace, files)
        }
        Statement::Insert { graph, edges } => update::insert(session, &graph, &edges),
        Statement::Delete { graph, edges } => update::delete(session, &graph, &edges),
        Statement::Cluster { graph, spec, filter, into } => {
            cluster::cluster(session, &graph, &spec, filter, into)
        }
        Statement::Sample { graph, sampling, seed, into } => {
            sampling::sample(session, &graph, &sampling, seed, into)
        }
        Statement::Infer { graph, from, method, seed, into } => {
            sampling::infer(session, &graph, from, &method, seed, into)
        }
        Statement::Score { graph, labels, scorer, seed, into } => {
            score::score(session, &graph, labels.as_ref(), &scorer, seed, into)
        }
        Statement::Sketch { graph, method, seed, into } => {
            sketch::create(session, &graph, &method, seed, into)
        }
        Statement::Evaluate { labels, against } => {
            evaluate::evaluate(session, &labels, against.as_ref())
        }
        Statement::Select(select) => select::plan(session, &select),
        Statement::ExportRows { select, path, options } => {
            export::rows(session, &select, path, &options)
        }
        Statement::ExportGraph { graph, path, options } => {
            export::graph(session, &graph, path, &options)
        }
        Statement::ExportSketch { sketch, path } => sketch_file::export(session, &sketch, path),
        Statement::Report { labels, path } => report::report(session, labels, path),
        Statement::Help(topic) => help::help(session, topic.as_ref()),
        Statement::Explain { analyze: false, statement } => {
            Ok(explain::estimate(session, plan(session, *statement)?))
        }
        Statement::Explain { analyze: true, statement } => {
            Ok(explain::analyze(session, plan(session, *statement)?))
        }
        Statement::Describe { graph, property } => {
            show::describe(session, &graph, property.as_ref())
        }
        Statement::Show(listing) => Ok(show::show(session, listing)),
        Statement::Set { name, value } => Ok(catalog::set(session, name, value)),
        Statement::DropGraph { name, if_exists } => catalog::drop_graph(session, name, if_exists),
        Statement::DropProperty(name) => catalog::drop_property(session, name),
        Statement::Check => Ok(maintenance::check(session)),
        Statement::Backup(path) => maintenance::back_up(session, path),
    }
}
