//! The loop that starts the checks of a source, on one replica at a time.
//!
//! The replica that the stored report names writes that report again at each heartbeat. If it stops, any
//! other replica writes its own name there, and starts checking once it has read that name back. So two
//! replicas may check for a moment. That is safe, because a change is installed only over the graph that
//! it was compared with.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::sleep;

use super::Refresher;
use super::report::{Finding, Report, now_ms, this_process};
use crate::blocking::join;

/// A replica takes over after this many missed heartbeats, but not sooner than `MIN_TAKEOVER_TIME`.
const TAKEOVER_HEARTBEATS: u32 = 4;
const MIN_TAKEOVER_TIME: Duration = Duration::from_secs(3);

pub(super) async fn run(refresher: &Refresher) {
    let mut finding = refresher.first_finding.swap(None).map(Arc::unwrap_or_clone);
    // It holds at most one check, which runs aside so that a slow source misses no heartbeat.
    let mut running = JoinSet::new();
    let mut logged = Report::default();
    loop {
        let may_check = match refresher.checker.catalog.is_replica() {
            true => exchange_report(refresher, finding.take()).await,
            false => keep_report(refresher, finding.take()).await,
        };
        let report = refresher.report();
        log_changes(refresher.graph(), &logged, &report);
        logged = report.clone();

        let since_check = Duration::from_millis(now_ms().abs_diff(report.checked_at));
        let mut pause = refresher.heartbeat();
        match refresher.interval.saturating_sub(since_check) {
            _ if !may_check || !running.is_empty() => {}
            Duration::ZERO => {
                let (checker, settle_time) = (refresher.checker.clone(), refresher.settle_time());
                running.spawn(async move { checker.refresh(&report, settle_time).await });
            }
            until_due => pause = pause.min(until_due),
        }
        tokio::select! {
            Some(ended) = running.join_next() => finding = Some(join(ended).await),
            () = sleep(pause) => {}
        }
    }
}

/// A single server stores its report only so that it knows the age of the graph after a restart.
async fn keep_report(refresher: &Refresher, finding: Option<Finding>) -> bool {
    if let Some(finding) = finding {
        publish(refresher, refresher.report().after(&finding)).await;
    }
    true
}

/// Returns whether this replica is the one that checks.
async fn exchange_report(refresher: &Refresher, finding: Option<Finding>) -> bool {
    let (catalog, graph) = (&refresher.checker.catalog, refresher.graph());
    let takeover_time = (TAKEOVER_HEARTBEATS * refresher.heartbeat()).max(MIN_TAKEOVER_TIME);
    let is_abandoned =
        |stored: &Report| now_ms().abs_diff(stored.written_at) > takeover_time.as_millis() as u64;
    let may_check = match Report::load(catalog, graph).await {
        Ok(Some(stored)) => {
            let (is_own, is_abandoned) = (stored.is_checked_here(), is_abandoned(&stored));
            refresher.report.store(Arc::new(stored));
            if !is_own && !is_abandoned {
                return false;
            }
            is_own
        }
        // A graph that has been deleted can have no report until a check has loaded it again.
        Ok(None) => catalog.origin(graph).is_none(),
        Err(error) => {
            let failure = Finding::failure(&error.context("cannot read the store"));
            let report = refresher.report().after(&failure);
            refresher.report.store(Arc::new(report));
            return false;
        }
    };
    let report = finding.iter().fold(refresher.report(), Report::after);
    publish(refresher, report).await;
    may_check
}

/// Shows `report` on this server, and stores it under the name of this process.
async fn publish(refresher: &Refresher, mut report: Report) {
    (report.checker, report.written_at) = (this_process(), now_ms());
    refresher.report.store(Arc::new(report.clone()));
    let graph = refresher.graph();
    if let Err(error) = report.save(&refresher.checker.catalog, graph).await {
        tracing::debug!(graph, "the report of the refresh is not stored: {error:#}");
    }
}

/// A fault is logged when it begins or changes, however long it lasts.
fn log_changes(graph: &str, before: &Report, after: &Report) {
    if let Some(problem) = &after.problem {
        if after.problem != before.problem {
            tracing::warn!(graph, "cannot refresh, so the old graph stays: {problem}");
        }
    } else if let Some(held_back) = &after.held_back {
        if after.held_back != before.held_back {
            tracing::warn!(
                graph,
                "a refresh is held back, because {}; mend the source, or run `reachd remote accept {graph} {}`",
                held_back.reason,
                held_back.id()
            );
        }
    } else if before.problem.is_some() || before.held_back.is_some() {
        tracing::info!(graph, "the graph follows its source again");
    }
}
