//! Failure sets on five large public graphs, with the verdicts that SciPy gives.

use std::fs::File;
use std::io::{BufRead, BufReader};

use serde::Deserialize;
use serde_json::json;

use crate::engines::SETUPS;
use crate::harness::proto::FailMode;
use crate::harness::{Server, between, data, edge_list, pairs, run};

const GRAPHS: [&str; 5] = [
    "internet-as.txt.bz2",
    "power-grid.txt.xz",
    "road.gr.xz",
    "routers.txt.xz",
    "web.txt.xz",
];

#[derive(Deserialize)]
struct Scenario {
    id: String,
    nodes: Vec<String>,
    links: Vec<[String; 2]>,
    pairs: Vec<[String; 2]>,
    expected: Vec<String>,
}

/// The path of a graph's scenarios, and the scenarios.
fn scenarios_of(graph: &str) -> (String, Vec<Scenario>) {
    let (name, _) = graph.split_once('.').unwrap();
    let path = data(&format!("scenarios/{name}.jsonl.xz"));
    let file = BufReader::new(File::open(&path).unwrap());
    let lines = BufReader::new(lzma_rust2::XzReader::new(file, true)).lines();
    let scenarios = lines.map(|line| serde_json::from_str(&line.unwrap()).unwrap());
    let scenarios: Vec<_> = scenarios.collect();
    assert_eq!(scenarios.len(), 240);
    (path, scenarios)
}

#[test]
#[ignore = "needs REACHD_DATA"]
fn every_verdict_is_right_through_sweep_with_every_engine() {
    for (graph, (flag, _)) in GRAPHS
        .into_iter()
        .flat_map(|graph| SETUPS.map(|setup| (graph, setup)))
    {
        let (path, scenarios) = scenarios_of(graph);
        let file = data(&format!("graphs/{graph}"));
        let takes_nodes = flag != "--engine=link-sketch";
        let sweep = run(&["sweep", &file, "--scenarios", &path, flag]).exits(if takes_nodes {
            0
        } else {
            2
        });
        let results = sweep.json_lines();
        assert_eq!(results.len(), scenarios.len());
        for (
            result,
            Scenario {
                id,
                nodes,
                expected,
                ..
            },
        ) in results.iter().zip(scenarios)
        {
            assert_eq!(result["id"], id);
            if takes_nodes || nodes.is_empty() {
                assert_eq!(result["verdicts"], json!(expected), "{graph} {flag}: {id}");
            } else {
                assert!(
                    result["error"]
                        .as_str()
                        .unwrap()
                        .contains("cannot fail nodes")
                );
            }
        }
    }
}

#[tokio::test]
#[ignore = "needs REACHD_DATA"]
async fn every_verdict_is_right_through_grpc() {
    let server = Server::start(&[]);
    for graph in GRAPHS {
        let session = server.session(graph, "s");
        let file = std::fs::read(data(&format!("graphs/{graph}"))).unwrap();
        let chunks = file.chunks(1 << 20).map(|chunk| edge_list(graph, chunk));
        session.client.load_parts(chunks.collect()).await.unwrap();

        let mut stream = session.stream().await;
        for scenario in scenarios_of(graph).1 {
            let mut batch = session.batch(FailMode::Replace, &[]);
            batch.nodes = scenario.nodes;
            batch.links = scenario.links.iter().map(|[a, b]| between(a, b)).collect();
            let revision = session.write(batch).await.unwrap().revision;

            let answer = stream.ask(pairs(scenario.pairs)).await.unwrap();
            let names = answer.verdicts().map(|verdict| verdict.as_str_name());
            let names = Vec::from_iter(names.map(|name| name["VERDICT_".len()..].to_lowercase()));
            assert_eq!(answer.revision, revision);
            assert_eq!(names, scenario.expected, "{graph}: {}", scenario.id);
        }
    }
}
