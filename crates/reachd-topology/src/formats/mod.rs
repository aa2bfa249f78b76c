//! Reads a [`Topology`] from a file.
//!
//! The whole file is decompressed and decoded, and its format is detected. The reader of that format
//! then feeds a [`TopologyBuilder`]. A reader only sees text, and its errors only give a line. This
//! module adds the name of the file.

mod compression;
mod containerlab;
mod detect;
mod dimacs;
mod document;
mod dot;
mod edge_list;
mod encoding;
mod error;
mod exported;
mod file_attributes;
mod folder;
mod format;
mod gml;
mod graphml;
mod groups;
mod json;
mod link_description;
mod link_table;
mod lldp;
mod lookalikes;
mod matrix_market;
mod metis;
mod monitoring;
mod name_warnings;
mod netbox;
mod node_description;
mod node_table;
mod numbered_nodes;
mod options;
mod pajek;
mod side_file;
mod table;
mod text;
mod unsupported;
mod yaml;
mod yaml_file;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::builder::NameOrigin;
use crate::{Topology, TopologyBuilder};
pub use compression::decompress;
use document::Document;
pub use error::ReadError;
use error::{Cause, ParseError};
pub use format::Format;
use monitoring::{icinga, nagios};
pub use options::{Encoding, ReadOptions};
pub use table::{Columns, Separator};
pub use yaml_file::{YamlFile, YamlValue};

impl Topology {
    /// Reads the file at `path`, which may be compressed with gzip, bzip2, xz or zstd.
    ///
    /// `path` may also be a folder of `lldpctl` outputs, or of Nagios's or Icinga's object files.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        let file_name = path.as_ref().to_string_lossy();
        if path.as_ref().is_dir() {
            let topology = build(options, |b| folder::read(path.as_ref(), options, b));
            return topology.map_err(|error| error.in_file(&file_name));
        }
        let file =
            File::open(&path).map_err(|error| ParseError::from(error).in_file(&file_name))?;
        Self::read(file, &file_name, options)
    }

    /// As [`open`](Self::open), from any source of bytes.
    ///
    /// `file_name` appears in errors, and hints at the format where the content leaves doubt.
    pub fn read(
        source: impl Read + Send,
        file_name: &str,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        build(options, |builder| {
            parse(source, file_name, options, builder)
        })
        .map_err(|error| error.in_file(file_name))
    }
}

/// The whole of a file, decompressed and decoded. A guess at its encoding is a warning in `builder`.
fn read_text(
    source: impl Read + Send,
    options: &ReadOptions,
    builder: &mut TopologyBuilder,
) -> Result<String, ParseError> {
    let mut bytes = Vec::new();
    let max_bytes = options.limits.bytes;
    let mut source = decompress(source)?.take(max_bytes.saturating_add(1));
    if source.read_to_end(&mut bytes)? as u64 > max_bytes {
        return Err(Cause::TooLarge(max_bytes).into());
    }
    drop(source);
    encoding::decode(bytes, options.encoding, builder)
}

fn build(
    options: &ReadOptions,
    read: impl FnOnce(&mut TopologyBuilder) -> Result<(), ParseError>,
) -> Result<Topology, ParseError> {
    let mut builder = TopologyBuilder::with_limits(options.limits);
    builder.keeps_all_links = options.all_links;
    builder.keeps_exact_names = options.exact_names;
    builder.expect_duplicates();
    read(&mut builder)?;
    builder.apply_name_heuristics()?;
    lookalikes::warn(&mut builder);
    Ok(builder.finish()?)
}

fn parse(
    source: impl Read + Send,
    file_name: &str,
    options: &ReadOptions,
    builder: &mut TopologyBuilder,
) -> Result<(), ParseError> {
    let text = read_text(source, options, builder)?;
    if exported::read(&text, builder)? {
        if options.columns.is_some() {
            builder.warn("--columns has no effect on an export of reachd");
        }
        return Ok(());
    }

    let format = match options.format {
        Some(format) => format,
        None => detect::format(&text, file_name, options)?,
    };
    if format != Format::EdgeList && options.columns.is_some() {
        builder.warn(format!("--columns has no effect on the format {format}"));
    }
    let documents = [Document {
        path: file_name,
        text: &text,
    }];
    builder.name_origin = match format {
        Format::EdgeList | Format::GraphMl | Format::Gml | Format::Dot | Format::Containerlab => {
            NameOrigin::Written
        }
        Format::Json | Format::NodeLink | Format::NodeIndex | Format::NetJson => {
            NameOrigin::Written
        }
        _ => NameOrigin::Exact,
    };
    match format {
        Format::EdgeList => edge_list::read(&text, options, builder),
        Format::NetBox => netbox::read(&text, options, builder),
        Format::GraphMl => graphml::read(&text, builder),
        Format::Gml => gml::read(&text, builder),
        Format::Dot => dot::read(&text, builder),
        Format::Json | Format::NodeLink | Format::NodeIndex | Format::NetJson | Format::Batfish => {
            json::read(&text, format, builder)
        }
        Format::Containerlab => containerlab::read(&text, builder),
        Format::MatrixMarket => matrix_market::read(&text, builder),
        Format::Metis => metis::read(&text, builder),
        Format::Dimacs => dimacs::read(&text, builder),
        Format::Pajek => pajek::read(&text, builder),
        Format::Lldp => lldp::read(&documents, builder),
        Format::Nagios => nagios::read(&documents, builder),
        Format::Icinga => icinga::read(&documents, builder),
    }?;
    if format != Format::EdgeList {
        return Ok(());
    }
    // A table is nothing but its links, and an empty one must not replace a graph that is served.
    drop(text);
    builder.apply_name_heuristics()?;
    match builder
        .omission_reasons()
        .filter(|_| builder.added_link_count() == 0)
    {
        Some(reasons) => Err(Cause::malformed(format!("no link is left: {reasons}")).into()),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests;
