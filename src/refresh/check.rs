//! One look at a source, and the installation of what it finds.

use std::sync::Arc;
use std::time::Duration;

use anyhow::ensure;
use tokio::time::sleep;

use super::guard::{HeldBack, hold_back, id_prefix};
use super::report::{Finding, Report};
use super::source::{Content, GraphSource};
use crate::analysis::Network;
use crate::blocking::off_thread;
use crate::catalog::{Catalog, CatalogError, MinRevision};

pub(crate) const EDITS_DROPPED: &str =
    "the source has changed, so the edits and loads of clients were dropped";

#[derive(Clone)]
pub(super) struct Checker {
    pub(super) graph: String,
    pub(super) source: Arc<dyn GraphSource>,
    pub(super) catalog: Arc<Catalog>,
}

/// A new version of a graph, built and ready to be installed.
pub(crate) struct Change {
    pub(crate) network: Network,
    pub(crate) digest: u64,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum AcceptError {
    #[error("no refresh is held back now, so there is nothing to accept")]
    NothingHeldBack,
    #[error("the refresh that is held back now has the id {}, and {}", .0.id(), .0.reason)]
    OtherChange(HeldBack),
    #[error("the source cannot be used: {0:#}")]
    Source(#[from] anyhow::Error),
    #[error(transparent)]
    Catalog(#[from] CatalogError),
}

impl Checker {
    /// Finds out whether the source has a change that may be used, and builds it. It changes nothing.
    pub(super) async fn check(
        &self,
        before: &Report,
        settle_time: Duration,
    ) -> anyhow::Result<(Finding, Option<Change>)> {
        let Some(content) = self.read(self.catalog.origin(&self.graph)).await? else {
            let source = self.source.clone();
            let has_whole_lines = !off_thread(move || source.ends_inside_a_line()).await;
            return Ok((Finding::Current { has_whole_lines }, None));
        };
        let is_known = |held_back: &HeldBack| held_back.digest == content.digest;
        let has_settled = before.held_back.as_ref().is_some_and(is_known);
        // If there is no graph yet, even an incomplete one is better than none.
        if !has_settled && self.served().await.is_some() {
            self.wait_until_settled(&content, settle_time).await?;
        }
        let has_whole_lines = !content.ends_inside_a_line;
        Ok(match self.guard(content, before).await {
            (_, Some(held_back)) => (Finding::HeldBack(held_back), None),
            (content, None) => {
                let change = self.build(content).await?;
                (Finding::Current { has_whole_lines }, Some(change))
            }
        })
    }

    /// Checks the source, and installs a change that may be used.
    pub(super) async fn refresh(&self, before: &Report, settle_time: Duration) -> Finding {
        let origin = self.catalog.origin(&self.graph);
        let refresh = async {
            let (finding, change) = self.check(before, settle_time).await?;
            if let Some(change) = change {
                self.install(change, origin).await?;
            }
            Ok(finding)
        };
        (refresh.await).unwrap_or_else(|error| Finding::failure(&error))
    }

    /// Reads the source again, so that it needs nothing from the replica that has held the change back.
    pub(super) async fn accept(&self, report: &Report, id: &str) -> Result<(), AcceptError> {
        let origin = self.catalog.origin(&self.graph);
        let Some(content) = self.read(origin).await? else {
            let is_repeat = origin.is_some_and(|digest| id.starts_with(&id_prefix(digest)));
            return is_repeat.then_some(()).ok_or(AcceptError::NothingHeldBack);
        };
        match self.guard(content, report).await {
            (content, Some(held_back)) if held_back.id() == id => {
                self.install(self.build(content).await?, origin).await?;
                let (graph, reason) = (&*self.graph, held_back.reason);
                tracing::warn!(graph, id, "a refresh was accepted, although {reason}");
                Ok(())
            }
            (_, Some(other)) => Err(AcceptError::OtherChange(other)),
            (_, None) => Err(AcceptError::NothingHeldBack),
        }
    }

    async fn read(&self, known: Option<u64>) -> anyhow::Result<Option<Content>> {
        let source = self.source.clone();
        off_thread(move || source.read_if_changed(known)).await
    }

    async fn served(&self) -> Option<Network> {
        let read = self.catalog.read_graph(&self.graph, MinRevision::ANY).await;
        Some(read.ok()?.network().clone())
    }

    async fn wait_until_settled(&self, content: &Content, time: Duration) -> anyhow::Result<()> {
        if content.digest_of_files.is_none() {
            return Ok(());
        }
        sleep(time).await;
        let source = self.source.clone();
        let digest = off_thread(move || source.digest_of_files()).await?;
        ensure!(
            digest == content.digest_of_files,
            "{}: a file is still being written",
            content.name
        );
        Ok(())
    }

    async fn guard(&self, content: Content, report: &Report) -> (Content, Option<HeldBack>) {
        let (served, had_whole_lines) = (self.served().await, report.has_whole_lines);
        off_thread(move || {
            let ask = |served: Network| hold_back(served.topology(), &content, had_whole_lines);
            let held_back = served.and_then(ask);
            (content, held_back)
        })
        .await
    }

    async fn build(&self, content: Content) -> anyhow::Result<Change> {
        let (source, digest) = (self.source.clone(), content.digest);
        let network = off_thread(move || source.build(content)).await?;
        Ok(Change { network, digest })
    }

    /// `origin` is the one that the graph had before the source was read.
    async fn install(&self, change: Change, origin: Option<u64>) -> Result<(), CatalogError> {
        let (graph, topology) = (&*self.graph, change.network.topology());
        let (nodes, links) = (topology.node_count(), topology.link_count());
        let drops_edits = self.catalog.is_changed_by_client(graph);
        (self.catalog)
            .install_refresh(graph, change.network, change.digest, origin)
            .await?;
        tracing::info!(graph, nodes, links, "refreshed");
        if drops_edits {
            tracing::warn!(graph, "{EDITS_DROPPED}");
        }
        Ok(())
    }
}
