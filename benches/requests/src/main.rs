//! What is made for each request: its scope, and prototypes. `requests <part> <times>` only repeats
//! one of them, which suits a profiler.

mod prototypes;

use std::hint::black_box;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::http::Request;
use axum::routing::get;
use beanpole::axum_0_8::{Inject, Server};
use beanpole::prelude::*;
use harness::{Target, interleave, row, seconds, time};
use tokio::runtime::Runtime;
use tower::Service;

#[component]
struct Greeter(#[init("hello")] &'static str);

#[component(scope = request)]
struct Visit(#[inject] Arc<Greeter>);

#[bean]
fn routes() -> Router {
    Router::new().route("/", get(|Inject(visit): Inject<Visit>| async move { visit.0.0 }))
}

#[enable_scan]
struct App;

fn plain(greeter: Arc<Greeter>) -> Router {
    let handler = |State(greeter)| async move { black_box(Visit(greeter)).0.0 };
    Router::new().route("/", get(handler)).with_state(greeter)
}

/// The mean cost of a request, to the end of its body and of any task that it leaves.
fn requests(runtime: &Runtime, router: &mut Router, count: u32) -> f64 {
    let all = async {
        for _ in 0..count {
            let request = Request::get("/").header("host", "localhost").header("accept", "*/*");
            let response = router.call(request.body(Body::empty()).unwrap()).await.unwrap();
            assert_eq!(to_bytes(response.into_body(), 5).await.unwrap(), "hello");
        }
        while runtime.metrics().num_alive_tasks() > 0 {
            tokio::task::yield_now().await;
        }
    };
    let mut all = Some(all);
    seconds(1, || runtime.block_on(all.take().unwrap())) / f64::from(count)
}

fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let container = App::builder().without_config_files().build().unwrap();
    let mut ours = Server::new(container.clone()).unwrap().into_router();
    let mut plain = plain(container.get().unwrap());
    let mut layered = plain.clone().layer(tower::layer::util::Identity::new());
    if let [part, times] = &Vec::from_iter(std::env::args().skip(1))[..] {
        let times = times.parse().unwrap();
        _ = match part.as_str() {
            "ours" => requests(&runtime, &mut ours, times),
            "plain" => requests(&runtime, &mut plain, times),
            _ => prototypes::from_a_function(&container, times),
        };
        return;
    }
    let cost = |router: &mut Router| requests(&runtime, router, 2000);
    let [ours, plain, layered] = interleave(
        101,
        [&mut || cost(&mut ours), &mut || cost(&mut plain), &mut || cost(&mut layered)],
    );
    row(
        "A request whose handler injects one request bean, against axum with `State`",
        Target::AtMost(1.5, "×"),
        ours.over(&plain),
        format!(
            "{}, {}; with a layer that does nothing {}",
            time(ours.median()),
            time(plain.median()),
            time(layered.median())
        ),
    );
    prototypes::rows(&container);
}
