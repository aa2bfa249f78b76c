//! What every dry run shares: the comparison of a served graph with the graph that would replace it.

use std::sync::Arc;

use tonic::Result;

use super::Call;
use super::paging::page_size;
use crate::analysis::Network;
use crate::catalog::{CatalogError, MinRevision, ReadHandle, check_vantages};
use crate::proto::{self, ListLimit};
use crate::topology::{Topology, TopologyBuilder};

/// Keeps all lists together within the 4 MiB that clients accept by default.
const MAX_LIST_BYTES: usize = 256 << 10;

/// One version of a served graph with its sessions, and what a dry run asks about it.
pub(super) struct DryRun {
    /// Absent if the server has no graph of that name.
    pub(super) graph: Option<ReadHandle>,
    pub(super) sessions: Vec<(Arc<str>, ReadHandle)>,
    pub(super) is_stale: bool,
    given_vantages: Vec<String>,
    monitor_vantages: Vec<String>,
    limit: ListLimit,
}

impl Call {
    pub(super) async fn start_dry_run(
        &self,
        graph: &str,
        vantages: Vec<String>,
        limit: u32,
    ) -> Result<DryRun> {
        if !vantages.is_empty() {
            check_vantages(&vantages)?;
        }
        let monitors = self.app.jobs.monitors();
        let monitors = monitors.iter().map(|monitor| &monitor.settings);
        let monitors = monitors.filter(|settings| settings.graph == graph);
        let mut dry_run = DryRun {
            graph: None,
            sessions: Vec::new(),
            is_stale: false,
            given_vantages: vantages,
            monitor_vantages: monitors.flat_map(|one| one.vantages.clone()).collect(),
            limit: ListLimit {
                items: page_size(limit),
                bytes: MAX_LIST_BYTES,
            },
        };
        let served = match self.catalog().read_graph(graph, MinRevision::ANY).await {
            Err(CatalogError::NoGraph { .. }) => return Ok(dry_run),
            served => served?,
        };
        let sessions = (self.catalog()).list_sessions(graph, String::new(), MinRevision::ANY);
        let sessions = sessions.await?;
        dry_run.is_stale = served.is_stale() || sessions.is_stale;
        dry_run.sessions = crate::blocking::off_thread(move || sessions.items.collect()).await;
        dry_run.graph = Some(served);
        Ok(dry_run)
    }
}

impl DryRun {
    /// Fails as a load would if the engine of `new` refuses the failures of a session.
    pub(super) fn check_sessions(&self, new: &Network) -> Result<(), CatalogError> {
        for (name, read) in self.sessions.iter().filter(|_| !new.takes_any_failures()) {
            let (failed, _) = read.failures().resolve_known(new.topology());
            new.prepare(&failed)
                .map_err(|cause| CatalogError::CannotCarry {
                    session: name.to_string(),
                    cause,
                })?;
        }
        Ok(())
    }

    /// This takes long, so it must run off the async threads.
    pub(super) fn compare(&self, new: &Topology) -> Result<proto::TopologyDiff, CatalogError> {
        let empty = TopologyBuilder::default().finish()?;
        let old = self.graph.as_ref().map_or(&empty, ReadHandle::topology);
        for name in &self.given_vantages {
            new.node(name)
                .or_else(|error| old.find_node(name).ok_or(error))?;
        }
        let vantages = match self.given_vantages.is_empty() {
            true => &self.monitor_vantages,
            false => &self.given_vantages,
        };
        let sessions = (self.sessions.iter()).map(|(name, read)| (&**name, read.failures()));
        Ok(proto::topology_diff(
            [old, new],
            vantages,
            sessions,
            self.limit,
        ))
    }
}
