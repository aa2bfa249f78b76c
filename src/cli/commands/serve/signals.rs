//! The signals that a server handles. Each is caught from the moment that its function is called.

use std::io;
use std::sync::Arc;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::server::AccessControl;

/// Completes on SIGINT or SIGTERM.
#[cfg(unix)]
pub(super) fn stop() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => tracing::info!("stopping on SIGINT"),
            _ = terminate.recv() => tracing::info!("stopping on SIGTERM"),
        }
    })
}

/// Every SIGHUP. Several that arrive before the next one is asked for count as one.
pub(super) struct Hangups(#[cfg(unix)] Signal);

#[cfg(unix)]
impl Hangups {
    pub(super) fn new() -> io::Result<Self> {
        signal(SignalKind::hangup()).map(Self)
    }

    pub(super) async fn next(&mut self) -> Option<()> {
        self.0.recv().await
    }
}

#[cfg(windows)]
impl Hangups {
    pub(super) fn new() -> io::Result<Self> {
        Ok(Self())
    }

    pub(super) async fn next(&mut self) -> Option<()> {
        None
    }
}

pub(super) fn reload_on_hangup(access: Arc<AccessControl>) -> io::Result<()> {
    let mut hangups = Hangups::new()?;
    tokio::spawn(async move {
        while hangups.next().await.is_some() {
            let access = access.clone();
            match crate::blocking::off_thread(move || access.reload()).await {
                Ok(()) => tracing::info!("reloaded the tokens and certificates"),
                Err(error) => tracing::error!("keeping the old tokens and certificates: {error:#}"),
            }
        }
    });
    Ok(())
}

#[cfg(windows)]
pub(super) fn stop() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
