//! Registrars, post-processors, factories and libraries' defaults.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use beanpole::prelude::*;
use beanpole::{
    AsyncFactoryBean, BoxError, Definition, FactoryBean, PostProcessor, ProblemKind, Registrar,
    Registry,
};
use neighbour::Currency;

use crate::support::{assert_has, bare, kinds, report};

#[component]
struct Counter(#[init] AtomicU32);

impl Counter {
    fn next(&self) -> u32 {
        self.0.fetch_add(1, Ordering::Relaxed)
    }
}

struct Queue {
    label: String,
    size: u8,
}

/// One bean for each entry of `queues`.
struct Queues;

impl Registrar for Queues {
    fn register(&self, registry: &mut Registry) -> Result<(), BoxError> {
        for name in registry.environment().get::<Vec<String>>("queues")? {
            let mut bean = Definition::builder::<Queue>(name.clone());
            let counter = bean.need::<Arc<Counter>>("counter");
            let size = bean.need_value("size", format!("${{size.{name}:1}}"));
            registry.define(bean.build(move |mut needs| {
                let label = format!("{} {}", needs.name().to_owned(), needs.take(counter)?.next());
                Ok(Arc::new(Queue { label, size: needs.take(size)? }))
            }));
        }
        Ok(())
    }
}

#[component]
struct Broker(#[inject] BTreeMap<String, Arc<Queue>>);

#[test]
fn a_registrar_defines_one_bean_for_each_entry() {
    let builder = bare().add::<Counter>().add::<Broker>().import(Queues);
    let container = builder.property("queues", "mail, audit").property("size.mail", 9).build();
    let broker = container.unwrap().get::<Broker>().unwrap();
    let queues: Vec<_> = broker.0.values().map(|queue| (&*queue.label, queue.size)).collect();
    assert_eq!(queues, [("audit 0", 1), ("mail 1", 9)]);
}

#[test]
fn the_needs_of_a_closure_are_checked() {
    let error = bare().import(Queues).property("queues", "a").property("size.a", 999).plan();
    assert_has(report(error), &["2 problems", "a.counter", "a.size", "extension.rs:"]);
    assert_has(report(bare().import(Queues).plan()), &["`queues` is not set", "needed by  Queues"]);
}

#[test]
fn two_closures_with_one_name_clash() {
    let error =
        bare().add::<Counter>().import(Queues).property("queues", "a,a").plan().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::DuplicateName]);
}

#[test]
fn a_post_processor_edits_replaces_and_removes() {
    struct Tidy;

    impl PostProcessor for Tidy {
        fn process(&self, registry: &mut Registry) -> Result<(), BoxError> {
            registry.remove(|bean| bean.name() == "junk");
            registry.edit(|bean| match bean.name() {
                "mail" => bean.with_primary(true),
                "counter" => Definition::instance(Arc::new(Counter(AtomicU32::new(50)))),
                _ => bean,
            });
            Ok(())
        }
    }

    let builder = bare().post_process(Tidy).add::<Counter>().import(Queues);
    let container = builder.property("queues", "audit,junk,mail").build().unwrap();
    assert_eq!(container.get::<Queue>().unwrap().label, "mail 51");
    assert_has(report(container.get_named::<Queue>("junk")), &["removed by a post-processor"]);
}

#[test]
fn a_failing_post_processor_is_named() {
    let fail = |_: &mut Registry| Err("no".into());
    assert_has(report(bare().post_process(fail).plan()), &["post-processor", "failed: no"]);
}

struct Ticket(u32);
struct Session(u32);
struct Link(u32);

#[component(factory, qualifier = "front")]
struct Tickets(#[inject] Arc<Counter>);

impl FactoryBean for Tickets {
    type Object = Ticket;
    const SINGLETON: bool = false;

    fn object(&self) -> Result<Arc<Ticket>, BoxError> {
        Ok(Arc::new(Ticket(self.0.next())))
    }
}

#[component(factory, if_missing)]
struct Sessions(#[inject] Arc<Counter>);

impl FactoryBean for Sessions {
    type Object = Session;

    fn object(&self) -> Result<Arc<Session>, BoxError> {
        Ok(Arc::new(Session(self.0.next())))
    }
}

#[component(factory)]
struct Links(#[inject] Arc<Counter>);

impl AsyncFactoryBean for Links {
    type Object = Link;
    const SINGLETON: bool = false;

    async fn object(&self) -> Result<Arc<Link>, BoxError> {
        tokio::task::yield_now().await;
        Ok(Arc::new(Link(self.0.next())))
    }
}

#[tokio::test]
async fn factories_make_one_object_or_one_for_each_use() {
    let builder = bare().add::<Counter>().add::<Tickets>().add::<Sessions>().add::<Links>();
    let container = builder.build().unwrap();
    let session = || container.get::<Session>().unwrap().0;
    let ticket = || container.get_named::<Ticket>("front").unwrap().0;
    assert_eq!([session(), ticket(), session(), ticket()], [0, 1, 0, 2]);
    assert_eq!(container.resolve::<Link>().await.unwrap().0, 3);
    assert_eq!(container.resolve::<Link>().await.unwrap().0, 4);
    assert_eq!(kinds(&container.get::<Link>().err().unwrap()), [ProblemKind::Async]);
    assert_eq!(container.get::<Tickets>().unwrap().object().unwrap().0, 5);
}

#[test]
fn a_factory_stands_for_its_object_in_conditions_and_replacements() {
    let yielded = bare().add::<Sessions>().instance(Arc::new(Session(7))).build().unwrap();
    assert!(yielded.get::<Sessions>().is_err());
    // Without a `Counter` the factory could not be built.
    let replaced = bare().add::<Sessions>().replace(Arc::new(Session(8))).build().unwrap();
    assert_eq!(replaced.get::<Session>().unwrap().0, 8);
}

#[component]
struct Till(#[inject] Arc<dyn Currency>);

#[test]
fn a_default_applies_without_a_scan() {
    let container = bare().add::<Till>().property("neighbour.currency", "NOK").build().unwrap();
    assert_eq!(container.get::<Till>().unwrap().0.code(), "NOK");
    assert_has(report(bare().add::<Till>().plan()), &["neighbour.currency", "Till.0"]);
}

#[test]
fn a_default_yields_to_any_other_bean() {
    let builder = bare().add::<Till>().instance::<dyn Currency>(Arc::new("EUR".to_owned()));
    let container = builder.build().unwrap();
    assert_eq!(container.get::<Till>().unwrap().0.code(), "EUR");
    assert_eq!(container.get_all::<dyn Currency>().unwrap().len(), 1);
}

#[test]
fn a_default_that_nothing_needs_is_neither_checked_nor_built() {
    let container = bare().add::<Counter>().build().unwrap();
    assert_has(report(container.get::<dyn Currency>()), &["`neighbour.currency` is not set"]);

    let container = bare().add::<Counter>().property("neighbour.currency", "NOK").build().unwrap();
    let default = container.plan().beans().find(|it| it.definition().provides::<dyn Currency>());
    assert_eq!(default.unwrap().build_time(), None);
    assert_eq!(container.get::<dyn Currency>().unwrap().code(), "NOK");
    assert!(default.unwrap().build_time().is_some());
}

#[test]
fn qualified_defaults_are_shipped_once_and_yield_by_name() {
    let pool = |name: &'static str| {
        Definition::instance(Arc::new(format!("default {name}")))
            .with_name(name)
            .with_qualifier(name)
    };
    let client =
        |n: u8, pool| Definition::instance(Arc::new(n)).with_name(n.to_string()).with_default(pool);
    let builder = bare().define(client(1, pool("a"))).define(client(2, pool("a")));
    let mine = Definition::instance(Arc::new("mine".to_owned())).with_name("b");
    let container = builder.define(client(3, pool("b"))).define(mine).build().unwrap();
    assert_eq!(*container.get_named::<String>("a").unwrap(), "default a");
    assert_eq!(*container.get_named::<String>("b").unwrap(), "mine");
}
