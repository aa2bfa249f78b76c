//! GraphML, with each field as a `<data>` element.
//!
//! The id of a link is data too. GraphML's own ids must be unique, and the lanes of a cable share one.

use std::io::{self, Write};

use foldhash::HashMap;
use quick_xml::escape::escape;

use super::field_names;
use crate::records::{RecordKind, Records, VERSION, flat_text, names};

/// The element of a record, and the fields that are XML attributes of that element.
fn element(kind: RecordKind) -> (&'static str, &'static [&'static str]) {
    match kind {
        RecordKind::Graph => ("graph", &[]),
        RecordKind::Node => ("node", &[names::ID]),
        RecordKind::Link => ("edge", &[names::SOURCE, names::TARGET]),
    }
}

pub(super) fn write(records: &Records<'_>, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#
    )?;
    declare_key("version", "graph", names::MARKER, out)?;
    let mut keys = Vec::new();
    for kind in RecordKind::ALL {
        keys.push(declare_keys(records, kind, out)?);
    }
    writeln!(out, r#"  <graph edgedefault="undirected">"#)?;
    writeln!(out, r#"    <data key="version">{VERSION}</data>"#)?;
    for (kind, keys) in RecordKind::ALL.into_iter().zip(keys) {
        for record in records.all(kind) {
            let (mut attributes, mut data) = (String::new(), String::new());
            for (name, value) in record.0 {
                let text = escape(flat_text::write(&value));
                match keys.get(&*name) {
                    Some(key) => data += &format!(r#"<data key="{key}">{text}</data>"#),
                    None => attributes += &format!(r#" {name}="{text}""#),
                }
            }
            match element(kind).0 {
                "graph" if data.is_empty() => {}
                "graph" => writeln!(out, "    {data}")?,
                tag => writeln!(out, "    <{tag}{attributes}>{data}</{tag}>")?,
            }
        }
    }
    writeln!(out, "  </graph>\n</graphml>")
}

/// Returns the id of each key by the name of its field.
fn declare_keys(
    records: &Records<'_>,
    kind: RecordKind,
    out: &mut dyn Write,
) -> io::Result<HashMap<String, String>> {
    let ((tag, own_fields), mut keys) = (element(kind), HashMap::default());
    for name in field_names(records, &[kind]) {
        if !own_fields.contains(&&*name) {
            let id = format!("{tag}{}", keys.len());
            declare_key(&id, tag, &name, out)?;
            keys.insert(name, id);
        }
    }
    Ok(keys)
}

fn declare_key(id: &str, tag: &str, name: &str, out: &mut dyn Write) -> io::Result<()> {
    let is_number = names::NUMBERS.contains(&name);
    let data_type = if is_number { "double" } else { "string" };
    let name = escape(flat_text::escape(name, false));
    writeln!(
        out,
        r#"  <key id="{id}" for="{tag}" attr.name="{name}" attr.type="{data_type}"/>"#
    )
}
