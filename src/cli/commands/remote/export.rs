//! `reachd remote export`: a served graph as a file.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;

use super::Remote;
use crate::analysis::replace_file;
use crate::proto::ExportGraphRequest;
use crate::topology::ExportFormat;

/// Write a graph as a file that reads back with the same answers
#[derive(clap::Args)]
pub(super) struct Args {
    /// The graph's name
    graph: String,
    /// csv, graphml or node-link. By default the ending of the output file decides, or else it is
    /// node-link
    #[arg(long)]
    format: Option<ExportFormat>,
    /// The file to write, in place of standard output. It is replaced only by a whole export
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) async fn run(remote: &mut Remote, args: Args) -> anyhow::Result<()> {
    let by_ending = || args.output.as_ref()?.extension()?.to_str()?.parse().ok();
    let format = (args.format.or_else(by_ending)).unwrap_or(ExportFormat::NodeLink);
    anyhow::ensure!(
        !remote.json || format == ExportFormat::NodeLink,
        "--json does not go with the format {}",
        format.as_str()
    );
    let request = ExportGraphRequest {
        graph: args.graph,
        format: format.as_str().to_owned(),
        min_revision: 0,
    };
    let mut chunks = remote.client.export_graph(request).await?.into_inner();
    let (mut data, mut is_stale) = (Vec::new(), false);
    while let Some(chunk) = chunks.message().await? {
        data.extend(chunk.data);
        is_stale |= chunk.stale;
    }
    super::warn_if_stale(is_stale);
    let Some(path) = &args.output else {
        return Ok(io::stdout().write_all(&data)?);
    };
    // A rename would replace a device such as /dev/stdout, where a write is meant.
    let written = match path.exists() && !path.is_file() || path.is_symlink() {
        true => std::fs::write(path, &data),
        false => replace_file(path, |mut file| file.write_all(&data)),
    };
    written.with_context(|| path.display().to_string())
}
