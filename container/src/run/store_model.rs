//! The invariants at the top of `store`, as loom tries the orders in which threads can run.
//!
//! A wait that never ends fails a test too: loom reports it as a deadlock.

use std::fmt::Debug;
use std::sync::Arc;
use std::time::Duration;

use index_vec::Idx;
use loom::future::block_on;
use loom::thread::{self, JoinHandle};

use super::chain::Waits;
use super::store::{Claim, ClaimOutcome, Store};
use crate::Definition;
use crate::definition::BeanType;
use crate::wiring::{Instance, NodeId, SlotId};

type Trait = dyn Debug + Send + Sync;

/// A store for one bean, which is a `u8` and is also injectable as a trait.
struct Model {
    store: Store,
    waits: Waits,
    definition: Definition,
}

fn own_slot() -> SlotId {
    SlotId::from_usize(0)
}

fn check(test: fn(Arc<Model>)) {
    let mut builder = loom::model::Builder::new();
    // With no bound, the test of three threads takes a minute. `LOOM_MAX_PREEMPTIONS` raises it.
    builder.preemption_bound.get_or_insert(3);
    builder.check(move || {
        let mut definition = Definition::instance(Arc::new(0_u8));
        definition.types.to_mut().push(BeanType::between::<u8, Trait>(|bean| bean));
        test(Arc::new(Model { store: Store::new(2), waits: Waits::default(), definition }));
    });
}

impl Model {
    fn spawn<T: 'static>(self: &Arc<Self>, work: fn(&Self) -> T) -> JoinHandle<T> {
        let model = Arc::clone(self);
        thread::spawn(move || work(&model))
    }

    fn claim(&self) -> ClaimOutcome<'_> {
        self.store.claim(NodeId::from_usize(0), own_slot(), &self.waits)
    }

    fn claim_async(&self) -> ClaimOutcome<'_> {
        block_on(self.store.claim_async(NodeId::from_usize(0), own_slot(), &self.waits))
    }

    fn first_claim(&self) -> Claim<'_> {
        let ClaimOutcome::Mine(claim) = self.claim() else { panic!("the bean is not free") };
        claim
    }

    /// Builds the bean if the claim was won, and says whether it was.
    fn build(&self, outcome: ClaimOutcome<'_>) -> bool {
        let is_builder = match outcome {
            ClaimOutcome::Mine(claim) => {
                // This takes the lock, as a constructor does that asks for another bean.
                assert!(self.store.is_claimed(own_slot()));
                assert!(claim.commit(Instance::new(Arc::new(7_u8)), &self.definition).is_ok());
                true
            }
            ClaimOutcome::Done => false,
            ClaimOutcome::Deadlock | ClaimOutcome::Closed => panic!("the claim was refused"),
        };
        assert_eq!(self.bean(), Some(7));
        is_builder
    }

    fn bean(&self) -> Option<u8> {
        self.store.get(own_slot())?.peek::<u8>().map(|bean| **bean)
    }
}

#[test]
fn one_of_a_thread_and_a_task_builds_and_both_get_the_bean() {
    check(|model| {
        let task = model.spawn(|model| model.build(model.claim_async()));
        let has_built = model.build(model.claim());
        assert_ne!(has_built, task.join().unwrap());
        assert!(!model.store.is_claimed(own_slot()));
        assert_eq!(model.store.with_progress(|progress| progress.built.len()), 1);
    });
}

#[test]
fn a_reader_who_finds_the_bean_finds_all_its_types() {
    check(|model| {
        // The reader is the spawned one. Loom misses the race if the reader's load comes first.
        let reader = model.spawn(|model| {
            if model.bean().is_some() {
                let as_trait = model.store.get(own_slot().of_type(1));
                assert!(as_trait.and_then(Instance::peek::<Trait>).is_some());
            }
        });
        assert!(model.build(model.claim()));
        reader.join().unwrap();
    });
}

#[test]
fn a_dropped_claim_lets_one_of_those_who_wait_build() {
    check(|model| {
        let failing = model.first_claim();
        let thread = model.spawn(|model| model.build(model.claim()));
        let task = model.spawn(|model| model.build(model.claim_async()));
        drop(failing);
        assert_ne!(thread.join().unwrap(), task.join().unwrap());
    });
}

#[test]
fn the_end_of_a_claim_wakes_those_who_only_watch_it() {
    check(|model| {
        let claim = model.first_claim();
        let task = model.spawn(|model| block_on(model.store.until_released(own_slot())));
        let thread = model
            .spawn(|model| model.store.outwait_constructor(own_slot(), Duration::from_secs(60)));
        claim.starting();
        drop(claim);
        task.join().unwrap();
        assert!(thread.join().unwrap());
    });
}

#[test]
fn a_bean_is_seen_by_the_stop_or_handed_back_to_its_builder() {
    check(|model| {
        let stop = model.spawn(|model| {
            model.store.with_progress(|progress| {
                progress.to_stop = Some(Vec::new());
                !progress.built.is_empty()
            })
        });
        let is_kept = match model.claim() {
            ClaimOutcome::Mine(claim) => {
                claim.commit(Instance::new(Arc::new(7_u8)), &model.definition).is_ok()
            }
            ClaimOutcome::Closed => false,
            ClaimOutcome::Done | ClaimOutcome::Deadlock => panic!("nobody else builds"),
        };
        assert_eq!(stop.join().unwrap(), is_kept);
        assert_eq!(model.bean().is_some(), is_kept);
        assert!(!model.store.is_claimed(own_slot()));
    });
}
