//! What a session is apart from any oracle, and its lasting form, which `docs/storage.md` lays out.
//!
//! A store tells the revision of a write only once it has kept it. Until then, and in the stored
//! bytes, 0 stands for that revision wherever the record holds it.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use tokio::time::Instant;

use super::Alert;
use crate::analysis::Failures;
use crate::topology::{Decoder, Encoder, LinkRef};

const VERSION: u8 = 1;

/// The user's data in a session. The default is a session that does not exist yet.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(crate) revision: u64,
    /// The revision that created it, which no other session of this name has.
    pub(crate) first_revision: u64,
    pub(crate) failures: Failures,
    pub(crate) ttl: Option<Duration>,
    pub(crate) expires: Option<Instant>,
    /// The latest writes that had a request id, oldest first.
    pub(crate) receipts: Box<[(RequestDigest, Receipt)]>,
    /// Those that fire, in the order of their keys. What they fail is among `failures`.
    pub(crate) alerts: Box<[Alert]>,
}

/// Stands for a request in 16 bytes, however large its id and body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RequestDigest {
    pub(crate) id: u64,
    pub(crate) body: u64,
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

impl Record {
    /// Fills in the revision that the write of this record got.
    pub(crate) fn settle(&mut self, revision: u64) {
        self.revision = revision;
        let latest = self.receipts.last_mut().map(|last| &mut last.1.revision);
        let places = latest.into_iter().chain([&mut self.first_revision]);
        places.filter(|r| **r == 0).for_each(|r| *r = revision);
    }

    pub(crate) fn is_live(&self) -> bool {
        self.expires.is_none_or(|end| Instant::now() < end)
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Encoder::default();
        out.u8(VERSION);
        out.u64(self.first_revision);
        encode_failures(&self.failures, &mut out);
        out.list(self.ttl, |out, ttl| {
            let left = (self.expires).map_or(ttl, |end| end.duration_since(Instant::now()));
            for time in [ttl, wall_clock().saturating_add(left)] {
                out.u64(time.as_secs());
                out.u32(time.subsec_nanos());
            }
        });
        out.list(&self.receipts, |out, (request, receipt)| {
            out.u64(request.id);
            out.u64(request.body);
            out.u64(receipt.revision);
            out.u32(receipt.failures);
            out.u32(receipt.affected_subtrees);
            out.u32(receipt.reconnected_parts);
            out.u64(receipt.prepare_ns);
            out.u8(receipt.is_exact.into());
        });
        if !self.alerts.is_empty() {
            out.list(&self.alerts, |out, alert| alert.encode(out));
        }
        out.0
    }

    /// The record that was written at `revision`, settled.
    pub(super) fn decode(bytes: &[u8], revision: u64) -> Option<Self> {
        let from = &mut Decoder(bytes);
        from.u8().filter(|&version| version == VERSION)?;
        let (first_revision, failures) = (from.u64()?, decode_failures(from)?);
        let expiry = from.list(|from| Some((duration(from)?, duration(from)?)))?;
        // A clock that was set back adds nothing to a ttl.
        let left = |&(ttl, end): &(Duration, Duration)| end.saturating_sub(wall_clock()).min(ttl);
        let mut record = Self {
            revision,
            first_revision,
            failures,
            ttl: expiry.first().map(|&(ttl, _)| ttl),
            expires: (expiry.first()).and_then(|expiry| Instant::now().checked_add(left(expiry))),
            receipts: from.list(decode_receipt)?.into(),
            alerts: match from.0 {
                [] => Box::default(),
                _ => from.list(Alert::decode)?.into(),
            },
        };
        record.settle(revision);
        from.0.is_empty().then_some(record)
    }
}

/// The time since 1970.
pub(crate) fn wall_clock() -> Duration {
    let now = SystemTime::now();
    now.duration_since(UNIX_EPOCH).unwrap_or_default()
}

fn duration(from: &mut Decoder<'_>) -> Option<Duration> {
    Duration::from_secs(from.u64()?).checked_add(Duration::from_nanos(from.u32()?.into()))
}

pub(crate) fn encode_failures(failures: &Failures, out: &mut Encoder) {
    out.list(&failures.nodes, |out, node| out.text(node));
    out.list(&failures.links, |out, link| {
        for field in [&link.a, &link.b, &link.id, &link.port] {
            out.text(field);
        }
        out.u32(link.ordinal);
    });
    out.list(&failures.groups, |out, group| out.text(group));
}

fn decode_failures(from: &mut Decoder<'_>) -> Option<Failures> {
    let name = |from: &mut Decoder<'_>| from.text().map(str::to_owned);
    let link = |from: &mut Decoder<'_>| {
        Some(LinkRef {
            a: name(from)?,
            b: name(from)?,
            id: name(from)?,
            port: name(from)?,
            ordinal: from.u32()?,
        })
    };
    Some(Failures {
        nodes: from.list(name)?,
        links: from.list(link)?,
        groups: from.list(name)?,
    })
}

fn decode_receipt(from: &mut Decoder<'_>) -> Option<(RequestDigest, Receipt)> {
    let (id, body) = (from.u64()?, from.u64()?);
    let receipt = Receipt {
        revision: from.u64()?,
        failures: from.u32()?,
        affected_subtrees: from.u32()?,
        reconnected_parts: from.u32()?,
        prepare_ns: from.u64()?,
        is_exact: from.flag()?,
    };
    Some((RequestDigest { id, body }, receipt))
}
