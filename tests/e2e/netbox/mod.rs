//! `netbox+URL` in each command.

mod faults;
mod lab;
mod mock;
mod real;
mod refresh;
mod sparse;

use std::process::Command;

use serde_json::json;

use crate::harness::*;
use mock::{Mock, response, token};

const TOKEN: &str = "REACHD_NETBOX_TOKEN";

#[allow(deprecated, reason = "as for the server's own TLS")]
fn ring() -> tokio_rustls::rustls::crypto::CryptoProvider {
    tokio_rustls::rustls::crypto::ring::default_provider()
}

impl Mock {
    /// The words of `line`, with the source for `NB`. Filters may follow it.
    fn command(&self, line: &str) -> Command {
        let line = line.replace("NB", &self.source(""));
        let mut command = reachd(&Vec::from_iter(line.split(' ')));
        command.env(TOKEN, token(self.state().version));
        command
    }

    fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }
}

#[test]
fn old_and_new_replies_give_the_same_verdicts() {
    for version in ["3.7", "4.7"] {
        let netbox = Mock::start(version);
        for (question, verdict) in [
            ("edge far", "connected"),
            ("lab spare", "connected"),
            ("edge spare", "never_connected"),
            ("edge far --fail odf@bergen", "cut_off"),
            ("edge far --fail-group cable=7", "cut_off"),
            ("edge far --fail-group tag=gold", "cut_off"),
            ("edge far --fail 192.0.2.2", "cut_off"),
            ("edge core.example.com --fail-group cable=1", "connected"),
            (
                "edge core --fail-group cable=1 --no-transit role=server",
                "cut_off",
            ),
            ("edge db --fail core --fail-group cable=2", "cut_off"),
            (
                "edge db --fail core --fail-group cable=2 --all-links",
                "connected",
            ),
        ] {
            netbox
                .run(&format!("check NB {question}"))
                .prints(&format!("{verdict}\n"));
        }
        let info = netbox.run("info NBapi/").exits(0);
        info.says("for management: 1, such as cable 4")
            .says("--no-transit role=server");
    }
}

#[test]
fn a_wireless_link_is_a_link() {
    let netbox = Mock::start("4.7");
    let [a, b] =
        [1, 4].map(|id| json!({ "id": id * 10 + 9, "name": "radio", "device": { "id": id } }));
    let link =
        json!({ "id": 1, "status": { "value": "connected" }, "interface_a": a, "interface_b": b });
    netbox.state().lists["wireless/wireless-links"] = json!([link]);
    netbox.run("check NB edge spare").prints("connected\n");
    netbox.hook(|target, _| target.contains("wireless").then(|| response(403, "", "")));
    let run = netbox
        .run("check NB edge spare")
        .prints("never_connected\n");
    run.says("wireless links are not read");
}

#[test]
fn a_filter_keeps_the_panels_between_its_devices() {
    let netbox = Mock::start("4.7");
    netbox
        .run("check NB?id=2&id=5 core far")
        .prints("connected\n");
    netbox
        .run("check NB?id=2&id=5 core far --fail odf@oslo")
        .prints("cut_off\n");
    let run = netbox.run("check NB?site=oslo edge far").exits(2);
    run.says("a device that the filter does not select: 2");
    netbox.run("check NB?status=active edge far").exits(0);

    netbox
        .run("info NB?site=oslo&sight=oslo")
        .fails(r#"no filter "sight""#);
    netbox.run("info NB?site=").fails("has no value");
    netbox.run("info NB?limit=5").fails("not a filter");
    netbox.run("info NB?site=rome").fails("no device matches");
}

#[test]
fn a_snapshot_is_saved_or_sent_without_the_token() {
    let (netbox, server) = (Mock::start("4.7"), Server::start(&[]));
    let (_file, path) = scratch_file("");
    netbox.run(&format!("build NB -o {path}")).exits(0);
    run(&["check", &path, "edge", "spare"]).prints("never_connected\n");
    assert!(!String::from_utf8_lossy(&std::fs::read(path).unwrap()).contains("0123456789abcdef"));
    assert!(netbox.run("critical NB").exits(0).stdout.contains("core"));

    let load = format!(
        "remote --server {} load net NB --no-transit role=server",
        server.address
    );
    netbox.run(&load).exits(0).says("for management: 1");
    server.remote_line("fail net live --group cable=1").exits(0);
    assert!(
        server
            .remote_line("check net live edge core")
            .stdout
            .starts_with("cut_off")
    );
}

#[test]
fn a_restart_keeps_the_stored_graph_unless_netbox_has_changed() {
    let (netbox, directory) = (Mock::start("4.7"), tempfile::tempdir().unwrap());
    let serve = |graph: &str| {
        let line =
            format!("serve --listen 127.0.0.1:0 --graph {graph}=NB?status=active --data-dir");
        let mut command = netbox.command(&line);
        command.arg(directory.path());
        command
    };
    let restart = |logs: &str, verdict: &str| {
        let server = Server::spawn(&mut serve("net"));
        assert!(server.log().contains(logs));
        server.remote_line("fail net live db").exits(0);
        assert!(
            server
                .remote_line("check net live edge core")
                .stdout
                .starts_with(verdict)
        );
    };
    restart("loaded", "connected");
    restart("its NetBox is unchanged", "connected");
    netbox.state().lists["dcim/cables"][0]["status"]["value"] = "planned".into();
    restart("loaded", "cut_off");

    netbox.hook(|_, _| Some(response(503, "retry-after: 0\r\n", "")));
    restart("NetBox is away; serving the stored graph", "cut_off");
    Run::of(&mut serve("other")).fails("503");
    netbox.hook(|_, _| Some(response(403, "", "")));
    Run::of(&mut serve("net")).fails("the token is refused");
}

#[test]
fn a_url_without_its_prefix_is_explained() {
    let netbox = Mock::start("4.7");
    let run = netbox.run(&format!("info {}", netbox.origin));
    run.fails("write netbox+ in front of its URL");
    assert_eq!(netbox.state().requests, [""; 0]);
}

#[test]
fn all_links_is_not_ignored_in_silence_on_a_snapshot() {
    let netbox = Mock::start("4.7");
    let (_file, path) = scratch_file("");
    netbox.run(&format!("build NB -o {path}")).exits(0);
    netbox
        .run(&format!(
            "check {path} edge db --fail core --fail-group cable=2 --all-links"
        ))
        .prints("cut_off\n")
        .says("--all-links has no effect on a snapshot");
}
