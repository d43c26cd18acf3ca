//! Checks, and the routes that report them.

use std::sync::Arc;

use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::routing::get;
use beanpole::axum_0_8::Server;
use beanpole::http::{HttpError, Response};
use beanpole::prelude::*;
use beanpole::runtime::{Health, health, worker};
use beanpole::sql::sqlx_0_9::sqlite_pool;
use beanpole::sql::{DataSource, SqlError};
use serde_json::{Value, json};

use crate::requests::serve;
use crate::support::{Log, pause, says, soon, start, with_diary};

#[enable_scan]
struct App;

#[health(live, name = "he said \"up\"")]
async fn heart() {}

#[health(profile = "sick")]
async fn hung() {
    pause(60).await;
}

#[health(profile = "sick")]
async fn also_hung() {
    pause(60).await;
}

#[health(profile = "sick")]
async fn panics() {
    panic!("no pulse");
}

#[health(profile = "sick | served")]
async fn fails() -> Result<(), &'static str> {
    Err("the password is hunter2")
}

#[mapper(sqlite, datasource = "main", profile = "stored")]
#[allow(dead_code, reason = "it makes the datasource used")]
trait Ping {
    #[select("SELECT 1")]
    async fn one(&self) -> Result<i64, SqlError>;
}

#[worker(profile = "served")]
async fn forgotten() {}

#[bean(profile = "clash")]
fn routes() -> axum::Router {
    axum::Router::new().route("/health/live", get(async || ""))
}

#[http_client(base_url = "${url}", profile = "client")]
trait Probes {
    #[get("health/{which}")]
    async fn ask(&self, which: &str) -> Result<Response<Value>, HttpError>;
}

#[tokio::test(start_paused = true)]
async fn checks_run_at_once_under_their_timeout() {
    let (container, diary) =
        start(with_diary(App::builder(), "sick").property("beanpole.health.timeout", "2s")).await;
    let health = container.get::<Health>().unwrap();
    let (ready, live) = (health.ready().await, health.live().await);
    diary.note_time("done");
    assert_eq!(diary.lines(), ["done 2"]);
    let up = ("he said \"up\"", true);
    assert_eq!(
        Vec::from_iter(ready.checks()),
        [("also_hung", false), ("fails", false), up, ("hung", false), ("panics", false)]
    );
    assert_eq!(
        (ready.is_up(), live.is_up(), Vec::from_iter(live.checks())),
        (false, true, vec![up])
    );
}

#[tokio::test]
async fn a_datasource_in_use_checks_itself() {
    let builder = with_diary(App::builder(), "stored").property("beanpole.health.timeout", "1m");
    let (container, _) = start(builder.property("datasources.main.url", "sqlite::memory:")).await;
    let health: Arc<Health> = container.get().unwrap();
    assert_eq!(health.ready().await.check("datasources.main"), Some(true));
    sqlite_pool(&container.get::<DataSource>().unwrap()).unwrap().close().await;
    assert_eq!(health.ready().await.check("datasources.main"), Some(false));
    assert!(health.live().await.is_up());
}

#[tokio::test]
async fn the_routes_answer_in_json_past_the_users_layers() {
    let log = Log::capture();
    let builder =
        |profile| with_diary(App::builder(), profile).property("beanpole.health.path", "/health/");
    let refuse = async |_: axum::extract::Request, _: axum::middleware::Next| {
        StatusCode::UNAUTHORIZED.into_response()
    };
    let (container, _) = start(builder("served")).await;
    let server = Server::new(container.clone())
        .unwrap()
        .map(|router| router.layer(axum::middleware::from_fn(refuse)));
    let url = serve(server.into_router()).await;
    let probes =
        builder("client").property("url", url).build().unwrap().get::<dyn Probes>().unwrap();

    let live = probes.ask("live").await.unwrap();
    assert_eq!(
        live.into_body().unwrap(),
        json!({ "status": "up", "checks": { "he said \"up\"": "up" } })
    );
    let ready = probes.ask("ready").await.unwrap().into_result().unwrap_err();
    assert_eq!(ready.status(), Some(StatusCode::SERVICE_UNAVAILABLE));
    let body: Value = serde_json::from_slice(ready.body().unwrap()).unwrap();
    assert_eq!(
        body,
        json!({ "status": "down", "checks": { "fails": "down", "he said \"up\"": "up" } })
    );

    assert_eq!(probes.ask("other").await.unwrap().status(), StatusCode::UNAUTHORIZED);
    soon(container.shutdown()).await.unwrap();
    says(
        log.text(),
        &["health check `fails` is down", "nothing runs the workers and jobs `forgotten`"],
    );
    assert_eq!(log.text().matches("[never-run]").count(), 1);
    says(
        Server::new(start(builder("clash")).await.0).unwrap_err(),
        &["`beanpole.health.path` clashes"],
    );
}
