//! What an event costs.

use std::hint::black_box;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

use beanpole::BoxError;
use beanpole::prelude::*;
use beanpole::runtime::{Events, listener};
use harness::{Target, interleave, row, seconds, time};

struct Sale(u64);

#[component]
struct Total(#[init] AtomicU64);

#[component]
struct Till(#[inject] Events<Sale>);

#[listener]
async fn count(sale: &Sale, total: Arc<Total>) -> Result<(), BoxError> {
    total.on(sale).await
}

#[enable_scan]
struct App;

impl Total {
    async fn on(&self, sale: &Sale) -> Result<(), BoxError> {
        self.0.store(sale.0, Relaxed);
        Ok(())
    }
}

#[async_trait]
trait Observer {
    async fn observe(&self, sale: &Sale) -> Result<(), BoxError>;
}

#[async_trait]
impl Observer for Total {
    async fn observe(&self, sale: &Sale) -> Result<(), BoxError> {
        self.on(sale).await
    }
}

fn now<E>(call: impl Future<Output = Result<(), E>>) {
    assert!(matches!(
        pin!(call).poll(&mut Context::from_waker(Waker::noop())),
        Poll::Ready(Ok(()))
    ));
}

fn main() {
    let container = App::builder().build().unwrap();
    let (till, total) = (container.get::<Till>().unwrap(), container.get::<Total>().unwrap());
    let observer: &dyn Observer = &*total;
    let [ours, boxed] = interleave(
        101,
        [&mut || seconds(100_000, || now(black_box(&till).0.publish(Sale(7)))), &mut || {
            seconds(100_000, || now(black_box(observer).observe(&Sale(7))))
        }],
    );
    row(
        "Publishing to one listener with one bean, against a boxed async call",
        Target::AtMost(2.0, "×"),
        ours.over(&boxed),
        format!("{}, {}", time(ours.median()), time(boxed.median())),
    );
}
