//! Reading the `#[each]` attributes of an item, and naming their beans.

use heck::ToSnakeCase;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::discouraged::Speculative;
use syn::parse::{Parse, ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Attribute, Error, Expr, GenericParam, Generics, LitStr, Meta, Token, Type};

use super::{Argument, Each, Setting, text};
use crate::attrs::{self, Errors};
use crate::groups::is;

/// The options by which two beans of one name can take turns.
const CONDITIONS: &[&str] = &["profile", "if_missing", "if_bean", "if_property", "condition"];

/// Takes the attributes off an item. `above` has the arguments of the macro that reads them.
pub(crate) fn take(
    attributes: &mut Vec<Attribute>,
    item: &Ident,
    generics: &Generics,
    above: &TokenStream,
) -> syn::Result<Vec<Each>> {
    let attributes = attrs::take(attributes, &["each"]);
    if attributes.is_empty() {
        return Ok(Vec::new());
    }
    let stem = given_name(&settings(above.clone())?)?;
    let stem = stem.unwrap_or_else(|| item.unraw().to_string().to_snake_case());
    let mut errors = Errors::default();
    let mut all: Vec<Each> = Vec::new();
    for attribute in &attributes {
        all.extend(errors.keep(each(attribute, generics, &stem, &all)));
    }
    errors.finish()?;

    let types = |each: &Each| each.arguments.iter().map(|it| text(&it.value)).collect::<Vec<_>>();
    let types: Vec<_> = all.iter().map(types).collect();
    for each in &mut all {
        each.same_types = (0..types.len()).filter(|&at| types[at] == types[each.number]).collect();
    }
    Ok(all)
}

/// The error for a generic trait that has no `#[each]`.
pub(crate) fn missing(generics: &Generics) -> Error {
    let examples = generics.params.iter().filter_map(|parameter| match parameter {
        GenericParam::Type(it) if it.default.is_none() => Some(format!("{} = User", it.ident)),
        GenericParam::Const(it) if it.default.is_none() => Some(format!("{} = 1", it.ident)),
        _ => None,
    });
    let examples = examples.collect::<Vec<_>>().join(", ");
    let message = format!(
        "a generic trait lists its beans: put `#[each({examples})]` below this trait's \
         attribute, once for each of them"
    );
    Error::new_spanned(generics, message)
}

fn each(
    attribute: &Attribute,
    generics: &Generics,
    stem: &str,
    earlier: &[Each],
) -> syn::Result<Each> {
    let tokens = match &attribute.meta {
        Meta::Path(_) => TokenStream::new(),
        meta => meta.require_list()?.tokens.clone(),
    };
    let span = attribute.path().span();
    let mut options = settings(tokens)?;
    let arguments = generics.params.iter().map(|it| argument(it, &mut options, attribute));
    let arguments = arguments.collect::<syn::Result<Vec<_>>>()?;
    let is_like_a_type = |it: &&Setting| it.word.to_string().starts_with(char::is_uppercase);
    if let Some(Setting { word, .. }) = options.iter().find(is_like_a_type) {
        let message = match arguments.iter().any(|it| it.parameter == *word) {
            true => format!("`{word}` is given twice"),
            false => format!("there is no type parameter `{word}`"),
        };
        return Err(Error::new(word.span(), message));
    }

    let given = given_name(&options)?;
    let is_named = given.is_some();
    let name = given.unwrap_or_else(|| {
        let mut words = vec![stem.to_owned()];
        for argument in arguments.iter().filter(|it| !it.is_default) {
            add_words(argument.value.clone(), &mut words);
        }
        words.join("_")
    });
    let is_conditional = options.iter().any(|it| it.is_one_of(CONDITIONS));
    if !is_named && !is_conditional && earlier.iter().any(|other| other.name == name) {
        let message = format!("another `#[each]` is the bean `{name}`: give this one a `name`");
        return Err(Error::new_spanned(attribute, message));
    }
    let number = earlier.len();
    Ok(Each { number, same_types: Vec::new(), span, name, is_named, arguments, options })
}

/// Takes the value of a parameter out of `options`.
fn argument(
    parameter: &GenericParam,
    options: &mut Vec<Setting>,
    attribute: &Attribute,
) -> syn::Result<Argument> {
    let (parameter, constant, default) = match parameter {
        GenericParam::Type(it) => {
            (&it.ident, None, it.default.as_ref().map(|it| it.1.to_token_stream()))
        }
        GenericParam::Const(it) => {
            (&it.ident, Some(it.ty.clone()), it.default.as_ref().map(|it| it.1.to_token_stream()))
        }
        GenericParam::Lifetime(it) => {
            return Err(Error::new_spanned(it, "a bean cannot borrow, so it has no lifetime"));
        }
    };
    let given = options.iter().position(|it| it.word == *parameter).map(|at| options.remove(at));
    let is_default = given.is_none();
    let value = match given {
        Some(Setting { tokens, .. }) => {
            let value = |input: ParseStream| {
                input.parse::<Ident>()?;
                input.parse::<Token![=]>()?;
                match constant {
                    Some(_) => Ok(input.parse::<Expr>()?.into_token_stream()),
                    None => Ok(input.parse::<Type>()?.into_token_stream()),
                }
            };
            value.parse2(tokens)?
        }
        None => default.ok_or_else(|| {
            Error::new_spanned(attribute, format!("say what `{parameter}` is: `{parameter} = ..`"))
        })?,
    };
    Ok(Argument { parameter: parameter.clone(), value, constant, is_default })
}

/// Splits a list of options at its commas. What an option means is left to the macro that takes it.
pub(super) fn settings(tokens: TokenStream) -> syn::Result<Vec<Setting>> {
    let list = |input: ParseStream| input.parse_terminated(setting, Token![,]);
    Ok(list.parse2(tokens)?.into_iter().collect())
}

fn setting(input: ParseStream) -> syn::Result<Setting> {
    let word = input.call(Ident::parse_any)?;
    let mut tokens = word.to_token_stream();
    if let Some(equals) = input.parse::<Option<Token![=]>>()? {
        // A type or a closure may have commas of its own.
        let value = whole::<Type>(input).or_else(|| whole::<Expr>(input));
        tokens.extend(quote!(#equals #value));
    }
    while !is_at_end(input) {
        tokens.extend([input.parse::<TokenTree>()?]);
    }
    Ok(Setting { word, tokens })
}

/// Takes a `T`, if that is all that is left of an option.
fn whole<T: Parse + ToTokens>(input: ParseStream) -> Option<TokenStream> {
    let ahead = input.fork();
    let value = ahead.parse::<T>().ok().filter(|_| is_at_end(&ahead))?;
    input.advance_to(&ahead);
    Some(value.into_token_stream())
}

fn is_at_end(input: ParseStream) -> bool {
    input.is_empty() || input.peek(Token![,])
}

fn given_name(options: &[Setting]) -> syn::Result<Option<String>> {
    let value = |input: ParseStream| {
        input.parse::<Ident>()?;
        input.parse::<Token![=]>()?;
        Ok(input.parse::<LitStr>()?.value())
    };
    let name = options.iter().find(|it| it.word == "name");
    name.map(|it| value.parse2(it.tokens.clone())).transpose()
}

/// Adds the names in a type, without its modules and lifetimes: `vec` and `user` for `Vec<app::User>`.
fn add_words(tokens: TokenStream, words: &mut Vec<String>) {
    let all: Vec<_> = tokens.into_iter().collect();
    for (at, token) in all.iter().enumerate() {
        let is_module = all.get(at + 1).is_some_and(|next| is(next, ':'));
        let is_lifetime = all[..at].last().is_some_and(|last| is(last, '\''));
        match token {
            TokenTree::Group(group) => add_words(group.stream(), words),
            TokenTree::Ident(word) if is_module || is_lifetime || word == "dyn" => {}
            TokenTree::Ident(word) => words.push(word.unraw().to_string().to_snake_case()),
            TokenTree::Literal(value) => words.push(value.to_string().to_snake_case()),
            TokenTree::Punct(_) => {}
        }
    }
}
