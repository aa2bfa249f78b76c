//! Wakes those who wait for a session to change.
//!
//! A signal carries nothing and is never queued: whoever wakes reads the newest state. Sessions are
//! spread over many signals by name, so a write wakes few readers besides its own.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use tokio::sync::Notify;
use tokio::sync::futures::Notified;

const SIGNALS: usize = 1024;

pub(super) struct Signals {
    signals: Box<[Notify]>,
    hasher: RandomState,
}

impl Default for Signals {
    fn default() -> Self {
        Self {
            signals: (0..SIGNALS).map(|_| Notify::new()).collect(),
            hasher: RandomState::default(),
        }
    }
}

impl Signals {
    fn of(&self, session: &str) -> &Notify {
        &self.signals[self.hasher.hash_one(session) as usize % SIGNALS]
    }

    /// Completes at the next change, and perhaps sooner. Call it before reading the session, so
    /// that no change slips between the two.
    pub(super) fn next_change(&self, session: &str) -> Notified<'_> {
        self.of(session).notified()
    }

    pub(super) fn session_changed(&self, session: &str) {
        self.of(session).notify_waiters();
    }

    pub(super) fn graph_changed(&self) {
        self.signals.iter().for_each(Notify::notify_waiters);
    }
}
