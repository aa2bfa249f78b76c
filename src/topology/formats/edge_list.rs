//! Edge lists: a link on each line, as the ids of its two ends.
//!
//! Fields are separated by `|`, by tabs or by spaces; ids may hold spaces unless spaces separate
//! them. Lines that open with `#` or `%` are comments.

use super::error::{Cause, Fault};
use super::{Columns, text};
use crate::topology::{Quoted, TopologyBuilder};

/// A first line with these ends, in any letter case, is a header.
const HEADERS: [[&str; 2]; 5] = [
    ["source", "target"],
    ["source", "destination"],
    ["src", "dst"],
    ["from", "to"],
    ["FromNodeId", "ToNodeId"],
];

pub(super) fn read(
    text: &str,
    columns: Columns,
    builder: &mut TopologyBuilder,
) -> Result<(), Fault> {
    let mut comments = text::lines(text).take_while(|(_, line)| is_comment(line));
    if comments.any(|(_, comment)| declares_directed(comment)) {
        builder.warn("the file declares directed links; they are read as undirected");
    }

    let rows = text::lines(text).filter(|(_, line)| !is_comment(line));
    let Some((first_number, first)) = rows.clone().next() else {
        return Ok(());
    };
    let has_bars = first.contains('|');
    let mut rows_with_more = 0;
    for (number, line) in rows {
        let row = Row::split(line, has_bars, columns).map_err(|cause| Fault::at(number, cause))?;
        if number == first_number && row.is_header() {
            builder.warn(format!("line {number} is read as a header"));
            continue;
        }
        rows_with_more += usize::from(row.has_more);
        let [a, b] = row.ends;
        builder
            .link(a, b)
            .map_err(|cause| Fault::at(number, cause))?;
    }
    if rows_with_more > 0 && columns == Columns::default() {
        builder.warn(format!(
            "lines with more than two columns, of which the first two are read: {rows_with_more}"
        ));
    }
    Ok(())
}

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['#', '%'])
}

/// SNAP opens a directed file with `# Directed`, and KONECT with `% asym`.
fn declares_directed(comment: &str) -> bool {
    let first_word = comment.trim_start()[1..].split_whitespace().next();
    matches!(first_word, Some("Directed" | "asym"))
}

struct Row<'a> {
    ends: [&'a str; 2],
    /// Whether a field follows the ends.
    has_more: bool,
}

impl<'a> Row<'a> {
    fn split(line: &'a str, has_bars: bool, columns: Columns) -> Result<Self, Cause> {
        let row = if has_bars {
            Self::pick(line.split('|'), columns)
        } else if is_split_by_tabs(line) {
            Self::pick(line.split('\t').filter(|field| !field.is_empty()), columns)
        } else {
            Self::pick(line.split_ascii_whitespace(), columns)
        };
        let problem = if row.ends.iter().any(|end| end.is_empty()) {
            "expected two nodes separated by spaces, tabs or |"
        } else if row.ends.iter().any(|end| end.starts_with('"')) {
            "quotes are not read; separate names that hold spaces by tabs or |"
        } else if row.ends[0].ends_with([',', ';']) || (!has_bars && is_comma_separated(line)) {
            "commas and semicolons do not separate nodes; use spaces, tabs or |"
        } else if row.ends.iter().any(|end| is_punctuation(end)) {
            "expected two nodes with only spaces, tabs or | between them"
        } else {
            return Ok(row);
        };
        Err(Cause::malformed(format!("{problem}: {}", Quoted(line))))
    }

    fn pick(fields: impl Iterator<Item = &'a str>, columns: Columns) -> Self {
        let [a, b] = columns.ends;
        let mut ends = [""; 2];
        let mut fields = fields.map(str::trim);
        for (column, field) in (0..=a.max(b)).zip(&mut fields) {
            if column == a || column == b {
                ends[usize::from(column == b)] = field;
            }
        }
        let next = fields.next().unwrap_or_default();
        Self {
            ends,
            has_more: !next.is_empty() && !is_comment(next),
        }
    }

    fn is_header(&self) -> bool {
        let [a, b] = self.ends;
        let fits = |[x, y]: &[&str; 2]| a.eq_ignore_ascii_case(x) && b.eq_ignore_ascii_case(y);
        HEADERS.iter().any(fits)
    }
}

/// Whether tabs alone separate the fields. They do not in `1 2<tab>0.5`, nor before a comment.
fn is_split_by_tabs(line: &str) -> bool {
    let is_numeric = |field: &str| field.bytes().all(|b| b.is_ascii_digit() || b == b' ');
    let around_tab = line.trim().split_once('\t');
    around_tab.is_some_and(|(first, rest)| !is_numeric(first) && !is_comment(rest))
}

/// Whether the line is like `New York,Boston`, which splitting at spaces would misread.
fn is_comma_separated(line: &str) -> bool {
    line.contains([',', ';']) && !is_split_by_tabs(line) && {
        let mut words = line.split_ascii_whitespace().take(2);
        words.any(|word| word.contains([',', ';']))
    }
}

/// What stands between two nodes in a drawing or another format, or opens a comment.
fn is_punctuation(field: &str) -> bool {
    matches!(field, "-" | "--" | "->" | "<->" | "|" | "#" | "%")
}
