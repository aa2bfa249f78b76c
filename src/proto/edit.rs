//! Turns an `EditGraphRequest` into the [`Edit`] of the library.

use crate::proto;
use crate::topology::{Coordinates, Edit, GroupMembers, LinkChange, NewLink, NewNode, NodeChange};

impl From<proto::EditGraphRequest> for Edit {
    fn from(request: proto::EditGraphRequest) -> Self {
        Self {
            remove_members: convert_all(request.remove_members),
            remove_groups: request.remove_groups,
            remove_links: convert_all(request.remove_links),
            remove_nodes: request.remove_nodes,
            add_nodes: convert_all(request.add_nodes),
            add_links: convert_all(request.add_links),
            set_nodes: convert_all(request.set_nodes),
            set_links: convert_all(request.set_links),
            add_members: convert_all(request.add_members),
        }
    }
}

fn convert_all<T: Into<U>, U>(items: Vec<T>) -> Vec<U> {
    items.into_iter().map(Into::into).collect()
}

fn coordinates(proto::Coordinates { x, y, geographic }: proto::Coordinates) -> Coordinates {
    Coordinates { x, y, geographic }
}

impl From<proto::Node> for NewNode {
    fn from(node: proto::Node) -> Self {
        Self {
            id: node.id,
            label: node.label,
            coordinates: node.coordinates.map(coordinates),
            aliases: node.aliases,
            attributes: node.attributes.into_iter().collect(),
        }
    }
}

impl From<proto::Link> for NewLink {
    fn from(link: proto::Link) -> Self {
        Self {
            a: link.a,
            b: link.b,
            id: link.id,
            a_port: link.a_port,
            b_port: link.b_port,
            attributes: link.attributes.into_iter().collect(),
        }
    }
}

impl From<proto::NodeChange> for NodeChange {
    fn from(change: proto::NodeChange) -> Self {
        Self {
            node: change.node,
            label: change.label,
            coordinates: change.coordinates.map(coordinates),
            remove_aliases: change.remove_aliases,
            add_aliases: change.add_aliases,
            attributes: change.attributes.into_iter().collect(),
        }
    }
}

impl From<proto::LinkChange> for LinkChange {
    fn from(change: proto::LinkChange) -> Self {
        Self {
            link: change.link.unwrap_or_default().into(),
            attributes: change.attributes.into_iter().collect(),
        }
    }
}

impl From<proto::Group> for GroupMembers {
    fn from(group: proto::Group) -> Self {
        Self {
            name: group.name,
            nodes: group.nodes,
            links: convert_all(group.links),
        }
    }
}
