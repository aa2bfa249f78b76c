//! Diffs, dry runs, exports, and the warning of a large loss.

use serde_json::{Value, json};

use crate::harness::*;

/// The example network without the lines that name any of these nodes.
fn backbone_without(nodes: &[&str]) -> String {
    let text = std::fs::read_to_string(BACKBONE).unwrap();
    let kept = (text.split_inclusive('\n')).filter(|line| !nodes.iter().any(|n| line.contains(n)));
    kept.collect()
}

#[test]
fn a_dry_run_shows_the_diff_of_the_files_and_changes_nothing() {
    let server = Server::backbone_with_blind_monitor(&[]);
    server
        .remote_line("fail backbone work madrid rome --link madrid lisbon")
        .exits(0);
    let session = server.get("/v1/graphs/backbone/sessions/work");
    let (_file, path) = scratch_file(backbone_without(&["madrid"]) + "lisbon porto\n");

    let mut dry_run = server
        .remote(&["load", "backbone", &path, "--dry-run", "--json"])
        .json();
    assert_eq!(dry_run["vantages"], json!(["london"]));
    assert_eq!(dry_run["lost_path"], json!(["lisbon"]));
    let unmatched = json!([
        { "session": "work", "node": "madrid" },
        { "session": "work", "link": { "a": "madrid", "b": "lisbon" } },
    ]);
    assert_eq!(dry_run["unmatched_failures"], unmatched);
    (
        dry_run["unmatched_failures"],
        dry_run["totals"]["unmatched_failures"],
    ) = (json!([]), json!(0));
    let local = run(&["diff", BACKBONE, &path, "--vantage=london", "--json"]).json();
    for (key, value) in local.as_object().unwrap() {
        assert_eq!(&dry_run[key], value, "{key}");
    }
    server
        .remote(&["load", "backbone", &path, "--dry-run", "--vantage=londn"])
        .fails("did you mean");
    server
        .remote(&[
            "load",
            "backbone",
            &path,
            "--dry-run",
            "--engine=link-sketch",
        ])
        .fails("work");
    server
        .remote(&["load", "backbone", &path, "--vantage=london"])
        .fails("--dry-run");

    let links = json!([{ "a": "x", "b": "y" }]);
    let diff = server.json(
        "POST /v1/graphs/backbone/diff",
        json!({ "links": links, "limit": 2 }),
    );
    assert_eq!(diff["removed_nodes"].as_array().unwrap().len(), 2);
    assert_eq!(diff["totals"]["removed_nodes"], 16);
    assert_eq!(diff["missing_vantages"], json!(["london"]));
    assert_eq!(diff["large_loss"], true);
    let (status, diff) = server.send(
        "POST /v1/graphs/new/diff",
        &["content-type: text/csv"],
        "a,b\n",
    );
    assert_eq!((status, &diff["added_nodes"]), (200, &json!(["a", "b"])));

    assert_eq!(server.get("/v1/graphs/backbone/sessions/work"), session);
    let graphs = server.get("/v1/graphs")["graphs"].take();
    assert_eq!(
        (graphs.as_array().unwrap().len(), &graphs[0]["nodes"]),
        (1, &json!(16))
    );
}

#[test]
fn a_load_that_loses_much_goes_through_with_a_warning() {
    let server = Server::backbone();
    let load = |without: &[&str]| {
        let (_file, path) = scratch_file(backbone_without(without));
        server
            .remote(&["load", "backbone", &path, "--json"])
            .exits(0)
    };
    assert_eq!(load(&["dublin"]).json()["warnings"], json!([]));
    let loaded = load(&["dublin", "rome", "lisbon", "hamburg", "budapest"]);
    assert_eq!(
        loaded.says("4 of 15 nodes and 4 of 20 links").json()["nodes"],
        11
    );
}

#[test]
fn an_export_of_many_chunks_loads_as_the_same_graph() {
    let server = Server::start(&[]);
    let host = json!({ "id": "=db", "aliases": ["10.0.0.1"], "attributes": { "role": "server" } });
    let link =
        |a, b| json!({ "a": a, "b": b, "a_port": "mgmt0", "attributes": { "status": "down" } });
    let mut nodes = Vec::from_iter((0..1200).map(|n| json!({ "id": format!("{n:01000}") })));
    nodes.push(host);
    let links = [link("=db", "left"), link("=db", "unknown")];
    let graph =
        json!({ "nodes": nodes, "links": links, "options": { "no_transit": ["role=server"] } });
    server.json("PUT /v1/graphs/net", graph);
    let directory = tempfile::tempdir().unwrap();
    for format in ["csv", "graphml", "json"] {
        let path = directory
            .path()
            .join(format!("net.{format}"))
            .display()
            .to_string();
        server
            .remote(&["export", "net", "-o", &path])
            .exits(0)
            .prints("");
        let (status, text) = server.http(
            &format!("GET /v1/graphs/net/export?format={format}"),
            None,
            "",
        );
        assert!(status == 200 && text == std::fs::read_to_string(&path).unwrap());
        let diff = server
            .remote(&["load", "net", &path, "--dry-run", "--json"])
            .json();
        let counts = Vec::<&Value>::from_iter(diff["totals"].as_object().unwrap().values());
        assert_eq!(counts, [&json!(0); 11], "{format}");
        run(&["check", &path, "left", "unknown"]).prints("never_connected\n");
        run(&["check", &path, "left", "10.0.0.1"]).prints("connected\n");
    }
    server.remote_line("export other").fails("other");
    let status = |query| {
        server
            .send(
                &format!("GET /v1/graphs/net/export?{query}"),
                &["grpc-timeout: 50m"],
                "",
            )
            .0
    };
    assert_eq!([status("format=dot"), status("min_revision=9")], [400, 504]);
}

#[test]
fn the_dry_run_of_an_edit_changes_nothing_and_refuses_what_the_edit_would() {
    let server = Server::backbone_with_blind_monitor(&[]);
    server.remote_line("fail backbone work milan").exits(0);
    let before = server.get("/v1/graphs/backbone");
    let edit = |flags: &str| server.remote_line(&format!("edit backbone --dry-run {flags}"));
    let diff = edit("--remove-node milan --set paris site=fr --json").json();
    assert_eq!(diff["lost_path"], json!(["rome"]));
    let fields = json!([{ "field": "site", "before": "", "after": "fr" }]);
    assert_eq!(
        diff["changed_nodes"],
        json!([{ "node": "paris", "fields": fields }])
    );
    assert_eq!(
        diff["unmatched_failures"],
        json!([{ "session": "work", "node": "milan" }])
    );
    edit("--remove-node milano").fails("remove_nodes[0]");
    edit("--remove-node milan --expected-revision 99").fails("expected revision 99");
    server
        .remote_line("edit other --dry-run --add-node a")
        .fails("other");
    let after = server.get("/v1/graphs/backbone");
    assert_eq!(
        (&after["nodes"], &after["revision"]),
        (&json!(16), &before["revision"])
    );
    assert_eq!(diff["revision"], before["revision"]);
}
