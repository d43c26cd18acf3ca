//! Keeping cookies, and finding those for a URL.
//!
//! `cookie_store` parses, matches and expires them. It has no limits, order or list of public
//! suffixes, which are added here, and its function for whole responses logs values, so is avoided.

use std::cmp::Reverse;

use cookie_store::{Cookie, CookieDomain, CookieStore};
use parking_lot::Mutex;
use url::Url;

use super::date;

/// The longest `Set-Cookie`, twice what RFC 6265 6.1 asks for.
const MAX_BYTES: usize = 8 << 10;

const MAX_FOR_DOMAIN: usize = 100;

const MAX_IN_ALL: usize = 3000;

#[derive(Default)]
pub(crate) struct Jar(Mutex<CookieStore>);

impl Jar {
    /// The cookies for `url` whose names are `wanted`, as in a `Cookie` header.
    pub(crate) fn header(&self, url: &Url, wanted: impl Fn(&str) -> bool) -> String {
        let store = self.0.lock();
        let mut cookies = store.matches(url);
        // The store would count plain HTTP to a loopback address as secure.
        let is_allowed =
            |cookie: &Cookie<'_>| url.scheme() == "https" || cookie.secure() != Some(true);
        cookies.retain(|cookie| is_allowed(cookie) && wanted(cookie.name()));
        cookies.sort_by_key(|cookie| Reverse(cookie.path.len()));
        let pairs = cookies.iter().map(|cookie| format!("{}={}", cookie.name(), cookie.value()));
        pairs.collect::<Vec<_>>().join("; ")
    }

    /// Takes a `Set-Cookie` from `url`. One that breaks a rule is ignored, as RFC 6265 5.3 says.
    pub(crate) fn take(&self, url: &Url, line: &[u8]) {
        let Some(cookie) = parse(url, line) else { return };
        let mut store = self.0.lock();
        let domain = String::from(&cookie.domain);
        if store.insert(cookie, url).is_ok() {
            trim(&mut store, MAX_FOR_DOMAIN, |it| {
                it.domain.as_cow().is_some_and(|it| it == domain)
            });
            trim(&mut store, MAX_IN_ALL, |_| true);
        }
    }
}

fn parse(url: &Url, line: &[u8]) -> Option<Cookie<'static>> {
    let line = str::from_utf8(line).ok().filter(|line| line.len() <= MAX_BYTES)?;
    let mut cookie = Cookie::parse(date::with_standard_expiry(line), url).ok()?;
    if let CookieDomain::Suffix(domain) = &cookie.domain
        && is_public_suffix(domain)
    {
        if !cookie.domain.host_is_identical(url) {
            return None;
        }
        cookie.domain = CookieDomain::host_only(url).ok()?;
    }
    Some(cookie)
}

/// Whether strangers share the domain, as they do `com` or `co.uk`. The last label always counts.
fn is_public_suffix(domain: &str) -> bool {
    let domain = domain.trim_end_matches('.');
    psl::suffix_str(domain).is_none_or(|suffix| suffix == domain)
}

/// Removes one of the cookies that `count`, if they pass `limit`: an expired one, or else the first.
fn trim(store: &mut CookieStore, limit: usize, counts: impl Fn(&Cookie<'_>) -> bool) {
    let counted = || store.iter_any().filter(|cookie| counts(cookie));
    if counted().nth(limit).is_none() {
        return;
    }
    let spare = counted().find(|cookie| cookie.is_expired()).or_else(|| counted().next()).cloned();
    if let Some(spare) = spare {
        store.remove(&String::from(&spare.domain), &spare.path, spare.name());
    }
}
