//! Checks the links of the manual, and compares the tables of its reference with the program.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;
use tonic::{Code, Status};

use crate::harness::*;

/// The path and the text of every Markdown file in the checkout.
pub fn documents() -> Vec<(String, String)> {
    let (mut found, mut folders) = (Vec::new(), vec![PathBuf::from(ROOT)]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            let (path, name) = (entry.path(), entry.file_name().into_string().unwrap());
            let is_ours = !name.starts_with('.') && name != "target" && name != "node_modules";
            if is_ours && entry.file_type().unwrap().is_dir() {
                folders.push(path);
            } else if name.ends_with(".md") {
                let relative = path.strip_prefix(ROOT).unwrap().display().to_string();
                found.push((relative.replace('\\', "/"), read(&path)));
            }
        }
    }
    found.sort();
    found
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

fn reference(name: &str) -> String {
    read(&Path::new(ROOT).join("docs/reference").join(name))
}

/// The first group of each match of `pattern`.
fn find_all(pattern: &str, text: &str) -> BTreeSet<String> {
    let pattern = Regex::new(pattern).unwrap();
    pattern
        .captures_iter(text)
        .map(|found| found[1].to_owned())
        .collect()
}

fn without_code_blocks(document: &str) -> String {
    document.split("```").step_by(2).collect()
}

/// The anchors that GitHub makes from the headings of a document.
fn anchors(document: &str) -> BTreeSet<String> {
    let headings = find_all(r"(?m)^#+ (.+)$", &without_code_blocks(document));
    let is_dropped = |c: char| !c.is_alphanumeric() && !" -_".contains(c);
    let anchor = |heading: &String| {
        heading
            .to_lowercase()
            .replace(is_dropped, "")
            .replace(' ', "-")
    };
    headings.iter().map(anchor).collect()
}

/// The cells of the rows of all tables whose first heading is `heading`.
fn rows<'a>(document: &'a str, heading: &str) -> Vec<Vec<&'a str>> {
    let start = format!("| {heading} |");
    let tables = document
        .split("\n\n")
        .filter(|block| block.starts_with(&start));
    let cells = |row: &'a str| row.trim_matches('|').split('|').map(str::trim).collect();
    let rows = Vec::from_iter(tables.flat_map(|table| table.lines().skip(2)).map(cells));
    assert!(!rows.is_empty(), "no table starts with {start}");
    rows
}

/// The names in backticks in the first column of those tables.
fn listed_names(document: &str, heading: &str) -> BTreeSet<String> {
    let rows = rows(document, heading);
    rows.iter()
        .flat_map(|row| find_all("`([^`]+)`", row[0]))
        .collect()
}

#[test]
fn every_relative_link_and_anchor_resolves() {
    let (mut checked, mut broken) = (0, Vec::new());
    for (path, text) in documents() {
        let source = Path::new(ROOT).join(&path);
        for link in find_all(r"\]\(([^):]+)\)", &without_code_blocks(&text)) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = match file {
                "" => source.clone(),
                _ => source.parent().unwrap().join(file),
            };
            if !target.exists() || !(anchor.is_empty() || anchors(&read(&target)).contains(anchor))
            {
                broken.push(format!("{path}: {link}"));
            }
            checked += 1;
        }
    }
    assert!(broken.is_empty(), "broken links: {broken:#?}");
    assert!(checked > 100, "only {checked} links were found");
}

#[test]
fn the_index_links_to_every_document() {
    let index = read(&Path::new(ROOT).join("docs/README.md"));
    for (path, _) in documents() {
        if let Some(name) = path
            .strip_prefix("docs/")
            .filter(|name| *name != "README.md")
        {
            assert!(
                index.contains(&format!("]({name})")),
                "{name} is not in the index"
            );
        }
    }
}

/// `REACHD_UPDATE_DOCS=1` rewrites the table.
#[test]
fn the_listed_calls_and_routes_are_those_of_the_proto_file() {
    let mut table = "| Call | Role | HTTP route | Does |\n|---|---|---|---|\n".to_owned();
    let operations = Server::start(&[]).operations();
    let proto = read(&Path::new(ROOT).join("proto/reachd/v1/oracle.proto"));
    let calls = Regex::new(r"\n  rpc (\w+)").unwrap();
    for call in calls.captures_iter(&proto).map(|found| found[1].to_owned()) {
        let routes = Vec::from_iter(operations.iter().filter(|one| one.1["x-grpc-call"] == call));
        // The routes of Check serve for Connected too.
        assert!(
            !routes.is_empty() || call == "Connected",
            "{call} has no route"
        );
        for (route, operation) in routes {
            let [role, does] = ["x-role", "summary"].map(|key| operation[key].as_str().unwrap());
            let route = route.replace("/v1/graphs/{graph}/sessions/{session}", "…");
            table += &format!("| `{call}` | {role} | `{route}` | {does} |\n");
        }
    }
    let path = Path::new(ROOT).join("docs/reference/api.md");
    let document = read(&path);
    let listed = document
        .split_inclusive("\n\n")
        .find(|block| block.starts_with("| Call |"));
    let updated = document.replace(listed.unwrap(), &(table + "\n"));
    if std::env::var_os("REACHD_UPDATE_DOCS").is_some() {
        fs::write(&path, &updated).unwrap();
    }
    assert!(
        read(&path) == updated,
        "run this test with REACHD_UPDATE_DOCS=1"
    );
}

#[test]
fn the_listed_reasons_of_errors_are_those_in_the_source() {
    let mut in_source = BTreeSet::new();
    for file in ["status.rs", "access/mod.rs", "stack/browser.rs"] {
        let source = read(&Path::new(ROOT).join("src/server").join(file));
        let reasons = source.split("fn describe(").next().unwrap();
        in_source.extend(find_all(r#""([A-Z]+_[A-Z_]+)""#, reasons));
    }
    assert_eq!(listed_names(&reference("api.md"), "Reason"), in_source);
}

#[test]
fn the_listed_formats_are_those_that_are_read() {
    let listed = listed_names(&reference("formats.md"), "`--format`");
    let parse = |name: &String| name.parse::<reachd::Format>().unwrap().to_string();
    let error = "?".parse::<reachd::Format>().unwrap_err().to_string();
    let known = error.split_once("the formats are ").unwrap().1.split(", ");
    assert_eq!(
        BTreeSet::from_iter(listed.iter().map(parse)),
        known.map(String::from).collect()
    );
}

#[test]
fn the_listed_engines_are_those_that_can_be_chosen() {
    let refusal = run(&["info", BACKBONE, "--engine=none"]).exits(2).stderr;
    let known = find_all(r"\[possible values: (.+)\]", &refusal)
        .pop_first()
        .unwrap();
    let document = reference("engines.md");
    let introduction = document.split("\n## ").next().unwrap();
    assert_eq!(
        listed_names(introduction, "Engine"),
        known.split(", ").map(String::from).collect()
    );
}

#[test]
fn the_listed_metrics_are_those_that_are_served() {
    // Some series exist only after an alert, a failed link or an error.
    let gauges = |session| ["--gauges", "backbone", session, "london"];
    let server = Server::backbone_with_blind_monitor(&[gauges("live"), gauges("missing")].concat());
    server.deliver("", &[firing("1", "madrid")]);
    server
        .remote_line("fail backbone live --link london dublin")
        .exits(0);
    let (_file, config) = scratch_file(format!(
        "graphs: {{net: {{file: '{BACKBONE}', refresh: 1h}}}}"
    ));
    let refreshing = Server::start(&["--config", &config]);
    let metrics = [server, refreshing]
        .map(|one| one.http("GET /metrics", None, "").1)
        .concat();

    let mut served = BTreeMap::new();
    for family in metrics.split("# TYPE ").skip(1) {
        let mut lines = family.lines();
        let (name, kind) = lines.next().unwrap().split_once(' ').unwrap();
        let mut labels = find_all(r#"(\w+)=""#, lines.next().unwrap());
        // The buckets of a histogram have this label.
        labels.remove("le");
        let series = match Vec::from_iter(labels).join(", ") {
            labels if labels.is_empty() => format!("`{name}`"),
            labels => format!("`{name}{{{labels}}}`"),
        };
        served.insert(series, kind);
    }
    let document = reference("metrics.md");
    let listed = rows(&document, "Metric").into_iter();
    let listed = listed.filter(|row| cfg!(target_os = "linux") || !row[0].starts_with("`process_"));
    assert_eq!(
        BTreeMap::from_iter(listed.map(|row| (row[0].to_owned(), row[1]))),
        served
    );
}

#[test]
fn the_listed_defaults_of_limits_are_those_of_the_server() {
    let (document, help) = (reference("limits.md"), run(&["serve", "--help"]).stdout);
    for flag in find_all(r"(?m)^ +(--max-[a-z-]+) ", &help) {
        assert!(
            document.contains(&format!("`{flag}`")),
            "{flag} is not listed"
        );
    }
    for row in rows(&document, "Flag") {
        let pattern = format!(
            r"(?ms)^ +{} <.*?\[default: ([^\]]+)\]",
            row[0].trim_matches('`')
        );
        assert_eq!(
            find_all(&pattern, &help).pop_first(),
            Some(row[1].replace(',', "")),
            "{}",
            row[0]
        );
    }
}

#[tokio::test]
async fn the_listed_fixed_limits_are_those_that_the_server_names() {
    let server = Server::backbone();
    server.session("backbone", "live").set(&[]).await;
    for row in rows(&reference("limits.md"), "What") {
        let limit = row[1].replace(',', "");
        let result = send_items(
            &server.client(),
            row[0],
            limit.parse::<usize>().unwrap() + 1,
        )
        .await;
        let refusal = Refusal::of(result, Code::ResourceExhausted, "OVER_LIMIT");
        assert_eq!(refusal.metadata["limit"], limit, "{}", row[0]);
    }
}

/// Makes a call with `count` of the items that a row of the fixed limits describes.
async fn send_items(client: &Client, items: &str, count: usize) -> Result<(), Status> {
    let (graph, session) = ("backbone".to_owned(), "live".to_owned());
    let (mut rpc, mut load) = (client.rpc(), edge_list("other", "a b\n"));
    let selectors = vec!["site=oslo".to_owned(); count];
    match items {
        "Scenarios in one `Sweep` message" => {
            let scenarios = vec![Default::default(); count];
            let request = proto::SweepRequest {
                graph,
                scenarios,
                ..Default::default()
            };
            let mut answers = rpc
                .sweep(futures_util::stream::iter([request]))
                .await?
                .into_inner();
            return answers.message().await.map(drop);
        }
        "Vantages in one call" => {
            let vantages = vec!["london".to_owned(); count];
            let request = proto::ImpactRequest {
                graph,
                session,
                vantages,
                ..Default::default()
            };
            return rpc.impact(request).await.map(drop);
        }
        "Pairs in one `Watch`" => {
            let pairs = pairs(vec![["london", "rome"]; count]);
            let request = proto::WatchRequest {
                graph,
                session,
                pairs,
                ..Default::default()
            };
            return rpc.watch(request).await.map(drop);
        }
        "Selectors in one listing" => {
            let request = proto::ListNodesRequest {
                graph,
                selectors,
                ..Default::default()
            };
            return rpc.list_nodes(request).await.map(drop);
        }
        "Selectors in one load" => load.options.get_or_insert_default().exclude = selectors,
        "Files of groups in one load" => load.group_files = vec![Default::default(); count],
        "Files of nodes in one load" => load.node_files = vec![Default::default(); count],
        "Bytes in a file name" => load.file_name = "x".repeat(count),
        _ => panic!("add a call that passes the limit on {items:?}"),
    }
    client.load(load).await.map(drop)
}
