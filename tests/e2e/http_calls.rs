//! The routes that load and delete graphs, sweep and watch, and what all routes that read have in common.

use std::io::{BufRead, BufReader, Write};
use std::net::{Shutdown, TcpStream};

use serde_json::{Value, json};

use crate::harness::*;

const FILE: &str = "content-type: text/plain";

/// The events of one request, as a browser would see them.
struct Events(BufReader<TcpStream>);

impl Events {
    fn open(server: &Server, path: &str, token: &str) -> Self {
        let mut socket = TcpStream::connect(&server.address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        write!(
            socket,
            "GET {path} HTTP/1.0\r\nauthorization: Bearer {token}\r\n\r\n"
        )
        .unwrap();
        let mut events = Self(BufReader::new(socket));
        let head = events.lines().join("\n");
        assert!(
            head.contains(" 200 ") && head.contains("text/event-stream"),
            "{head}"
        );
        events
    }

    /// The lines up to the next empty one.
    fn lines(&mut self) -> Vec<String> {
        let lines = (&mut self.0).lines().map(Result::unwrap);
        lines.take_while(|line| !line.is_empty()).collect()
    }

    fn next(&mut self) -> Value {
        let lines = self.lines();
        assert_eq!(lines.len(), 1, "{lines:?}");
        serde_json::from_str(lines[0].strip_prefix("data: ").unwrap()).unwrap()
    }

    fn ends_with(mut self, reason: &str) {
        let lines = self.lines();
        assert!(
            lines[0] == "event: error" && lines[1].contains(reason),
            "{lines:?}"
        );
        assert_eq!(self.lines(), [""; 0]);
    }
}

fn verdict(server: &Server, failed: Value, a: &str, b: &str) -> Value {
    let scenarios = json!({ "scenarios": [{ "nodes": failed, "pairs": [[a, b]] }] });
    server.json("POST /v1/graphs/g/sweep", scenarios)["results"][0]["verdicts"][0].take()
}

#[test]
fn a_graph_is_loaded_from_a_file_or_from_json_and_deleted() {
    // A file may be far longer than one message.
    let server = Server::start(&["--max-message-bytes=4K"]);
    let path = String::from_iter((0..20_000).map(|n| format!("x;{n};{}\n", n + 1)));
    let query = "file_name=path.txt&options.columns=2,3&options.header=false&options.engine=euler";
    let (status, info) = server.send(&format!("PUT /v1/graphs/g?{query}"), &[FILE], &path);
    assert_eq!(
        (status, &info["nodes"], &info["engine"]),
        (200, &json!(20_001), &json!("euler"))
    );
    assert_eq!(verdict(&server, json!(["7"]), "0", "20000"), "cut_off");

    let graph = json!({
        "nodes": [{ "id": "web", "aliases": ["192.0.2.1"] }],
        "links": [{ "a": "web", "b": "one" }, { "a": "web", "b": "two" }],
        "node_files": [{ "data": "node,role\nweb,server\n" }],
        "options": { "no_transit": ["role=server"] },
    });
    let info = server.json("PUT /v1/graphs/g", graph);
    assert_eq!(
        info["warnings"],
        json!([
            "link ends added to the listed nodes: 2",
            "this load has removed 20001 of 20001 nodes and 20000 of 20000 links; \
             check that the source is whole",
        ])
    );
    assert_eq!(verdict(&server, json!([]), "one", "two"), "never_connected");
    assert_eq!(verdict(&server, json!([]), "one", "192.0.2.1"), "connected");

    assert_eq!(server.json("DELETE /v1/graphs/g", Value::Null), json!({}));
    let (status, error) = server.send("DELETE /v1/graphs/g", &[], "");
    assert_eq!((status, &error["reason"]), (404, &json!("GRAPH_NOT_FOUND")));
}

#[test]
fn a_load_that_is_faulty_or_cut_short_leaves_the_old_graph() {
    let server = Server::start(&["--max-bytes=1K", "--stall-timeout=1"]);
    assert_eq!(
        server.send("PUT /v1/graphs/g", &[FILE], "a b\nb c\n").0,
        200
    );
    let before = server.get("/v1/graphs/g");
    for (query, body, status, text) in [
        ("", "", 400, "nothing was sent"),
        ("?file_name=x.gml", "graph [ node [", 400, "x.gml:1"),
        ("?options.engine=fast", "a b", 400, "link-sketch"),
        (
            "?options.d_star=1&options.d_star=2",
            "a b",
            400,
            "more than once",
        ),
        ("?format=dot", "a b", 400, "`options.format`"),
        ("?size=9", "a b", 400, "9 was declared"),
        ("", &"a b\n".repeat(300), 429, "limit"),
    ] {
        let (found, error) = server.send(&format!("PUT /v1/graphs/g{query}"), &[FILE], body);
        let says = error["message"].as_str().unwrap().contains(text);
        assert!(found == status && says, "{query}: {found} {error}");
    }
    for (framing, hangs_up) in [
        ("content-length: 99\r\n\r\na b\n", true),
        ("transfer-encoding: chunked\r\n\r\n4\r\na b\n\r\n", true),
        ("content-length: 99\r\n\r\na b\n", false),
    ] {
        let mut socket = TcpStream::connect(&server.address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        write!(
            socket,
            "PUT /v1/graphs/g HTTP/1.1\r\nconnection: close\r\n{framing}"
        )
        .unwrap();
        if hangs_up {
            socket.shutdown(Shutdown::Write).unwrap();
        }
        let answer = std::io::read_to_string(socket).unwrap_or_default();
        assert!(!answer.contains(" 200 "), "{answer}");
        assert!(hangs_up || answer.contains("REQUEST_STALLED"), "{answer}");
    }
    assert_eq!(server.get("/v1/graphs/g"), before);
}

#[test]
fn a_sweep_adds_to_a_session_and_refuses_only_the_faulty_scenario() {
    let server = Server::backbone();
    server.json(&format!("PUT {LIVE}"), json!({ "nodes": ["frankfurt"] }));
    let pairs = json!([["london", "vienna"]]);
    let scenarios = json!([
        { "id": "one", "nodes": ["paris"], "pairs": pairs },
        { "id": "two", "nodes": ["pariss"], "pairs": pairs },
    ]);
    for (session, revision, verdict) in
        [(json!("live"), 1, "cut_off"), (Value::Null, 0, "connected")]
    {
        let request = json!({ "session": session, "scenarios": scenarios });
        let answer = server.json("POST /v1/graphs/backbone/sweep", request);
        assert_eq!(answer["revision"], revision);
        assert_eq!(answer["results"][0]["verdicts"], json!([verdict]));
        assert_eq!(answer["results"][1]["error_reason"], "UNKNOWN_NAME");
    }
}

#[cfg(unix)]
#[test]
fn a_watch_sends_events_and_says_why_it_ends() {
    let (_file, tokens) = scratch_file("admin a\nread r\n");
    let server = Server::start(&[
        &format!("--graph=backbone={BACKBONE}"),
        "--token-file",
        &tokens,
    ]);
    let send = |request: &str, body| server.send(request, &["authorization: Bearer a"], body);
    let (put, watch) = (format!("PUT {LIVE}"), format!("{LIVE}/watch"));
    assert_eq!(send(&format!("GET {watch}?vantage=london"), "").0, 404);
    send(&put, "{}");
    for query in [
        "",
        "vantage=londn",
        "a=london",
        "a=rome&b=milan&vantage=rome",
    ] {
        assert_eq!(send(&format!("GET {watch}?{query}"), "").0, 400, "{query}");
    }

    let mut pairs = Events::open(
        &server,
        &format!("{watch}?a=rome&b=milan&b=lisbon&a=london"),
        "a",
    );
    let mut impact = Events::open(&server, &format!("{watch}?vantage=london"), "r");
    assert_eq!(pairs.next()["pairs"].as_array().unwrap().len(), 2);
    assert_eq!(impact.next()["snapshot"], true);
    send(&put, r#"{"nodes": ["madrid"]}"#);
    let cut = json!([{ "index": 1, "a": "london", "b": "lisbon", "verdict": "cut_off" }]);
    assert_eq!(pairs.next()["pairs"], cut);
    assert_eq!(
        impact.next()["nodes"][1],
        json!({ "node": "lisbon", "state": "cut_off" })
    );

    std::fs::write(&tokens, "admin a\n").unwrap();
    server.signal("HUP");
    impact.ends_with("BAD_TOKEN");
    send(&format!("DELETE {LIVE}"), "");
    pairs.ends_with("SESSION_NOT_FOUND");
    send(&put, "{}");
    let mut last = Events::open(&server, &format!("{watch}?vantage=london"), "a");
    last.next();
    server.terminate();
    last.ends_with("SHUTTING_DOWN");
}

#[test]
fn every_read_waits_for_its_revision_and_says_whether_it_is_stale() {
    let server = Server::backbone_with_blind_monitor(&[]);
    server.json(&format!("PUT {LIVE}"), json!({}));
    // The monitor now adds its state to the session, and then has nothing more to write.
    let revision = server.get(&format!("{LIVE}?min_revision=2"))["revision"]
        .as_u64()
        .unwrap();
    // A file has no place for these fields.
    let is_file = |route: &str| route.ends_with(".csv") || route.ends_with("/export");
    let reads = (server.operations().into_iter()).filter(|(route, _)| !is_file(route));
    for (route, operation) in reads.filter(|(_, operation)| operation["x-role"] == "read") {
        let route = route
            .replace("{graph}", "backbone")
            .replace("{session}", "live");
        let parameters = operation["parameters"].as_array().unwrap().iter();
        let in_query = parameters.filter(|one| one["in"] == "query" && one["required"] == true);
        let query = String::from_iter(
            in_query.map(|one| format!("{}=rome&", one["name"].as_str().unwrap())),
        );
        let ask = |revision: u64| {
            let deadline = ["grpc-timeout: 50m"];
            let body = |list: &str| json!({ list: [], "min_revision": revision }).to_string();
            match operation["operationId"].as_str().unwrap() {
                "checkPairs" => server.send(&route, &deadline, &body("pairs")),
                "sweep" => server.send(&route, &deadline, &body("scenarios")),
                "watch" => server.send(
                    &format!("{route}?vantage=rome&min_revision={revision}"),
                    &deadline,
                    "",
                ),
                _ => server.send(
                    &format!("{route}?{query}min_revision={revision}"),
                    &deadline,
                    "",
                ),
            }
        };
        assert_eq!(ask(revision + 1).0, 504, "{route}");
        // The short deadline may end a call on a busy machine.
        let answer = std::iter::repeat_with(|| ask(revision))
            .take(100)
            .find(|answer| answer.0 != 504);
        let answer = answer.unwrap().1.to_string().replace('\\', "");
        assert!(answer.contains(r#""stale":false"#), "{route}: {answer}");
    }
}

#[test]
fn the_openapi_document_keeps_the_released_types() {
    let document = Server::start(&[]).get("/v1/openapi.json");
    let schemas = &document["components"]["schemas"];
    let verdicts = [
        "unknown_node",
        "endpoint_down",
        "never_connected",
        "cut_off",
        "connected",
    ];
    assert_eq!(schemas["Verdict"]["enum"], json!(verdicts));
    // A graph that is still being built has this engine.
    assert_eq!(schemas["Engine"]["enum"][0], "unspecified");
    let ttl = &schemas["Session"]["properties"]["ttl_ns"];
    assert_eq!(ttl["type"], json!(["integer", "null"]));
}
