//! Finding the host for a request, and sending it on a connection that the host lends.
//!
//! # Invariants
//!
//! - A connection is driven by the runtime that opened it, and that runtime may be blocked or gone
//!   while another makes a call. So each runtime has hosts of its own.
//! - A host is forgotten only if no request holds it and it has no idle or shared connection.
//! - `has_left` is set before a connection gets the request, and cleared only if it comes back
//!   untouched.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use beanpole_container::BoxError;
use http::header::{ACCEPT, HOST, PROXY_AUTHORIZATION, USER_AGENT};
use http::uri::Authority;
use http::{HeaderName, HeaderValue, Uri};
use http_body::Body as _;
use hyper_util::client::proxy::matcher::Intercept;
use parking_lot::Mutex;
use tokio::runtime::{self, Handle};
use tokio_util::sync::CancellationToken;
use url::{Position, Url};

use super::dial::Dialer;
use super::download::Download;
use super::failure::{Failure, Fate};
use super::host::{Host, Lease, unusable_url};
use super::http1::{self, Unanswered};
use super::pem::TlsFiles;
use super::settings::{AGENT, PoolSettings};
use super::{head, proxies};
use crate::{Body, HttpError};

pub(super) struct Pool {
    dialer: Arc<Dialer>,
    settings: PoolSettings,
    hosts: Mutex<Hosts>,
    /// Ends the connections that are still being opened.
    dropped: CancellationToken,
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.dropped.cancel();
    }
}

#[derive(Default)]
struct Hosts {
    /// There are few of each, so to search them costs less than to hash their keys.
    by_runtime: Vec<(runtime::Id, BTreeMap<String, Arc<Host>>)>,
    /// How many more may be added before the unused ones are cleared out.
    room: usize,
}

impl Pool {
    pub(super) fn new(settings: &PoolSettings, files: &TlsFiles) -> Result<Self, BoxError> {
        let dialer = Arc::new(Dialer::new(settings, files)?);
        Ok(Self {
            dialer,
            settings: settings.clone(),
            hosts: Mutex::default(),
            dropped: CancellationToken::new(),
        })
    }

    /// The address of the proxy that requests for `url` go through.
    pub(super) fn proxy_before(&self, url: &Url) -> Option<String> {
        let origin = Uri::try_from(&url[..Position::AfterPort]).ok()?;
        self.dialer.proxies.before(&origin).as_ref().map(proxies::address)
    }

    pub(super) async fn send(
        &self,
        url: &Url,
        mut request: http::Request<Body>,
        avoids_idle: bool,
        has_left: &AtomicBool,
    ) -> Result<http::Response<Download>, Failure> {
        let uri = Uri::try_from(&url[..Position::AfterQuery]);
        let uri = uri.map_err(|why| Failure::unsent(unusable_url(why)))?;
        let host = self.host(url).map_err(Failure::unsent)?;
        add_default(&mut request, ACCEPT, &HeaderValue::from_static("*/*"))?;
        add_default(&mut request, USER_AGENT, &AGENT)?;
        if let Some(credentials) = host.proxy.as_ref().and_then(Intercept::basic_auth) {
            add_default(&mut request, PROXY_AUTHORIZATION, credentials)?;
        }
        let response = loop {
            match host.lease(!request.body().is_end_stream(), avoids_idle).await? {
                Lease::Http2(slot) => {
                    let name = take_host(&mut request)?;
                    // A proxy would send the request to the host that is named.
                    *request.uri_mut() = match name.filter(|_| host.proxy.is_none()) {
                        Some(name) => with_authority(uri, name)?,
                        None => uri,
                    };
                    has_left.store(true, Relaxed);
                    break Box::pin(slot.send(request)).await?.map(Download::Http2);
                }
                Lease::Http1(mut connection) => {
                    add_default(&mut request, HOST, &host.name)?;
                    *request.uri_mut() = host.http1_target(request.method(), &uri);
                    has_left.store(true, Relaxed);
                    match connection.send(request).await {
                        Ok(response) => {
                            let download = |body| http1::Download::new(body, connection);
                            break response.map(download).map(Download::Http1);
                        }
                        Err(Unanswered::Failed(failure)) => return Err(failure),
                        // Only an idle connection returns a request, so this ends when they run out.
                        Err(Unanswered::Returned(untouched)) => request = *untouched,
                    }
                    has_left.store(false, Relaxed);
                }
            }
        };
        head::check(response.headers()).map_err(|error| Failure { error, fate: Fate::Unknown })?;
        Ok(response)
    }

    fn host(&self, url: &Url) -> Result<Arc<Host>, HttpError> {
        let runtime = Handle::try_current().map_err(HttpError::other)?.id();
        let origin = &url[..Position::AfterPort];
        let mut hosts = self.hosts.lock();
        if let Some(host) = hosts.of(runtime).get(origin) {
            return Ok(Arc::clone(host));
        }
        let host = Arc::new(Host::new(url, &self.dialer, &self.settings, self.dropped.clone())?);
        hosts.make_room();
        hosts.of(runtime).insert(origin.to_owned(), Arc::clone(&host));
        Ok(host)
    }
}

impl Hosts {
    fn of(&mut self, runtime: runtime::Id) -> &mut BTreeMap<String, Arc<Host>> {
        let known = self.by_runtime.iter().position(|(id, _)| *id == runtime);
        let at = known.unwrap_or_else(|| {
            self.by_runtime.push((runtime, BTreeMap::new()));
            self.by_runtime.len() - 1
        });
        &mut self.by_runtime[at].1
    }

    /// Clears out each time that the number has doubled, which spreads the cost thin.
    fn make_room(&mut self) {
        if self.room == 0 {
            self.by_runtime.retain_mut(|(_, hosts)| {
                hosts.retain(|_, host| Arc::strong_count(host) > 1 || host.has_connections());
                !hosts.is_empty()
            });
            self.room = self.by_runtime.iter().map(|(_, hosts)| hosts.len()).sum::<usize>().max(16);
        }
        self.room -= 1;
    }
}

/// Takes out a `Host` that was set by hand, which HTTP/2 sends as `:authority` (RFC 9113 8.3.1).
fn take_host(request: &mut http::Request<Body>) -> Result<Option<Authority>, Failure> {
    let Some(value) = request.headers_mut().remove(HOST) else { return Ok(None) };
    match Authority::try_from(value.as_bytes()) {
        Ok(name) if !name.as_str().contains('@') => Ok(Some(name)),
        _ => Err(Failure::unsent(HttpError::invalid("the header `Host` is not a host and a port"))),
    }
}

fn with_authority(uri: Uri, authority: Authority) -> Result<Uri, Failure> {
    let mut parts = uri.into_parts();
    parts.authority = Some(authority);
    Uri::from_parts(parts).map_err(|why| Failure::unsent(unusable_url(why)))
}

fn add_default(
    request: &mut http::Request<Body>,
    name: HeaderName,
    value: &HeaderValue,
) -> Result<(), Failure> {
    let entry = request.headers_mut().try_entry(name).map_err(|_| too_many_headers())?;
    entry.or_try_insert_with(|| value.clone()).map(drop).map_err(|_| too_many_headers())
}

fn too_many_headers() -> Failure {
    Failure::unsent(HttpError::invalid("there are too many headers"))
}
