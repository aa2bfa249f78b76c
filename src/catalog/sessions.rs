//! Reading, writing and expiring sessions.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::record::Record;
use super::table::{Claim, Entries};
use super::version::Pinned;
use super::{
    Batch, Catalog, CatalogError, MAX_SESSIONS_PER_GRAPH, Mode, Receipt, check_name, inline_if,
    off_thread,
};
use crate::analysis::{Failures, Incident, Network};
use crate::oracle::FailError;
use crate::topology::Topology;

/// Up to this many failures are prepared in about the time that changing threads would take.
const MAX_INLINE_FAILURES: usize = 64;
/// How often the memory of expired sessions is freed. They are hidden as soon as they expire.
const REAP_INTERVAL: Duration = Duration::from_secs(1);

/// One revision of a session, ready to answer.
#[derive(Debug)]
pub(crate) struct Session {
    pub(crate) record: Record,
    /// The failures of the record whose names this version of the graph does not resolve.
    pub(crate) dormant: Failures,
    pub(crate) incident: Incident,
}

impl Session {
    pub(super) fn prepare(record: Record, network: &Network) -> Result<Self, FailError> {
        let (failed, dormant) = record.failures.resolve_known(network.topology());
        Ok(Self {
            incident: network.prepare(failed)?,
            record,
            dormant,
        })
    }

    pub(crate) fn topology(&self) -> &Topology {
        self.incident.network().topology()
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.incident.network().oracle().engine().is_exact()
    }

    pub(super) fn is_live(&self) -> bool {
        self.record.expires.is_none_or(|end| Instant::now() < end)
    }

    fn receipt(&self) -> Receipt {
        let outage = self.incident.outage();
        Receipt {
            revision: self.record.revision,
            failures: self.record.failures.len() as u32,
            affected_subtrees: outage.affected_subtrees() as u32,
            reconnected_parts: outage.reconnected_parts() as u32,
            prepare_ns: self.incident.prepare_time().as_nanos() as u64,
            is_exact: self.is_exact(),
        }
    }
}

impl Catalog {
    /// The latest revision of a session. This takes no lock.
    pub(crate) fn session(&self, graph: &str, session: &str) -> Result<Arc<Session>, CatalogError> {
        check_name("session", session)?;
        let found = self.version(graph)?.sessions.get(session);
        let live = found.filter(|session| session.is_live());
        live.ok_or_else(|| CatalogError::no_session(graph, session))
    }

    /// As [`session`](Self::session), but waits until `give_up` for it to reach `min_revision`.
    pub(crate) async fn session_from(
        &self,
        graph: &str,
        session: &str,
        min_revision: u64,
        give_up: impl FnOnce() -> Instant,
    ) -> Result<Arc<Session>, CatalogError> {
        let attempt = || {
            let session = self.session(graph, session)?;
            let (wanted, current) = (min_revision, session.record.revision);
            if current < wanted {
                return Err(CatalogError::RevisionNotReached { wanted, current });
            }
            Ok(session)
        };
        match attempt() {
            Err(error) if min_revision > 0 && !matches!(error, CatalogError::BadName { .. }) => {}
            settled => return settled,
        }
        let give_up = give_up();
        loop {
            let changed = self.signals.next_change(session);
            let result = attempt();
            if result.is_ok() || Instant::now() >= give_up {
                return result;
            }
            tokio::time::timeout_at(give_up, changed).await.ok();
        }
    }

    /// The sessions whose names come after `after`, in order.
    pub(crate) fn sessions_after(
        &self,
        graph: &str,
        after: &str,
    ) -> Result<Entries<Session>, CatalogError> {
        let wanted = |name: &str, session: &Session| name > after && session.is_live();
        let mut sessions = self.version(graph)?.sessions.select(wanted);
        sessions.sort_unstable_by(|x, y| x.0.cmp(&y.0));
        Ok(sessions)
    }

    /// Applies `batch` whole or not at all. Once this returns, every reader sees it.
    pub async fn write(
        self: &Arc<Self>,
        graph: &str,
        session: &str,
        batch: Batch,
    ) -> Result<Receipt, CatalogError> {
        check_name("session", session)?;
        let pinned = self.pin(graph).await?;
        let claim = pinned.version.sessions.claim(session).await;
        let current = claim.get().filter(|session| session.is_live());
        if current.is_none() {
            if batch.mode != Mode::Replace {
                return Err(CatalogError::no_session(graph, session));
            }
            let count = pinned.version.sessions.len();
            CatalogError::check_limit("sessions in a graph", count, MAX_SESSIONS_PER_GRAPH)?;
        }

        let is_quick = is_small(&batch.failures)
            && (current.iter()).all(|session| is_small(&session.record.failures));
        let catalog = self.clone();
        let apply = move || {
            let absent = Record::default();
            let record = current.as_ref().map_or(&absent, |session| &session.record);
            catalog.apply(batch, record, &pinned, &claim)
        };
        inline_if(is_quick, apply).await
    }

    /// Computes the next record, prepares its state, and publishes it.
    fn apply(
        &self,
        batch: Batch,
        record: &Record,
        pinned: &Pinned,
        claim: &Claim<Session>,
    ) -> Result<Receipt, CatalogError> {
        let request = batch.digest(&self.digests);
        if let Some(request) = request
            && let Some(receipt) = record.recall(request)?
        {
            return Ok(receipt);
        }
        let network = &pinned.version.network;
        let next = record.next(batch, self.next_revision(), network.topology())?;

        let mut session = Session::prepare(next, network)?;
        let receipt = session.receipt();
        if let Some(request) = request {
            session.record.remember(request, receipt);
        }

        claim.publish(Arc::new(session));
        self.signals.session_changed(claim.name());
        Ok(receipt)
    }

    /// Deletes a session, and returns its last revision.
    pub(crate) async fn delete_session(
        &self,
        graph: &str,
        session: &str,
    ) -> Result<Arc<Session>, CatalogError> {
        check_name("session", session)?;
        let pinned = self.pin(graph).await?;
        let taken = pinned.version.sessions.claim(session).await.take();
        self.signals.session_changed(session);
        let live = taken.filter(|session| session.is_live());
        live.ok_or_else(|| CatalogError::no_session(graph, session))
    }

    /// Frees expired sessions, for as long as it is polled.
    pub(crate) async fn reap_forever(self: Arc<Self>) {
        loop {
            tokio::time::sleep(REAP_INTERVAL).await;
            for (_, version) in self.graphs.select(|_, _| true) {
                let sessions = version.sessions.clone();
                let find_expired = move || sessions.select(|_, session| !session.is_live());
                for (name, _) in off_thread(find_expired).await {
                    let claim = version.sessions.claim(&name).await;
                    // A writer may have made it anew since.
                    if claim.get().is_some_and(|session| !session.is_live()) {
                        claim.take();
                    }
                }
            }
        }
    }
}

/// A group may stand for any number of failures.
fn is_small(failures: &Failures) -> bool {
    failures.len() <= MAX_INLINE_FAILURES && failures.groups.is_empty()
}
