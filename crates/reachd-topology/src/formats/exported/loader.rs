//! Gives the records of an export to a builder: first the graph, then the nodes, and then the links.

use std::borrow::Cow;

use reachd_oracle::Vertex;

use crate::attributes::{items, split};
use crate::formats::error::Cause;
use crate::records::{Record, RecordKind, Value, names, parse_lanes};
use crate::{Coordinates, LinkDetails, Quoted, TopologyBuilder, TopologyError};

const MAX_HOST_SELECTORS: usize = 4_096;

pub(super) struct Loader<'a> {
    builder: &'a mut TopologyBuilder,
    /// The selectors of hosts that no node has matched so far.
    unmatched: Vec<String>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(builder: &'a mut TopologyBuilder) -> Self {
        builder.expect_no_duplicates();
        let unmatched = Vec::new();
        Self { builder, unmatched }
    }

    pub(super) fn add(&mut self, kind: RecordKind, record: &Record<'_>) -> Result<(), Cause> {
        check_fields(kind, record)?;
        match kind {
            RecordKind::Graph => self.add_graph(record),
            RecordKind::Node => self.add_node(record),
            RecordKind::Link => self.add_link(record),
        }
    }

    pub(super) fn finish(self) {
        for selector in self.unmatched {
            let selector = Quoted(&selector);
            (self.builder).warn(format!("no_transit lists {selector}, which no node has"));
        }
    }

    fn add_graph(&mut self, record: &Record<'_>) -> Result<(), Cause> {
        for group in list(record, names::GROUPS) {
            self.builder.group(group, Vec::new(), Vec::new())?;
        }
        for selector in list(record, names::NO_TRANSIT) {
            let count = self.unmatched.len() + 1;
            TopologyError::check_limit("selectors of hosts", count, MAX_HOST_SELECTORS)?;
            self.builder.host_selectors.push(selector.to_owned());
            self.unmatched.push(selector.to_owned());
        }
        Ok(())
    }

    fn add_node(&mut self, record: &Record<'_>) -> Result<(), Cause> {
        let id = required(record, names::ID)?;
        if self.builder.find(&id).is_some() {
            let id = Quoted(&id);
            return Err(Cause::malformed(format!("the node {id} is listed twice")));
        }
        let node = self.builder.node(&id)?;
        if let Some(label) = record.get(names::LABEL) {
            self.builder.label_node(node, &label.text())?;
        }
        for alias in list(record, names::ALIASES) {
            self.builder.alias_node(node, alias)?;
        }
        if let Some(place) = coordinates(record)? {
            self.builder.locate_node(node, place);
        }
        for group in list(record, names::GROUPS) {
            (self.builder).group(group, vec![id.to_string()], Vec::new())?;
        }
        for (key, value) in attributes(record) {
            self.builder.node_attribute(node, key, &value)?;
            self.unmatched.retain(|selector| {
                let (wanted_key, wanted) = split(selector);
                let has_value = || value == wanted || items(&value).any(|item| item == wanted);
                !(wanted_key.eq_ignore_ascii_case(key) && has_value())
            });
        }
        Ok(())
    }

    fn add_link(&mut self, record: &Record<'_>) -> Result<(), Cause> {
        let end = |name| -> Result<Vertex, Cause> {
            let id = required(record, name)?;
            self.builder.find(&id).ok_or_else(|| Cause::undeclared(&id))
        };
        let (a, b) = (end(names::SOURCE)?, end(names::TARGET)?);
        let mut lanes = Vec::new();
        for pair in list(record, names::LANES) {
            let expected = || Cause::expected("two lanes, such as \"1 to own\"", pair);
            lanes.push(parse_lanes(pair).ok_or_else(expected)?);
        }
        if lanes.is_empty() {
            lanes.push([None; 2]);
        }
        let [id, a_port, b_port] = &[names::ID, names::SOURCE_PORT, names::TARGET_PORT]
            .map(|name| record.get(name).map(Value::text).unwrap_or_default());
        (self.builder).join_lanes(a, b, LinkDetails { id, a_port, b_port }, &lanes)?;
        let is_self_loop = a == b && lanes.iter().all(|[x, y]| x == y);
        if is_self_loop {
            return Ok(());
        }
        for group in list(record, names::GROUPS) {
            self.builder.group_last(group)?;
        }
        for (key, value) in attributes(record) {
            self.builder.link_attribute(key, &value)?;
        }
        Ok(())
    }
}

/// Refuses a field that would otherwise be ignored, such as `no_transit` on a node.
fn check_fields(kind: RecordKind, record: &Record<'_>) -> Result<(), Cause> {
    use names::{ALIASES, GROUPS, ID, KEY, LABEL, LANES, LATITUDE, LONGITUDE, X, Y};
    use names::{MARKER, NO_TRANSIT, SOURCE, SOURCE_PORT, TARGET, TARGET_PORT};
    let allowed: &[&str] = match kind {
        RecordKind::Graph => &[MARKER, GROUPS, NO_TRANSIT],
        RecordKind::Node => &[ID, LABEL, ALIASES, GROUPS, LONGITUDE, LATITUDE, X, Y],
        RecordKind::Link => &[
            ID,
            SOURCE,
            TARGET,
            SOURCE_PORT,
            TARGET_PORT,
            LANES,
            GROUPS,
            KEY,
        ],
    };
    let is_misplaced = |name: &&str| names::RESERVED.contains(name) && !allowed.contains(name);
    match record.0.iter().map(|field| &*field.0).find(is_misplaced) {
        Some(name) => Err(Cause::malformed(format!(
            "a {} has no field {name}; for an attribute, write attribute={name}",
            kind.as_str()
        ))),
        None => Ok(()),
    }
}

fn required<'a>(record: &'a Record<'_>, name: &str) -> Result<Cow<'a, str>, Cause> {
    let value = record.get(name).map(Value::text);
    value.ok_or_else(|| Cause::malformed(format!("the field {name} is missing")))
}

/// A single text counts as a list of one item.
fn list<'a>(record: &'a Record<'_>, name: &str) -> Vec<&'a str> {
    match record.get(name) {
        Some(Value::List(items)) => items.iter().map(|item| &**item).collect(),
        Some(Value::Text(text)) => vec![text],
        Some(Value::Number(digits)) => vec![digits],
        None => Vec::new(),
    }
}

fn attributes<'a>(record: &'a Record<'_>) -> impl Iterator<Item = (&'a str, Cow<'a, str>)> {
    (record.0.iter()).filter_map(|(name, value)| Some((names::attribute_key(name)?, value.text())))
}

fn coordinates(record: &Record<'_>) -> Result<Option<Coordinates>, Cause> {
    let number = |name| {
        let text = required(record, name)?;
        // A spreadsheet may save a decimal comma.
        let number = text.replacen(',', ".", 1).parse::<f64>();
        number.map_err(|_| Cause::expected(&format!("a number as {name}"), &text))
    };
    for (x, y, geographic) in [
        (names::LONGITUDE, names::LATITUDE, true),
        (names::X, names::Y, false),
    ] {
        if record.get(x).or(record.get(y)).is_some() {
            let (x, y) = (number(x)?, number(y)?);
            return Ok(Some(Coordinates { x, y, geographic }));
        }
    }
    Ok(None)
}
