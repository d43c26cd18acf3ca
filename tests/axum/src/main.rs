//! A server to send signals to. It answers a request once a line arrives on its input.

use axum::{Router, routing::get};
use beanpole::prelude::*;
use tokio::io::AsyncReadExt;

#[component(on_stop = Self::stop)]
struct Store;

impl Store {
    fn stop(&self) {
        println!("stopped");
    }
}

/// Stops before the store, or rather fails to, in the way that `STUCK` names.
#[component(if_property("stuck"), depends_on(Store), on_stop = Self::stop)]
struct Stuck(#[value("${stuck}")] String);

impl Stuck {
    async fn stop(&self) {
        println!("stuck");
        if self.0 == "blocking" {
            std::thread::sleep(std::time::Duration::MAX);
        }
        std::future::pending().await
    }
}

#[bean]
fn routes() -> Router {
    let slow = async || {
        println!("handling");
        tokio::io::stdin().read_u8().await.expect("the test sends a line");
        println!("handled");
        "done"
    };
    Router::new().route("/", get(slow))
}

#[enable_scan]
struct App;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    Ok(beanpole::axum_0_8::serve(App::builder().start().await?, listener).await?)
}
