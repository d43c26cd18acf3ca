//! The routes that tell an orchestrator how the service is.

use std::sync::Arc;

use axum::Router;
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::IntoResponse;
use axum::routing::get;
use beanpole_container::{ConfigError, Container};
use beanpole_runtime::__private::{health_of, health_path};
use beanpole_runtime::HealthReport;
use serde_json::{Map, json};

/// `None` unless `beanpole.health.path` is set.
pub(crate) fn routes(container: &Container) -> Result<Option<Router>, ConfigError> {
    let Some(path) = health_path(container.environment())? else { return Ok(None) };
    let live = Arc::new(health_of(container)?);
    let ready = live.clone();
    let router = Router::new()
        .route(&format!("{path}/live"), get(async move || answer(&live.live().await)))
        .route(&format!("{path}/ready"), get(async move || answer(&ready.ready().await)));
    Ok(Some(router))
}

fn answer(report: &HealthReport) -> impl IntoResponse + use<> {
    let word = |is_up| if is_up { "up" } else { "down" };
    let checks: Map<_, _> =
        report.checks().map(|(name, is_up)| (name.into(), word(is_up).into())).collect();
    let status = if report.is_up() { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
    let body = json!({ "status": word(report.is_up()), "checks": checks }).to_string();
    (status, [(CONTENT_TYPE, "application/json"), (CACHE_CONTROL, "no-store")], body)
}
