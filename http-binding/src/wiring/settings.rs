//! Every setting of a method, with its default. Reading them does no I/O.

use std::time::Duration;

use beanpole_container::__private::replacements;
use beanpole_container::{BoxError, ConfigError, Environment};
use http::{HeaderMap, HeaderName};
use url::Url;

use super::Operation;
use super::credentials::Credentials;
use super::layers::Layers;
use crate::breaker::Rules;
use crate::call_info::{CallInfo, Description};
use crate::origin::{OriginPattern, http_url};
use crate::pipeline::log::{Detail, Level, Log};
use crate::pipeline::retry::{Fault, Retry};
use crate::redact::Redactor;
use crate::request::{Piece, Propagation, Template};
use crate::transport::PoolSettings;

/// The beans that settings name, which a definition must know before anything is checked.
#[derive(Default)]
pub(super) struct Named {
    pub service: Option<String>,
    pub client: Option<String>,
    pub token_kind: Option<String>,
    pub is_token_optional: bool,
}

impl Named {
    pub(super) fn read(layers: &Layers<'_>) -> Result<Self, BoxError> {
        let base_rank = layers.rank("base-url");
        let service = layers.find("service", base_rank.unwrap_or(usize::MAX), |name: String| {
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
            |key| Ok::<_, BoxError>(layers.get::<String>(key)?.filter(|name| name != "none"));
        let token_kind = named("authenticated")?;
        Ok(Self {
            service: service.map(|service| service.value),
            client: named("client")?,
            is_token_optional: token_kind.is_some()
                && layers.has_option("authenticated", "optional"),
            token_kind,
        })
    }
}

pub(super) struct Settings {
    pub named: Named,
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
    pub breaker: Option<Rules>,
    pub log: Log,
    pub pool: PoolSettings,
}

impl Settings {
    pub(super) fn read(
        layers: &Layers<'_>,
        client: &str,
        operation: &Operation,
    ) -> Result<Self, BoxError> {
        let method = operation.method;
        let blame = |why: &dyn std::fmt::Display| {
            format!("`{}::{}`: {why}", method.interface(), method.name())
        };
        let named = Named::read(layers)?;
        let base = base(layers, named.service.as_deref())?;
        let no_base = || {
            let why =
                blame(&"the template is relative, and the client has no `base_url` or `service`");
            ConfigError::unset(&format!("http.clients.{client}.base-url"), why)
        };
        let template = match operation.template {
            Some((_, pieces)) => {
                template(layers, base.as_ref(), pieces, no_base).map_err(|why| blame(&why))?
            }
            None => None,
        };
        let credentials = Credentials::read(layers)?;
        if operation.template.is_none() && !credentials.query.is_empty() {
            return Err(blame(&"a credential in the query needs a template, not a `#[url]`").into());
        }
        let goes_anywhere = operation.template.is_none() && base.is_none();
        if goes_anywhere && !credentials.is_empty() && !layers.is_incomplete() {
            let why = "a credential goes only to the client's own origin, so it needs a `base_url`";
            return Err(blame(&why).into());
        }
        let template = template.map(|template| template.with_query(&credentials.query));
        let home = base.clone().or_else(|| Some(template.as_ref()?.origin().clone()));
        let trusted_origins = layers.parsed("trusted-origins", origins)?.unwrap_or_default();
        let has_origin = home.is_some() || !trusted_origins.is_empty();
        if named.token_kind.is_some() && !has_origin && !layers.is_incomplete() {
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
            redactor: redactor(layers, operation, &credentials)?,
            max_body: layers.parsed("max-body", size)?.unwrap_or(64 << 20),
            max_error_body: layers.parsed("max-error-body", size)?.unwrap_or(64 << 10),
        });
        Ok(Self {
            link_base: base.map(|base| appended(base, "")),
            headers: credentials.added_to(layers.headers()?)?,
            propagate: layers.parsed("propagate", Propagation::names)?.unwrap_or_default(),
            timeout: layers.parsed("timeout", positive)?.unwrap_or(Duration::from_secs(30)),
            deadline: layers.parsed("deadline", positive)?,
            max_redirects: layers.or("max-redirects", 10)?,
            cookies: layers.or("cookies", false)?,
            decompress: layers.or("decompress", true)?,
            fallback: layers.or("fallback.enabled", true)?,
            retry: retry(layers)?,
            breaker: breaker(layers, &call)?,
            log: log(layers)?,
            pool: pool(layers)?,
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
    match env.get::<Option<usize>>(KEY)? {
        Some(0) => Err(ConfigError::invalid(KEY, "it must be at least 1")),
        count => Ok(count.unwrap_or(4096)),
    }
}

/// The base URL with the trait's `path`. For a service, its name stands in for the host.
fn base(layers: &Layers<'_>, service: Option<&str>) -> Result<Option<Url>, BoxError> {
    let outranked_by = service.and(layers.rank("service")).unwrap_or(usize::MAX);
    let declared = layers.find("base-url", outranked_by, |text: String| match http_url(&text) {
        Ok(url) if url.fragment().is_some() => Err("the base URL has a fragment".to_owned()),
        url => url.map_err(|why| format!("the base URL {why}")),
    })?;
    let base = match service {
        Some(service) => Some(Url::parse(&format!("http://{service}"))?),
        None => declared.map(|found| found.value),
    };
    let path = layers.parsed("path", |path: String| match path.contains(['?', '#', '{']) {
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
    layers: &Layers<'_>,
    base: Option<&Url>,
    pieces: &[Piece],
    no_base: impl Fn() -> ConfigError,
) -> Result<Option<Template>, BoxError> {
    match Template::new(base, pieces, layers.env()) {
        Ok(None) if layers.is_incomplete() => Ok(None),
        Ok(None) => Ok(layers.unless_missing(Err(no_base()))?),
        Err(error) => Ok(layers.unless_missing(Err(*error.downcast::<ConfigError>()?))?),
        template => template,
    }
}

fn redactor(
    layers: &Layers<'_>,
    operation: &Operation,
    credentials: &Credentials,
) -> Result<Redactor, BoxError> {
    let mut redactor = Redactor::new(layers.get("redact")?, layers.or("redact-also", Vec::new())?);
    credentials.hide_from(&mut redactor);
    let pieces = operation.template.iter().flat_map(|(_, pieces)| *pieces);
    let in_template = pieces.flat_map(|piece| match piece {
        Piece::Text(text) => replacements(layers.env(), text),
        Piece::Variable(_) => Vec::new(),
    });
    let in_base = ["base-url", "path"].into_iter().flat_map(|key| layers.placeholders(key));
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

fn retry(layers: &Layers<'_>) -> Result<Option<Retry>, BoxError> {
    let statuses =
        |statuses: Vec<u16>| match statuses.iter().find(|status| !(100..600).contains(*status)) {
            Some(status) => Err(format!("{status} is not a status")),
            None => Ok(statuses),
        };
    let multiplier = |factor: f64| (factor >= 1.0).then_some(factor).ok_or("it must be at least 1");
    let jitter =
        |share: f64| (0.0..=1.0).contains(&share).then_some(share).ok_or("it must be from 0 to 1");
    let backoff = layers.or("retry.backoff", Duration::from_millis(100))?;
    let retry = Retry {
        retries: layers.or("retry.retries", 2)?,
        backoff,
        max_backoff: layers.or("retry.max-backoff", backoff.max(Duration::from_secs(30)))?,
        multiplier: layers.parsed("retry.multiplier", multiplier)?.unwrap_or(2.0),
        jitter: layers.parsed("retry.jitter", jitter)?.unwrap_or(0.5),
        statuses: layers
            .parsed("retry.statuses", statuses)?
            .unwrap_or_else(|| vec![429, 502, 503, 504]),
        on: layers.or("retry.on", vec![Fault::Connect, Fault::Timeout, Fault::Transport])?,
        non_idempotent: layers.or("retry.non-idempotent", false)?,
    };
    let keys = [
        "retries",
        "backoff",
        "max-backoff",
        "multiplier",
        "jitter",
        "statuses",
        "on",
        "non-idempotent",
    ];
    Ok(layers.is_on("retry", &keys)?.then_some(retry))
}

fn breaker(layers: &Layers<'_>, call: &CallInfo) -> Result<Option<Rules>, BoxError> {
    let rate = |rate: f64| {
        (rate > 0.0 && rate <= 1.0).then_some(rate).ok_or("a rate is above 0 and at most 1")
    };
    let count = |count: u32| (count > 0).then_some(count).ok_or("it must be at least 1");
    let name = layers.or("breaker.name", "{client}.{method}".to_owned())?;
    let min_calls = layers.parsed("breaker.min-calls", count)?;
    let window = layers.parsed("breaker.window", |window: u32| match min_calls {
        Some(min_calls) if window < min_calls => Err("it cannot be less than `min-calls`"),
        _ => count(window),
    })?;
    let rules = Rules {
        name: name.replace("{client}", call.client()).replace("{method}", call.method().name()),
        failure_rate: layers.parsed("breaker.failure-rate", rate)?.unwrap_or(0.5),
        min_calls: min_calls.unwrap_or(window.map_or(10, |window| window.min(10))),
        window: window.unwrap_or(min_calls.map_or(100, |min_calls| min_calls.max(100))),
        open_for: layers.or("breaker.open-for", Duration::from_secs(30))?,
        slow_call: layers.parsed("breaker.slow-call", positive)?,
        slow_rate: layers.parsed("breaker.slow-rate", rate)?.unwrap_or(0.5),
        probes: layers.parsed("breaker.probes", count)?.unwrap_or(1),
    };
    let keys =
        ["failure-rate", "min-calls", "window", "open-for", "slow-call", "slow-rate", "probes"];
    Ok(layers.is_on("breaker", &keys)?.then_some(rules))
}

fn log(layers: &Layers<'_>) -> Result<Log, BoxError> {
    let detail = layers.or("log.detail", Detail::Basic)?;
    Ok(Log {
        detail: if layers.is_on("log", &["detail", "level"])? { detail } else { Detail::None },
        level: layers.or("log.level", Level::Info)?,
        max_body: layers.parsed("log.max-body", size)?.unwrap_or(4 << 10),
    })
}

fn pool(layers: &Layers<'_>) -> Result<PoolSettings, BoxError> {
    let name = layers.get::<String>("pool")?;
    let layers = name.as_ref().map_or_else(|| layers.clone(), |name| layers.with_pool(name));
    let default = PoolSettings::default();
    let identity = match (layers.get("client-certificate")?, layers.get("client-key")?) {
        (Some(chain), Some(key)) => Some((chain, key)),
        (None, None) => None,
        _ if layers.is_incomplete() => None,
        _ => return Err("`client-certificate` and `client-key` must be set together".into()),
    };
    let proxy = |text: String| http_url(&text).map_err(|why| format!("the proxy {why}"));
    Ok(PoolSettings {
        name,
        connect_timeout: layers
            .parsed("connect-timeout", positive)?
            .unwrap_or(default.connect_timeout),
        idle_timeout: layers.or("idle-timeout", default.idle_timeout)?,
        max_idle_per_host: layers.or("max-idle-per-host", default.max_idle_per_host)?,
        protocol: layers.or("protocol", default.protocol)?,
        proxy: layers.parsed("proxy-url", proxy)?,
        proxy_bypass: layers.or("proxy-bypass", default.proxy_bypass)?,
        system_proxy: layers.or("system-proxy", default.system_proxy)?,
        ca_certificates: layers.or("ca-certificates", default.ca_certificates)?,
        identity,
    })
}

fn positive(duration: Duration) -> Result<Duration, &'static str> {
    if duration.is_zero() { Err("it must be longer than zero") } else { Ok(duration) }
}

/// Bytes, or a whole number with a unit: `512`, `64KiB`, `5 MB`.
fn size(text: String) -> Result<usize, String> {
    const UNITS: [(&str, usize); 8] = [
        ("", 1),
        ("B", 1),
        ("KB", 1000),
        ("MB", 1000 * 1000),
        ("GB", 1000 * 1000 * 1000),
        ("KiB", 1 << 10),
        ("MiB", 1 << 20),
        ("GiB", 1 << 30),
    ];
    let unit = text.trim().trim_start_matches(|c: char| c.is_ascii_digit());
    let number = text.trim().strip_suffix(unit).and_then(|number| number.parse::<usize>().ok());
    let factor = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()));
    let bytes = number.zip(factor).and_then(|(number, (_, factor))| number.checked_mul(*factor));
    bytes.ok_or_else(|| format!("{text:?} is not a size, such as `512`, `64KiB` or `5MB`"))
}
