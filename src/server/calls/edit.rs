//! `EditGraph`.

use std::collections::BTreeMap;

use futures_util::TryFutureExt;
use prost::Message;
use tonic::Result;

use super::Call;
use super::graphs::graph_info;
use crate::blocking::inline_if;
use crate::catalog::{EditRequest, EditSettings};
use crate::proto;
use crate::store::RequestDigest;
use crate::topology::{Encoder, checksum};

/// A longer request is converted off the async threads.
const MAX_INLINE_BYTES: usize = 2 << 10;

impl Call {
    pub async fn edit_graph(
        self,
        request: proto::EditGraphRequest,
    ) -> Result<proto::EditGraphResponse> {
        let (graph, memory) = (request.graph.clone(), self.memory.take());
        let is_short = request.encoded_len() <= MAX_INLINE_BYTES;
        let request = inline_if(is_short, move || EditRequest {
            expected_revision: request.expected_revision,
            digest: digest(&request),
            edit: request.into(),
            _memory: memory,
        });
        let build_seconds = self.app.metrics.build_seconds.clone();
        let settings = EditSettings {
            limits: self.app.settings.load.file,
            max_oracle_bytes: self.app.settings.load.oracle_bytes,
            on_build: Box::new(move |time| build_seconds.observe(time.as_secs_f64())),
        };
        let edit = self.catalog().edit(&graph, request.await, settings);
        let receipt = self.app.shutdown.cut_call(edit.err_into()).await?;
        Ok(proto::EditGraphResponse {
            info: Some(graph_info(receipt.graph)),
            edit_revision: receipt.revision,
        })
    }
}

/// Digests are stored, so this is part of the lasting format.
fn digest(request: &proto::EditGraphRequest) -> Option<RequestDigest> {
    if request.request_id.is_empty() {
        return None;
    }
    // Protobuf writes a map in no fixed order, so the maps are taken out and written apart.
    let (mut rest, mut body) = (request.clone(), Encoder::default());
    let maps = (rest.add_nodes.iter_mut().map(|one| &mut one.attributes))
        .chain(rest.add_links.iter_mut().map(|one| &mut one.attributes))
        .chain(rest.set_nodes.iter_mut().map(|one| &mut one.attributes))
        .chain(rest.set_links.iter_mut().map(|one| &mut one.attributes));
    body.list(maps, |body, map| {
        body.list(BTreeMap::from_iter(map.drain()), |body, (key, value)| {
            body.text(&key);
            body.text(&value);
        });
    });
    body.0.extend(rest.encode_to_vec());
    let id = checksum(0, request.request_id.as_bytes());
    let body = checksum(id, &body.0);
    Some(RequestDigest { id, body })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_digest_of_an_edit_never_changes() {
        let attributes = ('a'..='z').map(|key| (key.to_string(), "1".to_owned()));
        let request = proto::EditGraphRequest {
            graph: "net".into(),
            request_id: "retry-1".into(),
            expected_revision: Some(7),
            remove_nodes: vec!["old".into()],
            add_nodes: vec![proto::Node {
                id: "new".into(),
                attributes: attributes.collect(),
                ..Default::default()
            }],
            ..Default::default()
        };
        let digest = digest(&request).unwrap();
        assert_eq!(digest.id, 1_213_669_825_259_000_633);
        assert_eq!(digest.body, 4_353_130_948_029_463_504);
    }
}
