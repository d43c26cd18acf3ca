//! What fields and parameters can ask for, and how one bean is chosen.

use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use beanpole::prelude::*;
use beanpole::{Environment, ProblemKind};

use crate::support::{assert_has, bare, kinds, report};

trait Codec: Send + Sync {
    fn id(&self) -> &'static str;
}

trait Check: Send + Sync {}

macro_rules! codec {
    ($name:ident, $($options:tt)*) => {
        #[component(implements(Codec), $($options)*)]
        struct $name;

        impl Codec for $name {
            fn id(&self) -> &'static str {
                stringify!($name)
            }
        }
    };
}

codec!(Zip, order = -1, qualifier = "small", qualifier = "packed");
codec!(Json, primary, implements(Check));
codec!(Avro, name = "binary", qualifier = "small");

impl Check for Json {}

struct Absent;
type Shared<T> = Arc<T>;

#[component]
struct Everything {
    #[inject]
    zip: Shared<dyn Codec>,
    #[inject(qualifier = "binary")]
    by_name: Arc<dyn Codec>,
    #[inject(qualifier = "packed")]
    by_qualifier: Arc<dyn Codec>,
    #[inject]
    none: Option<Arc<Absent>>,
    #[inject]
    some: Option<Arc<Json>>,
    #[inject]
    all: Vec<Arc<dyn Codec>>,
    #[inject(qualifier = "small")]
    small: Vec<Arc<dyn Codec>>,
    #[inject]
    empty: Vec<Arc<Absent>>,
    #[inject]
    sorted: BTreeMap<String, Arc<dyn Codec>>,
    #[inject]
    hashed: HashMap<String, Arc<dyn Codec>>,
    #[inject]
    environment: Environment,
    #[cfg(any())]
    #[inject]
    configured_out: Arc<Absent>,
    #[value("${limit:7}")]
    limit: u8,
    #[init]
    hits: AtomicU64,
    #[init(Self::START + 1)]
    start: u64,
}

impl Everything {
    const START: u64 = 41;
}

#[component]
struct Pair(#[inject] Arc<Zip>, #[value("${r#type:plain}")] String);

/// Gathers the others of its own trait.
#[component(implements(Check))]
struct AllChecks(#[inject] Vec<Arc<dyn Check>>);

impl Check for AllChecks {}

#[component]
struct Repo<T> {
    #[inject]
    codec: Arc<dyn Codec>,
    #[init]
    rows: PhantomData<T>,
}

type Outcome<T> = std::io::Result<T>;

#[bean]
fn plain() -> u8 {
    1
}

#[bean]
fn shared(plain: Arc<u8>) -> Shared<u16> {
    Arc::new(u16::from(*plain) + 1)
}

#[bean]
fn fallible(#[value("${limit:7}")] limit: u32) -> Outcome<u32> {
    Ok(limit)
}

#[bean(implements(std::fmt::Display + Send + Sync))]
fn fallible_shared(#[inject(qualifier = "binary")] codec: Arc<dyn Codec>) -> Outcome<Arc<String>> {
    Ok(Arc::new(codec.id().to_owned()))
}

#[enable_scan]
struct App;

fn container() -> Container {
    bare().import(App).build().unwrap()
}

fn ids(codecs: &[Arc<dyn Codec>]) -> Vec<&'static str> {
    codecs.iter().map(|codec| codec.id()).collect()
}

#[test]
fn one_bean_is_chosen_by_qualifier_then_primary_and_never_by_field_name() {
    let bean = container().get::<Everything>().unwrap();
    assert_eq!([bean.zip.id(), bean.by_name.id(), bean.by_qualifier.id()], ["Json", "Avro", "Zip"]);
}

#[test]
fn collections_go_by_order_then_name() {
    let container = container();
    let bean = container.get::<Everything>().unwrap();
    assert_eq!(ids(&bean.all), ["Zip", "Avro", "Json"]);
    assert_eq!(ids(&container.get_all().unwrap()), ["Zip", "Avro", "Json"]);
    assert_eq!(ids(&bean.small), ["Zip", "Avro"]);
    assert!(bean.empty.is_empty());
    assert_eq!(bean.sorted.keys().collect::<Vec<_>>(), ["binary", "json", "zip"]);
    assert_eq!(bean.hashed["binary"].id(), "Avro");
}

#[test]
fn options_values_and_own_state_are_filled() {
    let container = container();
    let bean = container.get::<Everything>().unwrap();
    assert!(bean.none.is_none() && bean.some.is_some());
    assert_eq!((bean.limit, bean.hits.load(Ordering::Relaxed), bean.start), (7, 0, 42));
    assert_eq!(bean.environment.profiles(), ["default"]);
    assert_eq!(container.get::<Pair>().unwrap().1, "plain");
}

#[test]
fn every_type_of_a_bean_is_the_same_instance() {
    let container = container();
    let own = Arc::as_ptr(&container.get::<Json>().unwrap());
    assert!(std::ptr::addr_eq(own, Arc::as_ptr(&container.get::<dyn Codec>().unwrap())));
    assert!(std::ptr::addr_eq(own, container.get_ref::<dyn Codec>().unwrap()));
    assert!(std::ptr::addr_eq(
        own,
        Arc::as_ptr(&container.get_named::<dyn Check>("json").unwrap())
    ));
}

#[test]
fn a_bean_is_left_out_of_its_own_collection() {
    assert_eq!(container().get::<AllChecks>().unwrap().0.len(), 1);
}

#[test]
fn bean_functions_are_read_by_their_return_type_whatever_its_spelling() {
    let container = container();
    assert_eq!(*container.get::<u8>().unwrap(), 1);
    assert_eq!(*container.get::<u16>().unwrap(), 2);
    assert_eq!(*container.get::<u32>().unwrap(), 7);
    assert_eq!(container.get::<dyn std::fmt::Display + Send + Sync>().unwrap().to_string(), "Avro");
}

#[test]
fn each_use_of_a_generic_component_is_a_bean() {
    let container = bare().import(App).add::<Repo<u8>>().add::<Repo<String>>().build().unwrap();
    assert_eq!(container.get::<Repo<u8>>().unwrap().codec.id(), "Json");
    assert!(container.get::<Repo<String>>().is_ok());
    assert_has(report(container.get::<Repo<u16>>()), &["nothing provides `Repo<u16>`", "Repo<u8>"]);
}

#[test]
fn a_look_up_that_fits_several_beans_fails() {
    let error = container().get_named::<dyn Codec>("small").err().unwrap();
    assert_eq!(kinds(&error), [ProblemKind::Ambiguous]);
}

#[test]
fn autowire_fills_a_struct_that_is_no_bean() {
    #[derive(Autowire)]
    struct Command {
        #[inject(qualifier = "zip")]
        codec: Arc<dyn Codec>,
        #[inject]
        container: Container,
        #[value("${limit:9}")]
        limit: u8,
    }
    #[derive(Autowire)]
    struct Hopeless {
        #[inject]
        absent: Arc<Absent>,
        #[value("${nowhere}")]
        value: u8,
    }

    let command = container().autowire::<Command>().unwrap();
    assert_eq!((command.codec.id(), command.limit), ("Zip", 9));
    let error = command.container.autowire::<Hopeless>().err().unwrap();
    assert_eq!(kinds(&error), [ProblemKind::Missing, ProblemKind::Config]);
    assert_has(error, &["Hopeless.absent", "Hopeless.value"]);
}

#[test]
fn containers_are_independent_and_can_cross_threads() {
    fn shareable<T: Clone + Send + Sync + 'static>(value: T) -> T {
        value
    }
    let (first, second) = (shareable(container()), container());
    assert!(!Arc::ptr_eq(&first.get::<Json>().unwrap(), &second.get::<Json>().unwrap()));
    _ = shareable((first.scope(), first.plan().clone(), bare()));
}
