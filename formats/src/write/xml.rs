//! Writing a graph and its properties as GraphML or GEXF.

use std::io::Write;
use std::path::Path;

use coveydb_graph::{Context, Error, IoContext, Result, Value};

use super::{ColumnType, GraphSource, Output};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flavor {
    GraphMl,
    Gexf,
}

/// Text that reads back unchanged from an attribute or an element.
fn escaped(text: &str) -> Result<String> {
    let mut xml = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => {
                xml.push_str(&format!("&#{};", u32::from(c)));
            }
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                let error = Error::invalid(format!(
                    "XML cannot hold the control character in '{}'",
                    text.escape_debug()
                ));
                return Err(error.with_help("CSV, JSON Lines and Parquet can"));
            }
            _ => xml.push(c),
        }
    }
    Ok(xml)
}

pub(super) fn write(
    path: &Path,
    ctx: &Context,
    graph: &mut dyn GraphSource,
    flavor: Flavor,
) -> Result<()> {
    let (shape, properties, mut output) =
        (graph.shape(), graph.properties(), Output::create(path)?);
    let mut line =
        |text: &str| ctx.check().and_then(|()| writeln!(output, "{text}").context("write", path));
    let (direction, is_gexf) =
        (if shape.directed { "directed" } else { "undirected" }, flavor == Flavor::Gexf);

    line(r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    line(&match flavor {
        Flavor::GraphMl => r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#.into(),
        Flavor::Gexf => format!(
            r#"<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph defaultedgetype="{direction}"><attributes class="node">"#
        ),
    })?;
    for (key, (name, kind)) in properties.iter().enumerate() {
        let (name, kind) = (escaped(name)?, type_name(*kind));
        line(&match flavor {
            Flavor::GraphMl => {
                format!(r#"<key id="p{key}" for="node" attr.name="{name}" attr.type="{kind}"/>"#)
            }
            Flavor::Gexf => format!(r#"<attribute id="p{key}" title="{name}" type="{kind}"/>"#),
        })?;
    }
    if shape.weighted && !is_gexf {
        line(r#"<key id="weight" for="edge" attr.name="weight" attr.type="double"/>"#)?;
    }
    line(&if is_gexf {
        "</attributes><nodes>".into()
    } else {
        format!(r#"<graph edgedefault="{direction}">"#)
    })?;

    for node in 0..shape.nodes as u32 {
        let mut values = String::new();
        for key in 0..properties.len() {
            let Some(value) = Some(graph.value(node, key)?).filter(|value| *value != Value::Null)
            else {
                continue;
            };
            let value = escaped(&value.to_string())?;
            values += &if is_gexf {
                format!(r#"<attvalue for="p{key}" value="{value}"/>"#)
            } else {
                format!(r#"<data key="p{key}">{value}</data>"#)
            };
        }
        if is_gexf && !values.is_empty() {
            values = format!("<attvalues>{values}</attvalues>");
        }
        line(&format!(r#"<node id="{}">{values}</node>"#, escaped(&graph.id(node)?)?))?;
    }
    is_gexf.then(|| line("</nodes><edges>")).transpose()?;

    for number in 0u64.. {
        let Some((source, target, weight)) = graph.next_edge()? else { break };
        let ends = format!(
            r#"source="{}" target="{}""#,
            escaped(&graph.id(source)?)?,
            escaped(&graph.id(target)?)?
        );
        line(&match (flavor, shape.weighted) {
            (Flavor::GraphMl, false) => format!("<edge {ends}/>"),
            (Flavor::GraphMl, true) => {
                format!(r#"<edge {ends}><data key="weight">{weight:?}</data></edge>"#)
            }
            (Flavor::Gexf, false) => format!(r#"<edge id="{number}" {ends}/>"#),
            (Flavor::Gexf, true) => format!(r#"<edge id="{number}" {ends} weight="{weight:?}"/>"#),
        })?;
    }
    line(if is_gexf { "</edges></graph></gexf>" } else { "</graph></graphml>" })?;
    output.publish()
}

fn type_name(kind: ColumnType) -> &'static str {
    match kind {
        ColumnType::Boolean => "boolean",
        ColumnType::Integer => "long",
        ColumnType::Float => "double",
        ColumnType::Text => "string",
    }
}
