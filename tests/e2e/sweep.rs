//! `reachd sweep`.

use serde_json::{Value, json};

use crate::harness::{BACKBONE, Run, reachd, run};

fn sweep(scenarios: impl AsRef<[u8]>) -> Run {
    let args = ["sweep", BACKBONE, "--scenarios", "-", "--threads", "4"];
    Run::with_input(&mut reachd(&args), scenarios)
}

#[test]
fn results_keep_the_order_of_their_scenarios() {
    let cases = [
        (json!({}), "connected"),
        (json!({"nodes": ["milan"], "meta": [1]}), "cut_off"),
        (json!({"links": [["rome", "milan"]]}), "cut_off"),
        (json!({"nodes": ["rome"], "expected": 0}), "endpoint_down"),
    ];
    let plan = || cases.iter().cycle().take(1000).enumerate();
    let lines = plan().map(|(id, (scenario, _))| {
        let mut scenario = scenario.clone();
        scenario["id"] = id.into();
        scenario["pairs"] = json!([["london", "rome"], ["london", "nowhere"]]);
        format!("{scenario}\n")
    });
    let results = sweep(String::from_iter(lines)).exits(0).json_lines();
    assert_eq!(results.len(), 1000);
    for (result, (id, (_, verdict))) in results.iter().zip(plan()) {
        assert_eq!(result["id"], id);
        assert_eq!(result["verdicts"], json!([verdict, "unknown_node"]));
        assert!(result["prepare_ns"].is_u64());
    }
}

#[test]
fn a_bad_scenario_gets_an_error_and_the_rest_go_on() {
    let faults = [
        (r#"{"id": "x", "node": ["rome"]}"#, "unknown field `node`"),
        (r#"{"id": "x", "nodes": ["roma"]}"#, "did you mean"),
        (r#"{"id": "x", "groups": ["duct"]}"#, "no group"),
        (r#"{"id": "x", "pairs": [["rome"]]}"#, "at column"),
        (r#"{"id": "x", "nodes": "#, "at column"),
        (r#"["x"]"#, "expected a JSON object"),
        (r#"{"pairs": [[1, -2, 3]]}"#, "two names"),
        ("{}\r{}", "carriage return"),
    ];
    let lines = faults.map(|(line, _)| line).join("\n") + "\n{}";
    let summary = "standard input: 8 of 9 scenarios were refused, first on line 1: unknown field";
    let results = sweep(lines).exits(2).says(summary).json_lines();
    for (index, (_, cause)) in faults.into_iter().enumerate() {
        let error = results[index]["error"].as_str().unwrap();
        let place = format!("line {}: ", index + 1);
        assert!(
            error.starts_with(&place) && error.contains(cause),
            "{error}"
        );
        let id = if index < 4 { json!("x") } else { Value::Null };
        assert_eq!(results[index]["id"], id);
    }
    assert_eq!(results[8]["verdicts"], json!([]));
}

#[test]
fn scenarios_are_read_as_windows_saves_them() {
    let text = "\u{feff}{\"id\": \"é\", \"pairs\": [[\"rome\", \"milan\"]]}\r\n\r\n".to_owned();
    let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [text.into_bytes(), little, big] {
        let result = sweep(bytes).exits(0).json();
        assert_eq!(result["id"], "é");
        assert_eq!(result["verdicts"], json!(["connected"]));
    }
}

#[test]
fn a_code_page_is_refused_and_an_empty_file_is_warned_of() {
    sweep(b"{\"id\": \"Z\xfcrich\"}").exits(2).says("not UTF-8");
    sweep("").exits(0).prints("").says("no scenarios");
}

#[test]
fn missing_scenarios_are_reported_before_the_graph_is_read() {
    run(&["sweep", "large.txt", "--scenarios", "typo.jsonl"]).fails("typo.jsonl");
}
