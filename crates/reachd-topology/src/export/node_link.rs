//! Node-link JSON as NetworkX reads it, with one line for each record.

use std::io::{self, Write};

use crate::records::{Record, RecordKind, Records, VERSION, Value, names};

pub(super) fn write(records: &Records<'_>, out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#"{{"directed": false, "multigraph": true, "graph": "#)?;
    for mut graph in records.all(RecordKind::Graph) {
        let marker = (names::MARKER.into(), Value::Number(VERSION.into()));
        graph.0.insert(0, marker);
        write_object(&graph, out)?;
    }
    for (key, kind) in [("nodes", RecordKind::Node), ("edges", RecordKind::Link)] {
        write!(out, ",\n\"{key}\": [")?;
        for (position, record) in records.all(kind).enumerate() {
            write!(out, "{}\n  ", if position > 0 { "," } else { "" })?;
            write_object(&record, out)?;
        }
        write!(out, "\n]")?;
    }
    writeln!(out, "}}")
}

fn write_object(record: &Record<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut fields = Vec::new();
    for (name, value) in &record.0 {
        let json = match value {
            Value::Text(text) => serde_json::to_string(text)?,
            Value::List(items) => serde_json::to_string(items)?,
            Value::Number(digits) => digits.clone(),
        };
        fields.push(format!("{}: {json}", serde_json::to_string(name)?));
    }
    write!(out, "{{{}}}", fields.join(", "))
}
