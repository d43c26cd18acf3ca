//! How connections are made and kept.

use std::path::PathBuf;
use std::time::Duration;

use http::HeaderValue;
use serde::Deserialize;

/// The `User-Agent` of a request that has none.
pub(super) const AGENT: HeaderValue =
    HeaderValue::from_static(concat!("beanpole/", env!("CARGO_PKG_VERSION")));

/// Clients whose settings are equal share a pool.
#[derive(Clone, PartialEq)]
pub(crate) struct PoolSettings {
    pub name: Option<String>,
    pub connect_timeout: Duration,
    pub idle_timeout: Duration,
    pub max_idle_per_host: usize,
    pub protocol: Protocol,
    pub proxy: Option<url::Url>,
    pub proxy_bypass: Vec<String>,
    pub system_proxy: bool,
    pub ca_certificates: Vec<PathBuf>,
    /// The certificate chain and the private key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Protocol {
    /// HTTP/2 where TLS agrees on it, else HTTP/1.1.
    Auto,
    Http1,
    Http2,
}

impl Default for PoolSettings {
    fn default() -> Self {
        Self {
            name: None,
            connect_timeout: Duration::from_secs(10),
            idle_timeout: Duration::from_secs(90),
            max_idle_per_host: usize::MAX,
            protocol: Protocol::Auto,
            proxy: None,
            proxy_bypass: Vec::new(),
            system_proxy: true,
            ca_certificates: Vec::new(),
            identity: None,
        }
    }
}
