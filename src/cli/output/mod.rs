//! Text for people: notes on standard error, and tables on standard output.
//!
//! Names come from files and from other users, so their control characters are shown as escapes
//! and never reach the terminal.

pub(super) mod diff;
pub(super) mod element;
pub(super) mod impact;
pub(super) mod progress;

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use prost_types::Timestamp;
use serde_json::Value;

/// The exit code for any error.
pub(crate) const EXIT_ERROR: u8 = 2;
/// A longer cell pushes its own row out of line, and does not widen the others.
const MAX_PADDED_WIDTH: usize = 60;

static NOTES_GO_TO_LOG: AtomicBool = AtomicBool::new(false);

/// Makes every later [`note`] a log event, so that a JSON log has no lines of plain text.
pub(crate) fn send_notes_to_log() {
    NOTES_GO_TO_LOG.store(true, Ordering::Relaxed);
}

/// Writes `kind: message` to standard error, if that is still open.
pub(crate) fn note(kind: &str, message: impl Display) {
    if NOTES_GO_TO_LOG.load(Ordering::Relaxed) {
        return match kind {
            "error" => tracing::error!("{message}"),
            _ => tracing::warn!("{message}"),
        };
    }
    writeln!(io::stderr(), "{kind}: {}", printable(&message.to_string())).ok();
}

pub(crate) fn line(text: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{}", printable(&text.to_string()))
}

/// Writes `lines` so that no other thread's output comes between them.
pub(crate) fn lines(lines: impl IntoIterator<Item = impl Display>) -> io::Result<()> {
    let _lock = io::stdout().lock();
    lines.into_iter().try_for_each(line)
}

pub(crate) fn json(value: &impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{value}")
}

/// Writes `rows` with their columns aligned.
pub(crate) fn table<R: AsMut<[String]>>(rows: impl IntoIterator<Item = R>) -> io::Result<()> {
    let mut rows = Vec::from_iter(rows);
    let mut widths = Vec::new();
    for row in rows.iter_mut().map(R::as_mut) {
        widths.resize(widths.len().max(row.len()), 0);
        for (cell, width) in row.iter_mut().zip(&mut widths) {
            *cell = printable(cell);
            *width = cell.chars().count().clamp(*width, MAX_PADDED_WIDTH);
        }
    }
    let mut out = io::BufWriter::new(io::stdout().lock());
    for mut row in rows {
        let cells = row.as_mut().iter().zip(&widths);
        let padded: String = cells
            .map(|(cell, &width)| format!("{cell:width$}  "))
            .collect();
        writeln!(out, "{}", padded.trim_end())?;
    }
    out.flush()
}

/// Writes a JSON object as a table of its keys and values.
pub(crate) fn fields(object: &Value) -> io::Result<()> {
    let fields = object.as_object().into_iter().flatten();
    table(fields.filter_map(|(key, value)| {
        let text = match value {
            Value::Null | Value::Array(_) => return None,
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        Some([key.clone(), text])
    }))
}

/// `1 node`, or `2 nodes`.
pub(crate) fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A time in UTC, to the second.
pub(crate) fn time(time: Timestamp) -> String {
    Timestamp { nanos: 0, ..time }.to_string()
}

/// A duration as the whole number that JSON output uses.
pub(crate) fn nanoseconds(duration: Duration) -> u64 {
    duration.as_nanos().try_into().unwrap_or(u64::MAX)
}

fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            printable.extend(character.escape_debug());
        } else {
            printable.push(character);
        }
    }
    printable
}
