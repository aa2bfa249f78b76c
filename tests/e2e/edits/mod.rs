//! Edits of a graph, on one server.

pub mod history;

use futures_util::future::join_all;
use serde_json::json;
use tonic::Code;

use crate::harness::proto::*;
use crate::harness::*;

const EDIT: &str = "POST /v1/graphs/backbone/edit";
const BUILDS: &str = "reachd_build_duration_seconds_count";

/// An edit of the example network that adds a node with a link to `neighbour`.
pub fn new_site(id: &str, neighbour: &str) -> EditGraphRequest {
    EditGraphRequest {
        graph: "backbone".into(),
        add_nodes: vec![Node {
            id: id.into(),
            ..Default::default()
        }],
        add_links: vec![link(id, neighbour, "")],
        ..Default::default()
    }
}

pub async fn send(client: &Client, edit: EditGraphRequest) -> tonic::Result<EditGraphResponse> {
    Ok(client.rpc().edit_graph(edit).await?.into_inner())
}

#[tokio::test]
async fn sessions_keep_their_failures_and_watchers_are_told() {
    let server = Server::backbone();
    let live = server.session("backbone", "live");
    live.set(&["milan", "dublin"]).await;
    let request = WatchRequest {
        graph: "backbone".into(),
        session: "live".into(),
        pairs: pairs([["london", "rome"]]),
        ..Default::default()
    };
    let mut watch = live.client.rpc().watch(request).await.unwrap().into_inner();
    let mut next = async || watch.message().await.unwrap().unwrap().pairs[0].verdict();
    assert_eq!(next().await, Verdict::CutOff);

    let edit = json!({ "add_links": [{ "a": "rome", "b": "paris" }], "remove_nodes": ["dublin"] });
    let answer = server.json(EDIT, edit);
    assert_eq!([&answer["nodes"], &answer["links"]], [15, 21]);
    assert_eq!(
        answer["revision"],
        server.get("/v1/graphs/backbone")["revision"]
    );
    assert_eq!(live.verdict("london", "milan").await, Verdict::EndpointDown);
    assert_eq!(next().await, Verdict::Connected);
    assert_eq!(live.get().await.unwrap().dormant.unwrap().nodes, ["dublin"]);
}

#[tokio::test]
async fn a_thousand_concurrent_edits_cost_at_most_twenty_builds() {
    let server = Server::backbone();
    let (clients, before) = ([(); 10].map(|()| server.client()), server.metric(BUILDS));
    let edits = (0..1_000).map(|number| {
        let neighbour = if number % 100 == 7 { "rom" } else { "rome" };
        send(
            &clients[number % 10],
            new_site(&format!("n{number}"), neighbour),
        )
    });
    for (number, outcome) in join_all(edits).await.into_iter().enumerate() {
        assert_eq!(outcome.is_err(), number % 100 == 7, "{outcome:?}");
    }
    assert_eq!(clients[0].info("backbone").await.unwrap().nodes, 16 + 990);
    let builds = server.metric(BUILDS) - before;
    assert!((1.0..=20.0).contains(&builds), "{builds} builds");
}

#[tokio::test]
async fn a_refused_edit_names_its_fault_and_changes_nothing() {
    let server = Server::start(&["--graph", &format!("backbone={BACKBONE}"), "--max-nodes=16"]);
    let client = server.client();
    server
        .remote_line("fail backbone live --nth-link london amsterdam 2")
        .exits(0);
    let before = client.info("backbone").await.unwrap();
    let refusal = async |edit: serde_json::Value, code, reason| {
        let mut edit: EditGraphRequest = serde_json::from_value(edit).unwrap();
        edit.graph = "backbone".into();
        Refusal::of(send(&client, edit).await, code, reason)
    };

    let typo = json!({ "remove_nodes": ["rome", "pariss"] });
    let typo = refusal(typo, Code::InvalidArgument, "UNKNOWN_NAME").await;
    assert_eq!(typo.metadata["field"], "remove_nodes[1]");
    typo.says(r#"did you mean "paris"?"#);
    let twice = json!({ "add_nodes": [{ "id": "rome" }] });
    refusal(twice, Code::InvalidArgument, "BAD_EDIT").await;
    let too_many = json!({ "add_nodes": [{ "id": "oslo" }] });
    refusal(too_many, Code::ResourceExhausted, "OVER_LIMIT").await;
    let late = json!({ "remove_nodes": ["rome"], "expected_revision": 9 });
    refusal(late, Code::Aborted, "STALE_REVISION").await;
    let first = json!({ "remove_links": [{ "a": "amsterdam", "b": "london", "ordinal": 1 }] });
    (refusal(first, Code::FailedPrecondition, "ORDINAL_IN_USE").await).says(r#"session "live""#);

    assert_eq!(server.send("POST /v1/graphs/other/edit", &[], "{}").0, 404);
    assert_eq!(server.send(EDIT, &[], r#"{"add_link": []}"#).0, 400);
    server.json(EDIT, json!({}));
    assert_eq!(client.info("backbone").await.unwrap(), before);
}

#[tokio::test]
async fn edits_their_ids_and_the_options_outlast_a_restart_with_the_same_file() {
    let directory = tempfile::tempdir().unwrap();
    let (_nodes, nodes) = scratch_file("node,role\ndublin,server\n");
    let graph = format!("--graph=backbone={BACKBONE}");
    let flags = [
        &*graph,
        "--nodes",
        &nodes,
        "--no-transit=role=server",
        "--engine=euler",
    ];
    let mut edit = new_site("db", "rome");
    edit.add_nodes[0].attributes = [("role".into(), "server".into())].into();
    edit.add_links.push(link("db", "london", ""));
    edit.request_id = "change-1".into();

    let mut server = Server::in_directory(directory.path(), &flags);
    let first = send(&server.client(), edit.clone()).await.unwrap();
    server.kill();
    let server = Server::in_directory(directory.path(), &flags);
    let client = server.client();
    send(&client, new_site("oslo", "hamburg")).await.unwrap();
    let repeat = send(&client, edit.clone()).await.unwrap();
    assert_eq!(repeat.edit_revision, first.edit_revision);
    let info = repeat.info.unwrap();
    assert_eq!(
        (info.nodes, info.hosts, info.engine()),
        (18, 2, Engine::Euler)
    );
    let live = server.session("backbone", "live");
    live.set(&["milan"]).await;
    assert_eq!(live.verdict("london", "rome").await, Verdict::CutOff);

    // A load drops the edits, and a late retry does not bring one back.
    server.remote(&["load", "backbone", BACKBONE]).exits(0);
    assert!(server.log().contains("its edits were dropped"));
    assert_eq!(
        send(&client, edit.clone())
            .await
            .unwrap()
            .info
            .unwrap()
            .nodes,
        16
    );
    edit.add_links.pop();
    Refusal::of(
        send(&client, edit).await,
        Code::InvalidArgument,
        "REQUEST_ID_REUSED",
    );
}

#[test]
fn the_command_reads_flags_and_files() {
    let server = Server::backbone();
    let edit = |flags: &str| server.remote_line(&format!("edit backbone {flags}"));
    let (_file, file) = scratch_file(
        "\u{feff}{\"add_links\": [{\"a\": \"rome\", \"b\": \"paris\", \"id\": \"c1\"},\r\n\
         {\"a\": \"rome\", \"b\": \"lisbon\", \"a_port\": \"Gi0/1\"}]}",
    );
    edit(&format!(
        "--file {file} --add-alias rome r1 --add-member south rome"
    ))
    .prints("revision 1: 16 nodes, 23 links\n");
    edit("--remove-link-id c1 --remove-port r1 GigabitEthernet0/1 --remove-alias rome r1")
        .prints("revision 2: 16 nodes, 21 links\n");
    edit("--remove-member south rome --expected-revision 2").exits(0);
    edit("--remove-member south rome").fails("is not in group");
    edit("--set rome site").fails("KEY=VALUE");
    edit("--request-id 1").fails("say what to change");
    for (text, cause) in [("[]", "a JSON object"), ("{\n\"add\": 1}", "line 2")] {
        let (_file, file) = scratch_file(text);
        edit(&format!("--file {file}")).fails(cause).says(&file);
    }
}

#[tokio::test]
async fn random_histories_on_disk_agree_with_a_plain_model() {
    for seed in 0..3 {
        let directory = tempfile::tempdir().unwrap();
        history::check(seed, 1, |flags| {
            Server::in_directory(directory.path(), flags)
        })
        .await;
    }
}
