//! Stopping a long call from another thread.

use crate::{Error, Result};
use rayon::prelude::*;
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static WATCHED: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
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
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every call under [`watch`](Self::watch) to stop.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Runs `work`; the solvers that it calls obey this flag, in their worker threads too.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Interrupt>);
        impl Drop for Restore {
            fn drop(&mut self) {
                WATCHED.set(self.0.take());
            }
        }
        let _restore = Restore(WATCHED.replace(Some(self.clone())));
        work()
    }
}

pub(crate) fn check() -> Result<()> {
    let raised = WATCHED.with_borrow(|flag| {
        flag.as_ref()
            .is_some_and(|flag| flag.0.load(Ordering::Relaxed))
    });
    if raised {
        Err(Error::Interrupted)
    } else {
        Ok(())
    }
}

/// Maps in parallel, in order, and hands the caller's flag on to the workers.
pub(crate) fn parallel_map<A: Sync, B: Send>(
    items: &[A],
    work: impl Fn(&A) -> B + Sync,
) -> Result<Vec<B>> {
    let flag = WATCHED.with_borrow(Clone::clone).unwrap_or_default();
    let each = |item| flag.watch(|| check().map(|()| work(item)));
    let results = items.par_iter().with_max_len(1).map(each).collect();
    check().and(results)
}
