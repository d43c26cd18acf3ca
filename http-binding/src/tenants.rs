//! One of something for each value of a `per` argument, and each origin of a `#[base_url]`.

use std::sync::Arc;

use hashlink::LinkedHashMap;
use parking_lot::Mutex;

/// Whom a token, a jar of cookies or a limit is kept for. The default is the client as a whole.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Tenant {
    /// The value of the argument that `per = ..` names.
    pub key: Option<Arc<str>>,
    /// The origin of a `#[base_url]`.
    pub origin: Option<Arc<str>>,
}

/// Keeps a `T` for each tenant, and forgets the one that has gone unused the longest.
pub(crate) struct Tenants<T> {
    /// For the default tenant.
    shared: Arc<T>,
    /// The one that was used last is at the back.
    others: Mutex<LinkedHashMap<Tenant, Arc<T>>>,
    capacity: usize,
    make: Box<dyn Fn() -> T + Send + Sync>,
}

impl<T> Tenants<T> {
    pub(crate) fn new(capacity: usize, make: impl Fn() -> T + Send + Sync + 'static) -> Self {
        Self { shared: Arc::new(make()), others: Mutex::default(), capacity, make: Box::new(make) }
    }

    /// None is forgotten while a call holds it, or the next call would work on a second beside it.
    pub(crate) fn get(&self, tenant: &Tenant) -> Arc<T> {
        if *tenant == Tenant::default() {
            return Arc::clone(&self.shared);
        }
        let mut all = self.others.lock();
        if let Some(known) = all.to_back(tenant) {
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
        let new = Arc::new((self.make)());
        all.insert(tenant.clone(), Arc::clone(&new));
        new
    }
}
