//! The Prometheus metrics. Every label is from a fixed set, but for those of the [`gauges`].

use std::sync::Arc;
use std::time::Instant;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, Opts, Registry,
    TextEncoder,
};
use tonic::Code;

use super::routes::Endpoint;
use super::{App, gauges, status};
use crate::catalog::off_thread;

pub(super) const PATH: &str = "/metrics";

/// From the microseconds of a query to the minutes of a large build.
const BUCKET_SECONDS: [f64; 17] = [
    1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0,
    100.0,
];

pub(super) struct Metrics {
    registry: Registry,
    requests: IntCounterVec,
    request_seconds: HistogramVec,
    open_requests: IntGauge,
    pub(super) alerts: IntCounterVec,
    pub(super) pairs: IntCounter,
    pub(super) query_seconds: Histogram,
    pub(super) prepare_seconds: Histogram,
    pub(super) build_seconds: Histogram,
    pub(super) connections: IntGauge,
    pub(super) refused_connections: IntCounter,
}

impl Metrics {
    pub(super) fn new() -> prometheus::Result<Self> {
        let registry = Registry::new();
        let counter = |name, help| listed(&registry, IntCounter::new(name, help));
        let gauge = |name, help| listed(&registry, IntGauge::new(name, help));
        let seconds = |name, help| HistogramOpts::new(name, help).buckets(BUCKET_SECONDS.into());
        let histogram = |name, help| listed(&registry, Histogram::with_opts(seconds(name, help)));

        let version = Opts::new("reachd_build_info", "Always 1.");
        let version = version.const_label("version", env!("CARGO_PKG_VERSION"));
        listed(&registry, IntGauge::with_opts(version))?.set(1);
        let requests = Opts::new("reachd_requests_total", "Calls that have ended.");
        let request_seconds = seconds(
            "reachd_request_duration_seconds",
            "The time of calls that have one response.",
        );
        let alerts = Opts::new(
            "reachd_alerts_total",
            "Alerts that the webhook was told of.",
        );
        Ok(Self {
            alerts: listed(&registry, IntCounterVec::new(alerts, &["outcome"]))?,
            requests: listed(&registry, IntCounterVec::new(requests, &["route", "code"]))?,
            request_seconds: listed(&registry, HistogramVec::new(request_seconds, &["route"]))?,
            open_requests: gauge("reachd_open_requests", "Calls and streams in progress.")?,
            pairs: counter(
                "reachd_pairs_total",
                "Pairs answered by Check and Connected.",
            )?,
            query_seconds: histogram(
                "reachd_query_duration_seconds",
                "The time to answer messages of Connected that came together, for one run in 64.",
            )?,
            prepare_seconds: histogram(
                "reachd_prepare_duration_seconds",
                "The time that the oracle takes for a batch of failures.",
            )?,
            build_seconds: histogram(
                "reachd_build_duration_seconds",
                "The time to build the oracle of a graph that was sent.",
            )?,
            connections: gauge("reachd_connections", "Open connections.")?,
            refused_connections: counter(
                "reachd_refused_connections_total",
                "Connections closed for their number, or for a failed or stalled handshake.",
            )?,
            registry,
        })
    }
}

fn listed<M: Collector + Clone + 'static>(
    registry: &Registry,
    metric: prometheus::Result<M>,
) -> prometheus::Result<M> {
    let metric = metric?;
    registry.register(Box::new(metric.clone()))?;
    Ok(metric)
}

pub(super) async fn scrape(State(app): State<Arc<App>>) -> Response {
    match render(&app).await {
        Ok(text) => ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}

async fn render(app: &App) -> prometheus::Result<String> {
    let impacts = gauges::collect(app).await?;
    let mut families = app.metrics.registry.gather();
    let (usage, limit) = (app.catalog.usage(), app.catalog.limits.memory_bytes);
    let refused = IntCounter::new(
        "reachd_store_refused_writes_total",
        "Writes that the store refused, as it was full or could not be reached.",
    )?;
    refused.inc_by(usage.refused_writes as u64);
    families.extend(refused.collect());
    let mut gauge = |name: &str, help: &str, value: usize| {
        let gauge = IntGauge::new(name, help)?;
        gauge.set(value.try_into().unwrap_or(i64::MAX));
        families.extend(gauge.collect());
        prometheus::Result::Ok(())
    };
    gauge("reachd_graphs", "Graphs that answer.", usage.graphs)?;
    gauge("reachd_sessions", "Sessions of all graphs.", usage.sessions)?;
    gauge("reachd_watchers", "Open calls of Watch.", usage.watchers)?;
    gauge(
        "reachd_memory_used_bytes",
        "The budget in use.",
        usage.memory_bytes,
    )?;
    gauge("reachd_memory_limit_bytes", "The whole budget.", limit)?;
    let is_stale = app.catalog.is_any_stale();
    gauge("reachd_stale", "1 while answers say so.", is_stale.into())?;
    if let Some(bytes) = resident_bytes() {
        gauge("process_resident_memory_bytes", "Resident memory.", bytes)?;
    }
    families.extend(impacts);
    off_thread(move || TextEncoder::new().encode_to_string(&families)).await
}

fn resident_bytes() -> Option<usize> {
    proc_bytes("/proc/self/status", "VmRSS:")
}

/// The size after `key` in one of Linux's files under `/proc`.
pub(crate) fn proc_bytes(file: &str, key: &str) -> Option<usize> {
    let text = std::fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    let kibibytes: usize = value.strip_suffix("kB")?.trim().parse().ok()?;
    kibibytes.checked_mul(1024)
}

/// One request. It is counted and logged when this is dropped, however it ends.
pub(super) struct Call {
    app: Arc<App>,
    endpoint: Arc<Endpoint>,
    start: Instant,
    outcome: Result<Code, StatusCode>,
}

impl Call {
    pub(super) fn begin(app: Arc<App>, endpoint: Arc<Endpoint>) -> Self {
        app.metrics.open_requests.inc();
        Self {
            app,
            endpoint,
            start: Instant::now(),
            outcome: Ok(Code::Cancelled),
        }
    }

    pub(super) fn note_head(&mut self, response: &Response) {
        match status::is_grpc(response.headers()) {
            true => self.note_grpc_status(response.headers()),
            false => self.outcome = Err(response.status()),
        }
    }

    pub(super) fn note_grpc_status(&mut self, headers: &HeaderMap) {
        if let Some(code) = headers.get("grpc-status") {
            self.outcome = Ok(Code::from_bytes(code.as_bytes()));
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let (metrics, route) = (&self.app.metrics, &*self.endpoint.name);
        let seconds = self.start.elapsed().as_secs_f64();
        let code = match &self.outcome {
            Ok(grpc) => status::code_name(*grpc),
            Err(http) => http.as_str(),
        };
        metrics.open_requests.dec();
        metrics.requests.with_label_values(&[route, code]).inc();
        if !self.endpoint.has_response_stream() {
            (metrics.request_seconds.with_label_values(&[route])).observe(seconds);
        }
        tracing::debug!(route, code, seconds, "call");
    }
}
