//! What the checks of a source have found, and its stored form, which `docs/reference/storage.md` lays out.

use std::time::Duration;

use prost::Message;
use tokio::time::timeout;

use super::guard::HeldBack;
use crate::catalog::Catalog;
use crate::store::wall_clock;

const STORE_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_PROBLEM_CHARS: usize = 2_000;

/// Times are milliseconds since 1970.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Report {
    /// When the graph was last known to follow its source.
    #[prost(uint64, tag = "1")]
    pub(crate) current_at: u64,
    /// When the latest check ended.
    #[prost(uint64, tag = "2")]
    pub(super) checked_at: u64,
    /// Why that check failed, if it did.
    #[prost(string, optional, tag = "3")]
    pub(crate) problem: Option<String>,
    #[prost(message, optional, tag = "4")]
    pub(crate) held_back: Option<HeldBack>,
    /// Whether every file ended with a line break at `current_at`.
    #[prost(bool, tag = "5")]
    pub(super) has_whole_lines: bool,
    /// The process that makes the checks.
    #[prost(fixed64, tag = "6")]
    pub(super) checker: u64,
    /// When that process last wrote the report.
    #[prost(uint64, tag = "7")]
    pub(super) written_at: u64,
}

/// The outcome of one check.
#[derive(Clone)]
pub(super) enum Finding {
    /// The graph follows its source.
    Current {
        has_whole_lines: bool,
    },
    HeldBack(HeldBack),
    Failure(String),
}

impl Finding {
    pub(super) fn failure(error: &anyhow::Error) -> Self {
        let text = format!("{error:#}");
        Self::Failure(text.chars().take(MAX_PROBLEM_CHARS).collect())
    }
}

pub(super) fn now_ms() -> u64 {
    wall_clock().as_millis() as u64
}

/// The number by which a report names this process.
pub(super) fn this_process() -> u64 {
    static NUMBER: std::sync::LazyLock<u64> = std::sync::LazyLock::new(rand::random);
    *NUMBER
}

impl Report {
    /// For a graph that has never been checked. Its age counts from now.
    pub(super) fn first() -> Self {
        Self {
            current_at: now_ms(),
            ..Self::default()
        }
    }

    pub(crate) fn age(&self) -> Duration {
        Duration::from_millis(now_ms().saturating_sub(self.current_at))
    }

    pub(crate) fn is_checked_here(&self) -> bool {
        self.checker == this_process()
    }

    /// The report after a check that has just ended.
    pub(super) fn after(mut self, finding: &Finding) -> Self {
        (self.checked_at, self.problem, self.held_back) = (now_ms(), None, None);
        match finding.clone() {
            Finding::Current { has_whole_lines } => {
                (self.current_at, self.has_whole_lines) = (self.checked_at, has_whole_lines);
            }
            Finding::HeldBack(held_back) => self.held_back = Some(held_back),
            Finding::Failure(problem) => self.problem = Some(problem),
        }
        self
    }

    /// Any replica may accept a change without writing the report. The `origin` of the graph shows that.
    pub(super) fn for_served(mut self, origin: Option<u64>) -> Self {
        let accepted = self.held_back.take_if(|one| Some(one.digest) == origin);
        if accepted.is_some() {
            (self.current_at, self.has_whole_lines) = (self.checked_at, false);
        }
        self
    }

    /// A damaged report counts as absent, because the next check can replace it.
    pub(super) async fn load(catalog: &Catalog, graph: &str) -> anyhow::Result<Option<Self>> {
        let bytes = timeout(STORE_TIMEOUT, catalog.read_refresh_report(graph)).await??;
        Ok(bytes.and_then(|bytes| Self::decode(&*bytes).ok()))
    }

    pub(super) async fn save(&self, catalog: &Catalog, graph: &str) -> anyhow::Result<()> {
        let put = catalog.put_refresh_report(graph, self.encode_to_vec());
        Ok(timeout(STORE_TIMEOUT, put).await??)
    }
}
