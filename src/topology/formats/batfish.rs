//! Batfish's `layer1_topology.json`: `edges`, each from an interface `node1` to one `node2`.

use std::borrow::Cow;

use super::error::Fault;
use super::json::Json;
use crate::topology::{LinkDetails, TopologyBuilder};

pub(super) fn read(root: Json<'_>, builder: &mut TopologyBuilder) -> Result<(), Fault> {
    let [Some(edges)] = root.get(["edges"])? else {
        return Err(root.expected("a list of \"edges\""));
    };
    edges.for_each_item(|edge| {
        let [Some(first), Some(second)] = edge.get(["node1", "node2"])? else {
            return Err(edge.expected("an edge with \"node1\" and \"node2\""));
        };
        let ((a, a_port), (b, b_port)) = (interface(first)?, interface(second)?);
        let details = LinkDetails {
            id: "",
            a_port: a_port.trim(),
            b_port: b_port.trim(),
        };
        builder
            .link_with(a.trim(), b.trim(), details)
            .map_err(|cause| edge.fault(cause))
    })
}

/// The host, and the interface or the empty string.
fn interface(end: Json<'_>) -> Result<(Cow<'_, str>, Cow<'_, str>), Fault> {
    let [host, port] = end.get(["hostname", "interfaceName"])?;
    let host = host.ok_or_else(|| end.expected("an interface with a \"hostname\""))?;
    Ok((
        host.text()?,
        port.map(Json::text).transpose()?.unwrap_or_default(),
    ))
}
