//! The work that a container's stop has to wait for, or else to cut off.
//!
//! Whoever begins such work takes a [`Ticket`] at once, and runs the work under it on any executor.
//! The work counts as ongoing until the ticket is dropped.
//!
//! A thread-local lists the work that the polled future is part of, so that a stop never waits for
//! its own caller.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Poll, Waker};

use beanpole_config::__private::Mutex;
use futures_util::future::{AbortHandle, AbortRegistration, Abortable};

/// A stop waits for each kind in a phase of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// A worker or a job.
    Task,
    /// The events in a background listener's queue.
    Queue,
    /// What follows a commit.
    Commit,
    /// The hooks of a request scope whose owner has gone.
    Closing,
}

/// Every clone is the same list.
#[derive(Clone, Default)]
pub struct Ongoing(Arc<Mutex<BTreeMap<u64, Entry>>>);

struct Entry {
    kind: Work,
    name: Arc<dyn Fn() -> String + Send + Sync>,
    abort: AbortHandle,
    waiters: Vec<Waker>,
}

static NEXT_ID: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// The work that this thread is polling, innermost last.
    static POLLED: RefCell<Vec<(Ongoing, u64, Work)>> = const { RefCell::new(Vec::new()) };
}

impl Ongoing {
    /// The list of the work that is being polled, if there is any.
    pub(super) fn polled() -> Option<Self> {
        POLLED.try_with(|polled| Some(polled.borrow().last()?.0.clone())).ok().flatten()
    }

    /// `name` is what messages call the work.
    pub fn begin(&self, kind: Work, name: impl Fn() -> String + Send + Sync + 'static) -> Ticket {
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let (abort, registration) = AbortHandle::new_pair();
        self.0.lock().insert(id, Entry { kind, name: Arc::new(name), abort, waiters: Vec::new() });
        Ticket { listing: Listing { list: self.clone(), id, kind }, registration }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.lock().is_empty()
    }

    /// What is ongoing of these kinds, oldest first. A name that repeats stands once, with its count.
    pub fn names(&self, kinds: &[Work]) -> Vec<String> {
        let namers: Vec<_> = (self.0.lock().values())
            .filter(|entry| kinds.contains(&entry.kind))
            .map(|entry| entry.name.clone())
            .collect();
        let mut counted: Vec<(String, usize)> = Vec::new();
        for name in namers.iter().map(|name| name()) {
            match counted.iter_mut().find(|(known, _)| *known == name) {
                Some((_, count)) => *count += 1,
                None => counted.push((name, 1)),
            }
        }
        let show = |(name, count)| if count > 1 { format!("{name} ({count} times)") } else { name };
        counted.into_iter().map(show).collect()
    }

    /// Waits until nothing of these kinds is ongoing, but for what is waiting for the caller.
    pub async fn ended(&self, kinds: &[Work]) {
        // A server that goes on closes scope after scope, so only those of now are waited for.
        let next_id = NEXT_ID.load(Ordering::Relaxed);
        let counts = |id: u64, kind: Work| {
            kinds.contains(&kind)
                && (kind != Work::Closing || id < next_id)
                && !waits_for_caller(id, kind)
        };
        poll_fn(|context| {
            let mut entries = self.0.lock();
            let Some((_, entry)) = entries.iter_mut().find(|(id, it)| counts(**id, it.kind)) else {
                return Poll::Ready(());
            };
            if !entry.waiters.iter().any(|waiter| waiter.will_wake(context.waker())) {
                entry.waiters.push(context.waker().clone());
            }
            Poll::Pending
        })
        .await;
    }

    /// None of this work is polled again. Its own task drops it, and then it has ended.
    pub fn cut_off(&self, kinds: &[Work]) {
        let aborts: Vec<_> = (self.0.lock().values())
            .filter(|entry| kinds.contains(&entry.kind))
            .map(|entry| entry.abort.clone())
            .collect();
        aborts.iter().for_each(AbortHandle::abort);
    }

    /// Stops counting what was cut off and has not been dropped, as when it blocks its thread.
    pub fn forget_cut_off(&self) {
        let forgotten: Vec<_> =
            self.0.lock().extract_if(.., |_, entry| entry.abort.is_aborted()).collect();
        drop(forgotten);
    }
}

/// Work may shut the container down or close its scope, and must not wait for itself then. What
/// follows a commit also holds up the rest of that commit's work, and the closing of its scope.
fn waits_for_caller(id: u64, kind: Work) -> bool {
    let holds_up = |(_, own_id, own_kind): &(Ongoing, u64, Work)| {
        *own_id == id || *own_kind == Work::Commit && matches!(kind, Work::Commit | Work::Closing)
    };
    POLLED.try_with(|polled| polled.borrow().iter().any(holds_up)) == Ok(true)
}

impl Drop for Entry {
    fn drop(&mut self) {
        self.waiters.drain(..).for_each(Waker::wake);
    }
}

/// One piece of ongoing work.
pub struct Ticket {
    listing: Listing,
    registration: AbortRegistration,
}

impl Ticket {
    /// Runs the work until it ends or is cut off. It is dropped before it counts as ended.
    pub async fn run(self, work: impl Future<Output = ()>) {
        let Self { listing, registration } = self;
        let mut work = pin!(Abortable::new(work, registration));
        poll_fn(|context| {
            let _polled = listing.enter();
            work.as_mut().poll(context).map(drop)
        })
        .await;
    }
}

struct Listing {
    list: Ongoing,
    id: u64,
    kind: Work,
}

impl Listing {
    fn enter(&self) -> Polled {
        let entered = (self.list.clone(), self.id, self.kind);
        _ = POLLED.try_with(|polled| polled.borrow_mut().push(entered));
        Polled
    }
}

impl Drop for Listing {
    fn drop(&mut self) {
        // Dropped after the lock is released, since that wakes the waiters.
        let entry = self.list.0.lock().remove(&self.id);
        drop(entry);
    }
}

struct Polled;

impl Drop for Polled {
    fn drop(&mut self) {
        _ = POLLED.try_with(|polled| polled.borrow_mut().pop());
    }
}
