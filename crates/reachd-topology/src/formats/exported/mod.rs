//! Reads the files that [`export`](crate::export) writes, exactly as they are written.
//!
//! Such a file has a marker. Its links have already passed the heuristics once, or were given without
//! any, so no link is dropped and no nodes are merged here.

mod csv;
mod graphml;
mod json;
mod loader;

use memchr::memmem;

use super::error::{Cause, ParseError};
use crate::TopologyBuilder;
use crate::records::{VERSION, names};

/// Reads `text` if it is an export, and says whether it is.
pub(super) fn read(text: &str, builder: &mut TopologyBuilder) -> Result<bool, ParseError> {
    let has_marker = || memmem::find(text.as_bytes(), names::MARKER.as_bytes()).is_some();
    match text.trim_start().as_bytes().first() {
        Some(b'{') if has_marker() => json::read(text, builder),
        Some(b'<') if has_marker() => graphml::read(text, builder),
        Some(b'{' | b'<') => Ok(false),
        _ => csv::read(text, builder),
    }
}

fn check_version(version: &str) -> Result<(), Cause> {
    if version != VERSION {
        let what = format!("an export of version {VERSION}; a later one needs a newer reachd");
        return Err(Cause::expected(&what, version));
    }
    Ok(())
}
