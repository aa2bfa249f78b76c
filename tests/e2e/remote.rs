//! `reachd remote`.

use serde_json::json;

use crate::harness::{BACKBONE, Server, run, scratch_file};

#[test]
fn an_outage_is_followed_from_load_to_delete() {
    let server = Server::start(&[]);
    let remote = |line| server.remote_line(line);
    let loaded = server.remote(&["load", "net", BACKBONE, "--json"]).exits(0);
    assert_eq!(loaded.json()["nodes"], 16);

    remote("fail net storm frankfurt").prints("revision 1: 1 failure\n");
    remote("check net storm london rome").exits(0);
    remote("fail net storm paris").prints("revision 2: 2 failures\n");
    remote("check net storm london rome london dublin")
        .exits(1)
        .prints("cut_off    london  rome\nconnected  london  dublin\n");
    remote("restore net storm paris").exits(0);
    let answer = remote("check net storm london rome --json").exits(0).json();
    assert_eq!(
        answer,
        json!({"revision": 3, "verdicts": ["connected"], "exact": true, "stale": false})
    );

    remote("show net storm").prints("revision 3\nfailed  node \"frankfurt\"\n");
    assert_eq!(remote("list --json").json()[0]["sessions"], 1);
    assert_eq!(remote("list net --json").json()[0]["session"], "storm");
    remote("delete net storm").exits(0);
    remote("list net --json").prints("[]\n");
    remote("delete net").exits(0);
    remote("list --json").prints("[]\n");
}

#[test]
fn one_of_two_parallel_links_is_restored() {
    let server = Server::backbone();
    let remote = |line| server.remote_line(line);
    remote("fail backbone s paris --link london amsterdam").exits(0);
    remote("check backbone s london amsterdam").exits(1);
    remote("restore backbone s --nth-link london amsterdam 2").exits(0);
    remote("check backbone s london amsterdam").exits(0);
    let left = json!([{"a": "london", "b": "amsterdam", "ordinal": 1}]);
    assert_eq!(remote("show backbone s --json").json()["links"], left);
    remote("fail backbone s --replace").prints("revision 3: 0 failures\n");
}

#[test]
fn errors_exit_with_2() {
    let server = Server::backbone();
    let remote = |line| server.remote_line(line);
    remote("check backbone s london rome").fails("no session");
    remote("restore backbone s paris").fails("no session");
    remote("fail nowhere s paris").fails("no graph");
    remote("fail backbone s pariss").fails("did you mean");
    remote("fail backbone s --replace --expected-revision 7").fails("does not exist");
    remote("fail backbone s paris").exits(0);
    remote("fail backbone s rome --expected-revision 0").fails("expected a new session");
    remote("fail backbone s rome --expected-revision 99").fails("expected revision 99");
    remote("check backbone s london rome milan").fails("pairs");
    let unknown = remote("check backbone s london roma").exits(2);
    unknown.prints("unknown_node  london  roma\n");

    remote("load backbone missing.txt").fails("missing.txt");
    let (_file, broken) = scratch_file("lonely\n");
    server.remote(&["load", "backbone", &broken]).fails(":1: ");
    run(&["remote", "--server", "ftp://127.0.0.1", "list"]).fails("expected HOST:PORT");
}
