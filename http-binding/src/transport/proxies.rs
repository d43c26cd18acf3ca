//! Which proxy, if any, stands before an origin.

use http::Uri;
use hyper_util::client::proxy::matcher::{Intercept, Matcher};

use super::bypass::Bypass;
use super::settings::PoolSettings;
use crate::text::origin::port_of;

pub(super) struct Proxies {
    matcher: Matcher,
    configured_bypass: Bypass,
    /// The matcher reads `NO_PROXY` too, but passes over ports and wildcards.
    system_bypass: Bypass,
}

impl Proxies {
    pub(super) fn new(settings: &PoolSettings) -> Self {
        let mut system_bypass = Bypass::default();
        let matcher = match &settings.proxy {
            Some(url) => Matcher::builder().all(url.to_string()).build(),
            None if settings.system_proxy => {
                let listed = std::env::var("NO_PROXY").or_else(|_| std::env::var("no_proxy"));
                system_bypass = Bypass::parse(listed.ok().as_slice());
                Matcher::from_system()
            }
            None => Matcher::builder().build(),
        };
        let samples = ["http://host.invalid", "https://host.invalid"].map(Uri::from_static);
        if samples.iter().any(|origin| matcher.intercept(origin).is_some()) {
            for warning in system_bypass.warnings("`NO_PROXY`") {
                tracing::warn!(target: "beanpole::http", "{warning}");
            }
        }
        Self { matcher, configured_bypass: settings.proxy_bypass.clone(), system_bypass }
    }

    pub(super) fn before(&self, origin: &Uri) -> Option<Intercept> {
        if self.configured_bypass.matches(origin) || self.system_bypass.matches(origin) {
            return None;
        }
        self.matcher.intercept(origin)
    }
}

/// Its scheme, host and port, which hold no credentials.
pub(super) fn address(proxy: &Intercept) -> String {
    let uri = proxy.uri();
    let scheme = uri.scheme_str().unwrap_or_default();
    let host = uri.host().unwrap_or_default();
    format!("{scheme}://{host}:{}", port_of(uri))
}

pub(super) fn is_socks(proxy: &Intercept) -> bool {
    proxy.uri().scheme_str().is_some_and(|scheme| scheme.starts_with("socks"))
}
