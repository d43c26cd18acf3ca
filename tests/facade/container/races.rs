//! Lazy singletons under races, failures and re-entry. A hang here is the failure.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier};
use std::thread;

use beanpole::prelude::*;
use beanpole::{BeanScope, BoxError, Definition, ProblemKind};
use futures_util::FutureExt;
use tokio::sync::Semaphore;

use crate::support::{Journal, assert_has, bare, kinds, report};

/// A container with one lazy `usize`, whose constructor is told how many calls came before.
fn counted(make: fn(usize) -> Result<(), BoxError>) -> (Container, Arc<AtomicUsize>) {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let bean = Definition::builder("slow").build(move |_| {
        let call = counter.fetch_add(1, SeqCst);
        thread::yield_now();
        make(call).map(|()| Arc::new(call))
    });
    (bare().define(bean.with_lazy(true)).build().unwrap(), calls)
}

/// What eight threads get when they ask at once; `None` for an error or a panic.
fn stampede(container: &Container) -> Vec<Option<usize>> {
    let barrier = Barrier::new(8);
    let ask = || {
        barrier.wait();
        container.get::<usize>().ok().map(|bean| *bean)
    };
    let mut got: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = (0..8).map(|_| scope.spawn(ask)).collect();
        threads.into_iter().map(|thread| thread.join().ok().flatten()).collect()
    });
    got.sort();
    got
}

#[test]
fn a_lazy_singleton_is_built_once_under_a_race() {
    for _ in 0..50 {
        let (container, calls) = counted(|_| Ok(()));
        assert_eq!(stampede(&container), [Some(0); 8]);
        assert_eq!(calls.load(SeqCst), 1);
    }
}

#[test]
fn after_a_failure_or_a_panic_the_next_caller_tries_again() {
    let (container, calls) = counted(|call| match call {
        0 => Err("not yet".into()),
        1 => panic!("not yet"),
        _ => Ok(()),
    });
    let got = stampede(&container);
    assert_eq!((&got[..2], &got[2..]), (&[None; 2][..], &[Some(2); 6][..]));
    assert_eq!(calls.load(SeqCst), 3);
}

/// A lazy async `usize` whose constructor waits for a permit.
fn gated(permits: &Arc<Semaphore>, journal: &Arc<Journal>) -> Container {
    let (permits, journal, at_stop) = (permits.clone(), journal.clone(), journal.clone());
    let mut bean = Definition::builder::<usize>("gated");
    bean.on_stop(move |_: &usize| at_stop.note("stop"));
    let bean = bean.build_async(move |_| {
        let (permits, journal) = (permits.clone(), journal.clone());
        async move {
            journal.note("begin");
            permits.acquire().await?.forget();
            Ok(Arc::new(journal.events().len()))
        }
    });
    bare().define(bean.with_lazy(true)).build().unwrap()
}

#[tokio::test]
async fn when_the_builder_is_cancelled_a_waiter_takes_over() {
    let (permits, journal) = (Arc::new(Semaphore::new(0)), Journal::new());
    let container = gated(&permits, &journal);
    let mut first = Box::pin(container.resolve::<usize>());
    assert!((&mut first).now_or_never().is_none());
    let waiters: Vec<_> = (0..20)
        .map(|_| container.clone())
        .map(|container| tokio::spawn(async move { *container.resolve::<usize>().await.unwrap() }))
        .collect();
    tokio::task::yield_now().await;
    drop(first);
    permits.add_permits(1);
    for waiter in waiters {
        assert_eq!(waiter.await.unwrap(), 2);
    }
    assert_eq!(journal.events(), ["begin", "begin"]);
}

#[tokio::test]
async fn a_bean_that_is_finished_after_shutdown_is_still_stopped() {
    let (permits, journal) = (Arc::new(Semaphore::new(0)), Journal::new());
    let container = gated(&permits, &journal);
    let mut late = Box::pin(container.resolve::<usize>());
    assert!((&mut late).now_or_never().is_none());
    container.shutdown().await.unwrap();
    permits.add_permits(1);
    assert_eq!(kinds(&late.await.unwrap_err()), [ProblemKind::Closed]);
    assert_eq!(journal.events(), ["begin", "stop"]);
}

/// A `u8` whose constructor does `call` with a provider of the bean named `target`.
fn calling(
    name: &'static str,
    target: &'static str,
    call: impl Fn(Provider<u8>) -> Result<Arc<u8>, beanpole::Error> + Send + Sync + 'static,
) -> Definition {
    let mut bean = Definition::builder(name);
    let other = bean.need_qualified("other", target);
    bean.build(move |mut needs| Ok(call(needs.take(other)?)?))
}

const REENTRY: &[&str] = &["was asked for while it is being built"];

#[test]
fn a_constructor_that_comes_back_to_its_own_bean_gets_an_error() {
    for scope in [BeanScope::Singleton, BeanScope::Prototype, BeanScope::Request] {
        let bean =
            |name, target| calling(name, target, |it| it.get()).with_scope(scope).with_lazy(true);
        let container = bare().define(bean("a", "b")).define(bean("b", "a")).build().unwrap();
        assert_has(report(container.scope().get_named::<u8>("a")), REENTRY);
    }
    assert_has(report(bare().define(calling("a", "a", |it| it.get())).build()), REENTRY);
}

#[test]
fn so_does_one_that_comes_back_from_another_thread() {
    let bean = calling("a", "a", |it| thread::spawn(move || it.get()).join().unwrap());
    assert_has(report(bare().define(bean).build()), REENTRY);
}

#[test]
fn two_threads_that_build_towards_each_other_both_get_errors() {
    let (barrier, calls) = (Arc::new(Barrier::new(2)), Arc::new(AtomicUsize::new(0)));
    let bean = |name, target| {
        let (barrier, calls) = (barrier.clone(), calls.clone());
        let call = move |other: Provider<u8>| {
            if calls.fetch_add(1, SeqCst) < 2 {
                barrier.wait();
            }
            other.get()
        };
        calling(name, target, call).with_lazy(true)
    };
    let container = bare().define(bean("a", "b")).define(bean("b", "a")).build().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| assert_has(report(container.get_named::<u8>("a")), REENTRY));
        scope.spawn(|| assert_has(report(container.get_named::<u8>("b")), REENTRY));
    });
}

#[tokio::test]
async fn async_constructors_that_wait_for_each_other_fail_the_start() {
    let bean = |name: &'static str, target: &'static str| {
        let mut bean = Definition::builder::<u8>(name);
        let other = bean.need_qualified::<Lazy<u8>>("other", target);
        bean.build_async(move |mut needs| async move {
            tokio::task::yield_now().await;
            Ok(needs.take(other)?.resolve().await?)
        })
    };
    assert_has(report(bare().define(bean("a", "b")).define(bean("b", "a")).start().await), REENTRY);
}

#[component]
struct Directory(#[inject] Lazy<Member>);

#[component(on_start = Self::look_around)]
struct Member(#[inject] Arc<Directory>);

impl Member {
    fn look_around(&self) -> Result<(), beanpole::Error> {
        self.0.0.get().map(drop)
    }
}

#[test]
fn coming_back_through_another_beans_lazy_is_noticed_too() {
    assert_has(report(bare().add::<Directory>().add::<Member>().build()), REENTRY);
}
