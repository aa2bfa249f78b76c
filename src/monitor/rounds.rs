//! The loop of a monitor: observe, decide, store, and then tell Alertmanager.
//!
//! Rounds start at whole multiples of the interval, so that all replicas decide for the same moments.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use tokio::time::{sleep, timeout};

use super::alerts::{self, Health, INCIDENT_LIFETIME_MS};
use super::cover::Covers;
use super::decision::{Decision, RESOLVE_ROUNDS, decide};
use super::history;
use super::logging::{log_changes, log_incidents};
use super::observation::{Observation, Samples};
use super::persistence::{Persistence, Saved};
use super::settings::{MonitorSettings, ms};
use super::status::Status;
use crate::analysis::Network;
use crate::analysis::incidents::Incident;
use crate::blocking::off_thread;
use crate::catalog::{Catalog, MinRevision, ReadHandle};
use crate::store::wall_clock;
use crate::topology::{NodeMatcher, Quoted};

const MAX_ATTEMPTS: usize = 3;
const MIN_SEND_TIMEOUT: Duration = Duration::from_secs(2);
const TRIM_INTERVAL_MS: u64 = 3_600_000;

pub(super) struct Rounds {
    settings: Arc<MonitorSettings>,
    catalog: Arc<Catalog>,
    persistence: Persistence,
    /// With the version of the graph that it was built from.
    matcher: Option<(u64, Arc<NodeMatcher>)>,
    covers: Covers,
    health: Health,
    /// Incidents that this process sent and that the state no longer has, each with when it was given up.
    withdrawn: Vec<(Incident, u64)>,
    /// The incidents of `MonitorState::ended` that are in the history, and known to every Alertmanager.
    finished: Vec<u64>,
    latest_round: Option<u64>,
    /// How long the round before took, or 0 if it had no evidence.
    previous_round_ms: u64,
    trimmed_at: u64,
}

fn now_ms() -> u64 {
    wall_clock().as_millis() as u64
}

impl Rounds {
    pub(super) fn new(settings: Arc<MonitorSettings>, catalog: Arc<Catalog>) -> Self {
        Self {
            persistence: Persistence::new(settings.clone(), catalog.clone()),
            settings,
            catalog,
            matcher: None,
            covers: Covers::default(),
            health: Health::default(),
            withdrawn: Vec::new(),
            finished: Vec::new(),
            latest_round: None,
            previous_round_ms: 0,
            trimmed_at: 0,
        }
    }

    /// The graph and the session must stay the same. All that the rounds remember is kept.
    pub(super) fn change_settings(&mut self, settings: Arc<MonitorSettings>) {
        // The present covers were made to last for the old interval, so the next round starts at once.
        if settings.interval != self.settings.interval {
            self.latest_round = None;
        }
        self.persistence.settings = settings.clone();
        self.settings = settings;
    }

    /// Runs the round that starts at `now`.
    pub(super) async fn run(&mut self, now: u64, before: &Status) -> Status {
        let mut status = Status {
            blind: None,
            problems: Vec::new(),
            own_time: Duration::ZERO,
            ..before.clone()
        };
        let samples = Samples::fetch(&self.settings).await;
        let graph = self
            .catalog
            .read_graph(&self.settings.graph, MinRevision::ANY)
            .await;
        let observation = match (samples, &graph) {
            (Ok(samples), Ok(graph)) => self.observe(samples, graph, &mut status).await,
            (Err(error), _) => Err(error),
            (_, Err(error)) => Err(anyhow::anyhow!("{error}")),
        };
        let observation = observation.map_err(|error| status.blind = Some(format!("{error:#}")));
        let network = graph.ok().map(|graph| graph.network().clone());
        let observed = observation.ok().map(Arc::new).zip(network.clone());

        self.decide_and_store(observed.as_ref(), now, &mut status)
            .await;
        let all_were_told = self.tell(observed, network, now, &mut status).await;
        self.archive(all_were_told, now, &mut status).await;
        self.previous_round_ms = match status.blind {
            None => now_ms().saturating_sub(now),
            Some(_) => 0,
        };

        let state = &self.persistence.state;
        status.open_incidents = state.tracker.incidents.len();
        status.unstored = (!self.persistence.is_stored()).then(|| state.clone());
        log_changes(&self.settings, before, &status);
        status
    }

    /// The first round starts at once. Rounds that have been missed are not made up for.
    pub(super) async fn wait_for_round(&mut self) -> u64 {
        let (now, interval) = (now_ms(), ms(self.settings.interval).max(1));
        let start = match self.latest_round {
            None => now,
            Some(latest) if latest == now.next_multiple_of(interval) => latest + interval,
            Some(_) => now.next_multiple_of(interval),
        };
        sleep(Duration::from_millis(start - now)).await;
        // The process may have been stopped meanwhile, or the clock may have been set.
        let now = now_ms();
        let start = if now.abs_diff(start) < interval {
            start
        } else {
            now - now % interval
        };
        *self.latest_round.insert(start)
    }

    async fn observe(
        &mut self,
        mut samples: Samples,
        graph: &ReadHandle,
        status: &mut Status,
    ) -> anyhow::Result<Observation> {
        status.problems.append(&mut samples.problems);
        let known = self
            .matcher
            .take()
            .filter(|(version, _)| *version == graph.graph_version());
        let (settings, network, start) = (
            self.settings.clone(),
            graph.network().clone(),
            Instant::now(),
        );
        let (matcher, observation) = off_thread(move || {
            let matcher = known.map_or_else(
                || Arc::new(NodeMatcher::new(network.topology())),
                |known| known.1,
            );
            let observation = samples.observe(network.topology(), &matcher, &settings);
            (matcher, observation)
        })
        .await;
        self.matcher = Some((graph.graph_version(), matcher));
        status.own_time += start.elapsed();
        let observation = observation?;
        status.coverage = Arc::new(observation.coverage.clone());
        anyhow::ensure!(
            observation.coverage.answering_nodes + observation.coverage.silent_nodes > 0,
            "no series of {} matches a node; run `reachd preflight`",
            Quoted(&self.settings.nodes_up)
        );
        Ok(observation)
    }

    async fn decide_and_store(
        &mut self,
        observed: Option<&(Arc<Observation>, Network)>,
        now: u64,
        status: &mut Status,
    ) {
        let observed_before = status.observed_at;
        for attempt in 1..=MAX_ATTEMPTS {
            let lost = self.persistence.load(observed_before).await;
            self.withdrawn
                .extend(lost.into_iter().map(|incident| (incident, now)));

            let (earlier, settings) = (self.persistence.state.clone(), self.settings.clone());
            let (observed, finished, start) =
                (observed.cloned(), self.finished.clone(), Instant::now());
            let decision = off_thread(move || decide(earlier, observed, &finished, &settings, now));
            let Decision {
                next,
                failures,
                coverage,
            } = decision.await;
            status.own_time += start.elapsed();
            if let Some(coverage) = coverage {
                (status.coverage, status.observed_at) = (Arc::new(coverage), Some(now));
            }
            let earlier = self.persistence.state.clone();
            match self
                .persistence
                .save(next, failures, attempt < MAX_ATTEMPTS)
                .await
            {
                Saved::Conflict => continue,
                Saved::Failed(cause) => status
                    .problems
                    .push(format!("incidents are not stored: {cause}")),
                Saved::Yes => {}
            }
            return log_incidents(&self.settings, &earlier, &self.persistence.state);
        }
    }

    /// Returns whether every Alertmanager has taken the incidents.
    async fn tell(
        &mut self,
        observed: Option<(Arc<Observation>, Network)>,
        network: Option<Network>,
        now: u64,
        status: &mut Status,
    ) -> bool {
        let resend_ms = RESOLVE_ROUNDS * ms(self.settings.interval);
        let (settings, state) = (self.settings.clone(), self.persistence.state.clone());
        // An incident that has fired again has the same id. To resolve it would swallow its page.
        let is_open = |one: &Incident| state.tracker.incidents.contains_key(&one.id);
        self.withdrawn
            .retain(|(one, at)| now < at + resend_ms && !is_open(one));
        let round_ms = self.previous_round_ms.max(now_ms().saturating_sub(now));
        let (mut covers, withdrawn) = (std::mem::take(&mut self.covers), self.withdrawn.clone());
        let (warnings, start) = (self.health.alerts(&settings, status, now), Instant::now());
        let (covers, first, second) = off_thread(move || {
            let topology = network.as_ref().map(Network::topology);
            let open = state
                .tracker
                .incidents
                .values()
                .map(|incident| (incident, None));
            let ended = state
                .ended
                .iter()
                .chain(&withdrawn)
                .map(|(incident, at)| (incident, Some(*at)));
            let page = |(incident, closed_at)| {
                alerts::incident(&settings, incident, topology, closed_at, now)
            };
            let first = Vec::from_iter(open.chain(ended).map(page).chain(warnings));
            let second = observed.map(|(observation, network)| {
                covers.renew(
                    &settings,
                    &state.tracker,
                    &observation,
                    network.topology(),
                    now,
                    round_ms,
                )
            });
            (covers, first, second.unwrap_or_default())
        })
        .await;
        self.covers = covers;
        status.own_time += start.elapsed();

        // An Alertmanager gets the covers only after it has taken the incidents that they stand for.
        let patience = self.settings.interval.max(MIN_SEND_TIMEOUT);
        let sends = self
            .settings
            .alertmanagers
            .iter()
            .map(async |alertmanager| {
                alertmanager.send(&first, patience).await?;
                alertmanager.send(&second, patience).await
            });
        let outcomes = join_all(sends).await;
        status.covered_series = if outcomes.iter().any(Result::is_ok) {
            second.len()
        } else {
            0
        };
        let errors = Vec::from_iter(
            outcomes
                .into_iter()
                .filter_map(Result::err)
                .map(|error| error.to_string()),
        );
        status.problems.extend_from_slice(&errors);
        errors.is_empty()
    }

    /// Copies the incidents that have ended to the history. A later round takes them out of the state.
    async fn archive(&mut self, all_were_told: bool, now: u64, status: &mut Status) {
        let (state, patience) = (self.persistence.state.clone(), self.persistence.timeout());
        self.finished
            .retain(|&id| state.ended.iter().any(|(incident, _)| incident.id == id));
        // An alert that is not repeated ends by itself, so an Alertmanager is not waited for any longer.
        let is_told = |closed_at: u64| all_were_told || now > closed_at + INCIDENT_LIFETIME_MS;
        let new = state
            .ended
            .iter()
            .filter(|(one, at)| !self.finished.contains(&one.id) && is_told(*at));
        let new = Vec::from_iter(new.map(|(incident, _)| incident.clone()));
        let (ids, is_trim_due) = (
            Vec::from_iter(new.iter().map(|one| one.id)),
            now.abs_diff(self.trimmed_at) >= TRIM_INTERVAL_MS,
        );
        let archive = async {
            if !new.is_empty() {
                history::add(&self.catalog, &self.settings, new).await?;
            }
            if is_trim_due && status.blind.is_none() {
                history::trim(&self.catalog, &self.settings, state.longest_ms, now).await?;
                self.trimmed_at = now;
            }
            anyhow::Ok(())
        };
        match timeout(patience, archive)
            .await
            .map_err(Into::into)
            .and_then(|outcome| outcome)
        {
            Ok(()) => self.finished.extend(ids),
            Err(error) => status
                .problems
                .push(format!("the history is not stored: {error:#}")),
        }
        self.health.note_problems(&status.problems);
    }
}
