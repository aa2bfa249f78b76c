//! Replicas on a real etcd.

mod alerts;
mod chaos;
mod edits;
mod faults;
mod monitor;
mod moving;
mod refresh;
mod sharing;
mod upgrading;

use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::harness::proto::*;
use crate::harness::*;
use crate::servers::{self, Etcd};

/// An etcd, and a directory as the graph store.
struct Cluster {
    etcd: Etcd,
    graph_store: TempDir,
}

impl Cluster {
    fn new(members: usize) -> Self {
        Self::on(Etcd::start(members))
    }

    fn on(etcd: Etcd) -> Self {
        let graph_store = tempfile::tempdir().unwrap();
        Self { etcd, graph_store }
    }

    /// Points `command` to this cluster, unless its flags say otherwise.
    fn join(&self, mut command: Command) -> Command {
        let graph_store = format!("file://{}", self.graph_store.path().display());
        command.env("REACHD_ETCD", self.etcd.urls.join(","));
        command.env("REACHD_GRAPH_STORE", graph_store);
        command
    }

    fn command(&self, args: &[&str]) -> Command {
        self.join(Server::command(args))
    }

    fn replica(&self, args: &[&str]) -> Server {
        Server::spawn(&mut self.command(args))
    }

    /// A replica that is given the example network as the graph `backbone`.
    fn backbone(&self) -> Server {
        self.replica(&["--graph", &format!("backbone={BACKBONE}")])
    }

    async fn client(&self) -> etcd_client::Client {
        let client = etcd_client::Client::connect(&self.etcd.urls, None).await;
        client.unwrap()
    }

    fn graph_files(&self) -> Vec<PathBuf> {
        let entries = |path: PathBuf| path.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let files = entries(self.graph_store.path().into()).flat_map(entries);
        (files.filter(|file| file.extension().is_some_and(|end| end == "reachd"))).collect()
    }
}

/// Asks about london and rome, between which frankfurt and paris stand.
async fn ask_from(session: &Session, min_revision: u64) -> tonic::Result<CheckResponse> {
    let request = CheckRequest {
        min_revision,
        ..session.question(pairs([["london", "rome"]]))
    };
    Ok(session.client.rpc().check(request).await?.into_inner())
}

async fn verdict_from(session: &Session, min_revision: u64) -> Verdict {
    let response = ask_from(session, min_revision).await.unwrap();
    response.verdicts().next().unwrap()
}

async fn watch(server: &Server, session: &str) -> tonic::Streaming<WatchResponse> {
    let request = WatchRequest {
        min_revision: 0,
        graph: "backbone".into(),
        session: session.into(),
        pairs: pairs([["london", "rome"]]),
        vantages: Vec::new(),
    };
    let response = server.client().rpc().watch(request).await;
    response.unwrap().into_inner()
}
