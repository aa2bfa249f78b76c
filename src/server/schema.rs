//! What the proto files say of each call, and a count of a message's items that decodes none.
//!
//! An empty item is two bytes on the wire and up to a hundred times that once it is decoded. So the
//! size of a message says little of the memory that it will take.

use prost::Message;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use prost_types::field_descriptor_proto::Label;
use prost_types::{FileDescriptorProto, FileDescriptorSet};

use super::proto;

pub(super) struct Schema(Vec<FileDescriptorProto>);

pub(super) struct Rpc {
    pub(super) request: Shape,
    pub(super) has_request_stream: bool,
    pub(super) has_response_stream: bool,
}

/// The fields of a message that are lists or messages.
#[derive(Default)]
pub(super) struct Shape(Vec<Field>);

struct Field {
    number: u32,
    /// What each occurrence adds.
    counts_as: Census,
    inner: Shape,
}

/// The items in all the lists of a message, however deep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Census {
    pub(super) pairs: usize,
    pub(super) others: usize,
}

impl Schema {
    pub(super) fn load() -> Result<Self, prost::DecodeError> {
        let mut files = Vec::new();
        for set in [
            proto::DESCRIPTORS,
            tonic_health::pb::FILE_DESCRIPTOR_SET,
            tonic_reflection::pb::v1::FILE_DESCRIPTOR_SET,
            tonic_reflection::pb::v1alpha::FILE_DESCRIPTOR_SET,
        ] {
            files.extend(FileDescriptorSet::decode(set)?.file);
        }
        Ok(Self(files))
    }

    pub(super) fn rpc(&self, service: &str, call: &str) -> Option<Rpc> {
        let (file, service) = self.file_of(service)?;
        let service = file.service.iter().find(|one| one.name() == service)?;
        let method = service.method.iter().find(|one| one.name() == call)?;
        Some(Rpc {
            request: self.shape(method.input_type())?,
            has_request_stream: method.client_streaming(),
            has_response_stream: method.server_streaming(),
        })
    }

    /// The file of a qualified name, and the name within it. Each package here is one file.
    fn file_of<'a>(&self, name: &'a str) -> Option<(&FileDescriptorProto, &'a str)> {
        let (package, name) = name.trim_start_matches('.').rsplit_once('.')?;
        Some((self.0.iter().find(|file| file.package() == package)?, name))
    }

    /// No message holds itself, so this recursion and that of the count end with the schema.
    fn shape(&self, message: &str) -> Option<Shape> {
        let (file, name) = self.file_of(message)?;
        let message = file.message_type.iter().find(|one| one.name() == name)?;
        let fields = message.field.iter().filter_map(|field| {
            let is_list = field.label() == Label::Repeated;
            let is_pair = field.type_name() == ".reachd.v1.Pair";
            let inner = self.shape(field.type_name()).unwrap_or_default();
            (is_list || !inner.0.is_empty()).then(|| Field {
                number: field.number() as u32,
                counts_as: Census {
                    pairs: usize::from(is_list && is_pair),
                    others: usize::from(is_list && !is_pair),
                },
                inner,
            })
        });
        Some(Shape(fields.collect()))
    }
}

impl Shape {
    /// Gives nothing if `message` is not protobuf.
    pub(super) fn census(&self, message: &[u8]) -> Option<Census> {
        let mut census = Census::default();
        self.count(message, &mut census)?;
        Some(census)
    }

    fn count(&self, mut rest: &[u8], census: &mut Census) -> Option<()> {
        while !rest.is_empty() {
            let (number, wire_type) = decode_key(&mut rest).ok()?;
            let field = self.0.iter().find(|field| field.number == number);
            let (Some(field), WireType::LengthDelimited) = (field, wire_type) else {
                skip_field(wire_type, number, &mut rest, DecodeContext::default()).ok()?;
                continue;
            };
            let length = decode_varint(&mut rest).ok()?.try_into().ok()?;
            let value = rest.split_off(..length)?;
            census.pairs += field.counts_as.pairs;
            census.others += field.counts_as.others;
            if !field.inner.0.is_empty() {
                field.inner.count(value, census)?;
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_counted_at_every_depth_and_past_unknown_fields() {
        let scenario = proto::Scenario {
            id: "a".into(),
            nodes: vec!["n".into(); 2],
            links: vec![Default::default(); 3],
            groups: Vec::new(),
            pairs: vec![Default::default(); 5],
        };
        let request = proto::SweepRequest {
            scenarios: vec![scenario; 10],
            ..Default::default()
        };
        let unknown_group = [0xfb, 0x01, 0x08, 0x01, 0xfc, 0x01];
        let message = [&unknown_group[..], &request.encode_to_vec()].concat();
        assert_eq!(Message::decode(&message[..]).ok(), Some(request));

        let rpc = Schema::load()
            .unwrap()
            .rpc("reachd.v1.OracleService", "Sweep");
        let Census { pairs, others } = rpc.unwrap().request.census(&message).unwrap();
        assert_eq!((pairs, others), (50, 60));
    }
}
