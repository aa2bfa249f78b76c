//! The lasting form of a [`GraphEntry`]: the name of its file, a byte for the version, and fields.

use prost::{Enumeration, Message};

use super::{TAGGED, Unreadable, decode_fields, encode_fields, untagged};
use crate::store::{EditLog, GraphEntry, GraphFile, Origin, RequestDigest};

#[derive(Message)]
struct EntryFields {
    #[prost(fixed64, optional, tag = "1")]
    digest: Option<u64>,
    #[prost(enumeration = "Loader", tag = "2")]
    loader: i32,
    #[prost(uint64, tag = "30")]
    edit_count: u64,
    /// These three lists have one item for each remembered edit.
    #[prost(fixed64, repeated, tag = "31")]
    edit_ids: Vec<u64>,
    #[prost(fixed64, repeated, tag = "32")]
    edit_bodies: Vec<u64>,
    #[prost(uint64, repeated, tag = "33")]
    edit_revisions: Vec<u64>,
}

impl EntryFields {
    fn edits(&self) -> Result<EditLog, Unreadable> {
        let (ids, bodies, revisions) = (&self.edit_ids, &self.edit_bodies, &self.edit_revisions);
        if ids.len() != bodies.len() || ids.len() != revisions.len() {
            return Err(Unreadable::Damaged);
        }
        let digests = (ids.iter().zip(bodies)).map(|(&id, &body)| RequestDigest { id, body });
        Ok(EditLog {
            count: self.edit_count,
            requests: digests.zip(revisions.iter().copied()).collect(),
        })
    }
}

/// Who loaded the graph that is stored under a name that has had a `--graph` file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Enumeration)]
pub(crate) enum Loader {
    /// Version 1 did not record it.
    Unknown = 0,
    CommandLine = 1,
    Client = 2,
}

impl GraphEntry {
    pub(in crate::store) fn encode(&self) -> Vec<u8> {
        let requests = || self.edits.requests.iter();
        let fields = EntryFields {
            digest: self.origin.map(|origin| origin.digest),
            loader: self.origin.map_or(0, |origin| origin.loader.into()),
            edit_count: self.edits.count,
            edit_ids: requests().map(|(request, _)| request.id).collect(),
            edit_bodies: requests().map(|(request, _)| request.body).collect(),
            edit_revisions: requests().map(|&(_, revision)| revision).collect(),
        };
        let start = [&self.file.0.to_le_bytes()[..], &[TAGGED]].concat();
        encode_fields(&start, &fields)
    }

    pub(in crate::store) fn decode(bytes: &[u8]) -> Result<Self, Unreadable> {
        let (file, rest) = bytes.split_first_chunk().ok_or(Unreadable::Damaged)?;
        let (digest, loader, edits) = match rest {
            [TAGGED, fields @ ..] => {
                let fields: EntryFields = decode_fields(fields)?;
                let loader = fields.loader.try_into().map_err(|_| Unreadable::Newer)?;
                (fields.digest, loader, fields.edits()?)
            }
            _ => {
                let digest = untagged::decode_digest(rest).ok_or(Unreadable::Damaged)?;
                (digest, Loader::Unknown, EditLog::default())
            }
        };
        Ok(Self {
            file: GraphFile(u128::from_le_bytes(*file)),
            origin: digest.map(|digest| Origin { digest, loader }),
            edits,
        })
    }
}
