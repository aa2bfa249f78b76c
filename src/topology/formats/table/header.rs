//! Tells a table's title and header from its first link.
//!
//! A header is known by its names, or by holding words where the rows below hold numbers. A row
//! whose ends come up again is a link. What falls between is refused, or read with a warning.

use foldhash::HashSet;

use super::names::{self, MAX_TITLE_ROWS};
use super::rows::{Row, Rows};
use super::{Columns, Separator, is_comment, is_number};
use crate::topology::formats::error::{Cause, Fault};
use crate::topology::formats::{ReadOptions, text};
use crate::topology::{Quoted, TopologyBuilder};

pub(in crate::topology::formats) struct Layout<'a> {
    pub header: Option<Row<'a>>,
    /// The rows below the title and the header.
    pub rows: Rows<'a>,
}

enum Verdict {
    Link,
    /// A link, as far as can be told.
    LikelyLink,
    Doubtful,
    Header,
    Title,
}

impl<'a> Layout<'a> {
    pub fn tell(
        text: &'a str,
        options: &ReadOptions,
        builder: &mut TopologyBuilder,
    ) -> Result<Self, Fault> {
        let separator = options
            .separator
            .map_or_else(|| Separator::tell(text), Ok)?;
        let mut rows = Rows::new(text, separator);
        if options.header == Some(false) {
            return Ok(Self { header: None, rows });
        }
        let (sample, columns) = (rows.sample(), options.columns.as_ref());
        let mut header = None;
        let titles = if let Some(at) = find_named(&sample, columns, options.header.is_some())? {
            header = Some(sample[at].clone());
            at
        } else if let Some(commented) = find_commented(text, &sample, separator, columns) {
            return Ok(Self {
                header: Some(commented),
                rows,
            });
        } else {
            // A lone word above rows that blanks separate may be a count, or a link cut short.
            let is_title = |row: &&Row<'_>| row.filled() < 2 && separator.mark().is_some();
            let titles = sample.iter().take_while(is_title).count();
            let mut titles = if titles < sample.len().min(MAX_TITLE_ROWS) {
                titles
            } else {
                0
            };
            while let Some(first) = sample.get(titles) {
                let ends = columns.and_then(Columns::numbered_ends);
                let ends = ends
                    .or_else(|| Some(names::find_ends(first)?.columns))
                    .unwrap_or([0, 1]);
                let recurs = || {
                    rows.ahead()
                        .skip(titles + 1)
                        .any(|row| shares_an_end(first, &row, ends))
                };
                let verdict =
                    match options.header.is_some() || columns.is_some_and(Columns::has_names) {
                        true => Verdict::Header,
                        false => judge(first, &sample[titles + 1..], ends, recurs),
                    };
                match verdict {
                    Verdict::Link => {}
                    Verdict::LikelyLink => builder.warn(format!(
                        "line {} is read as a link, though no other has its ends; if it is a header, give --header yes",
                        first.line
                    )),
                    Verdict::Doubtful => return Err(doubtful(first)),
                    Verdict::Header => header = Some(first.clone()),
                    Verdict::Title => {
                        titles += 1;
                        continue;
                    }
                }
                break;
            }
            titles
        };

        for title in &sample[..titles] {
            rows.read(&mut Row::default())?;
            builder.warn(format!(
                "line {} is read as a title: {}",
                title.line,
                Quoted(title.text)
            ));
        }
        if let Some(header) = &header {
            rows.read(&mut Row::default())?;
            if !names::is_header(header)
                && options.header.is_none()
                && !columns.is_some_and(Columns::has_names)
            {
                builder.warn(format!(
                    "line {} is read as a header; if it is a link, give --header no",
                    header.line
                ));
            }
            rows.doubtful_comments = 0;
        }
        // With --header yes, a title may stand in the header's place.
        let width = sample.get(titles + 1).map(|row| row.fields.len());
        let is_title = |row: &Row<'_>| {
            options.header.is_some()
                && names::find_ends(row).is_none()
                && width.is_some_and(|width| width < row.fields.len())
        };
        Ok(Self {
            header: header.filter(|row| columns.is_some() || !is_title(row)),
            rows,
        })
    }
}

fn doubtful(row: &Row<'_>) -> Fault {
    let message = format!(
        "cannot tell whether {} is a link; give --header yes or --header no",
        Quoted(row.text)
    );
    Fault::at(row.line, Cause::malformed(message))
}

fn shares_an_end(row: &Row<'_>, other: &Row<'_>, ends: [usize; 2]) -> bool {
    let [ours, theirs] = [row, other].map(|row| ends.map(|end| row.get(end)));
    ours.iter()
        .any(|end| !end.is_empty() && theirs.contains(end))
}

fn has_names(row: &Row<'_>, columns: Option<&Columns>) -> bool {
    match columns.filter(|columns| columns.has_names()) {
        Some(columns) => columns.are_in(row) || names::is_header(row),
        None => names::is_header(row),
    }
}

/// The place of the row that is a header by its names.
fn find_named(
    sample: &[Row<'_>],
    columns: Option<&Columns>,
    is_sure: bool,
) -> Result<Option<usize>, Fault> {
    let first_rows = &sample[..sample.len().min(MAX_TITLE_ROWS)];
    let Some(mut at) = first_rows.iter().position(|row| has_names(row, columns)) else {
        return Ok(None);
    };
    // A title in words, such as "Links from Oslo to Rome", may pass for a header above the real one.
    let is_better = |row: &Row<'_>| has_names(row, columns) && row.filled() < sample[at].filled();
    at += usize::from(sample.get(at + 1).is_some_and(is_better));
    let header = &sample[at];
    if let Some(ends) =
        names::find_ends(header).filter(|_| !is_sure && !columns.is_some_and(Columns::has_names))
    {
        // As in a flow network, with nodes called source and target.
        let links = || sample[at + 1..].iter().filter(|row| !names::is_header(row));
        let is_link = |row: &Row<'_>| {
            row.filled() == header.filled()
                && links().any(|link| shares_an_end(row, link, ends.columns))
        };
        if sample[..=at].iter().any(is_link) {
            return Err(doubtful(header));
        }
    }
    Ok(Some(at))
}

/// The header in the last comment above the rows, as in `# id,source,target`.
fn find_commented<'a>(
    text: &'a str,
    sample: &[Row<'a>],
    separator: Separator,
    columns: Option<&Columns>,
) -> Option<Row<'a>> {
    let (line, comment) = text::lines(text)
        .take_while(|(_, line)| is_comment(line))
        .last()?;
    let header = Rows::new(comment.trim_start_matches(['#', '%']), separator)
        .ahead()
        .next()?;
    (header.fields.len() == sample.first()?.fields.len() && has_names(&header, columns))
        .then_some(Row { line, ..header })
}

/// Judges a first row without telling names. `recurs` says whether another row has one of its ends.
fn judge(
    first: &Row<'_>,
    below: &[Row<'_>],
    ends: [usize; 2],
    recurs: impl Fn() -> bool,
) -> Verdict {
    let names = ends.map(|end| first.get(end));
    if below.is_empty() || names.iter().all(|name| !name.contains(char::is_alphabetic)) {
        return Verdict::Link;
    }
    let others = || below.iter().flat_map(|row| ends.map(|end| row.get(end)));
    let has_digit = |name: &str| name.contains(|c: char| c.is_ascii_digit());
    // As node3 is to node1, and c to a.
    let has_sibling = names
        .iter()
        .any(|name| others().any(|other| stem(other) == stem(name) && !is_number(other)));
    let is_number_below = |column: usize| {
        let word = first.get(column);
        !word.is_empty() && !is_number(word) && below.iter().all(|row| is_number(row.get(column)))
    };
    let is_wider = below.iter().all(|row| row.fields.len() < first.filled())
        && !is_number(first.get(first.fields.len() - 1));
    let are_words = !names.into_iter().any(has_digit);
    let are_usual = names.into_iter().all(names::is_usual);

    let verdict = if first.fields.iter().any(|field| is_number(field))
        && !is_wider
        && !ends.into_iter().all(is_number_below)
    {
        Verdict::Link
    } else if ends.into_iter().all(is_number_below) {
        if is_wider || below[0].fields.len() < first.fields.len() {
            Verdict::Title
        } else {
            Verdict::Header
        }
    } else if (0..first.fields.len()).any(is_number_below)
        && (first.fields.len() > 2 || below.len() > 2)
    {
        Verdict::Header
    } else if has_sibling {
        Verdict::Link
    } else if are_usual
        && names::find_ends(first).is_some()
        && (are_words || names::plain(names[0]).starts_with("node"))
    {
        Verdict::Header
    } else if are_usual
        || is_wider
        || names::find_ends(first).is_some()
        || (are_words && others().all(has_digit))
    {
        Verdict::Doubtful
    } else if are_words
        && (below[0].line > first.line + 1
            || names::find_ends(&below[0]).is_some_and(|_| names::is_usual(below[0].get(0))))
    {
        // Set off by an empty line, or above what may be a header.
        Verdict::Doubtful
    } else if are_words && HashSet::from_iter(others()).len() < 2 * below.len() {
        Verdict::LikelyLink
    } else {
        Verdict::Link
    };
    match verdict {
        Verdict::Link => verdict,
        _ if recurs() => Verdict::Link,
        _ => verdict,
    }
}

/// A name without the number or the one letter that it ends in.
fn stem(name: &str) -> &str {
    match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
        stem if stem.len() < name.len() => stem,
        _ => name
            .char_indices()
            .last()
            .map_or("", |(last, _)| &name[..last]),
    }
}

/// Refuses a table without a header whose first two columns are unlikely to be the ends.
pub(in crate::topology::formats) fn refuse_doubtful_columns(rows: &Rows<'_>) -> Result<(), Fault> {
    let sample = rows.sample();
    let Some(first) = sample.first() else {
        return Ok(());
    };
    let width = first.fields.len();
    let values = |column: usize| {
        sample
            .iter()
            .map(move |row| row.get(column))
            .filter(|value| !value.is_empty())
    };
    let numbers = |column| values(column).filter(|value| is_number(value)).count();
    let overlap = |x, y| values(x).any(|value| values(y).any(|other| other == value));
    let widths = HashSet::from_iter(sample.iter().map(|row| row.fields.len()));
    let is_bit = |field: &str| matches!(field, "0" | "1" | "0.0" | "1.0");
    let has_better_column = || {
        let is_better = |column| numbers(column) == 0 && (overlap(0, column) || overlap(1, column));
        !overlap(0, 1) && (2..width.min(16)).any(is_better)
    };
    let differ_in_kind = || {
        numbers(0).abs_diff(numbers(1)) == sample.len()
            && (2..width).any(|column| numbers(column) == 0 && values(column).count() > 0)
    };

    let problem = if widths.len() > 2 && rows.separator.mark().is_none() && !widths.contains(&1) {
        "the rows differ in length, like adjacency lists or names with spaces"
    } else if width > 2
        && sample.len() == width.min(64)
        && sample
            .iter()
            .all(|row| row.fields.iter().all(|field| is_bit(field)))
    {
        "this looks like an adjacency matrix"
    } else if width > 2 && (has_better_column() || differ_in_kind()) {
        "there is no header, and the first two columns do not look like the two ends"
    } else {
        return Ok(());
    };
    let message = format!(
        "{problem}; if each row is one link, give --columns A,B by number: {}",
        Quoted(first.text)
    );
    Err(Fault::at(first.line, Cause::malformed(message)))
}
