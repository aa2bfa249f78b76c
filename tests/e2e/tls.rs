//! TLS and client certificates.

use std::process::Command;

use futures_util::stream;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tempfile::TempDir;
use tonic::Code;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Identity};

use crate::harness::*;

/// An authority, and the certificates that it gave a server and a client.
pub struct Authority(TempDir);

impl Authority {
    pub fn new(name: &str) -> Self {
        let files = Self(tempfile::tempdir().unwrap());
        let write = |name: String, pem: String| std::fs::write(files.path(&name), pem).unwrap();
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, name);
        let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        write("ca.pem".into(), issuer.pem());
        for holder in ["server", "client"] {
            let key = KeyPair::generate().unwrap();
            let params = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
            write(
                format!("{holder}.pem"),
                params.signed_by(&key, &issuer).unwrap().pem(),
            );
            write(format!("{holder}.key"), key.serialize_pem());
        }
        files
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    fn serve(&self, flags: &[&str]) -> Command {
        let mut command =
            Server::command(&[&["--tls-cert=server.pem", "--tls-key=server.key"], flags].concat());
        command
            .current_dir(&self.0)
            .arg(format!("--graph=backbone={BACKBONE}"));
        command
    }

    /// Runs `remote list`, trusting this authority, with a certificate from `issuer`.
    fn list(&self, server: &Server, issuer: Option<&Self>) -> Run {
        let mut command = reachd(&["remote", "list", "--server", &server.address]);
        command.args(["--ca-cert", &self.path("ca.pem")]);
        if let Some(issuer) = issuer {
            command.args(["--client-cert", &issuer.path("client.pem")]);
            command.args(["--client-key", &issuer.path("client.key")]);
        }
        Run::of(&mut command)
    }
}

#[test]
fn only_health_is_served_without_tls() {
    let ours = Authority::new("ours");
    let server = Server::spawn(&mut ours.serve(&[]));
    assert!(
        ours.list(&server, None)
            .exits(0)
            .stdout
            .contains("backbone")
    );
    Authority::new("other")
        .list(&server, None)
        .fails("not from a trusted authority; give that authority's with --ca-cert");
    server
        .remote(&["list"])
        .fails("connect with TLS: put https://");
    assert_eq!(server.http("GET /metrics", None, "").0, 401);
    assert_eq!(server.http("GET /healthz", None, "").0, 200);
    run(&["health", "--listen", &server.address]).exits(0);
}

#[test]
fn a_wrong_name_and_a_server_without_tls_are_told_apart() {
    let ours = Authority::new("ours");
    let mut server = Server::spawn(&mut ours.serve(&[]));
    server.address = server.address.replace("127.0.0.1", "localhost");
    ours.list(&server, None)
        .fails("not valid for name \"localhost\"")
        .says("give --server a name");
    ours.list(&Server::start(&[]), None)
        .fails("does not speak TLS");
}

#[test]
fn a_client_needs_all_that_the_server_asks_for() {
    let (ours, other) = (Authority::new("ours"), Authority::new("other"));
    let server = Server::spawn(&mut ours.serve(&["--tls-client-ca=ca.pem"]));
    ours.list(&server, Some(&ours)).exits(0);
    ours.list(&server, None)
        .fails("give --client-cert and --client-key");
    ours.list(&server, Some(&other))
        .fails("from an authority that it trusts");

    let (_file, tokens) = scratch_file("admin secret\n");
    let server =
        Server::spawn(&mut ours.serve(&["--tls-client-ca=ca.pem", "--token-file", &tokens]));
    ours.list(&server, Some(&ours)).fails("send a token");
}

#[test]
fn faulty_files_are_named() {
    let ours = Authority::new("ours");
    for (cert, key, cause) in [
        ("missing.pem", "server.key", "missing.pem"),
        (
            "server.key",
            "server.key",
            "server.key: expected certificates",
        ),
        (
            "server.pem",
            "server.pem",
            "server.pem: expected an unencrypted private key",
        ),
        (
            "server.pem",
            "client.key",
            "cannot serve server.pem with client.key",
        ),
    ] {
        let mut command = Server::command(&["--tls-cert", cert, "--tls-key", key]);
        Run::of(command.current_dir(&ours.0)).fails(cause);
    }
    Run::of(&mut Server::command(&["--tls-client-ca=ca.pem"])).fails("--tls-cert");
}

#[cfg(unix)]
#[tokio::test]
async fn sighup_changes_the_certificates_and_ends_calls_that_are_trusted_no_more() {
    let (old, new) = (Authority::new("old"), Authority::new("new"));
    let server = Server::spawn(&mut old.serve(&["--tls-client-ca=ca.pem"]));
    let read = |name| std::fs::read(old.path(name)).unwrap();
    let tls = ClientTlsConfig::new()
        .ca_certificate(Certificate::from_pem(read("ca.pem")))
        .identity(Identity::from_pem(read("client.pem"), read("client.key")));
    let endpoint = Channel::from_shared(format!("https://{}", server.address)).unwrap();
    let channel = endpoint.tls_config(tls).unwrap().connect_lazy();
    let open = async || call(channel.clone(), "Connected", None, stream::pending::<()>()).await;
    let mut stream = open().await.unwrap();

    for name in ["ca.pem", "server.pem", "server.key"] {
        std::fs::copy(new.path(name), old.path(name)).unwrap();
    }
    server.signal("HUP");
    Refusal::of(
        stream.message().await,
        Code::Unauthenticated,
        "BAD_CERTIFICATE",
    );
    Refusal::of(open().await, Code::Unauthenticated, "BAD_CERTIFICATE");
    new.list(&server, Some(&new)).exits(0);
}

#[test]
#[ignore = "needs python3 with examples/python/requirements.txt"]
fn python_connects_with_tls_a_certificate_and_a_token() {
    let ours = Authority::new("ours");
    let (_file, tokens) = scratch_file("write secret\n");
    let server =
        Server::spawn(&mut ours.serve(&["--tls-client-ca=ca.pem", "--token-file", &tokens]));
    let (_stubs, mut client) = crate::clients::python_client();
    client
        .arg(&server.address)
        .env("REACHD_CA_CERT", ours.path("ca.pem"));
    Run::of(&mut client).exits(1).says("client certificate");
    client.env("REACHD_CLIENT_CERT", ours.path("client.pem"));
    client.env("REACHD_CLIENT_KEY", ours.path("client.key"));
    Run::of(&mut client).exits(1).says("send a token");
    Run::of(client.env("REACHD_TOKEN", "secret"))
        .exits(0)
        .prints(crate::clients::OUTAGE);
}
