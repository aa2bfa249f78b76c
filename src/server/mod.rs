//! Serves a [`Catalog`] over gRPC and plain HTTP, on one port.
//!
//! A request comes in through [`connections`], is matched to one of the [`routes`], and passes the layers
//! of the [`stack`]. Then [`grpc`] or [`http`] decodes it, and one of the [`calls`] answers it.

mod access;
mod app;
mod calls;
mod connections;
mod endpoint;
mod grpc;
mod http;
mod metrics;
mod request_memory;
mod routes;
mod shutdown;
mod stack;
mod status;
mod wire;

use std::sync::Arc;

use tokio::net::TcpListener;
use tokio::time::sleep;
use tonic_health::ServingStatus;

use crate::catalog::Catalog;
use crate::jobs::Jobs;
pub(crate) use access::{AccessControl, AccessFiles};
use app::App;
pub(crate) use app::{GaugeSettings, Integrations, LoadLimits, Settings, TrustedSites};
pub(crate) use http::scrape::proc_bytes;

const SERVICE_NAME: &str = "reachd.v1.OracleService";

/// Serves `catalog` on `listener`, to those whom `access` lets in, until `stop` completes.
pub(crate) async fn serve(
    catalog: Arc<Catalog>,
    jobs: Arc<Jobs>,
    access: Arc<AccessControl>,
    settings: Settings,
    integrations: Integrations,
    listener: TcpListener,
    stop: impl Future<Output = ()>,
) -> anyhow::Result<()> {
    let app = Arc::new(App::new(
        catalog.clone(),
        jobs,
        access,
        settings,
        integrations,
    )?);
    let (reporter, health) = tonic_health::server::health_reporter();
    let report = async |status| {
        for service in ["", SERVICE_NAME] {
            reporter.set_service_status(service, status).await;
        }
    };
    report(ServingStatus::Serving).await;
    let (router, endpoints) = routes::all(health)?;
    let router = stack::around(router, endpoints, &app);

    let out_of_time = async {
        stop.await;
        app.shutdown.announce();
        report(ServingStatus::NotServing).await;
        sleep(app.settings.shutdown_delay).await;
        app.shutdown.end_calls();
        sleep(app.settings.shutdown_timeout).await;
    };
    tokio::select! {
        () = connections::serve(app.clone(), router, listener) => {}
        () = out_of_time => tracing::info!("closing the calls that are still open"),
        () = catalog.expire_forever() => {}
        // A server that looked healthy without its monitor would be worse than none.
        cause = app.jobs.failure() => anyhow::bail!("a monitor or a refresh has stopped: {cause}"),
    }
    Ok(())
}
