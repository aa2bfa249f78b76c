//! Every engine behind the command line and the service.

use serde_json::json;
use tonic::Code;

use crate::harness::proto::{BuildOptions, Engine, FailMode, LoadGraphRequest, Verdict};
use crate::harness::{Refusal, Run, Server, between, edge_list, pairs, reachd, run};

const BACKBONE: &str = "examples/backbone.txt";

/// The flags of each engine and method, and whether it is exact.
pub const SETUPS: [(&str, bool); 6] = [
    ("--method=count", true),
    ("--method=colors", true),
    ("--method=emptiness", true),
    ("--engine=euler", true),
    ("--engine=sketch", false),
    ("--engine=link-sketch", false),
];

fn ring(engine: Engine) -> LoadGraphRequest {
    LoadGraphRequest {
        options: Some(BuildOptions {
            engine: engine.into(),
            ..BuildOptions::default()
        }),
        ..edge_list("g", "a b\nb c\nc d\nd a\n")
    }
}

#[test]
fn each_engine_serves_sessions_and_analyses_and_says_whether_it_is_exact() {
    for (flag, is_exact) in SETUPS {
        let server = Server::start(&["--graph", &format!("g={BACKBONE}"), flag]);
        let ask = |line: &str| {
            let answer = server.remote_line(&format!("--json {line}")).json();
            assert_eq!(answer["exact"], is_exact, "{flag}: {line}");
            answer
        };
        ask("show g");
        ask("fail g s --link brussels amsterdam --link brussels paris --link vienna milan");
        assert_eq!(
            ask("check g s brussels paris vienna milan")["verdicts"],
            json!(["cut_off", "connected"])
        );
        assert_eq!(
            ask("impact g s --vantage london")["nodes"][0]["node"],
            "brussels"
        );
        assert_eq!(
            ask("explain g s brussels london")["cut_links"]
                .as_array()
                .unwrap()
                .len(),
            2
        );

        let scenario = r#"{"links": [["rome", "milan"]], "pairs": [["rome", "paris"]]}"#;
        let local = Run::with_input(
            &mut reachd(&["sweep", BACKBONE, "--scenarios", "-", flag]),
            scenario,
        );
        let local = local.exits(0).json();
        assert_eq!(
            (&local["verdicts"], &local["exact"]),
            (&json!(["cut_off"]), &json!(is_exact))
        );
    }
}

#[tokio::test]
async fn a_link_sketch_takes_no_node_and_replaces_no_graph_whose_session_holds_one() {
    let server = Server::start(&[]);
    let session = server.session("g", "s");
    session.client.load(ring(Engine::LinkSketch)).await.unwrap();
    let refused = session
        .write(session.batch(FailMode::Replace, &["b"]))
        .await;
    Refusal::of(refused, Code::FailedPrecondition, "BATCH_REFUSED").says("exact, euler and sketch");

    session.client.load(ring(Engine::Sketch)).await.unwrap();
    let revision = session.set(&["b", "d"]).await;
    let refused = session.client.load(ring(Engine::LinkSketch)).await;
    Refusal::of(refused, Code::FailedPrecondition, "BATCH_REFUSED").says(r#"session "s""#);
    let answer = session.check(pairs([["a", "c"]])).await.unwrap();
    assert_eq!(
        (answer.revision, answer.verdicts().next()),
        (revision, Some(Verdict::CutOff))
    );
}

#[tokio::test]
async fn euler_shows_the_links_that_reconnect_its_forest() {
    let server = Server::start(&[]);
    let session = server.session("g", "s");
    session.client.load(ring(Engine::Euler)).await.unwrap();
    let mut batch = session.batch(FailMode::Replace, &[]);
    batch.links = vec![between("b", "c")];
    session.write(batch).await.unwrap();
    let certificate = session.get().await.unwrap().certificate;
    assert!(
        certificate == pairs([["a", "d"]]) || certificate == pairs([["d", "a"]]),
        "{certificate:?}"
    );
}

#[test]
fn a_sparsified_graph_refuses_more_than_d_star_failures() {
    let check = [
        "check",
        BACKBONE,
        "london",
        "vienna",
        "--sparsify",
        "--d-star=1",
        "--fail=paris",
    ];
    run(&check).exits(0);
    run(&[&check[..], &["--fail=frankfurt"]].concat()).fails("2 failures are more than d* = 1");
}

#[test]
fn a_seed_is_shown_to_whoever_builds_and_never_to_a_client() {
    let seed = |flags: &[&str]| {
        run(&[&["info", BACKBONE, "--json", "--engine=sketch"], flags].concat()).json()["seed"]
            .clone()
    };
    assert_eq!(seed(&["--seed=987654321"]), "987654321");
    assert_ne!(seed(&[]), seed(&[]));

    let server = Server::start(&[
        "--graph",
        &format!("g={BACKBONE}"),
        "--engine=sketch",
        "--seed=987654321",
    ]);
    assert!(
        !server
            .remote_line("--json show g")
            .json()
            .to_string()
            .contains("987654321")
    );
}

#[test]
fn a_build_past_the_memory_limit_is_refused_with_its_estimate() {
    run(&["info", BACKBONE, "--max-oracle-bytes=1K"])
        .fails("would take about 1.3 KiB, over the limit of 1.0 KiB");
    run(&["info", BACKBONE, "--engine=sketch", "--method=colors"]).fails("is for the engine exact");

    let server = Server::start(&["--max-oracle-bytes=4K"]);
    server.remote(&["load", "g", BACKBONE]).exits(0);
    let raised = server.remote(&[
        "load",
        "g",
        BACKBONE,
        "--engine=sketch",
        "--max-oracle-bytes=1G",
    ]);
    raised
        .fails("over the limit of 4.0 KiB")
        .says("ResourceExhausted");
}

#[test]
fn an_engine_shows_only_its_own_method_and_warns_of_a_seed_that_it_ignores() {
    let server = Server::start(&[]);
    for (flag, is_exact) in SETUPS {
        let local = run(&["info", BACKBONE, flag, "--seed=1"]).exits(0);
        let remote = server.remote(&["--json", "load", "g", BACKBONE, flag, "--seed=1"]);
        assert_eq!(
            remote.json()["method"],
            json!(flag.strip_prefix("--method="))
        );
        for run in [local, remote] {
            assert_eq!(
                run.stderr.contains("--seed has no effect"),
                is_exact,
                "{run:?}"
            );
        }
    }
}
