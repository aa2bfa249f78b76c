//! The gauges of each graph that has `refresh`. Their labels come from the config file, and so are few.

use prometheus::core::Collector;
use prometheus::proto::MetricFamily;
use prometheus::{GaugeVec, Opts};

use crate::jobs::Jobs;
use crate::refresh::Report;

type Gauge = (&'static str, &'static str, fn(&Report) -> f64);

const GAUGES: [Gauge; 4] = [
    (
        "age_seconds",
        "The time since the graph was last known to follow its source.",
        |report| report.age().as_secs_f64(),
    ),
    (
        "failing",
        "1 while the source is away, unreadable or still being written.",
        |report| f64::from(report.problem.is_some()),
    ),
    (
        "held_back",
        "1 while a change waits to be accepted.",
        |report| f64::from(report.held_back.is_some()),
    ),
    (
        "active",
        "1 on the server that reads the source.",
        |report| f64::from(report.is_checked_here()),
    ),
];

pub(super) fn collect(jobs: &Jobs) -> prometheus::Result<Vec<MetricFamily>> {
    let (refreshers, mut families) = (jobs.refreshers(), Vec::new());
    let reports = Vec::from_iter(refreshers.iter().map(|one| (one.graph(), one.report())));
    for (name, help, value) in GAUGES.iter().filter(|_| !reports.is_empty()) {
        let options = Opts::new(format!("reachd_refresh_{name}"), *help);
        let gauge = GaugeVec::new(options, &["graph"])?;
        for (graph, report) in &reports {
            gauge.with_label_values(&[graph]).set(value(report));
        }
        families.extend(gauge.collect());
    }
    Ok(families)
}
