//! `GET /v1/graphs/{graph}/export`: the chunks of `ExportGraph` as one file.

use axum::body::Body;
use axum::http::{HeaderName, header};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, TryStreamExt, stream};
use serde::Deserialize;

use super::extract::{Path, Query};
use super::reply::HttpError;
use crate::proto;
use crate::server::calls::{Call, export_format};
use crate::topology::ExportFormat;

pub(in crate::server) const PATH: &str = "/v1/graphs/{graph}/export";
const STALE: HeaderName = HeaderName::from_static("reachd-stale");

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::server) struct ExportQuery {
    format: String,
    min_revision: u64,
}

pub(in crate::server) async fn file(
    call: Call,
    Path(graph): Path<String>,
    Query(query): Query<ExportQuery>,
) -> Result<Response, HttpError> {
    let content_type = match export_format(&query.format)? {
        ExportFormat::Csv => "text/csv; charset=utf-8",
        ExportFormat::GraphMl => "application/graphml+xml",
        ExportFormat::NodeLink => "application/json",
    };
    let request = proto::ExportGraphRequest {
        graph,
        format: query.format,
        min_revision: query.min_revision,
    };
    let mut chunks = call.export_graph(request).await?;
    let first = chunks.try_next().await?.unwrap_or_default();
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (STALE, if first.stale { "true" } else { "false" }),
    ];
    let data = stream::iter([Ok(first)])
        .chain(chunks)
        .map_ok(|chunk| chunk.data);
    Ok((headers, Body::from_stream(data)).into_response())
}
