//! What a session is apart from any oracle, and how a batch turns one such record into the next.

use std::hash::BuildHasher;
use std::time::Duration;

use tokio::time::Instant;

use super::{CatalogError, MAX_FAILURES_PER_SESSION, edit};
use crate::analysis::Failures;
use crate::topology::Topology;

/// How many request ids a session remembers.
const REMEMBERED_REQUESTS: usize = 64;

/// What a batch does to the failures of a session.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Mode {
    /// The batch becomes the whole set. This creates the session if need be.
    #[default]
    Replace,
    Add,
    Restore,
}

/// One write to a session.
#[derive(Clone, Debug, Default, Hash)]
pub struct Batch {
    /// What to do with the failures.
    pub mode: Mode,
    /// The names, as they were given.
    pub failures: Failures,
    /// The revision that the session must be at, where 0 means that it must not exist.
    pub expected_revision: Option<u64>,
    /// A repeat with this id gets the first result.
    pub request_id: Option<String>,
    /// If absent, the session keeps the one that it has.
    pub ttl: Option<Duration>,
}

impl Batch {
    pub(super) fn digest(&self, hasher: &impl BuildHasher) -> Option<RequestDigest> {
        Some(RequestDigest {
            id: hasher.hash_one(self.request_id.as_ref()?),
            body: hasher.hash_one(self),
        })
    }
}

/// Stands for a request in 16 bytes, however large its id and body.
#[derive(Clone, Copy, Debug)]
pub(super) struct RequestDigest {
    id: u64,
    body: u64,
}

/// The result of a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Receipt {
    pub(crate) revision: u64,
    pub(crate) failures: u32,
    pub(crate) affected_subtrees: u32,
    pub(crate) reconnected_parts: u32,
    pub(crate) prepare_ns: u64,
    pub(crate) is_exact: bool,
}

/// The user's data in a session. The default is a session that does not exist yet.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(crate) revision: u64,
    /// The revision that created it, which no other session of this name has.
    pub(super) first_revision: u64,
    pub(crate) failures: Failures,
    pub(crate) ttl: Option<Duration>,
    pub(super) expires: Option<Instant>,
    /// The latest writes that had a request id, oldest first.
    receipts: Box<[(RequestDigest, Receipt)]>,
}

impl Record {
    /// The first result of `request`, if it is a repeat.
    pub(super) fn recall(&self, request: RequestDigest) -> Result<Option<Receipt>, CatalogError> {
        match self.receipts.iter().find(|(seen, _)| seen.id == request.id) {
            Some((seen, _)) if seen.body != request.body => Err(CatalogError::RequestIdReused),
            found => Ok(found.map(|&(_, receipt)| receipt)),
        }
    }

    pub(super) fn remember(&mut self, request: RequestDigest, receipt: Receipt) {
        let forgotten = self.receipts.len().saturating_sub(REMEMBERED_REQUESTS - 1);
        let kept = self.receipts[forgotten..].iter().copied();
        self.receipts = kept.chain([(request, receipt)]).collect();
    }

    /// The record that follows from `batch`, under the new `revision`.
    pub(super) fn next(
        &self,
        batch: Batch,
        revision: u64,
        topology: &Topology,
    ) -> Result<Self, CatalogError> {
        if let Some(expected) = batch.expected_revision.filter(|&r| r != self.revision) {
            let current = self.revision;
            return Err(CatalogError::StaleRevision { expected, current });
        }
        let failures = match batch.mode {
            Mode::Replace => edit::add(Failures::default(), batch.failures, topology),
            Mode::Add => edit::add(self.failures.clone(), batch.failures, topology),
            Mode::Restore => edit::restore(self.failures.clone(), &batch.failures, topology),
        }?;
        let limit = MAX_FAILURES_PER_SESSION;
        CatalogError::check_limit("failures in a session", failures.len(), limit)?;
        let ttl = batch.ttl.or(self.ttl);
        Ok(Self {
            revision,
            first_revision: match self.revision {
                0 => revision,
                _ => self.first_revision,
            },
            failures,
            ttl,
            expires: ttl.and_then(|ttl| Instant::now().checked_add(ttl)),
            receipts: self.receipts.clone(),
        })
    }
}
