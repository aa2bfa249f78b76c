//! The settings of a server, and the state that all its layers and routes share.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::access::AccessControl;
use super::metrics::Metrics;
use super::shutdown::Shutdown;
use crate::catalog::{Catalog, ConcurrencyLimit};
use crate::jobs::Jobs;
use crate::topology::Limits;

/// However few calls are allowed, probes must get through.
const MIN_HEALTH_CHECKS: usize = 64;

/// The limits and times of the transport. The limits on content belong to the catalog.
pub(crate) struct Settings {
    pub(crate) load: LoadLimits,
    pub(crate) message_bytes: usize,
    /// Open calls, over all connections.
    pub(crate) streams: usize,
    pub(crate) connections: usize,
    /// A silent peer is pinged after this long, and has as long again to answer.
    pub(crate) keepalive: Duration,
    /// How long a handshake, a message, or the next message of an upload may take to arrive.
    pub(crate) stall_timeout: Duration,
    /// How long calls are still served after the health check has begun to fail.
    pub(crate) shutdown_delay: Duration,
    /// How long the last calls then have to end.
    pub(crate) shutdown_timeout: Duration,
}

/// The most that a graph may take if a client sends it.
#[derive(Clone, Copy)]
pub(crate) struct LoadLimits {
    pub(crate) file: Limits,
    pub(crate) oracle_bytes: u64,
}

/// What the operator has set up for Prometheus and for browsers.
pub(crate) struct Integrations {
    pub(crate) gauges: GaugeSettings,
    pub(crate) sites: TrustedSites,
}

/// Which impacts to export as gauges.
pub(crate) struct GaugeSettings {
    /// The vantages, by graph and session.
    pub(crate) subjects: BTreeMap<(String, String), Vec<String>>,
    /// For each of those, the most series of single nodes and links.
    pub(crate) max_series: usize,
}

impl GaugeSettings {
    /// The vantages of a session, or else of the first session of its graph that has any.
    pub(super) fn vantages(&self, graph: &str, session: Option<&str>) -> Vec<String> {
        let of_graph = self.subjects.iter().filter(|(key, _)| key.0 == graph);
        let best = of_graph.min_by_key(|(key, _)| Some(&*key.1) != session);
        best.map(|(_, names)| names.clone()).unwrap_or_default()
    }
}

/// The web sites that the operator trusts besides the server's own. All are in lower case.
pub(crate) struct TrustedSites {
    pub(crate) hosts: Vec<String>,
    pub(crate) origins: Vec<String>,
}

pub(super) struct App {
    pub(super) catalog: Arc<Catalog>,
    pub(super) access: Arc<AccessControl>,
    pub(super) settings: Settings,
    pub(super) integrations: Integrations,
    pub(super) jobs: Arc<Jobs>,
    pub(super) metrics: Metrics,
    pub(super) shutdown: Shutdown,
    pub(super) open_calls: ConcurrencyLimit,
    pub(super) health_watchers: ConcurrencyLimit,
    pub(super) health_checks: ConcurrencyLimit,
}

impl App {
    pub(super) fn new(
        catalog: Arc<Catalog>,
        jobs: Arc<Jobs>,
        access: Arc<AccessControl>,
        settings: Settings,
        integrations: Integrations,
    ) -> anyhow::Result<Self> {
        let health_checks = settings.streams.max(MIN_HEALTH_CHECKS);
        Ok(Self {
            catalog,
            access,
            jobs,
            metrics: Metrics::new()?,
            shutdown: Shutdown::default(),
            open_calls: ConcurrencyLimit::new("open calls", settings.streams),
            health_watchers: ConcurrencyLimit::new("watchers of health", settings.streams),
            health_checks: ConcurrencyLimit::new("checks of health", health_checks),
            settings,
            integrations,
        })
    }
}
