//! `reachd serve --config`, together with flags.

use tempfile::TempDir;

use crate::harness::*;

const GRAPH: &str =
    "graphs:\n  net: {file: links.csv, nodes: nodes.csv, no_transit: role=server}\n";

/// A folder with a config file and its graph, and the flag that names the file.
fn config(text: &str) -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in [
        ("reachd.yml", text),
        (
            "links.csv",
            "source,target\nprom,sw\nsw,db\ndb,far\nsw,old\n",
        ),
        ("nodes.csv", "node,role\ndb,server\nold,spare\n"),
    ] {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let flag = format!("--config={}", folder.path().join("reachd.yml").display());
    (folder, flag)
}

fn monitor(graph: &str, vantage: &str) -> String {
    let source = "prometheus: 'http://127.0.0.1:1', nodes_up: up";
    format!("monitors: [{{graph: {graph}, vantages: [{vantage}], {source}}}]\n")
}

#[test]
fn the_graphs_of_the_file_and_of_the_flags_are_served_together() {
    let (_folder, flag) = config(&GRAPH.replace('}', ", refresh: 5m}"));
    let backbone = format!("--graph=backbone={BACKBONE}");
    let server = Server::start(&[&flag, &backbone, "--exclude=net:role=spare"]);
    let listed = server.remote_line("list").exits(0).stdout;
    assert!(
        listed.contains("backbone") && listed.contains("net"),
        "{listed}"
    );
    let nodes = server.remote_line("nodes net").exits(0).stdout;
    assert!(nodes.contains("far") && !nodes.contains("old"), "{nodes}");
    server.remote_line("fail net live prom").exits(0);
    server.remote_line("check net live sw db").exits(0);
    server.remote_line("check net live sw far").exits(1);
}

#[test]
fn a_server_does_not_start_with_a_monitor_that_cannot_work() {
    let refuses = |text: &str, flags: &[&str], error: &str| {
        let (_folder, flag) = config(text);
        Run::of(Server::command(flags).arg(flag)).fails(error);
    };
    let with = |graph, vantage| GRAPH.to_owned() + &monitor(graph, vantage);
    refuses(
        &with("nett", "prom"),
        &[],
        "is not loaded; did you mean \"net\"?",
    );
    refuses(&with("net", "prum"), &[], "did you mean \"prom\"?");
    let net = format!("--graph=net={BACKBONE}");
    refuses(
        &monitor("net", "prom"),
        &[&net],
        "vantages of graph \"net\"",
    );
    refuses(GRAPH, &[&net], "graph \"net\" is named twice");
    refuses(
        &GRAPH.replace("links", "lost"),
        &[],
        "reachd.yml: graph \"net\": ",
    );
    let two = "graphs: {a: {netbox: 'http://127.0.0.1:1'}, b: {netbox: 'http://127.0.0.1:2'}}";
    refuses(two, &[], "give each its own token_file");
}

#[test]
fn with_a_store_a_monitor_may_wait_for_its_graph() {
    let (folder, flag) = config(&monitor("later", "prom"));
    let server = Server::in_directory(&folder.path().join("data"), &[&flag]);
    assert!(server.log().contains("its monitor cannot work yet"));
}
