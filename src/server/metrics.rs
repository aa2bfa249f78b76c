//! The Prometheus metrics of the server itself. Every label is from a fixed set.

use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, Opts, Registry,
};

/// From the microseconds of a query to the minutes of a large build.
const BUCKET_SECONDS: [f64; 17] = [
    1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0,
    100.0,
];

pub(super) struct Metrics {
    pub(super) registry: Registry,
    pub(super) requests: IntCounterVec,
    pub(super) request_seconds: HistogramVec,
    pub(super) open_requests: IntGauge,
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
        let counter = |name, help| registered(&registry, IntCounter::new(name, help));
        let gauge = |name, help| registered(&registry, IntGauge::new(name, help));
        let seconds = |name, help| HistogramOpts::new(name, help).buckets(BUCKET_SECONDS.into());
        let histogram =
            |name, help| registered(&registry, Histogram::with_opts(seconds(name, help)));

        let version = Opts::new("reachd_build_info", "Always 1.");
        let version = version.const_label("version", env!("CARGO_PKG_VERSION"));
        registered(&registry, IntGauge::with_opts(version))?.set(1);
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
            alerts: registered(&registry, IntCounterVec::new(alerts, &["outcome"]))?,
            requests: registered(&registry, IntCounterVec::new(requests, &["route", "code"]))?,
            request_seconds: registered(&registry, HistogramVec::new(request_seconds, &["route"]))?,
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
                "The time to build the oracle of a graph that was sent or edited.",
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

fn registered<M: Collector + Clone + 'static>(
    registry: &Registry,
    metric: prometheus::Result<M>,
) -> prometheus::Result<M> {
    let metric = metric?;
    registry.register(Box::new(metric.clone()))?;
    Ok(metric)
}
