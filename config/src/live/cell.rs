//! One value that a reload replaces, and those who wait for that.

use std::any::Any;
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Poll, Waker};

use arc_swap::ArcSwap;

use crate::mutex::Mutex;

/// A hold on a value that follows each reload.
pub struct Following<T> {
    pub(super) cell: Arc<Cell<T>>,
    /// The reloader holds this weakly, so that it stops reading for a value that is gone.
    pub(super) follower: Option<Arc<dyn Any + Send + Sync>>,
}

pub(super) struct Cell<T> {
    value: ArcSwap<T>,
    watch: Mutex<Watch>,
}

#[derive(Default)]
struct Watch {
    /// A hash of the properties that the value was made from.
    stamp: u64,
    waiting: BTreeMap<u64, Waker>,
    next_ticket: u64,
}

/// Takes a waker out again when its future is dropped, or a value that never changes would collect them.
struct Ticket<'a>(&'a Mutex<Watch>, u64);

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.0.lock().waiting.remove(&self.1);
    }
}

impl<T> Cell<T> {
    pub(super) fn new(value: T, stamp: u64) -> Self {
        let watch = Mutex::new(Watch { stamp, ..Watch::default() });
        Self { value: ArcSwap::from_pointee(value), watch }
    }

    /// Puts in a new value, and gives the old one. Nobody hears of it before [`announce`](Self::announce).
    pub(super) fn replace(&self, value: Arc<T>) -> Arc<T> {
        self.value.swap(value)
    }

    pub(super) fn announce(&self, stamp: u64) {
        let mut watch = self.watch.lock();
        watch.stamp = stamp;
        let waiting = std::mem::take(&mut watch.waiting);
        drop(watch);
        waiting.into_values().for_each(Waker::wake);
    }
}

impl<T> Clone for Following<T> {
    fn clone(&self) -> Self {
        Self { cell: Arc::clone(&self.cell), follower: self.follower.clone() }
    }
}

impl<T> Following<T> {
    /// One that no reload changes.
    pub fn fixed(value: T) -> Self {
        Self { cell: Arc::new(Cell::new(value, 0)), follower: None }
    }

    /// The value as it is now.
    #[inline]
    pub fn get(&self) -> Arc<T> {
        self.cell.value.load_full()
    }

    /// A hash of the properties that the value was made from.
    pub fn stamp(&self) -> u64 {
        self.cell.watch.lock().stamp
    }

    /// Waits for a stamp other than `seen`, and gives that.
    pub async fn other_than(&self, seen: u64) -> u64 {
        let ticket = {
            let mut watch = self.cell.watch.lock();
            watch.next_ticket += 1;
            Ticket(&self.cell.watch, watch.next_ticket)
        };
        poll_fn(|context| {
            let mut watch = self.cell.watch.lock();
            if watch.stamp != seen {
                return Poll::Ready(watch.stamp);
            }
            watch.waiting.insert(ticket.1, context.waker().clone());
            Poll::Pending
        })
        .await
    }
}
