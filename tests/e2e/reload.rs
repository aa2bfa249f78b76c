//! The config file is read again on SIGHUP.

use std::fs;

use serde_json::{Value, json};

use crate::harness::*;
use crate::monitor::mocks::{LINKS, Mocks, SW1, SW1_PAGE, SW2};
use crate::monitor::{SESSION, incidents, wait_for};
use crate::refresh::{accept, node_count, wait_for_status};

const GAUGE: &str = "reachd_config_last_reload_successful";

/// Sends the signal, and returns what the server logs up to its outcome.
fn reload(server: &Server) -> String {
    let start = server.log().len();
    server.signal("HUP");
    wait_for("the reload", || {
        let log = server.log().split_off(start);
        log.contains("reloaded the config") || log.contains("keeping the old config")
    });
    server.log().split_off(start)
}

#[track_caller]
fn change(mocks: &Mocks, server: &Server, edit: impl FnOnce(&mut Value)) -> String {
    mocks.edit_config(edit);
    let log = reload(server);
    assert_eq!(server.metric(GAUGE), 1.0, "{log}");
    log
}

fn graph_names(server: &Server) -> Vec<Value> {
    let listed = server.get("/v1/graphs")["graphs"].take();
    let name = |graph: &Value| graph["graph"].clone();
    listed.as_array().unwrap().iter().map(name).collect()
}

#[test]
fn graphs_are_added_and_changed_and_a_removed_graph_keeps_its_data() {
    let mocks = Mocks::start();
    let server = mocks.durable_server(json!({}));
    server.remote_line("fail net plan sw1").exits(0);
    let links = mocks.folder.path().join("links.csv");
    fs::write(&links, format!("{LINKS}core,a1\n")).unwrap();
    change(&mocks, &server, |config| {
        config["graphs"]["backbone"] = json!({ "file": BACKBONE });
    });
    assert_eq!(graph_names(&server), ["backbone", "net"]);
    // The entry of the graph is unchanged, so its file was not read.
    server.remote_line("check net plan prom a1").exits(1);

    change(&mocks, &server, |config| {
        config["graphs"]["net"]["refresh"] = "100ms".into();
    });
    server.remote_line("check net plan prom a1").exits(0);
    change(&mocks, &server, |config| {
        config["graphs"]["net"]["exclude"] = "role=server".into();
    });
    let status = wait_for_status(&server, "held_back", "2 of 10 nodes and 3 of 10 links");
    accept(&server, &status).exits(0);
    assert_eq!(node_count(&server), 8);

    let log = change(&mocks, &server, |config| *config = json!({ "graphs": {} }));
    assert!(log.contains("graph \"net\" has left the config"), "{log}");
    assert_eq!(server.get("/v1/graphs/net")["refresh"], Value::Null);
    drop(server);
    let server = Server::in_directory(&mocks.folder.path().join("data"), &[]);
    assert_eq!(
        server.get("/v1/graphs/net/sessions/plan")["nodes"],
        json!(["sw1"])
    );
}

#[test]
fn a_bad_config_changes_nothing() {
    let mocks = Mocks::start();
    let server = Server::spawn(mocks.command(json!({})).arg("--max-graphs=2"));
    let mut good = Value::Null;
    mocks.edit_config(|config| good = config.clone());
    for (section, key, value, cause) in [
        ("/monitors/0", "intervall", json!("1s"), "unknown key"),
        ("/monitors/0", "vantages", json!("prum"), "did you mean"),
        ("/monitors/0", "graph", json!("nett"), "is not loaded"),
        ("/graphs/net", "file", json!("lost.csv"), "lost.csv"),
        (
            "/graphs",
            "third",
            json!({ "file": BACKBONE }),
            "do not fit",
        ),
    ] {
        mocks.edit_config(|config| {
            *config = good.clone();
            config["graphs"]["added"] = json!({ "file": BACKBONE });
            config["graphs"]["net"]["exclude"] = "site=bergen".into();
            config["monitors"][0]["for"] = "1d".into();
            config.pointer_mut(section).unwrap()[key] = value;
        });
        let log = reload(&server);
        assert!(
            log.contains("keeping the old config") && log.contains(cause),
            "{log}"
        );
        assert_eq!(server.metric(GAUGE), 0.0);
        assert_eq!(
            (graph_names(&server).len(), node_count(&server)),
            (1, json!(10))
        );
    }
    mocks.silence(&SW1);
    mocks.wait_for_cover(&SW1);
    change(&mocks, &server, |config| *config = good);
}

#[test]
fn an_open_incident_outlasts_every_change_of_its_monitor() {
    let mocks = Mocks::start();
    let server = mocks.server(json!({}));
    mocks.silence(&SW1);
    mocks.wait_for_cover(&SW1);
    let id = incidents(&server, "")[0]["id"].take();
    change(&mocks, &server, |_| ());
    let mut monitors = Value::Null;
    change(&mocks, &server, |config| {
        config["monitors"][0]["labels"] = json!({ "team": "noc" });
        config["monitors"][0]["interval"] = "200ms".into();
        monitors = config["monitors"].clone();
    });
    mocks.wait_for_rounds(5);
    assert_eq!(server.log().matches("the monitor is watching").count(), 1);

    change(&mocks, &server, |config| config["monitors"] = json!([]));
    mocks.wait_for_cover(&[]);
    assert_eq!(
        server.send(&format!("GET {SESSION}/monitor"), &[], "").0,
        404
    );
    change(&mocks, &server, |config| config["monitors"] = monitors);
    mocks.wait_for_cover(&SW1);
    assert_eq!(incidents(&server, "open=true")[0]["id"], id);
    assert_eq!(mocks.pages(), [SW1_PAGE]);

    change(&mocks, &server, |config| {
        config["monitors"][0]["labels"] = json!({ "team": "night" });
    });
    mocks.silence(&SW2);
    let pages = mocks.wait_for_alerts("ReachdIncident", 2);
    let mut teams = Vec::from_iter(pages.iter().map(|page| page["labels"]["team"].as_str()));
    teams.sort();
    assert_eq!(teams, [None, Some("night")]);
}

#[test]
fn an_edit_that_removes_the_vantage_does_not_keep_the_server_from_starting() {
    let mocks = Mocks::start();
    let server = mocks.durable_server(json!({}));
    server.remote_line("edit net --remove-node prom").exits(0);
    drop(server);

    let server = mocks.durable_server(json!({}));
    assert!(server.log().contains("its monitor lacks a vantage"));
    assert_eq!(node_count(&server), 9);
}
