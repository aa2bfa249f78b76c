//! The monitor pages once for each cause, and covers nothing that it has not paged for.

use serde_json::{Value, json};

use super::mocks::{Fault, LINKS, Mocks, SW1, SW1_PAGE, SW2};
use super::{SESSION, health, incidents, text, time, wait_for};
use crate::harness::Server;

/// A server whose monitor has paged for sw1.
fn during_an_outage(settings: Value) -> (Mocks, Server) {
    let mocks = Mocks::start();
    let server = mocks.durable_server(settings);
    mocks.silence(&SW1);
    mocks.wait_for_cover(&SW1);
    (mocks, server)
}

#[test]
fn a_page_says_what_failed_where_and_what_is_behind_it() {
    let settings = json!({ "external_url": "https://reachd.example", "labels": { "team": "noc" } });
    let (mocks, server) = during_an_outage(settings);
    let (page, incident) = (
        &mocks.wait_for_alerts("ReachdIncident", 1)[0],
        &incidents(&server, "")[0],
    );
    let id = text(&incident["id"]);
    let labels = json!({
        "alertname": "ReachdIncident", "incident": id, "graph": "net", "session": "live",
        "severity": "critical", "team": "noc",
    });
    assert_eq!(page["labels"], labels);
    assert_eq!(mocks.pages(), [SW1_PAGE]);
    let description = text(&page["annotations"]["description"]);
    for part in ["Since: 2", "by site: 1 bergen, 1 oslo", "by role: 2 server"] {
        assert!(description.contains(part), "{description}");
    }
    let url = format!("https://reachd.example/#graph=net&session=live&incident={id}");
    assert_eq!(page["generatorURL"], url);
    assert_eq!(incident["cause_nodes"], json!(["sw1"]));
    assert_eq!(incident["nodes"], json!(SW1));
    assert_eq!(incident["ended_at"], Value::Null);

    // Rounds that find nothing new write nothing.
    let session = server.get(SESSION);
    mocks.wait_for_rounds(3);
    assert_eq!(server.get(SESSION)["revision"], session["revision"]);
    server.remote_line("check net live prom a1").exits(1);
}

#[test]
fn an_incident_carries_on_through_an_edit() {
    let (mocks, server) = during_an_outage(json!({}));
    let id = incidents(&server, "")[0]["id"].take();
    let edit = "edit net --remove-node core --add-node spine --add-alias spine core \
                --add-link spine prom --add-link spine sw1 --add-link spine sw2";
    server.remote_line(edit).exits(0);
    mocks.wait_for_rounds(8);
    let all = incidents(&server, "");
    assert_eq!((all.len(), &all[0]["id"]), (1, &id));
    assert_eq!(all[0]["ended_at"], Value::Null);
    mocks.wait_for_cover(&SW1);
    assert_eq!(mocks.pages(), [SW1_PAGE]);
}

fn the_cover_lapses_during(fault: Fault, cause: &str) {
    let (mocks, server) = during_an_outage(json!({}));
    mocks.prometheus.state().fault = Some(fault);
    let warning = &mocks.wait_for_alerts("ReachdMonitorBlind", 1)[0];
    // A faulty reply that says "up" is no recovery.
    mocks.answer(&SW1);
    mocks.wait_for_cover(&[]);
    assert!(
        text(&warning["annotations"]["description"]).contains(cause),
        "{warning}"
    );
    assert_eq!(health(&server)["blind"], true);
    assert_eq!(incidents(&server, "open=true")[0]["silent_nodes"], 3);
    server.remote_line("check net live prom a1").exits(1);

    mocks.silence(&SW1);
    mocks.prometheus.state().fault = None;
    mocks.wait_for_cover(&SW1);
    assert_eq!(mocks.pages(), [SW1_PAGE]);
}

#[test]
fn a_faulty_prometheus_ends_the_cover_and_not_the_incident() {
    std::thread::scope(|scope| {
        for (fault, cause) in [
            (Fault::Empty, "has no series"),
            (Fault::OldReply, "s old"),
            (Fault::OldSamples, "are older than"),
            (Fault::NotANumber, "no series of"),
            (Fault::Error, "503"),
            (Fault::Hang, "Prometheus"),
        ] {
            scope.spawn(move || the_cover_lapses_during(fault, cause));
        }
    });
}

#[test]
fn a_series_that_goes_missing_has_not_recovered() {
    let (mocks, server) = during_an_outage(json!({}));
    (mocks.prometheus.state().probes).retain(|target, _| !SW1.contains(&&**target));
    mocks.wait_for_cover(&[]);
    assert_eq!(incidents(&server, "open=true")[0]["silent_nodes"], 3);
    mocks.silence(&SW1);
    mocks.wait_for_cover(&SW1);
    assert_eq!(mocks.pages(), [SW1_PAGE]);
}

#[cfg(unix)]
#[test]
fn the_cover_of_a_stopped_process_lapses() {
    let (mocks, server) = during_an_outage(json!({}));
    server.signal("STOP");
    mocks.wait_for_cover(&[]);
    server.signal("CONT");
    mocks.wait_for_cover(&SW1);
    assert_eq!(mocks.pages(), [SW1_PAGE]);
}

#[test]
fn an_alertmanager_that_refuses_the_incident_gets_no_cover() {
    let mocks = Mocks::start();
    let refusing = &mocks.second_alertmanager;
    refusing.state().refuses_incidents = true;
    let _server = mocks.server(json!({}));
    mocks.silence(&SW1);
    mocks.wait_for_cover(&SW1);
    let warning = &mocks.wait_for_alerts("ReachdMonitorDegraded", 1)[0];
    assert!(text(&warning["annotations"]["description"]).contains(&refusing.address));
    assert!(refusing.state().began("ReachdCovered").is_empty());

    refusing.state().refuses_incidents = false;
    wait_for("the late cover", || refusing.state().covered().len() == 3);
}

#[test]
fn an_alertmanager_that_hangs_does_not_break_the_cover_at_another() {
    let mocks = Mocks::start();
    mocks.second_alertmanager.state().hangs = true;
    let _server = mocks.server(json!({}));
    mocks.silence(&SW1);
    mocks.wait_for_cover(&SW1);
    // With so short an interval, the cover lapses once before the monitor knows that its rounds are slow.
    mocks.wait_for_rounds(1);
    mocks.wait_for_cover(&SW1);
    let starts = || mocks.alertmanager.state().began("ReachdCovered").len();
    let before = starts();
    mocks.wait_for_rounds(1);
    assert_eq!(starts(), before);
}

#[test]
fn causes_page_apart_and_a_node_that_still_forwards_hides_none() {
    let mocks = Mocks::start();
    mocks.silence(&["core", "b1", "a1", "a2", "sw1"]);
    let server = mocks.server(json!({}));
    mocks.wait_for_cover(&["core", "b1", "a1", "a2", "sw1"]);
    let mut pages = mocks.pages();
    pages.sort();
    let forwards = "core answers no probe, but still forwards traffic";
    assert_eq!(pages, ["b1 is down", forwards, SW1_PAGE]);
    server.remote_line("check net live prom b2").exits(0);
}

#[test]
fn flapping_and_a_slow_recovery_give_no_further_page() {
    let (mocks, server) = during_an_outage(json!({ "recovery": "1m", "resolve_after": "3s" }));
    for _ in 0..2 {
        mocks.answer(&SW1);
        mocks.wait_for_rounds(1);
        mocks.silence(&SW1);
        mocks.wait_for_rounds(5);
    }
    mocks.answer(&["sw1"]);
    mocks.wait_for_cover(&["a1", "a2"]);
    mocks.answer(&SW1);
    mocks.wait_for_cover(&[]);
    mocks.wait_for_alerts("ReachdIncident", 0);
    assert_eq!(mocks.pages(), [SW1_PAGE]);
    let recovered_at = time(&incidents(&server, "")[0]["ended_at"]);
    assert!(mocks.alertmanager.state().end_of_cover("a1") > recovered_at);
}

#[test]
fn a_node_that_stays_silent_after_its_cause_gets_its_own_page() {
    let (mocks, _server) = during_an_outage(json!({}));
    mocks.answer(&["sw1", "a1"]);
    wait_for("a second page", || mocks.pages().len() > 1);
    mocks.wait_for_alerts("ReachdIncident", 1);
    mocks.wait_for_cover(&["a2"]);
    assert_eq!(mocks.pages(), [SW1_PAGE, "a2 is down (site bergen)"]);
}

#[cfg(unix)]
#[test]
fn a_restart_keeps_the_incident_and_its_labels() {
    let (mocks, mut server) = during_an_outage(json!({ "labels": { "team": "old" } }));
    let before = incidents(&server, "");
    for signal in ["KILL", "TERM"] {
        server.signal(signal);
        server.wait();
        server = mocks.durable_server(json!({ "labels": { "team": "new" } }));
        mocks.wait_for_rounds(8);
        assert_eq!(incidents(&server, ""), before);
        mocks.wait_for_cover(&SW1);
    }
    server.kill();
    mocks.answer(&SW1);
    let _server = mocks.durable_server(json!({}));
    mocks.wait_for_alerts("ReachdIncident", 0);
    assert_eq!(mocks.pages(), [SW1_PAGE]);
}

#[test]
fn an_incident_outlasts_changes_to_its_graph_and_its_session() {
    let (mocks, server) = during_an_outage(json!({}));
    let id = incidents(&server, "")[0]["id"].take();
    let is_unchanged = || {
        mocks.wait_for_rounds(6);
        let [incident] = &incidents(&server, "")[..] else {
            panic!("there is not one incident");
        };
        assert_eq!(
            (&incident["id"], &incident["silent_nodes"]),
            (&id, &json!(3))
        );
        server.remote_line("check net live prom a1").exits(1);
        server.remote_line("check net live prom b1").exits(0);
        mocks.wait_for_cover(&SW1);
    };
    // The new link gives every node another number.
    let links = LINKS.replace("target\n", "target\nnew,b2\n");
    let load = || {
        server
            .send("PUT /v1/graphs/net", &["content-type: text/csv"], &links)
            .0
    };
    assert_eq!(load(), 200);
    is_unchanged();
    server.json(&format!("PUT {SESSION}"), json!({ "nodes": ["sw2"] }));
    is_unchanged();
    server.json(&format!("DELETE {SESSION}"), Value::Null);
    is_unchanged();
    server.json("DELETE /v1/graphs/net", Value::Null);
    mocks.wait_for_cover(&[]);
    assert_eq!(load(), 200);
    is_unchanged();
    assert_eq!(mocks.pages(), [SW1_PAGE]);
}

#[test]
fn clients_that_keep_writing_the_session_hold_back_no_page() {
    let (mocks, server) = during_an_outage(json!({}));
    mocks.silence(&SW2);
    let write = || {
        server.json(&format!("PUT {SESSION}"), json!({}));
        mocks.pages().len() == 2
    };
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| wait_for("the second page", || (0..50).any(|_| write())));
        }
    });
    mocks.wait_for_rounds(6);
    assert_eq!((incidents(&server, "").len(), mocks.pages().len()), (2, 2));
}
