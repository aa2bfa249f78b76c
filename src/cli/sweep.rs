//! `reachd sweep`: a stream of failure scenarios against one graph file.

use std::io::{self, BufRead, BufReader, IsTerminal, Read, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use encoding_rs_io::DecodeReaderBytesBuilder;
use indicatif::ProgressDrawTarget;

use super::graph_args::GraphArgs;
use super::{output, progress, scenario};
use crate::analysis::sweep::sweep;
use crate::topology::formats::decompress;

const MAX_LINE_BYTES: u64 = 256 << 20;
const MAX_THREADS: i64 = 1024;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(clap::Args)]
pub(super) struct Args {
    /// The graph
    file: PathBuf,
    /// JSON lines with "id", "nodes", "links", "groups" and "pairs"; - is standard input
    #[arg(long, value_name = "FILE")]
    scenarios: PathBuf,
    /// How many scenarios to answer at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    threads: Option<u16>,
    #[command(flatten)]
    graph: GraphArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    // A mistyped path is told now, and not after a long build.
    let is_stdin = args.scenarios == Path::new("-");
    let file = (!is_stdin)
        .then(|| progress::open(&args.scenarios))
        .transpose()?;
    let network = args.graph.load(&args.file)?;
    let threads = args.threads.and_then(|n| NonZeroUsize::new(n.into()));
    let threads = threads.or(std::thread::available_parallelism().ok());
    let name = || match is_stdin {
        true => "standard input".to_owned(),
        false => args.scenarios.display().to_string(),
    };

    let (source, length): (Box<dyn Read + Send>, _) = match file {
        Some((file, length)) => (Box::new(file), length),
        None => (Box::new(io::stdin()), None),
    };
    let bar = progress::bar("sweeping", length);
    if io::stdout().is_terminal() {
        // The results show the progress, and a bar would garble them.
        bar.set_draw_target(ProgressDrawTarget::hidden());
    }
    let source = decompress(bar.wrap_read(source)).with_context(name)?;
    // PowerShell writes UTF-16, with a byte-order mark. All else is taken for UTF-8.
    let source = DecodeReaderBytesBuilder::new()
        .utf8_passthru(true)
        .build(source);

    let mut out = io::stdout().lock();
    let (mut total, mut errors, mut first_error) = (0, 0, None);
    sweep(
        lines(BufReader::new(source)),
        threads.unwrap_or(NonZeroUsize::MIN),
        |line| line.map(|(number, line)| scenario::evaluate(&network, number, &line)),
        |outcome| {
            let outcome = outcome.with_context(name)?;
            total += 1_u64;
            errors += u64::from(outcome.error.is_some());
            first_error = first_error.take().or(outcome.error);
            anyhow::Ok(writeln!(out, "{}", outcome.json)?)
        },
    )?;
    drop(bar);
    if let Some(first) = first_error {
        anyhow::bail!(
            "{}: {errors} of {total} scenarios were refused, first on {first}",
            name()
        );
    }
    if total == 0 {
        output::note(
            "warning",
            format_args!("{}: there are no scenarios", name()),
        );
    }
    Ok(ExitCode::SUCCESS)
}

/// The lines that are not blank, numbered from 1, up to the first error.
fn lines(source: impl BufRead) -> impl Iterator<Item = anyhow::Result<(usize, Vec<u8>)>> {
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
