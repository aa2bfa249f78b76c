//! Three replicas and three members under writers and readers, while processes are killed and
//! paused. All that the clients saw is then checked against a model.
//!
//! `REACHD_CHAOS_SEED` picks other writes, questions and moments for the faults.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use tokio::time::sleep;
use tonic::Code;

use super::*;

/// The graph is a ring, so the model needs no search: two nodes are connected if an arc is whole.
const NODES: usize = 24;
const SESSIONS: usize = 2;
const WRITERS: usize = 6;
/// A round of all writers fits the request ids of a session, so a retry never applies twice.
const WRITES_PER_ROUND: usize = 10;
/// What an answer that is not stale may lag by.
const MAX_LAG: Duration = Duration::from_secs(3);
const BEAT: Duration = Duration::from_secs(1);

#[derive(Debug)]
struct Write {
    node: usize,
    mode: FailMode,
    expected: Option<u64>,
    receipt: FailBatchResponse,
    start: Instant,
    end: Instant,
}

#[derive(Debug)]
struct Read {
    pairs: Vec<[usize; 2]>,
    answer: CheckResponse,
    start: Instant,
}

/// What the clients of one session share.
struct Stage {
    name: String,
    replicas: Arc<Mutex<[Client; 3]>>,
    acknowledged: AtomicU64,
    is_over: AtomicBool,
}

impl Stage {
    fn at(&self, replica: usize) -> Session {
        self.replicas.lock().unwrap()[replica % 3].session("ring", &self.name)
    }

    async fn keep_writing(self: Arc<Self>) -> Vec<Write> {
        let mut writes = Vec::new();
        while !self.is_over.load(Ordering::Relaxed) {
            let seeds = writes.len() * WRITERS..(writes.len() + 1) * WRITERS;
            writes.push(join_all(seeds.map(|seed| self.write_round(seed))).await);
        }
        writes.into_iter().flatten().flatten().collect()
    }

    async fn write_round(&self, seed: usize) -> Vec<Write> {
        let (mut random, mut replica) = (draws(seed), seed);
        let mut writes = Vec::new();
        for step in 0..WRITES_PER_ROUND {
            let (node, start) = (random.random_range(0..NODES / 4) * 4, Instant::now());
            let mode = [FailMode::Add, FailMode::Restore][random.random_range(0..2)];
            let latest = self.acknowledged.load(Ordering::Relaxed);
            let expected = random.random_ratio(1, 4).then_some(latest);
            let batch = FailBatchRequest {
                request_id: format!("{seed} {step}"),
                expected_revision: expected,
                ..self.at(replica).batch(mode, &[&node.to_string()])
            };
            let receipt = loop {
                match self.at(replica).write(batch.clone()).await {
                    Ok(receipt) => break Some(receipt),
                    Err(error) if error.code() == Code::Aborted && expected.is_some() => {
                        break None;
                    }
                    Err(error) => assert!(is_outage(&error), "{error}"),
                }
                replica += 1;
                sleep(BEAT / 50).await;
            };
            writes.extend(receipt.map(|receipt| {
                (self.acknowledged).fetch_max(receipt.revision, Ordering::Relaxed);
                Write {
                    node,
                    mode,
                    expected,
                    receipt,
                    start,
                    end: Instant::now(),
                }
            }));
        }
        writes
    }

    async fn keep_reading(self: Arc<Self>, replica: usize) -> Vec<Read> {
        let mut random = draws(replica);
        let mut reads: Vec<Read> = Vec::new();
        while !self.is_over.load(Ordering::Relaxed) {
            sleep(BEAT / 100).await;
            let asked =
                Vec::from_iter((0..8).map(|_| [(); 2].map(|()| random.random_range(0..NODES))));
            let (session, start) = (self.at(replica), Instant::now());
            let names = asked.iter().map(|pair| pair.map(|node| node.to_string()));
            let mut request = session.question(pairs(names));
            if random.random() {
                request.min_revision = self.acknowledged.load(Ordering::Relaxed);
            }
            let answer = match session.client.rpc().check(request.clone()).await {
                Ok(answer) => answer.into_inner(),
                Err(error) if is_outage(&error) => continue,
                Err(error) => panic!("{error}"),
            };
            // Not even a restart takes a replica back.
            let before = reads.last().map_or(0, |read| read.answer.revision);
            assert!(answer.revision >= before.max(request.min_revision));
            let pairs = asked;
            reads.push(Read {
                pairs,
                answer,
                start,
            });
        }
        reads
    }
}

fn draws(stream: usize) -> StdRng {
    let seed = std::env::var("REACHD_CHAOS_SEED").map_or(0u64, |seed| seed.parse().unwrap());
    StdRng::seed_from_u64(seed.rotate_left(32) ^ stream as u64)
}

/// The codes of a store that is away, and those of a connection that breaks.
fn is_outage(error: &tonic::Status) -> bool {
    use Code::{Cancelled, Internal, Unavailable, Unknown};
    matches!(error.code(), Unavailable | Unknown | Cancelled | Internal)
}

fn verdict(down: &BTreeSet<usize>, [a, b]: [usize; 2]) -> Verdict {
    let between = down.range(a.min(b)..a.max(b)).count();
    if down.contains(&a) || down.contains(&b) {
        Verdict::EndpointDown
    } else if between == 0 || between == down.len() {
        Verdict::Connected
    } else {
        Verdict::CutOff
    }
}

/// Replays the writes in the order of their revisions, and returns what is down in the end.
fn check(mut writes: Vec<Write>, reads: &[Read]) -> BTreeSet<usize> {
    writes.sort_by_key(|write| write.receipt.revision);
    let (mut down, mut before) = (BTreeSet::new(), 0);
    let mut states = BTreeMap::from([(0, down.clone())]);
    let mut latest_start = writes[0].start;
    for write in &writes {
        assert!(before < write.receipt.revision, "{write:?}");
        assert!(
            write.expected.is_none_or(|seen| seen >= before),
            "{write:?}"
        );
        latest_start = latest_start.max(write.start);
        assert!(latest_start <= write.end, "out of order: {write:?}");
        match write.mode {
            FailMode::Add => down.insert(write.node),
            _ => down.remove(&write.node),
        };
        assert_eq!(write.receipt.failures as usize, down.len(), "{write:?}");
        before = write.receipt.revision;
        states.insert(before, down.clone());
    }
    for read in reads {
        let (_, down) = states.range(..=read.answer.revision).next_back().unwrap();
        let expected = read.pairs.iter().map(|&pair| verdict(down, pair));
        assert!(read.answer.verdicts().eq(expected), "{down:?}: {read:?}");
        let unseen = writes.partition_point(|write| write.receipt.revision <= read.answer.revision);
        let is_behind = (writes.get(unseen)).is_some_and(|write| write.end + MAX_LAG < read.start);
        assert!(read.answer.stale || !is_behind, "{read:?}");
    }
    down
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs etcd"]
async fn no_write_is_lost_and_no_verdict_is_wrong() {
    let mut cluster = Cluster::new(3);
    let mut servers = [(); 3].map(|()| cluster.replica(&[]));
    let replicas = Arc::new(Mutex::new(servers.each_ref().map(Server::client)));
    let ring = edge_list("ring", format!("{}0 {}", path_graph(NODES), NODES - 1));
    servers[0].client().load(ring.clone()).await.unwrap();

    let mut stages = Vec::new();
    for name in (0..SESSIONS).map(|session| session.to_string()) {
        let stage = Arc::new(Stage {
            name,
            replicas: replicas.clone(),
            acknowledged: 0.into(),
            is_over: false.into(),
        });
        for replica in 0..3 {
            let revision = stage.at(replica).set(&[]).await;
            stage.acknowledged.store(revision, Ordering::Relaxed);
        }
        let readers = [0, 1, 2].map(|replica| tokio::spawn(stage.clone().keep_reading(replica)));
        stages.push((tokio::spawn(stage.clone().keep_writing()), readers, stage));
    }

    // Every fault is followed by writes that get through.
    let mut random = draws(usize::MAX);
    let mut progress = async || {
        let latest = |stage: &Stage| stage.acknowledged.load(Ordering::Relaxed);
        for (_, _, stage) in &stages {
            let before = latest(stage);
            eventually(async || latest(stage) > before + 20).await;
        }
        sleep((BEAT / 4).mul_f64(random.random())).await;
    };
    for victim in 0..3 {
        servers[victim].kill();
        progress().await;
        cluster.etcd.leader().kill();
        servers[victim] = cluster.replica(&[]);
        replicas.lock().unwrap()[victim] = servers[victim].client();
        progress().await;
        let is_dead = |member: &&mut servers::Process| member.ask("GET /metrics").is_empty();
        (cluster.etcd.members.iter_mut().filter(is_dead)).for_each(|member| member.restart());
        if let Err(error) = servers[victim].client().load(ring.clone()).await {
            assert!(is_outage(&error), "{error}");
        }
        servers[(victim + 1) % 3].signal("STOP");
        sleep(if victim == 0 { MAX_LAG + BEAT } else { BEAT }).await;
        servers[(victim + 1) % 3].signal("CONT");
        progress().await;
    }

    for (writers, readers, stage) in stages {
        stage.is_over.store(true, Ordering::Relaxed);
        let writes = writers.await.unwrap();
        let reads = Vec::from_iter(join_all(readers).await.into_iter().flat_map(Result::unwrap));
        let stale = reads.iter().filter(|read| read.answer.stale).count();
        println!(
            "{} writes, {} reads, {stale} stale",
            writes.len(),
            reads.len()
        );
        let down = check(writes, &reads);
        for session in [0, 1, 2].map(|replica| stage.at(replica)) {
            let last = stage.acknowledged.load(Ordering::Relaxed);
            ask_from(&session, last).await.unwrap();
            let nodes = session.get().await.unwrap().nodes;
            assert_eq!(down, nodes.iter().map(|n| n.parse().unwrap()).collect());
        }
    }
}
