//! Shows the progress of a long job on a terminal.

use indicatif::{ProgressBar, ProgressStyle};
use microslip::{Interrupt, Progress};
use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A quicker job shows nothing.
const PATIENCE: Duration = Duration::from_millis(400);
const REFRESH: Duration = Duration::from_millis(100);

/// The line on the terminal, until it is cleared for good.
static LINE: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn line() -> MutexGuard<'static, Option<ProgressBar>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the line away, before anything else is printed.
pub fn clear() {
    if let Some(bar) = line().take() {
        bar.finish_and_clear();
    }
}

pub fn with_progress<T>(work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    *line() = Some(ProgressBar::no_length());
    let watcher = &Interrupt::new();
    // The channel closes when the work ends, however it ends.
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut wait = PATIENCE;
            while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                line().iter().for_each(|bar| show(bar, &watcher.progress()));
                wait = REFRESH;
            }
            clear();
        });
        let _running = running;
        watcher.watch(work)
    })
}

fn show(bar: &ProgressBar, counts: &[Progress]) {
    let mut template = "{spinner} {elapsed} {wide_msg}";
    if let Some(&Progress {
        done,
        total: Some(total),
        ..
    }) = counts.first()
    {
        template = "{spinner} {elapsed} {bar:20} {eta} left: {wide_msg}";
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        });
    }
    let words = |count: &Progress| match count.total {
        Some(total) => format!("{}/{total} {}", count.done, count.task),
        None => format!("{} {}", count.done, count.task),
    };
    bar.set_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()),
    );
    bar.set_message(counts.iter().map(words).collect::<Vec<_>>().join(", "));
    bar.tick();
}
