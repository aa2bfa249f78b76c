//! Keeps a graph in step with its file or its NetBox. `docs/guides/refresh.md` describes the behaviour.
//!
//! A [`check`] reads the [`source`], and asks the [`guard`] whether its content may replace the graph.
//! What the checks find goes into a [`report`] in the store. That report also names the one replica that
//! makes the checks, in its [`rounds`]. Every replica shows the report, and sends its [`alerts`].

mod alerts;
mod check;
mod guard;
mod report;
mod rounds;
mod source;

use std::sync::Arc;
use std::time::Duration;

use arc_swap::{ArcSwap, ArcSwapOption};

use crate::catalog::Catalog;
use crate::fetch::alertmanager::Alertmanager;
use check::Checker;
pub(crate) use check::{AcceptError, Change, EDITS_DROPPED};
use report::Finding;
pub(crate) use report::Report;
pub(crate) use source::{Content, GraphSource};

/// A changed file must stay the same for one interval before it is used, but within these bounds.
const MIN_SETTLE_TIME: Duration = Duration::from_secs(2);
const MAX_SETTLE_TIME: Duration = Duration::from_secs(30);

/// Follows the source of one graph.
pub(crate) struct Refresher {
    checker: Checker,
    interval: Duration,
    report: ArcSwap<Report>,
    /// What a check outside the rounds has found, until the rounds store it.
    first_finding: ArcSwapOption<Finding>,
    alertmanagers: ArcSwap<Vec<Alertmanager>>,
}

impl Refresher {
    /// Takes over the report that the store has for `graph`.
    pub(crate) async fn new(
        graph: &str,
        interval: Duration,
        source: Arc<dyn GraphSource>,
        catalog: Arc<Catalog>,
    ) -> Self {
        let stored = Report::load(&catalog, graph).await.ok().flatten();
        Self {
            checker: Checker {
                graph: graph.to_owned(),
                source,
                catalog,
            },
            interval,
            report: ArcSwap::from_pointee(stored.unwrap_or_else(Report::first)),
            first_finding: ArcSwapOption::empty(),
            alertmanagers: ArcSwap::default(),
        }
    }

    pub(crate) fn graph(&self) -> &str {
        &self.checker.graph
    }

    /// What is known of the source now.
    pub(crate) fn report(&self) -> Report {
        let served = self.checker.catalog.origin(self.graph());
        Report::clone(&self.report.load()).for_served(served)
    }

    pub(crate) fn set_alertmanagers(&self, alertmanagers: Vec<Alertmanager>) {
        self.alertmanagers.store(Arc::new(alertmanagers));
    }

    /// Makes the first check, for a server that starts or reloads its config. Returns the change that
    /// the caller should install, if there is one.
    pub(crate) async fn check_first(&self) -> anyhow::Result<Option<Change>> {
        let before = self.report();
        let outcome = self.checker.check(&before, MIN_SETTLE_TIME).await;
        let finding = match &outcome {
            Ok((finding, _)) => finding.clone(),
            Err(error) => Finding::failure(error),
        };
        self.report.store(Arc::new(before.after(&finding)));
        self.first_finding.store(Some(Arc::new(finding)));
        Ok(outcome?.1)
    }

    /// Installs a change that is held back, if the source still gives the content that `id` stands for.
    pub(crate) async fn accept(&self, id: &str) -> Result<(), AcceptError> {
        self.checker.accept(&self.report(), id).await
    }

    /// Runs for as long as it is polled.
    pub(crate) async fn run(self: Arc<Self>) {
        tokio::join!(rounds::run(&self), alerts::run(&self));
    }

    fn settle_time(&self) -> Duration {
        self.interval.clamp(MIN_SETTLE_TIME, MAX_SETTLE_TIME)
    }

    /// How often the report is exchanged with the store, and the alerts are sent.
    fn heartbeat(&self) -> Duration {
        (self.interval).clamp(Duration::from_millis(100), Duration::from_secs(15))
    }
}
