//! Progress bars on standard error. They show only on a terminal, and leave no trace.

use std::fs::File;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::oracle::Progress;

pub(super) const TICK: Duration = Duration::from_millis(100);

/// A bar of `length` steps, or a spinner if the length is unknown.
pub(super) fn bar(message: &'static str, length: Option<u64>) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (
            ProgressBar::new(length),
            "{spinner} {msg} {wide_bar} {percent:>3}% {elapsed}",
        ),
        None => (ProgressBar::no_length(), "{spinner} {msg} {elapsed}"),
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    let bar = bar.with_style(style).with_message(message);
    if !bar.is_hidden() {
        bar.enable_steady_tick(TICK);
    }
    bar.with_finish(ProgressFinish::AndClear)
}

/// Opens a file, and tells the length of its bar: none for a pipe.
pub(super) fn open(path: &Path) -> anyhow::Result<(File, Option<u64>)> {
    let file = File::open(path).with_context(|| path.display().to_string())?;
    let length = file
        .metadata()
        .ok()
        .filter(|m| m.is_file())
        .map(|m| m.len());
    Ok((file, length))
}

/// Runs `build` with a bar that follows it.
pub(super) fn of_build<T>(build: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    let bar = bar("building", Some(100));
    thread::scope(|scope| {
        let (_building, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                bar.set_position((progress.fraction() * 100.0) as u64);
            }
        });
        build(progress)
    })
}
