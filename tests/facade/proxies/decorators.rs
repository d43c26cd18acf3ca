use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::proxy::NoRoute;
use beanpole::{BeanScope, ContainerBuilder, Definition};

use super::handlers::Echo;
use super::routers::{self, Channel, Payment};
use crate::support::{Journal, assert_has, bare, report};

#[proxy(handler = Echo, name = "remote")]
trait Text {
    fn text(&self) -> String;
}

struct Wrapped(String, Arc<dyn Text>);

impl Text for Wrapped {
    fn text(&self) -> String {
        format!("{}({})", self.0, self.1.text())
    }
}

#[component(implements(Text), primary)]
struct Local;

impl Text for Local {
    fn text(&self) -> String {
        "local".to_owned()
    }
}

#[decorator(order = 2)]
fn cached(inner: Arc<dyn Text>, #[value("${cache:lru}")] kind: String) -> Arc<dyn Text> {
    Arc::new(Wrapped(kind, inner))
}

#[decorator(order = 1)]
fn timed(inner: Arc<dyn Text>, journal: Arc<Journal>) -> std::io::Result<Arc<dyn Text>> {
    journal.note("timed");
    Ok(Arc::new(Wrapped("timed".to_owned(), inner)))
}

#[decorator(qualifier = "remote", profile = "flaky")]
async fn retried(inner: Arc<dyn Text>) -> Arc<dyn Text> {
    Arc::new(Wrapped("retried".to_owned(), inner))
}

struct Audited(Arc<dyn Payment>);

#[async_trait]
impl Payment for Audited {
    async fn charge(&self, channel: &str, cents: u64) -> Result<String, NoRoute> {
        self.0.charge(channel, cents).await
    }

    fn fee(&self, cents: u64, channel: Channel) -> Result<String, NoRoute> {
        Ok(format!("audited({})", self.0.fee(cents, channel)?))
    }
}

#[decorator]
fn audited(inner: Arc<dyn Payment>) -> Arc<dyn Payment> {
    Arc::new(Audited(inner))
}

#[component]
struct Page(#[inject] std::collections::BTreeMap<String, Arc<dyn Text>>, #[inject] Arc<Local>);

#[enable_scan]
struct App;

fn app(journal: &Arc<Journal>) -> ContainerBuilder {
    bare().import(App).add::<Echo>().instance(journal.clone())
}

#[test]
fn every_bean_of_the_trait_is_wrapped_once_with_the_lowest_order_outermost() {
    let journal = Journal::new();
    let container = app(&journal).build().unwrap();
    let page = container.get::<Page>().unwrap();
    assert_eq!(page.0["local"].text(), "timed(lru(local))");
    assert_eq!(page.0["remote"].text(), "timed(lru(Text::text - [] ()))");
    assert!(Arc::ptr_eq(&page.0["local"], &container.get().unwrap()));
    assert_eq!(journal.events(), ["timed", "timed"]);
    assert_eq!(page.1.text(), "local", "the bean as its own type is not wrapped");
}

#[tokio::test]
async fn a_qualifier_and_a_profile_limit_a_decorator() {
    let container = app(&Journal::new()).profile("flaky").start().await.unwrap();
    assert!(
        container.get_named::<dyn Text>("remote").unwrap().text().starts_with("retried(timed(")
    );
    assert_eq!(container.get::<dyn Text>().unwrap().text(), "timed(lru(local))");
}

#[test]
fn a_decorator_lives_as_long_as_the_bean_that_it_wraps() {
    let fresh = Definition::builder::<dyn Text>("fresh").build(|_| Ok(Arc::new(Local)));
    let container =
        app(&Journal::new()).define(fresh.with_scope(BeanScope::Prototype)).build().unwrap();
    let get = || container.get_named::<dyn Text>("fresh").unwrap();
    assert!(!Arc::ptr_eq(&get(), &get()));
    assert_eq!(get().text(), "timed(lru(local))");
}

#[test]
fn the_router_is_wrapped_and_not_its_routes() {
    let container = app(&Journal::new()).import(routers::App).build().unwrap();
    let fee = container.get::<dyn Payment>().unwrap().fee(1, Channel::Visa).unwrap();
    assert_eq!(fee, "audited(cards visa 1)");
}

#[test]
fn the_needs_of_a_decorator_are_checked() {
    assert_has(report(bare().import(App).plan()), &["timed.journal"]);
}
