//! The example clients in other languages.

use std::process::Command;

use crate::harness::{ROOT, Run, Server};

/// Runs a client that takes the server's address as its last argument.
fn assert_follows_the_outage(client: &mut Command) {
    let server = Server::backbone();
    Run::of(client.arg(&server.address)).exits(0).prints(
        "revision 1: 2 failures\n\
         london dublin VERDICT_CONNECTED\n\
         london rome VERDICT_CUT_OFF\n\
         london paris VERDICT_ENDPOINT_DOWN\n",
    );
}

#[test]
#[ignore = "needs python3 with examples/python/requirements.txt"]
fn python_fails_two_routers_and_streams_verdicts() {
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
    assert_follows_the_outage(client.arg("examples/python/client.py"));
}

#[test]
#[ignore = "needs node, and `npm ci` in examples/node"]
fn node_fails_two_routers_and_streams_verdicts() {
    let script = format!("{ROOT}/examples/node/client.js");
    assert_follows_the_outage(Command::new("node").arg(script));
}
