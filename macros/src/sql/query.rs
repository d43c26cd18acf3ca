//! One method of a mapper: its statement as a `static`, and the body that fills that in.

use beanpole_sql_text::{Dialect, Verb};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Error;
use syn::spanned::Spanned;

use super::database;
use super::facts::{self, Reading};
use super::lex::Kind;
use super::resolve::{Part, Resolver, walk};
use super::steer::{self, builder};
use super::syntax::{Fragment, Statement};
use super::template::Template;
use super::validate::{require_use, validate};
use crate::interface::Method;
use crate::paths::at;

/// A method and its checked statement.
pub(crate) struct Query<'a> {
    method: &'a Method,
    is_select: bool,
    is_paged: bool,
    statement: Statement,
    versions: Vec<Version>,
}

/// The statement for one database.
struct Version {
    database: Dialect,
    parts: Vec<Part>,
    reading: Reading,
}

pub(crate) fn refuse_unlisted(statement: &Statement, databases: &[Dialect]) -> syn::Result<()> {
    match statement.own.iter().find(|(of, ..)| !databases.contains(of)) {
        Some((_, word, _)) => {
            Err(Error::new(word.span(), format!("`#[mapper(..)]` does not list `{word}`")))
        }
        None => Ok(()),
    }
}

impl<'a> Query<'a> {
    /// Adds to `files` those that it reads.
    pub(crate) fn read(
        method: &'a Method,
        databases: &[Dialect],
        fragments: &[Fragment],
        files: &mut Vec<String>,
    ) -> syn::Result<Self> {
        let name = &method.sig.ident;
        let attr = match &method.attrs[..] {
            [attr] => attr,
            [] => {
                let message = "give this method its SQL with `#[select]`, `#[insert]`, \
                               `#[update]`, `#[delete]` or `#[execute]`, or a body";
                return Err(Error::new(name.span(), message));
            }
            [_, second, ..] => {
                return Err(Error::new_spanned(second, "a method has one statement"));
            }
        };
        if method.sig.asyncness.is_none() {
            return Err(Error::new(name.span(), "a mapper method must be an `async fn`"));
        }
        let attribute = attr.path().require_ident()?;
        let statement: Statement = attr.parse_args()?;
        refuse_unlisted(&statement, databases)?;
        let is_select = attribute == "select";
        let may_be_a_script = attribute == "execute";
        if let Some(key) = statement.key.as_ref().filter(|_| is_select) {
            return Err(Error::new(key.span(), "`key` is for a write that returns `Key<T>`"));
        }
        let params: Vec<Ident> = method.params.iter().map(|param| param.ident.clone()).collect();
        let mut versions = Vec::new();
        let mut is_paged = false;
        for &database in databases {
            let open = Vec::new();
            let parts =
                Resolver { database, fragments, method: name, may_be_a_script, files, open }
                    .parts(statement.nodes(database))?;
            let reading = facts::read(&parts, database, &attribute.to_string(), attribute.span())?;
            validate(&parts, &params, is_select)?;
            is_paged |= super::paging::check(&parts)?;
            versions.push(Version { database, parts, reading });
        }
        require_use(&params, versions.iter().map(|version| &version.parts[..]))?;
        Ok(Self { method, is_select, is_paged, statement, versions })
    }

    /// The name of the `static`.
    pub(crate) fn name(&self) -> Ident {
        format_ident!("{}_SQL", self.method.description)
    }

    pub(crate) fn statement(&self) -> TokenStream {
        let Method { cfgs, description, params, output, .. } = self.method;
        let groups = self.group(|it| (it.fields.clone(), steer::with_types(&it.pauses, params)));
        let templates = groups.into_iter().map(|(versions, fields, types)| {
            let databases = versions.iter().map(|version| database::path(version.database));
            let types = match versions.iter().any(|version| version.needs_types()) {
                true => quote!(Some(#types)),
                false => quote!(None),
            };
            quote! {
                __sql::Template {
                    databases: &[#(#databases),*],
                    #fields
                    types: ::core::option::Option::#types,
                }
            }
        });
        let name = self.name();
        let shape = self.shape();
        let unverified = self.statement.unverified.as_ref().map(|_| quote!(.unverified()));
        let statement = quote_spanned! {at(output.span())=>
            __sql::Statement::new(&#description, &#shape, &[#(#templates),*])#unverified
        };
        // To allow more, such as `unused`, would be an error where the user forbids a part of it.
        quote! {
            #(#cfgs)*
            #[allow(deprecated, unreachable_code, clippy::all, clippy::pedantic)]
            static #name: __sql::Statement = #statement;
        }
    }

    pub(crate) fn body(&self) -> TokenStream {
        let sql = builder();
        let name = self.name();
        let shape = self.shape();
        let mut groups =
            self.group(|it| (steer::with_values(&it.pauses, &self.method.params), quote!()));
        let mut write = groups.pop().map(|(_, code, _)| code).unwrap_or_default();
        if !groups.is_empty() {
            let arms = groups.iter().map(|(versions, code, _)| {
                let databases = versions.iter().map(|version| database::path(version.database));
                quote!(#(#databases)|* => { #code })
            });
            write = quote!(match #sql.database() { #(#arms)* _ => { #write } });
        }
        let finish = quote_spanned!(at(self.method.output.span())=> finish);
        let answer = Ident::new("__answer", Span::mixed_site());
        // A hygienic `self` has to be the one in the signature.
        let receiver = self.method.sig.receiver().map(|receiver| receiver.self_token);
        // The builder's block ends before the wait, or rustc would have to prove it `Send` each time.
        quote! {
            let mut #answer = __sql::Answer::new(#shape);
            {
                let mut #sql = #receiver.0.sql(&#name);
                #write
                #receiver.0.run(#sql, &mut #answer)
            }
            .await;
            #answer.#finish()
        }
    }

    /// Databases whose two pieces of code come out the same share them.
    fn group(
        &self,
        code: impl Fn(&Template) -> (TokenStream, TokenStream),
    ) -> Vec<(Vec<&Version>, TokenStream, TokenStream)> {
        let mut groups: Vec<(Vec<&Version>, TokenStream, TokenStream)> = Vec::new();
        for version @ Version { database, parts, reading } in &self.versions {
            let key = self.statement.key.as_ref();
            let (first, second) =
                code(&Template::new(parts, *database, reading, key, self.is_select));
            let is_alike = |a: &TokenStream, b: &TokenStream| a.to_string() == b.to_string();
            match groups.iter_mut().find(|it| is_alike(&it.1, &first) && is_alike(&it.2, &second)) {
                Some((versions, ..)) => versions.push(version),
                None => groups.push((vec![version], first, second)),
            }
        }
        groups
    }

    fn shape(&self) -> TokenStream {
        let output = &self.method.output;
        let span = at(self.method.output.span());
        if self.is_paged {
            return quote_spanned!(span=> __sql::paged::<#output>());
        }
        if self.is_select {
            return quote_spanned!(span=> __sql::select::<#output>());
        }
        // A procedure may return rows without saying so.
        let mut facts = self.versions.iter().map(|version| version.reading.facts);
        let rows = facts.all(|facts| facts.returning || facts.verb == Verb::Other);
        quote_spanned!(span=> __sql::write::<#output, #rows>())
    }
}

impl Version {
    /// Only PostgreSQL prepares with types, but everywhere a list's type tells its width.
    fn needs_types(&self) -> bool {
        walk(&self.parts).into_iter().any(|part| {
            let Part::Text(tokens, _) = part else { return false };
            let is_typed = self.database == Dialect::Postgres;
            tokens.iter().any(|it| it.kind == Kind::List || is_typed && it.kind == Kind::Bind)
        })
    }
}
