//! The one mapping from errors to gRPC statuses, each with a `google.rpc.ErrorInfo`.

use std::collections::HashMap;
use std::fmt::Display;

use http_body_util::BodyExt;
use tonic::body::Body;
use tonic::codegen::http;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use super::MAX_MESSAGE_BYTES;
use crate::catalog::CatalogError;
use crate::oracle::BuildError;
use crate::store::StoreError;
use crate::topology::{NameError, TopologyError};

const DOMAIN: &str = "reachd";

impl From<CatalogError> for Status {
    fn from(error: CatalogError) -> Self {
        let (code, reason) = classify(&error);
        with_info(code, reason, error.to_string(), metadata(&error))
    }
}

/// The reason alone, for an error that does not end its call.
pub(super) fn reason(error: &CatalogError) -> &'static str {
    classify(error).1
}

fn classify(error: &CatalogError) -> (Code, &'static str) {
    use CatalogError as E;
    const OVER_LIMIT: (Code, &str) = (Code::ResourceExhausted, "OVER_LIMIT");
    match error {
        E::BadName { .. } | E::NoVantages => (Code::InvalidArgument, "BAD_FIELD"),
        E::NoGraph { .. } => (Code::NotFound, "GRAPH_NOT_FOUND"),
        E::NoSession { .. } => (Code::NotFound, "SESSION_NOT_FOUND"),
        E::StaleRevision { .. } | E::ListingOutdated { .. } => (Code::Aborted, "STALE_REVISION"),
        E::RevisionNotReached { .. } => (Code::DeadlineExceeded, "REVISION_NOT_REACHED"),
        E::RequestIdReused => (Code::InvalidArgument, "REQUEST_ID_REUSED"),
        E::Name(NameError::IncompleteLink) => (Code::InvalidArgument, "BAD_FIELD"),
        E::Name(NameError::AmbiguousLabel { .. } | NameError::AmbiguousLink(_)) => {
            (Code::InvalidArgument, "AMBIGUOUS_NAME")
        }
        E::Name(_) => (Code::InvalidArgument, "UNKNOWN_NAME"),
        E::Build(BuildError::MethodNotForEngine(..)) => (Code::InvalidArgument, "BAD_FIELD"),
        E::OverLimit { .. } | E::Build(_) | E::Topology(TopologyError::OverLimit { .. }) => {
            OVER_LIMIT
        }
        E::Read(error) if error.is_over_limit() => OVER_LIMIT,
        E::Snapshot(error) if error.is_over_limit() => OVER_LIMIT,
        E::DeletedWhileLoading { .. } => (Code::Aborted, "GRAPH_DELETED"),
        E::Store(StoreError::Full) => (Code::ResourceExhausted, "STORE_FULL"),
        E::Store(_) => (Code::Unavailable, "STORE_UNAVAILABLE"),
        E::Read(_) | E::Snapshot(_) | E::Topology(_) => (Code::InvalidArgument, "BAD_GRAPH"),
        E::Fail(_) | E::CannotCarry { .. } => (Code::FailedPrecondition, "BATCH_REFUSED"),
    }
}

/// What a program needs in order to act on the error.
fn metadata(error: &CatalogError) -> Option<(&'static str, String)> {
    match error {
        CatalogError::BadName { field } => Some(("field", field.to_string())),
        CatalogError::NoVantages => Some(("field", "vantages".into())),
        CatalogError::StaleRevision { current, .. }
        | CatalogError::ListingOutdated { current, .. }
        | CatalogError::RevisionNotReached { current, .. } => {
            Some(("revision", current.to_string()))
        }
        CatalogError::OverLimit { limit, .. } => Some(("limit", limit.to_string())),
        CatalogError::Read(error) => Some(("line", error.line()?.to_string())),
        _ => None,
    }
}

/// A field of a request holds what it may not.
pub(super) fn bad_field(field: &'static str, cause: impl Display) -> Status {
    let metadata = Some(("field", field.to_owned()));
    with_info(
        Code::InvalidArgument,
        "BAD_FIELD",
        format!("{field}: {cause}"),
        metadata,
    )
}

pub(super) fn deadline_passed() -> Status {
    let message = "the deadline of the call has passed".to_owned();
    with_info(Code::DeadlineExceeded, "DEADLINE_PASSED", message, None)
}

pub(super) fn shutting_down() -> Status {
    let message = "the server is shutting down".to_owned();
    with_info(Code::Unavailable, "SHUTTING_DOWN", message, None)
}

/// tonic refuses a message over the size limit as `OUT_OF_RANGE`. This makes it a limit like others.
pub(super) fn restate_oversize(status: Status) -> Status {
    if status.code() != Code::OutOfRange {
        return status;
    }
    Status::from(CatalogError::OverLimit {
        what: "bytes in a message",
        limit: MAX_MESSAGE_BYTES,
    })
}

/// As [`restate_oversize`], for a unary call, which tonic refuses before it reaches the service.
pub(super) fn restate_oversize_response(response: http::Response<Body>) -> http::Response<Body> {
    match Status::from_header_map(response.headers()) {
        Some(status) if status.code() == Code::OutOfRange => restate_oversize(status).into_http(),
        _ => response,
    }
}

/// tonic reads a cancelled stream of requests as one that has ended, and half an upload would then
/// replace a graph. Under any other code the error gets through. Nobody is left to receive it.
pub(super) fn expose_cancellation(request: http::Request<Body>) -> http::Request<Body> {
    let expose = |status: Status| match status.code() {
        Code::Cancelled => Status::aborted("the client cancelled the call"),
        _ => status,
    };
    request.map(|body| Body::new(body.map_err(expose)))
}

fn with_info(
    code: Code,
    reason: &str,
    message: String,
    metadata: Option<(&str, String)>,
) -> Status {
    let metadata = HashMap::from_iter(metadata.map(|(key, value)| (key.to_owned(), value)));
    let details = ErrorDetails::with_error_info(reason, DOMAIN, metadata);
    Status::with_error_details(code, message, details)
}
