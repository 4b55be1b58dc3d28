//! Writing a graph and its properties as GraphML or GEXF.

use std::io::Write;
use std::path::Path;

use coveydb_graph::{Context, DataType, Error, Field, IoContext, Result, Shape, Value};

use super::{GraphSource, Output};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flavor {
    GraphMl,
    Gexf,
}

/// Text that reads back unchanged from an attribute or an element.
fn escaped(text: impl ToString) -> Result<String> {
    let text = text.to_string();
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
    let shape = graph.shape();
    let properties = graph.properties();
    let mut output = Output::text(path)?;
    let mut write_line = |text: &str| {
        ctx.check()?;
        writeln!(output, "{text}").context("write", path)
    };

    for line in flavor.header(&shape, &properties)? {
        write_line(&line)?;
    }
    for node in 0..shape.nodes as u32 {
        write_line(&flavor.node(graph, node, &properties)?)?;
    }
    if flavor == Flavor::Gexf {
        write_line("</nodes><edges>")?;
    }
    for number in 0.. {
        let Some((source, target, weight)) = graph.next_edge()? else { break };
        let source = escaped(graph.id(source)?)?;
        let target = escaped(graph.id(target)?)?;
        write_line(&flavor.edge(number, &source, &target, shape.weighted.then_some(weight)))?;
    }
    write_line(match flavor {
        Flavor::GraphMl => "</graph></graphml>",
        Flavor::Gexf => "</edges></graph></gexf>",
    })?;
    output.publish()
}

impl Flavor {
    /// The lines before the first node.
    fn header(self, shape: &Shape, properties: &[Field]) -> Result<Vec<String>> {
        let direction = if shape.directed { "directed" } else { "undirected" };
        let mut lines = vec![r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned()];
        lines.push(match self {
            Self::GraphMl => r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#.into(),
            Self::Gexf => {
                let root = r#"<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">"#;
                format!(r#"{root}<graph defaultedgetype="{direction}"><attributes class="node">"#)
            }
        });
        for (key, property) in properties.iter().enumerate() {
            let name = escaped(property.name())?;
            let kind = type_name(property.data_type());
            lines.push(match self {
                Self::GraphMl => {
                    format!(
                        r#"<key id="p{key}" for="node" attr.name="{name}" attr.type="{kind}"/>"#
                    )
                }
                Self::Gexf => format!(r#"<attribute id="p{key}" title="{name}" type="{kind}"/>"#),
            });
        }
        if shape.weighted && self == Self::GraphMl {
            let key = r#"<key id="weight" for="edge" attr.name="weight" attr.type="double"/>"#;
            lines.push(key.into());
        }
        lines.push(match self {
            Self::GraphMl => format!(r#"<graph edgedefault="{direction}">"#),
            Self::Gexf => "</attributes><nodes>".into(),
        });
        Ok(lines)
    }

    fn node(self, graph: &mut dyn GraphSource, node: u32, properties: &[Field]) -> Result<String> {
        let mut values = String::new();
        let mut label = None;
        for (key, property) in properties.iter().enumerate() {
            let value = match graph.value(node, key)? {
                Value::Null => continue,
                value => escaped(value)?,
            };
            values += &match self {
                Self::GraphMl => format!(r#"<data key="p{key}">{value}</data>"#),
                Self::Gexf => format!(r#"<attvalue for="p{key}" value="{value}"/>"#),
            };
            if property.name() == "label" {
                label = Some(value);
            }
        }
        if self == Self::Gexf && !values.is_empty() {
            values = format!("<attvalues>{values}</attvalues>");
        }
        let id = escaped(graph.id(node)?)?;
        Ok(match self {
            Self::GraphMl => format!(r#"<node id="{id}">{values}</node>"#),
            Self::Gexf => {
                let label = label.as_ref().unwrap_or(&id);
                format!(r#"<node id="{id}" label="{label}">{values}</node>"#)
            }
        })
    }

    fn edge(self, number: u64, source: &str, target: &str, weight: Option<f64>) -> String {
        let ends = format!(r#"source="{source}" target="{target}""#);
        match (self, weight) {
            (Self::GraphMl, None) => format!("<edge {ends}/>"),
            (Self::GraphMl, Some(weight)) => {
                format!(r#"<edge {ends}><data key="weight">{weight:?}</data></edge>"#)
            }
            (Self::Gexf, None) => format!(r#"<edge id="{number}" {ends}/>"#),
            (Self::Gexf, Some(weight)) => {
                format!(r#"<edge id="{number}" {ends} weight="{weight:?}"/>"#)
            }
        }
    }
}

fn type_name(data_type: DataType) -> &'static str {
    match data_type {
        DataType::Boolean => "boolean",
        DataType::Integer => "long",
        DataType::Float => "double",
        _ => "string",
    }
}
