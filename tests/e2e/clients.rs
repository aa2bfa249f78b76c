//! The example clients in other languages.

use std::process::Command;

use crate::harness::{ROOT, Run, Server};

/// What each client prints.
pub const OUTAGE: &str = "revision 1: 2 failures\n\
    london dublin VERDICT_CONNECTED\n\
    london rome VERDICT_CUT_OFF\n\
    london paris VERDICT_ENDPOINT_DOWN\n";

/// Runs a client that takes the server's address as its last argument.
fn assert_follows_the_outage(client: &mut Command) {
    let server = Server::backbone();
    Run::of(client.arg(&server.address)).exits(0).prints(OUTAGE);
}

/// The Python client without its argument, and the generated code that it needs.
pub fn python_client() -> (tempfile::TempDir, Command) {
    let python = || {
        let mut python = Command::new("python3");
        python.current_dir(ROOT);
        python
    };
    let generated = tempfile::tempdir().unwrap();
    let outputs = ["python_out", "grpc_python_out"];
    let outputs = outputs.map(|kind| format!("--{kind}={}", generated.path().display()));
    let protoc = [
        "-m",
        "grpc_tools.protoc",
        "-Iproto",
        "reachd/v1/oracle.proto",
    ];
    Run::of(python().args(protoc).args(outputs)).exits(0);

    let mut client = python();
    client.env("PYTHONPATH", generated.path());
    client.arg("examples/python/client.py");
    (generated, client)
}

#[test]
#[ignore = "needs python3 with examples/python/requirements.txt"]
fn python_fails_two_routers_and_streams_verdicts() {
    let (_generated, mut client) = python_client();
    assert_follows_the_outage(&mut client);
}

#[test]
#[ignore = "needs node, and `npm ci` in examples/node"]
fn node_fails_two_routers_and_streams_verdicts() {
    let script = format!("{ROOT}/examples/node/client.js");
    assert_follows_the_outage(Command::new("node").arg(script));
}
