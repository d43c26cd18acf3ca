//! A setting that follows each reload.

use std::fmt;
use std::sync::Arc;

use beanpole_config::__private::Following;

/// A `#[value]` that follows each reload of the configuration. It needs no async runtime.
pub struct Live<T> {
    value: Following<T>,
    seen: u64,
}

impl<T> Live<T> {
    /// One that always holds `value`, for tests.
    pub fn fixed(value: T) -> Self {
        Self::new(Following::fixed(value))
    }

    /// The value as it is now. It takes no lock, and what it returns never changes.
    #[inline]
    pub fn get(&self) -> Arc<T> {
        self.value.get()
    }

    /// Returns once the value's properties differ from when this clone was made, or from when this
    /// last returned. Changes in between are not queued. It is safe to cancel.
    pub async fn changed(&mut self) {
        self.seen = self.value.other_than(self.seen).await;
    }

    pub(crate) fn new(value: Following<T>) -> Self {
        Self { seen: value.stamp(), value }
    }
}

/// The clone has the same value, and waits for the changes from now on.
impl<T> Clone for Live<T> {
    fn clone(&self) -> Self {
        Self::new(self.value.clone())
    }
}

/// Leaves out the value, which may be a secret.
impl<T> fmt::Debug for Live<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Live").finish_non_exhaustive()
    }
}
