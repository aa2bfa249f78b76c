//! The lines of a file of scenarios, and the tally of how they fared.

use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::Path;

use anyhow::Context;
use encoding_rs_io::DecodeReaderBytesBuilder;
use indicatif::ProgressDrawTarget;

use super::{output, progress};
use crate::topology::formats::decompress;

const MAX_LINE_BYTES: u64 = 256 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A line with its number.
pub(super) type Line = (usize, Vec<u8>);

pub(super) struct ScenarioFile {
    name: String,
    source: Box<dyn Read + Send>,
    length: Option<u64>,
}

impl ScenarioFile {
    /// `-` is standard input.
    pub(super) fn open(path: &Path) -> anyhow::Result<(Self, Tally)> {
        let (name, source, length): (_, Box<dyn Read + Send>, _) = if path == Path::new("-") {
            ("standard input".to_owned(), Box::new(io::stdin()), None)
        } else {
            let (file, length) = progress::open(path)?;
            (path.display().to_string(), Box::new(file), length)
        };
        let tally = Tally {
            name: name.clone(),
            ..Tally::default()
        };
        Ok((
            Self {
                name,
                source,
                length,
            },
            tally,
        ))
    }

    /// A progress bar shows until the lines are dropped.
    pub(super) fn lines(self) -> anyhow::Result<impl Iterator<Item = anyhow::Result<Line>> + Send> {
        let name = self.name;
        let bar = progress::bar("sweeping", self.length);
        if io::stdout().is_terminal() {
            // The results show the progress, and a bar would garble them.
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        let source = decompress(bar.wrap_read(self.source)).context(name.clone())?;
        // PowerShell writes UTF-16, with a byte-order mark. All else is taken for UTF-8.
        let source = DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .build(source);
        Ok(lines(BufReader::new(source)).map(move |line| line.with_context(|| name.clone())))
    }
}

#[derive(Default)]
pub(super) struct Tally {
    name: String,
    total: u64,
    errors: u64,
    first_error: Option<String>,
}

impl Tally {
    pub(super) fn count(&mut self, error: Option<String>) {
        self.total += 1;
        self.errors += u64::from(error.is_some());
        self.first_error = self.first_error.take().or(error);
    }

    /// An error if any scenario was refused.
    pub(super) fn finish(self) -> anyhow::Result<()> {
        let (name, errors, total) = (self.name, self.errors, self.total);
        if let Some(first) = self.first_error {
            anyhow::bail!("{name}: {errors} of {total} scenarios were refused, first on {first}");
        }
        if total == 0 {
            output::note("warning", format_args!("{name}: there are no scenarios"));
        }
        Ok(())
    }
}

/// The lines that are not blank, numbered from 1, up to the first error.
fn lines(source: impl BufRead) -> impl Iterator<Item = anyhow::Result<Line>> {
    let mut source = Some(source);
    let numbered = (1..).map_while(move |number| {
        let line = read_line(source.as_mut()?).with_context(|| format!("line {number}"));
        source.take_if(|_| line.is_err());
        Some(line.transpose()?.map(|line| (number, line)))
    });
    numbered.filter(|line| !matches!(line, Ok((_, line)) if line.is_empty()))
}

fn read_line(source: &mut impl BufRead) -> anyhow::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    let length = source
        .take(MAX_LINE_BYTES + 1)
        .read_until(b'\n', &mut line)? as u64;
    anyhow::ensure!(
        length <= MAX_LINE_BYTES,
        "over the limit of {MAX_LINE_BYTES} bytes"
    );
    if line.starts_with(BYTE_ORDER_MARK) {
        line.drain(..BYTE_ORDER_MARK.len());
    }
    line.truncate(line.trim_ascii_end().len());
    Ok((length > 0).then_some(line))
}
