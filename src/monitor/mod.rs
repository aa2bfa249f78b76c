//! Turns the probes that Prometheus has into incidents, and sends them to Alertmanager.
//!
//! The decisions are made by the [`Tracker`](crate::analysis::incidents::Tracker), a pure function. Around
//! it, each of the [`rounds`] makes an [`observation`], keeps the [`state`] in the monitor's session, and
//! sends [`alerts`]. Incidents that have ended go to the [`history`].

mod alerts;
mod cover;
mod decision;
pub(crate) mod history;
mod logging;
pub(crate) mod matching;
pub(crate) mod observation;
mod persistence;
mod rounds;
pub(crate) mod settings;
mod state;
pub(crate) mod status;
pub(crate) mod summary;

use std::sync::Arc;

use arc_swap::ArcSwap;
use tokio::sync::watch;

use crate::catalog::Catalog;
use settings::MonitorSettings;
use status::Status;

/// One monitor of a server.
#[derive(Clone)]
pub(crate) struct Monitor {
    pub(crate) settings: Arc<MonitorSettings>,
    status: Arc<ArcSwap<Status>>,
}

impl Monitor {
    pub(crate) fn new(settings: Arc<MonitorSettings>) -> Self {
        let status = Arc::default();
        Self { settings, status }
    }

    /// The same monitor, as it is seen once its rounds have been sent `settings`.
    pub(crate) fn with_settings(&self, settings: Arc<MonitorSettings>) -> Self {
        let status = self.status.clone();
        Self { settings, status }
    }

    /// What its latest round on this server found.
    pub(crate) fn status(&self) -> Arc<Status> {
        self.status.load_full()
    }

    /// Runs until the sender of `settings` is dropped. New settings take effect between two rounds.
    pub(crate) async fn run(
        self,
        catalog: Arc<Catalog>,
        mut settings: watch::Receiver<Arc<MonitorSettings>>,
    ) {
        let mut rounds = rounds::Rounds::new(self.settings.clone(), catalog);
        loop {
            tokio::select! {
                biased;
                change = settings.changed() => match change {
                    Ok(()) => rounds.change_settings(settings.borrow_and_update().clone()),
                    Err(_) => return,
                },
                now = rounds.wait_for_round() => {
                    let status = rounds.run(now, &self.status()).await;
                    self.status.store(Arc::new(status));
                }
            }
        }
    }
}
