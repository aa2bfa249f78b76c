//! The gRPC face of a [`Catalog`], beside the standard health and reflection services.

mod analyses;
mod convert;
mod deadline;
mod engines;
mod paging;
mod reading;
mod service;
mod shutdown;
mod status;
mod upload;

use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use tokio::net::TcpListener;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tower::util::{MapRequestLayer, MapResponseLayer};

use crate::catalog::Catalog;
use proto::oracle_service_server::{OracleServiceServer, SERVICE_NAME};
use service::Service;
use shutdown::Shutdown;
pub(crate) use upload::LoadLimits;

/// The messages, server and client that the proto file describes.
#[allow(missing_docs, reason = "the proto file comments only what needs it")]
pub mod proto {
    tonic::include_proto!("reachd.v1");

    pub(super) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
}

const MAX_MESSAGE_BYTES: usize = 32 << 20;
const MAX_PAIRS: usize = 1_000_000;
const MAX_STREAMS_PER_CONNECTION: u32 = 1024;
/// A silent connection is probed this often, so that a host that has vanished frees its loads.
const KEEPALIVE: Duration = Duration::from_secs(15);
/// How long open calls may go on after the signal to stop.
const GRACE: Duration = Duration::from_secs(2);

/// Why the server could not start, or stopped by itself.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ServeError {
    #[error(transparent)]
    Reflection(#[from] tonic_reflection::server::Error),
    #[error(transparent)]
    Transport(#[from] tonic::transport::Error),
}

/// Serves `catalog` on `listener` until `stop` completes. `limits` bind every graph that is sent.
pub(crate) async fn serve(
    catalog: Arc<Catalog>,
    limits: LoadLimits,
    listener: TcpListener,
    stop: impl Future<Output = ()>,
) -> Result<(), ServeError> {
    let (reporter, health) = tonic_health::server::health_reporter();
    let report = async |status| {
        for service in ["", SERVICE_NAME] {
            reporter.set_service_status(service, status).await;
        }
    };
    report(ServingStatus::Serving).await;
    let shutdown = Shutdown::default();
    let stopping = async {
        stop.await;
        report(ServingStatus::NotServing).await;
        shutdown.begin();
    };
    let stopping = stopping.shared();

    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let oracle = OracleServiceServer::new(Service::new(catalog.clone(), limits, shutdown.clone()))
        .max_decoding_message_size(MAX_MESSAGE_BYTES);
    let incoming = TcpIncoming::from(listener)
        .with_nodelay(Some(true))
        .with_keepalive(Some(KEEPALIVE))
        .with_keepalive_interval(Some(KEEPALIVE));
    let server = Server::builder()
        .max_concurrent_streams(MAX_STREAMS_PER_CONNECTION)
        .layer(MapRequestLayer::new(status::expose_cancellation))
        .layer(MapResponseLayer::new(status::restate_oversize_response))
        .add_service(oracle)
        .add_service(health)
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?)
        .serve_with_incoming_shutdown(incoming, stopping.clone());

    tokio::select! {
        result = server => result?,
        () = stopping.then(|()| tokio::time::sleep(GRACE)) => {
            tracing::info!("closing the calls that are still open");
        }
        () = catalog.reap_forever() => {}
    }
    Ok(())
}
