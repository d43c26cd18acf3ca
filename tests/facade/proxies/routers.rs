use std::fmt;
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::proxy::{Handler, Method, NoRoute, RouteSelector};
use beanpole::{BeanScope, ContainerBuilder, Definition, ProblemKind};

use crate::support::{assert_has, bare, kinds, report};

#[derive(Clone, Copy)]
pub enum Channel {
    Visa,
    Cash,
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if matches!(self, Self::Visa) { "visa" } else { "cash" })
    }
}

#[router]
pub trait Payment {
    async fn charge(&self, #[route] channel: &str, cents: u64) -> Result<String, NoRoute>;
    fn fee(&self, cents: u64, #[route] channel: Channel) -> Result<String, NoRoute>;
}

pub struct Named(pub &'static str);

#[async_trait]
impl Payment for Named {
    async fn charge(&self, channel: &str, cents: u64) -> Result<String, NoRoute> {
        Ok(format!("{} {channel} {cents}", self.0))
    }

    fn fee(&self, cents: u64, channel: Channel) -> Result<String, NoRoute> {
        Ok(format!("{} {channel} {cents}", self.0))
    }
}

#[bean(implements(Payment), route(Channel::Visa, "amex"))]
fn cards() -> Named {
    Named("cards")
}

#[bean(implements(Payment), default_route, profile = "lenient")]
fn manual() -> Named {
    Named("manual")
}

#[component]
struct Desk(#[inject] Routes<dyn Payment>, #[inject] Vec<Arc<dyn Payment>>);

#[router(selector = Region)]
trait Tax {
    fn rate(&self, cents: u64) -> Result<u8, NoRoute>;
}

/// Picks by configuration, unless the amount is tiny.
#[component]
struct Region(#[value("${region}")] Option<String>);

impl RouteSelector<(u64,)> for Region {
    fn select(&self, _: &'static Method, (cents,): &(u64,)) -> Option<String> {
        if *cents < 10 { Some("free".to_owned()) } else { self.0.clone() }
    }
}

#[component(implements(Tax), route("free"))]
struct Free;

impl Tax for Free {
    fn rate(&self, _: u64) -> Result<u8, NoRoute> {
        Ok(0)
    }
}

/// A proxy that is a route, by way of a blanket impl.
#[proxy(handler = Constant, implements(Tax), route("eu"))]
trait TaxService: Tax {
    fn ask(&self) -> u8;
}

impl<T: TaxService> Tax for T {
    fn rate(&self, _: u64) -> Result<u8, NoRoute> {
        Ok(self.ask())
    }
}

#[component]
struct Constant;

impl Handler<(), u8> for Constant {
    fn invoke(&self, _: &'static Method, (): ()) -> u8 {
        25
    }
}

#[enable_scan]
pub struct App;

fn app() -> ContainerBuilder {
    bare().import(App)
}

#[tokio::test]
async fn calls_go_by_a_string_or_an_enum() {
    let payment = app().build().unwrap().get::<dyn Payment>().unwrap();
    assert_eq!(payment.charge("amex", 5).await.unwrap(), "cards amex 5");
    assert_eq!(payment.fee(6, Channel::Visa).unwrap(), "cards visa 6");
}

#[tokio::test]
async fn an_unknown_key_goes_to_the_default_or_names_the_known_ones() {
    let strict = app().build().unwrap().get::<dyn Payment>().unwrap();
    let error = strict.charge("gold\n", 1).await.unwrap_err();
    let expected =
        r#"`Payment::charge` has no route for "gold\n"; the known keys are ["amex", "visa"]"#;
    assert_eq!((error.to_string().as_str(), error.key()), (expected, Some("gold\n")));

    let lenient = app().profile("lenient").build().unwrap().get::<dyn Payment>().unwrap();
    assert_eq!(lenient.fee(1, Channel::Cash).unwrap(), "manual cash 1");
}

#[test]
fn a_selector_picks_from_configuration_or_the_call() {
    let tax = app().property("region", "eu").build().unwrap().get::<dyn Tax>().unwrap();
    assert_eq!([tax.rate(100), tax.rate(1)], [Ok(25), Ok(0)]);
    let tax = app().build().unwrap().get::<dyn Tax>().unwrap();
    assert_has(report(tax.rate(100)), &["has no default route"]);
}

#[test]
fn collections_leave_the_router_out() {
    let container = app().profile("lenient").build().unwrap();
    assert_eq!(container.get::<Desk>().unwrap().1.len(), 2);
    assert_eq!(container.get_all::<dyn Payment>().unwrap().len(), 2);
}

#[test]
fn routes_that_are_registered_while_running_reach_the_router() {
    let container = app().build().unwrap();
    let (desk, payment) =
        (container.get::<Desk>().unwrap(), container.get::<dyn Payment>().unwrap());
    assert!(desk.0.default_route().is_none() && desk.0.get("cash").is_err());
    desk.0.register("cash", Arc::new(Named("till"))).unwrap();
    assert_eq!(payment.fee(1, Channel::Cash).unwrap(), "till cash 1");
    assert_has(report(desk.0.register("visa", Arc::new(Named("")))), &["\"visa\"", "is taken"]);
    assert!(desk.0.unregister("amex").is_some());
    assert_eq!(desk.0.keys(), ["cash", "visa"]);
}

#[test]
fn of_concurrent_claims_on_a_key_one_wins() {
    let desk = app().build().unwrap().get::<Desk>().unwrap();
    let claim = || {
        let won = (0..200).filter(|n| desk.0.register(n.to_string(), Arc::new(Named(""))).is_ok());
        won.inspect(|n| assert!(desk.0.get(n.to_string()).is_ok() && desk.0.get("visa").is_ok()))
            .count()
    };
    let won: usize = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(claim)).map(|thread| thread.join().unwrap()).iter().sum()
    });
    assert_eq!(won, 200);
}

#[test]
fn clashing_routes_fail_the_start_and_name_both_beans() {
    let rival = || Definition::instance::<dyn Payment>(Arc::new(Named(""))).with_name("rival");
    let error = app().define(rival().with_route("visa")).plan().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Route]);
    assert_has(error, &["route \"visa\" of `dyn Payment`", "claimant   cards", "claimant   rival"]);
    let error = report(app().profile("lenient").define(rival().with_default_route(true)).plan());
    assert_has(error, &["default route", "manual", "rival"]);
    let error =
        report(app().define(rival().with_route("x").with_scope(BeanScope::Prototype)).plan());
    assert_has(error, &["have to be singletons"]);
}

#[test]
fn replace_swaps_the_router_and_replace_named_one_route() {
    let fee = |builder: ContainerBuilder, channel| {
        builder.build().unwrap().get::<dyn Payment>().unwrap().fee(1, channel).ok()
    };
    let fake = Arc::new(Named("fake"));
    assert_eq!(
        fee(app().replace::<dyn Payment>(fake.clone()), Channel::Cash).unwrap(),
        "fake cash 1"
    );
    let one = app().replace_named::<dyn Payment>("cards", fake);
    assert_eq!(fee(one.clone(), Channel::Visa).unwrap(), "fake visa 1");
    assert_eq!(fee(one, Channel::Cash), None);
}
