//! Watching and stopping a long call from another thread.

use crate::{Error, Progress, Result, progress};
use rayon::prelude::*;
use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

thread_local! {
    static WATCHED: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

/// A job's own count, and that of a part of it.
const LEVELS: usize = 2;

#[derive(Debug, Default)]
struct Shared {
    raised: AtomicBool,
    progress: Mutex<[Option<Progress>; LEVELS]>,
}

#[derive(Clone)]
struct Watch {
    interrupt: Interrupt,
    /// How many counted loops this thread's work lies within.
    level: usize,
}

/// A flag that makes running solvers return [`Error::Interrupted`]. Clones share the flag.
///
/// ```
/// use microslip::bar::{Bar, Excitation, transient};
/// use microslip::{Error, Interrupt};
///
/// let interrupt = Interrupt::new();
/// interrupt.raise(); // normally from another thread
/// let drive = Excitation::amplitude_ratio(3.0);
/// let result = interrupt.watch(|| transient::solve(&Bar::benchmark(), &drive, &Default::default()));
/// assert_eq!(result.unwrap_err(), Error::Interrupted);
/// ```
#[derive(Debug, Clone, Default)]
pub struct Interrupt(Arc<Shared>);

impl Interrupt {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every call under [`watch`](Self::watch) to stop.
    pub fn raise(&self) {
        self.0.raised.store(true, Ordering::Relaxed);
    }

    /// Runs `work`; the solvers that it calls obey this flag, in their worker threads too.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        under(
            Some(Watch {
                interrupt: self.clone(),
                level: 0,
            }),
            work,
        )
    }

    /// How far the call under [`watch`](Self::watch) has come: its own count first, and then that of its present part.
    pub fn progress(&self) -> Vec<Progress> {
        self.0.progress.lock().map_or(Vec::new(), |levels| {
            levels.iter().flatten().copied().collect()
        })
    }
}

fn under<T>(watch: Option<Watch>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Watch>);
    impl Drop for Restore {
        fn drop(&mut self) {
            WATCHED.set(self.0.take());
        }
    }
    let _restore = Restore(WATCHED.replace(watch));
    work()
}

pub(crate) fn check() -> Result<()> {
    let is_raised = |watch: &Watch| watch.interrupt.0.raised.load(Ordering::Relaxed);
    if WATCHED.with_borrow(|watch| watch.as_ref().is_some_and(is_raised)) {
        Err(Error::Interrupted)
    } else {
        Ok(())
    }
}

/// Sets this thread's level of progress, and clears those within it.
pub(crate) fn publish(progress: Option<Progress>) {
    WATCHED.with_borrow(|watch| {
        // A count that is missed because another thread holds the lock is soon out of date anyway.
        if let Some(Watch {
            interrupt,
            level: level @ ..LEVELS,
        }) = watch
            && let Ok(mut levels) = interrupt.0.progress.try_lock()
        {
            levels[*level..].fill(None);
            levels[*level] = progress;
        }
    });
}

/// Maps in parallel, in order, and hands the caller's watch on to the workers.
pub(crate) fn parallel_map<A: Sync, B: Send>(
    items: &[A],
    work: impl Fn(&A) -> B + Sync,
) -> Result<Vec<B>> {
    let watch = WATCHED.with_borrow(Clone::clone);
    let each = |item| under(watch.clone(), || check().map(|()| work(item)));
    let results = items.par_iter().with_max_len(1).map(each).collect();
    check().and(results)
}

/// As [`parallel_map`], counting the items as the progress of a `task`.
pub(crate) fn counted_map<A: Sync, B: Send>(
    task: &'static str,
    items: &[A],
    work: impl Fn(&A) -> B + Sync,
) -> Result<Vec<B>> {
    counted_chunks(task, items, 1, |item, done| {
        let result = work(&item[0]);
        done();
        result
    })
}

/// The same for chunks of the items. `work` calls its second argument after each item.
pub(crate) fn counted_chunks<A: Sync, B: Send>(
    task: &'static str,
    items: &[A],
    size: usize,
    work: impl Fn(&[A], &dyn Fn()) -> B + Sync,
) -> Result<Vec<B>> {
    let chunks: Vec<&[A]> = items.chunks(size).collect();
    if items.len() < 2 {
        return parallel_map(&chunks, |chunk| work(chunk, &|| ()));
    }
    let count = AtomicUsize::new(0);
    progress::report(task, 0, Some(items.len()));
    let outer = WATCHED.with_borrow(Clone::clone);
    let inner = outer.clone().map(|watch| Watch {
        level: watch.level + 1,
        ..watch
    });
    let done = || {
        let count = count.fetch_add(1, Ordering::Relaxed) + 1;
        under(outer.clone(), || {
            progress::report(task, count, Some(items.len()))
        });
    };
    let results = parallel_map(&chunks, |chunk| under(inner.clone(), || work(chunk, &done)));
    publish(None);
    results
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_counts_within_its_job() {
        let interrupt = Interrupt::new();
        let part = |_: &()| {
            progress::report("cycles", 7, None);
            interrupt.progress()
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .unwrap();
        let seen = pool
            .install(|| interrupt.watch(|| counted_map("points", &[(); 3], part)))
            .unwrap();
        let points = Progress {
            task: "points",
            done: 2,
            total: Some(3),
        };
        assert_eq!(
            seen[2],
            [
                points,
                Progress {
                    task: "cycles",
                    done: 7,
                    total: None
                }
            ]
        );
        assert!(interrupt.progress().is_empty());
    }
}
