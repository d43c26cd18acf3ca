//! `#[retry]`, `#[limit]`, `#[breaker]` and `#[log]`, whose options become settings.

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Attribute, Error, Lit, LitInt, LitStr, Meta, Token, bracketed, parenthesized, token};

use super::syntax::{each, name_of, once};

/// What an option's value can be, apart from a string with a placeholder.
#[derive(Clone, Copy)]
pub(super) enum ValueKind {
    Text,
    Duration,
    Count,
    PositiveCount,
    Number,
    Rate,
    /// A count and a period, as in `"5/s"`.
    Frequency,
    /// One status, or a range of them.
    Statuses,
    Flag,
    Word(&'static [&'static str]),
    ListOf(&'static ValueKind),
}

pub(super) const RETRY: &[(&str, ValueKind)] = &[
    ("retries", ValueKind::Count),
    ("backoff", ValueKind::Duration),
    ("max_backoff", ValueKind::Duration),
    ("multiplier", ValueKind::Number),
    ("jitter", ValueKind::Rate),
    ("statuses", ValueKind::ListOf(&ValueKind::Statuses)),
    ("on", ValueKind::ListOf(&ValueKind::Word(&["connect", "timeout", "transport"]))),
    ("non_idempotent", ValueKind::Flag),
    ("enabled", ValueKind::Flag),
];

const LIMIT: &[(&str, ValueKind)] = &[
    ("concurrent", ValueKind::PositiveCount),
    ("rate", ValueKind::Frequency),
    ("max_wait", ValueKind::Duration),
    ("enabled", ValueKind::Flag),
];

pub(super) const BREAKER: &[(&str, ValueKind)] = &[
    ("failure_rate", ValueKind::Rate),
    ("min_calls", ValueKind::Count),
    ("window", ValueKind::Count),
    ("open_for", ValueKind::Duration),
    ("slow_call", ValueKind::Duration),
    ("slow_rate", ValueKind::Rate),
    ("probes", ValueKind::Count),
    ("name", ValueKind::Text),
    ("enabled", ValueKind::Flag),
];

pub(super) const LOG: &[(&str, ValueKind)] = &[
    ("level", ValueKind::Word(&["trace", "debug", "info", "warn", "error"])),
    ("detail", ValueKind::Word(&["none", "basic", "headers", "body"])),
    ("max_body", ValueKind::Text),
    ("enabled", ValueKind::Flag),
];

/// The settings of `#[retry(..)]` and its like. The attribute itself turns the section on.
pub(super) fn section(
    attr: &Attribute,
    options: &[(&str, ValueKind)],
) -> syn::Result<Vec<(String, String)>> {
    let section = name_of(attr);
    let mut settings = Vec::new();
    let mut seen = Vec::new();
    if !matches!(attr.meta, Meta::Path(_)) {
        attr.parse_nested_meta(|meta| {
            let Some(&(word, kind)) = options.iter().find(|(word, _)| meta.path.is_ident(word))
            else {
                let known: Vec<_> = options.iter().map(|(word, _)| *word).collect();
                return Err(
                    meta.error(format!("unknown option; expected one of: {}", known.join(", ")))
                );
            };
            once(&mut seen, word, &meta.path)?;
            let text = match kind {
                ValueKind::Flag if !meta.input.peek(Token![=]) => "true".to_owned(),
                ValueKind::ListOf(_) if meta.input.peek(token::Paren) => value(meta.input, kind)?,
                _ => value(meta.value()?, kind)?,
            };
            settings.push((format!("{section}.{}", word.replace('_', "-")), text));
            Ok(())
        })?;
    }
    if !seen.iter().any(|word| word == "enabled") {
        settings.push((format!("{section}.enabled"), "true".to_owned()));
    }
    Ok(settings)
}

/// Unlike the other sections, a limit has no defaults that a bare attribute could turn on.
pub(super) fn limit(attr: &Attribute) -> syn::Result<Vec<(String, String)>> {
    if !matches!(&attr.meta, Meta::List(options) if !options.tokens.is_empty()) {
        let message = "say what the limit is, as in `#[limit(concurrent = 20, rate = \"5/s\")]`";
        return Err(Error::new_spanned(attr, message));
    }
    section(attr, LIMIT)
}

/// `500..=599` or `500..600`, as the key spells it.
fn status_range(input: ParseStream) -> syn::Result<String> {
    let start = input.parse::<LitInt>()?;
    let is_inclusive = input.parse::<Option<Token![..=]>>()?.is_some();
    if !is_inclusive {
        input.parse::<Token![..]>()?;
    }
    let first = start.base10_parse::<u16>()?;
    let end = input.parse::<LitInt>()?.base10_parse()?;
    let last = if is_inclusive { end } else { u16::saturating_sub(end, 1) };
    if first < 100 || last < first || last > 599 {
        return Err(Error::new(start.span(), "expected a rising range within `100..=599`"));
    }
    Ok(format!("{first}-{last}"))
}

pub(super) fn value(input: ParseStream, kind: ValueKind) -> syn::Result<String> {
    if let ValueKind::ListOf(item) = kind
        && !input.peek(LitStr)
    {
        let mut items = Vec::new();
        let inner;
        if input.peek(token::Paren) {
            parenthesized!(inner in input);
        } else {
            bracketed!(inner in input);
        }
        each(&inner, |input| value(input, *item).map(|text| items.push(text)))?;
        return Ok(items.join(","));
    }
    if matches!(kind, ValueKind::Statuses) && input.peek2(Token![..]) {
        return status_range(input);
    }
    let span = input.span();
    let text = match input.parse::<Lit>() {
        Ok(Lit::Str(text)) if text.value().contains("${") => return Ok(text.value()),
        Ok(Lit::Str(text)) => text.value(),
        Ok(Lit::Int(number)) if number.suffix().is_empty() => number.base10_digits().to_owned(),
        Ok(Lit::Float(number)) if number.suffix().is_empty() => number.base10_digits().to_owned(),
        Ok(Lit::Bool(flag)) => flag.value.to_string(),
        Ok(_) => String::new(),
        Err(_) if matches!(kind, ValueKind::Word(_)) => input.call(Ident::parse_any)?.to_string(),
        Err(_) => String::new(),
    };
    let (fits, expected) = match kind {
        ValueKind::Text | ValueKind::ListOf(_) => (!text.is_empty(), "a string".to_owned()),
        ValueKind::Duration => (
            text.contains(|c: char| c.is_ascii_digit())
                && (text == "0" || text.contains(char::is_alphabetic)),
            "a duration with its unit, such as \"5s\"".to_owned(),
        ),
        ValueKind::Count => (text.parse::<u32>().is_ok(), "a whole number".to_owned()),
        ValueKind::PositiveCount => (is_positive(&text), "a whole number above 0".to_owned()),
        ValueKind::Frequency => (
            text.split_once('/').is_some_and(|(count, period)| {
                is_positive(count.trim()) && period.contains(char::is_alphabetic)
            }),
            "a count and a period, such as \"5/s\" or \"100/10m\"".to_owned(),
        ),
        ValueKind::Statuses => {
            (text.parse::<u32>().is_ok(), "a status, or a range such as `500..=599`".to_owned())
        }
        ValueKind::Number => (text.parse::<f64>().is_ok(), "a number".to_owned()),
        ValueKind::Rate => (
            text.parse().is_ok_and(|rate| (0.0..=1.0).contains(&rate)),
            "a number from 0 to 1".to_owned(),
        ),
        ValueKind::Flag => (text.parse::<bool>().is_ok(), "`true` or `false`".to_owned()),
        ValueKind::Word(words) => {
            (words.contains(&text.as_str()), format!("one of: {}", words.join(", ")))
        }
    };
    if fits { Ok(text) } else { Err(Error::new(span, format!("expected {expected}"))) }
}

fn is_positive(text: &str) -> bool {
    text.parse::<u32>().is_ok_and(|count| count > 0)
}
