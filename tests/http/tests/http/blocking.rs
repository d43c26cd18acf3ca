//! Methods that are not `async`, with and without a runtime around them.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use crate::support::*;

#[http_client]
trait Mixed {
    #[get("")]
    fn blocking(&self) -> Outcome<Item>;
    #[get("")]
    async fn waiting(&self) -> Outcome<Item>;
    #[get("")]
    fn lines(&self) -> Outcome<JsonLines<Item>>;
}

#[test]
fn it_needs_no_runtime_and_a_stream_outlives_its_client() {
    let server =
        Server::new(|seen| Answer::ok(format!("{MUG}\n").repeat(1 + seen.number * 20_000)));
    let api = client!(server; dyn Mixed);
    assert_eq!(api.blocking().unwrap(), mug());
    let mut lines = api.lines().unwrap();
    drop(api);
    assert_eq!(std::iter::from_fn(|| lines.blocking_next()).map(Result::unwrap).count(), 20_001);
}

#[test]
fn an_async_method_works_on_any_executor() {
    let server = Server::saying(MUG);
    let api = client!(server; dyn Mixed);
    let mut call = api.waiting();
    loop {
        match call.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(item) => break assert_eq!(item.unwrap(), mug()),
            Poll::Pending => std::thread::yield_now(),
        }
    }
}

/// The async call leaves an idle connection on the runtime that the blocking call then stops.
async fn alternate(api: Arc<dyn Mixed>) {
    // More calls than tokio's budget for one poll of a task.
    for _ in 0..2 {
        assert_eq!(api.waiting().await.unwrap(), mug());
        for _ in 0..140 {
            assert_eq!(api.blocking().unwrap(), mug());
        }
    }
}

#[tokio::test]
async fn it_does_not_stall_a_current_thread_runtime() {
    let server = Server::saying(MUG);
    tokio::spawn(alternate(client!(server; dyn Mixed))).await.unwrap();
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn it_does_not_stall_a_worker_or_a_local_set() {
    let server = Server::saying(MUG);
    tokio::spawn(alternate(client!(server; dyn Mixed))).await.unwrap();
    tokio::task::LocalSet::new().run_until(alternate(client!(server; dyn Mixed))).await;
}

#[tokio::test]
async fn it_does_not_stall_on_the_users_own_reqwest_client() {
    #[bean]
    fn own() -> Result<reqwest_0_13::Client, BoxError> {
        Ok(reqwest_0_13::builder()?.no_proxy().build()?)
    }
    #[enable_scan(kinds(bean))]
    struct App;

    let server = Server::saying(MUG);
    let builder = App::builder()
        .property("http.base-url", server.to_string())
        .property("http.clients.mixed.client", "own");
    alternate(builder.add::<dyn Mixed>().build().unwrap().get::<dyn Mixed>().unwrap()).await;
}

#[test]
fn an_interceptor_of_a_blocking_call_can_block_and_its_panic_reaches_the_caller() {
    #[component]
    struct Nested {
        #[inject]
        inner: Arc<dyn Mixed>,
    }

    #[async_trait]
    impl Interceptor for Nested {
        async fn intercept(&self, mut request: Request, next: Next<'_>) -> Outcome<RawResponse> {
            assert_ne!(request.url().path(), "/panic");
            tokio::task::yield_now().await;
            request.set_header("X-Name", &self.inner.blocking()?.name)?;
            next.run(request).await
        }
    }

    #[http_client]
    #[intercept(Nested)]
    trait Outer {
        #[get("{path}")]
        fn call(&self, path: &str) -> Outcome;
    }
    let server = Server::saying(MUG);
    let outer = client!(server; dyn Outer, dyn Mixed, Nested);
    assert!(
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| outer.call("panic"))).is_err()
    );
    outer.call("fine").unwrap();
    assert_eq!(server.last().header("x-name"), Some("mug"));
}
