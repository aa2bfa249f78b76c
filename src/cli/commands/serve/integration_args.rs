//! The flags for Prometheus, and for callers in a browser.

use std::collections::BTreeMap;

use anyhow::{Context, ensure};
use axum::http::uri::Authority;

use crate::catalog::check_name;
use crate::server::{GaugeSettings, Integrations, TrustedSites};

#[derive(clap::Args)]
#[command(next_help_heading = "Integrations")]
pub(super) struct IntegrationArgs {
    /// Export the impact of a session on a vantage at /metrics. May be repeated
    #[arg(long, num_args = 3, value_names = ["GRAPH", "SESSION", "VANTAGE"])]
    gauges: Vec<String>,
    /// The maximum number of series for individual nodes and links, for each session in --gauges
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_gauge_series: usize,
    /// A DNS name that HTTP requests may use for this server when it has neither tokens nor TLS.
    /// May be repeated
    #[arg(long, value_name = "NAME", value_parser = parse_host)]
    allow_host: Vec<String>,
    /// A web origin that may call the server from a browser, such as https://noc.example.net. May
    /// be repeated
    #[arg(long, value_name = "URL", value_parser = parse_origin)]
    allow_origin: Vec<String>,
}

fn parse_authority(text: &str) -> Option<Authority> {
    let authority = text.to_ascii_lowercase().parse().ok();
    authority.filter(|_| !text.contains(['*', '@']))
}

fn parse_host(text: &str) -> anyhow::Result<String> {
    let authority = parse_authority(text).context("expected a name such as reachd.example.net")?;
    Ok(authority.host().to_owned())
}

/// As a browser writes it in `Origin`.
fn parse_origin(text: &str) -> anyhow::Result<String> {
    const EXPECTED: &str = "expected a site without a path, such as https://noc.example.net";
    let (scheme, rest) = text.split_once("://").context(EXPECTED)?;
    ensure!(["http", "https"].contains(&scheme), EXPECTED);
    let authority = parse_authority(rest.trim_end_matches('/')).context(EXPECTED)?;
    Ok(match (scheme, authority.port_u16()) {
        ("http", Some(80)) | ("https", Some(443)) => format!("{scheme}://{}", authority.host()),
        _ => format!("{scheme}://{authority}"),
    })
}

impl IntegrationArgs {
    pub(super) fn read(&self) -> anyhow::Result<Integrations> {
        let mut subjects = BTreeMap::<_, Vec<_>>::new();
        for [graph, session, vantage] in self.gauges.as_chunks().0.iter().cloned() {
            let names = check_name("graph", &graph).and(check_name("session", &session));
            names.context("--gauges")?;
            subjects.entry((graph, session)).or_default().push(vantage);
        }
        Ok(Integrations {
            gauges: GaugeSettings {
                subjects,
                max_series: self.max_gauge_series,
            },
            sites: TrustedSites {
                hosts: self.allow_host.clone(),
                origins: self.allow_origin.clone(),
            },
        })
    }
}
