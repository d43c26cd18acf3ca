//! A `reqwest` client of the user's. It tells less than our own pool, so less is known to be safe.

use std::error::Error;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll};

use beanpole_container::BoxError;
use bytes::Bytes;
use http_body::Body as _;
use reqwest::{Client, ClientBuilder};
use url::{Position, Url};

use super::failure::{self, CONNECT_TIMEOUT, Failure, Fate, causes, describe};
use super::pem::TlsFiles;
use super::redirected::Redirected;
use super::runtime::PrivateRuntime;
use super::settings::{AGENT, PoolSettings};
use super::{http2, tls};
use crate::{Body, ErrorKind, HttpError};

/// A builder with the defaults of our own pools.
pub(crate) fn reqwest_builder() -> Result<ClientBuilder, BoxError> {
    let settings = PoolSettings::default();
    let builder = Client::builder()
        .tls_backend_preconfigured(tls::config(&settings, &TlsFiles::default())?)
        .redirect(reqwest::redirect::Policy::none())
        .referer(false)
        .user_agent(AGENT)
        .connect_timeout(settings.connect_timeout)
        .pool_idle_timeout(settings.idle_timeout)
        .http2_initial_connection_window_size(http2::CONNECTION_WINDOW);
    // By default the kernel is told to end an upload that stalls for 30 s, whatever its `timeout`.
    #[cfg(any(target_os = "android", target_os = "fuchsia", target_os = "linux"))]
    let builder = builder.tcp_user_timeout(None);
    Ok(builder)
}

pub(super) struct Supplied {
    client: Arc<Client>,
    runtime: Arc<PrivateRuntime>,
    /// Whether any method of the container blocks on a client of the user's.
    any_blocks: Arc<AtomicBool>,
    has_warned: AtomicBool,
}

impl Supplied {
    pub(super) fn new(
        client: Arc<Client>,
        runtime: Arc<PrivateRuntime>,
        any_blocks: Arc<AtomicBool>,
        blocks: bool,
    ) -> Self {
        any_blocks.fetch_or(blocks, Relaxed);
        Self { client, runtime, any_blocks, has_warned: AtomicBool::new(false) }
    }

    pub(super) async fn send(
        &self,
        url: &Url,
        request: http::Request<Body>,
        has_left: &AtomicBool,
    ) -> Result<http::Response<Download>, Failure> {
        let (parts, body) = request.into_parts();
        let mut outgoing = reqwest::Request::new(parts.method, url.clone());
        *outgoing.headers_mut() = parts.headers;
        // reqwest itself resends a refused request whose body it can copy.
        let is_streamed = body.in_memory().is_none();
        *outgoing.body_mut() = match body.in_memory() {
            Some(bytes) => (!bytes.is_empty()).then(|| bytes.clone().into()),
            None => Some(reqwest::Body::wrap(body)),
        };
        // The client has one pool for all runtimes, so if there are blocking calls, all its
        // connections are opened on the private runtime.
        let runtime = self.any_blocks.load(Relaxed).then(|| self.runtime.handle().ok()).flatten();
        has_left.store(true, Relaxed);
        let mut pending = pin!(self.client.execute(outgoing));
        let response = poll_fn(|cx| {
            let _entered = runtime.map(tokio::runtime::Handle::enter);
            pending.as_mut().poll(cx)
        });
        let response = response.await.map_err(|error| classify(error, is_streamed))?;
        let was_redirected = response.url()[..Position::AfterQuery] != url[..Position::AfterQuery];
        if was_redirected && !self.has_warned.swap(true, Relaxed) {
            tracing::warn!(
                target: "beanpole::http",
                origin = url.origin().ascii_serialization(),
                "the reqwest client follows redirects itself, which can take credentials to other \
                 origins: build it with `reqwest_0_13::builder()`"
            );
        }
        let mut response = http::Response::from(response).map(Download);
        if was_redirected {
            response.extensions_mut().insert(Redirected);
        }
        Ok(response)
    }
}

fn classify(error: reqwest::Error, is_streamed: bool) -> Failure {
    let is_connect = error.is_connect() || failure::rejected_identity(&error).is_some();
    let stream_error = causes(&error).find_map(<dyn Error>::downcast_ref::<h2::Error>);
    let (kind, context, fate) = match (is_connect, error.is_timeout()) {
        (true, true) => (ErrorKind::Timeout, CONNECT_TIMEOUT, Fate::Unsent),
        (true, false) => (ErrorKind::Connect, "cannot connect", Fate::Unsent),
        (false, true) => (ErrorKind::Timeout, "timed out", Fate::Unknown),
        _ if error.is_builder() => (ErrorKind::InvalidRequest, "invalid request", Fate::Unsent),
        _ if error.is_redirect() => {
            (ErrorKind::Redirect, "cannot follow a redirect", Fate::Unknown)
        }
        _ if is_streamed && stream_error.is_some_and(failure::is_refusal) => {
            return Failure::broken(error.without_url(), Fate::Refused);
        }
        _ => return Failure::broken(error.without_url(), Fate::Unknown),
    };
    Failure { error: describe(kind, context, error.without_url()), fate }
}

pub(crate) struct Download(reqwest::Body);

impl Download {
    pub(super) fn length(&self) -> Option<u64> {
        self.0.size_hint().exact()
    }

    pub(super) fn poll_chunk(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, HttpError>>> {
        let frame = Pin::new(&mut self.0).poll_frame(cx);
        frame.map_ok(|frame| frame.into_data().unwrap_or_default()).map_err(classify_read)
    }
}

/// reqwest has one kind for every failure in a body. Those of the connection come from hyper.
fn classify_read(error: reqwest::Error) -> HttpError {
    let error = error.without_url();
    if error.is_timeout() {
        describe(ErrorKind::Timeout, "timed out", error)
    } else if causes(&error).any(<dyn Error>::is::<hyper::Error>) {
        failure::cut_short(error)
    } else {
        describe(ErrorKind::Decode, "cannot decompress the body", error)
    }
}
