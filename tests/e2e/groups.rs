//! Groups from side files and from a column, in each command that reads a graph.

use tonic::Code;

use crate::harness::proto::*;
use crate::harness::{BACKBONE, ROOT, Refusal, Server, edge_list, run, scratch_file};

fn groups() -> String {
    format!("{ROOT}/examples/backbone-groups.csv")
}

#[test]
fn a_side_file_adds_to_the_groups_of_a_column() {
    let (_graph, graph) = scratch_file("source,target,group\na,b,duct\nb,c,\nc,d,\nd,a,\n");
    let (_side, side) = scratch_file("group,a,b\nduct,c,d\n");
    let check = ["check", &graph, "a", "b", "--fail-group", "duct"];
    run(&check).prints("connected\n");
    run(&[&check[..], &["--groups", &side]].concat()).prints("cut_off\n");
    run(&["critical", &graph, "--groups", &side]).prints("CUT OFF  FAILURE\n2        group duct\n");
    run(&["check", &graph, "a", "b", "--fail-group", "dukt"]).fails("did you mean \"duct\"");
    run(&["info", &graph, "--groups", "missing.csv"]).fails("missing.csv");
}

#[test]
fn serve_gives_each_side_file_to_its_graph() {
    let graphs = ["one", "two"].map(|name| format!("--graph={name}={BACKBONE}"));
    let server = Server::start(&[
        &graphs[0],
        &graphs[1],
        "--groups",
        &format!("two={}", groups()),
    ]);
    server
        .remote_line("fail one s --group north-sea")
        .fails("no group");
    server.remote_line("fail two s --group north-sea").exits(0);
    run(&["serve", &graphs[0], &graphs[1], "--groups", &groups()]).fails("NAME=FILE");
}

#[tokio::test]
async fn an_upload_brings_side_files_and_a_bad_one_changes_nothing() {
    let server = Server::start(&[]);
    let load = ["load", "net", BACKBONE, "--groups", &groups(), "--json"];
    assert_eq!(server.remote(&load).json()["groups"], 3);

    let mut upload = edge_list("net", "a b\n");
    upload.group_files.push(GroupFile {
        file_name: "risks.csv".into(),
        data: "group,node\nrack,a\nrack,lisbon\n".into(),
    });
    let result = server.client().load(upload).await;
    Refusal::of(result, Code::InvalidArgument, "BAD_GRAPH").says("risks.csv:3: no node");
    server
        .remote_line("fail net s --group iberian-power")
        .exits(0);
    (server.remote_line("check net s london lisbon")).prints("endpoint_down  london  lisbon\n");
}
