//! `reachd serve`: loads the graphs that it is given, and serves until it is told to stop.

mod access_args;
mod allocator;
mod embedded;
mod graphs;
mod integration_args;
mod limit_args;
mod log_args;
mod per_graph;
mod plan;
mod reload;
mod signals;
mod source;
mod store_args;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Context;
use tokio::net::{TcpListener, lookup_host};

use crate::catalog::{Catalog, check_name};
use crate::cli::config::Config;
use crate::cli::flags::graph::GraphArgs;
use crate::cli::flags::{DEFAULT_ADDRESS, netbox};
use crate::cli::output;
use crate::jobs::Jobs;
use crate::server;
pub(super) use access_args::AccessArgs;
pub(super) use embedded::EmbeddedServer;
use graphs::GraphFlags;
use integration_args::IntegrationArgs;
use limit_args::LimitArgs;
use log_args::LogArgs;
use reload::Reloader;
use store_args::StoreArgs;

/// Serve graphs and sessions over gRPC and HTTP
#[derive(clap::Args)]
pub(super) struct Args {
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    listen: String,
    /// A YAML or JSON file that names graphs to load, and monitors to run. It is read again on
    /// SIGHUP
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A graph to load before serving, from a file, a folder or netbox+URL. May be repeated
    #[arg(long = "graph", value_name = "NAME=FILE", value_parser = parse_graph)]
    graphs: Vec<(String, PathBuf)>,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    access: AccessArgs,
    #[command(flatten)]
    integrations: IntegrationArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    logs: LogArgs,
    #[command(flatten)]
    reading: GraphArgs,
}

impl Args {
    async fn bind(&self) -> anyhow::Result<TcpListener> {
        let cannot_listen = || format!("cannot listen on {}", self.listen);
        let addresses = Vec::from_iter(
            lookup_host(&self.listen)
                .await
                .with_context(cannot_listen)?,
        );
        self.access.check_exposure(&addresses)?;
        let listener = TcpListener::bind(&addresses[..]).await;
        listener.with_context(cannot_listen)
    }

    fn graph_flags(&self) -> GraphFlags {
        GraphFlags {
            graphs: self.graphs.clone(),
            reading: self.reading.clone(),
            is_durable: self.store.is_durable(),
        }
    }

    fn settings(&self) -> server::Settings {
        self.limits.settings(server::LoadLimits {
            file: self.reading.file.options().limits,
            oracle_bytes: self.reading.oracle.options().max_bytes,
        })
    }
}

fn parse_graph(text: &str) -> anyhow::Result<(String, PathBuf)> {
    let is_url = |name: &str| name.starts_with(netbox::PREFIX) && name.contains("://");
    anyhow::ensure!(
        !text.split('=').next().is_some_and(is_url),
        "expected a name before the URL, as in net=netbox+URL"
    );
    let parts = text.split_once('=').filter(|(_, file)| !file.is_empty());
    let (name, file) = parts.context("expected NAME=FILE, such as backbone=links.txt")?;
    check_name("graph", name)?;
    Ok((name.to_owned(), file.into()))
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    allocator::tune();
    let config = args.config.as_deref().map(Config::read).transpose()?;
    let config = config.unwrap_or_default();
    args.graph_flags().check(&config)?;
    args.logs.start();
    for warning in config.warnings() {
        tracing::warn!("{warning}");
    }
    let runtime = tokio::runtime::Runtime::new()?;
    let result = runtime.block_on(serve(args, config));
    // Do not wait for a build that is still running, because nobody will use it.
    runtime.shutdown_background();
    result.map(|()| ExitCode::SUCCESS)
}

async fn serve(args: Args, config: Config) -> anyhow::Result<()> {
    let mut stop = Box::pin(signals::stop()?);
    let access = Arc::new(server::AccessControl::load(args.access.files())?);
    signals::reload_on_hangup(access.clone())?;
    // A signal that comes while the graphs are loading waits here.
    let mut hangups = signals::Hangups::new()?;

    let listener = args.bind().await?;
    let address = listener.local_addr()?;

    let integrations = args.integrations.read()?;
    let (settings, flags) = (args.settings(), args.graph_flags());
    let sources = flags.sources(&config)?;
    let load = async {
        let empty = Catalog::with_limits(args.limits.catalog_limits());
        let catalog = args.store.open(empty).await?;
        anyhow::Ok((
            flags.load(&sources, &config, catalog.clone()).await?,
            catalog,
        ))
    };
    let (refreshers, catalog) = tokio::select! {
        loaded = load => loaded?,
        () = &mut stop => return Ok(()),
    };

    let own_url = own_url(address, args.access.files().identity.is_some());
    let jobs = Arc::new(Jobs::new(catalog.clone()));
    jobs.set_monitors(config.monitors_at(&own_url));
    jobs.set_refreshers(refreshers);
    if let Some(path) = args.config {
        jobs.set_config_in_use(true);
        let mut reloader = Reloader {
            path,
            flags,
            own_url,
            catalog: catalog.clone(),
            jobs: jobs.clone(),
            graphs: sources.configured,
        };
        tokio::spawn(async move {
            while hangups.next().await.is_some() {
                reloader.reload().await;
            }
        });
    }
    // The server keeps running even if standard output is closed.
    output::line(format_args!("listening on {address}")).ok();
    server::serve(
        catalog,
        jobs,
        access,
        settings,
        integrations,
        listener,
        stop,
    )
    .await
}

/// Where people most likely reach a server that listens on `address`.
fn own_url(address: std::net::SocketAddr, has_tls: bool) -> String {
    let scheme = if has_tls { "https" } else { "http" };
    let host_name = std::fs::read_to_string("/proc/sys/kernel/hostname");
    match (
        address.ip().is_unspecified(),
        host_name.as_deref().map_or("localhost", str::trim),
    ) {
        (true, host) => format!("{scheme}://{host}:{}", address.port()),
        (false, _) => format!("{scheme}://{address}"),
    }
}
