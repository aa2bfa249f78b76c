//! Brings the graphs of a server in line with its flags and its config file.
//!
//! A [`Plan`] first reads and builds what has changed, and checks it. Only then does it install anything.
//! So a config that is refused has no effect.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;

use super::source::ServedSource;
use crate::analysis::Network;
use crate::blocking::off_thread;
use crate::catalog::{Catalog, CatalogError, MinRevision};
use crate::fetch::netbox::NetBoxError;
use crate::refresh::{GraphSource, Refresher};
use crate::topology::Quoted;

/// A graph that the flags or the config file name.
#[derive(Clone)]
pub(super) struct NamedGraph {
    pub(super) name: String,
    pub(super) source: Arc<ServedSource>,
    pub(super) refresh: Option<Duration>,
}

/// Whether a source that fails may be passed over in favour of the stored graph.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occasion {
    /// The outage that reachd is needed for may be the one that has cut the source off.
    Start,
    /// The old config can go on instead.
    Reload,
}

pub(super) struct Plan {
    catalog: Arc<Catalog>,
    occasion: Occasion,
    /// The networks to install, each with its graph and the digest of its source.
    built: Vec<(String, Network, Option<u64>)>,
    /// For each graph with `refresh`, the origin that it had before its source was read.
    origins: HashMap<String, Option<u64>>,
    pub(super) refreshers: Vec<Arc<Refresher>>,
}

impl Plan {
    pub(super) fn new(catalog: Arc<Catalog>, occasion: Occasion) -> Self {
        Self {
            catalog,
            occasion,
            built: Vec::new(),
            origins: HashMap::new(),
            refreshers: Vec::new(),
        }
    }

    /// Reads the source of `graph`. If it gives what it gave last time, the stored graph stays.
    pub(super) async fn read(&mut self, graph: &NamedGraph) -> anyhow::Result<()> {
        let name = &*graph.name;
        let outcome = match graph.refresh {
            Some(interval) => self.read_with_guard(graph, interval).await,
            None => self.read_without_guard(graph).await,
        };
        let may_pass = self.occasion == Occasion::Start && self.network(name).await.is_some();
        match outcome {
            // The refresher reports the fault, and tries again.
            Err(_) if may_pass && graph.refresh.is_some() => Ok(()),
            Err(error)
                if may_pass && error.downcast_ref().is_some_and(NetBoxError::is_transient) =>
            {
                let consequence = "serving the stored graph, which may be out of date";
                tracing::warn!(graph = name, "NetBox is away; {consequence}: {error:#}");
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// As [`read`](Self::read), for a graph whose source nobody will compare with it later.
    pub(super) async fn read_once(&mut self, graph: &NamedGraph) -> anyhow::Result<()> {
        let source = graph.source.clone();
        let network = off_thread(move || source.load()).await?;
        self.built.push((graph.name.clone(), network, None));
        Ok(())
    }

    async fn read_with_guard(
        &mut self,
        graph: &NamedGraph,
        interval: Duration,
    ) -> anyhow::Result<()> {
        let (source, catalog) = (graph.source.clone(), self.catalog.clone());
        (self.origins).insert(graph.name.clone(), catalog.origin(&graph.name));
        let refresher = Arc::new(Refresher::new(&graph.name, interval, source, catalog).await);
        self.refreshers.push(refresher.clone());
        if let Some(change) = refresher.check_first().await? {
            (self.built).push((graph.name.clone(), change.network, Some(change.digest)));
        }
        Ok(())
    }

    async fn read_without_guard(&mut self, graph: &NamedGraph) -> anyhow::Result<()> {
        let (source, known) = (graph.source.clone(), self.catalog.origin(&graph.name));
        let read = move || {
            let Some(content) = source.read(known)? else {
                return anyhow::Ok(None);
            };
            Ok(Some((content.digest, source.build(content)?)))
        };
        match off_thread(read).await? {
            Some((digest, network)) => self.built.push((graph.name.clone(), network, Some(digest))),
            None => self.log_unchanged(graph),
        }
        Ok(())
    }

    fn log_unchanged(&self, graph: &NamedGraph) {
        let source = if graph.source.is_netbox {
            "NetBox"
        } else {
            "file"
        };
        let graph = &*graph.name;
        tracing::info!(
            graph,
            "its {source} is unchanged, so the stored graph stays"
        );
        // Reading the file again could undo what a client has sent since.
        if self.catalog.has_unknown_loader(graph) {
            tracing::warn!(
                graph,
                "reachd 0.1 stored this graph, and may have kept links that carry no traffic; \
                 to have its file read again, send it with `reachd remote load`"
            );
        }
    }

    pub(super) fn replaces(&self, graph: &str) -> bool {
        self.built.iter().any(|(name, ..)| name == graph)
    }

    /// The network that `graph` has once the plan is installed.
    pub(super) async fn network(&self, graph: &str) -> Option<Network> {
        if let Some((_, network, _)) = self.built.iter().find(|(name, ..)| name == graph) {
            return Some(network.clone());
        }
        let read = self.catalog.read_graph(graph, MinRevision::ANY).await;
        Some(read.ok()?.network().clone())
    }

    /// Whether `graph` stays behind its source, because that has failed or is held back.
    pub(super) fn is_behind(&self, graph: &str) -> bool {
        let refresher = self.refreshers.iter().find(|one| one.graph() == graph);
        let report = refresher.map(|one| one.report());
        report.is_some_and(|report| report.problem.is_some() || report.held_back.is_some())
    }

    /// Whether a server that is starting finds `graph` stored, and edits or refreshes may have changed it.
    pub(super) fn has_changed_while_served(&self, graph: &str) -> bool {
        let was_refreshed = self.origins.get(graph).is_some_and(Option::is_some);
        let is_edited =
            self.catalog.origin(graph).is_some() && self.catalog.is_changed_by_client(graph);
        self.occasion == Occasion::Start && (was_refreshed || is_edited)
    }

    /// Refuses a plan that the limits of the server would stop halfway.
    pub(super) fn check_room(&self) -> anyhow::Result<()> {
        let graphs = (self.built.iter()).map(|(name, network, _)| (&**name, network));
        (self.catalog.check_room(graphs)).context("the new graphs do not fit")
    }

    /// Installs the networks that have been built so far. Only the store or a limit can refuse one.
    pub(super) async fn install(&mut self) -> anyhow::Result<()> {
        for (graph, network, digest) in std::mem::take(&mut self.built) {
            let topology = network.topology();
            let (nodes, links) = (topology.node_count(), topology.link_count());
            let drops_edits = self.catalog.is_changed_by_client(&graph);
            let installed = match digest.zip(self.origins.get(&graph)) {
                Some((digest, &origin)) => {
                    (self
                        .catalog
                        .install_refresh(&graph, network, digest, origin))
                    .await
                }
                None => (self.catalog.install_file(&graph, network, digest).await).map(drop),
            };
            // Another replica has read the source since, and its graph may have been edited already.
            if let Err(CatalogError::RefreshOvertaken { .. }) = installed {
                continue;
            }
            installed.with_context(|| format!("cannot install graph {}", Quoted(&graph)))?;
            tracing::info!(graph, nodes, links, "loaded");
            if drops_edits {
                tracing::warn!(graph, "{}", crate::refresh::EDITS_DROPPED);
            }
        }
        Ok(())
    }
}
