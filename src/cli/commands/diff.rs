//! `reachd diff`: what differs between two graph files.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use serde_json::json;

use crate::cli::flags::graph::GraphArgs;
use crate::cli::output;
use crate::proto::{ListLimit, topology_diff};

/// Compare two graphs: their nodes and links, and the paths to some vantages
#[derive(clap::Args)]
pub(super) struct Args {
    /// The old graph: a file, a folder, or netbox+URL
    old: PathBuf,
    /// The new graph. The flags for reading apply to both graphs
    new: PathBuf,
    /// List the nodes that lose or gain their path to this node. May be repeated
    #[arg(long, value_name = "NODE")]
    vantage: Vec<String>,
    /// The most items in each list. The counts are always whole
    #[arg(long, value_name = "N", default_value_t = 100)]
    limit: usize,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    graph: GraphArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (old, new) = (args.graph.read(&args.old)?, args.graph.read(&args.new)?);
    for name in &args.vantage {
        let found = new
            .node(name)
            .or_else(|error| old.find_node(name).ok_or(error));
        found.context("--vantage")?;
    }
    let limit = ListLimit {
        items: args.limit,
        bytes: usize::MAX,
    };
    let diff = topology_diff([&old, &new], &args.vantage, std::iter::empty(), limit);
    match args.json {
        true => output::json(&json!(diff))?,
        false => output::diff::print(&diff)?,
    }
    Ok(ExitCode::SUCCESS)
}
