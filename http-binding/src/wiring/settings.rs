//! Every setting of a method, with its default. Reading them does no I/O.

use std::time::Duration;

use beanpole_container::__private::{Replacement, note_default, replacements};
use beanpole_container::{BoxError, ConfigError, Environment};
use http::{HeaderMap, HeaderName};
use url::{Origin, Url};

use super::credentials::Credentials;
use super::description::Operation;
use super::lookup::SettingLookup;
use super::sections::{breaker, limit, log, pool, positive, retry, size};
use crate::breaker::BreakerRules;
use crate::context::{CallInfo, Description};
use crate::limit::LimitRules;
use crate::pipeline::log::Log;
use crate::pipeline::retry::Retry;
use crate::request::{Pattern, Piece, Propagation, Rebase, Template};
use crate::text::origin::{OriginPattern, appended, base_url};
use crate::text::redact::Redactor;
use crate::transport::PoolSettings;

/// The beans that settings name, which a definition must know before anything is checked.
#[derive(Default)]
pub(super) struct NamedBeans {
    pub service: Option<String>,
    pub client: Option<String>,
    pub token_kind: Option<String>,
    pub is_token_optional: bool,
}

impl NamedBeans {
    pub(super) fn read(lookup: &SettingLookup<'_>) -> Result<Self, BoxError> {
        let base_rank = lookup.rank("base-url");
        let service = lookup.find("service", base_rank, |name: String| {
            let is_host = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
            let fits = is_host && Url::parse(&format!("http://{name}")).is_ok();
            fits.then_some(name)
                .ok_or("a service's name is made of letters, digits, `-`, `_` and `.`")
        })?;
        if service.as_ref().is_some_and(|service| Some(service.rank) == base_rank) {
            return Err("`base-url` and `service` are set side by side: keep one".into());
        }
        let service = service.filter(|service| base_rank.is_none_or(|base| service.rank < base));
        let named =
            |key| Ok::<_, BoxError>(lookup.get::<String>(key)?.filter(|name| name != "none"));
        let token_kind = named("authenticated")?;
        let client = named("client")?;
        if client.is_some() && !cfg!(feature = "reqwest") {
            return Err("a `client` of your own needs the `reqwest` feature of beanpole".into());
        }
        Ok(Self {
            service: service.map(|service| service.value),
            client,
            is_token_optional: token_kind.is_some()
                && lookup.has_option("authenticated", "optional"),
            token_kind,
        })
    }
}

pub(super) struct Settings {
    pub named: NamedBeans,
    pub call: CallInfo,
    pub template: Option<Template>,
    pub rebase: Option<Rebase>,
    pub link_base: Option<Url>,
    pub home: Option<Url>,
    pub trusted_origins: Vec<OriginPattern>,
    pub headers: HeaderMap,
    pub propagate: Vec<HeaderName>,
    pub timeout: Duration,
    pub deadline: Option<Duration>,
    pub max_redirects: u32,
    #[cfg_attr(not(feature = "cookies"), allow(dead_code))]
    pub cookies: bool,
    pub decompress: bool,
    pub fallback: bool,
    pub retry: Option<Retry>,
    pub limit: Option<LimitRules>,
    pub breaker: Option<BreakerRules>,
    pub log: Log,
    pub pool: PoolSettings,
}

impl Settings {
    /// What is read from `live` follows a reload.
    pub(super) fn read(
        lookup: &SettingLookup<'_>,
        live: &SettingLookup<'_>,
        client: &str,
        operation: &Operation,
    ) -> Result<Self, BoxError> {
        let method = operation.method;
        let blame = |why: &dyn std::fmt::Display| format!("`{method}`: {why}");
        let named = NamedBeans::read(lookup)?;
        let path = path(lookup)?;
        let base = base(lookup, named.service.as_deref(), path.as_deref())?;
        let pattern = match operation.template {
            Some((_, pieces)) => pattern(lookup, pieces).map_err(|why| blame(&why))?,
            None => None,
        };
        let template = pattern.clone().map(|pattern| pattern.at(base.as_ref()));
        let template = template.transpose().map_err(|why| blame(&why))?.flatten();
        if pattern.is_some()
            && template.is_none()
            && !operation.takes_base
            && !lookup.is_incomplete()
        {
            let why =
                blame(&"the template is relative, and the client has no `base_url` or `service`");
            let unset = ConfigError::unset(&format!("http.clients.{client}.base-url"), why);
            lookup.unless_missing::<()>(Err(unset)).map_err(|why| blame(&why))?;
        }
        if operation.takes_base && pattern.as_ref().is_some_and(Pattern::is_absolute) {
            return Err(blame(
                &"the template is a whole URL, so it has no use for a `#[base_url]`",
            )
            .into());
        }
        let credentials = Credentials::read(live)?;
        if operation.template.is_none() && !credentials.query.is_empty() {
            return Err(blame(&"a credential in the query needs a template, not a `#[url]`").into());
        }
        let template = template.map(|template| template.with_query(&credentials.query));
        let redactor = redactor(lookup, operation, &credentials)?;
        let rebase = pattern.filter(|_| operation.takes_base).map(|pattern| {
            let mut placeholders = after_base(lookup, operation).into_iter();
            let secret = placeholders.find(|it| redactor.secret_in_url(it).is_some());
            let secret_key = secret.map(|it| it.key);
            Rebase { path, pattern, credentials: credentials.query.clone(), secret_key }
        });
        // A sensitive header stays behind when the base is another origin.
        let headers = live.headers(|it| operation.takes_base && redactor.is_secret(it))?;
        let home = base.clone().or_else(|| Some(template.as_ref()?.origin().clone()));
        let trusted_origins = lookup.parsed("trusted-origins", origins)?.unwrap_or_default();
        if home.is_none() && !lookup.is_incomplete() {
            let has_trusted = !trusted_origins.is_empty();
            check_homeless(lookup.env(), operation, &named, &credentials, has_trusted)
                .map_err(|why| blame(&why))?;
        }
        let call = CallInfo::new(Description {
            method,
            client: client.to_owned(),
            verb: operation.verb.parse()?,
            template: operation.template.map(|(text, _)| text),
            redactor,
            max_body: lookup.parsed_or("max-body", size, 64 << 20)?,
            max_error_body: lookup.parsed_or("max-error-body", size, 64 << 10)?,
        });
        Ok(Self {
            link_base: base.map(|base| appended(base, "")),
            headers: credentials.added_to(headers)?,
            propagate: lookup.parsed("propagate", Propagation::names)?.unwrap_or_default(),
            timeout: live.parsed_or("timeout", positive, Duration::from_secs(30))?,
            deadline: live.parsed("deadline", positive)?,
            max_redirects: lookup.or("max-redirects", 10)?,
            cookies: lookup.parsed_or("cookies", cookies, false)?,
            decompress: lookup.or("decompress", true)?,
            fallback: lookup.or("fallback.enabled", true)?,
            retry: retry(live)?,
            limit: limit(live)?,
            breaker: breaker(live, &call)?,
            log: log(lookup)?,
            pool: pool(lookup, live)?,
            named,
            call,
            template,
            rebase,
            home,
            trusted_origins,
        })
    }
}

/// Where a method's requests go, if its settings say so and can be read.
pub(super) fn home(lookup: &SettingLookup<'_>, operation: &Operation) -> Option<Origin> {
    let base = base(lookup, NamedBeans::read(lookup).ok()?.service.as_deref(), None).ok()?;
    let Some((_, pieces)) = operation.template else { return Some(base?.origin()) };
    Some(pattern(lookup, pieces).ok()??.at(base.as_ref()).ok()??.origin().origin())
}

/// Refuses credentials that a method without an origin of its own could send nowhere.
fn check_homeless(
    env: &Environment,
    operation: &Operation,
    named: &NamedBeans,
    credentials: &Credentials,
    has_trusted: bool,
) -> Result<(), String> {
    let refuse = |what: &str| {
        let or = if operation.takes_base { " or `trusted-origins`" } else { "" };
        Err(format!("{what} goes only to the client's own origin, so it needs a `base_url`{or}"))
    };
    if !(credentials.is_empty() || operation.takes_base && has_trusted) {
        return refuse("a credential");
    }
    let Some(kind) = &named.token_kind else { return Ok(()) };
    let is_told_origin = operation.takes_base && operation.has_tenants && !is_oauth2(env, kind);
    if has_trusted || is_told_origin { Ok(()) } else { refuse("a token") }
}

/// Whether the tokens of this kind are described under `http.oauth2`.
pub(super) fn is_oauth2(env: &Environment, kind: &str) -> bool {
    env.contains(&format!("http.oauth2.{kind}"))
}

/// How many tenants and origins keep a token of one kind, or the cookies, limit or circuit of one client.
pub(super) fn max_tenants(env: &Environment) -> Result<usize, ConfigError> {
    const KEY: &str = "http.max-tenants";
    const DEFAULT: usize = 4096;
    note_default(env, KEY, &DEFAULT);
    match env.get::<Option<usize>>(KEY)? {
        Some(0) => Err(ConfigError::invalid(KEY, "it must be at least 1")),
        count => Ok(count.unwrap_or(DEFAULT)),
    }
}

/// The base URL with the trait's `path`. For a service, its name stands in for the host.
fn base(
    lookup: &SettingLookup<'_>,
    service: Option<&str>,
    path: Option<&str>,
) -> Result<Option<Url>, BoxError> {
    let outranked_by = service.and(lookup.rank("service"));
    let declared = lookup.find("base-url", outranked_by, |text: String| base_url(&text))?;
    let base = match service {
        Some(service) => Some(Url::parse(&format!("http://{service}"))?),
        None => declared.map(|found| found.value),
    };
    Ok(base.map(|base| match path {
        Some(path) => appended(base, path),
        None => base,
    }))
}

fn cookies(is_on: bool) -> Result<bool, &'static str> {
    match is_on && !cfg!(feature = "cookies") {
        true => Err("keeping cookies needs the `cookies` feature of beanpole"),
        false => Ok(is_on),
    }
}

fn path(lookup: &SettingLookup<'_>) -> Result<Option<String>, BoxError> {
    let path = lookup.parsed("path", |path: String| match path.contains(['?', '#', '{']) {
        true => Err("the client's path cannot hold a query, a fragment or a variable"),
        false => Ok(path),
    })?;
    Ok(path.filter(|path| !path.is_empty()))
}

/// `None` if a missing property was reported in its place.
fn pattern(lookup: &SettingLookup<'_>, pieces: &[Piece]) -> Result<Option<Pattern>, BoxError> {
    match Pattern::new(pieces, lookup.env()) {
        Ok(pattern) => Ok(Some(pattern)),
        Err(error) => Ok(lookup.unless_missing(Err(*error.downcast::<ConfigError>()?))?),
    }
}

fn redactor(
    lookup: &SettingLookup<'_>,
    operation: &Operation,
    credentials: &Credentials,
) -> Result<Redactor, BoxError> {
    let mut redactor = Redactor::new(lookup.get("redact")?, lookup.or("redact-also", Vec::new())?);
    credentials.hide_from(&mut redactor);
    for replacement in
        [lookup.placeholders("base-url"), after_base(lookup, operation)].iter().flatten()
    {
        redactor.note_placeholder(replacement);
    }
    Ok(redactor)
}

/// The placeholders of the client's path and of the template.
fn after_base(lookup: &SettingLookup<'_>, operation: &Operation) -> Vec<Replacement> {
    let pieces = operation.template.iter().flat_map(|(_, pieces)| *pieces);
    let in_template = pieces.flat_map(|piece| match piece {
        Piece::Text(text) => replacements(lookup.env(), text),
        Piece::Variable(_) => Vec::new(),
    });
    lookup.placeholders("path").into_iter().chain(in_template).collect()
}

fn origins(texts: Vec<String>) -> Result<Vec<OriginPattern>, String> {
    let patterns = texts.iter().zip(1..).map(|(text, number)| {
        OriginPattern::parse(text).map_err(|why| format!("origin number {number} {why}"))
    });
    patterns.collect()
}
