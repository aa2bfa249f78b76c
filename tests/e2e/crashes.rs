//! A server that is killed again and again under concurrent writers, against a model.
//!
//! Each writer owns some sessions, so at a kill it has at most one write in doubt. The graph is a
//! path that each replacement makes one node longer.

use std::collections::BTreeSet;
use std::time::Duration;

use futures_util::future::join_all;
use rand::prelude::*;
use tonic::{Code, Status};

use crate::harness::proto::{FailBatchRequest, FailBatchResponse, FailMode, Verdict};
use crate::harness::{Client, Server, edge_list, pairs, path_graph};

const KILLS: u64 = 30;
const WRITERS: usize = 6;
const SESSIONS_EACH: usize = 3;
const NODES: usize = 40;

/// The failed nodes of a session, if it exists.
type State = Option<BTreeSet<usize>>;

#[derive(Default)]
struct Model {
    name: String,
    state: State,
    /// The highest that any session of this name was seen at.
    revision: u64,
    last_write: Option<(FailBatchRequest, FailBatchResponse)>,
    /// A write that was sent and not answered, and what it would lead to. No request means a deletion.
    in_doubt: Option<(Option<FailBatchRequest>, State)>,
}

impl Model {
    fn plan(&mut self, client: &Client, rng: &mut StdRng) {
        let picked =
            BTreeSet::from_iter((0..rng.random_range(1..5)).map(|_| rng.random_range(0..NODES)));
        let (mode, next) = match (&self.state, rng.random_range(0..10)) {
            (None, _) | (_, 0) => (FailMode::Replace, picked.clone()),
            (Some(held), 1..5) => (FailMode::Add, held | &picked),
            (Some(held), 5..9) => (FailMode::Restore, held - &picked),
            _ => return self.in_doubt = Some((None, None)),
        };
        let request = FailBatchRequest {
            nodes: picked.iter().map(usize::to_string).collect(),
            request_id: rng.random::<u64>().to_string(),
            ..client.session("g", &self.name).batch(mode, &[])
        };
        self.in_doubt = Some((Some(request), Some(next)));
    }

    /// Sends the write that is in doubt.
    async fn send(&mut self, client: &Client) -> Result<(), Status> {
        let session = client.session("g", &self.name);
        let (request, next) = self.in_doubt.clone().unwrap();
        self.last_write = match request {
            Some(request) => {
                let response = session.write(request.clone()).await?;
                assert!(response.revision > self.revision, "{}", self.name);
                self.revision = response.revision;
                Some((request, response))
            }
            None => session.delete().await.map(|_| None)?,
        };
        (self.state, self.in_doubt) = (next, None);
        Ok(())
    }

    /// Compares a restarted server with the model. `replaced` is the revision of its graph.
    async fn check(&mut self, client: &Client, replaced: u64) {
        let (session, name) = (client.session("g", &self.name), self.name.clone());
        let found = session.get().await;
        let found = (found.inspect_err(|status| assert_eq!(status.code(), Code::NotFound))).ok();
        let state: State =
            (found.as_ref()).map(|found| found.nodes.iter().map(|n| n.parse().unwrap()).collect());
        let revision = found.map(|found| found.revision);
        let is_as_acknowledged = state == self.state
            && revision.is_none_or(|revision| revision == self.revision.max(replaced));

        if let Some(failed) = &state {
            let ends = (0..NODES - 5).map(|a| [a, a + 5]);
            let names = pairs(ends.clone().map(|ends| ends.map(|v| v.to_string())));
            let expected = ends.map(|[a, b]| match failed.range(a..=b).next() {
                _ if failed.contains(&a) || failed.contains(&b) => Verdict::EndpointDown,
                Some(_) => Verdict::CutOff,
                None => Verdict::Connected,
            });
            let answer = session.check(names).await.unwrap();
            assert!(answer.verdicts().eq(expected), "{name}");
            if let Some((request, response)) = self.last_write.clone() {
                assert_eq!(session.write(request).await.unwrap(), response, "{name}");
            }
        }
        let Some((request, next)) = &self.in_doubt else {
            return assert!(
                is_as_acknowledged,
                "{name} lost a write: {state:?} at {revision:?}"
            );
        };
        assert!(
            is_as_acknowledged || state == *next,
            "{name} has half a write"
        );
        if request.is_none() && state.is_none() {
            return (self.state, self.last_write, self.in_doubt) = (None, None, None);
        }
        // Sent again, it applies exactly once.
        self.send(client).await.unwrap();
        if !is_as_acknowledged {
            assert_eq!(Some(self.revision.max(replaced)), revision, "{name}");
        }
    }
}

/// Writes until the server has gone, and returns how many writes it acknowledged.
async fn write(client: Client, models: &mut [Model], seed: u64) -> usize {
    let (mut rng, mut count) = (StdRng::seed_from_u64(seed), 0);
    loop {
        let model = models.choose_mut(&mut rng).unwrap();
        model.plan(&client, &mut rng);
        if let Err(status) = model.send(&client).await {
            assert!(status.details().is_empty(), "seed {seed}: {status}");
            return count;
        }
        count += 1;
    }
}

async fn replace(client: &Client, nodes: usize) -> bool {
    client.load(edge_list("g", path_graph(nodes))).await.is_ok()
}

#[tokio::test]
async fn no_acknowledged_write_is_lost_to_a_kill() {
    let directory = tempfile::tempdir().unwrap();
    let start = || Server::in_directory(directory.path(), &[]);
    let mut models = Vec::from_iter((0..WRITERS * SESSIONS_EACH).map(|number| Model {
        name: format!("s{number}"),
        ..Model::default()
    }));
    let (mut server, mut nodes, mut writes) = (start(), NODES, 0);
    assert!(replace(&server.client(), nodes).await);
    // Nobody writes this session again, so it shows the revision of the graph.
    let mut replaced = server.session("g", "witness").set(&[]).await;

    for seed in 0..KILLS {
        eprintln!("seed {seed}");
        let mut rng = StdRng::seed_from_u64(seed);
        let (client, nodes_before) = (server.client(), nodes);
        let owners = models.chunks_mut(SESSIONS_EACH);
        let writers = join_all(owners.map(|models| write(server.client(), models, rng.random())));
        let replacer = async {
            while seed % 2 == 1 && replace(&client, nodes + 1).await {
                nodes += 1;
            }
        };
        let killer = async {
            tokio::time::sleep(Duration::from_micros(rng.random_range(0..150_000))).await;
            server.kill();
        };
        writes += tokio::join!(writers, replacer, killer)
            .0
            .iter()
            .sum::<usize>();

        // A kill during the recovery must do no harm either.
        let path = directory.path().to_str().unwrap();
        let mut brief = Server::command(&["--data-dir", path]);
        let silent = std::process::Stdio::null;
        let mut brief = brief.stdout(silent()).stderr(silent()).spawn().unwrap();
        tokio::time::sleep(Duration::from_micros(rng.random_range(0..30_000))).await;
        brief.kill().unwrap();
        brief.wait().unwrap();

        server = start();
        let client = server.client();
        let found = client.info("g").await.unwrap().nodes as usize;
        assert!((nodes..=nodes + 1).contains(&found), "{found} for {nodes}");
        let revision = client.session("g", "witness").get().await.unwrap().revision;
        assert_eq!(revision.cmp(&replaced), found.cmp(&nodes_before));
        (nodes, replaced) = (found, revision);
        join_all(models.iter_mut().map(|m| m.check(&client, replaced))).await;
    }
    assert!(
        writes > 0 && nodes > NODES,
        "{writes} writes, {nodes} nodes"
    );
    let snapshots = std::fs::read_dir(directory.path().join("snapshots"));
    assert_eq!(snapshots.unwrap().count(), 1);
}
