//! A firing alert, as the record of its session keeps it.

use crate::topology::{Decoder, Encoder};

/// Times are milliseconds since 1970, so that they mean the same after a restart and on any replica.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Alert {
    /// A digest of its fingerprint.
    pub(crate) key: u64,
    pub(crate) node: String,
    /// Empty if it fails the node, and not the link on this port.
    pub(crate) port: String,
    /// By the sender's clock, or 0 if it did not say.
    pub(crate) started_ms: u64,
    pub(crate) expires_ms: u64,
    /// A batch has failed the same name, which therefore stays down when the alert ends.
    pub(crate) is_also_in_batch: bool,
}

impl Alert {
    pub(super) fn encode(&self, out: &mut Encoder) {
        out.u64(self.key);
        out.text(&self.node);
        out.text(&self.port);
        out.u64(self.started_ms);
        out.u64(self.expires_ms);
        out.u8(self.is_also_in_batch.into());
    }

    pub(super) fn decode(from: &mut Decoder<'_>) -> Option<Self> {
        Some(Self {
            key: from.u64()?,
            node: from.text()?.to_owned(),
            port: from.text()?.to_owned(),
            started_ms: from.u64()?,
            expires_ms: from.u64()?,
            is_also_in_batch: from.flag()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_form_stays_the_same() {
        let stored = b"\x07\0\0\0\0\0\0\0\x02\0\0\0r1\x04\0\0\0eth0\
            \x08\0\0\0\0\0\0\0\x09\0\0\0\0\0\0\0\x01";
        let alert = Alert {
            key: 7,
            node: "r1".into(),
            port: "eth0".into(),
            started_ms: 8,
            expires_ms: 9,
            is_also_in_batch: true,
        };
        let mut out = Encoder::default();
        alert.encode(&mut out);
        assert_eq!(out.0, stored);
        assert_eq!(Alert::decode(&mut Decoder(stored)), Some(alert));
    }
}
