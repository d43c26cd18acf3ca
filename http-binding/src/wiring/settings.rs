//! Every setting of a method, with its default. Reading them does no I/O.

use std::time::Duration;

use beanpole_container::__private::{note_default, replacements};
use beanpole_container::{BoxError, ConfigError, Environment};
use http::{HeaderMap, HeaderName};
use url::Url;

use super::credentials::Credentials;
use super::description::Operation;
use super::lookup::SettingLookup;
use super::sections::{breaker, limit, log, pool, positive, retry, size};
use crate::breaker::BreakerRules;
use crate::context::{CallInfo, Description};
use crate::limit::LimitRules;
use crate::pipeline::log::Log;
use crate::pipeline::retry::Retry;
use crate::request::{Piece, Propagation, Template};
use crate::text::origin::{OriginPattern, http_url};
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
        Ok(Self {
            service: service.map(|service| service.value),
            client: named("client")?,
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
    pub link_base: Option<Url>,
    pub home: Option<Url>,
    pub trusted_origins: Vec<OriginPattern>,
    pub headers: HeaderMap,
    pub propagate: Vec<HeaderName>,
    pub timeout: Duration,
    pub deadline: Option<Duration>,
    pub max_redirects: u32,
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
    pub(super) fn read(
        lookup: &SettingLookup<'_>,
        client: &str,
        operation: &Operation,
    ) -> Result<Self, BoxError> {
        let method = operation.method;
        let blame = |why: &dyn std::fmt::Display| {
            format!("`{}::{}`: {why}", method.interface(), method.name())
        };
        let named = NamedBeans::read(lookup)?;
        let base = base(lookup, named.service.as_deref())?;
        let no_base = || {
            let why =
                blame(&"the template is relative, and the client has no `base_url` or `service`");
            ConfigError::unset(&format!("http.clients.{client}.base-url"), why)
        };
        let template = match operation.template {
            Some((_, pieces)) => {
                template(lookup, base.as_ref(), pieces, no_base).map_err(|why| blame(&why))?
            }
            None => None,
        };
        let credentials = Credentials::read(lookup)?;
        if operation.template.is_none() && !credentials.query.is_empty() {
            return Err(blame(&"a credential in the query needs a template, not a `#[url]`").into());
        }
        let goes_anywhere = operation.template.is_none() && base.is_none();
        if goes_anywhere && !credentials.is_empty() && !lookup.is_incomplete() {
            let why = "a credential goes only to the client's own origin, so it needs a `base_url`";
            return Err(blame(&why).into());
        }
        let template = template.map(|template| template.with_query(&credentials.query));
        let home = base.clone().or_else(|| Some(template.as_ref()?.origin().clone()));
        let trusted_origins = lookup.parsed("trusted-origins", origins)?.unwrap_or_default();
        let has_origin = home.is_some() || !trusted_origins.is_empty();
        if named.token_kind.is_some() && !has_origin && !lookup.is_incomplete() {
            return Err(blame(
                &"a token goes only to the client's own origin, so it needs a `base_url`",
            )
            .into());
        }
        let call = CallInfo::new(Description {
            method,
            client: client.to_owned(),
            verb: operation.verb.parse()?,
            template: operation.template.map(|(text, _)| text),
            redactor: redactor(lookup, operation, &credentials)?,
            max_body: lookup.parsed_or("max-body", size, 64 << 20)?,
            max_error_body: lookup.parsed_or("max-error-body", size, 64 << 10)?,
        });
        Ok(Self {
            link_base: base.map(|base| appended(base, "")),
            headers: credentials.added_to(lookup.headers()?)?,
            propagate: lookup.parsed("propagate", Propagation::names)?.unwrap_or_default(),
            timeout: lookup.parsed_or("timeout", positive, Duration::from_secs(30))?,
            deadline: lookup.parsed("deadline", positive)?,
            max_redirects: lookup.or("max-redirects", 10)?,
            cookies: lookup.or("cookies", false)?,
            decompress: lookup.or("decompress", true)?,
            fallback: lookup.or("fallback.enabled", true)?,
            retry: retry(lookup)?,
            limit: limit(lookup)?,
            breaker: breaker(lookup, &call)?,
            log: log(lookup)?,
            pool: pool(lookup)?,
            named,
            call,
            template,
            home,
            trusted_origins,
        })
    }
}

/// How many values of `per` keep a token of one kind, or the cookies of one client.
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
fn base(lookup: &SettingLookup<'_>, service: Option<&str>) -> Result<Option<Url>, BoxError> {
    let outranked_by = service.and(lookup.rank("service"));
    let declared = lookup.find("base-url", outranked_by, |text: String| match http_url(&text) {
        Ok(url) if url.fragment().is_some() => Err("the base URL has a fragment".to_owned()),
        url => url.map_err(|why| format!("the base URL {why}")),
    })?;
    let base = match service {
        Some(service) => Some(Url::parse(&format!("http://{service}"))?),
        None => declared.map(|found| found.value),
    };
    let path = lookup.parsed("path", |path: String| match path.contains(['?', '#', '{']) {
        true => Err("the client's path cannot hold a query, a fragment or a variable"),
        false => Ok(path),
    })?;
    Ok(base.map(|base| match path.filter(|path| !path.is_empty()) {
        Some(path) => appended(base, &path),
        None => base,
    }))
}

/// `None` if a missing property was reported in its place.
fn template(
    lookup: &SettingLookup<'_>,
    base: Option<&Url>,
    pieces: &[Piece],
    no_base: impl Fn() -> ConfigError,
) -> Result<Option<Template>, BoxError> {
    match Template::new(base, pieces, lookup.env()) {
        Ok(None) if lookup.is_incomplete() => Ok(None),
        Ok(None) => Ok(lookup.unless_missing(Err(no_base()))?),
        Err(error) => Ok(lookup.unless_missing(Err(*error.downcast::<ConfigError>()?))?),
        template => template,
    }
}

fn redactor(
    lookup: &SettingLookup<'_>,
    operation: &Operation,
    credentials: &Credentials,
) -> Result<Redactor, BoxError> {
    let mut redactor = Redactor::new(lookup.get("redact")?, lookup.or("redact-also", Vec::new())?);
    credentials.hide_from(&mut redactor);
    let pieces = operation.template.iter().flat_map(|(_, pieces)| *pieces);
    let in_template = pieces.flat_map(|piece| match piece {
        Piece::Text(text) => replacements(lookup.env(), text),
        Piece::Variable(_) => Vec::new(),
    });
    let in_base = ["base-url", "path"].into_iter().flat_map(|key| lookup.placeholders(key));
    for replacement in in_base.chain(in_template) {
        redactor.note_placeholder(&replacement);
    }
    Ok(redactor)
}

fn origins(texts: Vec<String>) -> Result<Vec<OriginPattern>, String> {
    let patterns = texts.iter().zip(1..).map(|(text, number)| {
        OriginPattern::parse(text).map_err(|why| format!("origin number {number} {why}"))
    });
    patterns.collect()
}

fn appended(mut url: Url, path: &str) -> Url {
    url.set_path(&format!("{}/{}", url.path().trim_end_matches('/'), path.trim_start_matches('/')));
    url
}
