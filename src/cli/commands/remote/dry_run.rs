//! The flags that ask for a dry run of a change.

use tonic::{Code, Status};

#[derive(clap::Args)]
pub(super) struct DryRunArgs {
    /// Show what would change, and change nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    /// With --dry-run, list the nodes that lose or gain their path to this node. May be repeated. By
    /// default the vantages are those of the graph's monitors
    #[arg(long, value_name = "NODE", requires = "dry_run")]
    pub(super) vantage: Vec<String>,
    /// With --dry-run, the most items in each list: 100 by default, and at most 1000
    #[arg(long, value_name = "N", requires = "dry_run")]
    pub(super) limit: Option<u32>,
}

/// A dry run is a call of its own, which a server of an earlier release does not have.
pub(super) fn explain_refusal(status: Status) -> anyhow::Error {
    match status.code() {
        Code::Unimplemented => {
            anyhow::anyhow!("this server is too old for --dry-run; nothing was changed")
        }
        _ => status.into(),
    }
}
