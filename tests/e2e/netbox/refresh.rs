//! A graph that follows NetBox.

use super::mock::{Mock, response};
use crate::harness::*;
use crate::monitor::wait_for;
use crate::refresh::{accept, gauge, refreshes, wait_for_checks, wait_for_status};

#[test]
fn a_server_follows_netbox_through_an_outage_and_a_large_loss() {
    let netbox = Mock::start("4.7");
    let graph = format!("{{netbox: '{}', refresh: 100ms}}", netbox.source(""));
    let (_file, config) = scratch_file(format!("graphs: {{net: {graph}}}"));
    let server = Server::spawn(
        &mut netbox.command(&format!("serve --listen 127.0.0.1:0 --config {config}")),
    );
    server.remote_line("fail net live db").exits(0);
    wait_for_checks(&server);
    assert_eq!(refreshes(&server), 0);
    assert_eq!(server.log().matches("for management: 1").count(), 1);

    netbox.hook(|_, _| Some(response(503, "retry-after: 0\r\n", "")));
    wait_for_status(&server, "problem", "503");
    netbox.state().lists["dcim/cables"][0]["status"]["value"] = "planned".into();
    server.remote_line("check net live edge core").exits(0);
    netbox.hook(|_, _| None);
    wait_for("the recovery", || gauge(&server, "failing") == 0.0);
    server.remote_line("check net live edge core").exits(1);

    netbox.state().lists["dcim/cables"]
        .as_array_mut()
        .unwrap()
        .truncate(4);
    let status = wait_for_status(&server, "held_back", "it would lose");
    server.remote_line("check net live core far").exits(0);
    accept(&server, &status).exits(0);
    server.remote_line("check net live core far").exits(1);
}
