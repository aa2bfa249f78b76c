//! Keeps the state of a monitor in its session, and goes on from memory while the store is away.
//!
//! Replicas elect no leader. Each runs every round from the stored state, and writes on the condition that
//! the session has not changed. The replica that loses takes over the state of the winner. So there is
//! nothing to take over when a replica dies, and Alertmanager merges the alerts, which are the same.

use std::sync::Arc;
use std::time::Duration;

use foldhash::HashSet;
use tokio::time::timeout;

use super::settings::{MonitorSettings, ms};
use super::state::MonitorState;
use crate::analysis::Failures;
use crate::analysis::incidents::Incident;
use crate::blocking::off_thread;
use crate::catalog::{Batch, Catalog, CatalogError, MinRevision, ReadHandle};

/// A page must not wait long for a store that hangs.
const MIN_TIMEOUT: Duration = Duration::from_secs(1);

pub(super) struct Persistence {
    pub(super) settings: Arc<MonitorSettings>,
    catalog: Arc<Catalog>,
    /// The state to go on from.
    pub(super) state: Arc<MonitorState>,
    /// The state that the store had when it was last read or written, and its bytes.
    stored: (Arc<MonitorState>, Option<Arc<[u8]>>),
    /// The session as it was last read. It is absent if there is none.
    session: Option<ReadHandle>,
    /// Why the stored state must not be written over.
    unreadable: Option<String>,
}

pub(super) enum Saved {
    Yes,
    /// Another writer came first.
    Conflict,
    Failed(String),
}

impl Persistence {
    pub(super) fn new(settings: Arc<MonitorSettings>, catalog: Arc<Catalog>) -> Self {
        let state = Arc::<MonitorState>::default();
        Self {
            settings,
            catalog,
            stored: (state.clone(), None),
            state,
            session: None,
            unreadable: None,
        }
    }

    pub(super) fn timeout(&self) -> Duration {
        (self.settings.interval / 3).max(MIN_TIMEOUT)
    }

    pub(super) fn is_stored(&self) -> bool {
        Arc::ptr_eq(&self.state, &self.stored.0)
    }

    /// Takes over what another replica, or an earlier process, has stored.
    ///
    /// `observed_at` is the latest round in which this process had evidence. Returns the incidents that it
    /// may have sent as firing, and that the new state lacks.
    pub(super) async fn load(&mut self, observed_at: Option<u64>) -> Vec<Incident> {
        let MonitorSettings { graph, session, .. } = &*self.settings;
        let latest = timeout(self.timeout(), self.catalog.read_latest(graph, session)).await;
        self.session = match latest {
            Ok(Ok(session)) => Some(session),
            _ => (self
                .catalog
                .read_session(graph, session, MinRevision::ANY)
                .await)
                .ok(),
        };
        let found = self
            .session
            .as_ref()
            .and_then(ReadHandle::monitor_state)
            .cloned();
        if found.is_none() && self.stored.1.is_some() {
            // A client has deleted the session or the graph.
            self.stored = Default::default();
        }
        let Some(bytes) = found.filter(|bytes| Some(bytes) != self.stored.1.as_ref()) else {
            self.unreadable = None;
            return Vec::new();
        };
        let (decoded, bytes) = off_thread(move || (MonitorState::decode(&bytes), bytes)).await;
        self.unreadable = decoded.as_ref().err().map(ToString::to_string);
        let Ok(theirs) = decoded.map(Arc::new) else {
            return Vec::new();
        };
        let keeps_own = observed_at.is_some_and(|time| self.is_ahead_of(&theirs, time));
        self.stored = (theirs.clone(), Some(bytes));
        if keeps_own {
            return Vec::new();
        }
        let known = HashSet::from_iter(theirs.incidents().map(|incident| incident.id));
        let own = std::mem::replace(&mut self.state, theirs);
        let open = own.tracker.incidents.values();
        open.filter(|one| !known.contains(&one.id))
            .cloned()
            .collect()
    }

    /// Whether this process went on while the store was away, and `theirs` has no news of any incident.
    /// Such a state is often an old write that timed out, and that the store has applied after all.
    fn is_ahead_of(&self, theirs: &MonitorState, observed_at: u64) -> bool {
        let own = &self.state;
        let known = HashSet::from_iter(own.incidents().map(|incident| incident.id));
        !self.is_stored()
            // After this long, the others may have ended and archived an incident that is open here.
            && theirs.changed_at < observed_at + ms(self.settings.resolve_after)
            && theirs.incidents().all(|one| known.contains(&one.id))
            && (theirs.ended.iter()).all(|(one, _)| !own.tracker.incidents.contains_key(&one.id))
    }

    /// Stores `next` with `failures`, or with the session's present failures if there are none. Unless
    /// another writer came first and the caller `can_retry`, `next` is the state from now on, even if the
    /// store has not taken it.
    pub(super) async fn save(
        &mut self,
        next: Arc<MonitorState>,
        failures: Option<Failures>,
        can_retry: bool,
    ) -> Saved {
        let session = self.session.take();
        let has_state = session
            .as_ref()
            .is_some_and(|one| one.monitor_state().is_some());
        let held = session.as_ref().map(ReadHandle::failures);
        let is_same = has_state
            && Arc::ptr_eq(&next, &self.stored.0)
            && failures.as_ref().is_none_or(|new| Some(new) == held);
        let earlier = std::mem::replace(&mut self.state, next.clone());
        if let Some(cause) = &self.unreadable {
            return Saved::Failed(cause.clone());
        }
        // A session that is made without evidence would say that nothing has failed.
        let Some(failures) = failures.or_else(|| held.cloned()).filter(|_| !is_same) else {
            return Saved::Yes;
        };
        let state = next.clone();
        let bytes: Arc<[u8]> = off_thread(move || state.encode().into()).await;
        let batch = Batch {
            failures,
            expected_revision: Some(session.as_ref().map_or(0, ReadHandle::revision)),
            monitor_state: Some(bytes.clone()),
            ..Batch::default()
        };
        let write = self
            .catalog
            .write(&self.settings.graph, &self.settings.session, batch);
        match timeout(self.timeout(), write).await {
            Ok(Ok(_)) => {
                self.stored = (next, Some(bytes));
                Saved::Yes
            }
            Ok(Err(CatalogError::StaleRevision { .. })) if !can_retry => {
                Saved::Failed("another client keeps writing the monitor's session".into())
            }
            Ok(Err(CatalogError::StaleRevision { .. })) => {
                self.state = earlier;
                Saved::Conflict
            }
            Ok(Err(error)) => Saved::Failed(error.to_string()),
            Err(_) => Saved::Failed("the store does not answer in time".into()),
        }
    }
}
