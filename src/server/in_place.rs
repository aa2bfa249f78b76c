//! A `ConnectedRequest` whose names are read where they lie in the message.

use std::ops::Range;

use bytes::{Buf, Bytes};
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use tonic::Status;
use tonic::codec::DecodeBuf;

use super::codec::Incoming;

const GRAPH: u32 = 1;
const SESSION: u32 = 2;
const PAIRS: u32 = 3;
const MIN_REVISION: u32 = 4;

#[derive(Default)]
pub struct Question {
    message: Bytes,
    graph: Range<usize>,
    session: Range<usize>,
    pub(super) pair_count: usize,
    pub(super) min_revision: u64,
}

impl Incoming for Question {
    fn read(message: &mut DecodeBuf<'_>) -> Result<Self, Status> {
        let question = Self::new(message.copy_to_bytes(message.remaining()));
        question.ok_or_else(|| Status::internal("the message is not protobuf"))
    }
}

impl Question {
    fn new(message: Bytes) -> Option<Self> {
        let (mut question, mut rest) = (Self::default(), &message[..]);
        while !rest.is_empty() {
            let field = next_field(&mut rest)?;
            let span = |name: &[u8]| {
                let end = message.len() - rest.len();
                end - name.len()..end
            };
            match field {
                (GRAPH, Value::Bytes(name)) => question.graph = span(name),
                (SESSION, Value::Bytes(name)) => question.session = span(name),
                (PAIRS, Value::Bytes(_)) => question.pair_count += 1,
                (MIN_REVISION, Value::Number(revision)) => question.min_revision = revision,
                (GRAPH..=MIN_REVISION, _) => return None,
                _ => {}
            }
        }
        question.message = message;
        Some(question)
    }

    /// The names of the graph and the session.
    pub(super) fn place(&self) -> [&[u8]; 2] {
        [&self.graph, &self.session].map(|name| &self.message[name.clone()])
    }

    /// Adds the two names of each pair to `pairs`, up to one that is malformed.
    pub(super) fn read_pairs<'a>(&'a self, pairs: &mut Vec<(&'a str, &'a str)>) -> Option<()> {
        let mut rest = &self.message[..];
        while !rest.is_empty() {
            if let (PAIRS, Value::Bytes(pair)) = next_field(&mut rest)? {
                pairs.push(names(pair)?);
            }
        }
        Some(())
    }
}

/// The two names in a `Pair`.
#[inline]
fn names(mut pair: &[u8]) -> Option<(&str, &str)> {
    let mut names = [""; 2];
    while !pair.is_empty() {
        match next_field(&mut pair)? {
            (number @ (1 | 2), Value::Bytes(name)) => {
                names[number as usize - 1] = str::from_utf8(name).ok()?;
            }
            (1 | 2, _) => return None,
            _ => {}
        }
    }
    Some(names.into())
}

enum Value<'a> {
    Bytes(&'a [u8]),
    Number(u64),
    Other,
}

/// Takes a field off the front of `message`, and gives its number and value.
#[inline(always)]
fn next_field<'a>(message: &mut &'a [u8]) -> Option<(u32, Value<'a>)> {
    // Nearly every field has one byte for its key and one for its length.
    if let [key @ 8..0x80, len @ ..0x80, ref rest @ ..] = **message
        && key & 7 == WireType::LengthDelimited as u8
    {
        let (bytes, rest) = rest.split_at_checked(len.into())?;
        *message = rest;
        return Some((u32::from(key >> 3), Value::Bytes(bytes)));
    }
    any_field(message)
}

fn any_field<'a>(message: &mut &'a [u8]) -> Option<(u32, Value<'a>)> {
    let (number, kind) = decode_key(message).ok()?;
    let value = match kind {
        WireType::Varint => Value::Number(decode_varint(message).ok()?),
        WireType::LengthDelimited => {
            let len = decode_varint(message).ok()?.try_into().ok()?;
            Value::Bytes(message.split_off(..len)?)
        }
        _ => {
            skip_field(kind, number, message, DecodeContext::default()).ok()?;
            Value::Other
        }
    };
    Some((number, value))
}

#[cfg(test)]
mod tests {
    use prost::Message;
    use rand::prelude::*;

    use super::*;
    use crate::server::proto::{ConnectedRequest, Pair};

    fn pair((a, b): (&str, &str)) -> Pair {
        let (a, b) = (a.into(), b.into());
        Pair { a, b }
    }

    fn read(message: &[u8]) -> Option<ConnectedRequest> {
        let (question, mut pairs) = (Question::new(message.to_vec().into())?, Vec::new());
        question.read_pairs(&mut pairs)?;
        assert_eq!(pairs.len(), question.pair_count);
        let [graph, session] = question.place().map(str::from_utf8);
        Some(ConnectedRequest {
            graph: graph.ok()?.into(),
            session: session.ok()?.into(),
            pairs: pairs.into_iter().map(pair).collect(),
            min_revision: question.min_revision,
        })
    }

    #[test]
    fn a_question_reads_as_the_generated_message_does_even_when_damaged() {
        let long = "x".repeat(130);
        let request = ConnectedRequest {
            graph: "g".into(),
            session: "live".into(),
            pairs: [("Zürich", "b"), ("", &long), ("", "")].map(pair).into(),
            min_revision: 300,
        };
        assert_eq!(read(&request.encode_to_vec()), Some(request.clone()));
        for seed in 0..20_000 {
            let (rng, mut bytes) = (&mut StdRng::seed_from_u64(seed), request.encode_to_vec());
            *bytes.choose_mut(rng).unwrap() = rng.random_range(0..140);
            let expected = ConnectedRequest::decode(&bytes[..]).ok();
            assert_eq!(read(&bytes), expected, "seed {seed}");
        }
    }
}
