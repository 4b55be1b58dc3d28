//! Node-link JSON, as NetworkX, d3, Cytoscape.js, vis.js and graphology write it: an array of nodes
//! and an array of edges.

use std::collections::HashSet;

use coveydb_graph::{Context, Error, ErrorKind, Result};
use serde_json::{Map, Value};

use crate::claim::Claim;
use crate::json::{Member, Outline};
use crate::sink::Collector;
use crate::source::Source;
use crate::table::json_text;

const NODES: &[&str] = &["nodes", "vertices"];
const EDGES: &[&str] = &["links", "edges"];
/// The keys under which some programs put the whole graph.
const WRAPPERS: [&str; 2] = ["elements", "graph"];
/// The keys under which some put what a node or an edge has.
const BAGS: [&str; 2] = ["data", "attributes"];
const SOURCES: &[&str] = &["source", "from", "src"];
const TARGETS: &[&str] = &["target", "to", "dst"];
/// What a kept id takes besides its text, in a list that doubles and in a set.
const ID_BYTES: usize = 112;

type Object = Map<String, Value>;

/// The object that has the nodes and the edges: this one, or one inside it.
pub(crate) fn graph_in(outline: &Outline, ctx: &Context) -> Result<Option<Outline>> {
    if arrays(outline).is_some() {
        return Ok(Some(outline.clone()));
    }
    let wrappers = WRAPPERS.iter().filter_map(|key| outline.member(&[key]));
    for wrapper in wrappers.filter(|member| member.first == b'{') {
        let inside = outline.inside(wrapper, ctx)?;
        if let Some(graph) = inside.filter(|inside| arrays(inside).is_some()) {
            return Ok(Some(graph));
        }
    }
    Ok(None)
}

fn arrays(graph: &Outline) -> Option<[&Member; 2]> {
    let array = |keys| graph.member(keys).filter(|member| member.first == b'[');
    Some([array(NODES)?, array(EDGES)?])
}

pub(crate) fn read(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let outline = Outline::of(source.seekable()?, out.ctx);
    outline.and_then(|outline| read_graph(outline, out)).map_err(|error| source.blame(error))
}

fn read_graph(outline: Option<Outline>, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let ctx = out.ctx;
    let changed = || Error::bad_input("the file changed while it was read");
    let outline = outline.ok_or_else(changed)?;
    let graph = graph_in(&outline, ctx)?.ok_or_else(changed)?;
    let [nodes, edges] = arrays(&graph).ok_or_else(changed)?;
    let others = outline.members.iter().chain(&graph.members).filter(|member| {
        let is_read = ["directed", "multigraph", "options"].contains(&&*member.key)
            || [nodes, edges].contains(member)
            || WRAPPERS.contains(&&*member.key) && !graph.members.contains(member);
        !is_read && !member.is_empty()
    });
    others.for_each(|member| out.skip("key", &member.key));

    let mut reader = Reader { positions: Positions::of(&graph, nodes, edges, ctx)?, count: 0 };
    for_each(&graph, nodes, ctx, |node| reader.node(node, out).map(|()| true))?;
    for_each(&graph, edges, ctx, |edge| reader.edge(edge, out).map(|()| true))?;
    Ok(direction(&graph, ctx)?.or(direction(&outline, ctx)?))
}

/// What NetworkX's `directed`, or the type in graphology's `options`, says.
fn direction(graph: &Outline, ctx: &Context) -> Result<Option<bool>> {
    let Some(member) = graph.member(&["directed", "options"]) else { return Ok(None) };
    let value: Value = graph.scanner(member, ctx)?.value()?;
    Ok(match &*json_text(value.get("type").unwrap_or(&value)) {
        "true" | "1" | "directed" => Some(true),
        "false" | "0" | "undirected" => Some(false),
        _ => None,
    })
}

/// A node or an edge as one object. A bare value is a node's id. A list has an edge's ends and
/// weight, and may end in the attributes, as NetworkX's `data=True` gives them.
fn flat(item: Value, is_edge: bool) -> Object {
    let mut object = match item {
        Value::Object(object) => object,
        Value::Array(mut values) if is_edge || matches!(values[..], [_, Value::Object(_)]) => {
            let data = values.pop_if(|last| last.is_object()).map(|data| ("data".into(), data));
            let keys = if is_edge { &["source", "target", "weight"][..] } else { &["id"] };
            let keys = keys.iter().chain(std::iter::repeat(&"…")).map(ToString::to_string);
            keys.zip(values).chain(data).collect()
        }
        id => Object::from_iter([("id".into(), id)]),
    };
    for bag in BAGS {
        if object.get(bag).is_some_and(Value::is_object)
            && let Some(Value::Object(inside)) = object.shift_remove(bag)
        {
            for (key, value) in inside {
                object.entry(key).or_insert(value);
            }
        }
    }
    object
}

/// Hands `visit` the items of an array, for as long as it returns true.
fn for_each(
    graph: &Outline,
    array: &Member,
    ctx: &Context,
    mut visit: impl FnMut(Object) -> Result<bool>,
) -> Result<()> {
    let is_edge = EDGES.contains(&&*array.key.to_lowercase());
    let mut scanner = graph.scanner(array, ctx)?;
    scanner.expect(b'[')?;
    let mut count = 0_u64;
    while scanner.next_item(b']', count == 0)? {
        count += 1;
        let visited = scanner.value().and_then(|item| visit(flat(item, is_edge)));
        let goes_on = visited.map_err(|error| match error.kind() {
            ErrorKind::BadInput => error.within(format_args!("item {count} of '{}'", array.key)),
            _ => error,
        })?;
        if !goes_on {
            break;
        }
    }
    Ok(())
}

/// The key of a node's id. A name serves only if edges do not go by position.
fn id_key(node: &Object, takes_name: bool) -> Option<&String> {
    let keys = ["id", "key", "name"].into_iter().take(if takes_name { 3 } else { 2 });
    keys.into_iter().find_map(|key| node.keys().find(|own| own.eq_ignore_ascii_case(key)))
}

/// The key of an end: the one that an `option` names, or a usual one.
fn end_key<'a>(edge: &'a Object, asked: Option<&str>, usual: &[&str]) -> Option<&'a String> {
    let find = |key: &str| edge.keys().find(|own| own.eq_ignore_ascii_case(key));
    asked.map_or_else(|| usual.iter().find_map(|key| find(key)), find)
}

/// What a number at the end of an edge stands for.
enum Positions {
    /// The node with that id, which may be its name.
    None,
    /// The node at that position, which has no other id.
    AreIds,
    /// The node at that position, whose id is text: d3 before version 4 and NetworkX 1 write this.
    OfIds { ids: Vec<String>, _claim: Claim },
}

impl Positions {
    fn of(graph: &Outline, nodes: &Member, edges: &Member, ctx: &Context) -> Result<Self> {
        let first = |array| {
            let mut first = Object::new();
            for_each(graph, array, ctx, |item| {
                first = item;
                Ok(false)
            })?;
            Result::<_>::Ok(first)
        };
        let (node, edge) = (first(nodes)?, first(edges)?);
        let is_number = |usual| end_key(&edge, None, usual).is_some_and(|key| edge[key].is_u64());
        if nodes.is_empty() || !is_number(SOURCES) || !is_number(TARGETS) {
            return Ok(Self::None);
        }
        if id_key(&node, false).is_none() {
            return Ok(Self::AreIds);
        }
        let mut claim = Claim::new(ctx, "the nodes' ids, which the edges give by position")?;
        let mut ids = Vec::new();
        let mut bytes = 0;
        let mut has_number = false;
        for_each(graph, nodes, ctx, |node| {
            let id = id_key(&node, false).map_or(&Value::Null, |key| &node[key]);
            has_number = id.is_number();
            ids.push(json_text(id).into_owned());
            bytes += ID_BYTES + ids[ids.len() - 1].len();
            claim.cover(bytes).map(|()| !has_number)
        })?;
        // Some programs quote the ids of the nodes, and not those in the edges.
        let known: HashSet<&str> = ids.iter().map(String::as_str).collect();
        let mut all_known = true;
        if !has_number {
            for_each(graph, edges, ctx, |edge| {
                let ends = [SOURCES, TARGETS].map(|usual| end_key(&edge, None, usual));
                all_known =
                    ends.iter().flatten().all(|&key| known.contains(&*json_text(&edge[key])));
                Ok(all_known)
            })?;
        }
        if all_known {
            return Ok(Self::None);
        }
        ctx.notice("took the numbers in the edges for the nodes' positions, from 0");
        Ok(Self::OfIds { ids, _claim: claim })
    }
}

struct Reader {
    positions: Positions,
    /// The nodes so far.
    count: u64,
}

impl Reader {
    fn node(&mut self, node: Object, out: &mut Collector<'_>) -> Result<()> {
        let key = id_key(&node, !matches!(self.positions, Positions::AreIds));
        let id = key.map_or_else(|| self.count.to_string().into(), |key| json_text(&node[key]));
        self.count += 1;
        out.node(&id)?;
        for (name, value) in node.iter().filter(|&(name, _)| Some(name) != key) {
            if value.is_array() || value.is_object() || name.is_empty() {
                out.skip("nested node attribute", name);
            } else {
                out.attribute(name, &id, &json_text(value))?;
            }
        }
        Ok(())
    }

    fn edge(&self, edge: Object, out: &mut Collector<'_>) -> Result<()> {
        let key = |option, usual| {
            end_key(&edge, out.options.text(option), usual).ok_or_else(|| {
                let help = format!("name its key: WITH ({option} = '…')");
                Error::bad_input(format!("the edge has no {option}")).with_help(help)
            })
        };
        let (source, target) = (key("source", SOURCES)?, key("target", TARGETS)?);
        let weight = ["weight", "value"]
            .iter()
            .find_map(|usual| edge.keys().find(|key| out.is_weight(key, &[usual])));
        for key in edge.keys().filter(|&key| key != source && key != target && Some(key) != weight)
        {
            out.skip("edge attribute", key);
        }
        let weight = weight.map(|key| json_text(&edge[key])).filter(|text| !text.is_empty());
        out.link([&self.end(&edge[source])?, &self.end(&edge[target])?], weight.as_deref())
    }

    fn end(&self, value: &Value) -> Result<String> {
        // After a layout, d3 has put the nodes themselves in the edges.
        let node = value.as_object().and_then(|node| Some(&node[id_key(node, true)?]));
        match (&self.positions, value.as_u64()) {
            (Positions::None, _) | (_, None) => Ok(json_text(node.unwrap_or(value)).into()),
            (_, Some(position)) if position >= self.count => Err(Error::bad_input(format!(
                "there is no node at position {position} among the {}",
                self.count
            ))),
            (Positions::AreIds, Some(position)) => Ok(position.to_string()),
            (Positions::OfIds { ids, .. }, Some(position)) => Ok(ids[position as usize].clone()),
        }
    }
}
