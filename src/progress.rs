//! How far a long call has come.

use crate::interrupt;

/// One count of a running call; see [`Interrupt::progress`](crate::Interrupt::progress).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is counted, such as "points".
    pub task: &'static str,
    /// How many are done.
    pub done: usize,
    /// How many there are, if that is known.
    pub total: Option<usize>,
}

/// Tells whoever watches this thread. It takes a lock, so call it for pieces of work of a microsecond or more.
pub(crate) fn report(task: &'static str, done: usize, total: Option<usize>) {
    interrupt::publish(Some(Progress { task, done, total }));
}
