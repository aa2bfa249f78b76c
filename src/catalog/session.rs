//! One revision of a session, prepared on one version of its graph.

use std::time::{Duration, Instant};

use super::budget::Reservation;
use crate::analysis::{DegradedNetwork, Failures, Network};
use crate::oracle::FailError;
use crate::store::{Alert, Receipt, SessionRecord};
use crate::topology::LinkRef;

/// A session without failures, with its name and some request ids.
const EMPTY_SESSION_BYTES: usize = 1 << 10;
/// What the allocator adds to a short string.
const STRING_BYTES: usize = 24;

#[derive(Debug)]
pub(super) struct Session {
    pub(super) record: SessionRecord,
    /// The failures of the record whose names this version of the graph does not resolve.
    pub(super) dormant: Failures,
    pub(super) degraded: DegradedNetwork,
    /// How long it took to get from the resolved failures to `degraded`.
    prepare_time: Duration,
    pub(super) memory: Reservation,
}

impl Session {
    /// The caller draws its [memory](Self::estimated_bytes) from the budget.
    pub(super) fn prepare(record: SessionRecord, network: &Network) -> Result<Self, FailError> {
        let (failed, dormant) = record.failures.resolve_known(network.topology());
        let start = Instant::now();
        let degraded = network.prepare(&failed)?;
        Ok(Self {
            prepare_time: start.elapsed(),
            degraded,
            record,
            dormant,
            memory: Reservation::default(),
        })
    }

    pub(super) fn is_exact(&self) -> bool {
        self.degraded.network().oracle().engine().is_exact()
    }

    pub(super) fn is_live(&self) -> bool {
        self.record.is_live()
    }

    pub(super) fn receipt(&self) -> Receipt {
        let outage = self.degraded.outage();
        Receipt {
            revision: self.record.revision,
            failures: self.record.failures.len() as u32,
            affected_subtrees: outage.affected_subtrees() as u32,
            reconnected_parts: outage.reconnected_parts() as u32,
            prepare_ns: self.prepare_time.as_nanos() as u64,
            is_exact: self.is_exact(),
        }
    }

    pub(super) fn estimated_bytes(&self) -> usize {
        let names = failures_bytes(&self.record.failures) + failures_bytes(&self.dormant);
        let alert = |alert: &Alert| {
            let given = alert.given_node.as_ref().map_or(0, String::len);
            size_of::<Alert>() + alert.node.len() + alert.port.len() + given + STRING_BYTES
        };
        let alerts: usize = self.record.all_alerts().map(alert).sum();
        let receipts = size_of_val(&*self.record.receipts);
        let monitor_state = self.record.monitor_state.as_deref().map_or(0, <[u8]>::len);
        EMPTY_SESSION_BYTES + names + alerts + receipts + monitor_state + self.degraded.heap_bytes()
    }
}

fn failures_bytes(failures: &Failures) -> usize {
    let text = |name: &String| name.len() + STRING_BYTES * usize::from(!name.is_empty());
    let name = |name| size_of::<String>() + text(name);
    let link = |link: &LinkRef| {
        let names = [&link.a, &link.b, &link.id, &link.port];
        size_of::<LinkRef>() + names.map(text).iter().sum::<usize>()
    };
    let names = failures.nodes.iter().chain(&failures.groups).map(name);
    names.chain(failures.links.iter().map(link)).sum()
}

/// Whether `failures` are prepared in about the time that a change of threads would take.
pub(super) fn is_quick_to_prepare(failures: &Failures) -> bool {
    const MAX_INLINE_FAILURES: usize = 64;
    // A group may stand for any number of failures.
    failures.len() <= MAX_INLINE_FAILURES && failures.groups.is_empty()
}
