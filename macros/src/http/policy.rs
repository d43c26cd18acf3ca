//! Reading the attributes that go on the trait or on a method.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{Attribute, Error, Lit, LitStr, Meta, Token, bracketed, parenthesized, token};

use super::model::{Authenticated, Converter, Intercept, Policy, With};

/// What an option's value can be, apart from a string with a placeholder.
#[derive(Clone, Copy)]
enum Kind {
    Text,
    Duration,
    Count,
    Number,
    Rate,
    Flag,
    Word(&'static [&'static str]),
    ListOf(&'static Kind),
}

const RETRY: &[(&str, Kind)] = &[
    ("retries", Kind::Count),
    ("backoff", Kind::Duration),
    ("max_backoff", Kind::Duration),
    ("multiplier", Kind::Number),
    ("jitter", Kind::Rate),
    ("statuses", Kind::ListOf(&Kind::Count)),
    ("on", Kind::ListOf(&Kind::Word(&["connect", "timeout", "transport"]))),
    ("non_idempotent", Kind::Flag),
    ("enabled", Kind::Flag),
];

const BREAKER: &[(&str, Kind)] = &[
    ("failure_rate", Kind::Rate),
    ("min_calls", Kind::Count),
    ("window", Kind::Count),
    ("open_for", Kind::Duration),
    ("slow_call", Kind::Duration),
    ("slow_rate", Kind::Rate),
    ("probes", Kind::Count),
    ("name", Kind::Text),
    ("enabled", Kind::Flag),
];

const LOG: &[(&str, Kind)] = &[
    ("level", Kind::Word(&["trace", "debug", "info", "warn", "error"])),
    ("detail", Kind::Word(&["none", "basic", "headers", "body"])),
    ("max_body", Kind::Text),
    ("enabled", Kind::Flag),
];

pub fn name_of(attr: &Attribute) -> String {
    attr.path().get_ident().map(ToString::to_string).unwrap_or_default()
}

/// Notes `word`, and refuses it the second time.
pub fn once(seen: &mut Vec<String>, word: &str, at: &impl ToTokens) -> syn::Result<()> {
    if seen.iter().any(|other| other == word) {
        return Err(Error::new_spanned(at, format!("`{word}` is given twice")));
    }
    seen.push(word.to_owned());
    Ok(())
}

/// Whether `text` can be the name of a header or of a method.
pub fn is_token(text: &str) -> bool {
    !text.is_empty()
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(c))
}

/// Skips the attributes that are no part of a policy.
pub fn parse(attrs: &[Attribute]) -> syn::Result<Policy> {
    let (mut policy, mut seen) = (Policy::default(), Vec::new());
    for attr in attrs {
        let name = name_of(attr);
        if !matches!(name.as_str(), "headers" | "intercept" | "credential") {
            once(&mut seen, &name, attr)?;
        }
        match name.as_str() {
            "headers" => {
                for line in attr.parse_args_with(list::<LitStr>)? {
                    policy.headers.push(header(&line, &policy.headers)?);
                }
            }
            "timeout" | "deadline" => {
                policy.settings.push((
                    name,
                    attr.parse_args_with(|input: ParseStream| value(input, Kind::Duration))?,
                ));
            }
            "authenticated" => {
                attr.parse_args_with(|input: ParseStream| authenticated(input, &mut policy))?;
            }
            "credential" => policy.settings.push(attr.parse_args_with(credential)?),
            "retry" => policy.settings.extend(section(attr, RETRY)?),
            "breaker" => policy.settings.extend(section(attr, BREAKER)?),
            "log" => policy.settings.extend(section(attr, LOG)?),
            "converter" => (policy.encoder, policy.decoder) = attr.parse_args_with(converters)?,
            "intercept" => policy.intercepts.push(attr.parse_args_with(intercept)?),
            _ => {}
        }
    }
    Ok(policy)
}

fn list<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
    Ok(Punctuated::<T, Token![,]>::parse_terminated(input)?.into_iter().collect())
}

/// Calls `item` for each of the comma-separated items left in `input`.
pub fn each(
    input: ParseStream,
    mut item: impl FnMut(ParseStream) -> syn::Result<()>,
) -> syn::Result<()> {
    while !input.is_empty() {
        item(input)?;
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(())
}

/// Calls `option` for each word after an attribute's first argument. None may come twice.
fn further_options(
    input: ParseStream,
    mut option: impl FnMut(Ident, ParseStream) -> syn::Result<()>,
) -> syn::Result<()> {
    if !input.is_empty() {
        input.parse::<Token![,]>()?;
    }
    let mut seen = Vec::new();
    each(input, |input| {
        let word = input.parse::<Ident>()?;
        once(&mut seen, &word.to_string(), &word)?;
        option(word, input)
    })
}

fn header(line: &LitStr, earlier: &[(String, String)]) -> syn::Result<(String, String)> {
    let text = line.value();
    let refuse = |message: &str| Err(Error::new(line.span(), message));
    let Some((name, value)) = text.split_once(':') else {
        return refuse("a header is written `Name: value`");
    };
    let value = value.trim_matches([' ', '\t']);
    if !is_token(name) {
        return refuse(&format!("`{name}` is not a header name"));
    }
    if !value.chars().all(|c| c == '\t' || (' '..='~').contains(&c)) {
        return refuse("a header's value is ASCII, with no control characters");
    }
    if name.eq_ignore_ascii_case("content-type") {
        if earlier.iter().any(|(other, _)| other.eq_ignore_ascii_case(name)) {
            return refuse("a request has one `Content-Type`");
        }
        let essence =
            value.split(';').next().and_then(|essence| essence.trim_end().split_once('/'));
        if !value.contains("${")
            && !essence.is_some_and(|(kind, sub)| is_token(kind) && is_token(sub))
        {
            return refuse("a content type is written `type/subtype`");
        }
    }
    Ok((name.to_owned(), value.to_owned()))
}

/// The kind, then `optional` and `per = argument`.
fn authenticated(input: ParseStream, policy: &mut Policy) -> syn::Result<()> {
    let (kind, mut per) = (token_kind(input)?, None);
    further_options(input, |word, input| {
        match word.to_string().as_str() {
            "optional" if kind == "none" => {
                return Err(Error::new(word.span(), "`none` has no provider to be optional"));
            }
            "optional" => {
                policy.settings.push(("authenticated.optional".to_owned(), "true".into()))
            }
            "per" => per = Some(input.parse::<Token![=]>().and_then(|_| input.parse())?),
            _ => {
                let message = "unknown option; expected one of: per, optional";
                return Err(Error::new(word.span(), message));
            }
        }
        Ok(())
    })?;
    policy.settings.push(("authenticated".to_owned(), kind));
    policy.authenticated = Some(Authenticated { per });
    Ok(())
}

/// The key of the secret, and then where it goes.
fn credential(input: ParseStream) -> syn::Result<(String, String)> {
    const HOW: &str = "after the key comes one of: bearer, basic, header = \"..\", \
                       query = \"..\", cookie = \"..\"";
    let (key, mut place) = (input.parse::<LitStr>()?, None);
    if key.value().is_empty() || key.value().contains("${") {
        return Err(Error::new(key.span(), "name the key of the secret, as in `\"shop.key\"`"));
    }
    further_options(input, |word, input| {
        place = Some(match word.to_string().as_str() {
            _ if place.is_some() => return Err(Error::new(word.span(), HOW)),
            how @ ("bearer" | "basic") => how.to_owned(),
            how @ ("header" | "query" | "cookie") => {
                let name = input.parse::<Token![=]>().and_then(|_| input.parse::<LitStr>())?;
                if name.value().is_empty() || how != "query" && !is_token(&name.value()) {
                    return Err(Error::new(name.span(), format!("this is not a {how} name")));
                }
                format!("{how}.{}", name.value())
            }
            _ => return Err(Error::new(word.span(), HOW)),
        });
        Ok(())
    })?;
    let place = place.ok_or_else(|| Error::new(key.span(), HOW))?;
    Ok((format!("credential.{place}"), key.value()))
}

fn token_kind(input: ParseStream) -> syn::Result<String> {
    if input.peek(LitStr) {
        return Ok(input.parse::<LitStr>()?.value());
    }
    match input.parse::<Ident>() {
        Ok(word) if word == "none" => Ok(word.to_string()),
        word => {
            let span = word.map_or_else(|error| error.span(), |word| word.span());
            Err(Error::new(span, "expected the provider's name as a string, or `none`"))
        }
    }
}

/// The settings of `#[retry(..)]` and its like. The attribute itself turns the section on.
fn section(attr: &Attribute, options: &[(&str, Kind)]) -> syn::Result<Vec<(String, String)>> {
    let (section, mut settings, mut seen) = (name_of(attr), Vec::new(), Vec::new());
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
                Kind::Flag if !meta.input.peek(Token![=]) => "true".to_owned(),
                Kind::ListOf(_) if meta.input.peek(token::Paren) => value(meta.input, kind)?,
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

fn value(input: ParseStream, kind: Kind) -> syn::Result<String> {
    if let Kind::ListOf(item) = kind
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
    let span = input.span();
    let text = match input.parse::<Lit>() {
        Ok(Lit::Str(text)) if text.value().contains("${") => return Ok(text.value()),
        Ok(Lit::Str(text)) => text.value(),
        Ok(Lit::Int(number)) if number.suffix().is_empty() => number.base10_digits().to_owned(),
        Ok(Lit::Float(number)) if number.suffix().is_empty() => number.base10_digits().to_owned(),
        Ok(Lit::Bool(flag)) => flag.value.to_string(),
        Ok(_) => String::new(),
        Err(_) if matches!(kind, Kind::Word(_)) => input.call(Ident::parse_any)?.to_string(),
        Err(_) => String::new(),
    };
    let (fits, expected) = match kind {
        Kind::Text | Kind::ListOf(_) => (!text.is_empty(), "a string".to_owned()),
        Kind::Duration => (
            text.contains(|c: char| c.is_ascii_digit())
                && (text == "0" || text.contains(char::is_alphabetic)),
            "a duration with its unit, such as \"5s\"".to_owned(),
        ),
        Kind::Count => (text.parse::<u32>().is_ok(), "a whole number".to_owned()),
        Kind::Number => (text.parse::<f64>().is_ok(), "a number".to_owned()),
        Kind::Rate => (
            text.parse().is_ok_and(|rate| (0.0..=1.0).contains(&rate)),
            "a number from 0 to 1".to_owned(),
        ),
        Kind::Flag => (text.parse::<bool>().is_ok(), "`true` or `false`".to_owned()),
        Kind::Word(words) => {
            (words.contains(&text.as_str()), format!("one of: {}", words.join(", ")))
        }
    };
    if fits { Ok(text) } else { Err(Error::new(span, format!("expected {expected}"))) }
}

/// `Type`, or `request = Type` and `response = Type`; then `always`.
fn converters(input: ParseStream) -> syn::Result<(Option<Converter>, Option<Converter>)> {
    let (mut request, mut response, mut always, mut seen) = (None, None, false, Vec::new());
    each(input, |input| {
        if input.peek2(Token![=]) {
            let side = input.parse::<Ident>()?;
            input.parse::<Token![=]>()?;
            once(&mut seen, &side.to_string(), &side)?;
            match side.to_string().as_str() {
                "request" => request = Some(input.parse()?),
                "response" => response = Some(input.parse()?),
                _ => return Err(Error::new(side.span(), "expected `request` or `response`")),
            }
            return Ok(());
        }
        let ty = input.parse::<syn::Type>()?;
        if ty.to_token_stream().to_string() == "always" {
            always = true;
        } else if request.is_some() || response.is_some() {
            return Err(Error::new_spanned(
                ty,
                "name one converter, or `request = ..` and `response = ..`",
            ));
        } else {
            (request, response) = (Some(ty.clone()), Some(ty));
        }
        Ok(())
    })?;
    if request.is_none() && response.is_none() {
        return Err(input.error("name the converter"));
    }
    let converter = |ty| Converter { ty, always };
    Ok((request.map(converter), response.map(converter)))
}

fn intercept(input: ParseStream) -> syn::Result<Intercept> {
    let (ty, include, exclude) = (input.parse()?, Vec::new(), Vec::new());
    let mut used = Intercept {
        ty,
        qualifier: None,
        include,
        exclude,
        with: None,
        network: false,
        skip: false,
    };
    let mut has_more_than_skip = false;
    further_options(input, |word, input| {
        has_more_than_skip |= word != "skip" && word != "qualifier";
        match word.to_string().as_str() {
            "include" => used.include = patterns(input)?,
            "exclude" => used.exclude = patterns(input)?,
            "with" => used.with = Some(with(&word, input)?),
            "network" => used.network = true,
            "skip" => used.skip = true,
            "qualifier" => {
                used.qualifier = Some(input.parse::<Token![=]>().and_then(|_| input.parse())?)
            }
            _ => {
                let message = "unknown option; expected one of: include, exclude, with, network, skip, qualifier";
                return Err(Error::new(word.span(), message));
            }
        }
        if used.skip && has_more_than_skip {
            return Err(Error::new(word.span(), "`skip` goes with no option but `qualifier`"));
        }
        Ok(())
    })?;
    Ok(used)
}

fn patterns(input: ParseStream) -> syn::Result<Vec<LitStr>> {
    let content;
    parenthesized!(content in input);
    let patterns = list::<LitStr>(&content)?;
    match patterns.iter().find(|pattern| !pattern.value().starts_with(['/', '$'])) {
        Some(pattern) => Err(Error::new(
            pattern.span(),
            "a pattern is matched against the whole path, so it starts with `/`",
        )),
        None if patterns.is_empty() => {
            Err(content.error("expected a pattern, such as \"/api/**\""))
        }
        None => Ok(patterns),
    }
}

fn with(word: &Ident, input: ParseStream) -> syn::Result<With> {
    let mut with = With { span: word.span(), fields: Vec::new(), has_rest: false };
    let content;
    parenthesized!(content in input);
    each(&content, |input| {
        if input.parse::<Option<Token![..]>>()?.is_some() {
            with.has_rest = true;
        } else {
            with.fields
                .push((input.parse()?, input.parse::<Token![=]>().and_then(|_| input.parse())?));
        }
        Ok(())
    })?;
    Ok(with)
}
