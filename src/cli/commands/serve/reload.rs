//! Reads the config file again while the server runs.

use std::path::PathBuf;
use std::sync::Arc;

use super::graphs::GraphFlags;
use super::plan::{NamedGraph, Occasion, Plan};
use crate::blocking::off_thread;
use crate::catalog::Catalog;
use crate::cli::config::Config;
use crate::jobs::Jobs;
use crate::topology::Quoted;

pub(super) struct Reloader {
    pub(super) path: PathBuf,
    pub(super) flags: GraphFlags,
    /// The default of `external_url`.
    pub(super) own_url: String,
    pub(super) catalog: Arc<Catalog>,
    pub(super) jobs: Arc<Jobs>,
    /// The graphs of the config that is in force.
    pub(super) graphs: Vec<NamedGraph>,
}

impl Reloader {
    pub(super) async fn reload(&mut self) {
        let outcome = self.try_reload().await;
        self.jobs.set_config_in_use(outcome.is_ok());
        match outcome {
            Ok(()) => tracing::info!("reloaded the config"),
            Err(error) => tracing::error!("keeping the old config: {error:#}"),
        }
    }

    async fn try_reload(&mut self) -> anyhow::Result<()> {
        let path = self.path.clone();
        let config = off_thread(move || Config::read(&path)).await?;
        self.flags.check(&config)?;
        let graphs = self.flags.sources(&config)?.configured;

        let mut plan = Plan::new(self.catalog.clone(), Occasion::Reload);
        let mut kept_refreshers = Vec::new();
        for graph in &graphs {
            let old = self.graphs.iter().find(|old| old.name == graph.name);
            match old.filter(|old| old.source.is_same(&graph.source)) {
                // A signal that is meant for a new token must not load a file that nobody has checked.
                Some(_) if graph.refresh.is_none() => {}
                Some(old) if old.refresh == graph.refresh => {
                    kept_refreshers.extend(self.jobs.refresher(&graph.name));
                }
                _ => config.about_graph(&graph.name, plan.read(graph).await)?,
            }
        }
        self.check_vantages(&config, &plan).await?;
        plan.check_room()?;

        // A refresher of the old source would undo the new graph.
        let old_refreshers = self.jobs.refreshers();
        self.jobs.set_refreshers(kept_refreshers.clone());
        let mut untouched = self.graphs.clone();
        untouched.retain(|old| !plan.replaces(&old.name));
        if let Err(error) = plan.install().await {
            // Some graphs may have been replaced, so the next reload must read their sources again.
            self.graphs = untouched;
            self.jobs.set_refreshers(old_refreshers.to_vec());
            return Err(error);
        }
        (self.jobs).set_refreshers([kept_refreshers, plan.refreshers].concat());
        self.jobs.set_monitors(config.monitors_at(&self.own_url));

        for warning in config.warnings() {
            tracing::warn!("{warning}");
        }
        self.warn_of_removed_graphs(&graphs);
        self.graphs = graphs;
        Ok(())
    }

    /// A monitor that has lost its vantage earlier must not keep every later config out.
    async fn check_vantages(&self, config: &Config, plan: &Plan) -> anyhow::Result<()> {
        for monitor in &config.monitors {
            let running = self.jobs.monitor(&monitor.graph, &monitor.session);
            let is_same = running.is_some_and(|old| old.settings.vantages == monitor.vantages);
            if !is_same || plan.replaces(&monitor.graph) {
                self.flags.check_vantages(config, monitor, plan).await?;
            }
        }
        Ok(())
    }

    fn warn_of_removed_graphs(&self, graphs: &[NamedGraph]) {
        let is_removed = |old: &&NamedGraph| graphs.iter().all(|new| new.name != old.name);
        let until = match self.flags.is_durable {
            true => "",
            false => " or restart the server",
        };
        for graph in self.graphs.iter().filter(is_removed) {
            tracing::warn!(
                "graph {} has left the config; it is served as it is, until you delete it{until}",
                Quoted(&graph.name)
            );
        }
    }
}
