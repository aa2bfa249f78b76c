//! A mock Prometheus and two mock Alertmanagers, around a small network.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::{SystemTime, UNIX_EPOCH};

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::post;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Mock, text, time, wait_for};
use crate::harness::Server;

pub const LINKS: &str = "source,target\nprom,core\ncore,sw1\nsw1,a1\nsw1,a2\ncore,sw2\nsw2,b1\nsw2,b2\n\
                         core,db.east.example\ncore,db.west.example\n";
const NODES: &str = "node,site,role\nsw1,oslo,switch\na1,oslo,server\na2,bergen,server\n";
/// Each switch, with the nodes behind it.
pub const SW1: [&str; 3] = ["a1", "a2", "sw1"];
pub const SW2: [&str; 3] = ["b1", "b2", "sw2"];
pub const SW1_PAGE: &str = "sw1 is down (site oslo); 2 silent nodes are behind it";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Empty,
    OldReply,
    OldSamples,
    NotANumber,
    Error,
    Hang,
}

#[derive(Default)]
pub struct Prometheus {
    /// The value of each `target`.
    pub probes: BTreeMap<String, u8>,
    /// The `instance` of a target, if that is not the target itself.
    pub instances: BTreeMap<&'static str, &'static str>,
    pub fault: Option<Fault>,
    rounds: usize,
}

async fn query(State(shared): State<Arc<Mutex<Prometheus>>>, form: String) -> (StatusCode, String) {
    if shared.lock().unwrap().fault == Some(Fault::Hang) {
        std::future::pending::<()>().await;
    }
    if form.contains("broken_query") {
        return (StatusCode::INTERNAL_SERVER_ERROR, String::new());
    }
    let mut prometheus = shared.lock().unwrap();
    let asks_for_old_samples = form.contains("timestamp");
    prometheus.rounds += usize::from(!asks_for_old_samples);
    let now = UNIX_EPOCH.elapsed().unwrap().as_secs();
    let series = prometheus.probes.iter().filter_map(|(target, value)| {
        let (time, value) = match (prometheus.fault, asks_for_old_samples) {
            (Some(Fault::OldSamples), true) => (now, (now - 200).to_string()),
            (Some(Fault::Empty), _) | (_, true) => return None,
            (Some(Fault::OldReply), _) => (now - 3_600, value.to_string()),
            (Some(Fault::NotANumber), _) => (now, "NaN".into()),
            _ => (now, value.to_string()),
        };
        let instance = prometheus.instances.get(&**target).copied();
        let labels = json!({ "target": target, "instance": instance.unwrap_or(target) });
        Some(json!({ "metric": labels, "value": [time, value] }))
    });
    let data = json!({ "resultType": "vector", "result": Value::from_iter(series) });
    match prometheus.fault {
        Some(Fault::Error) => (StatusCode::SERVICE_UNAVAILABLE, String::new()),
        _ => (
            StatusCode::OK,
            json!({ "status": "success", "data": data }).to_string(),
        ),
    }
}

#[derive(Default)]
pub struct Alertmanager {
    pub refuses_incidents: bool,
    pub hangs: bool,
    /// The latest form of each alert, by its labels.
    alerts: BTreeMap<String, Value>,
    /// Each alert, whenever it began to fire.
    began: Vec<Value>,
    /// The covers that came while their incident was not firing here.
    baseless_covers: Vec<Value>,
}

fn is_firing(alert: &Value) -> bool {
    time(&alert["endsAt"]) > SystemTime::now()
}

async fn receive(State(shared): State<Arc<Mutex<Alertmanager>>>, body: String) -> StatusCode {
    if shared.lock().unwrap().hangs {
        std::future::pending::<()>().await;
    }
    let mut server = shared.lock().unwrap();
    if server.refuses_incidents && body.contains("ReachdIncident") {
        return StatusCode::SERVICE_UNAVAILABLE;
    }
    for alert in serde_json::from_str::<Vec<Value>>(&body).unwrap() {
        let is_its_incident =
            |one: &Value| one["labels"]["incident"] == alert["annotations"]["incident"];
        if alert["labels"]["alertname"] == "ReachdCovered"
            && !server.firing("ReachdIncident").iter().any(is_its_incident)
        {
            server.baseless_covers.push(alert.clone());
        }
        let earlier = server
            .alerts
            .insert(alert["labels"].to_string(), alert.clone());
        if is_firing(&alert) && !earlier.as_ref().is_some_and(is_firing) {
            server.began.push(alert);
        }
    }
    StatusCode::OK
}

impl Alertmanager {
    pub fn firing(&self, name: &str) -> Vec<Value> {
        let named = (self.alerts.values()).filter(|alert| alert["labels"]["alertname"] == name);
        named.filter(|alert| is_firing(alert)).cloned().collect()
    }

    /// The alerts of this name, once for each time that they began to fire.
    pub fn began(&self, name: &str) -> Vec<Value> {
        let named = (self.began.iter()).filter(|alert| alert["labels"]["alertname"] == name);
        named.cloned().collect()
    }

    pub fn end_of_cover(&self, instance: &str) -> SystemTime {
        let cover = (self.alerts.values()).find(|alert| alert["labels"]["instance"] == instance);
        time(&cover.unwrap()["endsAt"])
    }

    pub fn covered(&self) -> BTreeSet<String> {
        let instance = |cover: &Value| text(&cover["labels"]["instance"]).to_owned();
        self.firing("ReachdCovered").iter().map(instance).collect()
    }
}

/// Dropping it checks that no cover came without its incident.
pub struct Mocks {
    pub prometheus: Mock<Prometheus>,
    pub alertmanager: Mock<Alertmanager>,
    pub second_alertmanager: Mock<Alertmanager>,
    pub folder: TempDir,
}

impl Mocks {
    pub fn start() -> Self {
        let alertmanager = || {
            let routes = Router::new().route("/api/v2/alerts", post(receive));
            Mock::serve(Alertmanager::default(), routes)
        };
        let routes = Router::new().route("/api/v1/query", post(query));
        let mocks = Self {
            prometheus: Mock::serve(Prometheus::default(), routes),
            alertmanager: alertmanager(),
            second_alertmanager: alertmanager(),
            folder: tempfile::tempdir().unwrap(),
        };
        mocks.answer(&[&["prom", "core"][..], &SW1, &SW2].concat());
        for (name, content) in [("links.csv", LINKS), ("nodes.csv", NODES)] {
            std::fs::write(mocks.folder.path().join(name), content).unwrap();
        }
        mocks
    }

    /// The command for a server. The keys of `settings` add to those of its monitor, or replace them.
    pub fn command(&self, settings: Value) -> Command {
        let url = |address: &str| format!("http://{address}");
        let mut monitor = json!({
            "graph": "net",
            "vantages": ["prom"],
            "prometheus": url(&self.prometheus.address),
            "nodes_up": "probe_success",
            "alertmanager": [url(&self.alertmanager.address), url(&self.second_alertmanager.address)],
            "interval": "100ms",
            "for": "400ms",
            "resolve_after": "1s",
            "max_age": "2m",
        });
        for (key, value) in settings.as_object().unwrap() {
            monitor[key] = value.clone();
        }
        let graph = json!({ "file": "links.csv", "nodes": "nodes.csv" });
        let config = json!({ "graphs": { "net": graph }, "monitors": [monitor] });
        let path = self.folder.path().join("reachd.json");
        std::fs::write(&path, config.to_string()).unwrap();
        Server::command(&[&format!("--config={}", path.display())])
    }

    /// Changes the config file that [`command`](Self::command) has written.
    pub fn edit_config(&self, edit: impl FnOnce(&mut Value)) {
        let path = self.folder.path().join("reachd.json");
        let mut config = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        edit(&mut config);
        std::fs::write(path, config.to_string()).unwrap();
    }

    pub fn server(&self, settings: Value) -> Server {
        Server::spawn(&mut self.command(settings))
    }

    /// Each such server has the same data directory.
    pub fn durable_server(&self, settings: Value) -> Server {
        let directory = self.folder.path().join("data");
        Server::spawn(self.command(settings).arg("--data-dir").arg(directory))
    }

    pub fn silence(&self, targets: &[&str]) {
        self.set_probes(targets, 0);
    }

    pub fn answer(&self, targets: &[&str]) {
        self.set_probes(targets, 1);
    }

    fn set_probes(&self, targets: &[&str], value: u8) {
        let probes = targets.iter().map(|&target| (target.to_owned(), value));
        self.prometheus.state().probes.extend(probes);
    }

    #[track_caller]
    pub fn wait_for_rounds(&self, count: usize) {
        let end = self.prometheus.state().rounds + count;
        wait_for("more rounds", || self.prometheus.state().rounds > end);
    }

    /// Waits until exactly these instances are covered.
    #[track_caller]
    pub fn wait_for_cover(&self, instances: &[&str]) {
        let wanted = BTreeSet::from_iter(instances.iter().map(|&name| name.to_owned()));
        wait_for(&format!("a cover of {wanted:?}"), || {
            self.alertmanager.state().covered() == wanted
        });
    }

    /// Waits until exactly `count` alerts of this name fire, and returns them.
    #[track_caller]
    pub fn wait_for_alerts(&self, name: &str, count: usize) -> Vec<Value> {
        let mut alerts = Vec::new();
        wait_for(&format!("{count} of {name}"), || {
            alerts = self.alertmanager.state().firing(name);
            alerts.len() == count
        });
        alerts
    }

    /// The summary of each page so far.
    pub fn pages(&self) -> Vec<String> {
        let summary = |alert: &Value| text(&alert["annotations"]["summary"]).to_owned();
        let pages = self.alertmanager.state().began("ReachdIncident");
        pages.iter().map(summary).collect()
    }
}

impl Drop for Mocks {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return;
        }
        for server in [&self.alertmanager, &self.second_alertmanager] {
            let baseless = server.state().baseless_covers.clone();
            assert!(
                baseless.is_empty(),
                "covers without an incident: {baseless:?}"
            );
        }
    }
}
