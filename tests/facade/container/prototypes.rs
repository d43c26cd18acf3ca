//! A prototype goes straight to its caller, and its plain values are copied. Neither may show.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use beanpole::ProblemKind;
use beanpole::prelude::*;

use crate::support::{Journal, assert_has, bare, kinds, report};

trait Numbered: Send + Sync {
    fn number(&self) -> u8;
}

#[component(scope = prototype, implements(Numbered))]
struct Ticket {
    #[inject]
    journal: Arc<Journal>,
    #[init({
        static ISSUED: AtomicU8 = AtomicU8::new(0);
        Some(ISSUED.fetch_add(1, Relaxed)).filter(|&number| number < 6).ok_or("sold out")?
    })]
    number: u8,
}

impl Numbered for Ticket {
    fn number(&self) -> u8 {
        self.number
    }
}

#[component(scope = prototype)]
struct Leaf(#[inject] Arc<Journal>);

#[component(scope = prototype)]
struct Eager(#[inject] Arc<Leaf>);

#[component(scope = prototype)]
struct Patient(#[inject] Lazy<Leaf>);

#[component(scope = prototype, on_start = Self::started)]
struct Hooked(#[inject] Arc<Journal>);

impl Hooked {
    fn started(&self) {
        self.0.note("started");
    }
}

fn container(journal: &Arc<Journal>) -> Container {
    let beans = bare().add::<Ticket>().add::<Leaf>().add::<Eager>().add::<Patient>();
    beans.add::<Hooked>().instance(journal.clone()).build().unwrap()
}

#[tokio::test]
async fn every_way_to_ask_runs_the_same_initialiser_again() {
    let journal = Journal::new();
    let container = container(&journal);
    for round in [0, 3] {
        let ticket = container.get::<Ticket>().unwrap();
        assert!(Arc::ptr_eq(&ticket.journal, &journal));
        assert_eq!(ticket.number, round);
        assert_eq!(container.get::<dyn Numbered>().unwrap().number(), round + 1);
        assert_eq!(container.resolve::<Ticket>().await.unwrap().number, round + 2);
    }
    assert_has(
        report(container.get::<Ticket>()),
        &["the constructor of `Ticket` failed: sold out"],
    );
}

#[test]
fn each_has_its_own_prototypes_and_its_own_start() {
    let journal = Journal::new();
    let container = container(&journal);
    let leaves: [fn(&Container) -> Arc<Leaf>; 2] = [
        |container| container.get::<Eager>().unwrap().0.clone(),
        |container| container.get::<Patient>().unwrap().0.get().unwrap(),
    ];
    for leaf in leaves {
        let [a, b, c] = [(); 3].map(|()| leaf(&container));
        assert!(!Arc::ptr_eq(&a, &b) && !Arc::ptr_eq(&b, &c));
    }
    (0..3).for_each(|_| drop(container.get::<Hooked>().unwrap()));
    assert_eq!(journal.events(), ["started"; 3]);
}

#[tokio::test]
async fn one_that_was_used_ends_with_its_container() {
    let journal = Journal::new();
    let container = container(&journal);
    assert!(Arc::ptr_eq(&container.get::<Leaf>().unwrap().0, &container.get::<Leaf>().unwrap().0));
    container.shutdown().await.unwrap();
    assert_eq!(kinds(&container.get::<Leaf>().err().unwrap()), [ProblemKind::Closed]);
    drop(container);
    assert_eq!(Arc::strong_count(&journal), 1);
}

/// Not `Clone`, and different each time that it is read.
struct Serial(u8);

impl<'de> serde::Deserialize<'de> for Serial {
    fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        static READS: AtomicU8 = AtomicU8::new(0);
        Ok(Self(u8::deserialize(source)? + READS.fetch_add(1, Relaxed)))
    }
}

#[component(scope = prototype)]
struct Valued {
    #[value("${first}")]
    first: String,
    #[value("${serial:0}")]
    serial: Serial,
    #[inject]
    journal: Arc<Journal>,
    #[value("${second}")]
    second: String,
    #[value("${absent}")]
    absent: Option<u32>,
}

#[test]
fn each_has_its_values_and_runs_a_deserialize_of_the_users() {
    for (first, second) in [("a", "b"), ("c", "d")] {
        let (journal, beans) = (Journal::new(), bare().add::<Valued>());
        let beans =
            beans.instance(journal.clone()).property("first", first).property("second", second);
        let container = beans.build().unwrap();
        let all = [(); 3].map(|()| container.get::<Valued>().unwrap());
        for (valued, later) in all.iter().zip(0..) {
            assert_eq!((&*valued.first, &*valued.second, valued.absent), (first, second, None));
            assert_eq!(valued.serial.0, all[0].serial.0 + later);
            assert!(Arc::ptr_eq(&valued.journal, &journal));
        }
    }
}
