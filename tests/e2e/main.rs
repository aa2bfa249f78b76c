//! Tests of the real binary, through its command line and over gRPC. One file holds one theme.
//!
//! The ignored ones need Python, Node, promtool, etcd, moto, NetBox or the data in `REACHD_DATA`, which
//! `.ci/run` provides.

mod access;
mod campus;
mod clients;
mod commands;
mod concurrency;
mod config;
mod crashes;
mod critical;
mod demo;
mod diff;
mod edits;
mod engines;
mod formats;
mod graphs;
mod groups;
#[cfg(unix)]
mod guide;
mod harness;
mod hosts;
mod http;
mod http_calls;
mod impact;
mod intake;
mod inventories;
mod limits;
mod listing;
mod manual;
mod model;
mod monitor;
mod nagios;
mod netbox;
mod operating;
mod overload;
mod preflight;
mod queries;
mod refresh;
#[cfg(unix)]
mod reload;
mod remote;
#[cfg(all(feature = "etcd", unix))]
mod replicas;
mod scenarios;
mod server;
#[path = "../servers/mod.rs"]
mod servers;
mod sessions;
mod snapshots;
mod storage;
mod storm;
mod sweep;
mod tls;
mod upgrades;
mod watch;
mod webhook;
mod what_if;
