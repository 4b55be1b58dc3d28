//! The constants after `IN`, sorted so that a value is found by binary search.

use coveydb_graph::{Id, Value};

use super::evaluate::as_integer;
use super::time::Time;

/// Constants, which a value equals just when [`compare`](super::evaluate::compare) says so,
/// or when both are the same time.
#[derive(Debug, Default, PartialEq)]
pub(super) struct ValueSet {
    texts: Vec<String>,
    /// The keys of those texts that are times.
    times: Vec<i64>,
    integers: Vec<i64>,
    floats: Vec<f64>,
    has_null: bool,
}

impl ValueSet {
    /// With `of_ids`, an integer stands for the text that spells it.
    pub(super) fn new(values: impl IntoIterator<Item = Value>, of_ids: bool) -> Self {
        let mut set = Self::default();
        for value in values {
            match value {
                Value::Text(text) => set.texts.push(text),
                Value::Integer(integer) if of_ids => set.texts.push(integer.to_string()),
                Value::Integer(integer) => set.integers.push(integer),
                Value::Boolean(truth) => set.integers.push(truth.into()),
                Value::Float(float) if !float.is_nan() => set.floats.push(float),
                _ => set.has_null = true,
            }
        }
        set.texts.sort_unstable();
        set.texts.dedup();
        if !of_ids {
            set.times.extend(set.texts.iter().filter_map(|text| Some(Time::parse(text)?.key)));
            set.times.sort_unstable();
        }
        set.integers.sort_unstable();
        set.floats.sort_unstable_by(f64::total_cmp);
        set
    }

    /// True, false, or unknown.
    pub(super) fn contains(&self, value: &Value) -> Option<bool> {
        let is_found = match *value {
            Value::Text(ref text) => {
                self.texts.binary_search(text).is_ok()
                    || Time::parse(text)
                        .is_some_and(|time| self.times.binary_search(&time.key).is_ok())
            }
            Value::Float(float) if !float.is_nan() => {
                has_float(&self.floats, float, |float| float)
                    || has_float(&self.integers, float, |integer| integer as f64)
            }
            _ => {
                let integer = as_integer(value)?;
                self.integers.binary_search(&integer).is_ok()
                    || has_float(&self.floats, integer as f64, |float| float)
            }
        };
        (is_found || !self.has_null).then_some(is_found)
    }

    /// The members of a set of ids.
    pub(super) fn ids(&self) -> impl ExactSizeIterator<Item = Id<'_>> {
        self.texts.iter().map(|text| Id::parse(text))
    }
}

fn has_float<T: Copy>(ascending: &[T], wanted: f64, as_float: impl Fn(T) -> f64) -> bool {
    let at = ascending.partition_point(|&number| as_float(number) < wanted);
    ascending.get(at).is_some_and(|&number| as_float(number) == wanted)
}

#[cfg(test)]
mod tests {
    use std::cmp::Ordering;

    use super::*;
    use crate::select::evaluate::compare;

    #[test]
    fn a_set_answers_as_a_scan_of_its_list_does() {
        let inexact = (1_i64 << 53) + 1;
        let mut numbers = vec![Value::Null, true.into()];
        numbers.extend([inexact, 0, -3, inexact - 1].map(Value::Integer));
        numbers.extend([inexact as f64, 1.0, -0.0, 0.5, f64::NAN].map(Value::Float));
        let texts = vec![Value::Null, "7".into(), "007".into(), "-1".into(), "a".into()];
        let ids = [&texts[..], &[7.into(), (-1).into()]].concat();
        for (constants, values, of_ids) in
            [(&numbers, &numbers, false), (&texts, &texts, false), (&ids, &texts, true)]
        {
            for subset in 1..1_usize << constants.len() {
                let chosen = (0..constants.len()).filter(|at| subset >> at & 1 == 1);
                let list: Vec<Value> = chosen.map(|at| constants[at].clone()).collect();
                let set = ValueSet::new(list.clone(), of_ids);
                for value in values {
                    let orders: Vec<_> = list.iter().map(|it| compare(value, it, of_ids)).collect();
                    let is_found = orders.contains(&Some(Ordering::Equal));
                    let expected = (is_found || !orders.contains(&None)).then_some(is_found);
                    assert_eq!(set.contains(value), expected, "{value:?} in {list:?}");
                }
            }
        }
    }
}
