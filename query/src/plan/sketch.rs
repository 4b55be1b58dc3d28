//! Sketches: making one, keeping it current, moving it between databases, and clustering from it.

use std::cmp::Ordering;
use std::path::Path;

use coveydb_algorithms::sketch::{Sketch, node_key};
use coveydb_algorithms::{Clusterer, Role};
use coveydb_formats::SketchFile;
use coveydb_graph::{Access, Buffer, Context, EdgeBatch, Error, Graph, Result, Seed, plural};
use coveydb_storage::{
    Dictionary, GraphLoader, GraphRecord, Property, PropertyRecord, StoredGraph, StoredSketch,
    Transaction,
};

use super::result::{Destination, check_property_name};
use super::session::{Bound, spelled};
use super::{Need, NewGraph, Plan, Session, Step, cluster, export, intake, load};
use crate::Output;
use crate::output::count;
use crate::syntax::ast::{Call, Clauses, Name, PropertyName, Spanned};

fn keys(ctx: &Context, ids: &Dictionary) -> Result<Buffer<u64>> {
    let (mut reader, mut keys) =
        (ids.reader(Access::Sequential, ctx)?, ctx.with_capacity(ids.len())?);
    (0..ids.len()).try_for_each(|node| reader.get(node).map(|id| keys.push(node_key(id))))?;
    Ok(keys)
}

fn read(ctx: &Context, stored: &StoredSketch) -> Result<Sketch> {
    Ok(Sketch {
        seed: stored.seed,
        rate: stored.rate,
        counts: stored.counts.to_buffer(ctx)?.to_vec(),
    })
}

fn find(graph: &StoredGraph, name: &Name) -> Result<StoredSketch> {
    match graph.property(name).map_err(|error| error.at(&name.span))? {
        Property::Sketch(sketch) => Ok(sketch.clone()),
        _ => Err(Error::invalid(format!("`{}` is not a sketch", name.value)).at(&name.span)),
    }
}

pub(super) fn create<'a>(
    session: &'a Session<'a>,
    graph: &Name,
    call: &Call,
    seed: Option<u64>,
    into: Name,
) -> Result<Plan<'a>> {
    let (stored, method) = (session.graph(graph)?, session.method(Role::Sketcher, call)?);
    let destination = Destination::new(
        &stored.record,
        into,
        seed,
        format!("SKETCH {} USING {method}", spelled(graph)),
    )?;
    let (ctx, shape) = (&session.ctx, stored.record.shape());
    let steps =
        vec![Step::new("Sketch", &method, method.need(session, &shape)), destination.step()];
    let plan = Plan::write(steps, move |transaction| {
        let (rate, count) = method
            .options
            .number("rate")
            .zip(method.options.count("count"))
            .expect("both have defaults");
        let sketch = ctx.stage("Sketch", || {
            Sketch::of(
                &stored.graph,
                ctx,
                &keys(ctx, &stored.ids)?,
                (destination.seed, rate, count),
            )
        })?;
        destination.commit(session, transaction, |transaction| {
            transaction.write_sketch(&sketch.counts, sketch.seed, sketch.rate)
        })
    });
    Ok(plan.over(shape.edges))
}

/// `CLUSTER … SKETCH s`, which reads the ids and the counts, and no edge.
pub(super) fn cluster<'a>(
    session: &'a Session<'a>,
    stored: StoredGraph,
    (method, clusterer): (Bound, Clusterer),
    name: &Name,
    clauses: Clauses,
) -> Result<Plan<'a>> {
    let solve = clusterer.from_sketch.ok_or_else(|| {
        cluster::cannot(&method, "work from a sketch").with_help("`sdp` can").at(&name.span)
    })?;
    if clauses.sample.is_some()
        || clauses.infer.is_some()
        || clauses.from.is_some()
        || clauses.refine.is_some_and(|depth| depth.is_some())
    {
        return Err(Error::invalid(
            "SKETCH does not go with SAMPLE, INFER, REFINE or FROM, which read the edges",
        )
        .at(&name.span));
    }
    let (ctx, shape, sketch) = (&session.ctx, stored.record.shape(), find(&stored, name)?);
    cluster::check_size(
        &method,
        &clusterer,
        shape.nodes,
        "sketch a subgraph, or use SAMPLE in the place of SKETCH",
    )?;
    let expanded =
        format!("CLUSTER {} USING {method} SKETCH {}", spelled(&stored.record.name), spelled(name));
    let destination =
        Destination::new(&stored.record, cluster::into(clauses.into), clauses.seed, expanded)?;
    // The least-norm matrix comes from a system with an equation for each count.
    let counts = sketch.counts.len() as u64;
    let need = method.need(session, &shape).plus(16 * counts * (counts + shape.nodes as u64));
    let steps = vec![
        Step::new("Cluster", format!("{method} from {}", plural(counts, "count")), need),
        destination.step(),
    ];
    Ok(Plan::write(steps, move |transaction| {
        let mut partition = ctx.stage("Cluster", || {
            let edgeless = Graph::from_edges(ctx, shape.nodes, shape.directed, &[])?;
            let job = method.job(&edgeless, ctx, Seed::new(destination.seed).stage("cluster"));
            solve(job, &read(ctx, &sketch)?, &keys(ctx, &stored.ids)?)
        })?;
        destination.commit(session, transaction, |transaction| {
            partition.number_by_size(ctx)?;
            transaction.write_labels(&partition, None, &[])
        })
    }))
}

/// Brings the sketches of `old` up to its next version, by the edges that differ.
pub(super) fn follow(
    ctx: &Context,
    transaction: &mut Transaction<'_>,
    old: &StoredGraph,
    record: &mut GraphRecord,
) -> Result<()> {
    let first = old.record.columns().len();
    let stored = old.properties.iter().filter_map(|property| {
        if let Property::Sketch(sketch) = property { Some(sketch) } else { None }
    });
    let mut sketches = stored.map(|sketch| read(ctx, sketch)).collect::<Result<Vec<_>>>()?;
    if sketches.is_empty() || record.version == old.record.version {
        return Ok(());
    }
    let (ids, graph) = transaction.open(record)?;
    let keys = keys(ctx, &ids)?;
    // No node is ever removed, and the order of nodes is kept.
    let mut candidates = (0..).zip(keys.iter());
    let old_keys = self::keys(ctx, &old.ids)?;
    let indices = ctx.collect(
        old_keys
            .iter()
            .map(|old| candidates.find(|(_, key)| *key == old).map_or(0u32, |(index, _)| index)),
    )?;
    let mut before = old.graph.edges(ctx, Box::new(0..old_keys.len() as u32))?;
    let mut after = graph.edges(ctx, Box::new(0..keys.len() as u32))?;
    let mut next_before = || {
        before
            .next_edge()
            .map(|edge| edge.map(|(u, v, _)| [indices[u as usize], indices[v as usize]]))
    };
    let mut next_after = || after.next_edge().map(|edge| edge.map(|(u, v, _)| [u, v]));
    let (mut was, mut is) = (next_before()?, next_after()?);
    while let Some(edge) = was.into_iter().chain(is).min() {
        let change = (is == Some(edge)).cmp(&(was == Some(edge)));
        if change != Ordering::Equal {
            ctx.check()?;
            sketches.iter_mut().for_each(|sketch| {
                sketch.follow(edge.map(|node| keys[node as usize]), change as i64);
            });
        }
        was = if change.is_le() { next_before()? } else { was };
        is = if change.is_ge() { next_after()? } else { is };
    }
    for (property, sketch) in record.properties[first..].iter_mut().zip(sketches) {
        property.data = transaction.write_sketch(&sketch.counts, sketch.seed, sketch.rate)?;
        property.run.iter_mut().for_each(|run| run.graph_version = record.version);
    }
    Ok(())
}

pub(super) fn export<'a>(
    session: &'a Session<'a>,
    name: &PropertyName,
    path: Spanned<String>,
) -> Result<Plan<'a>> {
    let (ctx, stored) = (&session.ctx, session.graph(&name.graph)?);
    let sketch = find(&stored, &name.property)?;
    export::check_destination(session, &path)?;
    let step = Step::new(
        "Export",
        format!("'{}'", path.value),
        Need::buffers(8).plus(64 * stored.record.nodes),
    );
    Ok(Plan::read(vec![step], move || {
        let (Sketch { seed, rate, counts }, mut reader) =
            (read(ctx, &sketch)?, stored.ids.reader(Access::Sequential, ctx)?);
        let ids = (0..stored.ids.len())
            .map(|node| reader.get(node).map(|id| id.to_string()))
            .collect::<Result<_>>()?;
        let file = SketchFile {
            coveydb_sketch: SketchFile::VERSION,
            seed,
            rate,
            directed: stored.record.directed,
            ids,
            counts,
        };
        file.write(Path::new(&path.value)).map_err(|error| error.at(&path.span))?;
        let sizes = [("nodes", count(file.ids.len())), ("subgraphs", count(file.counts.len()))];
        Ok(Output::row(
            [("file", path.value.into())]
                .into_iter()
                .chain(sizes)
                .chain([("seconds", session.seconds())]),
        ))
    }))
}

/// Makes a graph that has the sketch's nodes, the sketch, and no edges.
pub(super) fn load<'a>(
    session: &'a Session<'a>,
    into: PropertyName,
    replace: bool,
    path: Spanned<String>,
) -> Result<Plan<'a>> {
    check_property_name(&into.property)?;
    let graph = NewGraph { name: into.graph.value, replace, directed: None };
    graph.check(session, "LOAD OR REPLACE SKETCH")?;
    Ok(Plan::write(
        intake::steps("Read", format!("'{}'", path.value), 0, 0),
        move |mut transaction| {
            let ctx = &session.ctx;
            let file = ctx
                .stage("Read", || SketchFile::read(Path::new(&path.value), ctx))
                .map_err(|error| error.at(&path.span))?;
            ctx.stage("Write", || {
                let (mut loader, mut batch) = (GraphLoader::new(ctx)?, EdgeBatch::default());
                file.ids.iter().for_each(|id| batch.nodes.push(id));
                loader.add(&batch)?;
                let mut record =
                    loader.finish(&mut transaction, &graph.name, file.directed, None)?;
                let data = transaction.write_sketch(&file.counts, file.seed, file.rate)?;
                record.set_property(PropertyRecord { name: into.property.value, data, run: None });
                transaction.commit(&record)?;
                Ok(Output::row(load::summary(session, &record)))
            })
        },
    ))
}
