//! `GET /metrics`.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use prometheus::core::Collector;
use prometheus::{IntCounter, IntGauge, TextEncoder};

use super::{gauges, monitor_metrics, refresh_metrics};
use crate::blocking::off_thread;
use crate::server::app::App;

pub(in crate::server) async fn metrics(State(app): State<Arc<App>>) -> Response {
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
    if let Some(is_in_use) = app.jobs.is_config_in_use() {
        let help = "0 if the config file was refused when it was last read.";
        gauge(
            "reachd_config_last_reload_successful",
            help,
            is_in_use.into(),
        )?;
    }
    if let Some(bytes) = resident_bytes() {
        gauge("process_resident_memory_bytes", "Resident memory.", bytes)?;
    }
    families.extend(monitor_metrics::collect(app)?);
    families.extend(refresh_metrics::collect(&app.jobs)?);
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
