use std::collections::BTreeSet;
use std::time::Duration;

use tempfile::TempDir;

use super::*;

const MANUAL: &str = include_str!("../../../docs/reference/config.md");
const MONITOR: &str = "monitors:
  - graph: net
    vantages: prom1
    prometheus: http://127.0.0.1:1
    nodes_up: up{job=\"node\"}
";

fn read(text: &str) -> (TempDir, anyhow::Result<Config>) {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in [
        ("reachd.yml", text),
        ("links.csv", "source,target\nprom1,sw1\nsw1,db1\ndb1,db2\n"),
        ("nodes.csv", "node,role\ndb1,server\ndb2,spare\n"),
        ("token", "hunter2\n"),
    ] {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let config = Config::read(&folder.path().join("reachd.yml"));
    (folder, config)
}

fn monitor(more: &str) -> MonitorSettings {
    let more = String::from_iter(more.lines().map(|line| format!("    {line}\n")));
    let mut config = read(&format!("{MONITOR}{more}")).1.unwrap();
    config.monitors.remove(0)
}

fn seconds(monitor: &MonitorSettings) -> [u64; 6] {
    let MonitorSettings {
        interval,
        page_after,
        recovery,
        resolve_after,
        max_age,
        retention,
        ..
    } = *monitor;
    [
        interval,
        page_after,
        recovery,
        resolve_after,
        max_age,
        retention,
    ]
    .map(|time| time.as_secs())
}

/// The rows of the table under a heading of the manual, each as its first three cells.
fn rows(heading: &str) -> impl Iterator<Item = [&'static str; 3]> {
    let section = MANUAL.split_once(&format!("\n## {heading}\n")).unwrap().1;
    let lines = section.split("\n## ").next().unwrap().lines();
    lines.filter(|line| line.starts_with("| `")).map(|line| {
        let mut cells = line.split('|').skip(1);
        [(); 3].map(|()| cells.next().unwrap().trim().trim_matches('`'))
    })
}

#[test]
fn the_manual_lists_every_key_and_no_other() {
    let servers: &[_] = &[
        ("", server::SERVER_KEYS),
        ("tls_config.", server::TLS_KEYS),
        ("authorization.", server::AUTHORIZATION_KEYS),
        ("basic_auth.", server::BASIC_AUTH_KEYS),
    ];
    let graphs: &[_] = &[("", graph::GRAPH_KEYS), ("netbox.", graph::NETBOX_KEYS)];
    for (heading, tables) in [
        ("Graphs", graphs),
        ("Monitors", &[("", monitor::MONITOR_KEYS)]),
        ("TLS and authentication", servers),
    ] {
        let mut known = BTreeSet::new();
        for (prefix, keys) in tables {
            known.remove(prefix.trim_end_matches('.'));
            known.extend(keys.iter().map(|key| format!("{prefix}{key}")));
        }
        let listed = BTreeSet::from_iter(rows(heading).map(|row| row[0].to_owned()));
        assert_eq!(listed, known, "{heading}");
    }
}

#[test]
fn the_defaults_are_those_of_the_manual() {
    let defaults = monitor("");
    let listed = |key| rows("Monitors").find(|row| row[0] == key).unwrap()[1];
    let keys = [
        "interval",
        "for",
        "recovery",
        "resolve_after",
        "max_age",
        "retention",
    ];
    let times = keys.map(|key| crate::duration::parse_duration(listed(key)).unwrap());
    assert_eq!(seconds(&defaults), times.map(|time| time.as_secs()));
    assert_eq!(defaults.session, listed("session"));
    for (key, labels) in [
        ("node_labels", defaults.node_labels),
        ("port_labels", defaults.port_labels),
    ] {
        assert_eq!(format!("[{}]", labels.join(", ")), listed(key));
    }
}

#[test]
fn the_first_example_of_the_manual_loads_from_its_own_folder() {
    let example = MANUAL.split("```").nth(1).unwrap().strip_prefix("yaml");
    let (_folder, config) = read(example.unwrap());
    let config = config.unwrap();
    let network = config.graphs[0].load().unwrap();
    assert_eq!(network.topology().node_count(), 4);
    config.check_vantages("net", network.topology()).unwrap();
    assert_eq!(
        config.monitors[0].ports_up.as_deref(),
        Some("ifOperStatus == bool 1")
    );
    assert_eq!(config.warnings(), [""; 0]);
}

#[test]
fn times_follow_interval_and_for_unless_they_are_given() {
    assert_eq!(
        seconds(&monitor("interval: 10s\nfor: 10s"))[..5],
        [10, 10, 20, 30, 40]
    );
    assert_eq!(seconds(&monitor("for: 0s"))[..5], [15, 0, 0, 0, 60]);
    let given = "interval: 1s\nfor: 2s\nrecovery: 3s\nresolve_after: 0\nmax_age: 5s\nretention: 6s";
    assert_eq!(seconds(&monitor(given)), [1, 2, 3, 0, 5, 6]);
}

#[test]
fn json_is_read_too() {
    let json =
        "\u{feff}{\r\n\t\"graphs\": {\"net\": {\"file\":\"links.csv\",\"nodes\":[\"nodes.csv\"],
\t\t\"exclude\":\"role=spare\",\"header\":true,\"refresh\":\"5m\",\"columns\":[1,2]}},
\t\"monitors\": [{\"graph\":\"net\",\"vantages\":[\"prom2\"],\"nodes_up\":\"up\",\"ports_up\":null,
\t\t\"prometheus\":{\"url\":\"http:\\/\\/127.0.0.1:1/p/\",\"bearer_token_file\":\"token\"},
\t\t\"labels\":{\"team\":\"noc\"},\"external_url\":\"https://r.example.net/\"}]}";
    let (_folder, config) = read(json);
    let config = config.unwrap();
    let (graph, monitor) = (&config.graphs[0], &config.monitors[0]);
    assert_eq!(graph.refresh, Some(Duration::from_secs(300)));
    assert_eq!(monitor.prometheus.to_string(), "http://127.0.0.1:1/p");
    assert_eq!(
        monitor.external_url.as_deref(),
        Some("https://r.example.net")
    );
    assert_eq!(
        (&*monitor.labels["team"], &monitor.ports_up),
        ("noc", &None)
    );
    let network = graph.load().unwrap();
    assert_eq!(network.topology().node_count(), 3);
    let error = config.check_vantages("net", network.topology());
    assert!(format!("{:#}", error.unwrap_err()).contains("did you mean \"prom1\""));
    assert_eq!(config.warnings().len(), 1);
}

#[test]
fn a_mistake_is_shown_with_its_line_and_without_a_secret() {
    let whole = [
        (
            "graphs:\n  a:\n    file:\u{a0}a\n    nodes: b",
            ":3: the YAML is damaged, perhaps by the no-break",
        ),
        ("# nothing", ": the file is empty"),
        (
            "graph:\n  net: {}",
            ":1: unknown key \"graph\"; did you mean \"graphs\"?",
        ),
        (
            "graphs:\n- file: a",
            ":2: graphs: expected keys with values",
        ),
        (
            "graphs:\n  a: {nodes: n}",
            ":2: a: expected either file or netbox",
        ),
        (
            "graphs:\n  a: {file: a, refresh: 5}",
            ":2: refresh: expected a positive time",
        ),
        (
            "graphs:\n  a: {file: a}\n  a: {file: b}",
            ":3: expected the key \"a\" only once",
        ),
        (
            "graphs:\n  a:\n    netbox: {url: 'http://nb', token: hunter2}",
            "with token_file",
        ),
        (
            "graphs:\n  a:\n    netbox: {url: 'http://nb', token_file: hunter2}",
            ":3: token_file: cannot",
        ),
        (
            "monitors:\n- graph: net",
            ":2: monitors: the key \"vantages\" is missing",
        ),
    ];
    let server = |keys: &str| format!("alertmanager: {{url: 'http://127.0.0.1:1', {keys}}}");
    let of_monitor = [
        (
            "fro: 1m".to_owned(),
            ":6: monitors: unknown key \"fro\"; did you mean \"for\"?",
        ),
        (
            "interval: 0s".into(),
            ":6: interval: expected a positive time",
        ),
        (
            "ports_up: {job=\"a\"}".into(),
            ":6: ports_up: expected one value",
        ),
        ("node_labels: []".into(), "the list is empty"),
        ("labels: {instance: a}".into(), "\"instance\" is reserved"),
        ("labels: {on-call: a}".into(), "is no label name"),
        ("external_url: reachd:80".into(), "expected a URL"),
        ("alertmanager: 127.0.0.1:9093".into(), "starts with http://"),
        ("alertmanager: http://a:hunter2@am".into(), "use basic_auth"),
        ("alertmanager: http://am?key=hunter2".into(), "no query"),
        (
            server("bearer_token_file: hunter2"),
            "cannot read the token's file",
        ),
        (server("bearer_token:hunter2"), "a colon and a space"),
        (
            server("basic_auth: {username: a, password: hunter2}"),
            "with password_file",
        ),
        (
            server("bearer_token_file: token, authorization: {credentials_file: token}"),
            "only one of",
        ),
        (server("tls_config: {cert_file: token}"), "given together"),
        (server("tls_config: {ca_file: token}"), "write https://"),
    ];
    let of_monitor = of_monitor.map(|(line, error)| (format!("{MONITOR}    {line}"), error));
    let twice = MONITOR.to_owned() + MONITOR.trim_start_matches("monitors:");
    let cases = whole
        .map(|(text, error)| (text.to_owned(), error))
        .into_iter();
    for (text, expected) in cases
        .chain(of_monitor)
        .chain([(twice, ":7: monitors: two monitors")])
    {
        let error = format!("{:#}", read(&text).1.err().expect(&text));
        assert!(
            error.contains("reachd.yml") && error.contains(expected),
            "{text}\n{error}"
        );
        assert!(!error.contains("hunter2"), "{error}");
    }
}
