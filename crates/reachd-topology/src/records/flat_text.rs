//! Turns a value into one line of text for CSV or XML, and back.
//!
//! Readers of those formats trim spaces and change line ends, and XML cannot hold most control
//! characters. Such characters are written as `\u{HEX}`. Ordinary names stay as they are.

use super::{Value, names};

const ESCAPE: &str = "\\u{";
const LIST_SEPARATOR: char = ';';
/// A spreadsheet runs a cell that starts with one of these.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];
/// The length of `10ffff}`.
const MAX_CODE_BYTES: usize = 7;

pub(crate) fn write(value: &Value<'_>) -> String {
    match value {
        Value::List(items) => Vec::from_iter(items.iter().map(|item| escape(item, true))).join(";"),
        other => escape(&other.text(), false),
    }
}

/// Reads the value of the field `name`.
pub(crate) fn read(name: &str, text: &str) -> Value<'static> {
    if !names::LISTS.contains(&name) {
        return Value::Text(unescape(text).into());
    }
    let items = crate::attributes::items(text);
    Value::List(items.map(|item| unescape(item).into()).collect())
}

pub(crate) fn escape(text: &str, is_in_list: bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (at, character) in text.char_indices() {
        let is_outermost = at == 0 || at + character.len_utf8() == text.len();
        let is_blank = character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}');
        if character.is_control()
            || matches!(character, '\u{fffe}' | '\u{ffff}')
            || (is_outermost && is_blank)
            || (is_in_list && character == LIST_SEPARATOR)
            || text[at..].starts_with(ESCAPE)
        {
            escaped.extend(character.escape_unicode());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Anything that is not a whole escape stays as it is.
pub(crate) fn unescape(mut text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    while let Some((before, after)) = text.split_once(ESCAPE) {
        plain.push_str(before);
        let end = after.bytes().take(MAX_CODE_BYTES).position(|b| b == b'}');
        let code = end.and_then(|end| u32::from_str_radix(&after[..end], 16).ok());
        text = match end.zip(code.and_then(char::from_u32)) {
            Some((end, character)) => {
                plain.push(character);
                &after[end + 1..]
            }
            None => {
                plain.push_str(ESCAPE);
                after
            }
        };
    }
    plain + text
}

/// Keeps a spreadsheet from running escaped text as a formula.
///
/// An apostrophe at the start makes a cell text. Some spreadsheets also start a new cell after each
/// semicolon, so the sign of a formula is escaped there.
pub(crate) fn guard_cell(escaped: &str) -> String {
    let mut cell = String::from(if is_guarded(escaped) { "'" } else { "" });
    let mut may_start_cell = false;
    for character in escaped.chars() {
        match may_start_cell && FORMULA_STARTS.contains(&character) {
            true => cell.extend(character.escape_unicode()),
            false => cell.push(character),
        }
        may_start_cell = character == ';' || (may_start_cell && matches!(character, ' ' | '"'));
    }
    cell
}

/// Removes the apostrophe that [`guard_cell`] has added.
pub(crate) fn unguard_cell(cell: &str) -> &str {
    let rest = cell.strip_prefix('\'');
    rest.filter(|rest| is_guarded(rest)).unwrap_or(cell)
}

/// A name such as `'=1` gets a second apostrophe, so that it is not read back as `=1`.
fn is_guarded(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(FORMULA_STARTS)
}
