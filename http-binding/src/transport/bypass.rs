//! The origins that skip a proxy, as `proxy-bypass` and `NO_PROXY` list them.

use std::net::IpAddr;

use http::Uri;
use ipnet::IpNet;
use url::Host;

use crate::text::origin::port_of;

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Bypass {
    entries: Vec<Entry>,
    /// What could not be understood, for a warning.
    unusable: Vec<String>,
}

#[derive(Clone, PartialEq)]
struct Entry {
    scheme: Option<String>,
    hosts: Hosts,
    port: Option<u16>,
}

#[derive(Clone, PartialEq)]
enum Hosts {
    Addresses(IpNet),
    /// With all the hosts under it.
    Domain(String),
    /// What stands before and after a `*`.
    Wildcard(String, String),
    /// `<local>`: a name without a dot.
    Local,
}

impl Bypass {
    /// Each list may be divided as curl, Windows or Java does it.
    pub(crate) fn parse(lists: &[String]) -> Self {
        let is_separator = |c: char| matches!(c, ',' | ';' | '|') || c.is_whitespace();
        let texts = lists.iter().flat_map(|list| list.split(is_separator));
        let mut bypass = Self::default();
        for text in texts.filter(|text| !text.is_empty()) {
            match Entry::parse(&text.to_lowercase()) {
                Some(entry) => bypass.entries.push(entry),
                // What comes before an `@` may be a password.
                None => bypass.unusable.push(match text.rsplit_once('@') {
                    Some((_, host)) => format!("***@{host}"),
                    None => text.to_owned(),
                }),
            }
        }
        bypass
    }

    /// A sentence for each entry that has no effect. `list` names where they were written.
    pub(crate) fn warnings(&self, list: &str) -> impl Iterator<Item = String> {
        self.unusable.iter().map(move |entry| {
            format!(
                "`{entry}` in {list} matches nothing: write a host, `*.domain`, an address or a \
                 range such as `10.0.0.0/8`, with or without a port"
            )
        })
    }

    pub(super) fn matches(&self, origin: &Uri) -> bool {
        let host = origin.host().unwrap_or_default().trim_end_matches('.');
        self.entries.iter().any(|entry| {
            entry.scheme.as_deref().is_none_or(|scheme| origin.scheme_str() == Some(scheme))
                && entry.port.is_none_or(|port| port == port_of(origin))
                && entry.hosts.contains(host)
        })
    }
}

impl Entry {
    fn parse(text: &str) -> Option<Self> {
        let (scheme, rest) = match text.split_once("://") {
            Some((scheme @ ("http" | "https"), rest)) => {
                (Some(scheme.to_owned()), rest.trim_end_matches('/'))
            }
            _ => (None, text),
        };
        let (hosts, port) = match rest.rsplit_once(':') {
            // In an IPv6 address without brackets, no colon starts a port.
            Some((hosts, port)) if hosts.ends_with(']') || !hosts.contains(':') => {
                (hosts, Some(port.parse().ok()?))
            }
            _ => (rest, None),
        };
        Some(Self { scheme, hosts: Hosts::parse(hosts)?, port })
    }
}

impl Hosts {
    fn parse(text: &str) -> Option<Self> {
        if text == "<local>" {
            return Some(Self::Local);
        }
        if let Some(range) = range(text) {
            return Some(Self::Addresses(range));
        }
        let text = text.trim_end_matches('.');
        if let Some(domain) = text.strip_prefix("*.") {
            return Some(Self::Wildcard(String::new(), format!(".{}", domain_name(domain)?)));
        }
        match text.split_once('*') {
            Some((start, end)) if is_name(start) && is_name(end) => {
                Some(Self::Wildcard(start.to_owned(), end.to_owned()))
            }
            Some(_) => None,
            None => domain_name(text.strip_prefix('.').unwrap_or(text)).map(Self::Domain),
        }
    }

    fn contains(&self, host: &str) -> bool {
        match self {
            Self::Addresses(range) => address(host).is_some_and(|it| range.contains(&it)),
            Self::Domain(domain) => host
                .strip_suffix(domain)
                .is_some_and(|labels| labels.is_empty() || labels.ends_with('.')),
            Self::Wildcard(start, end) => {
                host.strip_prefix(start).is_some_and(|rest| rest.ends_with(end))
            }
            Self::Local => !host.contains(['.', ':']),
        }
    }
}

fn address(text: &str) -> Option<IpAddr> {
    let bare = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    bare.unwrap_or(text).parse().ok()
}

/// One address, `10.0.0.0/8`, or the same as `10.*` or `10.*.*.*`.
fn range(text: &str) -> Option<IpNet> {
    if let Some(fixed) = text.strip_suffix(".*") {
        let fixed = fixed.trim_end_matches(".*");
        let octets = fixed.split('.').count();
        let zeros = ".0".repeat(4usize.checked_sub(octets)?);
        return format!("{fixed}{zeros}/{}", octets * 8).parse().ok();
    }
    text.parse().ok().or_else(|| address(text).map(IpNet::from))
}

/// As a URL spells it.
fn domain_name(text: &str) -> Option<String> {
    match Host::parse(text) {
        Ok(Host::Domain(name)) if is_name(&name) && !name.starts_with('.') => Some(name),
        _ => None,
    }
}

fn is_name(text: &str) -> bool {
    text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.'))
}
