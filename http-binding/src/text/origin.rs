//! HTTP URLs and their origins: a scheme, a host and a port.

use http::Uri;
use url::{Host, Url};

pub(crate) fn same_origin(a: &Url, b: &Url) -> bool {
    a.scheme() == b.scheme() && a.host_str() == b.host_str() && a.port() == b.port()
}

/// The port of an origin, or of an HTTP or SOCKS proxy.
pub(crate) fn port_of(uri: &Uri) -> u16 {
    uri.port_u16().unwrap_or(match uri.scheme_str() {
        Some("http") => 80,
        Some("https") => 443,
        _ => 1080,
    })
}

pub(crate) fn has_user_info(url: &Url) -> bool {
    !url.username().is_empty() || url.password().is_some()
}

/// What follows `http://` or `https://`.
pub(crate) fn after_scheme(text: &str) -> Option<&str> {
    let (scheme, rest) = text.split_once("://")?;
    (scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https")).then_some(rest)
}

/// Parses an absolute URL. The error continues a sentence, and leaves out the text, since
/// credentials cannot be found reliably in what does not parse.
pub(crate) fn http_url(text: &str) -> Result<Url, String> {
    if after_scheme(text).is_none() {
        return Err("does not start with `http://` or `https://`".to_owned());
    }
    Url::parse(text).map_err(|error| format!("is not a valid URL: {error}"))
}

/// An entry of `trusted-origins`: one origin, or with `*.` those of every host under a domain.
pub(crate) struct OriginPattern {
    origin: Url,
    is_wildcard: bool,
}

impl OriginPattern {
    /// The error continues a sentence.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let is_wildcard = after_scheme(text).is_some_and(|rest| rest.starts_with("*."));
        let plain = if is_wildcard { text.replacen("*.", "", 1) } else { text.to_owned() };
        if plain.contains('*') {
            return Err("can have a `*` only as the first label of its host".to_owned());
        }
        let origin = http_url(&plain)?;
        let has_more = origin.path() != "/" || origin.query().or(origin.fragment()).is_some();
        if has_more || has_user_info(&origin) {
            return Err("holds more than a scheme, a host and a port".to_owned());
        }
        let is_domain = matches!(origin.host(), Some(Host::Domain(name)) if !name.starts_with('.'));
        if is_wildcard && !is_domain {
            return Err("needs a domain after `*.`".to_owned());
        }
        Ok(Self { origin, is_wildcard })
    }

    pub(crate) fn matches(&self, url: &Url) -> bool {
        if !self.is_wildcard {
            return same_origin(&self.origin, url);
        }
        let labels = url.domain().zip(self.origin.domain());
        let labels = labels.and_then(|(host, domain)| host.strip_suffix(domain)?.strip_suffix('.'));
        labels.is_some_and(|labels| !labels.is_empty())
            && url.scheme() == self.origin.scheme()
            && url.port() == self.origin.port()
    }
}

/// Parses a URL that templates are joined to. The error is a sentence.
pub(crate) fn base_url(text: &str) -> Result<Url, String> {
    match http_url(text) {
        Ok(url) if url.fragment().is_some() => Err("the base URL has a fragment".to_owned()),
        url => url.map_err(|why| format!("the base URL {why}")),
    }
}

pub(crate) fn appended(mut url: Url, path: &str) -> Url {
    url.set_path(&format!("{}/{}", url.path().trim_end_matches('/'), path.trim_start_matches('/')));
    url
}
