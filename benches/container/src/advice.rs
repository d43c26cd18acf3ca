//! One bean behind advice that does nothing, and behind a wrapper by hand that does nothing.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use beanpole::prelude::*;
use beanpole::proxy::{Advice, AsyncAdvice, AsyncProceed, Method, Proceed};

struct Pass;

impl<A, R> Advice<A, R> for Pass {
    fn around(&self, _: &'static Method, args: A, proceed: Proceed<'_, A, R>) -> R {
        proceed.call(args)
    }
}

impl<A: Send, R> AsyncAdvice<A, R> for Pass {
    async fn around(&self, _: &'static Method, args: A, proceed: AsyncProceed<'_, A, R>) -> R {
        proceed.call(args).await
    }
}

#[advised(Pass)]
pub trait Product {
    fn now(&self, a: u64, b: u64) -> u64;
    async fn later(&self, a: u64, b: u64) -> u64;
}

struct Bare;

#[async_trait]
impl Product for Bare {
    fn now(&self, a: u64, b: u64) -> u64 {
        a * b
    }

    async fn later(&self, a: u64, b: u64) -> u64 {
        a * b
    }
}

struct ByHand(Arc<dyn Product>);

#[async_trait]
impl Product for ByHand {
    fn now(&self, a: u64, b: u64) -> u64 {
        self.0.now(a, b)
    }

    async fn later(&self, a: u64, b: u64) -> u64 {
        self.0.later(a, b).await
    }
}

/// The advised bean, and the one wrapped by hand.
pub fn contenders() -> [Arc<dyn Product>; 2] {
    let bare: Arc<dyn Product> = Arc::new(Bare);
    let builder = Container::builder().instance(Arc::new(Pass)).instance(bare.clone());
    [builder.without_config_files().build().unwrap().get().unwrap(), Arc::new(ByHand(bare))]
}

/// Makes the async call, which never waits.
pub fn call_later(product: &dyn Product) {
    let polled = pin!(product.later(2, 3)).poll(&mut Context::from_waker(Waker::noop()));
    assert_eq!(polled, Poll::Ready(6));
}
