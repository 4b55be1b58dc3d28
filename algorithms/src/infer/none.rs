//! No inference.

use std::sync::Arc;

use crate::{Algorithm, Footprint, Method};

pub(crate) fn method() -> Method {
    Method {
        name: "none".into(),
        aliases: &[],
        summary: "Nodes outside the sample stay NULL.".into(),
        citation: "",
        options: Vec::new(),
        footprint: Footprint::nodes(4, 0),
        algorithm: Algorithm::Inference(Arc::new(|_, _| Ok(()))),
    }
}
