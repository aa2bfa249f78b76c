//! Every call and route of the server, with what it asks of its caller.
//!
//! Those of the service come from the proto file. Nothing is routed without an [`Endpoint`], and so
//! nothing is routed without its [`Access`].

use std::convert::Infallible;
use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::handler::Handler;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{self, MethodFilter};
use futures_util::future::BoxFuture;
use tonic::server::NamedService;
use tonic_health::pb::health_server::{Health, HealthServer};

use super::access::{Access, Role};
use super::app::App;
use super::calls::Call;
use super::endpoint::{Endpoint, Endpoints, METRICS_PATH, Protocol, WEBHOOK_PATH};
use super::http::parameters::{self, Parameter, Source};
use super::http::{api, downtime, drawing, export, files, scrape, webhook};
use super::wire::{Item, Shape};
use super::{grpc, status};
use crate::proto;

const READ: Access = Access::Role(Role::Read);
const WRITE: Access = Access::Role(Role::Write);

/// One way to make a call of the service.
struct CallRoute {
    endpoint: Endpoint,
    handler: fn(Call, Request) -> BoxFuture<'static, Response>,
}

/// The table that `build/routes.rs` derives from the proto file.
fn call_routes() -> Vec<CallRoute> {
    include!(concat!(env!("OUT_DIR"), "/call_routes.rs")).into()
}

pub(super) fn all(
    health: HealthServer<impl Health>,
) -> anyhow::Result<(Router<Arc<App>>, Endpoints)> {
    let mut routes = Routes {
        router: Router::new().fallback(no_route),
        endpoints: Endpoints::new(),
    };
    for CallRoute { endpoint, handler } in call_routes() {
        routes.add(endpoint, handler);
    }

    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let (v1, v1alpha) = (reflection().build_v1()?, reflection().build_v1alpha()?);
    routes.add_standard(v1, "ServerReflectionInfo", READ, [true, true]);
    routes.add_standard(v1alpha, "ServerReflectionInfo", READ, [true, true]);
    routes.add_standard(health.clone(), "Check", Access::Anyone, [false, false]);
    routes.add_standard(health, "Watch", Access::Anyone, [false, true]);

    let get = |path, access| Endpoint::http(Method::GET, path, access);
    routes.add(get("/healthz", Access::Anyone), healthz);
    routes.add(get(METRICS_PATH, READ), scrape::metrics);
    routes.add(
        Endpoint::http(Method::POST, WEBHOOK_PATH, WRITE),
        webhook::receive,
    );
    routes.add(get(downtime::PATH, READ), downtime::csv);
    routes.add(get(export::PATH, READ), export::file);
    for &file in files::ALL {
        routes.add(get(file.path, Access::Anyone), async move || file);
    }
    routes.add(get("/page/revision", READ), drawing::revision);
    routes.add(get("/page/view", READ), drawing::view);
    routes.add(get("/page/search", READ), drawing::search);
    routes.add(get("/page/path", READ), drawing::path);

    let router = routes.router.method_not_allowed_fallback(wrong_method);
    Ok((router, routes.endpoints))
}

async fn healthz(State(app): State<Arc<App>>) -> (StatusCode, &'static str) {
    match app.shutdown.is_announced() {
        false => (StatusCode::OK, "serving\n"),
        true => (StatusCode::SERVICE_UNAVAILABLE, "not serving\n"),
    }
}

async fn no_route(request: Request) -> Response {
    status::respond(status::no_route(), status::is_grpc(request.headers()))
}

async fn wrong_method(method: Method) -> impl IntoResponse {
    let error = status::respond(status::wrong_method(&method), false);
    (StatusCode::METHOD_NOT_ALLOWED, error)
}

struct Routes {
    router: Router<Arc<App>>,
    endpoints: Endpoints,
}

impl Routes {
    fn add<T: 'static>(&mut self, endpoint: Endpoint, handler: impl Handler<T, Arc<App>>) {
        let method = MethodFilter::try_from(endpoint.method.clone()).expect("a standard method");
        let router = std::mem::take(&mut self.router);
        self.router = router.route(&endpoint.path, routing::on(method, handler));
        self.endpoints.add(endpoint);
    }

    /// Adds one call of a standard gRPC service, whose requests hold no lists.
    fn add_standard<S>(&mut self, service: S, call: &str, access: Access, streams: [bool; 2])
    where
        S: tower::Service<Request, Error = Infallible, Response: IntoResponse, Future: Send>,
        S: NamedService + Clone + Send + Sync + 'static,
    {
        let path = format!("/{}/{call}", S::NAME);
        let router = std::mem::take(&mut self.router);
        self.router = router.route(&path, routing::post_service(service));
        self.endpoints.add(Endpoint {
            method: Method::POST,
            path,
            access,
            protocol: Protocol::Grpc(Shape(&[])),
            has_request_stream: streams[0],
            has_response_stream: streams[1],
        });
    }
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::server::wire::ItemCount;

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

        let mut endpoints = call_routes().into_iter().map(|route| route.endpoint);
        let sweep = endpoints.find(|one| one.path.ends_with("/Sweep")).unwrap();
        let Protocol::Grpc(shape) = sweep.protocol else {
            panic!("it is a gRPC call");
        };
        let ItemCount { pairs, others } = shape.count_items(&message).unwrap();
        assert_eq!((pairs, others), (50, 60));
    }
}
