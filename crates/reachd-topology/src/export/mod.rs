//! Writes a topology as CSV, GraphML or node-link JSON.
//!
//! Each file holds all the [records](crate::records), and a marker. `formats::exported` reads a file
//! with that marker exactly as it is written, so no heuristic drops a link or merges two nodes.

mod csv;
mod graphml;
mod node_link;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::str::FromStr;

use crate::records::{RecordKind, Records, names};
use crate::{Quoted, Topology};

/// A format that a topology can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum ExportFormat {
    Csv,
    GraphMl,
    NodeLink,
}

impl ExportFormat {
    /// The name that it is parsed from.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::GraphMl => "graphml",
            Self::NodeLink => "node-link",
        }
    }
}

impl FromStr for ExportFormat {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match &*name.to_ascii_lowercase() {
            "csv" => Ok(Self::Csv),
            "graphml" => Ok(Self::GraphMl),
            "node-link" | "json" => Ok(Self::NodeLink),
            _ => Err(format!(
                "cannot export as {}; the formats are csv, graphml and node-link",
                Quoted(name)
            )),
        }
    }
}

impl Topology {
    /// Writes a file that [`read`](Self::read) turns into the same topology, apart from its warnings.
    ///
    /// `out` should be buffered. If the format cannot hold the topology, nothing is written, and the
    /// error has the kind [`InvalidInput`](io::ErrorKind::InvalidInput).
    #[doc(hidden)]
    pub fn export(&self, format: ExportFormat, out: &mut dyn Write) -> io::Result<()> {
        let records = Records::of(self);
        match format {
            ExportFormat::Csv => csv::write(&records, out),
            ExportFormat::GraphMl => graphml::write(&records, out),
            ExportFormat::NodeLink => node_link::write(&records, out),
        }
    }
}

/// The names of the fields that records of these kinds have. The attributes come last.
fn field_names(records: &Records<'_>, kinds: &[RecordKind]) -> Vec<String> {
    let all = kinds.iter().flat_map(|&kind| records.all(kind));
    let mut used = BTreeSet::new();
    used.extend(all.flat_map(|record| record.0).map(|field| field.0));
    let reserved = names::RESERVED.iter().filter(|&&name| used.remove(name));
    let mut ordered = Vec::from_iter(reserved.map(|&name| name.to_owned()));
    ordered.extend(used.into_iter().map(String::from));
    ordered
}
