//! What an event costs.

use std::hint::black_box;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::{Context, Waker};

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

/// The mean seconds of a call that is awaited within one task, as a service would.
fn awaited(call: impl AsyncFn() -> bool) -> f64 {
    const CALLS: u32 = 100_000;
    let mut task = pin!(async {
        for _ in 0..CALLS {
            assert!(call().await);
        }
    });
    let mut context = Context::from_waker(Waker::noop());
    seconds(1, || assert!(task.as_mut().poll(&mut context).is_ready())) / f64::from(CALLS)
}

fn main() {
    let container = App::builder().build().unwrap();
    let (till, total) = (container.get::<Till>().unwrap(), container.get::<Total>().unwrap());
    let observer: &dyn Observer = &*total;
    let [ours, boxed] = interleave(
        101,
        [&mut || awaited(async || black_box(&till).0.publish(Sale(7)).await.is_ok()), &mut || {
            awaited(async || black_box(observer).observe(&Sale(7)).await.is_ok())
        }],
    );
    row(
        "Publishing to one listener with one bean, against a boxed async call",
        Target::AtMost(2.0, "×"),
        ours.over(&boxed),
        format!("{}, {}", time(ours.median()), time(boxed.median())),
    );
}
