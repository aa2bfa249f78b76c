//! The edits that wait for a round, and how long a round waits for more of them.
//!
//! A small graph is built faster than a burst of edits arrives. So a round begins only when the edits
//! have paused, and it waits for a longer pause if the last round was large.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use foldhash::HashMap;
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep_until};

use super::request::{EditReceipt, EditRequest};
use crate::catalog::error::CatalogError;
use crate::catalog::workers::{ConcurrencyLimit, Permit};
use crate::store::REMEMBERED_EDITS;

/// Over all graphs.
pub(super) const MAX_WAITING_EDITS: usize = 8_192;
const MIN_PAUSE: Duration = Duration::from_millis(10);
const MAX_PAUSE: Duration = Duration::from_millis(100);
const PAUSE_PER_EDIT: Duration = Duration::from_millis(4);
/// If the edits never pause, a round begins after the time of this many pauses.
const MAX_PAUSES: u32 = 10;

pub(super) type Reply = oneshot::Sender<Result<EditReceipt, CatalogError>>;
type Answer = oneshot::Receiver<Result<EditReceipt, CatalogError>>;

pub(super) struct Waiting {
    pub(super) request: Arc<EditRequest>,
    pub(super) reply: Reply,
    arrival: Instant,
    _permit: Permit,
}

pub(in crate::catalog) struct EditQueues {
    /// A graph is listed for as long as a task works on its edits.
    queues: Mutex<HashMap<String, Vec<Waiting>>>,
    limit: ConcurrencyLimit,
}

impl Default for EditQueues {
    fn default() -> Self {
        Self {
            queues: Mutex::default(),
            limit: ConcurrencyLimit::new("edits at a time", MAX_WAITING_EDITS),
        }
    }
}

impl EditQueues {
    fn queues(&self) -> MutexGuard<'_, HashMap<String, Vec<Waiting>>> {
        self.queues.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Also tells whether the queue is new. The caller must then start the task that empties it.
    pub(super) fn push(
        &self,
        graph: &str,
        request: EditRequest,
    ) -> Result<(Answer, bool), CatalogError> {
        let (reply, answer) = oneshot::channel();
        let waiting = Waiting {
            request: Arc::new(request),
            reply,
            arrival: Instant::now(),
            _permit: self.limit.admit()?,
        };
        let mut queues = self.queues();
        let is_new = !queues.contains_key(graph);
        queues.entry(graph.to_owned()).or_default().push(waiting);
        Ok((answer, is_new))
    }

    /// Takes the edits for one round, once none has arrived for `pause`. If there are none, this
    /// removes the queue.
    pub(super) async fn gather(&self, graph: &str, pause: Duration) -> Option<Vec<Waiting>> {
        let start = Instant::now();
        loop {
            let end = {
                let mut queues = self.queues();
                let queue = queues.get_mut(graph)?;
                let latest = queue.last().map_or(start, |edit| edit.arrival);
                let end = (latest + pause).min(start + pause * MAX_PAUSES);
                // A round is no larger than the log, so each of its edits can be retried.
                if queue.len() >= REMEMBERED_EDITS {
                    return Some(queue.drain(..REMEMBERED_EDITS).collect());
                }
                if end <= Instant::now() {
                    if queue.is_empty() {
                        queues.remove(graph);
                        return None;
                    }
                    return Some(std::mem::take(queue));
                }
                end
            };
            sleep_until(end.min(Instant::now() + MIN_PAUSE)).await;
        }
    }
}

/// The pause to wait for after a round of this many edits.
pub(super) fn pause_after(edits: usize) -> Duration {
    (PAUSE_PER_EDIT * edits as u32).clamp(MIN_PAUSE, MAX_PAUSE)
}
