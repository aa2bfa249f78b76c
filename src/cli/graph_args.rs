//! The flags of every command that reads a graph, and the reading itself.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::engine_args::EngineArgs;
use super::read_args::ReadArgs;
use super::{output, progress};
use crate::analysis::Network;
use crate::server::proto;
use crate::topology::Topology;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading the graph")]
pub(super) struct GraphArgs {
    #[command(flatten)]
    pub(super) file: ReadArgs,
    /// A table of groups and their members; may be repeated. When serving several graphs, NAME=FILE
    #[arg(long, value_name = "FILE")]
    pub(super) groups: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) oracle: EngineArgs,
}

impl GraphArgs {
    /// Reads the file and its groups, and tells their warnings.
    pub(super) fn read(&self, path: &Path) -> anyhow::Result<Topology> {
        let name = path.display().to_string();
        let (file, length) = progress::open(path)?;
        let bar = progress::bar("reading", length);
        let options = self.file.options();
        let mut topology = Topology::read(bar.wrap_read(file), &name, &options)?;
        drop(bar);
        for path in &self.groups {
            let (file, _) = progress::open(path)?;
            topology = topology.with_groups(file, &path.display().to_string(), &options)?;
        }
        for warning in topology.warnings() {
            output::note("warning", format_args!("{name}: {warning}"));
        }
        Ok(topology)
    }

    /// As [`read`](Self::read), and builds the oracle.
    pub(super) fn load(&self, path: &Path) -> anyhow::Result<Network> {
        let topology = self.read(path)?;
        let name = path.display().to_string();
        let options = self.oracle.options();
        progress::of_build(|progress| Network::build_with_progress(topology, &options, progress))
            .context(name)
    }

    /// The same choices, for a server to apply.
    pub(super) fn to_proto(&self) -> proto::BuildOptions {
        self.oracle.to_proto(self.file.to_proto())
    }
}
