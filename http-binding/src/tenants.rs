//! One of something for each value of a `per` argument.

use std::sync::Arc;

use hashlink::LinkedHashMap;
use parking_lot::Mutex;

/// Keeps a `T` for each key, and forgets the one that has gone unused the longest.
pub(crate) struct Tenants<T> {
    /// For the calls that have no key.
    shared: Arc<T>,
    /// The one that was used last is at the back.
    by_key: Mutex<LinkedHashMap<Arc<str>, Arc<T>>>,
    capacity: usize,
}

impl<T: Default> Tenants<T> {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { shared: Arc::default(), by_key: Mutex::default(), capacity }
    }

    /// None is forgotten while a call holds it, or the next call would work on a second beside it.
    pub(crate) fn get(&self, key: Option<&Arc<str>>) -> Arc<T> {
        let Some(key) = key else { return Arc::clone(&self.shared) };
        let mut all = self.by_key.lock();
        if let Some(known) = all.to_back(key) {
            return Arc::clone(known);
        }
        let mut unseen = all.len();
        while all.len() >= self.capacity
            && unseen > 0
            && let Some((oldest, kept)) = all.pop_front()
        {
            unseen -= 1;
            if Arc::strong_count(&kept) > 1 {
                all.insert(oldest, kept);
            }
        }
        let new = Arc::<T>::default();
        all.insert(Arc::clone(key), Arc::clone(&new));
        new
    }
}
