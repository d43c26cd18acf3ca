//! Noticing a constructor that comes back to its own bean, before it waits for itself.
//!
//! A constructor can reach the container through any bean that holds a `Lazy`, so no argument can
//! carry the beans that are under construction. Each thread notes them while it runs or polls one.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::pin;

use parking_lot::Mutex;

use crate::plan::NodeId;

/// One bean under construction: a node, in the store with this address.
#[derive(Clone, Copy, PartialEq)]
pub struct Making {
    pub store: usize,
    pub node: NodeId,
}

thread_local! {
    static CHAIN: RefCell<Vec<Making>> = const { RefCell::new(Vec::new()) };
}

/// Keeps an entry on this thread's chain until it is dropped.
pub struct Entered(());

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        _ = CHAIN.try_with(|chain| chain.borrow_mut().pop());
    }
}

impl Making {
    #[inline]
    pub fn enter(self) -> Entered {
        _ = CHAIN.try_with(|chain| chain.borrow_mut().push(self));
        Entered(())
    }

    #[inline]
    pub fn is_entered(self) -> bool {
        CHAIN.try_with(|chain| chain.borrow().contains(&self)).unwrap_or(false)
    }

    /// Runs `future` with this entry on the chain of whichever thread polls it.
    pub async fn around<F: Future>(self, future: F) -> F::Output {
        let mut future = pin!(future);
        poll_fn(|context| {
            let _entered = self.enter();
            future.as_mut().poll(context)
        })
        .await
    }
}

/// Who waits for what: each entry is what a waiter is making, and what it waits for.
#[derive(Default)]
pub struct Waits(Mutex<Vec<(Vec<Making>, Making)>>);

/// Keeps a wait on record until it is dropped.
pub struct Waiting<'a>(&'a Waits, (Vec<Making>, Making));

impl Waits {
    /// Records that this thread waits for `wanted`, unless that could never end.
    pub fn enter(&self, wanted: Making) -> Option<Waiting<'_>> {
        let held = CHAIN.try_with(|chain| chain.borrow().clone()).unwrap_or_default();
        let entry = (held, wanted);
        if !entry.0.is_empty() {
            let mut waits = self.0.lock();
            let mut blockers = vec![wanted];
            let mut next = 0;
            while let Some(&blocker) = blockers.get(next) {
                if entry.0.contains(&blocker) {
                    return None;
                }
                for (_, further) in waits.iter().filter(|(held, _)| held.contains(&blocker)) {
                    if !blockers.contains(further) {
                        blockers.push(*further);
                    }
                }
                next += 1;
            }
            waits.push(entry.clone());
        }
        Some(Waiting(self, entry))
    }
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        let mut waits = self.0.0.lock();
        if let Some(place) = waits.iter().position(|entry| *entry == self.1) {
            waits.swap_remove(place);
        }
    }
}
