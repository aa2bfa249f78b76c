//! The flags of every command that reads a graph, and the reading itself.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::engine::EngineArgs;
use super::netbox::{self, NetBoxArgs};
use super::read::ReadArgs;
use crate::analysis::{Network, Source};
use crate::cli::output::{self, progress};
use crate::proto;
use crate::topology::{Topology, likely_hosts};

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Reading the graph")]
pub(crate) struct GraphArgs {
    #[command(flatten)]
    pub(crate) file: ReadArgs,
    /// A table of groups and their members. May be repeated. When serving several graphs, write
    /// NAME=FILE
    #[arg(long, value_name = "FILE")]
    pub(crate) groups: Vec<PathBuf>,
    /// A table with a column named node, and further columns for aliases or attributes. May be
    /// repeated. When serving several graphs, write NAME=FILE
    #[arg(long, value_name = "FILE")]
    pub(crate) nodes: Vec<PathBuf>,
    /// Treat the nodes with this attribute as hosts, so that no path leads through them. May be
    /// repeated. When serving, NAME:KEY=VALUE applies to one graph only
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) no_transit: Vec<String>,
    /// Leave out the nodes and links with this attribute. May be repeated. When serving,
    /// NAME:KEY=VALUE applies to one graph only
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) exclude: Vec<String>,
    #[command(flatten)]
    pub(crate) netbox: NetBoxArgs,
    #[command(flatten)]
    pub(crate) oracle: EngineArgs,
    /// Whether the file may be written over while its graph is in use. A snapshot is then not mapped.
    #[arg(skip)]
    pub(crate) may_be_overwritten: bool,
}

impl GraphArgs {
    /// Reads the file, snapshot or NetBox and its side files, and prints their warnings.
    pub(crate) fn read(&self, path: &Path) -> anyhow::Result<Topology> {
        Ok(self.open(path)?.1.topology)
    }

    /// Like [`read`](Self::read), and also returns the name of the source for use in messages.
    pub(crate) fn open(&self, path: &Path) -> anyhow::Result<(String, Source)> {
        let (name, source) = self.open_quietly(path)?;
        self.print_warnings(&name, &source);
        Ok((name, source))
    }

    /// Like [`open`](Self::open), without the warnings about what was read.
    pub(crate) fn open_quietly(&self, path: &Path) -> anyhow::Result<(String, Source)> {
        let (name, source) = match netbox::address(path)? {
            Some(address) => {
                let topology = self.netbox.read(&address, &self.file.options())?;
                (netbox::name(&address), topology.into())
            }
            None => (path.display().to_string(), self.open_file(path)?),
        };
        Ok((name, source.amend(|topology| self.amend(topology))?))
    }

    pub(crate) fn print_warnings(&self, name: &str, source: &Source) {
        for warning in source.topology.warnings() {
            output::note("warning", format_args!("{name}: {warning}"));
        }
        if source.is_snapshot() && self.file.options().all_links {
            let warning = "--all-links has no effect on a snapshot; give it to reachd build";
            output::note("warning", format_args!("{name}: {warning}"));
        }
        for role in likely_hosts(&source.topology) {
            if role.may_carry_paths() {
                output::note("warning", format_args!("{name}: {}", role.advice()));
            }
        }
    }

    fn open_file(&self, path: &Path) -> anyhow::Result<Source> {
        if path.is_dir() {
            return Ok(Topology::open(path, &self.file.options())?.into());
        }
        let name = path.display().to_string();
        let (file, length) = progress::open(path)?;
        let options = self.file.options();
        let mapped = match self.may_be_overwritten {
            true => None,
            false => Source::map(&file, &name, options.limits)?,
        };
        let source = match mapped {
            Some(source) => source,
            None => {
                let bar = progress::bar("reading", length);
                Source::read::<anyhow::Error>(bar.wrap_read(file), &name, &options)?
            }
        };
        Ok(source)
    }

    /// Adds the side files, and applies the selectors.
    fn amend(&self, mut topology: Topology) -> anyhow::Result<Topology> {
        let options = self.file.options();
        for path in &self.nodes {
            let (file, _) = progress::open(path)?;
            topology = topology.with_nodes(file, &path.display().to_string(), &options)?;
        }
        for path in &self.groups {
            let (file, _) = progress::open(path)?;
            topology = topology.with_groups(file, &path.display().to_string(), &options)?;
        }
        for selector in &self.no_transit {
            topology = topology.with_hosts(selector).context("--no-transit")?;
        }
        topology.without(&self.exclude).context("--exclude")
    }

    /// The files of nodes and of groups.
    pub(crate) fn side_files(&self) -> impl Iterator<Item = &Path> {
        self.nodes.iter().chain(&self.groups).map(PathBuf::as_path)
    }

    /// Like [`read`](Self::read), and also builds the oracle unless a snapshot has it.
    pub(crate) fn load(&self, path: &Path) -> anyhow::Result<Network> {
        let (name, source) = self.open(path)?;
        self.build(&name, source)
    }

    pub(crate) fn build(&self, name: &str, source: Source) -> anyhow::Result<Network> {
        let is_snapshot = source.is_snapshot();
        let choices = self.oracle.choices();
        let network = progress::with_build_bar(|progress| source.build(&choices, progress));
        let network = network.context(name.to_owned())?;
        self.oracle
            .warn_of_unused_seed(network.oracle().engine().is_exact());
        if is_snapshot && !self.may_be_overwritten && network.has_cache() && !network.is_mapped() {
            let cause = "the snapshot's is stale, damaged, compressed or for other options";
            output::note(
                "note",
                format_args!("{name}: built the index again, as {cause}"),
            );
        }
        Ok(network)
    }

    /// The same choices, for a server to apply.
    pub(crate) fn to_proto(&self) -> proto::BuildOptions {
        proto::BuildOptions {
            no_transit: self.no_transit.clone(),
            exclude: self.exclude.clone(),
            ..self.oracle.to_proto(self.file.to_proto())
        }
    }
}
