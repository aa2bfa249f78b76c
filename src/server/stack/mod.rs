//! The layers that every request passes on its way to a route, be it gRPC or plain HTTP.

mod browser;
mod intake;
mod outflow;

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, Request, State};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::Response;
use axum::{Extension, Router};
use tower::ServiceBuilder;
use tower::util::MapRequestLayer;

use super::access::{Access, Peer};
use super::http::webhook;
use super::routes::{Endpoint, Routes};
use super::{App, metrics, status};
pub(crate) use browser::Sites;
pub(super) use intake::Held;

/// Puts the layers around `routes`. The first is the outermost, and all run after routing.
pub(super) fn around(routes: Routes, app: &Arc<App>) -> Router {
    let (router, endpoints) = routes.into_parts();
    let endpoints = Arc::new(endpoints);
    let identify = move |mut request: Request| {
        let endpoint = endpoints.of(&request);
        request.extensions_mut().insert(endpoint);
        request
    };
    let stack = ServiceBuilder::new()
        // From here on, gRPC-Web is gRPC.
        .layer(from_fn(browser::translate))
        // Tells the other layers which route this is.
        .layer(MapRequestLayer::new(identify))
        // Above all that refuses, so that refusals are counted too.
        .layer(from_fn_with_state(app.clone(), observe))
        // Above the limits too, whose refusals Alertmanager must retry.
        .layer(from_fn(webhook::report_refusal))
        // Above the tokens, since a browser asks without one whether it may send one.
        .layer(from_fn_with_state(app.clone(), browser::screen))
        // Above the limits, so that a stranger uses up none, and no byte of their body is read.
        .layer(from_fn_with_state(app.clone(), authorize))
        // Bounds the open calls, and ends them when the server stops.
        .layer(from_fn_with_state(app.clone(), admit))
        // Bounds what a call sends, before it is decoded. axum's own limit is then in the way.
        .layer(from_fn_with_state(app.clone(), intake::measure))
        .layer(DefaultBodyLimit::disable());
    router.layer(stack).with_state(app.clone())
}

async fn observe(
    State(app): State<Arc<App>>,
    Extension(endpoint): Extension<Arc<Endpoint>>,
    request: Request,
    next: Next,
) -> Response {
    let mut call = metrics::Call::begin(app, endpoint);
    let response = next.run(request).await;
    call.note_head(&response);
    outflow::map_frames(response, move |frame| {
        if let Some(trailers) = frame.trailers_ref() {
            call.note_grpc_status(trailers);
        }
        frame
    })
}

async fn authorize(
    State(app): State<Arc<App>>,
    Extension(endpoint): Extension<Arc<Endpoint>>,
    Extension(peer): Extension<Arc<Peer>>,
    request: Request,
    next: Next,
) -> Response {
    let Access::Role(role) = endpoint.access else {
        return next.run(request).await;
    };
    let is_grpc = status::is_grpc(request.headers());
    let mut revoked = match app.guard.authorize(peer, request.headers(), role) {
        Ok(revoked) => Box::pin(revoked),
        Err(refusal) => return status::respond(refusal, is_grpc),
    };
    tokio::select! {
        biased;
        response = next.run(request) => outflow::cut(response, revoked, 0),
        refusal = &mut revoked => status::respond(refusal, is_grpc),
    }
}

async fn admit(
    State(app): State<Arc<App>>,
    Extension(endpoint): Extension<Arc<Endpoint>>,
    request: Request,
    next: Next,
) -> Response {
    // A full server must still be seen to live, and to be full. Those who ask for its health need no
    // token, so they are kept from the places of all others.
    let places = match endpoint.access {
        Access::Health if endpoint.has_response_stream() => &app.health_watchers,
        Access::Health if endpoint.rpc.is_some() => &app.health_checks,
        Access::Role(_) if request.uri().path() != metrics::PATH => &app.streams,
        _ => return next.run(request).await,
    };
    let place = match places.admit() {
        Ok(place) => place,
        Err(refusal) => return status::respond(refusal.into(), status::is_grpc(request.headers())),
    };
    let response = outflow::hold(next.run(request).await, place);
    // An answer that is ready, and its end, still go out: it may acknowledge a write.
    outflow::cut(response, app.shutdown.ended(), 2)
}
