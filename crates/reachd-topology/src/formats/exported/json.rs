//! An export as node-link JSON. Its marker is a key of the object `graph`.

use super::check_version;
use super::loader::Loader;
use crate::TopologyBuilder;
use crate::formats::error::{Cause, ParseError};
use crate::formats::json::{Json, for_each_document};
use crate::records::{Record, RecordKind, Value, names};

pub(super) fn read(text: &str, builder: &mut TopologyBuilder) -> Result<bool, ParseError> {
    let mut is_export = false;
    for_each_document(text, builder.limits(), |root| {
        if is_export {
            return Err(root.error(Cause::second_graph()));
        }
        is_export = read_document(root, builder)?;
        Ok(())
    })?;
    Ok(is_export)
}

fn read_document(root: Json<'_>, builder: &mut TopologyBuilder) -> Result<bool, ParseError> {
    let [graph, nodes, edges, links] = root.get(["graph", "nodes", "edges", "links"])?;
    let Some(graph) = graph.filter(|graph| graph.is_object()) else {
        return Ok(false);
    };
    let [Some(version)] = graph.get([names::MARKER])? else {
        return Ok(false);
    };
    check_version(&version.text()?).map_err(|cause| version.error(cause))?;
    let (Some(nodes), Some(links)) = (nodes, edges.xor(links)) else {
        return Err(root.expected("\"nodes\", and either \"edges\" or \"links\""));
    };
    let mut loader = Loader::new(builder);
    let mut add = |kind, object: Json<'_>| {
        let added = loader.add(kind, &record(object)?);
        added.map_err(|cause| object.error(cause))
    };
    add(RecordKind::Graph, graph)?;
    nodes.for_each_item(|node| add(RecordKind::Node, node))?;
    links.for_each_item(|link| add(RecordKind::Link, link))?;
    loader.finish();
    Ok(true)
}

/// Objects inside a record, such as the defaults that NetworkX adds to a graph, are skipped.
fn record(object: Json<'_>) -> Result<Record<'_>, ParseError> {
    let mut record = Record::default();
    object.for_each_field(|name, json| {
        let value = if json.is_list() {
            let mut items = Vec::new();
            json.for_each_item(|item| item.text().map(|text| items.push(text)))?;
            Value::List(items)
        } else if json.is_object() && !names::RESERVED.contains(&name) {
            return Ok(());
        } else {
            Value::Text(json.text()?)
        };
        if !value.text().is_empty() {
            record.0.push((name.to_ascii_lowercase().into(), value));
        }
        Ok(())
    })?;
    Ok(record)
}
