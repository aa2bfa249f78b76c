//! Converts between the messages and the types of the library.

use std::collections::HashMap;

use crate::analysis::{Failures, Totals};
use crate::graph::Vertex;
use crate::oracle::{Engine, Method, Verdict};
use crate::proto;
use crate::topology::{Filter, Limits, LinkInfo, LinkRef, Topology};

/// Converts both ways between two structs that have the same fields.
macro_rules! same_fields {
    ($one:ty, $other:ty, { $($field:ident),+ }) => {
        same_fields!($one => $other, { $($field),+ });
        same_fields!($other => $one, { $($field),+ });
    };
    ($from:ty => $to:ty, { $($field:ident),+ }) => {
        impl From<$from> for $to {
            fn from(from: $from) -> Self {
                Self { $($field: from.$field),+ }
            }
        }
    };
}

same_fields!(LinkRef, proto::LinkRef, { a, b, id, port, ordinal });
same_fields!(proto::ConnectedResponse => proto::CheckResponse, { revision, verdicts, stale, exact });

/// Converts the fields that a load and its dry run share.
macro_rules! upload_fields {
    ($from:ty => $to:ty $(, $others:ident)*) => {
        impl From<$from> for $to {
            fn from(from: $from) -> Self {
                Self {
                    graph: from.graph,
                    file_name: from.file_name,
                    options: from.options,
                    data: from.data,
                    nodes: from.nodes,
                    links: from.links,
                    groups: from.groups,
                    group_files: from.group_files,
                    size: from.size,
                    node_files: from.node_files,
                    $($others: Default::default(),)*
                }
            }
        }
    };
}

upload_fields!(proto::DiffGraphRequest => proto::LoadGraphRequest);
upload_fields!(proto::LoadGraphRequest => proto::DiffGraphRequest, vantages, limit);

impl From<Verdict> for proto::Verdict {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::UnknownNode => Self::UnknownNode,
            Verdict::EndpointDown => Self::EndpointDown,
            Verdict::NeverConnected => Self::NeverConnected,
            Verdict::CutOff => Self::CutOff,
            Verdict::Connected => Self::Connected,
        }
    }
}

pub(crate) fn pairs(pairs: Vec<proto::Pair>) -> Vec<(String, String)> {
    pairs.into_iter().map(|pair| (pair.a, pair.b)).collect()
}

impl From<Failures> for proto::Failures {
    fn from(failures: Failures) -> Self {
        Self {
            nodes: failures.nodes,
            links: failures.links.into_iter().map(Into::into).collect(),
            groups: failures.groups,
        }
    }
}

impl From<Engine> for proto::Engine {
    fn from(engine: Engine) -> Self {
        match engine {
            Engine::Exact => Self::Exact,
            Engine::Euler => Self::Euler,
            Engine::Sketch => Self::Sketch,
            Engine::LinkSketch => Self::LinkSketch,
            _ => Self::Unspecified,
        }
    }
}

impl From<Method> for proto::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Count => Self::Count,
            Method::Colors => Self::Colors,
            Method::Emptiness => Self::Emptiness,
            _ => Self::Unspecified,
        }
    }
}

impl From<Totals> for proto::ImpactTotals {
    fn from(totals: Totals) -> Self {
        Self {
            root_cause: totals.root_cause,
            shadowed: totals.shadowed,
            cut_off: totals.cut_off,
            never_connected: totals.never_connected,
            root_cause_links: totals.root_cause_links,
        }
    }
}

impl proto::Limits {
    /// These limits, with those of `others` where none is given.
    pub(crate) fn or(self, others: Limits) -> Limits {
        let or = |given: Option<u64>, other| {
            given.map_or(other, |given| given.try_into().unwrap_or(usize::MAX))
        };
        let mut limits = others;
        limits.bytes = self.bytes.unwrap_or(others.bytes);
        limits.nodes = or(self.nodes, others.nodes);
        limits.links = or(self.links, others.links);
        limits.name_bytes = or(self.name_bytes, others.name_bytes);
        limits.nesting = or(self.nesting, others.nesting);
        limits
    }
}

/// The filter that the fields of a request stand for.
pub(crate) fn filter(selectors: &[String], search: &str, node: &str) -> Filter {
    let filter = (selectors.iter()).fold(Filter::default().search(search), Filter::select);
    match node {
        "" => filter,
        node => filter.at_node(node),
    }
}

pub(crate) fn node_info(topology: &Topology, node: Vertex) -> proto::NodeInfo {
    proto::NodeInfo {
        id: topology.id(node).to_owned(),
        label: topology.label(node).unwrap_or_default().to_owned(),
        aliases: topology.aliases(node).map(str::to_owned).collect(),
        attributes: owned(topology.attributes(node)),
        host: topology.is_host(node),
        coordinates: topology.coordinates(node).map(|place| proto::Coordinates {
            x: place.x,
            y: place.y,
            geographic: place.geographic,
        }),
    }
}

pub(crate) fn link_info(topology: &Topology, link: LinkInfo<'_>) -> proto::LinkInfo {
    proto::LinkInfo {
        reference: Some(link.reference.into()),
        a: topology.id(link.a).to_owned(),
        b: topology.id(link.b).to_owned(),
        id: link.id.to_owned(),
        a_port: link.a_port.to_owned(),
        b_port: link.b_port.to_owned(),
        attributes: owned(link.attributes.into_iter()),
    }
}

fn owned<'a>(attributes: impl Iterator<Item = (&'a str, &'a str)>) -> HashMap<String, String> {
    (attributes.map(|(key, value)| (key.to_owned(), value.to_owned()))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proto::JsonEnum;

    /// These enums are not exhaustive outside their crate, so the compiler cannot check this.
    #[test]
    fn every_engine_and_method_has_the_same_name_in_the_proto_file() {
        for engine in Engine::ALL {
            assert_eq!(proto::Engine::from(engine).name(), engine.as_str());
        }
        for method in Method::ALL {
            assert_eq!(proto::Method::from(method).name(), method.as_str());
        }
    }
}
