//! Reading `#[intercept(..)]`.

use proc_macro2::Ident;
use syn::parse::ParseStream;
use syn::{Error, LitStr, Token, parenthesized};

use super::model::{Intercept, With};
use super::syntax::{each, further_options, list};

pub(super) fn intercept(input: ParseStream) -> syn::Result<Intercept> {
    let ty = input.parse()?;
    let include = Vec::new();
    let exclude = Vec::new();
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
