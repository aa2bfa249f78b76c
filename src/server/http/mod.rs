//! The routes for those who do not speak gRPC: JSON, Alertmanager's webhook, metrics and the web page.

pub(super) mod api;
pub(super) mod downtime;
pub(super) mod drawing;
pub(super) mod export;
mod extract;
pub(super) mod files;
mod gauges;
mod monitor_metrics;
pub(super) mod parameters;
mod refresh_metrics;
mod reply;
pub(super) mod scrape;
pub(super) mod webhook;
