//! The slots of a container or a request scope, and the right to fill one.
//!
//! These hold, whatever threads and tasks do:
//!
//! - A slot is set once, under the lock, and is emptied only when the store is dropped. So a reader
//!   needs no lock, and may borrow from it for as long as the store lives.
//! - A bean has at most one [`Claim`], and its phase is `Idle` just when it has none. Dropping a
//!   claim wakes all who wait, so a constructor that fails, panics or is cancelled blocks nobody.
//! - The lock is never held while a constructor, a hook or a bean's `Drop` runs.
//! - Once `to_stop` is set, no slot is set. So each bean is either in `built` when the stop reads
//!   that, or is handed back to its builder, who stops it.
//!
//! `store_model` checks these with loom.
//!
//! A slot is std's `OnceLock`. `once_cell` would add an initialiser that may fail, and that makes
//! others wait by blocking their threads. That is of no use here, because a constructor may be
//! async, may be cancelled, and may come back to its own bean. So claims do the waiting, and a slot
//! only has to be set once and read without a lock.

use std::future::poll_fn;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{PoisonError, Weak};
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use index_vec::{Idx, IndexBox};
use smallvec::{SmallVec, smallvec};

use super::chain::{Construction, Waits};
use super::sync::{Condvar, Mutex, MutexGuard, OnceLock};
use crate::Definition;
use crate::error::Problems;
use crate::wiring::{Instance, NodeId, SlotId};

pub(crate) struct Store {
    slots: IndexBox<SlotId, [OnceLock<Instance>]>,
    stopped: AtomicBool,
    progress: Mutex<Progress>,
    released: Condvar,
    /// Held while hooks run, so that a second shutdown ends only when the first has.
    pub stopping: futures_util::lock::Mutex<()>,
}

/// What is being built and stopped. The lists are inline, since a scope is made for each request.
#[derive(Default)]
pub(crate) struct Progress {
    /// By the bean's first slot.
    phases: SmallVec<[Phase; 16]>,
    /// In the order in which they were finished.
    pub built: SmallVec<[Finished; 4]>,
    /// Once closing has begun, the beans still to be stopped, last first. Nothing more is built.
    pub to_stop: Option<Vec<NodeId>>,
    /// What went wrong while stopping, until a stop lasts long enough to return it.
    pub unreported: Problems,
    wakers: Vec<Waker>,
    /// Whether a thread waits for a release. Without one, notifying would be a wasted system call.
    has_blocked: bool,
    borrowers: Vec<Weak<dyn Release>>,
}

pub(crate) struct Finished {
    pub node: NodeId,
    first_slot: SlotId,
    slots: usize,
}

impl Progress {
    fn phase(&mut self, slot: SlotId) -> &mut Phase {
        &mut self.phases[slot.index()]
    }

    pub(crate) fn is_building(&self) -> bool {
        self.phases.iter().any(|phase| *phase != Phase::Idle)
    }

    fn wake_on_release(&mut self, waker: &Waker) {
        if !self.wakers.last().is_some_and(|last| last.will_wake(waker)) {
            self.wakers.push(waker.clone());
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Idle,
    Constructing,
    Starting,
}

/// Something outside the slots that holds a bean, and lets go when the store does.
pub(crate) trait Release: Send + Sync {
    fn release(&self);
}

/// The right to build one bean. Dropping it lets the next caller try.
pub(crate) struct Claim<'a> {
    store: &'a Store,
    node: NodeId,
    slot: SlotId,
}

pub(crate) enum ClaimOutcome<'a> {
    Mine(Claim<'a>),
    /// Another caller has built it.
    Done,
    /// Waiting for it would never end.
    Deadlock,
    Closed,
}

impl Store {
    pub(crate) fn new(slots: usize) -> Self {
        Self {
            slots: (0..slots).map(|_| OnceLock::new()).collect(),
            stopped: AtomicBool::new(false),
            progress: Mutex::new(Progress {
                phases: smallvec![Phase::Idle; slots],
                ..Progress::default()
            }),
            released: Condvar::new(),
            stopping: futures_util::lock::Mutex::new(()),
        }
    }

    #[inline]
    pub(crate) fn get(&self, slot: SlotId) -> Option<&Instance> {
        self.slots.get(slot)?.get()
    }

    #[inline]
    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    pub(crate) fn mark_stopped(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub(crate) fn construction(&self, slot: SlotId) -> Construction {
        Construction::at(&self.slots[slot])
    }

    pub(crate) fn with_progress<R>(&self, action: impl FnOnce(&mut Progress) -> R) -> R {
        action(&mut self.progress.lock())
    }

    pub(crate) fn is_constructing(&self, slot: SlotId) -> bool {
        self.get(slot).is_none() && *self.progress.lock().phase(slot) == Phase::Constructing
    }

    pub(crate) fn is_claimed(&self, slot: SlotId) -> bool {
        *self.progress.lock().phase(slot) != Phase::Idle
    }

    pub(crate) async fn until_released(&self, slot: SlotId) {
        poll_fn(|context| {
            let mut progress = self.progress.lock();
            if *progress.phase(slot) == Phase::Idle {
                return Poll::Ready(());
            }
            // Under the same lock as the test, or a release between the two would wake nobody.
            progress.wake_on_release(context.waker());
            Poll::Pending
        })
        .await;
    }

    /// Blocks while the bean's constructor runs, and says whether that ended within `limit`.
    pub(crate) fn outwait_constructor(&self, slot: SlotId, limit: Duration) -> bool {
        let mut progress = self.progress.lock();
        let deadline = Instant::now() + limit;
        while *progress.phase(slot) == Phase::Constructing {
            let Some(left) = deadline.checked_duration_since(Instant::now()) else { return false };
            progress.has_blocked = true;
            let waited = self.released.wait_timeout(progress, left);
            progress = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        true
    }

    pub(crate) fn lend_to(&self, borrower: Weak<dyn Release>) {
        let borrowers = &mut self.progress.lock().borrowers;
        // The dead are swept out only when the list is full, so each costs constant time.
        if borrowers.len() == borrowers.capacity() {
            borrowers.retain(|other| other.strong_count() > 0);
            borrowers.reserve(borrowers.len());
        }
        borrowers.push(borrower);
    }

    /// `None` while another caller builds the bean.
    pub(crate) fn claim_if_free(&self, node: NodeId, slot: SlotId) -> Option<ClaimOutcome<'_>> {
        self.try_claim(&mut self.progress.lock(), node, slot)
    }

    /// Blocks while another thread builds the bean.
    pub(crate) fn claim(&self, node: NodeId, slot: SlotId, waits: &Waits) -> ClaimOutcome<'_> {
        let mut progress = self.progress.lock();
        loop {
            if let Some(outcome) = self.try_claim(&mut progress, node, slot) {
                return outcome;
            }
            let Some(_waiting) = waits.enter(self.construction(slot)) else {
                return ClaimOutcome::Deadlock;
            };
            progress.has_blocked = true;
            progress = self.released.wait(progress).unwrap_or_else(PoisonError::into_inner);
        }
    }

    pub(crate) async fn claim_async(
        &self,
        node: NodeId,
        slot: SlotId,
        waits: &Waits,
    ) -> ClaimOutcome<'_> {
        let mut waiting = None;
        poll_fn(|context| {
            let mut progress = self.progress.lock();
            // The wait of the last poll is over. Left on record, it could pass for part of a ring.
            waiting = None;
            if let Some(outcome) = self.try_claim(&mut progress, node, slot) {
                return Poll::Ready(outcome);
            }
            waiting = waits.enter(self.construction(slot));
            if waiting.is_none() {
                return Poll::Ready(ClaimOutcome::Deadlock);
            }
            progress.wake_on_release(context.waker());
            Poll::Pending
        })
        .await
    }

    #[inline]
    fn try_claim(
        &self,
        progress: &mut Progress,
        node: NodeId,
        slot: SlotId,
    ) -> Option<ClaimOutcome<'_>> {
        if self.get(slot).is_some() {
            Some(ClaimOutcome::Done)
        } else if progress.to_stop.is_some() {
            Some(ClaimOutcome::Closed)
        } else if *progress.phase(slot) == Phase::Idle {
            *progress.phase(slot) = Phase::Constructing;
            Some(ClaimOutcome::Mine(Claim { store: self, node, slot }))
        } else {
            None
        }
    }

    #[inline]
    fn release(&self, mut progress: MutexGuard<'_, Progress>, slot: SlotId) {
        *progress.phase(slot) = Phase::Idle;
        if std::mem::take(&mut progress.has_blocked) {
            self.released.notify_all();
        }
        if !progress.wakers.is_empty() {
            let wakers = std::mem::take(&mut progress.wakers);
            // A waker may poll its task at once, and that task takes this lock.
            drop(progress);
            wakers.into_iter().for_each(Waker::wake);
        }
    }
}

impl Claim<'_> {
    pub(crate) fn construction(&self) -> Construction {
        self.store.construction(self.slot)
    }

    /// Notes that the constructor has returned, and `on_start` is next.
    pub(crate) fn starting(&self) {
        *self.store.progress.lock().phase(self.slot) = Phase::Starting;
    }

    /// Publishes the bean under all its types. If closing began meanwhile, it is handed back
    /// with the claim, which keeps the stop from the bean's needs until it is dropped.
    #[inline]
    pub(crate) fn commit(
        self,
        bean: Instance,
        definition: &Definition,
    ) -> Result<(), (Instance, Self)> {
        let Self { store, node, slot } = self;
        let mut progress = store.progress.lock();
        if progress.to_stop.is_some() {
            drop(progress);
            return Err((bean, self));
        }
        for (number, other) in definition.types.iter().enumerate().skip(1) {
            _ = other.of(number, &bean).map(|cast| store.slots[slot.of_type(number)].set(cast));
        }
        // Last, since a reader who finds this slot set goes on to the others.
        _ = store.slots[slot].set(bean);
        progress.built.push(Finished { node, first_slot: slot, slots: definition.types.len() });
        store.release(progress, slot);
        // Dropping it would release the slot again, at the price of a second lock.
        std::mem::forget(self);
        Ok(())
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.store.release(self.store.progress.lock(), self.slot);
    }
}

/// Dependants go first. Each bean's needs are then still held here, so no drop recurses down a chain.
impl Drop for Store {
    fn drop(&mut self) {
        let progress = self.progress.get_mut();
        progress.borrowers.iter().filter_map(Weak::upgrade).for_each(|borrower| borrower.release());
        for built in progress.built.drain(..).rev() {
            for number in 0..built.slots {
                drop(self.slots[built.first_slot.of_type(number)].take());
            }
        }
    }
}
