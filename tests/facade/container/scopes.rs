use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, ProblemKind};

use crate::support::{Journal, assert_has, bare, kinds, report};

trait Work: Send + Sync {}

#[component(lazy, on_start = Self::started)]
struct Archive(#[inject] Arc<Journal>);

impl Archive {
    fn started(&self) {
        self.0.note("archive");
    }
}

#[component(scope = prototype, implements(Work))]
struct Job(#[inject] Arc<Archive>);

impl Work for Job {}

#[component(lazy)]
struct Worker {
    #[inject]
    first: Arc<Job>,
    #[inject]
    second: Arc<dyn Work>,
    #[inject]
    more: Provider<dyn Work>,
    #[inject]
    one: Lazy<Job>,
    #[inject]
    visits: Provider<Visit>,
}

#[component(scope = request, on_stop = Self::end)]
struct Visit(#[inject] Arc<Journal>, #[value("${visitor:guest}")] String);

impl Visit {
    async fn end(&self) {
        self.0.note("end visit");
    }
}

#[component(scope = request, on_stop = Self::end)]
struct Basket(#[inject] Arc<Visit>, #[inject] Provider<Visit>, #[inject] Arc<Worker>);

impl Basket {
    fn end(&self) {
        self.0.0.note("end basket");
    }
}

struct Upload;

#[bean(scope = request)]
async fn upload(_visit: Arc<Visit>) -> Upload {
    tokio::task::yield_now().await;
    Upload
}

#[enable_scan]
struct App;

fn builder(journal: &Arc<Journal>) -> ContainerBuilder {
    bare().import(App).instance(journal.clone())
}

#[test]
fn a_lazy_singleton_is_built_once_at_first_use() {
    let journal = Journal::new();
    let container = builder(&journal).build().unwrap();
    assert!(journal.events().is_empty());
    container.get_ref::<Archive>().unwrap();
    container.get::<Job>().unwrap();
    assert_eq!(journal.events(), ["archive"]);
}

#[test]
fn each_use_of_a_prototype_is_new_but_a_lazy_keeps_its_one() {
    let container = builder(&Journal::new()).build().unwrap();
    let worker = container.get::<Worker>().unwrap();
    assert!(!std::ptr::addr_eq(&*worker.first, &*worker.second));
    assert!(!Arc::ptr_eq(&worker.more.get().unwrap(), &worker.more.get().unwrap()));
    assert!(!Arc::ptr_eq(&container.get::<Job>().unwrap(), &container.get::<Job>().unwrap()));
    assert!(Arc::ptr_eq(&worker.one.get().unwrap(), &worker.one.get().unwrap()));
    assert_eq!(kinds(&container.get_ref::<Job>().err().unwrap()), [ProblemKind::Scope]);
}

#[tokio::test]
async fn each_scope_has_its_own_request_beans_and_closes_them_in_order() {
    let journal = Journal::new();
    let container = builder(&journal).build().unwrap();
    let (first, second) = (container.scope(), container.scope());
    let basket = first.get::<Basket>().unwrap();
    assert!(Arc::ptr_eq(&basket.0, &first.get().unwrap()));
    assert!(Arc::ptr_eq(&basket.0, &basket.1.get().unwrap()));
    assert!(!Arc::ptr_eq(&basket.0, &second.get().unwrap()));
    assert!(Arc::ptr_eq(&basket.2, &container.get().unwrap()));

    first.close().await.unwrap();
    first.close().await.unwrap();
    assert_eq!(journal.events(), ["archive", "end basket", "end visit"]);
    assert_eq!(kinds(&first.get::<Visit>().err().unwrap()), [ProblemKind::Closed]);
    assert!(basket.1.get().is_err() && second.get::<Visit>().is_ok());
}

#[test]
fn a_singleton_reaches_a_request_bean_only_when_given_the_scope() {
    let container = builder(&Journal::new()).build().unwrap();
    let scope = container.scope();
    // It is first built inside this request, and must not keep it.
    let worker = scope.get::<Worker>().unwrap();
    assert_has(report(worker.visits.get()), &["`Visit` is a request bean", "get_in(&scope)"]);
    assert!(Arc::ptr_eq(&worker.visits.get_in(&scope).unwrap(), &scope.get().unwrap()));
    assert_eq!(kinds(&container.get::<Basket>().err().unwrap()), [ProblemKind::Scope]);

    let foreign = builder(&Journal::new()).build().unwrap().scope();
    assert_has(report(worker.visits.get_in(&foreign)), &["another container"]);
}

#[tokio::test]
async fn an_async_request_bean_is_resolved() {
    let scope = builder(&Journal::new()).build().unwrap().scope();
    assert_has(report(scope.get::<Upload>()), &["resolve().await"]);
    assert!(Arc::ptr_eq(&scope.resolve::<Upload>().await.unwrap(), &scope.get().unwrap()));
}

#[test]
fn a_request_bean_can_be_supplied_once() {
    let scope = builder(&Journal::new()).build().unwrap().scope();
    let visit = || Arc::new(Visit(Journal::new(), "admin".to_owned()));
    scope.supply(visit()).unwrap();
    assert_eq!(scope.get::<Basket>().unwrap().0.1, "admin");
    assert_has(report(scope.supply(visit())), &["has the bean already"]);
    assert_has(report(scope.supply(Journal::new())), &["not the own type of a request bean"]);
}

#[test]
fn dropping_a_scope_frees_its_beans() {
    let container = builder(&Journal::new()).build().unwrap();
    let basket = Arc::downgrade(&container.scope().get::<Basket>().unwrap());
    assert!(basket.upgrade().is_none());
}
