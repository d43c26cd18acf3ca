//! How connections are made and kept.

use std::path::PathBuf;
use std::time::Duration;

use http::HeaderValue;
use serde::Deserialize;

use super::bypass::Bypass;

/// The `User-Agent` of a request that has none.
pub(super) const AGENT: HeaderValue =
    HeaderValue::from_static(concat!("beanpole/", env!("CARGO_PKG_VERSION")));

/// Clients whose settings are equal share a pool.
#[derive(Clone, PartialEq)]
pub(crate) struct PoolSettings {
    pub name: Option<String>,
    pub connect_timeout: Duration,
    pub idle_timeout: Duration,
    pub max_lifetime: Option<Duration>,
    pub max_idle_per_host: usize,
    pub protocol: Protocol,
    pub proxy: Option<url::Url>,
    pub proxy_bypass: Bypass,
    pub system_proxy: bool,
    pub ca_certificates: Vec<PathBuf>,
    /// The certificate chain and the private key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Protocol {
    /// HTTP/2 where TLS agrees on it, else HTTP/1.1.
    Auto,
    Http1,
    Http2,
}

/// How long a connection takes requests.
#[derive(Clone, Copy)]
pub(super) struct Lifetimes {
    /// After its latest request.
    pub idle: Duration,
    /// After it was opened.
    pub total: Duration,
}

impl PoolSettings {
    pub(super) fn lifetimes(&self) -> Lifetimes {
        Lifetimes {
            idle: if self.max_idle_per_host == 0 { Duration::ZERO } else { self.idle_timeout },
            total: self.max_lifetime.unwrap_or(Duration::MAX),
        }
    }
}

impl Default for PoolSettings {
    fn default() -> Self {
        Self {
            name: None,
            connect_timeout: Duration::from_secs(10),
            idle_timeout: Duration::from_secs(90),
            max_lifetime: None,
            max_idle_per_host: usize::MAX,
            protocol: Protocol::Auto,
            proxy: None,
            proxy_bypass: Bypass::default(),
            system_proxy: true,
            ca_certificates: Vec::new(),
            identity: None,
        }
    }
}
