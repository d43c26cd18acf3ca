use proc_macro2::{Ident, TokenStream};
use syn::meta::ParseNestedMeta;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Error, Lit, LitStr, Token, Type, parenthesized, parse_quote};

use super::{BeanOptions, Condition, Required};

const WORDS: &[&str] = &[
    "name",
    "qualifier",
    "implements",
    "primary",
    "order",
    "scope",
    "lazy",
    "profile",
    "if_missing",
    "if_bean",
    "if_property",
    "condition",
    "on_start",
    "on_stop",
    "depends_on",
    "factory",
    "route",
    "default_route",
    "auto",
];

const REPEATABLE: &[&str] = &[
    "qualifier",
    "implements",
    "if_missing",
    "if_bean",
    "if_property",
    "condition",
    "depends_on",
    "route",
];

impl BeanOptions {
    /// Parses a macro's arguments. `own` sees each one first, and says whether it took it;
    /// `own_words` lists those for the error about an unknown option.
    pub(crate) fn parse(
        args: TokenStream,
        own_words: &[&str],
        mut own: impl FnMut(&ParseNestedMeta) -> syn::Result<bool>,
    ) -> syn::Result<Self> {
        let mut options = Self::default();
        let parser = syn::meta::parser(|meta| {
            if own(&meta)? || options.accept(&meta)? {
                return Ok(());
            }
            let known = [own_words, WORDS].concat().join(", ");
            Err(meta.error(format!("unknown option; expected one of: {known}")))
        });
        parser.parse2(args)?;
        Ok(options)
    }

    /// Takes `meta` if it is an option of every bean macro, and says whether it was.
    pub(crate) fn accept(&mut self, meta: &ParseNestedMeta) -> syn::Result<bool> {
        let Some(ident) = meta.path.get_ident() else { return Ok(false) };
        let word = ident.to_string();
        if !WORDS.contains(&word.as_str()) {
            return Ok(false);
        }
        if self.seen.contains(ident) && !REPEATABLE.contains(&word.as_str()) {
            return Err(meta.error(format!("`{word}` is given twice")));
        }
        self.seen.push(ident.clone());
        match word.as_str() {
            "name" => self.name = Some(filled(meta.value()?.parse()?)?),
            "qualifier" => self.qualifiers.push(filled(meta.value()?.parse()?)?),
            "implements" => self.implements.extend(list(meta)?.into_iter().map(trait_object)),
            "order" => self.order = Some(meta.value()?.parse()?),
            "scope" => self.scope = Some(scope(meta)?),
            "profile" => self.profile = Some(meta.value()?.parse()?),
            "if_missing" => self.conditions.push(Condition::Missing(optional_value(meta)?)),
            "if_bean" => self.conditions.push(Condition::Bean(meta.value()?.parse()?)),
            "if_property" => self.conditions.push(property(meta.input)?),
            "condition" => self.conditions.push(Condition::Custom(meta.value()?.parse()?)),
            "on_start" => self.on_start = Some(meta.value()?.parse()?),
            "on_stop" => self.on_stop = Some(meta.value()?.parse()?),
            "depends_on" => {
                for ty in list::<Type>(meta)? {
                    self.required.push(Required::bean(&ty, &[]));
                    self.depends_on.push(ty);
                }
            }
            "route" => self.routes.extend(list::<syn::Expr>(meta)?),
            _ if !meta.input.is_empty() && !meta.input.peek(Token![,]) => {
                return Err(meta.error(format!("`{word}` takes no value")));
            }
            "factory" => self.factory = Some(ident.span()),
            "auto" => self.auto = true,
            _ => self.flags.push(ident.clone()),
        }
        self.check_laziness()?;
        Ok(true)
    }

    /// Refuses the first option that is not in `allowed`.
    pub(crate) fn restrict(&self, allowed: &[&str], owner: &str) -> syn::Result<()> {
        let Some(word) = self.seen.iter().find(|word| !allowed.iter().any(|ok| *word == ok)) else {
            return Ok(());
        };
        let allowed = allowed.join(", ");
        Err(Error::new(word.span(), format!("{owner} takes no `{word}`; it takes: {allowed}")))
    }

    fn check_laziness(&self) -> syn::Result<()> {
        match (&self.scope, self.flags.iter().find(|flag| *flag == "lazy")) {
            (Some(scope), Some(lazy)) if scope != "Singleton" => Err(Error::new(
                lazy.span(),
                "`lazy` is for singletons: prototype and request beans are always built on demand",
            )),
            _ => Ok(()),
        }
    }
}

fn filled(text: LitStr) -> syn::Result<LitStr> {
    if text.value().trim().is_empty() {
        return Err(Error::new(text.span(), "this must not be empty"));
    }
    Ok(text)
}

fn list<T: Parse>(meta: &ParseNestedMeta) -> syn::Result<Vec<T>> {
    let content;
    parenthesized!(content in meta.input);
    let items = content.parse_terminated(T::parse, Token![,])?;
    if items.is_empty() {
        return Err(meta.error("this list must not be empty"));
    }
    Ok(items.into_iter().collect())
}

fn optional_value(meta: &ParseNestedMeta) -> syn::Result<Option<Type>> {
    if meta.input.peek(Token![=]) { meta.value()?.parse().map(Some) } else { Ok(None) }
}

/// `implements` lists traits, with or without `dyn`.
fn trait_object(ty: Type) -> Type {
    match ty {
        Type::TraitObject(ref object) if object.dyn_token.is_some() => ty,
        _ => {
            let word = Token![dyn](syn::spanned::Spanned::span(&ty));
            parse_quote!(#word #ty)
        }
    }
}

/// The `BeanScope` variant that the option names.
fn scope(meta: &ParseNestedMeta) -> syn::Result<Ident> {
    let value = meta.value()?;
    let span = value.span();
    let variant = match value.parse::<Ident>().map(|word| word.to_string()).as_deref() {
        Ok("singleton") => "Singleton",
        Ok("prototype") => "Prototype",
        Ok("request") => "Request",
        _ => return Err(Error::new(span, "expected `singleton`, `prototype` or `request`")),
    };
    Ok(Ident::new(variant, span))
}

/// What follows the word `if_property`.
pub(crate) fn property(input: ParseStream) -> syn::Result<Condition> {
    let content;
    parenthesized!(content in input);
    let key = filled(content.parse()?)?;
    if content.is_empty() {
        return Ok(Condition::Property(key, None));
    }
    content.parse::<Token![=]>()?;
    let value = match content.parse()? {
        Lit::Str(text) => text,
        Lit::Bool(flag) => LitStr::new(&flag.value.to_string(), flag.span),
        Lit::Int(number) => LitStr::new(number.base10_digits(), number.span()),
        other => return Err(Error::new(other.span(), "expected a string")),
    };
    Ok(Condition::Property(key, Some(value)))
}
