//! GraphML, with nested graphs, ports and hyperedges, and the labels and places that yEd adds.
//!
//! No entity is ever expanded or fetched: a file that declares one is refused.

use std::borrow::Cow;

use foldhash::HashMap;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use reachd_oracle::Vertex;

use super::error::{Cause, ParseError};
use super::file_attributes::FileAttributes;
use super::link_description::LinkDescription;
use super::node_description::{DeclarationCheck, NodeDescription};
use super::unsupported::unsupported_format;
use crate::attributes::is_key;
use crate::{LinkDetails, Quoted, TopologyBuilder};

/// An element that is open.
enum OpenElement {
    Root,
    Graph {
        directed: bool,
    },
    Node(Vertex, NodeDescription),
    Edge {
        ends: [Vertex; 2],
        directed: bool,
        description: LinkDescription,
    },
    /// It becomes a node, with a link to each of its endpoints.
    Hyperedge(Vertex),
    /// Its text is the attribute with this name, of the nearest node or edge.
    Data(String, String),
    /// It declares the attribute with this name, for nodes, for edges or for both.
    Key(String, [bool; 2]),
    /// What lies inside data, and so is not GraphML's own.
    Extension,
    Other,
}

struct GraphMlReader<'a> {
    builder: &'a mut TopologyBuilder,
    declarations: DeclarationCheck,
    /// The name of each key, by its id.
    keys: HashMap<String, String>,
    /// What each node and each edge has, unless it says otherwise.
    defaults: [FileAttributes; 2],
    open: Vec<OpenElement>,
    has_graph: bool,
    /// The byte at which the latest event starts.
    at: usize,
}

pub(super) fn read(text: &str, builder: &mut TopologyBuilder) -> Result<(), ParseError> {
    let mut document = GraphMlReader {
        builder,
        declarations: DeclarationCheck::default(),
        keys: HashMap::default(),
        defaults: Default::default(),
        open: Vec::new(),
        has_graph: false,
        at: 0,
    };
    document
        .read(text)
        .map_err(|cause| ParseError::at_byte(text, document.at, cause))?;
    document.declarations.finish(text, document.builder)
}

impl GraphMlReader<'_> {
    fn read(&mut self, text: &str) -> Result<(), Cause> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        loop {
            self.at = reader.buffer_position() as usize;
            match reader.read_event().map_err(bad_xml)? {
                Event::Start(tag) => {
                    self.builder.limits().check_nesting(self.open.len() + 1)?;
                    let element = self.start(&tag)?;
                    self.open.push(element);
                }
                Event::End(_) => self.end()?,
                Event::Text(text) => self.text(&text.xml10_content()),
                Event::CData(text) => self.text(&text.xml10_content()),
                Event::GeneralRef(reference) => self.text(&resolve(&reference)?),
                Event::DocType(text) if text.xml10_content().contains("<!ENTITY") => {
                    return Err(Cause::malformed(
                        "the file declares XML entities, which are not read",
                    ));
                }
                Event::Eof if !self.open.is_empty() => return Err(Cause::cut_short("an element")),
                Event::Eof if !self.has_graph => {
                    return Err(Cause::malformed("expected <graph>, but the file has none"));
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>) -> Result<OpenElement, Cause> {
        let local_name = tag.local_name();
        let name: &str = local_name.as_ref();
        let optional = |key| attribute(tag, key).map(Option::unwrap_or_default);
        let required = |key| {
            attribute(tag, key)?
                .ok_or_else(|| Cause::malformed(format!("this <{name}> has no {key}")))
        };
        Ok(match (self.open.last(), name) {
            (None, "graphml") => OpenElement::Root,
            (None, "gexf") => return Err(unsupported_format("GEXF")),
            (None, _) => {
                return Err(unsupported_format(&format!(
                    "XML with the root {}",
                    Quoted(name)
                )));
            }
            (Some(OpenElement::Data(..) | OpenElement::Extension), "NodeLabel" | "EdgeLabel") => {
                OpenElement::Data("label".into(), String::new())
            }
            (Some(OpenElement::Data(..) | OpenElement::Extension), _) => {
                if name == "Geometry" {
                    self.set("x", &optional("x")?);
                    self.set("y", &optional("y")?);
                }
                OpenElement::Extension
            }
            (Some(OpenElement::Root), "key") => {
                let Some(known_as) = attribute(tag, "attr.name")? else {
                    return Ok(OpenElement::Extension);
                };
                self.keys
                    .insert(required("id")?.into(), known_as.to_string());
                let owner = optional("for")?;
                let is_for = ["node", "edge"].map(|kind| [kind, "all", ""].contains(&&*owner));
                OpenElement::Key(known_as.into(), is_for)
            }
            (Some(OpenElement::Key(..)), "default") => {
                OpenElement::Data(String::new(), String::new())
            }
            (Some(OpenElement::Key(..)), _) => OpenElement::Extension,
            (Some(OpenElement::Root), "graph") if self.has_graph => {
                return Err(Cause::second_graph());
            }
            (_, "graph") => {
                self.has_graph = true;
                OpenElement::Graph {
                    directed: optional("edgedefault")? == "directed",
                }
            }
            (Some(OpenElement::Graph { .. }), "node") => {
                let mut description = NodeDescription::default();
                description.others.clone_from(&self.defaults[0]);
                OpenElement::Node(
                    self.declarations.declare(&required("id")?, self.builder)?,
                    description,
                )
            }
            (Some(&OpenElement::Graph { directed }), "edge") => {
                let mut end = |key| {
                    self.declarations
                        .mention(&required(key)?, self.at, self.builder)
                };
                let ends = [end("source")?, end("target")?];
                let mut description = LinkDescription::default();
                description.others.clone_from(&self.defaults[1]);
                for key in ["id", "sourceport", "targetport"] {
                    description.set(key, &optional(key)?);
                }
                let directed = attribute(tag, "directed")?
                    .map_or(directed, |value| matches!(&*value, "true" | "1"));
                OpenElement::Edge {
                    ends,
                    directed,
                    description,
                }
            }
            (Some(OpenElement::Graph { .. }), "hyperedge") => {
                let id = attribute(tag, "id")?
                    .unwrap_or_else(|| self.builder.node_count().to_string().into());
                self.builder.count_for_warning(
                    "hyperedges, each read as a node \"hyperedge ID\" that joins its ends",
                );
                OpenElement::Hyperedge(
                    self.declarations
                        .declare(&format!("hyperedge {id}"), self.builder)?,
                )
            }
            (Some(&OpenElement::Hyperedge(hub)), "endpoint") => {
                let node = self
                    .declarations
                    .mention(&required("node")?, self.at, self.builder)?;
                let details = LinkDetails {
                    id: &optional("id")?,
                    a_port: &optional("port")?,
                    b_port: "",
                };
                self.builder.join_as(false, [node, hub], details)?;
                OpenElement::Other
            }
            (_, "node" | "edge" | "hyperedge") => {
                return Err(Cause::malformed(format!(
                    "this <{name}> is not directly inside a <graph>"
                )));
            }
            (_, "locator") => {
                return Err(Cause::malformed(
                    "a <locator> points to another file, which is not fetched",
                ));
            }
            (Some(OpenElement::Node(..) | OpenElement::Edge { .. }), "data") => {
                let key = optional("key")?;
                let known_as = self.keys.get(&*key).map_or(&*key, String::as_str);
                // No attribute that is kept has a long name, and each use would copy it.
                OpenElement::Data(
                    if is_key(known_as) {
                        known_as.into()
                    } else {
                        String::new()
                    },
                    String::new(),
                )
            }
            (_, "data") => OpenElement::Extension,
            _ => OpenElement::Other,
        })
    }

    fn text(&mut self, more: &str) {
        if let Some(OpenElement::Data(_, text)) = self.open.last_mut() {
            text.push_str(more);
        }
    }

    fn end(&mut self) -> Result<(), Cause> {
        match self.open.pop() {
            Some(OpenElement::Node(node, description)) => description.add_to(node, self.builder)?,
            Some(OpenElement::Edge {
                ends,
                directed,
                description,
            }) => description.join(ends, Some(directed), self.builder)?,
            Some(OpenElement::Data(key, value)) => self.set(&key, &value),
            _ => {}
        }
        Ok(())
    }

    fn set(&mut self, key: &str, value: &str) {
        let mut outwards = self.open.iter_mut().rev();
        match outwards
            .find(|element| !matches!(element, OpenElement::Data(..) | OpenElement::Extension))
        {
            Some(OpenElement::Node(_, description)) => description.set(key, value),
            Some(OpenElement::Edge { description, .. }) => description.set(key, value),
            Some(OpenElement::Key(key, is_for)) => {
                let defaults = self.defaults.iter_mut().zip(*is_for);
                defaults
                    .filter(|pair| pair.1)
                    .for_each(|(description, _)| description.set_default(key, value));
            }
            _ => {}
        }
    }
}

pub(super) fn attribute<'a>(
    tag: &'a BytesStart<'_>,
    key: &str,
) -> Result<Option<Cow<'a, str>>, Cause> {
    let found = tag.try_get_attribute(key).map_err(bad_xml)?;
    found
        .map(|found| found.normalized_value(XmlVersion::Implicit1_0))
        .transpose()
        .map_err(bad_xml)
}

pub(super) fn resolve(reference: &BytesRef<'_>) -> Result<Cow<'static, str>, Cause> {
    if let Some(character) = reference.resolve_char_ref().map_err(bad_xml)? {
        return Ok(character.to_string().into());
    }
    let name = reference.xml10_content();
    let predefined = quick_xml::escape::resolve_xml_entity(&name);
    predefined
        .map(Cow::from)
        .ok_or_else(|| Cause::expected("one of XML's own five entities", &name))
}

pub(super) fn bad_xml(error: impl ToString) -> Cause {
    Cause::malformed(format!(
        "the XML is damaged or cut short: {}",
        Quoted(&error.to_string())
    ))
}
