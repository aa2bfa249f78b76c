//! `ListIncidents`, `GetDowntime` and `GetMonitor`.

use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use prost::Message;
use prost_types::Timestamp;
use tonic::Result;

use super::Call;
use super::paging::{self, Pager};
use crate::analysis::incidents::{Cause, Incident, IncidentKind};
use crate::blocking::{inline_if, off_thread};
use crate::catalog::{CatalogError, ReadHandle};
use crate::monitor::history::{Incidents, Window};
use crate::monitor::{Monitor, summary};
use crate::proto;
use crate::server::status;
use crate::store::wall_clock;
use crate::topology::{LinkRef, Topology};

/// An incident with more nodes than this is described off the async threads.
const MAX_INLINE_NODES: usize = 64;

/// Where the incidents of a session come from.
struct Source {
    /// A handle on the session, or on its graph until the monitor has made the session.
    read: ReadHandle,
    monitor: Option<Arc<Monitor>>,
}

impl Call {
    pub async fn list_incidents(
        self,
        request: proto::ListIncidentsRequest,
    ) -> Result<proto::ListIncidentsResponse> {
        let parse = |text: &str| (!text.is_empty()).then(|| summary::parse_id(text));
        let wanted = parse(&request.id)
            .map(|id| id.ok_or_else(|| status::bad_field("id", "it is not the id of an incident")));
        let below = parse(&request.page_token).map(|id| id.ok_or_else(paging::foreign_token));
        let (wanted, below) = (wanted.transpose()?, below.transpose()?);
        let window = Window {
            below: wanted
                .map(|id| id.saturating_add(1))
                .or(below)
                .unwrap_or(u64::MAX),
            only_open: request.open,
            ..window(request.since, request.until)?
        };
        let names = (&*request.graph, &*request.session);
        let Source { read, monitor } = self.source(names, request.min_revision).await?;
        let mut response = proto::ListIncidentsResponse {
            blind: monitor
                .as_ref()
                .is_some_and(|one| one.status().blind.is_some()),
            stale: read.is_stale(),
            ..Default::default()
        };
        let list = async {
            let _permit = self.catalog().admit_analysis()?;
            let mut incidents = Incidents::open(
                self.catalog(),
                names,
                Some(&read),
                monitor.as_deref(),
                window,
            )
            .await?;
            let (size, mut bytes) = (paging::page_size(request.page_size), 0);
            while let Some(incident) = incidents.next().await? {
                if wanted.is_some_and(|id| id != incident.id) {
                    break;
                }
                if let Some(last) = response.incidents.last()
                    && (response.incidents.len() == size || bytes > paging::MAX_PAGE_BYTES)
                {
                    response.next_page_token = last.id.clone();
                    break;
                }
                let (is_quick, read) = (incident.nodes.len() <= MAX_INLINE_NODES, read.clone());
                let described =
                    inline_if(is_quick, move || describe(&incident, read.topology())).await;
                bytes += described.encoded_len();
                response.incidents.push(described);
            }
            Ok::<_, CatalogError>(response)
        };
        self.deadline.cut_call(list).await
    }

    pub async fn get_downtime(
        self,
        request: proto::GetDowntimeRequest,
    ) -> Result<proto::GetDowntimeResponse> {
        let pager = Pager::new(request.page_size, &request.page_token)?;
        let mut response = self.whole_downtime(request).await?;
        off_thread(move || {
            let rest = response
                .nodes
                .into_iter()
                .filter(|row| *row.node > *pager.after());
            (response.nodes, response.next_page_token) = pager.page(rest, |row| &row.node);
            Ok(response)
        })
        .await
    }

    /// The report in one piece, whatever the request says of pages.
    pub async fn whole_downtime(
        &self,
        request: proto::GetDowntimeRequest,
    ) -> Result<proto::GetDowntimeResponse> {
        let mut window = window(request.since, request.until)?;
        window.until = window.until.min(wall_clock().as_millis() as u64);
        let names = (&*request.graph, &*request.session);
        let Source { read, monitor } = self.source(names, request.min_revision).await?;
        let add_up = async {
            let _permit = self.catalog().admit_analysis()?;
            Incidents::open(
                self.catalog(),
                names,
                Some(&read),
                monitor.as_deref(),
                window,
            )
            .await?
            .downtime()
            .await
        };
        let seconds = |ms| ms as f64 / 1_000.0;
        let rows = self
            .deadline
            .cut_call(add_up)
            .await?
            .into_iter()
            .map(|(node, total)| proto::NodeDowntime {
                node,
                down_seconds: seconds(total.down_ms),
                unreachable_seconds: seconds(total.unreachable_ms),
                incidents: total.incidents,
            });
        Ok(proto::GetDowntimeResponse {
            nodes: rows.collect(),
            until: Some(timestamp(window.until)),
            next_page_token: String::new(),
            stale: read.is_stale(),
        })
    }

    pub async fn get_monitor(
        self,
        request: proto::GetMonitorRequest,
    ) -> Result<proto::GetMonitorResponse> {
        let names = (&*request.graph, &*request.session);
        let Source { read, monitor } = self.source(names, request.min_revision).await?;
        let status = monitor
            .ok_or_else(|| status::no_monitor(names.0, names.1))?
            .status();
        let coverage = &status.coverage;
        let unmatched = coverage
            .unmatched
            .first
            .iter()
            .map(|one| proto::UnmatchedSeries {
                series: one.series.clone(),
                reason: one.reason.clone(),
                down: one.is_down,
            });
        Ok(proto::GetMonitorResponse {
            blind: status.blind.is_some(),
            problems: status
                .blind
                .iter()
                .chain(&status.problems)
                .cloned()
                .collect(),
            observed_at: status.observed_at.map(timestamp),
            open_incidents: status.open_incidents as u64,
            covered_series: status.covered_series as u64,
            node_series: coverage.node_series as u64,
            port_series: coverage.port_series as u64,
            answering_nodes: coverage.answering_nodes as u64,
            silent_nodes: coverage.silent_nodes as u64,
            unprobed_nodes: coverage.unprobed.count as u64,
            unmatched_series: coverage.unmatched.count as u64,
            unmatched: unmatched.collect(),
            unexpected_nodes: coverage.unexpected_nodes.first.clone(),
            unexpected_links: coverage
                .unexpected_links
                .first
                .iter()
                .cloned()
                .map(Into::into)
                .collect(),
            stale: read.is_stale(),
        })
    }

    async fn source(&self, (graph, session): (&str, &str), min_revision: u64) -> Result<Source> {
        let monitor = self.app.jobs.monitor(graph, session);
        let read = match self
            .catalog()
            .read_session(graph, session, self.at_least(min_revision))
            .await
        {
            Err(CatalogError::NoSession { .. }) if monitor.is_some() && min_revision == 0 => {
                self.read_graph(graph, 0).await?
            }
            outcome => outcome?,
        };
        Ok(Source { read, monitor })
    }
}

fn window(since: Option<Timestamp>, until: Option<Timestamp>) -> Result<Window> {
    let ms = |time: Timestamp| {
        (time.seconds.saturating_mul(1_000))
            .saturating_add((time.nanos / 1_000_000).into())
            .max(0) as u64
    };
    let (since, until) = (since.map_or(0, ms), until.map_or(u64::MAX, ms));
    if until < since {
        return Err(status::bad_field("until", "it is before since"));
    }
    Ok(Window {
        since,
        until,
        below: u64::MAX,
        only_open: false,
    })
}

fn timestamp(ms: u64) -> Timestamp {
    (UNIX_EPOCH + Duration::from_millis(ms)).into()
}

fn describe(incident: &Incident, topology: &Topology) -> proto::Incident {
    let nodes = |causes: &[Cause<String>]| causes.iter().map(|cause| cause.name.clone()).collect();
    let links = |causes: &[Cause<LinkRef>]| {
        causes
            .iter()
            .map(|cause| cause.name.clone().into())
            .collect()
    };
    let behind_by = |key| {
        let counts = summary::behind_by(incident, key, topology).into_iter();
        counts
            .map(|(value, count)| (value.to_owned(), count as u64))
            .collect()
    };
    // A cause that failed earlier belongs to an older incident too.
    let causes = incident.cause_nodes.iter().map(|cause| &cause.name);
    let covered = std::collections::BTreeSet::from_iter(incident.nodes.keys().chain(causes));
    let kind = match incident.kind {
        IncidentKind::Down => proto::IncidentKind::Down,
        IncidentKind::StillForwards => proto::IncidentKind::StillForwards,
        IncidentKind::NoPath => proto::IncidentKind::NoPath,
        IncidentKind::Scattered => proto::IncidentKind::Scattered,
    };
    proto::Incident {
        id: summary::id(incident.id),
        kind: kind.into(),
        summary: summary::headline(incident, Some(topology)),
        description: summary::description(incident, Some(topology)),
        started_at: Some(timestamp(incident.started_at())),
        fired_at: Some(timestamp(incident.fired_at)),
        ended_at: incident.ended_at.map(timestamp),
        cause_nodes: nodes(&incident.cause_nodes),
        cause_links: links(&incident.cause_links),
        suspects: nodes(&incident.suspects),
        suspect_links: links(&incident.suspect_links),
        nodes: covered.into_iter().cloned().collect(),
        silent_nodes: incident.silent_nodes().count() as u64,
        behind_by_site: behind_by("site"),
        behind_by_role: behind_by("role"),
    }
}
