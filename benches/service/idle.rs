//! The rival: a tonic service that decodes the same messages and does nothing with them.

use std::convert::Infallible;

use futures_util::StreamExt;
use reachd::internal::proto::{
    ConnectedRequest, ConnectedResponse, FailBatchRequest, FailBatchResponse, Verdict,
};
use tonic::codegen::http;
use tonic::server::Grpc;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status, Streaming};
use tonic_prost::ProstCodec;
use tower::service_fn;

pub async fn serve() {
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into())
        .unwrap()
        .with_nodelay(Some(true));
    println!("listening on {}", incoming.local_addr().unwrap());
    Server::builder()
        .serve_with_incoming(service_fn(route), incoming)
        .await
        .unwrap();
}

async fn route(
    call: http::Request<tonic::body::Body>,
) -> Result<http::Response<tonic::body::Body>, Infallible> {
    Ok(if call.uri().path().ends_with("/Connected") {
        let answer_all = service_fn(async |requests: Request<Streaming<ConnectedRequest>>| {
            Ok::<_, Status>(Response::new(
                requests.into_inner().map(|request| request.map(answer)),
            ))
        });
        Grpc::new(ProstCodec::default())
            .streaming(answer_all, call)
            .await
    } else {
        let accept = service_fn(async |_: Request<FailBatchRequest>| {
            Ok::<_, Status>(Response::new(FailBatchResponse {
                revision: 1,
                ..Default::default()
            }))
        });
        Grpc::new(ProstCodec::default()).unary(accept, call).await
    })
}

fn answer(request: ConnectedRequest) -> ConnectedResponse {
    ConnectedResponse {
        revision: 1,
        verdicts: vec![Verdict::Connected.into(); request.pairs.len()],
        stale: false,
        exact: true,
    }
}
