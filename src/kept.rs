//! What a fresh result keeps beside its numbers.

use std::sync::Arc;

/// Inputs or solver state that a result's report or further questions need. A stored result has none.
///
/// It plays no part in comparisons, so a result still equals its stored copy.
pub(crate) struct Kept<T>(Option<Arc<T>>);

impl<T> Kept<T> {
    pub fn new(value: impl Into<Arc<T>>) -> Self {
        Self(Some(value.into()))
    }

    pub fn get(&self) -> Option<&T> {
        self.0.as_deref()
    }
}

impl<T> Default for Kept<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Clone for Kept<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Kept<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> std::fmt::Debug for Kept<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("..")
    }
}
