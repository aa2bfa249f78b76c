//! Reading a [`Topology`] from a file.
//!
//! A file is decompressed and decoded whole, its format is told, and that format's reader feeds a
//! [`TopologyBuilder`]. Readers see only text and name only lines; the rest is shared.

mod compression;
mod detect;
mod edge_list;
mod error;
mod options;
mod pace;
mod text;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{Topology, TopologyBuilder};
pub(crate) use compression::decompress;
pub use error::ReadError;
use error::{Cause, Fault};
pub use options::{Columns, Format, ReadOptions};

impl Topology {
    /// Reads the file at `path`, which may be compressed with gzip, bzip2, xz or zstd.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        let file_name = path.as_ref().to_string_lossy();
        let file = File::open(&path).map_err(|error| Fault::from(error).in_file(&file_name))?;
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
        parse(source, file_name, options).map_err(|fault| fault.in_file(file_name))
    }
}

fn parse(
    source: impl Read + Send,
    file_name: &str,
    options: &ReadOptions,
) -> Result<Topology, Fault> {
    let mut bytes = Vec::new();
    let one_too_many = options.max_bytes.saturating_add(1);
    let mut source = decompress(source)?.take(one_too_many);
    if source.read_to_end(&mut bytes)? as u64 > options.max_bytes {
        return Err(Cause::TooLarge(options.max_bytes).into());
    }
    let text = text::decode(bytes)?;

    let format = match options.format {
        Some(format) => format,
        None => detect::format(&text, file_name)?,
    };
    let mut builder = TopologyBuilder::default();
    match format {
        Format::EdgeList => edge_list::read(&text, options.columns, &mut builder)?,
        Format::Pace => pace::read(&text, &mut builder)?,
    }
    drop(text);
    Ok(builder.finish()?)
}

#[cfg(test)]
mod tests;
