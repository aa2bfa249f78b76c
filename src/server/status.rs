//! The one mapping from errors to gRPC statuses, each with a `google.rpc.ErrorInfo`, and from those
//! to the answers of plain HTTP.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::catalog::CatalogError;
use crate::oracle::BuildError;
use crate::refresh::AcceptError;
use crate::store::StoreError;
use crate::topology::{EditFault, NameError, Quoted, TopologyError};

pub(super) const EVENT_STREAM: &str = "text/event-stream";
const DOMAIN: &str = "reachd";
const OVER_LIMIT: (Code, &str) = (Code::ResourceExhausted, "OVER_LIMIT");

impl From<CatalogError> for Status {
    fn from(error: CatalogError) -> Self {
        let (code, reason) = classify(&error);
        let mut status = with_info(code, reason, error.to_string(), metadata(&error));
        // The source is not sent. It is for the HTTP layer, which has a status for this error.
        status.set_source(Arc::new(error));
        status
    }
}

impl From<AcceptError> for Status {
    fn from(error: AcceptError) -> Self {
        match error {
            AcceptError::Catalog(error) => error.into(),
            other => not_accepted(other.to_string()),
        }
    }
}

pub(super) fn no_refresh(graph: &str) -> Status {
    let graph = Quoted(graph);
    not_accepted(format!(
        "this server does not refresh graph {graph}; see --config"
    ))
}

fn not_accepted(message: String) -> Status {
    with_info(
        Code::FailedPrecondition,
        "REFRESH_NOT_ACCEPTED",
        message,
        None,
    )
}

/// Whether the request passes a limit by itself, so that sending it again would not help.
pub(super) fn is_message_too_large(status: &Status) -> bool {
    let source = std::error::Error::source(status).and_then(|source| source.downcast_ref());
    matches!(source, Some(CatalogError::MessageTooLarge { .. }))
}

/// The reason alone, for an error that does not end its call.
pub(super) fn reason(error: &CatalogError) -> &'static str {
    classify(error).1
}

pub(super) fn is_over_limit(error: &CatalogError) -> bool {
    classify(error) == OVER_LIMIT
}

fn classify(error: &CatalogError) -> (Code, &'static str) {
    use CatalogError as E;
    match error {
        E::BadName { .. } | E::NoVantages => (Code::InvalidArgument, "BAD_FIELD"),
        E::NoGraph { .. } => (Code::NotFound, "GRAPH_NOT_FOUND"),
        E::NoSession { .. } => (Code::NotFound, "SESSION_NOT_FOUND"),
        E::StaleRevision { .. } | E::StaleGraph { .. } | E::ListingOutdated { .. } => {
            (Code::Aborted, "STALE_REVISION")
        }
        E::GraphReplaced { .. } | E::RefreshOvertaken { .. } => (Code::Aborted, "GRAPH_REPLACED"),
        E::RevisionNotReached { .. } | E::ServerBehind { .. } => {
            (Code::DeadlineExceeded, "REVISION_NOT_REACHED")
        }
        E::RequestIdReused => (Code::InvalidArgument, "REQUEST_ID_REUSED"),
        E::Edit(error) => classify_edit(&error.fault),
        E::Name(error) => classify_name(error),
        E::Topology(TopologyError::Selector(_) | TopologyError::OnlyLinks(_)) => {
            (Code::InvalidArgument, "UNKNOWN_NAME")
        }
        E::Build(BuildError::MethodNotForEngine(..)) => (Code::InvalidArgument, "BAD_FIELD"),
        E::OverLimit { .. }
        | E::MessageTooLarge { .. }
        | E::Build(_)
        | E::Topology(TopologyError::OverLimit { .. }) => OVER_LIMIT,
        E::Read(error) if error.is_over_limit() => OVER_LIMIT,
        E::Snapshot(error) if error.is_over_limit() => OVER_LIMIT,
        E::DeletedWhileLoading { .. } => (Code::Aborted, "GRAPH_DELETED"),
        E::Store(StoreError::Full) => (Code::ResourceExhausted, "STORE_FULL"),
        E::Store(StoreError::TooLarge(_) | StoreError::HistoryEntryTooLarge(_)) => OVER_LIMIT,
        E::Store(_) => (Code::Unavailable, "STORE_UNAVAILABLE"),
        E::Read(_) | E::Snapshot(_) | E::Topology(_) => (Code::InvalidArgument, "BAD_GRAPH"),
        E::Fail(_) | E::CannotCarry { .. } => (Code::FailedPrecondition, "BATCH_REFUSED"),
    }
}

fn classify_name(error: &NameError) -> (Code, &'static str) {
    match error {
        NameError::IncompleteLink => (Code::InvalidArgument, "BAD_FIELD"),
        NameError::AmbiguousLabel { .. } | NameError::AmbiguousLink(_) => {
            (Code::InvalidArgument, "AMBIGUOUS_NAME")
        }
        _ => (Code::InvalidArgument, "UNKNOWN_NAME"),
    }
}

fn classify_edit(fault: &EditFault) -> (Code, &'static str) {
    match fault {
        EditFault::Name(error) => classify_name(error),
        EditFault::Topology(TopologyError::OverLimit { .. }) => OVER_LIMIT,
        EditFault::Renumbers { .. } => (Code::FailedPrecondition, "ORDINAL_IN_USE"),
        _ => (Code::InvalidArgument, "BAD_EDIT"),
    }
}

/// What a program needs in order to act on the error.
fn metadata(error: &CatalogError) -> Option<(&'static str, String)> {
    match error {
        CatalogError::BadName { field } => Some(("field", field.to_string())),
        CatalogError::NoVantages => Some(("field", "vantages".into())),
        CatalogError::Edit(error) => Some(("field", format!("{}[{}]", error.list, error.index))),
        CatalogError::StaleRevision { current, .. }
        | CatalogError::StaleGraph { current, .. }
        | CatalogError::ListingOutdated { current, .. }
        | CatalogError::ServerBehind { current, .. }
        | CatalogError::RevisionNotReached { current, .. } => {
            Some(("revision", current.to_string()))
        }
        CatalogError::OverLimit { limit, .. } | CatalogError::MessageTooLarge { limit, .. } => {
            Some(("limit", limit.to_string()))
        }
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

pub(super) fn stalled(timeout: Duration) -> Status {
    let message = format!("no whole message came within {timeout:?} (--stall-timeout)");
    with_info(Code::DeadlineExceeded, "REQUEST_STALLED", message, None)
}

pub(super) fn unauthenticated(reason: &str, advice: &str) -> Status {
    with_info(Code::Unauthenticated, reason, advice.to_owned(), None)
}

pub(super) fn role_too_low(held: &str, needed: &str) -> Status {
    let message = format!("this needs the role {needed}, and the token has {held}");
    let metadata = Some(("role", needed.to_owned()));
    with_info(Code::PermissionDenied, "ROLE_TOO_LOW", message, metadata)
}

/// A request that may come from another site. `flag` would allow the `value` of its `header`.
pub(super) fn foreign(reason: &str, header: &str, value: &str, flag: &str) -> Status {
    let message = format!("the {header} {} is not allowed; see {flag}", Quoted(value));
    with_info(Code::PermissionDenied, reason, message, None)
}

pub(super) fn not_ready(graph: &str) -> Status {
    let message = format!("graph {} is still being built", Quoted(graph));
    with_info(Code::Unavailable, "GRAPH_NOT_READY", message, None)
}

pub(super) fn no_monitor(graph: &str, session: &str) -> Status {
    let (graph, session) = (Quoted(graph), Quoted(session));
    let message =
        format!("this server has no monitor for session {session} of graph {graph}; see --config");
    with_info(Code::NotFound, "MONITOR_NOT_FOUND", message, None)
}

pub(super) fn stale() -> Status {
    let message = "this replica has lost its store or fallen behind".to_owned();
    with_info(Code::Unavailable, "STORE_UNAVAILABLE", message, None)
}

pub(super) fn no_route() -> Status {
    let message = "there is no such call or route".to_owned();
    with_info(Code::Unimplemented, "NO_ROUTE", message, None)
}

pub(super) fn wrong_method(method: &Method) -> Status {
    let message = format!(
        "this route takes no {}; see the header Allow",
        Quoted(method.as_str())
    );
    with_info(Code::Unimplemented, "NO_ROUTE", message, None)
}

pub(super) fn is_grpc(headers: &HeaderMap) -> bool {
    let content_type = headers.get(header::CONTENT_TYPE);
    content_type.is_some_and(|value| value.as_bytes().starts_with(b"application/grpc"))
}

pub(super) fn is_json(headers: &HeaderMap) -> bool {
    let content_type = headers.get(header::CONTENT_TYPE);
    let kind = content_type.and_then(|value| value.to_str().ok()?.split(';').next());
    kind.is_some_and(|kind| kind.trim().eq_ignore_ascii_case("application/json"))
}

fn to_json(error: &Status) -> serde_json::Value {
    let reason = error.get_details_error_info().map(|info| info.reason);
    let code = code_name(error.code());
    serde_json::json!({"code": code, "reason": reason, "message": error.message()})
}

/// `error` as the last of a stream of server-sent events.
pub(super) fn error_event(error: &Status) -> String {
    format!("event: error\ndata: {}\n\n", to_json(error))
}

/// `error` as gRPC sends it, or else as JSON under the nearest status of HTTP.
pub(super) fn respond(error: Status, is_grpc: bool) -> Response {
    if is_grpc {
        return error.into_http();
    }
    let (http, body) = (describe(error.code()).1, to_json(&error));
    let content_type = [(header::CONTENT_TYPE, "application/json")];
    let mut response = (http, content_type, format!("{body}\n")).into_response();
    if http == StatusCode::UNAUTHORIZED {
        let scheme = HeaderValue::from_static("Bearer");
        (response.headers_mut()).insert(header::WWW_AUTHENTICATE, scheme);
    }
    // As in gRPC, for the layers above.
    response.extensions_mut().insert(error);
    response
}

pub(super) fn code_name(code: Code) -> &'static str {
    describe(code).0
}

fn describe(code: Code) -> (&'static str, StatusCode) {
    use StatusCode as Http;
    match code {
        Code::Ok => ("OK", Http::OK),
        Code::Cancelled => ("CANCELLED", Http::BAD_REQUEST),
        Code::Unknown => ("UNKNOWN", Http::INTERNAL_SERVER_ERROR),
        Code::InvalidArgument => ("INVALID_ARGUMENT", Http::BAD_REQUEST),
        Code::DeadlineExceeded => ("DEADLINE_EXCEEDED", Http::GATEWAY_TIMEOUT),
        Code::NotFound => ("NOT_FOUND", Http::NOT_FOUND),
        Code::AlreadyExists => ("ALREADY_EXISTS", Http::CONFLICT),
        Code::PermissionDenied => ("PERMISSION_DENIED", Http::FORBIDDEN),
        Code::ResourceExhausted => ("RESOURCE_EXHAUSTED", Http::TOO_MANY_REQUESTS),
        Code::FailedPrecondition => ("FAILED_PRECONDITION", Http::BAD_REQUEST),
        Code::Aborted => ("ABORTED", Http::CONFLICT),
        Code::OutOfRange => ("OUT_OF_RANGE", Http::BAD_REQUEST),
        Code::Unimplemented => ("UNIMPLEMENTED", Http::NOT_FOUND),
        Code::Internal => ("INTERNAL", Http::INTERNAL_SERVER_ERROR),
        Code::Unavailable => ("UNAVAILABLE", Http::SERVICE_UNAVAILABLE),
        Code::DataLoss => ("DATA_LOSS", Http::INTERNAL_SERVER_ERROR),
        Code::Unauthenticated => ("UNAUTHENTICATED", Http::UNAUTHORIZED),
    }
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
