//! The manual's way to continue an OpenTelemetry trace, from a request to the calls that it causes.

use std::collections::HashMap;

use axum::{Router, extract, http::HeaderMap, middleware, response::Response, routing::get};
use beanpole::axum_0_8::{Inject, Server};
use beanpole::http::{HttpError, Interceptor, Next, RawResponse, Request};
use beanpole::prelude::*;
use opentelemetry::propagation::TextMapPropagator;
use opentelemetry::trace::TracerProvider;
use opentelemetry_sdk::{propagation::TraceContextPropagator, trace::SdkTracerProvider};
use tracing::Instrument;
use tracing::subscriber::NoSubscriber;
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::prelude::*;

use crate::support::{listen, soon, start, with_diary};

async fn continue_trace(request: extract::Request, next: middleware::Next) -> Response {
    let headers = request.headers().iter();
    let headers =
        headers.filter_map(|(name, value)| Some((name.to_string(), value.to_str().ok()?.into())));
    let caller =
        TraceContextPropagator::new().extract(&HashMap::<String, String>::from_iter(headers));
    let span = tracing::info_span!("request", path = request.uri().path());
    _ = span.set_parent(caller); // It fails only if the span is switched off.
    next.run(request).instrument(span).await
}

#[component(implements(Interceptor))]
struct PassTraceOn;

#[async_trait]
impl Interceptor for PassTraceOn {
    async fn intercept(
        &self,
        mut request: Request,
        next: Next<'_>,
    ) -> Result<RawResponse, HttpError> {
        let mut headers = HashMap::new();
        TraceContextPropagator::new()
            .inject_context(&tracing::Span::current().context(), &mut headers);
        for (name, value) in &headers {
            request.set_header(name, value)?;
        }
        next.run(request).await
    }
}

#[http_client(base_url = "${shop.url}")]
trait Shop {
    #[get("shop")]
    async fn shop(&self, #[header("traceparent")] parent: &str) -> Result<String, HttpError>;

    #[get("stock")]
    async fn stock(&self) -> Result<String, HttpError>;
}

/// `/shop` calls `/stock`, which answers with the `traceparent` that it was sent.
#[bean]
fn routes() -> Router {
    let shop = async |shop: Inject<dyn Shop>| shop.stock().await.unwrap();
    let stock = async |headers: HeaderMap| headers["traceparent"].to_str().unwrap().to_owned();
    Router::new().route("/shop", get(shop)).route("/stock", get(stock))
}

#[enable_scan]
struct App;

#[tokio::test]
async fn an_outgoing_call_has_the_callers_trace_and_a_span_of_its_own() {
    let tracer = SdkTracerProvider::builder().build().tracer("shop");
    let layer = tracing_opentelemetry::layer().with_tracer(tracer);
    let _active = tracing::subscriber::set_default(tracing_subscriber::registry().with(layer));
    // With one subscriber alone, another test's thread could switch a call site off for all.
    let _second = tracing::Dispatch::new(NoSubscriber::new());

    let (listener, port) = listen().await;
    let url = format!("http://127.0.0.1:{port}");
    let (container, _) =
        start(with_diary(App::builder(), "traces").property("shop.url", &url)).await;
    let server = Server::new(container).unwrap();
    let router = server.map(|all| all.layer(middleware::from_fn(continue_trace))).into_router();
    tokio::spawn(axum::serve(listener, router).into_future());

    let caller = with_diary(Container::builder(), "traces").add::<dyn Shop>();
    let (caller, _) = start(caller.property("shop.url", url)).await;
    let (trace, span) = ("00-4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7");
    let shop = caller.get::<dyn Shop>().unwrap();
    let passed = soon(shop.shop(&format!("{trace}-{span}-01"))).await.unwrap();
    assert!(passed.starts_with(trace) && !passed.contains(span), "{passed}");
}
