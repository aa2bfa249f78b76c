//! The flags of every command that reads a graph, and the reading itself.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::engine_args::EngineArgs;
use super::read_args::ReadArgs;
use super::{output, progress};
use crate::analysis::{Network, Source};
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
    /// Reads the file or snapshot and its groups, and tells their warnings.
    pub(super) fn read(&self, path: &Path) -> anyhow::Result<Topology> {
        Ok(self.open(path)?.topology)
    }

    fn open(&self, path: &Path) -> anyhow::Result<Source> {
        let name = path.display().to_string();
        let (file, length) = progress::open(path)?;
        let options = self.file.options();
        let mut source = match Source::map(&file, &name, options.limits)? {
            Some(source) => source,
            None => {
                let bar = progress::bar("reading", length);
                Source::read::<anyhow::Error>(bar.wrap_read(file), &name, &options)?
            }
        };
        for path in &self.groups {
            let (file, _) = progress::open(path)?;
            let name = path.display().to_string();
            source.topology = source.topology.with_groups(file, &name, &options)?;
        }
        for warning in source.topology.warnings() {
            output::note("warning", format_args!("{name}: {warning}"));
        }
        Ok(source)
    }

    /// As [`read`](Self::read), and builds the oracle unless a snapshot has it.
    pub(super) fn load(&self, path: &Path) -> anyhow::Result<Network> {
        let source = self.open(path)?;
        let (name, is_snapshot) = (path.display().to_string(), source.is_snapshot());
        let choices = self.oracle.choices();
        let network = progress::of_build(|progress| source.build(&choices, progress));
        let network = network.context(name.clone())?;
        self.oracle
            .warn_of_unused_seed(network.oracle().engine().is_exact());
        if is_snapshot && network.has_cache() && !network.is_mapped() {
            let cause = "the snapshot's is stale, damaged, compressed or for other options";
            output::note(
                "note",
                format_args!("{name}: built the index again, as {cause}"),
            );
        }
        Ok(network)
    }

    /// The same choices, for a server to apply.
    pub(super) fn to_proto(&self) -> proto::BuildOptions {
        self.oracle.to_proto(self.file.to_proto())
    }
}
