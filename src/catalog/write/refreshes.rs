//! What the refresh of a graph and the reload of a config need from the catalog.

use std::sync::Arc;

use crate::analysis::Network;
use crate::catalog::Catalog;
use crate::catalog::budget::network_bytes;
use crate::catalog::error::CatalogError;
use crate::store::{Loader, Origin};

/// The report is the only entry in the history of this name, which no session can have.
const REPORT_HISTORY: &str = "";
const REPORT_KEY: u128 = 1;

impl Catalog {
    /// As [`install_file`](Self::install_file), but only while the [`origin`](Self::origin) of the graph
    /// is `expected_origin`. So a replica that was slow cannot undo a later refresh.
    pub(crate) async fn install_refresh(
        self: &Arc<Self>,
        graph: &str,
        network: Network,
        digest: u64,
        expected_origin: Option<u64>,
    ) -> Result<(), CatalogError> {
        let running = self.loads.start(graph).await;
        running.load().expect_origin(expected_origin);
        let origin = Some(Origin::of_file(digest));
        (self.put_graph(graph, network, origin, Some(running)).await).map(drop)
    }

    /// Refuses named networks that would not all fit within the limits, before any is installed.
    pub(crate) fn check_room<'a>(
        &self,
        graphs: impl Iterator<Item = (&'a str, &'a Network)>,
    ) -> Result<(), CatalogError> {
        let (mut count, mut reservations) = (self.graphs.len(), Vec::new());
        for (name, network) in graphs {
            if self.graphs.get(name).is_none() {
                count += 1;
                CatalogError::check_limit("graphs", count, self.limits.graphs)?;
            }
            reservations.push(self.budget.reserve(network_bytes(network))?);
        }
        Ok(())
    }

    /// Whether a client has edited or replaced the graph since it was read from its source.
    pub(crate) fn is_changed_by_client(&self, graph: &str) -> bool {
        let version = self.graphs.get(graph);
        version.is_some_and(|one| (one.origin).is_none_or(|origin| origin.loader == Loader::Client))
    }

    pub(crate) fn is_replica(&self) -> bool {
        self.replica.is_some()
    }

    /// The last write wins. The report is deleted with its graph.
    pub(crate) async fn put_refresh_report(
        &self,
        graph: &str,
        report: Vec<u8>,
    ) -> Result<(), CatalogError> {
        let put = (self.store).put_history(graph, REPORT_HISTORY, vec![(REPORT_KEY, report)]);
        self.count_refusal(put.await.map_err(Into::into))
    }

    pub(crate) async fn read_refresh_report(
        &self,
        graph: &str,
    ) -> Result<Option<Vec<u8>>, CatalogError> {
        let read = (self.store).read_history(graph, REPORT_HISTORY, REPORT_KEY + 1, 1);
        Ok(read.await?.pop().map(|(_, report)| report))
    }
}
