//! What a fresh result keeps beside its numbers.

use std::sync::Arc;

/// Inputs or solver state that a result's report or further questions need. A stored result has none.
///
/// It plays no part in comparisons, so a result still equals its stored copy.
pub(crate) struct NotStored<T>(Option<Arc<T>>);

impl<T> NotStored<T> {
    pub fn new(value: impl Into<Arc<T>>) -> Self {
        Self(Some(value.into()))
    }

    pub fn get(&self) -> Option<&T> {
        self.0.as_deref()
    }
}

impl<T> Default for NotStored<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Clone for NotStored<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for NotStored<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for NotStored<T> {}

impl<T> std::fmt::Debug for NotStored<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("..")
    }
}
