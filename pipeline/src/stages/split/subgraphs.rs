//! The subgraphs of many clusters, from one reading of the graph.

use coveydb_graph::{Context, Graph, GraphWriter, Partition, Result};

/// Hands `visit` the subgraph of each cluster that has some of the `members`, with the place of its
/// first member. They are whole clusters, ordered by label and then by index.
pub(super) fn for_each_subgraph(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    members: &[u32],
    mut visit: impl FnMut(usize, Graph) -> Result<()>,
) -> Result<()> {
    let shape = graph.shape();
    let label_of = |node: u32| partition.labels[node as usize];
    let mut places = ctx.filled(shape.nodes, 0)?;
    for cluster in members.chunk_by(|&a, &b| label_of(a) == label_of(b)) {
        cluster.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
    }
    let mut open = None;
    graph.reorder(ctx, members, |rows| {
        for position in rows.positions() {
            let node = members[position];
            let mut writer = match open.take() {
                Some(writer) => writer,
                None => GraphWriter::temporary(ctx, shape.directed, shape.weighted)?,
            };
            for side in 0..shape.sides() {
                for (other, weight) in rows.row(position).side(side).iter() {
                    if label_of(other) == label_of(node) {
                        writer.extend(&[places[other as usize]], &[weight])?;
                    }
                }
                writer.end_side()?;
            }
            if members.get(position + 1).is_some_and(|&next| label_of(next) == label_of(node)) {
                open = Some(writer);
            } else {
                ctx.check()?;
                ctx.progress(Some(position as f64 / members.len() as f64));
                visit(position - places[node as usize] as usize, writer.finish()?)?;
            }
        }
        Ok(())
    })
}
