//! The fields in which two records differ.

use std::collections::BTreeMap;

use crate::records::{Record, Value};

/// A field of a node or link with its two values. The value of a field that is absent is empty.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct FieldChange {
    pub field: String,
    pub before: String,
    pub after: String,
}

/// In the order of the names of the fields.
pub(super) fn field_changes(before: &Record<'_>, after: &Record<'_>) -> Vec<FieldChange> {
    if before == after {
        return Vec::new();
    }
    let mut values = BTreeMap::<&str, [Option<&Value<'_>>; 2]>::new();
    for (side, record) in [before, after].into_iter().enumerate() {
        for (name, value) in &record.0 {
            values.entry(name).or_default()[side] = Some(value);
        }
    }
    let text = |value: Option<&Value<'_>>| value.map(Value::text).unwrap_or_default().into_owned();
    let changed = values.into_iter().filter(|(_, [x, y])| x != y);
    let change = |(field, [before, after]): (&str, [Option<&Value<'_>>; 2])| FieldChange {
        field: field.to_owned(),
        before: text(before),
        after: text(after),
    };
    changed.map(change).collect()
}
