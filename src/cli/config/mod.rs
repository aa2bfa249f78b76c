//! The config file, which names graphs and monitors. `docs/reference/config.md` describes it.

mod graph;
mod monitor;
mod server;
#[cfg(test)]
mod tests;
mod values;

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;

use anyhow::Context;

use crate::monitor::settings::MonitorSettings;
use crate::topology::{Quoted, Topology, YamlFile};
pub(crate) use graph::GraphConfig;
use values::Value;

const TOP_KEYS: &[&str] = &["graphs", "monitors"];

#[derive(Default)]
pub(crate) struct Config {
    /// The path of the file, for messages.
    pub(crate) name: String,
    pub(crate) graphs: Vec<GraphConfig>,
    /// Each has a session of its own. Its graph need not be among `graphs`.
    pub(crate) monitors: Vec<MonitorSettings>,
}

impl Config {
    /// Reads and checks the file, and the secrets that it names. It reads no graph and calls no server.
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        let name = path.display().to_string();
        let file = YamlFile::read(File::open(path).context(name.clone())?, &name)?;
        let empty = || format!("{name}: the file is empty; expected graphs and monitors");
        let folder = path.parent().unwrap_or(Path::new(""));
        let top = Value::root(file.root().with_context(empty)?, folder).mapping(TOP_KEYS)?;

        let mut graphs = Vec::<GraphConfig>::new();
        for (name, value) in top.optional("graphs", Value::entries)?.unwrap_or_default() {
            graphs.push(GraphConfig::read(name, value)?);
        }
        let mut sessions = HashSet::new();
        let monitors = top.list("monitors", |value| {
            let monitor = monitor::read_monitor(value)?;
            if !sessions.insert((monitor.graph.clone(), monitor.session.clone())) {
                let (session, graph) = (Quoted(&monitor.session), Quoted(&monitor.graph));
                return Err(value.error(format!(
                    "two monitors write session {session} of graph {graph}; give each its own session"
                )));
            }
            Ok(monitor)
        })?;
        Ok(Self {
            name,
            graphs,
            monitors,
        })
    }

    /// The monitors of a server that people reach at `own_url`, unless a monitor says otherwise.
    pub(crate) fn monitors_at(&self, own_url: &str) -> Vec<MonitorSettings> {
        let mut monitors = self.monitors.clone();
        for monitor in &mut monitors {
            (monitor.external_url).get_or_insert_with(|| own_url.to_owned());
        }
        monitors
    }

    /// Adds the place of `graph` to an error.
    pub(crate) fn about_graph<T>(
        &self,
        graph: &str,
        outcome: anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        outcome.with_context(|| format!("{}: graph {}", self.name, Quoted(graph)))
    }

    /// Refuses a vantage of a monitor of `graph` that is no node of `topology`.
    pub(crate) fn check_vantages(&self, graph: &str, topology: &Topology) -> anyhow::Result<()> {
        let mut of_graph = self.monitors.iter().filter(|one| one.graph == graph);
        of_graph.try_for_each(|monitor| self.check_vantages_of(monitor, topology))
    }

    pub(crate) fn check_vantages_of(
        &self,
        monitor: &MonitorSettings,
        topology: &Topology,
    ) -> anyhow::Result<()> {
        let place = || {
            format!(
                "{}: vantages of graph {}",
                self.name,
                Quoted(&monitor.graph)
            )
        };
        (topology.each_node(&monitor.vantages).map(drop)).with_context(place)
    }

    /// Settings that are allowed, but that may not do what the user expects.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let mut warn = |warning: String| warnings.push(format!("{}: {warning}", self.name));
        for monitor in &self.monitors {
            let exposed = (monitor.alertmanagers.iter()).filter(|one| one.exposes_secret());
            let mut urls = Vec::from_iter(exposed.map(ToString::to_string));
            if monitor.prometheus.exposes_secret() {
                urls.push(monitor.prometheus.to_string());
            }
            for url in urls {
                warn(format!(
                    "the secret for {url} crosses the network as plain text; use https"
                ));
            }
            if monitor.alertmanagers.is_empty() {
                let name = Quoted(&monitor.graph);
                warn(format!(
                    "a monitor of graph {name} has no alertmanager, and pages nobody"
                ));
            }
        }
        warnings
    }
}
