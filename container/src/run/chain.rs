//! Noticing a constructor that comes back to its own bean, before it waits for itself.
//!
//! A constructor can reach the container through any bean that holds a `Lazy`, so no argument can
//! carry the beans that are under construction. Each thread notes them while it runs or polls one.

use std::cell::RefCell;
use std::future::poll_fn;
use std::num::NonZeroUsize;
use std::pin::pin;
use std::ptr::NonNull;

use beanpole_config::__private::Mutex;

/// One bean under construction, known by the address of its slot, or of its node if it is a prototype.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Construction(NonZeroUsize);

thread_local! {
    /// The beans that this thread is constructing, outermost first.
    static CHAIN: RefCell<Vec<Construction>> = const { RefCell::new(Vec::new()) };
}

/// `None` while the thread ends, when the chain is gone. A destructor may still ask for a bean then.
fn with_chain<R>(action: impl FnOnce(&mut Vec<Construction>) -> R) -> Option<R> {
    CHAIN.try_with(|chain| action(&mut chain.borrow_mut())).ok()
}

/// Keeps an entry on this thread's chain until it is dropped.
pub(crate) struct Entered(());

impl Drop for Entered {
    fn drop(&mut self) {
        with_chain(Vec::pop);
    }
}

impl Construction {
    #[inline]
    pub(crate) fn at<T>(place: &T) -> Self {
        Self(NonNull::from(place).addr())
    }

    #[inline]
    pub(crate) fn enter(self) -> Entered {
        with_chain(|chain| chain.push(self));
        Entered(())
    }

    #[inline]
    pub(crate) fn is_entered(self) -> bool {
        with_chain(|chain| chain.contains(&self)).unwrap_or(false)
    }

    /// Runs `future` with this entry on the chain of whichever thread polls it.
    pub(crate) async fn around<F: Future>(self, future: F) -> F::Output {
        let mut future = pin!(future);
        poll_fn(|context| {
            let _entered = self.enter();
            future.as_mut().poll(context)
        })
        .await
    }
}

/// A caller who waits for a bean that another is building.
#[derive(Clone, PartialEq)]
struct Wait {
    /// What the caller is constructing, and so keeps others waiting for.
    held: Vec<Construction>,
    wanted: Construction,
}

/// Who waits for what.
#[derive(Default)]
pub(crate) struct Waits(Mutex<Vec<Wait>>);

/// Keeps a wait on record until it is dropped.
pub(crate) struct Waiting<'a> {
    waits: &'a Waits,
    wait: Wait,
}

impl Waits {
    /// Records that this thread waits for `wanted`, unless that could never end.
    pub(crate) fn enter(&self, wanted: Construction) -> Option<Waiting<'_>> {
        let wait = Wait { held: with_chain(|chain| chain.clone()).unwrap_or_default(), wanted };
        // Nobody waits for a caller who constructs nothing, so that caller closes no ring.
        if !wait.held.is_empty() {
            // The check and the entry are under one lock, or two callers could each miss the other.
            let mut waits = self.0.lock();
            if closes_a_ring(&waits, &wait) {
                return None;
            }
            waits.push(wait.clone());
        }
        Some(Waiting { waits: self, wait })
    }
}

/// Whether the builder of what `new` wants is waiting, perhaps through others, for what `new` holds.
fn closes_a_ring(waits: &[Wait], new: &Wait) -> bool {
    let mut blockers = vec![new.wanted];
    let mut next = 0;
    while let Some(&blocker) = blockers.get(next) {
        if new.held.contains(&blocker) {
            return true;
        }
        for wait in waits.iter().filter(|wait| wait.held.contains(&blocker)) {
            if !blockers.contains(&wait.wanted) {
                blockers.push(wait.wanted);
            }
        }
        next += 1;
    }
    false
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        let mut waits = self.waits.0.lock();
        if let Some(place) = waits.iter().position(|wait| *wait == self.wait) {
            waits.swap_remove(place);
        }
    }
}
