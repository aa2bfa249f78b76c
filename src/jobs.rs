//! The monitors and refreshers of a server, which a new config may replace while the server runs.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arc_swap::{ArcSwap, ArcSwapOption};
use tokio::sync::watch;
use tokio::task::AbortHandle;

use crate::catalog::Catalog;
use crate::monitor::Monitor;
use crate::monitor::settings::MonitorSettings;
use crate::refresh::Refresher;
use crate::topology::Quoted;

pub(crate) struct Jobs {
    catalog: Arc<Catalog>,
    monitors: ArcSwap<Vec<Arc<Monitor>>>,
    refreshers: ArcSwap<Vec<Arc<Refresher>>>,
    tasks: Mutex<Tasks>,
    /// Holds the message of the first task that has panicked.
    panic: watch::Sender<Option<String>>,
    /// Whether the config file was used when it was last read. It is absent without such a file.
    is_config_in_use: ArcSwapOption<bool>,
}

#[derive(Default)]
struct Tasks {
    /// By graph and session. A monitor stops when its sender is dropped.
    monitors: HashMap<(String, String), watch::Sender<Arc<MonitorSettings>>>,
    /// By graph.
    refreshers: HashMap<String, AbortHandle>,
}

impl Jobs {
    pub(crate) fn new(catalog: Arc<Catalog>) -> Self {
        Self {
            catalog,
            monitors: ArcSwap::default(),
            refreshers: ArcSwap::default(),
            tasks: Mutex::default(),
            panic: watch::Sender::new(None),
            is_config_in_use: ArcSwapOption::empty(),
        }
    }

    pub(crate) fn monitors(&self) -> Arc<Vec<Arc<Monitor>>> {
        self.monitors.load_full()
    }

    pub(crate) fn monitor(&self, graph: &str, session: &str) -> Option<Arc<Monitor>> {
        let is_wanted = |one: &MonitorSettings| one.graph == graph && one.session == session;
        let monitors = self.monitors.load();
        monitors
            .iter()
            .find(|one| is_wanted(&one.settings))
            .cloned()
    }

    pub(crate) fn refreshers(&self) -> Arc<Vec<Arc<Refresher>>> {
        self.refreshers.load_full()
    }

    pub(crate) fn refresher(&self, graph: &str) -> Option<Arc<Refresher>> {
        let refreshers = self.refreshers.load();
        refreshers.iter().find(|one| one.graph() == graph).cloned()
    }

    pub(crate) fn is_config_in_use(&self) -> Option<bool> {
        self.is_config_in_use.load().as_deref().copied()
    }

    pub(crate) fn set_config_in_use(&self, is_in_use: bool) {
        self.is_config_in_use.store(Some(Arc::new(is_in_use)));
    }

    /// Makes these the monitors that run. A monitor that keeps its graph and its session keeps its state.
    pub(crate) fn set_monitors(&self, all_settings: Vec<MonitorSettings>) {
        let mut tasks = self.tasks();
        let mut old_senders = std::mem::take(&mut tasks.monitors);
        let mut monitors = Vec::new();
        for settings in all_settings.into_iter().map(Arc::new) {
            let key = (settings.graph.clone(), settings.session.clone());
            let running = self.monitor(&key.0, &key.1).zip(old_senders.remove(&key));
            let (monitor, sender) = match running {
                Some((monitor, sender)) => {
                    sender.send_replace(settings.clone());
                    (monitor.with_settings(settings), sender)
                }
                None => {
                    let (sender, receiver) = watch::channel(settings.clone());
                    let monitor = Monitor::new(settings);
                    self.spawn(monitor.clone().run(self.catalog.clone(), receiver));
                    (monitor, sender)
                }
            };
            monitors.push(Arc::new(monitor));
            tasks.monitors.insert(key, sender);
        }
        for (graph, session) in old_senders.keys() {
            let stopped = self.monitor(graph, session);
            let open_incidents = stopped.map(|monitor| monitor.status().open_incidents);
            let (graph, session) = (Quoted(graph), Quoted(session));
            tracing::warn!(
                %graph, %session, open_incidents,
                "a monitor was removed; its session and its incidents stay as they are"
            );
        }
        self.monitors.store(Arc::new(monitors));
        self.share_alertmanagers();
    }

    /// Makes these the refreshers that run. Those that are running already go on undisturbed.
    pub(crate) fn set_refreshers(&self, refreshers: Vec<Arc<Refresher>>) {
        let mut tasks = self.tasks();
        for old in self.refreshers().iter() {
            if !refreshers.iter().any(|new| Arc::ptr_eq(new, old))
                && let Some(task) = tasks.refreshers.remove(old.graph())
            {
                task.abort();
            }
        }
        self.refreshers.store(Arc::new(refreshers));
        self.share_alertmanagers();
        for refresher in self.refreshers().iter() {
            let task = tasks.refreshers.entry(refresher.graph().to_owned());
            task.or_insert_with(|| self.spawn(refresher.clone().run()));
        }
    }

    /// Completes if a monitor or a refresher has panicked.
    pub(crate) async fn failure(&self) -> String {
        let mut panic = self.panic.subscribe();
        let message = panic.wait_for(Option::is_some).await.ok();
        message.and_then(|text| text.clone()).unwrap_or_default()
    }

    /// Gives each refresher the Alertmanagers of the monitors of its graph.
    fn share_alertmanagers(&self) {
        let monitors = self.monitors();
        for refresher in self.refreshers().iter() {
            let of_graph = (monitors.iter()).filter(|one| one.settings.graph == refresher.graph());
            let all = of_graph.flat_map(|one| &one.settings.alertmanagers);
            let by_url: HashMap<_, _> = all.map(|one| (one.to_string(), one.clone())).collect();
            refresher.set_alertmanagers(by_url.into_values().collect());
        }
    }

    fn spawn(&self, job: impl Future<Output = ()> + Send + 'static) -> AbortHandle {
        let (task, panic) = (tokio::spawn(job), self.panic.clone());
        let handle = task.abort_handle();
        tokio::spawn(async move {
            if let Err(error) = task.await
                && error.is_panic()
            {
                panic.send_replace(Some(error.to_string()));
            }
        });
        handle
    }

    fn tasks(&self) -> MutexGuard<'_, Tasks> {
        self.tasks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
