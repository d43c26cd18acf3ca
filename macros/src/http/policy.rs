//! Reading the attributes that go on the trait or on a method.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::{Attribute, Error, LitStr, Token};

use super::intercept::intercept;
use super::model::{Authenticated, Converter, Policy};
use super::sections::{BREAKER, LOG, RETRY, ValueKind, limit, section, value};
use super::syntax::{each, further_options, is_token, list, name_of, once};

/// The attributes that may be given several times, and add up.
const REPEATABLE: &[&str] = &["headers", "intercept", "credential"];

/// The attributes of the trait, with those of an `#[each]` in place of their namesakes.
pub(crate) fn overridden(of_trait: &[Attribute], of_each: &[Attribute]) -> Vec<Attribute> {
    let is_kept = |attr: &&Attribute| {
        let name = name_of(attr);
        REPEATABLE.contains(&name.as_str()) || !of_each.iter().any(|own| name_of(own) == name)
    };
    of_trait.iter().filter(is_kept).chain(of_each).cloned().collect()
}

/// Skips the attributes that are no part of a policy.
pub(crate) fn parse(attrs: &[Attribute]) -> syn::Result<Policy> {
    let mut policy = Policy::default();
    let mut seen = Vec::new();
    for attr in attrs {
        let name = name_of(attr);
        if !REPEATABLE.contains(&name.as_str()) {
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
                    attr.parse_args_with(|input: ParseStream| value(input, ValueKind::Duration))?,
                ));
            }
            "authenticated" => {
                attr.parse_args_with(|input: ParseStream| authenticated(input, &mut policy))?;
            }
            "credential" => policy.settings.push(attr.parse_args_with(credential)?),
            "retry" => policy.settings.extend(section(attr, RETRY)?),
            "limit" => policy.settings.extend(limit(attr)?),
            "breaker" => policy.settings.extend(section(attr, BREAKER)?),
            "log" => policy.settings.extend(section(attr, LOG)?),
            "converter" => (policy.encoder, policy.decoder) = attr.parse_args_with(converters)?,
            "intercept" => policy.intercepts.push(attr.parse_args_with(intercept)?),
            _ => {}
        }
    }
    Ok(policy)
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
    let kind = token_kind(input)?;
    let mut per = None;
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
    let key = input.parse::<LitStr>()?;
    let mut place = None;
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

/// `Type`, or `request = Type` and `response = Type`; then `always`.
fn converters(input: ParseStream) -> syn::Result<(Option<Converter>, Option<Converter>)> {
    let mut request = None;
    let mut response = None;
    let mut always = false;
    let mut seen = Vec::new();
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
