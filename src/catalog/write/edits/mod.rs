//! Editing graphs.
//!
//! The edits of one graph wait in a [`queue`]. One task takes them from there in rounds. Each round
//! [applies](apply) its edits to the version that answers, builds one new network, and [commits](commit)
//! it on the condition that the store still has that version. If another replica came first, the round
//! starts again from that replica's version. No edit is answered before its round has been committed.

mod apply;
mod commit;
mod queue;
mod request;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use tokio::time::{Instant, sleep};

use crate::blocking::off_thread;
use crate::catalog::Catalog;
use crate::catalog::error::{CatalogError, check_name};
use crate::catalog::read::GraphStatus;
use crate::catalog::version::GraphVersion;
use crate::store::StoreError;
use apply::{Decision, Round};
pub(in crate::catalog) use queue::EditQueues;
use queue::{Reply, Waiting, pause_after};
use request::EditReceipt;
pub(crate) use request::{EditRequest, EditSettings};

/// After this many rounds that were lost to other writers, the client is told of them.
const MAX_ATTEMPTS: usize = 32;
/// A replica with a steady flow of edits would win every race, because its rivals must fetch its
/// graph first. So it lets them go first after one in this many rounds.
const YIELD_EVERY: u32 = 4;

type Outcome = Result<EditReceipt, CatalogError>;

impl Catalog {
    /// Applies an edit whole or not at all. Once this returns, it is stored and every reader sees it.
    pub(crate) async fn edit(
        self: &Arc<Self>,
        graph: &str,
        request: EditRequest,
        settings: EditSettings,
    ) -> Outcome {
        check_name("graph", graph)?;
        let (answer, is_first) = self.edit_queues.push(graph, request)?;
        if is_first {
            tokio::spawn(self.clone().run_edits(graph.into(), Arc::new(settings)));
        }
        let lost = || StoreError::Unavailable("the edit was interrupted".into()).into();
        self.count_refusal(answer.await.unwrap_or_else(|_| Err(lost())))
    }

    /// Works through the queue of `graph` until it is empty.
    async fn run_edits(self: Arc<Self>, graph: Arc<str>, settings: Arc<EditSettings>) {
        let mut pause = pause_after(0);
        while let Some(edits) = self.edit_queues.gather(&graph, pause).await {
            pause = pause_after(edits.len());
            let start = Instant::now();
            let answered = (self.clone()).answer_all(graph.clone(), edits, settings.clone());
            // In a task of its own, a panic cannot leave the queue without anyone to empty it.
            tokio::spawn(answered).await.ok();
            if self.replica.is_some() && rand::random_ratio(1, YIELD_EVERY) {
                sleep(2 * start.elapsed()).await;
            }
        }
    }

    async fn answer_all(
        self: Arc<Self>,
        graph: Arc<str>,
        edits: Vec<Waiting>,
        settings: Arc<EditSettings>,
    ) {
        // The last of these rounds comes next.
        let mut rounds = vec![edits];
        while let Some(mut edits) = rounds.pop() {
            let requests = Arc::from_iter(edits.iter().map(|edit| edit.request.clone()));
            match self.run_round(&graph, requests, &settings).await {
                Ok(outcomes) => {
                    let mut postponed = Vec::new();
                    for (edit, outcome) in edits.into_iter().zip(outcomes) {
                        match outcome {
                            Some(outcome) => send(edit.reply, outcome),
                            None => postponed.push(edit),
                        }
                    }
                    rounds.extend((!postponed.is_empty()).then_some(postponed));
                }
                Err(CatalogError::Store(error)) => {
                    for edit in edits {
                        send(edit.reply, Err(error.clone().into()));
                    }
                }
                Err(CatalogError::NoGraph { graph }) => {
                    for edit in edits {
                        send(edit.reply, Err(CatalogError::no_graph(&graph)));
                    }
                }
                Err(error) if edits.len() == 1 => send(edits.remove(0).reply, Err(error)),
                // Only the build has shown this fault, so halving finds the edit that has it.
                Err(_) => rounds.extend([edits.split_off(edits.len() / 2), edits]),
            }
        }
    }

    /// Returns an outcome for each request, or none for a request that must wait for the next round.
    async fn run_round(
        self: &Arc<Self>,
        graph: &Arc<str>,
        requests: Arc<[Arc<EditRequest>]>,
        settings: &Arc<EditSettings>,
    ) -> Result<Vec<Option<Outcome>>, CatalogError> {
        let _permit = self.wait_for_build().await?;
        let _turn = self.graphs.claim(graph).await;
        for _ in 0..MAX_ATTEMPTS {
            // The store does not check a refusal or a repeat, so these need an up-to-date copy.
            self.catch_up(graph).await?;
            let base = self.version(graph)?;
            let (version, budget) = (base.clone(), self.budget.clone());
            let (requests, settings) = (requests.clone(), settings.clone());
            let round = off_thread(move || apply::apply(&version, &requests, &settings, &budget));
            let Round { decisions, edited } = round.await?;

            let mut status = self.status_of(&base);
            if let Some(edited) = edited {
                let Some(revision) = self.commit_edited(&base, &edited).await? else {
                    continue;
                };
                (status.revision, status.network) = (revision, Some(edited.network));
            }
            off_thread(move || drop(base)).await;
            let outcomes = decisions.into_iter().map(|one| outcome_of(one, &status));
            return Ok(outcomes.collect());
        }
        Err(StoreError::Conflict.into())
    }

    fn status_of(&self, version: &GraphVersion) -> GraphStatus {
        GraphStatus {
            name: version.name.to_string(),
            revision: version.revision,
            network: Some(version.network.clone()),
            sessions: version.sessions.len(),
            build_progress: self.loads.progress(&version.name),
            is_stale: false,
        }
    }
}

fn outcome_of(decision: Decision, status: &GraphStatus) -> Option<Outcome> {
    let revision = match decision {
        Decision::Applied => status.revision,
        Decision::Unchanged { revision } => revision,
        Decision::Refused(error) => return Some(Err(error)),
        Decision::Postponed => return None,
    };
    let graph = status.clone();
    Some(Ok(EditReceipt { revision, graph }))
}

/// The caller may have gone.
fn send(reply: Reply, outcome: Outcome) {
    reply.send(outcome).ok();
}
