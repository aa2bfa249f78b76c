//! Graphs that follow their files. `netbox::refresh` and `replicas::refresh` have the other sources and stores.

use std::fs;
use std::io::Write;
use std::process::Command;
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::*;
use crate::monitor::mocks::{LINKS, Mocks, SW1, SW1_PAGE};
use crate::monitor::{text, time, wait_for};

const NET: &str = "/v1/graphs/net";

/// A config file whose graph `net` follows a path of 20 nodes.
pub struct Files(TempDir);

impl Files {
    pub fn new() -> Self {
        let files = Self(tempfile::tempdir().unwrap());
        let config = "graphs: {net: {file: links.txt, nodes: nodes.csv, refresh: 100ms}}";
        files.write("reachd.yml", config);
        files.write("nodes.csv", "node,role\n0,server\n");
        files.set_path(20);
        files
    }

    fn write(&self, name: &str, content: &str) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    pub fn set_path(&self, nodes: usize) {
        self.write("links.txt", &path_graph(nodes));
    }

    pub fn command(&self) -> Command {
        let mut command = Server::command(&["--config"]);
        command.arg(self.0.path().join("reachd.yml"));
        command
    }

    fn server(&self) -> Server {
        Server::spawn(&mut self.command())
    }

    fn durable_server(&self) -> Server {
        Server::spawn(
            self.command()
                .arg("--data-dir")
                .arg(self.0.path().join("data")),
        )
    }
}

pub fn node_count(server: &Server) -> Value {
    server.get(NET)["nodes"].take()
}

pub fn gauge(server: &Server, name: &str) -> f64 {
    server.metric(&format!("reachd_refresh_{name}{{graph=\"net\"}}"))
}

/// Waits until the `field` of the refresh holds `part`, and returns all its fields.
#[track_caller]
pub fn wait_for_status(server: &Server, field: &str, part: &str) -> Value {
    let mut status = Value::Null;
    wait_for(&format!("{part:?} in {field}"), || {
        status = server.get(NET)["refresh"].take();
        status[field].as_str().is_some_and(|one| one.contains(part))
    });
    status
}

/// Waits until the source has several times been found to be what the server has.
#[track_caller]
pub fn wait_for_checks(server: &Server) {
    let current_at = || time(&server.get(NET)["refresh"]["current_at"]);
    for _ in 0..3 {
        let before = current_at();
        wait_for("another check", || current_at() > before);
    }
}

pub fn accept(server: &Server, status: &Value) -> Run {
    server.remote(&["accept", "net", text(&status["held_back_id"])])
}

pub fn refreshes(server: &Server) -> usize {
    server.log().matches(" refreshed ").count()
}

#[test]
fn only_a_change_of_content_rebuilds_the_graph_and_drops_what_clients_sent() {
    let files = Files::new();
    let server = files.server();
    server.remote_line("fail net live 5").exits(0);
    let (_file, other) = scratch_file(path_graph(21));
    server.remote(&["load", "net", &other]).exits(0);
    files.set_path(20);
    wait_for_checks(&server);
    assert_eq!((node_count(&server), refreshes(&server)), (json!(21), 0));

    files.write("links.txt", &(path_graph(20) + "4 6\n"));
    wait_for("the log", || server.log().contains("were dropped"));
    server.remote_line("check net live 0 19").exits(0);
    server.remote_line("check net live 0 5").exits(1);

    files.write("nodes.csv", "node,aliases\n0,first\n");
    wait_for("the nodes file", || refreshes(&server) == 2);
    server.remote_line("check net live first 19").exits(0);
    wait_for_checks(&server);
    assert_eq!(refreshes(&server), 2);
}

#[test]
fn a_file_that_is_away_or_unreadable_leaves_the_old_graph() {
    let files = Files::new();
    let server = files.server();
    fs::remove_file(files.0.path().join("links.txt")).unwrap();
    wait_for_status(&server, "problem", "links.txt");
    let age = gauge(&server, "age_seconds");
    wait_for("the age to rise", || {
        gauge(&server, "age_seconds") > age + 0.5
    });
    files.set_path(21);
    files.write("nodes.csv", "node,role\n\"0,server\n");
    wait_for_status(&server, "problem", "nodes.csv");
    assert_eq!(
        (node_count(&server), gauge(&server, "failing")),
        (json!(20), 1.0)
    );

    files.write("nodes.csv", "node,role\n0,server\n");
    wait_for("the recovery", || gauge(&server, "failing") == 0.0);
    assert_eq!(node_count(&server), 21);
}

#[test]
fn a_file_is_not_used_while_it_grows() {
    let files = Files::new();
    let server = files.server();
    let path = files.0.path().join("links.txt");
    let mut file = fs::File::options().append(true).open(path).unwrap();
    let mut nodes = 20;
    while gauge(&server, "failing") == 0.0 {
        assert!(nodes < 3_000, "the growth was not noticed");
        let line = format!("{} {nodes}\n", nodes - 1);
        file.write_all(line.as_bytes()).unwrap();
        nodes += 1;
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(nodes > 21);
    wait_for("the whole file", || node_count(&server) == nodes);
    wait_for_checks(&server);
    assert_eq!(refreshes(&server), 1);
    assert!(server.log().contains("still being written"));
}

#[test]
fn a_file_that_is_cut_inside_a_line_and_a_short_table_of_nodes_are_held_back() {
    let files = Files::new();
    let rows = String::from_iter((0..20).map(|node| format!("{node},switch\n")));
    files.write("nodes.csv", &format!("node,role\n{rows}"));
    let server = files.server();
    // The last line now joins 18 and 1, which would make a ring of the path.
    files.write("links.txt", &(path_graph(20) + "18 1"));
    wait_for_status(&server, "held_back", "in the middle of a line");
    files.set_path(20);
    files.write("nodes.csv", "node,role\n0,switch\n");
    wait_for_status(&server, "held_back", "19 of 20 nodes would lose all");
    assert_eq!(refreshes(&server), 0);
}

#[test]
fn a_snapshot_may_be_written_over_while_it_is_served() {
    let files = Files::new();
    let ((_file, links), snapshot) = (
        scratch_file(path_graph(5_000)),
        files.0.path().join("net.reachd"),
    );
    Run::of(reachd(&["build", &links, "-o"]).arg(&snapshot)).exits(0);
    files.write(
        "reachd.yml",
        "graphs: {net: {file: net.reachd, refresh: 100ms}}",
    );
    let server = files.server();
    let start = fs::read(&snapshot).unwrap()[..100].to_vec();
    fs::write(&snapshot, start).unwrap();
    wait_for_status(&server, "problem", "cut short");
    server.remote_line("fail net live 2000 3000").exits(0);
    server.remote_line("check net live 2001 2999").exits(0);
    server.remote_line("check net live 0 4999").exits(1);
}

#[test]
fn an_id_accepts_only_the_loss_that_was_shown() {
    let files = Files::new();
    let server = files.server();
    files.set_path(12);
    let first = wait_for_status(&server, "held_back", "8 of 20 nodes and 8 of 19 links");
    assert_eq!(gauge(&server, "held_back"), 1.0);
    wait_for("the id in the log", || {
        server.log().contains(text(&first["held_back_id"]))
    });

    files.set_path(5);
    accept(&server, &first).fails("15 of 20 nodes");
    let second = wait_for_status(&server, "held_back", "15 of 20 nodes");
    files.set_path(20);
    accept(&server, &second).fails("nothing to accept");
    wait_for("the recovery", || gauge(&server, "held_back") == 0.0);
    assert_eq!((node_count(&server), refreshes(&server)), (json!(20), 0));

    files.set_path(12);
    accept(&server, &first).exits(0);
    assert_eq!(
        (node_count(&server), gauge(&server, "held_back")),
        (json!(12), 0.0)
    );
    accept(&server, &first).exits(0);
    files.set_path(3);
    wait_for_status(&server, "held_back", "9 of 12 nodes");
    server
        .remote_line("accept other 1")
        .fails("does not refresh");
}

#[test]
fn a_restart_does_not_get_round_the_guard() {
    let files = Files::new();
    let server = files.durable_server();
    wait_for_checks(&server);
    drop(server);
    let stopped_at = std::time::SystemTime::now();

    fs::remove_file(files.0.path().join("links.txt")).unwrap();
    Run::of(&mut files.command()).fails("links.txt");
    let server = files.durable_server();
    let status = wait_for_status(&server, "problem", "links.txt");
    assert!(time(&status["current_at"]) <= stopped_at);
    drop(server);

    files.set_path(5);
    let server = files.durable_server();
    assert_eq!(node_count(&server), 20);
    accept(&server, &server.get(NET)["refresh"]).exits(0);
    drop(server);

    files.set_path(6);
    assert_eq!(node_count(&files.durable_server()), 6);
}

#[test]
fn the_alertmanagers_of_the_monitor_are_told_and_its_incident_carries_on() {
    let mocks = Mocks::start();
    let mut command = mocks.command(json!({}));
    mocks.edit_config(|config| config["graphs"]["net"]["refresh"] = "100ms".into());
    let (server, links) = (
        Server::spawn(&mut command),
        mocks.folder.path().join("links.csv"),
    );
    mocks.silence(&SW1);
    mocks.wait_for_cover(&SW1);

    fs::remove_file(&links).unwrap();
    let alert = &mocks.wait_for_alerts("ReachdRefreshFailing", 1)[0];
    assert!(
        text(&alert["annotations"]["summary"]).contains("s old"),
        "{alert}"
    );
    fs::write(&links, LINKS.split("core,sw2").next().unwrap()).unwrap();
    let alert = &mocks.wait_for_alerts("ReachdRefreshHeldBack", 1)[0];
    let id = server.get(NET)["refresh"]["held_back_id"].take();
    assert!(text(&alert["annotations"]["description"]).contains(text(&id)));
    mocks.wait_for_alerts("ReachdRefreshFailing", 0);

    fs::write(&links, format!("{LINKS}core,sw3\n")).unwrap();
    mocks.wait_for_alerts("ReachdRefreshHeldBack", 0);
    wait_for("the refresh", || refreshes(&server) == 1);
    mocks.wait_for_rounds(8);
    mocks.wait_for_cover(&SW1);
    assert_eq!(mocks.pages(), [SW1_PAGE]);
}
