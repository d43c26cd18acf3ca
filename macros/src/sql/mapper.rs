//! `#[mapper]`.

use beanpole_sql_text::Verb;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Error, LitStr};

use super::database::Database;
use super::expand::{Writer, builder};
use super::facts::{self, Reading};
use super::syntax::{Node, Statement, walk};
use super::validate::{require_use, validate};
use crate::interface::{self, Dialect, Method};
use crate::options::BeanOptions;
use crate::paths::{at, moved};

const DIALECT: Dialect = Dialect {
    name: "mapper",
    on_trait: &[],
    on_method: &["select", "insert", "update", "delete", "execute"],
    on_param: &[],
};

pub fn mapper(args: TokenStream, item: TokenStream) -> TokenStream {
    expand(args, item, Database::is_enabled)
}

fn expand(args: TokenStream, item: TokenStream, is_enabled: fn(Database) -> bool) -> TokenStream {
    interface::expand(&DIALECT, item, |interface| {
        let mut own = Options::default();
        let words = ["sqlite", "postgres", "mysql", "datasource"];
        let options = BeanOptions::parse(args, &words, |meta| own.accept(meta, is_enabled))?;
        if own.databases.is_empty() {
            let message = "list the databases that this SQL is written for, \
                           as in `#[mapper(sqlite, postgres, mysql)]`";
            return Err(Error::new(Span::call_site(), message));
        }

        let mut probes = Vec::new();
        let implementation = interface.implement(&quote!(__Mapper), |method| {
            let query = Query::read(method, &own.databases)?;
            probes.extend(query.probe());
            Ok(query.body())
        })?;

        let (module, ident) = (super::module(), &interface.ident);
        let name = ident.unraw().to_string();
        let datasource = own.datasource.map_or(quote!(None), |name| quote!(Some(#name)));
        let databases = own.databases.iter().map(|database| database.path());
        let entry = interface.register(options, &quote!(|_| __define()));
        let facade = crate::paths::facade();
        Ok(quote! {
            struct __Mapper(#[allow(dead_code)] #module::__private::Mapper);
            #implementation
            #[allow(deprecated, clippy::all, clippy::pedantic)]
            fn __define() -> #facade::Definition {
                #module::__private::definition::<dyn #ident>(
                    #name,
                    ::core::option::Option::#datasource,
                    &[#(#databases),*],
                    ::std::vec![#(#probes),*],
                    |__mapper| ::std::sync::Arc::new(__Mapper(__mapper)),
                )
            }
            #entry
        })
    })
}

#[derive(Default)]
struct Options {
    databases: Vec<Database>,
    datasource: Option<LitStr>,
}

impl Options {
    fn accept(
        &mut self,
        meta: &ParseNestedMeta,
        is_enabled: fn(Database) -> bool,
    ) -> syn::Result<bool> {
        if meta.path.is_ident("datasource") {
            let earlier = self.datasource.replace(super::datasource_name(meta)?);
            return earlier.map_or(Ok(true), |_| Err(meta.error("`datasource` is given twice")));
        }
        let Some(database) = meta.path.get_ident().and_then(Database::named) else {
            return Ok(false);
        };
        let keyword = database.keyword();
        if self.databases.contains(&database) {
            return Err(meta.error(format!("`{keyword}` is given twice")));
        }
        if !is_enabled(database) {
            let message = format!(
                "turn on the `{keyword}` feature of beanpole in Cargo.toml to list {database} here"
            );
            return Err(meta.error(message));
        }
        self.databases.push(database);
        Ok(true)
    }
}

/// A method and its checked statement.
struct Query<'a> {
    method: &'a Method,
    is_select: bool,
    statement: Statement,
    readings: Vec<(Database, Reading)>,
}

impl<'a> Query<'a> {
    fn read(method: &'a Method, databases: &[Database]) -> syn::Result<Self> {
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
        if let Some((_, word, _)) = statement.own.iter().find(|(of, ..)| !databases.contains(of)) {
            return Err(Error::new(word.span(), format!("`#[mapper(..)]` does not list `{word}`")));
        }
        let is_select = attribute == "select";
        if let Some(key) = statement.key.as_ref().filter(|_| is_select) {
            return Err(Error::new(key.span(), "`key` is for a write that returns `Key<T>`"));
        }
        let params: Vec<Ident> = method.params.iter().map(|param| param.ident.clone()).collect();
        let readings = databases.iter().map(|&database| {
            let nodes = statement.nodes(database);
            let reading = facts::read(nodes, database, &attribute.to_string(), attribute.span())?;
            validate(nodes, database, &params, is_select)?;
            Ok((database, reading))
        });
        let readings = readings.collect::<syn::Result<_>>()?;
        require_use(&params, &statement, databases)?;
        Ok(Self { method, is_select, statement, readings })
    }

    fn body(&self) -> TokenStream {
        let (sql, shape, description) = (builder(), self.shape(), &self.method.description);
        let write =
            self.for_each_database(|database, reading| self.write(database, reading, false));
        let call = quote_spanned!(at(self.method.output.span())=> call);
        // A hygienic `self` has to be the one in the signature.
        let receiver = self.method.sig.receiver().map(|receiver| receiver.self_token);
        quote! {
            let mut #sql = #receiver.0.sql(&#description);
            #write
            #receiver.0.#call(#sql, #shape).await
        }
    }

    /// `None` if the statement is dynamic on every database.
    fn probe(&self) -> Option<TokenStream> {
        let is_static = |database| {
            let mut fixed = true;
            walk(self.statement.nodes(database), &mut |node| {
                fixed &= matches!(node, Node::Text(_) | Node::Clause(..));
            });
            fixed
        };
        self.readings.iter().find(|(database, _)| is_static(*database))?;
        let write = self.for_each_database(|database, reading| {
            let write = is_static(database).then(|| self.write(database, reading, true));
            let written = write.is_some();
            quote!(#write #written)
        });
        let (module, sql, shape) = (super::module(), builder(), self.shape());
        let Method { cfgs, description, .. } = self.method;
        Some(
            quote!(#(#cfgs)* #module::__private::Probe::new(&#description, &#shape, |#sql| { #write })),
        )
    }

    fn write(&self, database: Database, reading: &Reading, types_only: bool) -> TokenStream {
        let writer = Writer::new(database, reading, &self.method.params, types_only);
        writer.statement(
            self.statement.nodes(database),
            self.statement.key.as_ref(),
            self.is_select,
        )
    }

    /// Databases whose code comes out the same share it.
    fn for_each_database(&self, code: impl Fn(Database, &Reading) -> TokenStream) -> TokenStream {
        let mut arms: Vec<(Vec<TokenStream>, TokenStream)> = Vec::new();
        for (database, reading) in &self.readings {
            let code = code(*database, reading);
            match arms.iter_mut().find(|(_, other)| other.to_string() == code.to_string()) {
                Some((databases, _)) => databases.push(database.path()),
                None => arms.push((vec![database.path()], code)),
            }
        }
        let last = arms.pop().map(|(_, code)| code).unwrap_or_default();
        if arms.is_empty() {
            return last;
        }
        let sql = builder();
        let arms = arms.iter().map(|(databases, code)| quote!(#(#databases)|* => { #code }));
        quote!(match #sql.database() { #(#arms)* _ => { #last } })
    }

    fn shape(&self) -> TokenStream {
        let output = &self.method.output;
        let module = moved(&super::module(), output.span());
        if self.is_select {
            return quote_spanned!(at(output.span())=> #module::__private::select::<#output>());
        }
        // A procedure may return rows without saying so.
        let rows = self
            .readings
            .iter()
            .all(|(_, Reading { facts, .. })| facts.returning || facts.verb == Verb::Other);
        quote_spanned!(at(output.span())=> #module::__private::write::<#output, #rows>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_database_without_its_feature_is_one_error() {
        let item = quote! {
            trait Shelf {
                #[select("SELECT 1")]
                async fn one(&self) -> Result<i64, SqlError>;
            }
        };
        let only_sqlite = |database| database == Database::Sqlite;
        let code = expand(quote!(sqlite, postgres, mysql), item, only_sqlite).to_string();
        assert_eq!(code.matches("compile_error").count(), 1, "{code}");
        assert!(code.contains("turn on the `postgres` feature"), "{code}");
        assert!(!code.contains(":: sql ::"), "the module may not exist: {code}");
    }
}
