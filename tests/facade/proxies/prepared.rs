//! What advice and handlers prepare at plan time, and the scan by annotation.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use beanpole::prelude::*;
use beanpole::proxy::{Advice, Handler, Method, Preparations, Prepared, Proceed};
use beanpole::{BoxError, ContainerBuilder, Definition, Environment, ProblemKind};

use crate::support::{assert_has, bare, kinds, report};

struct Amount(&'static str);

fn amount(method: &Method, environment: &Environment) -> Result<Prepared, BoxError> {
    let Amount(text) = method.annotation().ok_or("it has no `Amount`")?;
    Ok(Prepared::new(environment.value::<u32>(text)?))
}

#[component]
struct Plus;

impl<A> Advice<A, u32> for Plus {
    fn around(&self, _: &'static Method, args: A, proceed: Proceed<'_, A, u32>) -> u32 {
        assert!(proceed.prepared::<String>().is_none());
        proceed.call(args) + proceed.prepared::<u32>().unwrap()
    }

    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        amount(method, environment)
    }
}

#[component]
struct Constant(#[inject] Preparations);

impl Handler<(), u32> for Constant {
    fn invoke(&self, method: &'static Method, (): ()) -> u32 {
        *self.0.get::<u32>(method).unwrap() * 100
    }

    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        amount(method, environment)
    }
}

#[advised(Plus)]
#[proxy(handler = Constant)]
trait Numbers {
    #[annotate(Amount("${numbers.a}"))]
    fn a(&self) -> u32;
    #[annotate(Amount("${numbers.b:2}"))]
    fn b(&self) -> u32;
}

fn numbers() -> ContainerBuilder {
    bare().add::<Plus>().add::<Constant>().add::<dyn Numbers>()
}

#[test]
fn each_container_has_what_its_own_environment_gave() {
    let [one, two] = [1, 7].map(|a| numbers().property("numbers.a", a).build().unwrap());
    let [one, two] = [one, two].map(|it| it.get::<dyn Numbers>().unwrap());
    assert_eq!([one.a(), one.b(), two.a()], [101, 202, 707]);
}

#[test]
fn every_bad_setting_is_in_the_report_with_its_method() {
    let error = numbers().property("numbers.a", "x").property("numbers.b", "y").plan().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Rejected; 4]);
    assert_has(
        error,
        &["advice `Plus` refuses `Numbers::a`", "the handler refuses `Numbers::b`", "numbers.b"],
    );
}

#[test]
fn an_unset_key_is_one_problem_and_may_be_supplied_later() {
    assert_eq!(kinds(&numbers().plan().unwrap_err()), [ProblemKind::Config]);
    let plan = numbers().supplied_later("numbers").plan().unwrap();
    assert_eq!(plan.awaited_properties(), ["numbers.a"]);
}

#[test]
fn a_method_is_prepared_once_however_many_beans_and_calls_there_are() {
    static PREPARED: AtomicUsize = AtomicUsize::new(0);

    #[component]
    struct Counted;
    impl Advice<(), ()> for Counted {
        fn around(&self, _: &'static Method, (): (), proceed: Proceed<'_, (), ()>) {
            proceed.call(());
        }

        fn prepare(_: &'static Method, _: &Environment) -> Result<Prepared, BoxError> {
            Ok(Prepared::new(PREPARED.fetch_add(1, Relaxed)))
        }
    }

    #[advised(Counted)]
    trait Bell {
        fn ring(&self) {}
    }
    impl Bell for () {}

    let bell = |name: &'static str| Definition::instance::<dyn Bell>(Arc::new(())).with_name(name);
    let container = bare().add::<Counted>().define(bell("a")).define(bell("b")).build().unwrap();
    container.get_all::<dyn Bell>().unwrap().iter().for_each(|bell| bell.ring());
    assert_eq!(PREPARED.load(Relaxed), 1);
}

mod marked {
    use beanpole::prelude::*;

    pub struct Red;
    pub struct Blue;
    pub struct Green;

    #[component]
    #[annotate(Red)]
    pub struct Rose;

    #[bean]
    #[annotate(Blue)]
    fn violet() -> u8 {
        0
    }

    #[component]
    pub struct Weed;
}

#[test]
fn a_scan_keeps_the_items_with_one_of_its_annotations() {
    #[enable_scan(marked, annotated(marked::Red, marked::Blue))]
    struct Flowers;
    #[enable_scan(marked, annotated(marked::Green))]
    struct Leaves;

    let container = bare().import(Flowers).build().unwrap();
    assert!(container.get::<marked::Rose>().is_ok() && container.get::<u8>().is_ok());
    assert_has(report(container.get::<marked::Weed>()), &["takes only what is annotated", "Red"]);
    assert_has(report(bare().import(Leaves).plan()), &["holds no beans annotated", "Green"]);
}
