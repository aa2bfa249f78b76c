//! What the formats share that declare their nodes, and describe nodes and links by attributes.

use super::error::{Cause, Fault};
use super::text::is_any;
use crate::graph::Vertex;
use crate::topology::{Coordinates, LinkDetails, Quoted, TopologyBuilder, TopologyError};

/// The attributes of a node that are kept, under the names that writers commonly give them.
#[derive(Default)]
pub(super) struct NodeFacts {
    label: String,
    /// Serves if there is no label.
    name: String,
    drawn: [Option<f64>; 2],
    /// Longitude and latitude.
    degrees: [Option<f64>; 2],
}

impl NodeFacts {
    pub(super) fn set(&mut self, key: &str, value: &str) {
        let value = value.trim();
        let number = || value.parse().ok();
        if is_any(key, &["label"]) && self.label.is_empty() {
            value.clone_into(&mut self.label);
        } else if is_any(key, &["name", "hostname"]) && self.name.is_empty() {
            value.clone_into(&mut self.name);
        } else if is_any(key, &["x"]) {
            self.drawn[0] = number();
        } else if is_any(key, &["y"]) {
            self.drawn[1] = number();
        } else if is_any(key, &["longitude", "lon", "lng", "long"]) {
            self.degrees[0] = number();
        } else if is_any(key, &["latitude", "lat"]) {
            self.degrees[1] = number();
        } else if is_any(key, &["pos", "position"]) {
            let mut numbers = value
                .split(',')
                .map(|part| part.trim_matches([' ', '!', '[', ']', '(', ')']));
            self.drawn = [(); 2].map(|()| numbers.next()?.parse().ok());
        }
    }

    pub(super) fn give_to(
        &self,
        node: Vertex,
        builder: &mut TopologyBuilder,
    ) -> Result<(), TopologyError> {
        match (self.degrees, self.drawn) {
            ([Some(x), Some(y)], _) => builder.locate_node(
                node,
                Coordinates {
                    x,
                    y,
                    geographic: true,
                },
            ),
            (_, [Some(x), Some(y)]) => builder.locate_node(node, Coordinates::drawn(x, y)),
            _ => {}
        }
        let is_news = |text: &&String| !text.is_empty() && *text != builder.id(node);
        match [&self.label, &self.name].into_iter().find(is_news) {
            Some(label) => builder.label_node(node, label),
            None => Ok(()),
        }
    }
}

/// The attributes of a link that are kept.
#[derive(Default)]
pub(super) struct LinkFacts {
    id: String,
    /// What NetworkX and Graphviz tell parallel links apart by. It serves if there is no id.
    key: String,
    ports: [String; 2],
}

impl LinkFacts {
    pub(super) fn set(&mut self, key: &str, value: &str) {
        let field = if is_any(key, &["id"]) {
            &mut self.id
        } else if is_any(key, &["key"]) {
            &mut self.key
        } else if is_any(
            key,
            &[
                "sourceport",
                "source_port",
                "src_port",
                "source_interface",
                "a_port",
                "tailport",
            ],
        ) {
            &mut self.ports[0]
        } else if is_any(
            key,
            &[
                "targetport",
                "target_port",
                "dst_port",
                "target_interface",
                "b_port",
                "headport",
            ],
        ) {
            &mut self.ports[1]
        } else {
            return;
        };
        if !value.trim().is_empty() {
            value.trim().clone_into(field);
        }
    }

    pub(super) fn details(&self) -> LinkDetails<'_> {
        LinkDetails {
            id: if self.id.is_empty() {
                &self.key
            } else {
                &self.id
            },
            a_port: &self.ports[0],
            b_port: &self.ports[1],
        }
    }
}

/// Checks that each node is declared exactly once, before or after the links that name it.
#[derive(Default)]
pub(super) struct Roll {
    /// By vertex, the byte at which a link first named it, until it is declared.
    awaited: Vec<Option<usize>>,
}

impl Roll {
    pub(super) fn declare(
        &mut self,
        id: &str,
        builder: &mut TopologyBuilder,
    ) -> Result<Vertex, Cause> {
        let node = self.mention(id, 0, builder)?;
        match self.awaited[node.index()].take() {
            Some(_) => Ok(node),
            None => Err(Cause::malformed(format!(
                "node {} is declared twice",
                Quoted(id)
            ))),
        }
    }

    pub(super) fn mention(
        &mut self,
        id: &str,
        byte: usize,
        builder: &mut TopologyBuilder,
    ) -> Result<Vertex, Cause> {
        let node = builder.node(id)?;
        self.awaited.resize(builder.node_count(), Some(byte));
        Ok(node)
    }

    pub(super) fn finish(self, text: &str, builder: &TopologyBuilder) -> Result<(), Fault> {
        match (0..)
            .zip(self.awaited)
            .find_map(|(node, byte)| Some((Vertex(node), byte?)))
        {
            Some((node, byte)) => Err(Fault::at_byte(
                text,
                byte,
                Cause::undeclared(builder.id(node)),
            )),
            None => Ok(()),
        }
    }
}
