//! The gauges of each monitor. Their labels come from the config file, and so are few.

use prometheus::core::Collector;
use prometheus::proto::MetricFamily;
use prometheus::{GaugeVec, Opts};

use crate::monitor::status::Status;
use crate::server::app::App;

type Gauge = (&'static str, &'static str, fn(&Status) -> f64);

const GAUGES: [Gauge; 11] = [
    (
        "blind",
        "1 while the monitor has no evidence, and so covers nothing.",
        |s| f64::from(s.blind.is_some()),
    ),
    (
        "problems",
        "Faults of the store, of an Alertmanager or of ports_up.",
        |s| s.problems.len() as f64,
    ),
    (
        "last_observation_timestamp_seconds",
        "The time of the latest round with evidence.",
        |s| s.observed_at.unwrap_or(0) as f64 / 1e3,
    ),
    (
        "round_duration_seconds",
        "The monitor's own work in the latest round.",
        |s| s.own_time.as_secs_f64(),
    ),
    ("open_incidents", "Incidents that are firing.", |s| {
        s.open_incidents as f64
    }),
    (
        "covered_series",
        "Series for which ReachdCovered was sent.",
        |s| s.covered_series as f64,
    ),
    (
        "unmatched_series",
        "Series that match nothing in the topology.",
        |s| s.coverage.unmatched.count as f64,
    ),
    ("answering_nodes", "Nodes that answer.", |s| {
        s.coverage.answering_nodes as f64
    }),
    ("silent_nodes", "Nodes that are silent.", |s| {
        s.coverage.silent_nodes as f64
    }),
    ("unprobed_nodes", "Nodes without a recent sample.", |s| {
        s.coverage.unprobed.count as f64
    }),
    (
        "unexpected_nodes",
        "Nodes that answer though they have no path.",
        |s| s.coverage.unexpected_nodes.count as f64,
    ),
];

pub(super) fn collect(app: &App) -> prometheus::Result<Vec<MetricFamily>> {
    let (monitors, mut families) = (app.jobs.monitors(), Vec::new());
    for (name, help, value) in GAUGES.iter().filter(|_| !monitors.is_empty()) {
        let gauge = GaugeVec::new(
            Opts::new(format!("reachd_monitor_{name}"), *help),
            &["graph", "session"],
        )?;
        for monitor in monitors.iter() {
            let labels = [&monitor.settings.graph, &monitor.settings.session];
            gauge
                .with_label_values(&labels)
                .set(value(&monitor.status()));
        }
        families.extend(gauge.collect());
    }
    Ok(families)
}
