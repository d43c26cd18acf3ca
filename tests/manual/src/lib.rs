//! Compiles and runs the snippets of the README, the manual and the facade's `src/docs`. The
//! bindings' test crates have their own pages, and `tests/tutorial` follows the tutorial.

use axum::body::{Body, to_bytes};
use axum::{Router, http::Request};
use tower_service::Service;

macro_rules! pages {
    ($($name:ident $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../../", $path))]
        struct $name;
    )*};
}

pages! {
    Readme "README.md",
    Advice "docs/advice.md",
    Axum "docs/axum.md",
    Beans "docs/beans.md",
    Checking "docs/checking.md",
    ComingFrom "docs/coming-from.md",
    Configuration "docs/configuration.md",
    Errors "docs/errors.md",
    Extending "docs/extending.md",
    Generics "docs/generics.md",
    Production "docs/production.md",
    Proxies "docs/proxies.md",
    Tenants "docs/tenants.md",
    Reloading "docs/reloading.md",
    Testing "docs/testing.md",
    Tour "src/docs/tour.md",
    AxumModule "src/docs/axum/module.md",
    AxumErrorResponse "src/docs/axum/error_response.md",
    AxumHandler "src/docs/axum/handler.md",
    AxumInject "src/docs/axum/inject.md",
    AxumInjectRejection "src/docs/axum/inject_rejection.md",
    AxumRequestHead "src/docs/axum/request_head.md",
    AxumScopeLayer "src/docs/axum/scope_layer.md",
    AxumServer "src/docs/axum/server.md",
    AxumServe "src/docs/axum/serve.md",
    AxumStopGuard "src/docs/axum/stop_guard.md",
    AxumUnserved "src/docs/axum/unserved.md",
}

/// Sends a GET to `router`, and gives the status and the body as one text.
pub async fn fetch(router: &Router, path: &str) -> String {
    let request = Request::get(path).body(Body::empty()).unwrap();
    let response = router.clone().call(request).await.unwrap();
    let status = response.status().as_u16();
    let body = to_bytes(response.into_body(), usize::MAX).await.unwrap();
    format!("{status} {}", String::from_utf8_lossy(&body))
}
