//! Noticing a constructor that comes back to its own bean, before it waits for itself.
//!
//! A constructor can reach the container through any bean that holds a `Lazy`, so no argument can
//! carry the beans that are under construction. Each thread notes them while it runs or polls one.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::num::NonZeroUsize;
use std::pin::pin;
use std::ptr::NonNull;

use parking_lot::Mutex;

/// One bean under construction, known by the address of its slot, or of its node if it is a prototype.
#[derive(Clone, Copy, PartialEq)]
pub struct Construction(NonZeroUsize);

// The chain is in two parts, since it is rarely longer than one, and a `Cell` costs far less.
thread_local! {
    static INNERMOST: Cell<Option<Construction>> = const { Cell::new(None) };
    static OUTER: RefCell<Vec<Construction>> = const { RefCell::new(Vec::new()) };
}

/// Keeps an entry on this thread's chain until it is dropped.
pub struct Entered {
    outer: Option<Construction>,
}

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        INNERMOST.set(self.outer);
        if self.outer.is_some() {
            pop_outer();
        }
    }
}

// The list is gone while its thread ends.
#[cold]
fn push_outer(entry: Construction) {
    _ = OUTER.try_with(|outer| outer.borrow_mut().push(entry));
}

#[cold]
fn pop_outer() {
    _ = OUTER.try_with(|outer| outer.borrow_mut().pop());
}

#[cold]
fn is_outer(entry: Construction) -> bool {
    OUTER.try_with(|outer| outer.borrow().contains(&entry)).unwrap_or(false)
}

impl Construction {
    #[inline]
    pub fn at<T>(place: &T) -> Self {
        Self(NonNull::from(place).addr())
    }

    #[inline]
    pub fn enter(self) -> Entered {
        let outer = INNERMOST.replace(Some(self));
        if let Some(outer) = outer {
            push_outer(outer);
        }
        Entered { outer }
    }

    #[inline]
    pub fn is_entered(self) -> bool {
        INNERMOST.get().is_some_and(|innermost| innermost == self || is_outer(self))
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

/// Who waits for what: each entry is what a waiter is constructing, and what it waits for.
#[derive(Default)]
pub struct Waits(Mutex<Vec<(Vec<Construction>, Construction)>>);

/// Keeps a wait on record until it is dropped.
pub struct Waiting<'a>(&'a Waits, (Vec<Construction>, Construction));

impl Waits {
    /// Records that this thread waits for `wanted`, unless that could never end.
    pub fn enter(&self, wanted: Construction) -> Option<Waiting<'_>> {
        let mut held = OUTER.try_with(|outer| outer.borrow().clone()).unwrap_or_default();
        held.extend(INNERMOST.get());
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
