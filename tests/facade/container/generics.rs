//! Generic components, with `#[each]` and without.

use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, Definition};

use crate::support::{assert_has, bare, report};

pub trait Flush: Send + Sync {}

fn names(builder: ContainerBuilder) -> Vec<String> {
    let plan = builder.plan().unwrap();
    let own = plan.beans().map(|bean| bean.definition()).filter(|bean| !bean.is_auto());
    let mut names: Vec<_> = own.map(|bean| bean.name().to_owned()).collect();
    names.sort();
    names
}

mod library {
    use super::*;

    #[component(implements(Flush))]
    pub struct Cache<T: Send + 'static>(#[init] pub Mutex<Vec<T>>);

    impl<T: Send + 'static> Flush for Cache<T> {}

    #[component]
    pub struct Pool<T>(#[init] Mutex<Vec<T>>);

    #[component]
    pub struct Service<T>(#[inject] pub Arc<Pool<T>>, #[inject] Lazy<Service<T>>);

    #[component(profile = "prod")]
    pub struct Remote<T>(#[init] PhantomData<fn() -> T>);

    #[enable_scan]
    pub struct Library;
}

use library::{Cache, Library, Pool, Remote, Service};

type Bytes = Arc<Cache<u8>>;

#[component]
struct Shop(#[inject] Bytes, #[inject] Provider<Cache<String>>);

#[component]
struct Till(#[inject] Arc<Service<u32>>);

#[component]
struct Curious(#[inject] Option<Arc<Cache<i8>>>, #[inject] Vec<Arc<Cache<i16>>>);

#[component]
struct Unwanted(#[inject] Arc<Cache<i64>>);

#[component]
struct Abroad(#[inject] Arc<Remote<u8>>);

#[test]
fn a_generic_component_is_found_through_aliases_and_other_generic_components() {
    let builder = bare().import(Library).add::<Shop>().add::<Till>();
    assert_eq!(
        names(builder.clone()),
        ["cache_string", "cache_u8", "pool", "service", "shop", "till"]
    );
    let container = builder.build().unwrap();
    let till = container.get::<Till>().unwrap();
    assert!(Arc::ptr_eq(&till.0.0, &container.get::<Pool<u32>>().unwrap()));
    assert_eq!(container.get_all::<dyn Flush>().unwrap().len(), 2);
}

#[test]
fn it_is_not_found_for_a_program_that_starts_without_it() {
    let default = Definition::of::<Unwanted>(&bare().environment().unwrap()).with_auto(true);
    let builder = bare().import(Library).add::<Curious>().define(default);
    assert_eq!(names(builder.clone()), ["curious"]);
    assert_eq!(names(builder.add::<Till>().only::<Curious>()), ["curious", "till"]);

    let own = Arc::new(Cache(Mutex::new(vec![7_u8])));
    let container = bare().import(Library).add::<Shop>().instance(own).build().unwrap();
    assert_eq!(*container.get::<Shop>().unwrap().0.0.lock().unwrap(), [7]);
}

#[test]
fn one_that_is_found_can_be_replaced() {
    let fake = Arc::new(Cache(Mutex::new(vec![1_u8])));
    let container = bare().import(Library).add::<Shop>().replace(fake).build().unwrap();
    assert_eq!(*container.get::<Shop>().unwrap().0.0.lock().unwrap(), [1]);
}

#[test]
fn the_report_says_why_one_was_not_taken() {
    let unscanned = report(bare().add::<Till>().plan());
    assert_has(unscanned, &["neither scanned nor added", ".add::<Service<u32>>()"]);
    let builder = bare().import(Library).add::<Abroad>();
    assert_has(report(builder.plan()), &["profile `prod` does not match"]);
    assert_eq!(names(builder.profile("prod")), ["abroad", "remote"]);

    let mut bean = Definition::builder::<u8>("by_hand");
    bean.need::<Arc<Pool<char>>>("pool");
    let builder = bare().import(Library).define(bean.build(|_| Ok(Arc::new(0))));
    assert_has(report(builder.plan()), &["`.add::<Pool<char>>()`"]);
}

#[test]
fn types_are_appended_to_a_name_only_where_two_would_collide() {
    assert_eq!(names(bare().add::<Pool<u8>>().add::<Pool<u16>>()), ["pool", "pool"]);
    assert_eq!(names(bare().add::<Cache<u8>>()), ["cache"]);
    let both = bare().add::<Cache<Vec<u8>>>().add::<Cache<u16>>().add::<Cache<u16>>();
    assert_eq!(names(both), ["cache_u16", "cache_vec_u8"]);
}

mod listed {
    use super::*;

    pub trait Keyed {
        type Key: Default + Send + Sync;
    }

    pub trait Entity: Keyed + Send + Sync + 'static {}

    pub struct User;

    impl Keyed for User {
        type Key = u64;
    }

    impl Entity for User {}

    pub struct Shelf(pub &'static str);

    #[component(implements(Flush), order = 5)]
    #[each(T = User)]
    #[each(T = User, N = 9, order = 1, annotate(Shelf("top")))]
    #[each(T = User, name = "spare", primary, lazy)]
    #[annotate(Shelf("low"))]
    pub struct Ring<T: Entity + Sized, const N: usize = 2> {
        #[init]
        pub next: T::Key,
        #[init([0; N])]
        pub slots: [u8; N],
    }

    impl<T: Entity, const N: usize> Flush for Ring<T, N> {}

    #[component]
    #[each(name = "north")]
    #[each(name = "south", profile = "south")]
    pub struct Depot;

    #[enable_scan]
    pub struct Listed;
}

#[test]
fn each_is_a_bean_with_its_own_name_and_options() {
    use listed::{Depot, Listed, Ring, Shelf, User};

    let plan = bare().import(Listed).plan().unwrap();
    let own = plan.beans().map(|bean| bean.definition()).filter(|bean| !bean.is_auto());
    let seen: Vec<_> =
        own.map(|it| (it.name(), it.order(), it.annotation::<Shelf>().map(|it| it.0))).collect();
    let low = Some("low");
    assert_eq!(
        seen,
        [
            ("north", 0, None),
            ("ring_user", 5, low),
            ("ring_user_9", 1, Some("top")),
            ("spare", 5, low)
        ]
    );

    let container = bare().import(Listed).build().unwrap();
    assert_eq!(container.get::<Ring<User, 9>>().unwrap().slots.len(), 9);
    assert_eq!(container.get::<Ring<User>>().unwrap().next, 0_u64);
    assert_eq!(names(bare().add::<Ring<User>>()), ["ring_user", "spare"]);
    assert_eq!(names(bare().add::<Depot>().import(Listed).profile("south")).len(), 5);

    let builder = bare();
    let one = Definition::of::<Depot>(&builder.environment().unwrap());
    assert_has(report(builder.define(one).plan()), &["cannot choose among the beans"]);
}

mod switched {
    use super::*;

    pub mod cloud {
        use super::*;

        #[component]
        pub struct Bucket;

        #[component(if_property("queue.on"))]
        pub struct Queue;

        #[component]
        pub struct Topic<T>(#[init] PhantomData<fn() -> T>);
    }

    pub mod app {
        use super::*;

        #[component]
        pub struct Upload(#[inject] Arc<cloud::Bucket>, #[inject] Arc<cloud::Topic<u8>>);
    }

    #[enable_scan(self::app)]
    #[enable_scan(self::cloud, profile = "prod", if_property("cloud.kind" = "aws"))]
    #[enable_scan(self::cloud, profile = "staging", import(listed::Listed))]
    pub struct App;

    #[enable_scan]
    #[enable_scan(self::cloud, profile = "prod")]
    pub struct Overlapping;
}

#[test]
fn a_scan_is_switched_by_a_profile_or_a_property() {
    let builder = bare().import(switched::App);
    let off = report(builder.plan());
    assert_has(&off, &["Bucket", "Topic<u8>", "cloud] is off: profile `prod` does not match"]);
    let prod = builder.clone().profile("prod");
    assert_has(report(prod.plan()), &["is off: property `cloud.kind` is not `aws`"]);

    let prod = prod.property("cloud.kind", "aws");
    assert_eq!(prod.plan().unwrap().warnings(), [""; 0]);
    assert_eq!(names(prod.clone()), ["bucket", "topic", "upload"]);
    assert_eq!(names(prod.property("queue.on", true)), ["bucket", "queue", "topic", "upload"]);
    assert_eq!(names(builder.profile("staging")).len(), 7);
}

#[test]
fn a_switch_that_another_scan_defeats_is_warned_of() {
    let plan = bare().import(switched::Overlapping).plan().unwrap();
    let [warning] = plan.warnings() else { panic!("{:?}", plan.warnings()) };
    assert_has(warning, &["takes its beans all the same", "idle-scan-condition"]);
}
