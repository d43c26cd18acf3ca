//! The slots of a container or a request scope, and the right to fill one.

use std::future::poll_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{OnceLock, Weak};
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::Problems;
use super::chain::{Making, Waits};
use crate::Definition;
use crate::definition::Instance;
use crate::plan::NodeId;

pub struct Store {
    slots: Box<[OnceLock<Instance>]>,
    stopped: AtomicBool,
    gate: Mutex<Gate>,
    released: Condvar,
    /// Held while hooks run, so that a second shutdown ends only when the first has.
    pub stopping: futures_util::lock::Mutex<()>,
}

#[derive(Default)]
pub struct Gate {
    /// By the bean's first slot.
    phases: Vec<Phase>,
    /// The beans and their slots, in the order in which they were finished.
    pub built: Vec<(NodeId, Range<usize>)>,
    /// Once closing has begun, the beans still to be stopped, last first. Nothing more is built.
    pub to_stop: Option<Vec<NodeId>>,
    /// What went wrong while stopping, until a stop lasts long enough to return it.
    pub unreported: Problems,
    wakers: Vec<Waker>,
    borrowers: Vec<Weak<dyn Release>>,
}

impl Gate {
    pub fn is_building(&self) -> bool {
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
pub trait Release: Send + Sync {
    fn release(&self);
}

/// The right to build one bean. Dropping it lets the next caller try.
pub struct Claim<'a> {
    store: &'a Store,
    node: NodeId,
    slot: usize,
}

pub enum Turn<'a> {
    Mine(Claim<'a>),
    /// Another caller has built it.
    Done,
    /// Waiting for it would never end.
    Deadlock,
    Closed,
}

impl Store {
    pub fn new(slots: usize) -> Self {
        Self {
            slots: (0..slots).map(|_| OnceLock::new()).collect(),
            stopped: AtomicBool::new(false),
            gate: Mutex::new(Gate {
                phases: vec![Phase::Idle; slots],
                built: Vec::with_capacity(slots),
                ..Gate::default()
            }),
            released: Condvar::new(),
            stopping: futures_util::lock::Mutex::new(()),
        }
    }

    #[inline]
    pub fn get(&self, slot: usize) -> Option<&Instance> {
        self.slots.get(slot)?.get()
    }

    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    pub fn mark_stopped(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn making(&self, node: NodeId) -> Making {
        Making { store: std::ptr::from_ref(self).addr(), node }
    }

    pub fn with_gate<R>(&self, action: impl FnOnce(&mut Gate) -> R) -> R {
        action(&mut self.gate.lock())
    }

    pub fn is_constructing(&self, slot: usize) -> bool {
        self.get(slot).is_none() && self.gate.lock().phases[slot] == Phase::Constructing
    }

    pub fn is_claimed(&self, slot: usize) -> bool {
        self.gate.lock().phases[slot] != Phase::Idle
    }

    pub async fn until_released(&self, slot: usize) {
        poll_fn(|context| {
            let mut gate = self.gate.lock();
            if gate.phases[slot] == Phase::Idle {
                return Poll::Ready(());
            }
            gate.wake_on_release(context.waker());
            Poll::Pending
        })
        .await;
    }

    /// Blocks while the bean's constructor runs, and says whether that ended within `limit`.
    pub fn outwait_constructor(&self, slot: usize, limit: Duration) -> bool {
        let (mut gate, deadline) = (self.gate.lock(), Instant::now() + limit);
        let is_constructing = |gate: &mut Gate| gate.phases[slot] == Phase::Constructing;
        self.released.wait_while_until(&mut gate, is_constructing, deadline);
        !is_constructing(&mut gate)
    }

    pub fn lend_to(&self, borrower: Weak<dyn Release>) {
        let borrowers = &mut self.gate.lock().borrowers;
        if borrowers.len() == borrowers.capacity() {
            borrowers.retain(|other| other.strong_count() > 0);
            borrowers.reserve(borrowers.len());
        }
        borrowers.push(borrower);
    }

    /// `None` while another caller builds the bean.
    pub fn try_turn(&self, node: NodeId, slot: usize) -> Option<Turn<'_>> {
        self.try_claim(&mut self.gate.lock(), node, slot)
    }

    /// Blocks while another thread builds the bean.
    pub fn claim(&self, node: NodeId, slot: usize, waits: &Waits) -> Turn<'_> {
        let mut gate = self.gate.lock();
        loop {
            if let Some(turn) = self.try_claim(&mut gate, node, slot) {
                return turn;
            }
            let Some(_waiting) = waits.enter(self.making(node)) else { return Turn::Deadlock };
            self.released.wait(&mut gate);
        }
    }

    pub async fn claim_async(&self, node: NodeId, slot: usize, waits: &Waits) -> Turn<'_> {
        let mut waiting = None;
        poll_fn(|context| {
            let mut gate = self.gate.lock();
            waiting = None;
            if let Some(turn) = self.try_claim(&mut gate, node, slot) {
                return Poll::Ready(turn);
            }
            waiting = waits.enter(self.making(node));
            if waiting.is_none() {
                return Poll::Ready(Turn::Deadlock);
            }
            gate.wake_on_release(context.waker());
            Poll::Pending
        })
        .await
    }

    fn try_claim(&self, gate: &mut Gate, node: NodeId, slot: usize) -> Option<Turn<'_>> {
        if self.get(slot).is_some() {
            Some(Turn::Done)
        } else if gate.to_stop.is_some() {
            Some(Turn::Closed)
        } else if gate.phases[slot] == Phase::Idle {
            gate.phases[slot] = Phase::Constructing;
            Some(Turn::Mine(Claim { store: self, node, slot }))
        } else {
            None
        }
    }

    fn release(&self, mut gate: parking_lot::MutexGuard<'_, Gate>, slot: usize) {
        gate.phases[slot] = Phase::Idle;
        let wakers = std::mem::take(&mut gate.wakers);
        drop(gate);
        self.released.notify_all();
        wakers.into_iter().for_each(Waker::wake);
    }
}

impl Claim<'_> {
    /// Notes that the constructor has returned, and `on_start` is next.
    pub fn starting(&self) {
        self.store.gate.lock().phases[self.slot] = Phase::Starting;
    }

    /// Publishes the bean under all its types. If closing began meanwhile, it is handed back
    /// with the claim, which keeps the stop from the bean's needs until it is dropped.
    pub fn commit(self, bean: Instance, definition: &Definition) -> Result<(), (Instance, Self)> {
        let Self { store, node, slot } = self;
        let mut gate = store.gate.lock();
        if gate.to_stop.is_some() {
            drop(gate);
            return Err((bean, self));
        }
        let slots = slot..slot + definition.views.len();
        for (at, view) in definition.views.iter().enumerate().skip(1) {
            _ = view.of(at, &bean).map(|cast| store.slots[slot + at].set(cast));
        }
        _ = store.slots[slot].set(bean);
        gate.built.push((node, slots));
        store.release(gate, slot);
        std::mem::forget(self);
        Ok(())
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.store.release(self.store.gate.lock(), self.slot);
    }
}

/// Dependants go first. Each bean's needs are then still held here, so no drop recurses down a chain.
impl Drop for Store {
    fn drop(&mut self) {
        let gate = self.gate.get_mut();
        gate.borrowers.iter().filter_map(Weak::upgrade).for_each(|borrower| borrower.release());
        for (_, slots) in gate.built.drain(..).rev() {
            self.slots[slots].iter_mut().for_each(|slot| drop(slot.take()));
        }
    }
}
