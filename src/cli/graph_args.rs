//! The flags of every command that reads a graph, and the reading itself.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::read_args::ReadArgs;
use super::{output, progress};
use crate::analysis::Network;
use crate::oracle::OracleOptions;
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
    /// The kind of oracle
    #[arg(long, value_enum, default_value_t = Engine::Exact)]
    engine: Engine,
    /// The range search of the exact engine
    #[arg(long, value_enum, default_value_t = Method::Count)]
    method: Method,
    /// The number of node failures up to which the time bound holds; answers are exact beyond it
    #[arg(long, value_name = "N", default_value_t = OracleOptions::DEFAULT_D_STAR)]
    d_star: u32,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Engine {
    Exact,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    Count,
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
        let options = match (self.engine, self.method) {
            (Engine::Exact, Method::Count) => OracleOptions::default().with_d_star(self.d_star),
        };
        progress::of_build(|progress| Network::build_with_progress(topology, &options, progress))
            .context(name)
    }

    /// The same choices, for a server to apply.
    pub(super) fn to_proto(&self) -> proto::BuildOptions {
        let engine = match self.engine {
            Engine::Exact => proto::Engine::Exact,
        };
        proto::BuildOptions {
            engine: engine.into(),
            d_star: Some(self.d_star),
            ..self.file.to_proto()
        }
    }
}
