//! Random histories of edits, failures and kills, against plain sets and a plain search.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use futures_util::future::join_all;
use rand::prelude::*;

use super::send;
use crate::harness::proto::*;
use crate::harness::*;

const STEPS: usize = 25;
/// The nodes of the first graph. No edit removes them.
const CORE: usize = 4;
/// There are as many other names, which come and go.
const NAMES: usize = 12;

#[derive(Default)]
struct Model {
    nodes: BTreeSet<usize>,
    /// By id.
    links: BTreeMap<String, [usize; 2]>,
    failed_nodes: BTreeSet<usize>,
    failed_links: BTreeSet<String>,
}

impl Model {
    /// Draws an edit of one node and its links, and applies it. Edits of different nodes commute.
    fn edit(&mut self, rng: &mut StdRng, node: usize) -> EditGraphRequest {
        let mut edit = EditGraphRequest {
            graph: "g".into(),
            request_id: rng.random::<u64>().to_string(),
            ..Default::default()
        };
        if self.nodes.contains(&node) && rng.random_bool(0.4) {
            edit.remove_nodes.push(node.to_string());
            self.nodes.remove(&node);
            self.links.retain(|_, ends| !ends.contains(&node));
            if rng.random() {
                return edit;
            }
        }
        if self.nodes.insert(node) {
            edit.add_nodes.push(Node {
                id: node.to_string(),
                ..Default::default()
            });
        }
        let own = self.links.iter().filter(|(_, ends)| ends[0] == node);
        if let Some(id) = own.choose(rng).map(|(id, _)| id.clone()) {
            self.links.remove(&id);
            edit.remove_links.push(with_id(&id));
        }
        for _ in 0..rng.random_range(1..3) {
            let (id, other) = (rng.random::<u64>().to_string(), rng.random_range(0..CORE));
            (edit.add_links).push(link(&node.to_string(), &other.to_string(), &id));
            self.links.insert(id, [node, other]);
        }
        edit
    }

    /// Draws one more failure, or else a new start.
    fn fail(&mut self, rng: &mut StdRng, session: &Session) -> FailBatchRequest {
        if rng.random_bool(0.15) {
            (self.failed_nodes, self.failed_links) = Default::default();
            return session.batch(FailMode::Replace, &[]);
        }
        let mut batch = session.batch(FailMode::Add, &[]);
        if let Some(id) = self.links.keys().choose(rng).filter(|_| rng.random()) {
            batch.links.push(with_id(id));
            self.failed_links.insert(id.clone());
        } else {
            let node = *self.nodes.iter().choose(rng).unwrap();
            batch.nodes.push(node.to_string());
            self.failed_nodes.insert(node);
        }
        batch
    }

    fn reaches(&self, [a, b]: [usize; 2], with_failures: bool) -> bool {
        let is_up = |(id, ends): &(&String, &[usize; 2])| {
            let has_failed_end = ends.iter().any(|end| self.failed_nodes.contains(end));
            !with_failures || !(has_failed_end || self.failed_links.contains(*id))
        };
        let core = (1..CORE).map(|node| [node - 1, node]);
        let core = Vec::from_iter(core.map(|ends| (String::new(), ends)));
        let all = || {
            self.links
                .iter()
                .chain(core.iter().map(|(id, ends)| (id, ends)))
        };
        let mut reached = BTreeSet::from([a]);
        for _ in 0..NAMES {
            for (_, ends) in all().filter(is_up) {
                if ends.iter().any(|end| reached.contains(end)) {
                    reached.extend(ends);
                }
            }
        }
        reached.contains(&b)
    }

    fn verdict(&self, pair: [usize; 2]) -> Verdict {
        match pair {
            _ if pair.iter().any(|end| !self.nodes.contains(end)) => Verdict::UnknownNode,
            _ if pair.iter().any(|end| self.failed_nodes.contains(end)) => Verdict::EndpointDown,
            _ if !self.reaches(pair, false) => Verdict::NeverConnected,
            _ if !self.reaches(pair, true) => Verdict::CutOff,
            _ => Verdict::Connected,
        }
    }
}

fn with_id(id: &str) -> LinkRef {
    LinkRef {
        id: id.into(),
        ..Default::default()
    }
}

/// Runs one history on `count` servers. All that `start` starts must share one store.
pub async fn check(seed: u64, count: usize, start: impl Fn(&[&str]) -> Server) {
    let rng = &mut StdRng::seed_from_u64(seed);
    let (_file, file) = scratch_file(path_graph(CORE));
    let start = || start(&[&format!("--graph=g={file}")]);
    let mut servers = Vec::from_iter((0..count).map(|_| start()));
    let mut model = Model {
        nodes: (0..CORE).collect(),
        ..Model::default()
    };
    servers[0].session("g", "s").set(&[]).await;
    let mut sent = Vec::new();

    for step in 0..STEPS {
        let nodes = (CORE..NAMES).choose_multiple(rng, 3);
        let edits = Vec::from_iter(nodes.into_iter().map(|node| model.edit(rng, node)));
        let send_all = |servers: &[Server], first: usize| {
            let clients = Vec::from_iter(servers.iter().map(Server::client));
            join_all((first..).zip(edits.clone()).map(|(turn, edit)| {
                let client = clients[turn % count].clone();
                async move { send(&client, edit).await }
            }))
        };
        let mut outcomes = Vec::new();
        if rng.random_bool(0.3) {
            // The kill may come before, during or after the commit.
            let (victim, delay_ms) = (rng.random_range(0..count), rng.random_range(5..40));
            let sending = send_all(&servers, step);
            let kill = async {
                tokio::time::sleep(Duration::from_millis(delay_ms)).await;
                servers[victim].kill();
            };
            outcomes = tokio::join!(sending, kill).0;
            servers[victim] = start();
        }
        // These are retries after a kill, and each goes to another server than before.
        let receipts = send_all(&servers, step + 1).await;
        let receipts = Vec::from_iter(receipts.into_iter().map(Result::unwrap));
        for (outcome, receipt) in outcomes.iter().zip(&receipts) {
            if let Ok(first) = outcome {
                assert_eq!(first.edit_revision, receipt.edit_revision, "seed {seed}");
            }
        }
        sent.extend(edits.into_iter().zip(receipts));
        let (old, first) = sent.choose(rng).unwrap();
        let repeat = send(&servers.choose(rng).unwrap().client(), old.clone()).await;
        assert_eq!(
            repeat.unwrap().edit_revision,
            first.edit_revision,
            "seed {seed}"
        );

        let session = servers.choose(rng).unwrap().session("g", "s");
        let receipt = session.write(model.fail(rng, &session)).await.unwrap();
        for server in &servers {
            compare(
                server,
                &model,
                receipt.revision,
                &format!("seed {seed}, step {step}"),
            )
            .await;
        }
    }
}

async fn compare(server: &Server, model: &Model, min_revision: u64, context: &str) {
    let all = || (0..NAMES).flat_map(|a| (0..a).map(move |b| [a, b]));
    let session = server.session("g", "s");
    let question = CheckRequest {
        min_revision,
        ..session.question(pairs(all().map(|pair| pair.map(|end| end.to_string()))))
    };
    let answer = session.client.rpc().check(question).await.unwrap();
    let verdicts = Vec::from_iter(answer.into_inner().verdicts());
    let expected = Vec::from_iter(all().map(|pair| model.verdict(pair)));
    assert_eq!(verdicts, expected, "{context}");
    let info = session.client.info("g").await.unwrap();
    let expected = [model.nodes.len(), model.links.len() + CORE - 1];
    assert_eq!(
        [info.nodes, info.links],
        expected.map(|count| count as u64),
        "{context}"
    );
}
