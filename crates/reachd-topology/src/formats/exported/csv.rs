//! An export as a table. A spreadsheet may have changed its separator, and the order of its rows and
//! columns.

use foldhash::HashSet;

use super::loader::Loader;
use crate::formats::error::{AtLine, Cause, ParseError};
use crate::formats::table::{MAX_TITLE_ROWS, Row, Rows, Separator};
use crate::records::flat_text::{self, unescape, unguard_cell};
use crate::records::{END_ROW, Record, RecordKind, names};
use crate::{Quoted, TopologyBuilder};

/// The marker is sought only in this much of the start of a file.
const SAMPLE_BYTES: usize = 1 << 16;

struct Table<'a> {
    /// The rows below the header.
    rows: Rows<'a>,
    header: Row<'a>,
    kind_column: usize,
}

pub(super) fn read(text: &str, builder: &mut TopologyBuilder) -> Result<bool, ParseError> {
    let Some(table) = Table::find(text) else {
        return Ok(false);
    };
    let titles = table.titles().at_line(table.header.line)?;
    table.check_rows()?;
    let mut loader = Loader::new(builder);
    for kind in RecordKind::ALL {
        let is_wanted = |row: &Row<'_>| table.is_of_kind(row, kind.as_str());
        for row in table.rows.ahead().filter(is_wanted) {
            let mut record = Record::default();
            for (title, cell) in titles.iter().zip(&row.fields) {
                if !title.is_empty() && !cell.is_empty() && title != names::MARKER {
                    let value = flat_text::read(title, unguard_cell(cell));
                    record.0.push((title.into(), value));
                }
            }
            loader.add(kind, &record).at_line(row.line)?;
        }
    }
    loader.finish();
    Ok(true)
}

impl<'a> Table<'a> {
    fn find(text: &'a str) -> Option<Self> {
        let sample = text.as_bytes()[..text.len().min(SAMPLE_BYTES)].to_ascii_lowercase();
        memchr::memmem::find(&sample, names::MARKER.as_bytes())?;
        Separator::USUAL.into_iter().find_map(|separator| {
            let (mut rows, mut header) = (Rows::new(text, separator), Row::default());
            for _ in 0..=MAX_TITLE_ROWS {
                rows.read(&mut header).ok()?.then_some(())?;
                let mut cells = header.fields.iter();
                if let Some(kind_column) = cells.position(|c| c.eq_ignore_ascii_case(names::MARKER))
                {
                    return Some(Self {
                        rows,
                        header,
                        kind_column,
                    });
                }
            }
            None
        })
    }

    fn is_of_kind(&self, row: &Row<'_>, kind: &str) -> bool {
        row.get(self.kind_column).eq_ignore_ascii_case(kind)
    }

    /// The name of the field in each column.
    fn titles(&self) -> Result<Vec<String>, Cause> {
        let cells = self.header.fields.iter();
        let titles = Vec::from_iter(cells.map(|c| unescape(unguard_cell(c)).to_ascii_lowercase()));
        let mut seen = HashSet::default();
        if let Some(title) = titles.iter().find(|&t| !t.is_empty() && !seen.insert(t)) {
            let title = Quoted(title);
            return Err(Cause::malformed(format!("two columns are called {title}")));
        }
        Ok(titles)
    }

    /// Checks that every row can be read, and that the rows of the graph and of the end are there.
    fn check_rows(&self) -> Result<(), ParseError> {
        let (mut rows, mut row) = (self.rows.clone(), Row::default());
        let (mut has_graph, mut has_end, mut last_line) = (false, false, self.header.line);
        while rows.read(&mut row)? {
            last_line = row.line;
            let is = |kind| self.is_of_kind(&row, kind);
            has_graph |= is(RecordKind::Graph.as_str());
            has_end |= is(END_ROW);
            if !is(END_ROW) && !RecordKind::ALL.iter().any(|kind| is(kind.as_str())) {
                let what = "graph, node, link or end in the column reachd_export";
                return Err(Cause::expected(what, row.get(self.kind_column))).at_line(row.line);
            }
            let mut beyond_header = row.fields.iter().skip(self.header.fields.len());
            if beyond_header.any(|cell| !cell.is_empty()) {
                let cause = Cause::malformed("this row has more fields than the header");
                return Err(cause).at_line(row.line);
            }
        }
        let cause = match (has_end, has_graph) {
            (true, true) => return Ok(()),
            (false, _) => "the file is cut short: an export has a row of the kind \"end\"",
            (_, false) => "the row of the kind \"graph\" is missing, which says what is a host",
        };
        Err(Cause::malformed(cause)).at_line(last_line)
    }
}
