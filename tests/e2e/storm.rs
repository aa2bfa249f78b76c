//! A real Prometheus and Alertmanager with the example configs, which turn a storm into one page.
//!
//! Only the addresses in the configs are changed, and their times, which all run ten times as fast.

use std::path::Path;
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::extract::{self, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::time::{Instant, sleep};

use crate::harness::*;

const SPEED: u64 = 10;
const HOSTS: usize = 50;
const PATIENCE: Duration = Duration::from_secs(90);

/// The exporters of all the nodes, and the pager.
#[derive(Default)]
struct World {
    is_router_down: bool,
    are_hosts_down: bool,
    scrapes: usize,
    /// For each notification, its alerts.
    pages: Vec<String>,
}

type Shared = Arc<Mutex<World>>;

async fn export(State(world): State<Shared>, node: extract::Path<String>) -> StatusCode {
    let mut world = world.lock().unwrap();
    world.scrapes += 1;
    match &**node {
        "router" if world.is_router_down => StatusCode::BAD_GATEWAY,
        host if host.starts_with("host") && world.are_hosts_down => StatusCode::BAD_GATEWAY,
        _ => StatusCode::OK,
    }
}

async fn page(State(world): State<Shared>, body: String) {
    let body: Value = serde_json::from_str(&body).unwrap();
    let alerts = body["alerts"].as_array().unwrap().iter();
    let alerts = alerts.map(|alert| format!("{} {}", alert["labels"]["node"], alert["status"]));
    let text = Vec::from_iter(alerts).join(", ").replace('"', "");
    world.lock().unwrap().pages.push(text);
}

struct Daemon(Child);

impl Daemon {
    fn start(program: &str, directory: &Path, args: &[&str]) -> Self {
        let mut command = Command::new(program);
        command.current_dir(directory).args(args);
        Self(command.arg("--log.level=error").spawn().unwrap())
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// `config` with each time in seconds or minutes divided by [`SPEED`].
fn hasten(config: &str) -> String {
    let is_boundary = |character: char| !character.is_alphanumeric();
    let words = config.split_inclusive(is_boundary).map(|word| {
        let (time, rest) = word.split_at(word.trim_end_matches(is_boundary).len());
        let count = |unit| time.strip_suffix(unit)?.parse::<u64>().ok();
        match count('s').or(count('m').map(|minutes| minutes * 60)) {
            Some(seconds) => format!("{}ms{rest}", seconds * 1_000 / SPEED),
            None => word.to_owned(),
        }
    });
    words.collect()
}

async fn until(what: &str, holds: impl Fn() -> bool) {
    let end = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < end, "waited in vain for {what}");
        sleep(Duration::from_millis(100)).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs prometheus and prometheus-alertmanager"]
async fn a_router_with_fifty_hosts_behind_it_pages_once() {
    let hosts = Vec::from_iter((0..HOSTS).map(|host| format!("host{host}")));
    let links: String = hosts.iter().map(|h| format!("router {h}\n")).collect();
    let (_file, graph) = scratch_file(format!("monitor core\ncore router\n{links}"));
    let graph = format!("backbone={graph}");
    let server = Server::start(&["--graph", &graph, "--gauges", "backbone", "live", "monitor"]);

    let shared = Shared::default();
    let world = || shared.lock().unwrap();
    let bind = async || TcpListener::bind("127.0.0.1:0").await.unwrap();
    let listener = bind().await;
    let address = listener.local_addr().unwrap().to_string();
    let routes = Router::new()
        .route("/{node}", get(export))
        .route("/", post(page));
    tokio::spawn(axum::serve(listener, routes.with_state(shared.clone())).into_future());

    let directory = tempfile::tempdir().unwrap();
    let directory = directory.path();
    let alertmanager = bind().await.local_addr().unwrap().to_string();
    for name in ["prometheus.yml", "rules.yml", "alertmanager.yml"] {
        let config = std::fs::read_to_string(format!("{ROOT}/examples/monitoring/{name}"));
        let config = hasten(&config.unwrap())
            .replace("127.0.0.1:5001/", &format!("{address}/"))
            .replace("127.0.0.1:50051", &server.address)
            .replace("127.0.0.1:9093", &alertmanager);
        std::fs::write(directory.join(name), config).unwrap();
    }
    let nodes = hosts.iter().map(String::as_str).chain(["core", "router"]);
    let targets = Value::from_iter(nodes.map(|node| {
        let labels = json!({ "node": node, "__metrics_path__": format!("/{node}") });
        json!({ "targets": [address], "labels": labels })
    }));
    std::fs::write(directory.join("targets.yml"), targets.to_string()).unwrap();
    let listen = format!("--web.listen-address={alertmanager}");
    let _daemons = [
        Daemon::start(
            "prometheus-alertmanager",
            directory,
            &[
                "--config.file=alertmanager.yml",
                "--storage.path=alerts",
                "--cluster.listen-address=",
                &listen,
            ],
        ),
        Daemon::start(
            "prometheus",
            directory,
            &[
                "--config.file=prometheus.yml",
                "--storage.tsdb.path=series",
                "--web.listen-address=127.0.0.1:0",
            ],
        ),
    ];
    until("scrapes", || world().scrapes > 2 * HOSTS).await;

    world().is_router_down = true;
    world().are_hosts_down = true;
    until("a page", || !world().pages.is_empty()).await;
    let totals = server.get(&format!("{LIVE}/impact?vantage=monitor"))["totals"].take();
    assert_eq!([&totals["root_cause"], &totals["shadowed"]], [1, HOSTS]);
    // The hosts' pages would be due within a scrape, and then once more after a group's interval.
    sleep(Duration::from_secs(90 / SPEED)).await;
    assert_eq!(world().pages, ["router firing"]);

    // For a moment, the hosts are root causes themselves.
    world().is_router_down = false;
    let failures = || server.get(LIVE)["nodes"].as_array().unwrap().len();
    until("the router", || failures() == HOSTS).await;
    world().are_hosts_down = false;
    until("the hosts", || failures() == 0).await;
    until("the all-clear", || world().pages.len() > 1).await;
    sleep(Duration::from_secs(90 / SPEED)).await;
    assert_eq!(world().pages, ["router firing", "router resolved"]);
}
