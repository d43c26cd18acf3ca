//! `embed_migrations!`.

use std::path::Path;
use std::{fs, io};

use beanpole_sql_text::{MIGRATION_FOLDERS, passed_over};
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, LitStr};

pub(crate) fn migrations(input: TokenStream) -> TokenStream {
    expand(input).unwrap_or_else(|error| error.to_compile_error())
}

fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let literal: LitStr = syn::parse2(input)?;
    let refuse = |message: String| Error::new(literal.span(), message);
    let given = literal.value();
    let root = super::file::locate(&given);

    let mut paths = Vec::new();
    for folder in MIGRATION_FOLDERS {
        if folder.is_empty() || root.join(folder).is_dir() {
            let names = sql_files(&root.join(folder)).map_err(|error| {
                refuse(format!("cannot read `{given}` beside Cargo.toml: {error}"))
            })?;
            if let Some(name) = names.iter().find(|name| !is_versioned(name)) {
                return Err(refuse(format!(
                    "`{folder}{name}` is not named like `1_create_users.sql`"
                )));
            }
            paths.extend(names.iter().map(|name| format!("{folder}{name}")));
        }
    }
    let passed_over = passed_over(&root);
    if paths.is_empty() {
        let hint = passed_over.first().map(|path| format!(" that is run; `{path}` is passed over"));
        return Err(refuse(format!("`{given}` holds no `.sql` file{}", hint.unwrap_or_default())));
    }
    paths.sort();
    // Through `include_str!`, so that cargo rebuilds when a file changes.
    let files = paths.iter().map(|path| root.join(path).to_string_lossy().into_owned());
    let module = crate::paths::sql();
    Ok(quote! {
        #module::__private::embedded(
            &[#((#paths, ::core::include_str!(#files))),*],
            &[#(#passed_over),*],
        )
    })
}

fn sql_files(folder: &Path) -> io::Result<Vec<String>> {
    let names =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    names.filter(|name| !name.as_ref().is_ok_and(|name: &String| !name.ends_with(".sql"))).collect()
}

fn is_versioned(name: &str) -> bool {
    name.split_once('_').is_some_and(|(version, _)| version.parse::<i64>().is_ok())
}
