//! An export as GraphML. Its marker is a `<key>`.

use foldhash::HashMap;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::check_version;
use super::loader::Loader;
use crate::attributes::is_key;
use crate::formats::error::{Cause, ParseError};
use crate::formats::graphml::{attribute, bad_xml, resolve};
use crate::records::flat_text::{self, unescape};
use crate::records::{Record, RecordKind, names};
use crate::{Quoted, TopologyBuilder, TopologyError};

/// An element that is open.
enum OpenElement {
    Root,
    Key,
    Record(RecordKind, Record<'static>),
    /// The name of a field, and its text so far.
    Data(String, String),
}

/// One pass over the file, which loads the records of one kind.
struct Pass<'a, 'b> {
    wanted: RecordKind,
    loader: &'a mut Loader<'b>,
    /// The name of each field, by the id of its key.
    keys: HashMap<String, String>,
    open: Vec<OpenElement>,
    has_graph: bool,
    /// The byte at which the latest event starts.
    at: usize,
}

pub(super) fn read(text: &str, builder: &mut TopologyBuilder) -> Result<bool, ParseError> {
    let marker = |quote| format!("attr.name={quote}{}{quote}", names::MARKER);
    if !text.contains(&marker('"')) && !text.contains(&marker('\'')) {
        return Ok(false);
    }
    let mut loader = Loader::new(builder);
    for wanted in RecordKind::ALL {
        let mut pass = Pass {
            wanted,
            loader: &mut loader,
            keys: HashMap::default(),
            open: Vec::new(),
            has_graph: false,
            at: 0,
        };
        (pass.read(text)).map_err(|cause| ParseError::at_byte(text, pass.at, cause))?;
    }
    loader.finish();
    Ok(true)
}

impl Pass<'_, '_> {
    fn read(&mut self, text: &str) -> Result<(), Cause> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        loop {
            self.at = reader.buffer_position() as usize;
            let more_text = match reader.read_event().map_err(bad_xml)? {
                Event::Text(text) => text.xml10_content(),
                Event::CData(text) => text.xml10_content(),
                Event::GeneralRef(reference) => resolve(&reference)?,
                Event::Start(tag) => {
                    let element = self.start(&tag)?;
                    self.open.push(element);
                    continue;
                }
                Event::End(_) => {
                    self.end()?;
                    continue;
                }
                Event::Eof if self.open.is_empty() && self.has_graph => return Ok(()),
                Event::Eof => return Err(Cause::cut_short("the export")),
                _ => continue,
            };
            if let Some(OpenElement::Data(_, text)) = self.open.last_mut() {
                text.push_str(&more_text);
            }
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>) -> Result<OpenElement, Cause> {
        let local_name = tag.local_name();
        let name: &str = local_name.as_ref();
        let required = |key| {
            let missing = || Cause::malformed(format!("this <{name}> has no {key}"));
            attribute(tag, key)?.ok_or_else(missing)
        };
        let record = |kind, fields: &[&'static str]| {
            let mut record = Record::default();
            for &key in fields {
                (record.0).push((key.into(), flat_text::read(key, &required(key)?)));
            }
            Ok(OpenElement::Record(kind, record))
        };
        match (self.open.last(), name) {
            (None, "graphml") => Ok(OpenElement::Root),
            (Some(OpenElement::Root), "key") => {
                let field = unescape(&required("attr.name")?).to_ascii_lowercase();
                // Each use copies the name, so it must be short.
                if names::attribute_key(&field).is_some_and(|key| !is_key(key)) {
                    return Err(TopologyError::BadKey(field).into());
                }
                self.keys.insert(required("id")?.into(), field);
                Ok(OpenElement::Key)
            }
            (Some(OpenElement::Root), "graph") if self.has_graph => Err(Cause::second_graph()),
            (Some(OpenElement::Root), "graph") => {
                self.has_graph = true;
                record(RecordKind::Graph, &[])
            }
            (Some(OpenElement::Record(RecordKind::Graph, _)), "node") => {
                record(RecordKind::Node, &[names::ID])
            }
            (Some(OpenElement::Record(RecordKind::Graph, _)), "edge") => {
                record(RecordKind::Link, &[names::SOURCE, names::TARGET])
            }
            (Some(OpenElement::Record(..)), "data") => {
                let key = required("key")?;
                let undeclared = || Cause::expected("the id of a <key>", &key);
                let field = self.keys.get(&*key).ok_or_else(undeclared)?;
                Ok(OpenElement::Data(field.clone(), String::new()))
            }
            _ => Err(Cause::malformed(format!(
                "an export has no element {} here; remove the key {} to read this as plain GraphML",
                Quoted(name),
                names::MARKER
            ))),
        }
    }

    fn end(&mut self) -> Result<(), Cause> {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(OpenElement::Data(name, text)), _) if name == names::MARKER => {
                check_version(text.trim())
            }
            (Some(OpenElement::Data(name, text)), Some(OpenElement::Record(kind, record))) => {
                if *kind == self.wanted && !text.trim().is_empty() {
                    let value = flat_text::read(&name, text.trim());
                    record.0.push((name.into(), value));
                }
                Ok(())
            }
            (Some(OpenElement::Record(kind, record)), _) if kind == self.wanted => {
                self.loader.add(kind, &record)
            }
            _ => Ok(()),
        }
    }
}
