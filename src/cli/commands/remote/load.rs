//! `reachd remote load`: sends a file, or a snapshot of a folder or NetBox, in chunks, and follows its build.

use std::convert::Infallible;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Context;
use futures_util::stream;

use super::Remote;
use super::dry_run::{DryRunArgs, explain_refusal};
use crate::analysis::Network;
use crate::blocking::off_thread;
use crate::cli::flags::graph::GraphArgs;
use crate::cli::flags::netbox;
use crate::cli::output::{self, progress};
use crate::oracle::OracleOptions;
use crate::proto::{DiffGraphRequest, GetGraphRequest, GroupFile, LoadGraphRequest, NodeFile};
use crate::topology::Topology;

const CHUNK_BYTES: u64 = 1 << 20;

/// Send a graph to the server. It replaces any graph of that name, whose sessions are kept
#[derive(clap::Args)]
pub(super) struct Args {
    /// The name to serve the graph under
    graph: String,
    /// The graph. A file is sent unchanged. A folder or netbox+URL is read on this machine first
    file: PathBuf,
    #[command(flatten)]
    dry_run: DryRunArgs,
    #[command(flatten)]
    reading: GraphArgs,
}

pub(super) async fn run(remote: &mut Remote, args: Args) -> anyhow::Result<()> {
    let address = netbox::address(&args.file)?;
    let name = (address.as_ref()).map_or(args.file.display().to_string(), netbox::name);
    let mut messages = vec![LoadGraphRequest {
        graph: args.graph.clone(),
        file_name: address
            .as_ref()
            .map_or(file_name(&args.file), |_| "NetBox".into()),
        options: Some(args.reading.to_proto()),
        ..LoadGraphRequest::default()
    }];
    // Read to the end first: a stream that stopped at a read error would load half a graph.
    messages.extend(match address {
        Some(address) => {
            let reading = args.reading.clone();
            // The server gets neither the URL nor the token.
            let read = move || snapshot(reading.netbox.read(&address, &reading.file.options())?);
            chunks(&*off_thread(read).await?)?
        }
        None if args.file.is_dir() => {
            let topology = Topology::open(&args.file, &args.reading.file.options())?;
            chunks(&*snapshot(topology)?)?
        }
        None => File::open(&args.file)
            .and_then(chunks)
            .context(name.clone())?,
    });
    let read = |path: &PathBuf| {
        let data = std::fs::read(path).with_context(|| path.display().to_string());
        data.map(|data| (file_name(path), data))
    };
    for path in &args.reading.nodes {
        let (file_name, data) = read(path)?;
        messages.push(LoadGraphRequest {
            node_files: vec![NodeFile { file_name, data }],
            ..LoadGraphRequest::default()
        });
    }
    for path in &args.reading.groups {
        let (file_name, data) = read(path)?;
        messages.push(LoadGraphRequest {
            group_files: vec![GroupFile { file_name, data }],
            ..LoadGraphRequest::default()
        });
    }
    let sizes = messages.iter().flat_map(|message| {
        let group_files = message.group_files.iter().map(|file| &file.data);
        group_files
            .chain(message.node_files.iter().map(|file| &file.data))
            .chain([&message.data])
            .map(|data| data.len() as u64)
    });
    messages[0].size = Some(sizes.sum());
    if args.dry_run.dry_run {
        return dry_run(remote, messages, args.dry_run, &name).await;
    }

    let mut client = remote.client.clone();
    let response = tokio::select! {
        response = client.load_graph(stream::iter(messages)) => response?.into_inner(),
        never = follow_build(remote, &args.graph) => match never {},
    };
    let is_exact = response.info.as_ref().is_some_and(|info| info.exact);
    args.reading.oracle.warn_of_unused_seed(is_exact);
    for warning in &response.warnings {
        output::note("warning", format_args!("{name}: {warning}"));
    }
    remote.print(&response, || output::fields(&serde_json::json!(response)))
}

async fn dry_run(
    remote: &mut Remote,
    load: Vec<LoadGraphRequest>,
    args: DryRunArgs,
    name: &str,
) -> anyhow::Result<()> {
    let mut messages = Vec::from_iter(load.into_iter().map(DiffGraphRequest::from));
    (messages[0].vantages, messages[0].limit) = (args.vantage, args.limit.unwrap_or(0));
    let response = remote.client.diff_graph(stream::iter(messages)).await;
    let response = response.map_err(explain_refusal)?.into_inner();
    super::warn_if_stale(response.stale);
    for warning in &response.warnings {
        output::note("warning", format_args!("{name}: {warning}"));
    }
    remote.print(&response, || {
        response.diff.iter().try_for_each(output::diff::print)
    })
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}

/// The server applies side files and selectors to this as it does to a file.
fn snapshot(topology: Topology) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Network::build(topology, &OracleOptions::default())?.write_without_index(&mut bytes)?;
    Ok(bytes)
}

fn chunks(mut source: impl Read) -> io::Result<Vec<LoadGraphRequest>> {
    let mut chunks = Vec::new();
    loop {
        let mut chunk = LoadGraphRequest::default();
        if (&mut source)
            .take(CHUNK_BYTES)
            .read_to_end(&mut chunk.data)?
            == 0
        {
            return Ok(chunks);
        }
        chunks.push(chunk);
    }
}

/// Shows the server's progress until it is dropped.
async fn follow_build(remote: &mut Remote, graph: &str) -> Infallible {
    let bar = progress::bar("loading", Some(100));
    while !bar.is_hidden() {
        tokio::time::sleep(progress::TICK).await;
        let graph = graph.to_owned();
        let response = remote
            .client
            .get_graph(GetGraphRequest {
                graph,
                min_revision: 0,
            })
            .await;
        if let Some(share) = response
            .ok()
            .and_then(|r| r.into_inner().info?.build_progress)
        {
            bar.set_position((share * 100.0) as u64);
        }
    }
    std::future::pending().await
}
