//! One table with a row for each record. The first column gives the kind of the row.

use std::io::{self, Write};

use foldhash::HashMap;

use super::field_names;
use crate::records::flat_text::{self, escape, guard_cell};
use crate::records::{END_ROW, RecordKind, Records, Value, names};

/// As many as a spreadsheet has, and as the reader of tables accepts.
const MAX_COLUMNS: usize = 16_384;

pub(super) fn write(records: &Records<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut header = vec![names::MARKER.to_owned()];
    header.extend(field_names(records, &RecordKind::ALL));
    if header.len() > MAX_COLUMNS {
        let cause = format!(
            "the attributes need {} columns, and a table may have {MAX_COLUMNS}; \
             export as graphml or node-link",
            header.len()
        );
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    let columns = HashMap::from_iter(header.iter().map(String::as_str).zip(0..));
    let titles = header.iter().map(|name| cell(&escape(name, false)));
    let mut row = Vec::from_iter(titles);
    write_row(&mut row, out)?;
    for kind in RecordKind::ALL {
        for record in records.all(kind) {
            row[0].push_str(kind.as_str());
            for (name, value) in record.0 {
                let column: usize = columns[&*name];
                row[column] = match value {
                    Value::Number(digits) => digits,
                    other => cell(&flat_text::write(&other)),
                };
            }
            write_row(&mut row, out)?;
        }
    }
    row[0].push_str(END_ROW);
    write_row(&mut row, out)
}

/// Leaves the cells empty for the next row.
fn write_row(row: &mut [String], out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{}\r\n", row.join(","))?;
    row.iter_mut().for_each(String::clear);
    Ok(())
}

fn cell(escaped: &str) -> String {
    let text = guard_cell(escaped);
    match text.contains([',', ';', '"', '\'']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}
