//! Tokens and their roles, on every call and route.

use futures_util::stream;
use tonic::Code;

use crate::harness::proto::*;
use crate::harness::*;

const TOKENS: &str = "read secret-r\nwrite secret-w\nadmin secret-a\n";
/// Each may do more than those before it.
const CALLERS: [Option<&str>; 5] = [
    None,
    Some("secret"),
    Some("secret-r"),
    Some("secret-w"),
    Some("secret-a"),
];
const ANYONE: usize = 0;
const READ: usize = 2;
const WRITE: usize = 3;
const ADMIN: usize = 4;

#[tokio::test]
async fn every_call_with_every_role() {
    let (_file, tokens) = scratch_file(TOKENS);
    let server =
        Server::spawn(Server::command(&["--token-file", &tokens]).env("RUST_LOG", "trace"));
    let proto = include_str!("../../proto/reachd/v1/oracle.proto").lines();
    let ours = proto.filter_map(|line| Some(line.trim().strip_prefix("rpc ")?.split_once('(')?.0));
    let mut calls = Vec::from_iter(ours.map(|call| match call {
        "LoadGraph" | "DeleteGraph" => (call, ADMIN),
        "DiffGraph" | "DiffEdit" | "EditGraph" => (call, ADMIN),
        "FailBatch" | "DeleteSession" => (call, WRITE),
        "AcceptRefresh" => (call, ADMIN),
        _ => (call, READ),
    }));
    assert!(calls.len() >= 14);
    calls.extend([
        ("grpc.health.v1.Health/Check", ANYONE),
        ("grpc.health.v1.Health/Watch", ANYONE),
        (
            "grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
            READ,
        ),
        (
            "grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
            READ,
        ),
        ("Unheard", READ),
    ]);
    for (path, needed) in calls {
        for (rank, token) in CALLERS.into_iter().enumerate() {
            let result = call(server.channel(), path, token, stream::iter([()])).await;
            let (code, reason) = match rank {
                0 if rank < needed => (Code::Unauthenticated, "NO_TOKEN"),
                1 if rank < needed => (Code::Unauthenticated, "BAD_TOKEN"),
                _ if rank < needed => (Code::PermissionDenied, "ROLE_TOO_LOW"),
                _ if path == "Unheard" => (Code::Unimplemented, "NO_ROUTE"),
                _ => {
                    // The call itself has seen the empty message.
                    let code = result.map_or_else(|status| status.code(), |_| Code::Ok);
                    assert!(
                        matches!(code, Code::Ok | Code::InvalidArgument),
                        "{path}: {code:?}"
                    );
                    continue;
                }
            };
            Refusal::of(result, code, reason);
        }
    }
    assert!(!server.log().contains("secret"));
}

#[test]
fn every_route_with_every_role() {
    let (_file, tokens) = scratch_file(TOKENS);
    let server = Server::start(&["--token-file", &tokens]);
    for (request, needed, status) in [
        ("GET /healthz", ANYONE, 200),
        ("HEAD /healthz", ANYONE, 200),
        ("POST /healthz", READ, 405),
        ("GET /metrics", READ, 200),
        ("HEAD /metrics", READ, 200),
        ("GET /healthz/../metrics", READ, 404),
        ("GET /unheard", READ, 404),
        ("GET /reachd.v1.OracleService/DeleteGraph", READ, 405),
    ] {
        for (rank, token) in CALLERS.into_iter().enumerate() {
            let expected = if rank < needed { 401 } else { status };
            assert_eq!(
                server.http(request, token, "").0,
                expected,
                "{request} {token:?}"
            );
        }
    }
    let (status, body) = server.http(
        "POST /reachd.v1.OracleService/DeleteGraph",
        CALLERS[WRITE],
        "",
    );
    assert!(status == 403 && body.contains("ROLE_TOO_LOW"), "{body}");
}

#[cfg(unix)]
#[tokio::test]
async fn sighup_changes_the_tokens_and_ends_the_calls_of_revoked_ones() {
    let (_file, tokens) = scratch_file("read old\nread kept\nadmin demoted\n");
    let server = Server::start(&["--token-file", &tokens]);
    let open = async |token| {
        call(
            server.channel(),
            "Connected",
            Some(token),
            stream::pending::<()>(),
        )
        .await
    };
    let (mut old, mut kept) = (open("old").await.unwrap(), open("kept").await.unwrap());
    let upload = then_silence(edge_list("g", "a b\n"));
    let upload = tokio::spawn(call(server.channel(), "LoadGraph", Some("demoted"), upload));

    std::fs::write(&tokens, "read new\nsecret\n").unwrap();
    server.signal("HUP");
    eventually(async || server.log().contains(":2: expected ROLE TOKEN")).await;
    open("old").await.unwrap();
    Refusal::of(open("new").await, Code::Unauthenticated, "BAD_TOKEN");

    std::fs::write(&tokens, "read new\nread kept\nwrite demoted\n").unwrap();
    server.signal("HUP");
    Refusal::of(old.message().await, Code::Unauthenticated, "BAD_TOKEN");
    Refusal::of(
        upload.await.unwrap(),
        Code::PermissionDenied,
        "ROLE_TOO_LOW",
    );
    Refusal::of(open("old").await, Code::Unauthenticated, "BAD_TOKEN");
    open("new").await.unwrap();

    server.terminate();
    Refusal::of(kept.message().await, Code::Unavailable, "SHUTTING_DOWN");
    assert!(!server.log().contains("secret"));
}

#[test]
fn remote_sends_the_token_of_its_flag_or_variable() {
    let (_file, tokens) = scratch_file(TOKENS);
    let server = Server::start(&["--token-file", &tokens]);
    server.remote(&["list"]).fails("Unauthenticated");
    let load = ["load", "g", BACKBONE, "--token", "secret-w"];
    server.remote(&load).fails("needs the role admin");
    let remote = |args: &[&str]| {
        let mut command = reachd(&[&["remote"], args].concat());
        Run::of(
            command
                .env("REACHD_SERVER", &server.address)
                .env("REACHD_TOKEN", "secret-a"),
        )
    };
    remote(&load[..3]).exits(0);
    let help = remote(&["--help"]).stdout;
    assert!(help.contains("REACHD_TOKEN") && !help.contains("secret"));
}

#[test]
fn an_open_server_stays_on_loopback_unless_told() {
    // The missing graph stops each server that gets past the check, before it serves.
    let (_file, tokens) = scratch_file(TOKENS);
    let serve = |address, flags: &[&str]| {
        run(&[
            &["serve", "--listen", address, "--graph", "g=missing.txt"],
            flags,
        ]
        .concat())
    };
    for address in ["0.0.0.0:0", "[::]:0"] {
        serve(address, &[]).fails("--insecure");
    }
    serve("0.0.0.0:0", &["--insecure"])
        .fails("missing.txt")
        .says("may read and change");
    serve("0.0.0.0:0", &["--token-file", &tokens])
        .fails("missing.txt")
        .says("unencrypted");
    serve("localhost:0", &[]).fails("missing.txt");
    serve("127.0.0.1:0", &["--token-file", "no-tokens"]).fails("no-tokens");
}

#[tokio::test]
async fn names_in_a_request_are_never_paths_or_addresses() {
    let directory = tempfile::tempdir().unwrap();
    let server = Server::spawn(Server::command(&[]).current_dir(&directory));
    let web = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    web.set_nonblocking(true).unwrap();
    let url = format!("http://{}/links.txt", web.local_addr().unwrap());
    let inside = directory.path().join("graph").display().to_string();
    for name in [BACKBONE, &url, &inside, "./graph"] {
        let request = LoadGraphRequest {
            file_name: name.into(),
            size: Some(0),
            ..edge_list(name, "")
        };
        let empty = server.client().load(request.clone()).await;
        Refusal::of(empty, Code::InvalidArgument, "BAD_GRAPH").says("lists no links");
        let request = LoadGraphRequest {
            data: "a b\n".into(),
            size: None,
            ..request
        };
        let info = server.client().load(request).await.unwrap().info.unwrap();
        assert_eq!((&*info.graph, info.nodes), (name, 2));
    }
    assert!(web.accept().is_err());
    assert_eq!(directory.path().read_dir().unwrap().count(), 0);
}
