//! The span and the log events of an attempt.

use std::pin::pin;
use std::time::Instant;

use http::header::CONTENT_TYPE;
use http::{HeaderMap, StatusCode};
use serde::Deserialize;
use tracing::field::{Empty, debug};
use tracing::{Instrument, Span};

use super::stage::{Flow, Outcome, Stage};
use crate::context::Target;
use crate::text::redact::Redactor;
use crate::{Body, Request};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, PartialOrd)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Detail {
    None,
    Basic,
    Headers,
    Body,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Level {
    Trace,
    Debug,
    Info,
    Warn,
    Error,
}

#[derive(Clone, Copy)]
pub(crate) struct Log {
    pub detail: Detail,
    pub level: Level,
    pub max_body: usize,
}

/// Calls a `tracing` macro, whose level must be a constant, with one chosen at run time.
macro_rules! at_level {
    ($macro:ident, $level:expr $(, $($rest:tt)+)?) => {
        match $level {
            Level::Trace => tracing::$macro!(target: "beanpole::http", tracing::Level::TRACE $(, $($rest)+)?),
            Level::Debug => tracing::$macro!(target: "beanpole::http", tracing::Level::DEBUG $(, $($rest)+)?),
            Level::Info => tracing::$macro!(target: "beanpole::http", tracing::Level::INFO $(, $($rest)+)?),
            Level::Warn => tracing::$macro!(target: "beanpole::http", tracing::Level::WARN $(, $($rest)+)?),
            Level::Error => tracing::$macro!(target: "beanpole::http", tracing::Level::ERROR $(, $($rest)+)?),
        }
    };
}

pub(super) struct Observe<S> {
    pub log: Log,
    pub next: S,
}

impl<S: Stage> Stage for Observe<S> {
    async fn send(&self, request: Request, flow: &Flow) -> Outcome {
        let retries = flow.attempts().retries;
        let record = self.log.start(&request, retries);
        let outcome = pin!(self.next.send(request, flow)).instrument(record.span.clone()).await;
        record.end(&outcome);
        outcome
    }
}

/// An attempt under way.
struct AttemptLog<'a> {
    log: &'a Log,
    span: Span,
    /// Set if events are logged.
    started: Option<Box<(Instant, Target)>>,
}

impl Log {
    fn is_on(&self) -> bool {
        self.detail > Detail::None && at_level!(event_enabled, self.level)
    }

    fn start(&self, request: &Request, retries: u32) -> AttemptLog<'_> {
        let call = request.call();
        let target = &request.0.target;
        let template =
            || call.template().map(|template| template.split('?').next().unwrap_or(template));
        let span = tracing::info_span!(
            target: "beanpole::http",
            "HTTP request",
            otel.name = format!("{} {}", target.verb, template().unwrap_or_default()).trim_end(),
            otel.kind = "client",
            otel.status_code = Empty,
            code.function.name = %call,
            http.request.method = %target.verb,
            http.request.resend_count = (retries > 0).then_some(retries),
            http.response.status_code = Empty,
            network.protocol.version = Empty,
            server.address = target.url.host_str(),
            server.port = target.url.port_or_known_default(),
            url.full = target.redacted_url(),
            url.template = template(),
            "error.type" = Empty,
        );
        let started = self.is_on().then(|| {
            let redactor = target.redactor();
            let (headers, body) = self.details(&redactor, request.headers(), request.body());
            span.in_scope(|| at_level!(event, self.level, %call, headers, body, "--> {target}"));
            Box::new((Instant::now(), target.clone()))
        });
        AttemptLog { log: self, span, started }
    }

    pub(super) fn redirect(&self, status: StatusCode, to: &Target) {
        if self.is_on() {
            at_level!(event, self.level, call = %to.call, "<-- {status}, following to {to}");
        }
    }

    fn details<'a>(
        &self,
        redactor: &'a Redactor,
        headers: &'a HeaderMap,
        body: Option<&Body>,
    ) -> (Option<impl tracing::Value + use<'a>>, Option<String>) {
        let body = body
            .filter(|_| self.detail == Detail::Body)
            .map(|body| self.body(redactor, headers, body));
        ((self.detail >= Detail::Headers).then(|| debug(redactor.headers(headers))), body)
    }

    fn body(&self, redactor: &Redactor, headers: &HeaderMap, body: &Body) -> String {
        let Some(bytes) = body.as_bytes() else { return "(streamed)".to_owned() };
        let content_type = headers.get(CONTENT_TYPE).map_or(&[][..], |value| value.as_bytes());
        let is = |prefix: &[u8]| content_type.to_ascii_lowercase().starts_with(prefix);
        if is(b"multipart/") {
            return format!("({} bytes of multipart)", bytes.len());
        }
        let start = &bytes[..bytes.len().min(self.max_body)];
        // A cut may fall inside a character; any other invalid byte means that this is no text.
        if str::from_utf8(start).is_err_and(|error| error.error_len().is_some()) {
            return format!("({} bytes, not text)", bytes.len());
        }
        let mut text = String::from_utf8_lossy(&redactor.body(start)).into_owned();
        if is(b"application/x-www-form-urlencoded") {
            text = redactor.pairs(&text);
        }
        if start.len() < bytes.len() {
            text = format!("{text}… ({} bytes)", bytes.len());
        }
        text
    }
}

impl AttemptLog<'_> {
    fn end(self, outcome: &Outcome) {
        if !self.span.is_disabled() {
            self.annotate(outcome);
        }
        let Some((started, target)) = self.started.as_deref() else { return };
        let (_entered, call, level) = (self.span.enter(), &target.call, self.log.level);
        let elapsed = debug(started.elapsed());
        match outcome {
            Ok(response) => {
                let (headers, body) =
                    self.log.details(call.redactor(), response.headers(), Some(response.body()));
                at_level!(event, level, %call, elapsed, headers, body, "<-- {} {target}", response.status());
            }
            Err(error) => at_level!(event, level, %call, elapsed, %error, "<-- failed {target}"),
        }
    }

    fn annotate(&self, outcome: &Outcome) {
        let error = match outcome {
            Ok(response) => {
                let status = response.status();
                let version = format!("{:?}", response.version());
                self.span.record("http.response.status_code", status.as_u16());
                let version = version.trim_start_matches("HTTP/").replace("2.0", "2");
                self.span.record("network.protocol.version", version);
                (status.as_u16() >= 400).then(|| status.as_str().to_owned())
            }
            Err(error) => Some(error.kind().label().to_owned()),
        };
        if let Some(error) = error {
            self.span.record("error.type", error).record("otel.status_code", "ERROR");
        }
    }
}
