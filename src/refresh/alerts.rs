//! The warnings about a graph that has stopped following its source.

use std::collections::BTreeMap;
use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::sleep;

use super::Refresher;
use super::report::{Report, now_ms};
use crate::fetch::alertmanager::OutgoingAlert;

/// One failed check is no reason for an alert. It is sent once the graph is this many intervals old.
const FAULT_INTERVALS: u32 = 2;
/// A check that has reported nothing gets this much longer, because a large NetBox is slow to read.
const CHECK_TIME: Duration = Duration::from_secs(600);
/// An alert that is not repeated ends after this long.
const LIFETIME_MS: u64 = 120_000;
const SEND_TIMEOUT: Duration = Duration::from_secs(5);

pub(super) async fn run(refresher: &Refresher) {
    let mut firing = Vec::<OutgoingAlert>::new();
    loop {
        let (report, now) = (refresher.report(), now_ms());
        let next = Vec::from_iter(warning(refresher.graph(), refresher.interval, &report, now));
        firing.retain(|old| next.iter().all(|new| new.labels != old.labels));
        firing.iter_mut().for_each(|over| over.ends_at_ms = now);
        let alerts = [&firing[..], &next].concat();
        firing = next;
        if !alerts.is_empty() {
            let alertmanagers = refresher.alertmanagers.load_full();
            let sends = (alertmanagers.iter()).map(|one| one.send(&alerts, SEND_TIMEOUT));
            for error in join_all(sends).await.into_iter().filter_map(Result::err) {
                tracing::debug!(graph = refresher.graph(), "an alert was not sent: {error}");
            }
        }
        sleep(refresher.heartbeat()).await;
    }
}

fn warning(graph: &str, interval: Duration, report: &Report, now: u64) -> Option<OutgoingAlert> {
    let (age, patience) = (report.age(), FAULT_INTERVALS * interval);
    let (name, description) = match (&report.held_back, &report.problem) {
        (Some(held_back), _) => (
            "ReachdRefreshHeldBack",
            format!(
                "A refresh is held back, because {}. Mend the source, or run: reachd remote accept {graph} {}",
                held_back.reason,
                held_back.id()
            ),
        ),
        (_, Some(problem)) if age >= patience => ("ReachdRefreshFailing", problem.clone()),
        _ if age >= patience + CHECK_TIME => (
            "ReachdRefreshFailing",
            "The source does not answer, or the graph is still being built.".to_owned(),
        ),
        _ => return None,
    };
    let age = humantime::format_duration(Duration::from_secs(age.as_secs()));
    let summary = format!("reachd's graph {graph} is {age} old, and does not follow its source");
    let labels = [
        ("alertname", name),
        ("graph", graph),
        ("severity", "warning"),
    ];
    Some(OutgoingAlert {
        labels: (labels.map(|(key, value)| (key.to_owned(), value.to_owned()))).into(),
        annotations: BTreeMap::from([
            ("summary".to_owned(), summary),
            ("description".to_owned(), description),
        ]),
        starts_at_ms: report.current_at.min(now),
        ends_at_ms: now + LIFETIME_MS,
        generator_url: String::new(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_is_sent_after_two_intervals_and_a_check_that_hangs_somewhat_later() {
        let summary = |minutes: u64, problem: Option<&str>| {
            let report = Report {
                current_at: now_ms() - minutes * 60_000,
                problem: problem.map(str::to_owned),
                ..Report::default()
            };
            let alert = warning("net", Duration::from_secs(300), &report, now_ms());
            alert.map(|alert| alert.annotations["summary"].clone())
        };
        assert_eq!(summary(6, Some("no such file")), None);
        assert!(
            summary(11, Some("no such file"))
                .unwrap()
                .contains("is 11m")
        );
        assert_eq!(summary(11, None), None);
        assert!(summary(21, None).unwrap().contains("is 21m"));
    }
}
