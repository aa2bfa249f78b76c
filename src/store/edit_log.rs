//! What a store remembers of the edits to a graph. Their effect is in the graph itself.

use std::sync::Arc;

use super::record::RequestDigest;

/// How many request ids a graph remembers.
pub(crate) const REMEMBERED_EDITS: usize = 1_024;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct EditLog {
    /// The number of edits since the graph was last loaded.
    pub(crate) count: u64,
    /// The latest edits that had a request id, oldest first, each with the revision that it got. In a
    /// [`GraphEntry`](super::GraphEntry), 0 stands for the revision of that entry.
    pub(super) requests: Arc<[(RequestDigest, u64)]>,
}

impl EditLog {
    /// This log with the revision of its entry filled in.
    pub(crate) fn at_revision(&self, own: u64) -> Self {
        let fill = |&(request, revision)| (request, if revision == 0 { own } else { revision });
        Self {
            count: self.count,
            requests: self.requests.iter().map(fill).collect(),
        }
    }

    /// The remembered request that has this id, and its revision.
    pub(crate) fn find(&self, id: u64) -> Option<(RequestDigest, u64)> {
        self.requests.iter().copied().find(|seen| seen.0.id == id)
    }

    /// The log of the next entry, which holds these edits. Those without a request id are `None`.
    pub(crate) fn after_edits(&self, edits: &[Option<RequestDigest>]) -> Self {
        let new = edits.iter().flatten().map(|&request| (request, 0));
        let all = Vec::from_iter(self.requests.iter().copied().chain(new));
        Self {
            count: self.count + edits.len() as u64,
            requests: all[all.len().saturating_sub(REMEMBERED_EDITS)..].into(),
        }
    }

    /// The requests outlast a load, so that a late retry does not apply to the new graph.
    pub(crate) fn after_load(self) -> Self {
        Self { count: 0, ..self }
    }
}
