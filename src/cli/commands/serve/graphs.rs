//! The graphs that a server is given, in `--graph` and in the config file, and their load at its start.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::ensure;

use super::per_graph::split_by_graph;
use super::plan::{NamedGraph, Occasion, Plan};
use super::source::ServedSource;
use crate::catalog::Catalog;
use crate::cli::config::Config;
use crate::cli::flags::graph::GraphArgs;
use crate::cli::flags::netbox;
use crate::monitor::settings::MonitorSettings;
use crate::refresh::Refresher;
use crate::topology::{Quoted, near_miss};

/// What the command line says about graphs. It cannot change while the server runs.
pub(super) struct GraphFlags {
    /// The values of `--graph`.
    pub(super) graphs: Vec<(String, PathBuf)>,
    pub(super) reading: GraphArgs,
    /// Whether graphs outlive the process.
    pub(super) is_durable: bool,
}

pub(super) struct Sources {
    flagged: Vec<NamedGraph>,
    pub(super) configured: Vec<NamedGraph>,
}

impl GraphFlags {
    /// Refuses graphs and monitors that do not fit together, before anything is read.
    pub(super) fn check(&self, config: &Config) -> anyhow::Result<()> {
        let mut seen = HashSet::new();
        for (name, _) in &self.graphs {
            ensure!(seen.insert(name), "--graph names {} twice", Quoted(name));
        }
        for graph in &config.graphs {
            let (file, name) = (&config.name, Quoted(&graph.name));
            ensure!(
                seen.insert(&graph.name),
                "{file}: graph {name} is named twice, here or in --graph"
            );
        }
        let names = self.names(config);
        let is_missing = |graph: &str| !names.contains(&graph) && !self.is_durable;
        if let Some(monitor) = config.monitors.iter().find(|one| is_missing(&one.graph)) {
            let advice = match near_miss(&monitor.graph, &names) {
                Some(name) => format!("did you mean {}?", Quoted(&name)),
                None => "add it under graphs".to_owned(),
            };
            let (file, graph) = (&config.name, Quoted(&monitor.graph));
            anyhow::bail!("{file}: a monitor watches graph {graph}, which is not loaded; {advice}");
        }
        let sources = || self.graphs.iter().map(|(_, source)| source);
        ensure!(
            have_one_netbox(sources())?,
            "--graph names two NetBoxes, and the token of one may not go to the other; load the second with `reachd remote load`"
        );
        let without_token = config.graphs.iter().filter(|graph| !graph.has_own_token());
        ensure!(
            have_one_netbox(sources().chain(without_token.map(|graph| &graph.source)))?,
            "{}: two NetBoxes would get the same token; give each its own token_file",
            config.name
        );
        Ok(())
    }

    fn names<'a>(&'a self, config: &'a Config) -> Vec<&'a str> {
        let configured = config.graphs.iter().map(|graph| &*graph.name);
        Vec::from_iter(self.graphs.iter().map(|graph| &*graph.0).chain(configured))
    }

    /// Gives each graph the flags that apply to it.
    pub(super) fn sources(&self, config: &Config) -> anyhow::Result<Sources> {
        let mut readings = split_by_graph(&self.reading, &self.names(config))?.into_iter();
        let named = |name: &String, path: &PathBuf, reading, refresh| {
            anyhow::Ok(NamedGraph {
                name: name.clone(),
                source: Arc::new(ServedSource::new(path.clone(), reading)?),
                refresh,
            })
        };
        let flagged = (self.graphs.iter().zip(&mut readings))
            .map(|((name, path), flags)| named(name, path, flags, None))
            .collect::<Result<_, _>>()?;
        let configured = (config.graphs.iter().zip(readings))
            .map(|(one, flags)| named(&one.name, &one.source, one.reading(flags), one.refresh))
            .collect::<Result<_, _>>()?;
        Ok(Sources {
            flagged,
            configured,
        })
    }

    /// Loads the graphs into `catalog`, and checks the monitors' vantages against them.
    pub(super) async fn load(
        &self,
        sources: &Sources,
        config: &Config,
        catalog: Arc<Catalog>,
    ) -> anyhow::Result<Vec<Arc<Refresher>>> {
        let mut plan = Plan::new(catalog, Occasion::Start);
        // Each graph is installed at once, so that only one is in memory beside its stored version.
        for graph in &sources.flagged {
            match self.is_durable {
                true => plan.read(graph).await?,
                false => plan.read_once(graph).await?,
            }
            plan.install().await?;
        }
        for graph in &sources.configured {
            config.about_graph(&graph.name, plan.read(graph).await)?;
            plan.install().await?;
        }
        for monitor in &config.monitors {
            self.check_vantages(config, monitor, &plan).await?;
        }
        Ok(plan.refreshers)
    }

    /// Refuses a vantage of `monitor` that its graph lacks, if that graph is what its source gives.
    pub(super) async fn check_vantages(
        &self,
        config: &Config,
        monitor: &MonitorSettings,
        plan: &Plan,
    ) -> anyhow::Result<()> {
        let graph = &*monitor.graph;
        match plan.network(graph).await {
            // Only a running server can be sent a better version of these graphs.
            Some(_) if !self.names(config).contains(&graph) || plan.is_behind(graph) => {}
            // The server ran with this graph, so it must be able to start with it.
            Some(network) if plan.has_changed_while_served(graph) => {
                if let Err(error) = config.check_vantages_of(monitor, network.topology()) {
                    tracing::warn!(graph, "its monitor lacks a vantage: {error:#}");
                }
            }
            Some(network) => config.check_vantages_of(monitor, network.topology())?,
            None => tracing::warn!(
                graph,
                "its monitor cannot work yet: no graph {}",
                Quoted(graph)
            ),
        }
        Ok(())
    }
}

/// Whether `sources` name at most one NetBox.
fn have_one_netbox<'a>(sources: impl Iterator<Item = &'a PathBuf>) -> anyhow::Result<bool> {
    let netboxes = sources.filter_map(|source| netbox::address(source).transpose());
    let netboxes = netboxes.collect::<Result<Vec<_>, _>>()?;
    Ok(netboxes.iter().all(|one| one.is_same_netbox(&netboxes[0])))
}
