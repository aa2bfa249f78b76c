//! Tells a file's format: by its content first, and by its name second.
//!
//! Nearly any text passes for an edge list, so well-known formats without a reader are refused by
//! name here. Misread, they would give wrong verdicts and no sign of it.

use super::error::{Cause, Fault};
use super::{Format, edge_list, pace, text};

const COMPRESSED_ENDINGS: [&str; 4] = ["gz", "bz2", "xz", "zst"];

pub(super) fn format(text: &str, file_name: &str) -> Result<Format, Fault> {
    let told = by_content(text).or_else(|| by_name(file_name));
    told.unwrap_or(Ok(Format::EdgeList)).map_err(|foreign| {
        let message = format!(
            "this looks like {foreign}, which is not read; the formats are {}; \
             use --format if it is one of them",
            Format::all_names()
        );
        Cause::malformed(message).into()
    })
}

/// A format that is read, or the name of one that is not.
type Told = Result<Format, &'static str>;

fn by_content(text: &str) -> Option<Told> {
    let mut lines = text::lines(text).map(|(_, line)| line.trim());
    let banner = lines.clone().next()?.trim_start_matches('%');
    if banner.starts_with("MatrixMarket") {
        return Some(Err("Matrix Market"));
    }
    let first = lines.find(|line| !edge_list::is_comment(line) && !pace::is_comment(line))?;
    let words: Vec<&str> = first.split_ascii_whitespace().take(5).collect();
    Some(match words[..] {
        ["p", "tw" | "td" | "tww" | "ds" | "cep", _, _] => Ok(Format::Pace),
        ["p", "sp" | "edge", _, _] => Err("DIMACS"),
        ["graph"] | ["graph", "[", ..] => Err("GML"),
        ["graph" | "digraph" | "strict", ..] if first.contains('{') => Err("Graphviz DOT"),
        ["*Vertices" | "*vertices" | "*Network" | "*network", ..] => Err("Pajek"),
        _ if first.starts_with('<') => Err("XML"),
        _ if first.starts_with('{') || first.starts_with("[{") => Err("JSON"),
        _ => return None,
    })
}

fn by_name(file_name: &str) -> Option<Told> {
    let file_name = file_name.to_ascii_lowercase();
    let mut endings = file_name.split_once('.')?.1.rsplit('.');
    let ending = endings.find(|ending| !COMPRESSED_ENDINGS.contains(ending))?;
    Some(match ending {
        "gr" => Ok(Format::Pace),
        "dot" | "gv" => Err("Graphviz DOT"),
        "gml" => Err("GML"),
        "graph" | "metis" => Err("METIS"),
        "json" => Err("JSON"),
        "mtx" => Err("Matrix Market"),
        "yml" | "yaml" => Err("YAML"),
        _ => return None,
    })
}
