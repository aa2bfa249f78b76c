//! Loading, replacing, describing and deleting graphs.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::table::{Claim, Table};
use super::version::GraphVersion;
use super::{Catalog, CatalogError, MAX_GRAPHS, Session, check_name, off_thread};
use crate::analysis::Network;
use crate::oracle::Progress;

/// What there is to say about the name of a graph.
pub(crate) struct GraphStatus {
    pub(crate) name: String,
    /// The network that answers, unless the first one is still being built.
    pub(crate) network: Option<Network>,
    pub(crate) sessions: usize,
    /// From 0 to 1, while a build runs.
    pub(crate) build_progress: Option<f64>,
}

/// Shows the progress of a build for as long as it lives.
struct RunningBuild(Claim<Progress>);

impl Drop for RunningBuild {
    fn drop(&mut self) {
        self.0.take();
    }
}

impl Catalog {
    /// Runs `build` off the async threads, and installs its network. Loads of one name take turns.
    pub(crate) async fn load(
        self: &Arc<Self>,
        graph: &str,
        build: impl FnOnce(&Progress) -> Result<Network, CatalogError> + Send + 'static,
    ) -> Result<GraphStatus, CatalogError> {
        check_name("graph", graph)?;
        let running = RunningBuild(self.builds.claim(graph).await);
        let progress = Arc::new(Progress::default());
        running.0.publish(progress.clone());
        let network = off_thread(move || build(&progress)).await?;
        let sessions = self.install(graph, network.clone()).await?;
        Ok(GraphStatus {
            name: graph.to_owned(),
            network: Some(network),
            sessions,
            build_progress: None,
        })
    }

    /// Makes `network` the graph of this name, and returns how many sessions it took over.
    pub async fn install(
        self: &Arc<Self>,
        graph: &str,
        network: Network,
    ) -> Result<usize, CatalogError> {
        check_name("graph", graph)?;
        let claim = self.graphs.claim(graph).await;
        let Some(old) = claim.get() else {
            CatalogError::check_limit("graphs", self.graphs.len(), MAX_GRAPHS)?;
            claim.publish(Arc::new(GraphVersion::new(network, Table::default())));
            return Ok(0);
        };
        let old = old.freeze().await;
        let catalog = self.clone();
        off_thread(move || {
            let sessions = catalog.carry_over(&old.version, &network)?;
            let carried = sessions.len();
            claim.publish(Arc::new(GraphVersion::new(network, sessions)));
            old.retire();
            catalog.signals.graph_changed();
            Ok(carried)
        })
        .await
    }

    /// The live sessions of `old`, each prepared on `network` under a new revision.
    fn carry_over(
        &self,
        old: &GraphVersion,
        network: &Network,
    ) -> Result<Table<Session>, CatalogError> {
        let live = old.sessions.select(|_, session| session.is_live());
        let carry = |(name, session): (Arc<str>, Arc<Session>)| {
            let mut record = session.record.clone();
            record.revision = self.next_revision();
            let refused = |cause| CatalogError::CannotCarry {
                session: name.to_string(),
                cause,
            };
            let session = Session::prepare(record, network).map_err(refused)?;
            Ok((name, session))
        };
        live.into_iter().map(carry).collect()
    }

    /// Deletes a graph with its sessions.
    pub(crate) async fn delete_graph(self: &Arc<Self>, graph: &str) -> Result<(), CatalogError> {
        check_name("graph", graph)?;
        let claim = self.graphs.claim(graph).await;
        let old = claim.get().ok_or_else(|| CatalogError::no_graph(graph))?;
        let old = old.freeze().await;
        let catalog = self.clone();
        // Freeing a large graph takes a while.
        off_thread(move || {
            claim.take();
            catalog.signals.graph_changed();
            old.retire();
        })
        .await;
        Ok(())
    }

    pub(crate) fn graph(&self, graph: &str) -> Result<GraphStatus, CatalogError> {
        check_name("graph", graph)?;
        // In this order, a first build that ends just now is seen as one or the other.
        let build = self.builds.get(graph);
        let version = self.graphs.get(graph);
        if build.is_none() && version.is_none() {
            return Err(CatalogError::no_graph(graph));
        }
        Ok(GraphStatus {
            name: graph.to_owned(),
            sessions: version.as_ref().map_or(0, |version| version.sessions.len()),
            network: version.map(|version| version.network.clone()),
            build_progress: build.map(|progress| progress.fraction()),
        })
    }

    /// The graphs whose names come after `after`, in order.
    pub(crate) fn graphs_after(&self, after: &str) -> impl Iterator<Item = GraphStatus> {
        let building = self.builds.select(|name, _| name > after);
        let serving = self.graphs.select(|name, _| name > after);
        let mut names = BTreeSet::from_iter(building.into_iter().map(|(name, _)| name));
        names.extend(serving.into_iter().map(|(name, _)| name));
        names.into_iter().filter_map(|name| self.graph(&name).ok())
    }
}
