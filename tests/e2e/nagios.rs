//! The check command for Nagios and Icinga.

use std::net::TcpListener;
use std::process::Command;

use serde_json::json;

use crate::harness::*;

/// The one line that the check prints, up to the time that it took.
#[track_caller]
fn check(address: &str, args: &str, code: i32) -> String {
    let args = Vec::from_iter(
        ["nagios", "--server", address]
            .into_iter()
            .chain(args.split(' ')),
    );
    let Run { stdout, stderr, .. } = run(&args).exits(code);
    let counts = ['\n', '|'].map(|character| stdout.matches(character).count());
    assert_eq!((counts, &*stderr), ([1, 1], ""), "{stdout}");
    stdout.rsplit_once(" time=").unwrap().0.to_owned()
}

#[test]
fn pairs_and_vantages_give_a_state_a_cause_and_performance_data() {
    let server = Server::backbone();
    let check = |args: &str, code| check(&server.address, &format!("backbone live {args}"), code);
    server.json(&format!("PUT {LIVE}"), json!({}));
    assert!(check("--vantage london", 0).starts_with("REACHD OK - no node is lost | lost=0;;0;0 "));

    server.json(
        &format!("PUT {LIVE}"),
        json!({ "nodes": ["marseille", "madrid"] }),
    );
    assert_eq!(
        check("dublin paris", 0),
        "REACHD OK - dublin reaches paris | connected=1;;1:;0;1 hops=2;;;0"
    );
    assert_eq!(
        check("london lisbon", 2),
        "REACHD CRITICAL - lisbon is cut off from london by marseille | connected=0;;1:;0;1 hops=U;;;0"
    );
    for pair in ["london madrid", "madrid marseille"] {
        assert!(check(pair, 2).contains(" - madrid is down |"));
    }
    assert_eq!(
        check("--vantage london -w 0 -c 5", 1),
        "REACHD WARNING - 3 nodes lost to marseille (1 root cause, 1 shadowed, 1 cut off) | \
         lost=3;0;5;0 root_causes=1;;;0 shadowed=1;;;0 cut_off=1;;;0"
    );
    for (thresholds, code) in [("", 2), (" -w 3", 0), (" -w 1 -c 2", 2), (" -c @3:3", 2)] {
        check(&format!("--vantage london{thresholds}"), code);
    }
}

#[test]
fn every_error_is_unknown() {
    let server = Server::backbone();
    server.json(&format!("PUT {LIVE}"), json!({}));
    for (args, text) in [
        ("backbone live london a|b\nc", "no node"),
        ("backbone none london paris", "no session"),
        ("backbone live", "required"),
        ("backbone live london", "2 values"),
        ("backbone live london paris --unheard", "--unheard"),
        ("backbone live london paris -w 1", "cannot be used"),
        (
            "backbone live --vantage london -c 5:1",
            "must not end before",
        ),
    ] {
        let line = check(&server.address, args, 3);
        assert!(
            line.starts_with("REACHD UNKNOWN - ") && line.contains(text),
            "{line}"
        );
    }
    for (flag, text) in [("--help", "--vantage"), ("-V", env!("CARGO_PKG_VERSION"))] {
        assert!(run(&["nagios", flag]).exits(3).stdout.contains(text));
    }
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap().to_string();
    assert!(check(&address, "g s a b -t 1", 3).contains("no answer within 1 s"));
}

#[test]
#[ignore = "needs icinga2"]
fn icinga_accepts_the_example() {
    let directory = tempfile::tempdir().unwrap();
    let example = format!("{ROOT}/examples/monitoring/icinga2.conf");
    let (_file, config) = scratch_file(format!("include <itl>\ninclude {example:?}\n"));
    let mut icinga = Command::new("icinga2");
    icinga.args([
        "daemon",
        "--validate",
        "-DRunAsUser=root",
        "-DRunAsGroup=root",
    ]);
    for name in ["DataDir", "CacheDir", "LogDir", "InitRunDir"] {
        icinga.arg(format!("-D{name}={}", directory.path().display()));
    }
    let run = Run::of(icinga.args(["--config", &config])).exits(0);
    assert!(run.stdout.contains("2 Services"), "{run:?}");
}
