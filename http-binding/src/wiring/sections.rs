//! The settings that come in groups: `retry`, `limit`, `breaker`, `log` and those of the pool.

use std::time::Duration;

use beanpole_container::BoxError;

use super::lookup::{Found, SettingLookup};
use super::statuses::statuses;
use crate::breaker::BreakerRules;
use crate::context::CallInfo;
use crate::limit::{LimitRules, Rate, Scoped};
use crate::pipeline::log::{Detail, Level, Log};
use crate::pipeline::retry::{RetriedError, Retry};
use crate::text::origin::http_url;
use crate::transport::{Bypass, PoolSettings};

pub(super) fn retry(lookup: &SettingLookup<'_>) -> Result<Option<Retry>, BoxError> {
    let statuses =
        |texts: Vec<String>| texts.iter().map(|text| statuses(text)).collect::<Result<_, _>>();
    let multiplier = |factor: f64| (factor >= 1.0).then_some(factor).ok_or("it must be at least 1");
    let jitter =
        |share: f64| (0.0..=1.0).contains(&share).then_some(share).ok_or("it must be from 0 to 1");
    let backoff = lookup.or("retry.backoff", Duration::from_millis(100))?;
    let retry = Retry {
        retries: lookup.or("retry.retries", 2)?,
        backoff,
        max_backoff: lookup.or("retry.max-backoff", backoff.max(Duration::from_secs(30)))?,
        multiplier: lookup.parsed_or("retry.multiplier", multiplier, 2.0)?,
        jitter: lookup.parsed_or("retry.jitter", jitter, 0.5)?,
        statuses: lookup
            .parsed("retry.statuses", statuses)?
            .unwrap_or_else(|| vec![429..=429, 502..=504]),
        on: lookup.or(
            "retry.on",
            vec![RetriedError::Connect, RetriedError::Timeout, RetriedError::Transport],
        )?,
        non_idempotent: lookup.or("retry.non-idempotent", false)?,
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
    Ok(lookup.is_on("retry", &keys)?.then_some(retry))
}

pub(super) fn limit(lookup: &SettingLookup<'_>) -> Result<Option<LimitRules>, BoxError> {
    let rate = |text: String| Rate::parse(&text, |period| lookup.env().value(period).ok());
    let rules = LimitRules {
        concurrent: lookup.find("limit.concurrent", None, count)?.map(|it| scoped(lookup, it)),
        rate: lookup.find("limit.rate", None, rate)?.map(|it| scoped(lookup, it)),
        max_wait: lookup.or("limit.max-wait", Duration::from_secs(10))?,
    };
    let is_on = lookup.is_on("limit", &["concurrent", "rate"])?;
    Ok((is_on && (rules.concurrent.is_some() || rules.rate.is_some())).then_some(rules))
}

fn scoped<T>(lookup: &SettingLookup<'_>, found: Found<T>) -> Scoped<T> {
    Scoped { value: found.value, is_for_method: lookup.is_for_method(found.rank) }
}

pub(super) fn breaker(
    lookup: &SettingLookup<'_>,
    call: &CallInfo,
) -> Result<Option<BreakerRules>, BoxError> {
    let rate = |rate: f64| {
        (rate > 0.0 && rate <= 1.0).then_some(rate).ok_or("a rate is above 0 and at most 1")
    };
    let name = lookup.or("breaker.name", "{client}.{method}".to_owned())?;
    let min_calls = lookup.parsed("breaker.min-calls", count)?;
    let window = lookup.parsed("breaker.window", |window: u32| match min_calls {
        Some(min_calls) if window < min_calls => Err("it cannot be less than `min-calls`"),
        _ => count(window),
    })?;
    let rules = BreakerRules {
        name: name.replace("{client}", call.client()).replace("{method}", call.method().name()),
        failure_rate: lookup.parsed_or("breaker.failure-rate", rate, 0.5)?,
        min_calls: min_calls.unwrap_or(window.map_or(10, |window| window.min(10))),
        window: window.unwrap_or(min_calls.map_or(100, |min_calls| min_calls.max(100))),
        open_for: lookup.or("breaker.open-for", Duration::from_secs(30))?,
        slow_call: lookup.parsed("breaker.slow-call", positive)?,
        slow_rate: lookup.parsed_or("breaker.slow-rate", rate, 0.5)?,
        probes: lookup.parsed_or("breaker.probes", count, 1)?,
    };
    let keys =
        ["failure-rate", "min-calls", "window", "open-for", "slow-call", "slow-rate", "probes"];
    Ok(lookup.is_on("breaker", &keys)?.then_some(rules))
}

pub(super) fn log(lookup: &SettingLookup<'_>) -> Result<Log, BoxError> {
    let detail = lookup.or("log.detail", Detail::Basic)?;
    Ok(Log {
        detail: if lookup.is_on("log", &["detail", "level"])? { detail } else { Detail::None },
        level: lookup.or("log.level", Level::Info)?,
        max_body: lookup.parsed_or("log.max-body", size, 4 << 10)?,
    })
}

pub(super) fn pool(
    lookup: &SettingLookup<'_>,
    live: &SettingLookup<'_>,
) -> Result<PoolSettings, BoxError> {
    let name = lookup.get::<String>("pool")?;
    let lookup = lookup.with_pool(name.as_deref());
    let live = live.with_pool(name.as_deref());
    let default = PoolSettings::default();
    let identity = match (lookup.get("client-certificate")?, lookup.get("client-key")?) {
        (Some(chain), Some(key)) => Some((chain, key)),
        (None, None) => None,
        _ if lookup.is_incomplete() => None,
        _ => return Err("`client-certificate` and `client-key` must be set together".into()),
    };
    let proxy = |text: String| http_url(&text).map_err(|why| format!("the proxy {why}"));
    Ok(PoolSettings {
        name,
        connect_timeout: live.parsed_or("connect-timeout", positive, default.connect_timeout)?,
        idle_timeout: live.or("idle-timeout", default.idle_timeout)?,
        max_lifetime: lookup.parsed("max-lifetime", positive)?,
        max_idle_per_host: lookup.or("max-idle-per-host", default.max_idle_per_host)?,
        protocol: lookup.or("protocol", default.protocol)?,
        proxy: lookup.parsed("proxy-url", proxy)?,
        proxy_bypass: Bypass::parse(&lookup.or("proxy-bypass", Vec::new())?),
        system_proxy: lookup.or("system-proxy", default.system_proxy)?,
        ca_certificates: lookup.or("ca-certificates", default.ca_certificates)?,
        identity,
    })
}

fn count(count: u32) -> Result<u32, &'static str> {
    if count == 0 { Err("it must be at least 1") } else { Ok(count) }
}

pub(super) fn positive(duration: Duration) -> Result<Duration, &'static str> {
    if duration.is_zero() { Err("it must be longer than zero") } else { Ok(duration) }
}

/// Bytes, or a whole number with a unit: `512`, `64KiB`, `5 MB`.
pub(super) fn size(text: String) -> Result<usize, String> {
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
