//! An etcd that is gone, silent, leaderless, full or guarded, and a graph store that is wrong.

use std::time::Duration;

use etcd_client::{AlarmAction, AlarmType, Certificate, ConnectOptions, Permission, TlsOptions};
use tonic::Code;
use tonic::transport::Identity;

use super::*;
use crate::tls::Authority;

async fn turns(session: &Session, stale: bool) {
    eventually(async || ask_from(session, 0).await.unwrap().stale == stale).await;
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn reads_go_on_beside_a_member_that_has_no_leader() {
    let mut cluster = Cluster::new(3);
    let server = cluster.backbone();
    let session = server.session("backbone", "s");
    let revision = session.set(&["frankfurt", "paris"]).await;
    let mut updates = watch(&server, "s").await;
    assert!(!updates.message().await.unwrap().unwrap().stale);

    (cluster.etcd.members[1..].iter_mut()).for_each(|member| member.kill());
    let notice = updates.message().await.unwrap().unwrap();
    assert!(notice.stale && notice.pairs.is_empty());
    let restore = session.batch(FailMode::Restore, &["paris"]);
    let unknown = session.batch(FailMode::Add, &["atlantis"]);
    for refused in <[_; 2]>::from(tokio::join!(session.write(restore), session.write(unknown))) {
        Refusal::of(refused, Code::Unavailable, "STORE_UNAVAILABLE");
    }
    let answer = ask_from(&session, 0).await.unwrap();
    assert_eq!((answer.revision, answer.stale), (revision, true));
    let (_file, scenarios) = scratch_file(r#"{"pairs": [["rome", "milan"]]}"#);
    for read in [
        &format!("sweep backbone s --scenarios {scenarios}"),
        "list",
        "list backbone",
        "show backbone",
        "check backbone s rome milan",
        "show backbone s",
        "impact backbone s --vantage rome",
    ] {
        server.remote_line(read).says("may be stale");
    }
    run(&["health", "--listen", &server.address]).exits(0);
    let metrics = server.exchange(b"GET /metrics HTTP/1.0\r\n\r\n");
    for line in ["reachd_stale 1", "reachd_store_refused_writes_total 2"] {
        assert!(metrics.contains(&format!("\n{line}\n")), "{metrics}");
    }

    cluster.etcd.members[1].restart();
    assert!(!updates.message().await.unwrap().unwrap().stale);
    assert!(session.set(&[]).await > revision);
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn a_replica_notices_silence_and_recovers_across_a_compaction() {
    let mut cluster = Cluster::new(1);
    let behind = cluster.backbone();
    let [kept, changed, deleted] = ["a", "b", "c"].map(|name| behind.session("backbone", name));
    let revision = kept.set(&["paris"]).await;
    changed.set(&[]).await;
    deleted.set(&[]).await;
    behind.client().load(edge_list("old", "a b")).await.unwrap();
    cluster.etcd.members[0].signal("STOP");
    turns(&kept, true).await;

    behind.signal("STOP");
    cluster.etcd.members[0].restart();
    let ahead = cluster.replica(&[]);
    let last = (ahead.session("backbone", "b").set(&["frankfurt", "paris"])).await;
    ahead.remote_line("delete backbone c").exits(0);
    ahead.remote_line("delete old").exits(0);
    ahead.client().load(edge_list("new", "a b")).await.unwrap();
    let mut etcd = cluster.client().await;
    let foreign = etcd.put("/another/program", "", None).await.unwrap();
    let latest = foreign.header().unwrap().revision();
    etcd.compact(latest, None).await.unwrap();

    behind.signal("CONT");
    assert_eq!(verdict_from(&changed, last).await, Verdict::CutOff);
    turns(&kept, false).await;
    assert_eq!(kept.get().await.unwrap().revision, revision);
    Refusal::of(deleted.get().await, Code::NotFound, "SESSION_NOT_FOUND");
    let old = behind.client().info("old").await;
    Refusal::of(old, Code::NotFound, "GRAPH_NOT_FOUND");
    behind.session("new", "s").set(&["a"]).await;
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn a_full_etcd_stops_writes_alone() {
    let cluster = Cluster::new(1);
    let server = cluster.backbone();
    let session = server.session("backbone", "s");
    let revision = session.set(&["frankfurt", "paris"]).await;
    let mut etcd = cluster.client().await;
    let mut alarm = async |action| etcd.alarm(action, AlarmType::Nospace, None).await.unwrap();

    alarm(AlarmAction::Activate).await;
    let refused = session.write(session.batch(FailMode::Replace, &[])).await;
    Refusal::of(refused, Code::ResourceExhausted, "STORE_FULL");
    let newcomer = cluster.replica(&[]);
    let there = newcomer.session("backbone", "s");
    assert_eq!(verdict_from(&there, revision).await, Verdict::CutOff);
    alarm(AlarmAction::Deactivate).await;
    assert!(session.set(&[]).await > revision);
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn a_damaged_file_holds_up_its_own_graph_alone() {
    let mut cluster = Cluster::new(1);
    let (one, other) = (cluster.replica(&[]), cluster.replica(&[]));
    let load = async |server: &Server, graph| {
        let load = edge_list(graph, "london rome");
        server.client().load(load).await.unwrap();
    };
    load(&other, "g").await;
    let session = other.session("g", "s");
    session.set(&[]).await;
    other.signal("STOP");
    load(&one, "g").await;
    let [file] = &cluster.graph_files()[..] else {
        panic!()
    };
    std::fs::write(file, [std::fs::read(file).unwrap(), vec![0]].concat()).unwrap();
    other.signal("CONT");

    turns(&session, true).await;
    assert!(other.log().contains("its hash does not match"));
    load(&other, "h").await;
    other.session("h", "s").set(&[]).await;
    assert!(!other.session("h", "s").get().await.unwrap().stale);
    load(&other, "g").await;
    turns(&session, false).await;

    cluster.graph_store = tempfile::tempdir().unwrap();
    Run::of(&mut cluster.command(&[])).fails("the same --graph-store");
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn etcd_is_reached_with_certificates_and_a_token_that_expires() {
    let files = Authority::new("etcd");
    let [ca, cert, key] = ["ca.pem", "client.pem", "client.key"].map(|name| files.path(name));
    let (own_cert, own_key) = (files.path("server.pem"), files.path("server.key"));
    let signer = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
    let (_file, signer) = scratch_file(signer.serialize_pem());
    let flags = [
        format!("--cert-file={own_cert}"),
        format!("--key-file={own_key}"),
        format!("--trusted-ca-file={ca}"),
        "--client-cert-auth".into(),
        "--bcrypt-cost=4".into(),
        // A simple token would be kept alive by its use.
        format!("--auth-token=jwt,priv-key={signer},sign-method=ES256,ttl=2s"),
    ];
    let cluster = Cluster::on(Etcd::start_with(1, "https", &flags));
    let read = |path| std::fs::read(path).unwrap();
    let tls = TlsOptions::new().ca_certificate(Certificate::from_pem(read(&ca)));
    let tls = tls.identity(Identity::from_pem(read(&cert), read(&key)));
    let options = Some(ConnectOptions::new().with_tls(tls));
    let etcd = etcd_client::Client::connect(&cluster.etcd.urls, options).await;
    let mut etcd = etcd.unwrap();
    for name in ["root", "reachd"] {
        etcd.user_add(name, "hunter:2", None).await.unwrap();
        etcd.role_add(name).await.unwrap();
        etcd.user_grant_role(name, name).await.unwrap();
    }
    let own_keys = Permission::read_write("/team/").with_prefix();
    (etcd.role_grant_permission("reachd", own_keys).await).unwrap();
    etcd.auth_enable().await.unwrap();

    let serve = |path: &str, user: &str| {
        let mut command = cluster.command(&["--log-level=debug", "--etcd-ca-cert", &ca]);
        command.args(["--etcd-client-cert", &cert, "--etcd-client-key", &key]);
        command.arg(format!("--etcd={}{path}", cluster.etcd.urls[0]));
        command.arg(format!("--graph=backbone={BACKBONE}"));
        command.env("REACHD_ETCD_USER", user);
        command
    };
    let wrong = Run::of(&mut serve("/team", "reachd:hunter3")).fails("authentication failed");
    Run::of(&mut serve("/other", "reachd:hunter:2")).fails("permission denied");
    let help = Run::of(serve("/team", "reachd:hunter:2").arg("--help")).exits(0);
    let server = Server::spawn(&mut serve("/team", "reachd:hunter:2"));
    let session = server.session("backbone", "s");
    for _ in 0..8 {
        session.set(&["paris"]).await;
        tokio::time::sleep(Duration::from_millis(400)).await;
    }
    let log = server.log();
    assert!(!log.contains("stale"), "{log}");
    assert!(!(log + &help.stdout + &wrong.stderr).contains("hunter"));
}

#[test]
fn bad_flags_are_refused_without_repeating_a_secret() {
    let directory = tempfile::tempdir().unwrap();
    for (flags, error) in [
        ("--etcd=127.0.0.1:1", "expected URLs"),
        ("--etcd=http://me:hunter@127.0.0.1:1", "--etcd-user"),
        ("--etcd=http://127.0.0.1:1/a,http://127.0.0.1:2/b", "paths"),
        ("--etcd-user=hunter", "NAME:PASSWORD"),
        ("--graph-store=ftp://127.0.0.1", "expected s3://"),
        ("--graph-store=ftp://me:hunter@127.0.0.1", "not in the URL"),
        ("--data-dir=data", "reachd migrate"),
    ] {
        let mut command = Server::command(&[flags]);
        command.env("REACHD_ETCD", "http://127.0.0.1:1");
        (command.env("REACHD_GRAPH_STORE", "graphs")).current_dir(&directory);
        assert!(!Run::of(&mut command).fails(error).stderr.contains("hunter"));
    }
}
