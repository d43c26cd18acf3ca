//! `#[mapper]`.

use beanpole_sql_text::Dialect;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::{Attribute, Error, LitStr};

use super::database;
use super::query::{Query, refuse_unlisted};
use super::syntax::Fragment;
use crate::datasource::{self, LIST_DATABASES, MAPPER};
use crate::options::BeanOptions;
use crate::{entry, interface};

pub(crate) fn mapper(args: TokenStream, item: TokenStream) -> TokenStream {
    expand(args, item, database::is_enabled)
}

fn expand(args: TokenStream, item: TokenStream, is_enabled: fn(Dialect) -> bool) -> TokenStream {
    let mut files = Vec::new();
    let mapper = interface::expand(&MAPPER, args, item, |interface, args| {
        let mut own = Options::default();
        let words = ["sqlite", "postgres", "mysql", "datasource"];
        let options = BeanOptions::parse(args, &words, |meta| own.accept(meta, is_enabled))?;
        if own.databases.is_empty() {
            return Err(Error::new(Span::call_site(), LIST_DATABASES));
        }

        let mut fragments = read_fragments(&interface.own_attrs, &own.databases)?;
        let of_this_bean = fragments.len();
        for shared in read_fragments(&interface.attrs, &own.databases)? {
            if !fragments.iter().any(|own| own.name == shared.name) {
                fragments.push(shared);
            }
        }
        let (mapper, debug) =
            interface.implementor("Mapper", &entry::name(&interface.ident, &options));
        let mut statements = Vec::new();
        let mut references = Vec::new();
        let implementation = interface.implement(&quote!(#mapper), |method| {
            let query = Query::read(method, &own.databases, &fragments, &mut files)?;
            let cfgs = &method.cfgs;
            let name = query.name();
            statements.push(query.statement());
            references.push(quote!(#(#cfgs)* &#name));
            Ok(query.body())
        })?;

        // A misspelt one would leave the trait's own in force.
        if let Some(idle) = fragments[..of_this_bean].iter().find(|it| !it.is_included.get()) {
            let message = format!("no statement includes the fragment `{}`", idle.name);
            return Err(Error::new(idle.name.span(), message));
        }

        let module = crate::paths::sql();
        let path = &interface.path;
        let name = interface.ident.unraw().to_string();
        let datasource = own.datasource.map_or(quote!(None), |name| quote!(Some(#name)));
        let databases = own.databases.iter().map(|&it| database::path(it));
        let entry = interface.register(options, &quote!(|_| __define()));
        let facade = crate::paths::facade();
        Ok(quote! {
            use #module::__private as __sql;
            struct #mapper(#[allow(dead_code)] __sql::Mapper);
            #debug
            #(#statements)*
            static __STATEMENTS: &[&__sql::Statement] = &[#(#references),*];
            #implementation
            #[allow(deprecated, clippy::all, clippy::pedantic)]
            fn __define() -> #facade::Definition {
                __sql::definition::<dyn #path>(
                    #name,
                    ::core::option::Option::#datasource,
                    &[#(#databases),*],
                    __STATEMENTS,
                    |__mapper| ::std::sync::Arc::new(#mapper(__mapper)),
                )
            }
            #entry
        })
    });
    files.sort();
    files.dedup();
    // Through `include_bytes!`, so that cargo rebuilds when a file changes.
    let files = files.iter().map(|it| super::file::locate(it).to_string_lossy().into_owned());
    quote!(#mapper #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#files);)*)
}

fn read_fragments(attrs: &[Attribute], databases: &[Dialect]) -> syn::Result<Vec<Fragment>> {
    let mut fragments: Vec<Fragment> = Vec::new();
    for attr in attrs {
        let fragment: Fragment = attr.parse_args()?;
        refuse_unlisted(&fragment.parts, databases)?;
        let name = &fragment.name;
        if fragments.iter().any(|earlier| earlier.name == *name) {
            return Err(Error::new(name.span(), format!("two fragments are named `{name}`")));
        }
        fragments.push(fragment);
    }
    Ok(fragments)
}

#[derive(Default)]
struct Options {
    databases: Vec<Dialect>,
    datasource: Option<LitStr>,
}

impl Options {
    fn accept(
        &mut self,
        meta: &ParseNestedMeta,
        is_enabled: fn(Dialect) -> bool,
    ) -> syn::Result<bool> {
        if meta.path.is_ident("datasource") {
            let earlier = self.datasource.replace(datasource::name(meta)?);
            return earlier.map_or(Ok(true), |_| Err(meta.error("`datasource` is given twice")));
        }
        let Some(database) = meta.path.get_ident().and_then(database::named) else {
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
        let only_sqlite = |database| database == Dialect::Sqlite;
        let code = expand(quote!(sqlite, postgres, mysql), item, only_sqlite).to_string();
        assert_eq!(code.matches("compile_error").count(), 1, "{code}");
        assert!(code.contains("turn on the `postgres` feature"), "{code}");
        assert!(!code.contains(":: sql ::"), "the module may not exist: {code}");
    }

    /// The error for a method that selects this file.
    fn complaint(bytes: &[u8]) -> Option<String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("find.sql").display().to_string();
        std::fs::write(&path, bytes).unwrap();
        let item = quote! {
            trait Shelf {
                #[select(file(#path), "ORDER BY id")]
                async fn find(&self, id: i64) -> Result<i64, SqlError>;
            }
        };
        let code = expand(quote!(sqlite), item, |_| true).to_string();
        assert!(code.contains(&format!("include_bytes ! ({path:?})")), "{code}");
        let (_, error) = code.split_once("compile_error")?;
        Some(error.split_once("find.sql").unwrap().1.to_owned())
    }

    #[test]
    fn a_mistake_in_a_file_has_its_line() {
        let sound = "\u{feff}-- it's é\r\nSELECT id /* ; */\r\nFROM t WHERE id = #{id};\r\n-- end";
        assert_eq!(complaint(sound.as_bytes()), None);
        for (bytes, expected) in [
            (&b"SELECT\r\n/* a\r\nb */ #{di}"[..], ":3: no argument or variable is named `di`"),
            (b"SELECT #{\nid\n}\n, 'open", ":4: a quote is not closed"),
            (b"SELECT #{id}\n;\nSELECT 2", ":2: one method runs one statement"),
            (b"SELECT #{id}\n-- caf\xe9", ":2: the file is not UTF-8"),
            (b"S\0E\0", ":1: the file is not UTF-8"),
            (b"SELECT #{id} -- a\rFROM t", ":1: end each line with LF or CRLF"),
        ] {
            let complaint = complaint(bytes).expect(expected);
            assert!(complaint.starts_with(expected), "{complaint}");
        }
    }
}
