//! Gathers the messages of one `LoadGraph` call, and turns them into a network.

use prost::Message;
use tonic::{Status, Streaming};

use super::{engines, proto, reading, status};
use crate::analysis::{Choices, Network, Source};
use crate::catalog::{CatalogError, check_name};
use crate::oracle::Progress;
use crate::topology::{
    Coordinates, Limits, LinkDetails, ReadOptions, Topology, TopologyBuilder, TopologyError,
};

/// What the messages of one call may take beyond the limit on a file.
const SPARE_BYTES: u64 = 1 << 20;
const MAX_FILE_NAME_BYTES: usize = 512;
const MAX_GROUP_FILES: usize = 64;

/// What a graph that is sent may take at most.
#[derive(Clone, Copy)]
pub(crate) struct LoadLimits {
    pub(crate) file: Limits,
    pub(crate) oracle_bytes: u64,
}

pub(super) struct Upload {
    /// All the messages so far, as if they had been one.
    whole: proto::LoadGraphRequest,
    read_options: ReadOptions,
    oracle_options: Choices,
}

impl Upload {
    pub(super) async fn receive(
        mut messages: Streaming<proto::LoadGraphRequest>,
        limits: LoadLimits,
    ) -> Result<Self, Status> {
        let mut next = async || messages.message().await.map_err(status::restate_oversize);
        let mut upload = Self::start(next().await?.unwrap_or_default(), limits)?;
        let max_bytes = upload.read_options.limits.bytes.saturating_add(SPARE_BYTES);
        let max_bytes = max_bytes.try_into().unwrap_or(usize::MAX);
        let mut bytes = footprint(&upload.whole);
        while let Some(message) = next().await? {
            bytes += footprint(&message);
            CatalogError::check_limit("bytes in an upload", bytes, max_bytes)?;
            upload.append(message)?;
        }
        if upload.is_file() && upload.has_elements() {
            let cause = "send either a file or nodes, links and groups, not both";
            return Err(status::bad_field("data", cause));
        }
        Ok(upload)
    }

    fn start(first: proto::LoadGraphRequest, limits: LoadLimits) -> Result<Self, Status> {
        check_name("graph", &first.graph)?;
        check_files(&first)?;

        let options = first.options.clone().unwrap_or_default();
        Ok(Self {
            whole: first,
            read_options: reading::options(&options, limits.file)?,
            oracle_options: engines::options(&options, limits.oracle_bytes)?,
        })
    }

    fn append(&mut self, more: proto::LoadGraphRequest) -> Result<(), Status> {
        let whole = &mut self.whole;
        check_unchanged("graph", &whole.graph, &more.graph)?;
        check_unchanged("file_name", &whole.file_name, &more.file_name)?;
        check_unchanged("options", &whole.options, &more.options)?;
        whole.data.extend(more.data);
        whole.nodes.extend(more.nodes);
        whole.links.extend(more.links);
        whole.groups.extend(more.groups);
        whole.group_files.extend(more.group_files);
        check_files(whole)
    }

    pub(super) fn graph(&self) -> &str {
        &self.whole.graph
    }

    fn is_file(&self) -> bool {
        !self.whole.data.is_empty()
    }

    fn has_elements(&self) -> bool {
        self.whole.nodes.len() + self.whole.links.len() + self.whole.groups.len() > 0
    }

    /// Reads the topology and builds its oracle, which takes long.
    pub(super) fn build(mut self, progress: &Progress) -> Result<Network, CatalogError> {
        let group_files = std::mem::take(&mut self.whole.group_files);
        let mut source = if self.has_elements() {
            assemble(self.whole, self.read_options.limits)?.into()
        } else {
            let proto::LoadGraphRequest {
                data, file_name, ..
            } = self.whole;
            Source::read::<CatalogError>(
                &data[..],
                name_or(&file_name, "data"),
                &self.read_options,
            )?
        };
        for file in group_files {
            let file_name = name_or(&file.file_name, "group_files");
            source.topology =
                source
                    .topology
                    .with_groups(&file.data[..], file_name, &self.read_options)?;
        }
        Ok(source.build(&self.oracle_options, progress)?)
    }
}

fn check_files(message: &proto::LoadGraphRequest) -> Result<(), Status> {
    let files = &message.group_files;
    CatalogError::check_limit("files of groups", files.len(), MAX_GROUP_FILES)?;
    for name in files
        .iter()
        .map(|file| &file.file_name)
        .chain([&message.file_name])
    {
        CatalogError::check_limit("bytes in a file name", name.len(), MAX_FILE_NAME_BYTES)?;
    }
    Ok(())
}

fn name_or<'a>(file_name: &'a str, field: &'a str) -> &'a str {
    if file_name.is_empty() {
        field
    } else {
        file_name
    }
}

fn assemble(elements: proto::LoadGraphRequest, limits: Limits) -> Result<Topology, TopologyError> {
    let mut builder = TopologyBuilder::with_limits(limits);
    builder.declare_undirected();
    for node in elements.nodes {
        builder.node(&node.id)?;
        if !node.label.is_empty() {
            builder.label(&node.id, &node.label)?;
        }
        if let Some(proto::Coordinates { x, y, geographic }) = node.coordinates {
            builder.locate(&node.id, Coordinates { x, y, geographic })?;
        }
    }
    let listed = builder.node_count();
    for link in elements.links {
        let details = LinkDetails {
            id: &link.id,
            a_port: &link.a_port,
            b_port: &link.b_port,
        };
        builder.link_with(&link.a, &link.b, details)?;
    }
    let unlisted = builder.node_count() - listed;
    if listed > 0 && unlisted > 0 {
        builder.warn(format!("link ends added to the listed nodes: {unlisted}"));
    }
    for group in elements.groups {
        let links = group.links.into_iter().map(Into::into).collect();
        builder.group(&group.name, group.nodes, links)?;
    }
    builder.finish()
}

/// About the memory that `message` takes, which is far more than its size on the wire.
fn footprint(message: &proto::LoadGraphRequest) -> usize {
    let of_group = |group: &proto::Group| {
        size_of_val(group) + size_of_val(&*group.nodes) + size_of_val(&*group.links)
    };
    message.encoded_len()
        + size_of_val(&*message.nodes)
        + size_of_val(&*message.links)
        + message.groups.iter().map(of_group).sum::<usize>()
}

fn check_unchanged<T>(field: &'static str, first: &T, later: &T) -> Result<(), Status>
where
    T: Default + PartialEq,
{
    if later != first && *later != T::default() {
        return Err(status::bad_field(field, "differs from the first message"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use http_body_util::{BodyExt, Full};
    use tonic::body::Body;
    use tonic::codec::Codec;
    use tonic::codegen::http;
    use tonic_prost::ProstCodec;

    use super::*;

    #[tokio::test]
    async fn a_cancelled_upload_is_not_taken_for_a_whole_one() {
        let half = proto::LoadGraphRequest {
            graph: "g".into(),
            data: b"a b\n".into(),
            ..Default::default()
        };
        let mut frame = vec![0, 0, 0, 0, half.encoded_len() as u8];
        frame.extend(half.encode_to_vec());
        let receive = |end: Option<Result<_, Status>>| {
            let body = Full::new(frame.clone().into()).map_err(|never| match never {});
            let body = Body::new(body.with_trailers(async { end }));
            let body = status::expose_cancellation(http::Request::new(body)).into_body();
            let decoder = ProstCodec::<(), _>::default().decoder();
            Upload::receive(
                Streaming::new_request(decoder, body, None, None),
                LoadLimits {
                    file: Limits::default(),
                    oracle_bytes: crate::oracle::OracleOptions::DEFAULT_MAX_BYTES,
                },
            )
        };
        assert_eq!(receive(None).await.unwrap().whole, half);
        assert!(receive(Some(Err(Status::cancelled("")))).await.is_err());
    }
}
