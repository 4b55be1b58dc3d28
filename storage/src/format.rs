//! The formats of the catalog, and what each adds to the one before.
//!
//! A build reads every format up to its own. A database stays in the lowest that has ever been
//! needed for its records, so that older builds can open it for as long as possible. They refuse a
//! higher one by its marker, before they could take the files of an unknown record for orphans.
//!
//! To let records say something new, add the variant or the field, and a row to [`ADDITIONS`]. A
//! new field needs `#[serde(default, skip_serializing_if = …)]`, so that a record that does not use
//! it stays what the earlier format reads. A format that has been released takes no more rows.

use crate::{GraphRecord, PropertyData};

/// The format of a new database.
pub(crate) const FIRST: u32 = 1;

/// The highest format that this build reads.
pub(crate) const LATEST: u32 = ADDITIONS[ADDITIONS.len() - 1].format;

/// Something that only the records of a later format can say.
struct Addition {
    format: u32,
    is_used_by: fn(&GraphRecord) -> bool,
}

/// In ascending order of format.
const ADDITIONS: &[Addition] = &[
    Addition { format: 2, is_used_by: has_numbers },
    Addition { format: 2, is_used_by: has_levels },
    Addition { format: 2, is_used_by: |graph| graph.is_paged },
    Addition { format: 2, is_used_by: |graph| graph.reading.is_some() },
];

fn has_numbers(graph: &GraphRecord) -> bool {
    graph.properties.iter().any(|property| matches!(property.data, PropertyData::Numbers { .. }))
}

fn has_levels(graph: &GraphRecord) -> bool {
    graph.properties.iter().any(|property| property.data.levels() > 1)
}

/// The lowest format that can hold `graph`.
pub(crate) fn needed_by(graph: &GraphRecord) -> u32 {
    let used = ADDITIONS.iter().filter(|addition| (addition.is_used_by)(graph));
    used.map(|addition| addition.format).max().unwrap_or(FIRST)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use serde_json::Value;

    use super::*;
    use crate::Store;
    use crate::catalog::Catalog;

    /// The JSON of each graph in the database that was kept of a format.
    fn kept_records(format: u32) -> Vec<Vec<u8>> {
        let path = format!("../tests/compatibility/format-{format}");
        Store::open_read_only(Path::new(&path)).unwrap().read(Catalog::graphs_as_json).unwrap()
    }

    /// Each way to add a field to one of the objects in `value`.
    fn with_a_new_field(value: &Value) -> Vec<Value> {
        let mut found = Vec::new();
        match value {
            Value::Object(fields) => {
                let mut extended = value.clone();
                extended["unheard_of"] = 1.into();
                found.push(extended);
                for (name, field) in fields {
                    for changed in with_a_new_field(field) {
                        found.push(value.clone());
                        found.last_mut().unwrap()[name] = changed;
                    }
                }
            }
            Value::Array(items) => {
                let changed = items.iter().flat_map(with_a_new_field);
                found.extend(changed.map(|item| Value::Array(vec![item])));
            }
            _ => {}
        }
        found
    }

    #[test]
    fn the_records_of_each_format_are_written_as_they_were() {
        for format in FIRST..=LATEST {
            let mut needed = Vec::new();
            for json in kept_records(format) {
                let record: GraphRecord = serde_json::from_slice(&json).unwrap();
                assert_eq!(serde_json::to_string(&record).unwrap().as_bytes(), json);
                needed.push(needed_by(&record));
            }
            assert_eq!(needed.into_iter().max(), Some(format));
        }
    }

    #[test]
    fn an_unknown_field_is_refused_at_any_depth() {
        let records = (FIRST..=LATEST).flat_map(kept_records);
        let values = records.map(|json| serde_json::from_slice(&json).unwrap());
        let changed = Vec::from_iter(values.flat_map(|value| with_a_new_field(&value)));
        assert!(changed.len() > 100);
        for value in changed {
            let error = serde_json::from_str::<GraphRecord>(&value.to_string()).unwrap_err();
            // The second is what a field beside the name of a spelling gets.
            let reasons = ["unknown field `unheard_of`", "map with a single key"];
            assert!(reasons.iter().any(|reason| error.to_string().contains(reason)), "{error}");
        }
    }
}
