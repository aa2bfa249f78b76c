//! From bytes to numbered lines of text.

use super::error::{Cause, Fault};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Checks that `bytes` are UTF-8 text, and makes every line end in `\n` or `\r\n`.
pub(super) fn decode(mut bytes: Vec<u8>) -> Result<String, Fault> {
    if bytes.contains(&0) {
        let message = "this is UTF-16 or binary data; save the file as UTF-8 text";
        return Err(Cause::malformed(message).into());
    }
    if bytes.contains(&b'\r') {
        for at in 0..bytes.len() {
            if bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n') {
                bytes[at] = b'\n';
            }
        }
    }
    String::from_utf8(bytes).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
        let message = "this line is not UTF-8; save the file as UTF-8 text";
        Fault::at(line, Cause::malformed(message))
    })
}

/// The lines that are not blank, numbered from 1.
///
/// Any line may open with a byte-order mark, since files get joined end to end.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let lines = text.lines();
    let unmarked = lines.map(|line| line.trim_start_matches(BYTE_ORDER_MARK));
    (1..)
        .zip(unmarked)
        .filter(|(_, line)| !line.trim_start().is_empty())
}
